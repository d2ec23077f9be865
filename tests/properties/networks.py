"""Random small networks, and exact checks of what the primitives say about them."""

from typing import NamedTuple

import numpy as np

import netflow as nf
from tests.properties.dice import assert_close
from tests.properties.exact import INF, Arc, min_cost, rational, rationals


class Sketch(NamedTuple):
    """A network in exact rationals."""

    supply: list
    arcs: list

    def column(self, name):
        return [getattr(arc, name) for arc in self.arcs]

    def arrays(self, dice):
        return {
            "supply": dice.amount.give(self.supply),
            "capacity": dice.amount.give(self.column("capacity")),
            "lower": dice.amount.give(self.column("lower")),
            "cost": dice.price.give(self.column("cost")),
        }

    def network(self, dice):
        kind = dice.choice(["u1", "i4", "i8", "u8"])
        tail, head = (np.array(self.column(end), kind) for end in ("tail", "head"))
        return nf.Network(tail, head, nodes=len(self.supply), **self.arrays(dice))


def draw_ends(dice, nodes):
    """Arcs with loops and parallels; often in two pieces that nothing joins."""
    pieces = [range(nodes)]
    if nodes > 3 and dice.chance(0.2):
        pieces = [range(nodes // 2), range(nodes // 2, nodes)]
    return [dice.choices(dice.choice(pieces), k=2) for _ in range(dice.randint(0, 4 * nodes))]


def draw_sketch(dice, nodes=None, ends=None, lower_bounds=True):
    """Supplies come from a hidden flow, so most are feasible, and many only just."""
    nodes = dice.size if nodes is None else nodes
    amount, signed = dice.amount, dice.chance(0.5)
    unlimited, bounded = dice.choice([0, 0.3, 0.8]), dice.choice([0, 0, 0.3]) * lower_bounds
    supply, arcs = [0] * nodes, []

    def send(tail, head, flow):
        if not amount.may_be_added(supply[tail] + flow, supply[head] - flow):
            return 0
        supply[tail] += flow
        supply[head] -= flow
        return flow

    for tail, head in draw_ends(dice, nodes) if ends is None else ends:
        has_lower = dice.chance(bounded)
        flow = send(tail, head, amount(signed=has_lower) * dice.chance(0.6))
        lower = min(flow, amount(signed=True)) if has_lower else 0
        capacity = INF if dice.chance(unlimited) else max(flow, amount())
        arcs.append(Arc(tail, head, capacity, dice.price(signed), lower))
    if nodes > 1 and dice.chance(0.2):
        send(*dice.sample(range(nodes), 2), amount())
    return Sketch(supply, arcs)


def turnover(sketch, flow):
    return sum(abs(arc.cost * x) for arc, x in zip(sketch.arcs, rationals(flow)))


def assert_feasible(dice, sketch, flow):
    """Bounds and conservation: exact on whole data, and else relative to all that moves."""
    tolerance, flow = dice.amount.tolerance, rationals(flow)
    excess = list(sketch.supply)
    for arc, amount in zip(sketch.arcs, flow, strict=True):
        slack = tolerance * abs(amount)
        assert arc.lower <= amount + slack and amount - slack <= arc.capacity
        assert tolerance or amount.denominator == 1
        excess[arc.tail] -= amount
        excess[arc.head] += amount
    volume = sum(map(abs, sketch.supply + flow))
    assert all(abs(left) <= tolerance * volume for left in excess)


def assert_blocks(dice, sketch, error):
    """The error's cut needs more than can reach it, by the stated shortfall."""
    cut = error.cut
    terms = [-amount for amount, inside in zip(sketch.supply, cut, strict=True) if inside]
    terms += [arc.lower for arc in sketch.arcs if cut[arc.tail] and not cut[arc.head]]
    terms += [-arc.capacity for arc in sketch.arcs if cut[arc.head] and not cut[arc.tail]]
    assert sum(terms) > 0
    volume = sum(map(abs, sketch.supply + sketch.column("lower")))
    assert_close(error.shortfall, sum(terms), dice.amount.tolerance, volume)


def assert_endless(sketch, error):
    cycle = [sketch.arcs[arc] for arc in error.cycle]
    assert all(arc.head == after.tail for arc, after in zip(cycle, cycle[1:] + cycle[:1]))
    assert all(arc.capacity == INF for arc in cycle)
    assert sum(arc.cost for arc in cycle) < 0


def assert_cheapest(dice, sketch, best, status, found):
    """Compares the outcome of a min-cost solve with the exact answer, `best`."""
    given_exactly = dice.amount.whole and dice.price.name in ("real", "mixed", "wild", "big_m")
    strict = given_exactly and best.status == "optimal"  # terms that cancel excuse nothing
    if (status, best.status) == ("optimal", "unbounded") and not dice.price.whole:
        # A cycle that is negative only by the rounding in its costs does not count.
        arcs = [arc._replace(cost=arc.cost + abs(arc.cost) / 2**45) for arc in sketch.arcs]
        best = min_cost(sketch.supply, arcs)
    if (status, best.status) == ("unbounded", "optimal") and dice.price.name == "float32":
        # The rounding of float32 is coarse enough to count.
        arcs = [arc._replace(cost=dice.price.rounded(arc.cost)) for arc in sketch.arcs]
        return assert_endless(sketch._replace(arcs=arcs), found)
    assert status == best.status
    if status == "infeasible":
        assert_blocks(dice, sketch, found)
    elif status == "unbounded":
        assert_endless(sketch, found)
    else:
        assert_feasible(dice, sketch, found.flow)
        scale = max(best.turnover, turnover(sketch, found.flow))
        assert_close(found.cost, best.cost, dice.tolerance, scale)
        spent = sum(arc.cost * rational(x) for arc, x in zip(sketch.arcs, found.flow))
        assert abs(spent - best.cost) <= dice.tolerance * (abs(best.cost) if strict else scale)
