"""The linear primitives, on every kernel, against exact arithmetic."""

import numpy as np

import netflow as nf
from tests.properties import exact
from tests.properties.dice import assert_close, assert_same_profile, holds, outcome
from tests.properties.exact import INF, Arc, rational, rationals
from tests.properties.networks import (
    Sketch,
    assert_blocks,
    assert_cheapest,
    assert_feasible,
    draw_ends,
    draw_sketch,
)

MIN_COST_METHODS = (None, "simplex", "cost_scaling", "shortest_paths")
MAX_FLOW_METHODS = (None, "push_relabel", "pseudoflow", "search_trees")


@holds(300)
def test_min_cost_flow(dice):
    sketch = draw_sketch(dice)
    best, net = exact.min_cost(*sketch), sketch.network(dice)
    for method in MIN_COST_METHODS:
        assert_cheapest(dice, sketch, best, *outcome(nf.min_cost_flow, net, method=method))


@holds(100, sizes=(1, 7), share=0.5)
def test_solver_after_any_edits(dice):
    ends = draw_ends(dice, dice.size)
    sketch = draw_sketch(dice, ends=ends)
    solver, edits = nf.Solver(sketch.network(dice)), {}
    for _ in range(5):
        assert_cheapest(dice, sketch, exact.min_cost(*sketch), *outcome(solver.solve, **edits))
        other = draw_sketch(dice, ends=ends)
        names = dice.choice(
            [["cost"], ["supply"], ["capacity", "lower"], ["supply", "capacity", "lower", "cost"]]
        )
        share = dice.choice([0.2, 1]) if len(names) < 4 else 1
        arcs = [
            old._replace(**{x: getattr(new, x) for x in names if x != "supply"})
            if dice.chance(share)
            else old
            for old, new in zip(sketch.arcs, other.arcs)
        ]
        sketch = Sketch((other if "supply" in names else sketch).supply, arcs)
        edits = {name: array for name, array in sketch.arrays(dice).items() if name in names}


@holds(200, prices=["small"])
def test_feasible_flow(dice):
    sketch = draw_sketch(dice)
    best = exact.min_cost(sketch.supply, [arc._replace(cost=0) for arc in sketch.arcs])
    net = sketch.network(dice)
    for method in MAX_FLOW_METHODS:
        status, found = outcome(nf.feasible_flow, net, method=method)
        assert status == best.status
        if status == "optimal":
            assert_feasible(dice, sketch, found.flow)
        else:
            assert_blocks(dice, sketch, found)
            volume = sum(map(abs, sketch.supply + sketch.column("lower")))
            assert_close(found.shortfall, best.shortfall, dice.tolerance, volume)


@holds(250, sizes=(2, 8), prices=["small"])
def test_max_flow(dice):
    sketch = draw_sketch(dice)
    source, sink = dice.sample(range(dice.size), 2)
    best, net = exact.extreme_flow(dice.size, sketch.arcs, source, sink), sketch.network(dice)
    forced = sum(map(abs, sketch.column("lower")))
    for method in MAX_FLOW_METHODS:
        guess = [dice.amount() for _ in range(dice.randint(0, len(sketch.arcs)))]
        start = dice.amount.give(guess) if dice.chance(0.3) else None
        status, found = outcome(nf.max_flow, net, source, sink, method=method, start=start)
        assert status == best.status
        if status != "optimal":
            continue
        assert_close(found.value, -best.cost, dice.tolerance, forced)
        sent = [0] * dice.size
        sent[source], sent[sink] = -best.cost, best.cost
        assert_feasible(dice, Sketch(sent, sketch.arcs), found.flow)
        side = found.source_side
        room = sum(arc.capacity for arc in sketch.arcs if side[arc.tail] > side[arc.head])
        room -= sum(arc.lower for arc in sketch.arcs if side[arc.tail] < side[arc.head])
        assert side[source] and not side[sink]
        assert_close(found.value, room, dice.tolerance, forced)


def draw_keyed(dice):
    sketch = draw_sketch(dice)
    closed = [arc.lower <= 0 <= arc.capacity and dice.chance(0.05) for arc in sketch.arcs]
    keys = [INF if is_closed else dice.price.key() for is_closed in closed]
    return sketch, keys, exact.least_by_key(*sketch, keys)


