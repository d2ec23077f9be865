"""Convex arcs, cost curves and mean-risk flows, against exact arithmetic."""

import math
from fractions import Fraction
from itertools import pairwise

import netflow as nf
from tests.properties import exact
from tests.properties.dice import WHOLE, assert_close, holds, outcome
from tests.properties.exact import INF, Arc, rationals
from tests.properties.networks import Sketch, assert_feasible, draw_sketch, turnover


def written_out(arcs, rows):
    """An arc for each piece. Rows are (up_to, slope) pairs."""
    pieces = []
    for arc, row in zip(arcs, rows):
        start = -INF
        for end, slope in row:
            base = max(start, 0)  # the first piece also holds negative flow
            least, most = (min(max(x, start), end) - base for x in (arc.lower, arc.capacity))
            pieces.append(Arc(arc.tail, arc.head, most, arc.cost + slope, least))
            start = end
    return pieces


def draw_pieces(dice, sketch):
    rows, signed = [], dice.chance(0.3)
    for arc in sketch.arcs:
        ends = sorted({dice.amount() for _ in range(dice.randint(0, 3))} - {0})
        if not ends or ends[-1] < arc.lower or dice.chance(0.8):
            ends.append(INF)
        rows.append(list(zip(ends, sorted(dice.price(signed) for _ in ends))))
    curve = nf.PiecewiseLinear(
        [dice.amount.give(end for end, _ in row) for row in rows],
        [dice.price.give(slope for _, slope in row) for row in rows],
    )
    return curve, written_out(sketch.arcs, rows)


def draw_squares(dice, sketch):
    """A quadratic curve on a network of small finite bounds, and an arc for each of its units."""
    weights = [dice.price() for _ in sketch.arcs]
    units = []
    for arc, weight in zip(sketch.arcs, weights):
        for x in range(min(int(arc.lower), 0), max(int(arc.capacity), 0)):
            base = x + (x < 0)
            least, most = (min(max(y, x), x + 1) - base for y in (arc.lower, arc.capacity))
            units.append(Arc(arc.tail, arc.head, most, arc.cost + weight * (2 * x + 1), least))
    return nf.Quadratic(dice.price.give(weights)), units


def capped(sketch, most):
    return Sketch(
        sketch.supply, [arc._replace(capacity=min(arc.capacity, most)) for arc in sketch.arcs]
    )


def assert_convex_optimum(dice, sketch, curve, pieces):
    best, net = exact.min_cost(sketch.supply, pieces), sketch.network(dice)
    for start in (None, dice.amount.give(dice.amount() for _ in sketch.arcs)):
        status, found = outcome(nf.convex_cost_flow, net, curve, start=start)
        assert status == best.status
        if status == "optimal":
            assert_feasible(dice, sketch, found.flow)
            linear = turnover(sketch, found.flow)
            assert_close(found.cost, best.cost, dice.tolerance, best.turnover + linear)


@holds(200, sizes=(0, 5))
def test_piecewise_linear_arcs(dice):
    sketch = draw_sketch(dice)
    assert_convex_optimum(dice, sketch, *draw_pieces(dice, sketch))


@holds(120, sizes=(0, 5), amounts=["ties"])
def test_quadratic_arcs(dice):
    sketch = capped(draw_sketch(dice), 4)
    assert_convex_optimum(dice, sketch, *draw_squares(dice, sketch))


@holds(100, sizes=(1, 7), amounts=WHOLE, prices=["ties", "small", "whole_big_m"])
def test_no_unit_can_be_moved_to_gain_on_large_quadratic_arcs(dice):
    sketch = draw_sketch(dice)
    weights = [dice.price() + 1 for _ in sketch.arcs]
    curve = nf.Quadratic(dice.price.give(weights))
    status, found = outcome(nf.convex_cost_flow, sketch.network(dice), curve)
    free = [arc._replace(cost=0) for arc in sketch.arcs]
    assert status == exact.min_cost(sketch.supply, free).status
    if status != "optimal":
        return
    assert_feasible(dice, sketch, found.flow)
    moves, total = [], 0
    for arc, weight, x in zip(sketch.arcs, weights, rationals(found.flow)):
        total += arc.cost * x + weight * x * x
        if x < arc.capacity:
            moves.append((arc.tail, arc.head, int(arc.cost + weight * (2 * x + 1))))
        if x > arc.lower:
            moves.append((arc.head, arc.tail, -int(arc.cost + weight * (2 * x - 1))))
    assert not exact.has_negative_cycle(dice.size, moves)
    assert_close(found.cost, total, 0)


