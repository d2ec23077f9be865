"""The models, from their definitions: by exact flows, enumeration and an exact simplex."""

import math
from fractions import Fraction
from itertools import accumulate, chain
from statistics import NormalDist

import numpy as np

import netflow as nf
from tests.properties import exact
from tests.properties.dice import PRICES, assert_close, assert_same_profile, holds, outcome
from tests.properties.exact import INF, rational
from tests.properties.tables import Table


def assert_least_cost(dice, found, best, cost, loads, more=()):
    terms = [cost[route] * x for route, x in loads.items()] + list(more)
    scale = max(best.turnover, sum(map(abs, terms)))
    assert_close(found, best.cost, dice.tolerance, scale)
    assert abs(sum(terms) - best.cost) <= dice.tolerance * scale


def draw_costs(table):
    signed = table.dice.chance(0.3)
    return table.draw(lambda: table.dice.price(signed))


@holds(300, sizes=(0, 5))
def test_transport(dice):
    table = Table(dice)
    cost = draw_costs(table)
    status, plan = outcome(nf.transport, cost=table.give(dice.price, cost), **table.margins())
    best = table.cheapest(cost=cost)
    assert status == best.status
    if status == "optimal":
        assert_least_cost(dice, plan.cost, best, cost, table.checked_loads(plan))
    else:
        assert 0 < plan.shortfall <= best.shortfall + dice.amount.tolerance * sum(table.demand)


@holds(150, sizes=(0, 4))
def test_transport_with_shortages(dice):
    table = Table(dice)
    table.supply = [0 if dice.chance(0.3) else x for x in table.supply]
    cost, fines = draw_costs(table), [dice.price() for _ in table.demand]
    status, plan = outcome(
        nf.transport,
        cost=table.give(dice.price, cost),
        shortage_cost=dice.price.give(fines),
        **table.margins(),
    )
    assert status == "optimal"
    loads = {(i, j): rational(x) for i, j, x in plan.routes}
    paid = [fine * rational(x) for fine, x in zip(fines, plan.shortage)]
    best = table.cheapest(cost=cost, shortage_cost=fines)
    assert_least_cost(dice, plan.cost, best, cost, loads, paid)


@holds(200, sizes=(0, 4))
def test_bottleneck(dice):
    table = Table(dice)
    time = table.draw(lambda: abs(dice.price.key()))
    cost = draw_costs(table) if dice.chance(0.5) else None
    status, plan = outcome(
        nf.bottleneck,
        time=table.give(dice.price, time),
        cost=None if cost is None else table.give(dice.price, cost),
        **table.margins(),
    )
    least = table.least_threshold(time)
    assert status == ("infeasible" if least is None else "optimal")
    if least in (None, -INF):
        return
    loads = table.checked_loads(plan)
    assert rational(plan.time) == least == max(time[route] for route in loads)
    if cost is not None:
        best = table.cheapest([route for route in time if time[route] <= least], cost)
        assert_least_cost(dice, plan.cost, best, cost, loads)


def draw_chances(table):
    """Means, deviations, preferences and the normal quantile; and the arguments that give them."""
    dice, alpha = table.dice, table.dice.choice([0.5, 0.8, 0.95, 0.9987])
    mean, std = (table.draw(lambda: abs(dice.price.key())) for _ in range(2))
    liking = table.draw(lambda: dice.choice([0.25, 0.5, 0.7, 1]))
    arguments = {
        "mean": table.give(dice.price, mean),
        "std": table.give(dice.price, std),
        "preference": np.reshape([liking.get(x, 0) for x in table.cells], (table.m, table.n)),
        "alpha": alpha,
    }
    return mean, std, liking, Fraction(NormalDist().inv_cdf(alpha)), arguments | table.margins()


def assert_frontier(found, best, tolerance):
    """`best` has the (least value, its scale) at each level of the other criterion, loosest first.

    Values that differ by no more than the tolerance may be taken as tied, or as not.
    """
    assert exact.efficient(found) == sorted(found)
    for value, level in found:
        assert_close(value, *best[level][:1], tolerance, best[level][1])
    for level, (least, scale) in best.items():
        reached = min(value for value, own in found if own <= level)
        assert_close(reached, least, tolerance, scale)


