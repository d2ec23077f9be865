"""`bottleneck` and `chance_bottleneck` against bisection over OR-Tools' maximum flow."""

from statistics import NormalDist

import numpy as np

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, entrant

_ORTOOLS = "ortools.graph.python.max_flow"


def solve(**arrays):
    return nf.bottleneck(**arrays).time


def solve_chance(**arrays):
    return [(plan.time, plan.preference) for plan in nf.chance_bottleneck(**arrays)]


def _serve(supply, demand, routes):
    """The used routes of a plan on these flat positions, or None if there is no plan."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    m, n = supply.size, demand.size
    row, column = np.divmod(routes, n)
    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(row, m + column, demand[column])
    solver.add_arcs_with_capacity(np.full(m, m + n), np.arange(m), supply)
    solver.add_arcs_with_capacity(m + np.arange(n), np.full(n, m + n + 1), demand)
    solver.solve(m + n, m + n + 1)
    return routes[solver.flows(arcs) > 0] if solver.optimal_flow() == demand.sum() else None


def _bisect(supply, demand, routes, time, low=0):
    """The used routes of a fastest plan, or None. `routes` ascend in `time`; `low` are too few."""
    ascending, high, best = time[routes], routes.size + 1, None
    while high - low > 1:
        middle = (low + high) // 2
        used = _serve(supply, demand, routes[:middle])
        if used is None:
            low = middle
        else:
            best, high = used, min(middle, np.searchsorted(ascending, time[used].max(), "right"))
    return best


@entrant(_ORTOOLS)
def bisection(supply, demand, time):
    """Bisect the sorted times. A plan that is found lowers the upper end to its own time."""
    time = time.ravel()
    levels = np.sort(time)
    low, high = -1, levels.size - 1
    while high - low > 1:
        middle = (low + high) // 2
        used = _serve(supply, demand, np.flatnonzero(time <= levels[middle]))
        if used is None:
            low = middle
        else:
            high = np.searchsorted(levels, time[used].max())
    return levels[high].item()


@entrant(_ORTOOLS)
def chance_bisection(supply, demand, mean, std, preference, alpha):
    """Bisect for the fastest plan, forbid its preference, and go on from its time."""
    time, preference = (mean + NormalDist().inv_cdf(alpha) * std).ravel(), preference.ravel()
    routes, too_few, frontier = np.argsort(time), 0, []
    while (used := _bisect(supply, demand, routes, time, too_few)) is not None:
        slowest, least = time[used].max().item(), preference[used].min().item()
        if frontier and frontier[-1][0] == slowest:
            frontier.pop()
        frontier.append((slowest, least))
        routes = routes[preference[routes] > least]
        too_few = np.searchsorted(time[routes], slowest)
    return frontier


def cases(scale):
    for job, ours, peer in (
        ("bottleneck", solve, bisection),
        ("chance_bottleneck", solve_chance, chance_bisection),
    ):
        for generator, size in workloads.CASES[job]:
            yield Case(scale.workload(generator, size), ours, {"bisection": peer}, target=25)
