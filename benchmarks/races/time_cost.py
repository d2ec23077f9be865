"""`time_cost` against one cold LEMON solve for each step of the frontier."""

import numpy as np

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, entrant


def solve(**arrays):
    return [(plan.cost, plan.time) for plan in nf.time_cost(**arrays)]


@entrant("pylmcf")
def cold_lemon(supply, demand, cost, time, up_to):
    """Find the cheapest plan, forbid its time, and repeat. Closed routes are left out."""
    from pylmcf.pylmcf_cpp import lmcf

    m, n = cost.shape
    cost, time, up_to = cost.ravel(), time.reshape(m * n, -1), up_to.reshape(m * n, -1)
    balance = np.r_[supply, -demand].astype(np.int32)
    tail, head = np.divmod(np.arange(m * n), n)
    arcs = np.array([tail, m + head, up_to[:, -1], cost], np.int32)
    slowest, frontier = time[:, -1].copy(), []
    while True:
        routes = np.flatnonzero(arcs[2])
        try:
            flow = lmcf(balance, *arcs.take(routes, axis=1))
        except RuntimeError:
            return frontier
        used, load = routes[flow > 0], flow[flow > 0]
        total = int(cost[used] @ load)
        limit = int(time[used, (up_to[used] < load[:, None]).sum(axis=1)].max())
        if frontier and frontier[-1][0] == total:
            frontier.pop()
        frontier.append((total, limit))
        late = np.flatnonzero(slowest >= limit)
        allowed = time[late] < limit
        arcs[2, late] = (up_to[late] * allowed).max(axis=1)
        slowest[late] = (time[late] * allowed).max(axis=1)


def cases(scale):
    for generator, size in workloads.CASES["time_cost"]:
        yield Case(scale.workload(generator, size), solve, {"cold LEMON": cold_lemon}, target=10)
