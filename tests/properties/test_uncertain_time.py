"""`uncertain_time` against every set of routes, with the integral taken exactly."""

import math
from fractions import Fraction
from itertools import combinations, pairwise

import netflow as nf
from tests.properties.dice import assert_close, holds, outcome
from tests.properties.exact import INF
from tests.properties.tables import Table

HALF = Fraction(1, 2)
BELIEFS = {
    "Linear": [0, 1],
    "Zigzag": [0, HALF, 1],
    "Empirical": [Fraction(1, 8), Fraction(1, 4), Fraction(7, 8)],
}
LOGISTIC = math.sqrt(3) / math.pi


def quantile(kind, values, p):
    if kind == "Normal":
        return values[0] + values[1] * Fraction(LOGISTIC * math.log(p / (1 - p)))
    points = [(-1, values[0]), *zip(BELIEFS[kind], values), (2, values[-1])]
    (a, low), (b, high) = next(piece for piece in pairwise(points) if p <= piece[1][0])
    return low + (high - low) * (p - a) / (b - a)


def expected_largest(kind, variables):
    """Between knots and crossings one curve is on top, and its integral has a closed form."""
    if kind == "Normal":
        return expected_largest_normal(variables)
    total = 0
    for a, b in pairwise(sorted({0, 1, *BELIEFS[kind]})):
        lines = [(quantile(kind, x, a), quantile(kind, x, b)) for x in variables]
        gaps = [(p - r, q - s) for (p, q), (r, s) in combinations(lines, 2)]
        cuts = sorted({0, 1, *(g / (g - h) for g, h in gaps if g * h < 0)})
        for u, v in pairwise(cuts):
            total += (b - a) * (v - u) * max(p + (q - p) * (u + v) / 2 for p, q in lines)
    return total


def expected_largest_normal(variables):
    """The curves are straight in z = ln(p / (1 - p)), whose integral is minus the entropy."""
    lines = [(mean, std * Fraction(LOGISTIC)) for mean, std in variables]
    crossings = {(c - a) / (b - d) for (a, b), (c, d) in combinations(lines, 2) if b != d}
    cuts = sorted({-600, 600, *(z for z in crossings if abs(z) < 600)})
    total = 0
    for u, v in pairwise(cuts):
        mean, slope = max(lines, key=lambda line: line[0] + line[1] * Fraction(u + v, 2))
        for z, sign in ((v, 1), (u, -1)):
            p = 1 / (1 + math.exp(-z))
            entropy = math.log1p(math.exp(-abs(z))) + abs(z) / (1 + math.exp(abs(z)))
            total += sign * (mean * Fraction(p) - slope * Fraction(entropy))
    return total


@holds(100, sizes=(1, 3), share=0.4)
def test_uncertain_time(dice):
    table, kind = Table(dice), dice.choice([*BELIEFS, "Normal"])
    if not table.routes:
        kind = "Linear"  # a table of None alone does not say how many points a variable has
    if len(table.routes) > 7:
        table.routes = sorted(dice.sample(table.routes, 7))
    count, order = (2, list) if kind == "Normal" else (len(BELIEFS[kind]), sorted)
    time = table.draw(lambda: order(abs(dice.price.key()) for _ in range(count)))
    layers = [table.give(dice.price, {x: time[x][k] for x in time}) for k in range(count)]
    if kind == "Empirical":
        rows = [[time.get((i, j)) for j in range(table.n)] for i in range(table.m)]
        layers = [rows, BELIEFS[kind]]
    base, rate = table.draw(dice.price.key), dice.choice([0, 1, 3])
    base = {route: abs(value) for route, value in base.items()}
    cost = {x: base[x] + rate * quantile(kind, time[x], Fraction(3, 4)) for x in time}
    overall = table.cheapest(cost=cost)
    budget = (
        float(overall.cost) * dice.choice([0.9, 1.0123, 1.2345, 1.789]) * dice.chance(0.8) or INF
    )

    status, plan = outcome(
        nf.uncertain_time,
        time=getattr(nf.uncertain, kind)(*layers),
        base_cost=table.give(dice.price, base),
        time_rate=rate,
        budget=budget,
        alpha=0.75,
        **table.margins(),
    )
    assert status == (
        "optimal" if overall.status == "optimal" and overall.cost <= budget else "infeasible"
    )
    if status != "optimal" or not any(table.demand):
        return
    options = []
    for size in range(1, len(time) + 1):
        for routes in combinations(time, size):
            if {j for _, j in routes} >= {j for j, wanted in enumerate(table.demand) if wanted}:
                answer = table.cheapest(routes, cost)
                if answer.status == "optimal" and answer.cost <= budget and all(answer.flow[:size]):
                    options.append((expected_largest(kind, [time[x] for x in routes]), answer.cost))
    least, cheapest = min(options)
    scale = max(max(time[route]) for route in time) / 10**4 if kind == "Normal" else 0
    used = table.checked_loads(plan)
    assert plan.optimal
    assert_close(plan.expected_time, least, 1e-9, scale)
    assert_close(expected_largest(kind, [time[route] for route in used]), least, 1e-9, scale)
    assert plan.cost <= min(cheapest, budget) * (1 + max(dice.tolerance, 1e-9))