@holds(250)
def test_threshold_flow(dice):
    sketch, keys, least = draw_keyed(dice)
    status, found = outcome(nf.threshold_flow, sketch.network(dice), dice.price.give(keys))
    assert status == ("infeasible" if least is None else "optimal")
    if least is not None:
        assert rational(found.threshold) == (least[0][0] if least else -INF)
        assert_feasible(dice, sketch, found.flow)
        assert all(key <= found.threshold for key, x in zip(keys, found.flow) if x)


@holds(250)
def test_lexicographic_flow(dice):
    sketch, keys, least = draw_keyed(dice)
    status, found = outcome(nf.lexicographic_flow, sketch.network(dice), dice.price.give(keys))
    assert status == ("infeasible" if least is None else "optimal")
    if least is not None:
        assert_feasible(dice, sketch, found.flow)
        assert_same_profile(found.profile, least, dice.amount.tolerance)
        assert [key for key, _ in exact.profile(keys, rationals(found.flow))] == [
            key for key, _ in least
        ]


@holds(100, sizes=(2, 7))
def test_relabelling_a_network_changes_nothing(dice):
    sketch = draw_sketch(dice)
    net, order = sketch.network(dice), np.array(dice.order(len(sketch.arcs)), int)
    arrays = sketch.arrays(dice)
    names = [f"node {node}" for node in range(dice.size)]
    same = nf.Network(
        [names[node] for node in net.tail[order]],
        [names[node] for node in net.head[order]],
        nodes=[names[node] for node in dice.order(dice.size)],
        supply=dict(zip(names, arrays.pop("supply"))),
        **{name: [values[arc] for arc in order] for name, values in arrays.items()},
    )
    moved = [same.nodes.index(name) for name in names]
    supply = [sketch.supply[names.index(name)] for name in same.nodes]
    arcs = [sketch.arcs[arc] for arc in order]
    arcs = [arc._replace(tail=moved[arc.tail], head=moved[arc.head]) for arc in arcs]
    best = exact.min_cost(*sketch)
    assert_cheapest(dice, Sketch(supply, arcs), best, *outcome(nf.min_cost_flow, same))
    status, first = outcome(nf.max_flow, net, 0, 1)
    again, second = outcome(nf.max_flow, same, names[0], names[1])
    assert again == status
    if status == "optimal":
        forced = sum(map(abs, sketch.column("lower")))
        assert_close(second.value, rational(first.value), dice.tolerance, forced)


@holds(150, sizes=(2, 7), amounts=["ties", "small"], prices=["ties", "small", "whole_big_m"])
def test_rescaling_a_network_rescales_its_answers(dice):
    sketch = draw_sketch(dice)
    net = sketch.network(dice)
    unit, coin = (
        dice.choice([1, 0.3, dice.random()]) * 10.0 ** dice.randint(-15, 15) for _ in "ab"
    )
    scaled = net.replace(
        cost=net.cost.astype(float) * coin,
        **{name: getattr(net, name) * unit for name in ("supply", "capacity", "lower")},
    )
    keys = np.array([dice.randint(1, 5) for _ in sketch.arcs])
    forced = sum(map(abs, sketch.column("lower")))
    best = exact.min_cost(*sketch)
    for function, name, before, after, factor, scale in (
        (nf.min_cost_flow, "cost", (), (), unit * coin, best.turnover),
        (nf.max_flow, "value", (0, 1), (0, 1), unit, forced),
        (nf.threshold_flow, "threshold", (keys,), (keys * coin,), coin, 0),
    ):
        status, first = outcome(function, net, *before)
        again, second = outcome(function, scaled, *after)
        assert again == status
        if status == "optimal":
            wanted = rational(getattr(first, name) * factor)
            assert_close(getattr(second, name), wanted, 1e-9, scale * factor)


def test_the_exact_solver_agrees_with_enumeration():
    arcs = [Arc(0, 1, 3, 2), Arc(1, 2, 2, -4), Arc(0, 2, 3, 1, 1), Arc(2, 0, 2, 1, -1)]
    costs = [
        sum(arc.cost * x for arc, x in zip(arcs, flow))
        for flow in exact.integer_flows([2, 1, -3], arcs)
    ]
    assert exact.min_cost([2, 1, -3], arcs).cost == min(costs) < max(costs)