def assert_cost_curve(dice, sketch, curve, pieces):
    nodes = len(sketch.supply)
    source, sink = dice.sample(range(nodes), 2)

    def cheapest(amount):
        supply = [0] * nodes
        supply[source], supply[sink] = amount, -amount
        return exact.min_cost(supply, pieces)

    status, found = outcome(nf.cost_curve, sketch.network(dice), source, sink, curve)
    most, least = (exact.extreme_flow(nodes, pieces, source, sink, way) for way in (True, False))
    if most.status != "optimal":
        assert status == most.status
        return
    first, last = max(least.cost, 0), -most.cost
    assert status == cheapest(first).status
    if status != "optimal":
        return
    volume = last + sum(map(abs, sketch.column("lower")))
    amounts, costs = found.amount.tolist(), found.cost.tolist()
    assert_close(amounts[0], first, dice.amount.tolerance, volume)
    assert_close(amounts[-1], last, dice.amount.tolerance, volume)
    points = list(zip(rationals(amounts), rationals(costs)))
    # A convex function that meets a chord at its middle is that chord, so no breakpoint is missed.
    middles = [((a + b) / 2, (c + d) / 2) for (a, c), (b, d) in pairwise(points)]
    for amount, cost in dice.sample(points + middles, min(len(points + middles), 5)):
        blur = dice.amount.tolerance * (amount + volume - last) / 10
        near = [cheapest(min(max(x, first), last)) for x in {amount - blur, amount, amount + blur}]
        linear = turnover(sketch, found.flow_at(min(max(amount, amounts[0]), amounts[-1])))
        start = cheapest(first).turnover, turnover(sketch, found.first_flow)
        scale = max(*start, linear, *(x.turnover for x in near))
        margin = dice.tolerance * scale
        assert min(x.cost for x in near) - margin <= cost <= max(x.cost for x in near) + margin


@holds(120, sizes=(2, 5), share=0.5)
def test_cost_curve(dice):
    sketch = draw_sketch(dice)
    curve, pieces = draw_pieces(dice, sketch) if dice.chance(0.4) else (None, sketch.arcs)
    assert_cost_curve(dice, sketch, curve, pieces)


@holds(50, sizes=(2, 4), amounts=["ties"], share=0.5)
def test_quadratic_cost_curve(dice):
    sketch = capped(draw_sketch(dice), 3)
    assert_cost_curve(dice, sketch, *draw_squares(dice, sketch))


def mean_risk(means, stds, k, flow):
    """The objective, and the sum of its terms' sizes."""
    terms = [mean * x for mean, x in zip(means, flow) if x]
    risk = k * Fraction(math.sqrt(sum((std * x) ** 2 for std, x in zip(stds, flow) if x)))
    return sum(terms) + risk, sum(map(abs, terms)) + risk


@holds(150, sizes=(1, 4), amounts=["ties"])
def test_mean_risk_flow(dice):
    ends = [dice.choices(range(dice.size), k=2) for _ in range(dice.randint(0, 6))]
    sketch = capped(draw_sketch(dice, ends=ends), 3)
    stds, k = [dice.price() for _ in ends], dice.choice([0, 0.25, 1, 1.645, 3, 1000])
    try:
        status, found = outcome(nf.mean_risk_flow, sketch.network(dice), dice.price.give(stds), k)
    except nf.InvalidInput as error:
        # Variances of about 1e60 may pass the documented range.
        if "too wide a range" not in str(error) or max(stds) < 10**29:
            raise
        return
    values = {
        flow: mean_risk(sketch.column("cost"), stds, Fraction(k), flow)
        for flow in exact.integer_flows(*sketch)
    }
    assert status == ("optimal" if values else "infeasible")
    if values:
        (least, scale), (own, own_scale) = min(values.values()), values[tuple(found.flow.tolist())]
        for value in (found.objective, own):
            assert_close(value, least, max(dice.tolerance, 1e-9), max(scale, own_scale))