@holds(120, sizes=(1, 3), share=0.5)
def test_chance_bottleneck(dice):
    table = Table(dice)
    mean, std, liking, k, arguments = draw_chances(table)
    status, frontier = outcome(nf.chance_bottleneck, **arguments)
    assert status == table.cheapest().status
    if status != "optimal" or not any(table.demand):
        return
    safe = {route: mean[route] + k * std[route] for route in table.routes}
    best = {}
    for level in set(liking.values()):
        least = table.least_threshold(safe, [x for x in safe if liking[x] >= level])
        if least is not None:
            best[-level] = least, 0
    assert_frontier([(plan.time, -plan.preference) for plan in frontier], best, 1e-12)
    for plan in frontier:
        loads = table.checked_loads(plan)
        assert_close(plan.time, max(safe[route] for route in loads), 1e-12)
        assert plan.preference == min(liking[route] for route in loads)


@holds(100, sizes=(1, 2), amounts=["ties"])
def test_chance_cost(dice):
    table = Table(dice)
    mean, std, liking, k, arguments = draw_chances(table)
    status, frontier = outcome(nf.chance_cost, **arguments)
    assert status == table.cheapest().status
    if status != "optimal" or not any(table.demand):
        return

    def judge(loads):
        variance = sum((std[route] * x) ** 2 for route, x in loads.items())
        budget = sum(mean[route] * x for route, x in loads.items()) + k * math.sqrt(variance)
        return budget, -min(liking[route] for route in loads)

    points = [judge(loads) for loads in table.plans()]
    best = {x: (min(budget for budget, own in points if own <= x), 0) for _, x in points}
    assert_frontier([(plan.budget, -plan.preference) for plan in frontier], best, 1e-9)
    for plan in frontier:
        budget, level = judge(table.checked_loads(plan))
        assert_close(plan.budget, budget, 1e-9)
        assert plan.preference == -level


@holds(120, sizes=(1, 3), share=0.5)
def test_time_cost(dice):
    table = Table(dice, capacities=False)
    cost, steps = draw_costs(table), {}
    for route in table.cells:
        ends = sorted({dice.amount() for _ in range(dice.randint(0, 2))} - {0})
        ends += [INF] * (not ends or dice.chance(0.8))
        steps[route] = list(zip(accumulate(dice.randint(1, 3) for _ in ends), ends))
    grid = [[steps[i, j] for j in range(table.n)] for i in range(table.m)]
    status, frontier = outcome(
        nf.time_cost,
        cost=table.give(dice.price, cost),
        time=[[[time for time, _ in route] for route in row] for row in grid],
        up_to=[[dice.amount.give(end for _, end in route) for route in row] for row in grid],
        **table.margins(),
    )
    best = {}
    for limit in range(1, 10):
        room = {x: max((end for t, end in steps[x] if t <= limit), default=0) for x in steps}
        answer = table.cheapest(cost=cost, capacity=room)
        if answer.status == "optimal":
            best[limit] = answer.cost, answer.turnover
    assert status == ("optimal" if best else "infeasible")
    if not best or not any(table.demand):
        return
    assert_frontier([(plan.cost, plan.time) for plan in frontier], best, dice.tolerance)
    if dice.price.name in ("decimal", "sevenths") and dice.amount.name in ("ties", "small"):
        # Ties that rounding hides must not leave a weakly dominated plan.
        points = exact.efficient((least, limit) for limit, (least, _) in best.items())
        assert [plan.time for plan in frontier] == [limit for _, limit in points]
    for plan in frontier:
        for route, load in table.checked_loads(plan).items():
            load *= 1 - dice.amount.tolerance
            assert any(time <= plan.time and load <= end for time, end in steps[route])


@holds(150, sizes=(0, 4))
def test_lexicographic_bottleneck(dice):
    table = Table(dice)
    time = table.draw(lambda: abs(dice.price.key()))
    status, plan = outcome(
        nf.lexicographic_bottleneck, time=table.give(dice.price, time), **table.margins()
    )
    least = exact.least_by_key(*table.sketch(), [*time.values(), *[-1] * table.m])
    assert status == ("infeasible" if least is None else "optimal")
    if least is not None:
        table.checked_loads(plan)
        assert_same_profile(plan.profile, least[:-1], dice.amount.tolerance)


@holds(
    80,
    sizes=(1, 3),
    amounts=["ties", "small", "decimal", "sevenths", "real"],
    prices=["ties", "small", "decimal", "sevenths", "real"],
    share=0.3,
)
def test_lexicographic_bottleneck_with_impurities(dice):
    table, kinds = Table(dice), range(dice.randint(1, 2))
    time = table.draw(lambda: dice.randint(1, 4))
    content = {cell: [dice.price() for _ in kinds] for cell in table.cells}
    limit = [[max(dice.price() for _ in "abc") for _ in kinds] for _ in table.demand]
    status, plan = outcome(
        nf.lexicographic_bottleneck,
        time=table.give(dice.amount, time),
        impurity=dice.price.give(chain(*content.values()), (table.m, table.n, len(kinds))),
        max_impurity=dice.price.give(chain(*limit), (table.n, len(kinds))),
        **table.margins(),
    )
    routes = table.routes
    rows = [([x[0] == i for x in routes], most, False) for i, most in enumerate(table.supply)]
    rows += [([x == y for x in routes], most, False) for y, most in (table.capacity or {}).items()]
    for j, wanted in enumerate(table.demand):
        rows.append(([x[1] == j for x in routes], wanted, True))
        for k in kinds:
            rows.append(
                ([content[x][k] * (x[1] == j) for x in routes], limit[j][k] * wanted, False)
            )
    goals = [[int(time[x] == level) for x in routes] for level in (4, 3, 2, 1)]
    least = exact.lexicographic_lp(goals, [row for row in rows if row[1] != INF])
    assert status == ("infeasible" if least is None else "optimal")
    if least is not None:
        assert_same_profile(plan.profile, exact.profile(time.values(), least), 1e-7)


MODELS = {
    nf.transport: (["cost"], lambda plan: [plan.cost]),
    nf.bottleneck: (["time", "cost"], lambda plan: [plan.time, plan.cost]),
    nf.time_cost: (["cost", "time"], lambda plans: [x for p in plans for x in (p.cost, p.time)]),
    nf.chance_bottleneck: (["mean", "std"], lambda plans: [plan.time for plan in plans]),
    nf.lexicographic_bottleneck: (["time"], lambda plan: sum(plan.profile, ())),
}


@holds(100, sizes=(1, 6), amounts=["ties", "small"], prices=PRICES[:2])
def test_reordering_or_rescaling_a_table_changes_nothing(dice):
    table, model = Table(dice, capacities=False), dice.choice(list(MODELS))
    names, values = MODELS[model]
    margins = {"supply": np.array(table.supply, float), "demand": np.array(table.demand, float)}
    matrices = {
        name: np.reshape([float(drawn.get(x, INF)) for x in table.cells], (table.m, table.n))
        for name, drawn in ((name, table.draw(dice.price)) for name in names)
    }
    rows, columns = dice.order(table.m), dice.order(table.n)
    unit, coin = (
        dice.choice([1, 0.3, dice.random()]) * 10.0 ** dice.randint(-15, 15) for _ in "ab"
    )
    status, first = outcome(model, **margins, **matrices)
    again, second = outcome(
        model,
        supply=margins["supply"][rows] * unit,
        demand=margins["demand"][columns] * unit,
        sources=[f"source {i}" for i in rows],
        destinations=[f"destination {j}" for j in columns],
        **{name: matrix[np.ix_(rows, columns)] * coin for name, matrix in matrices.items()},
    )
    assert again == status
    if status == "optimal" and any(table.demand):
        factors = {
            nf.transport: [unit * coin],
            nf.bottleneck: [coin, unit * coin],
            nf.time_cost: [unit * coin, coin],
            nf.chance_bottleneck: [coin],
            nf.lexicographic_bottleneck: [coin, unit],
        }[model]
        for at, (before, after) in enumerate(zip(values(first), values(second), strict=True)):
            assert_close(after, rational(before * factors[at % len(factors)]), 1e-9)
