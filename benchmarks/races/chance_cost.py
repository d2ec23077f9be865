"""`chance_cost` against LEMON on unit arcs, against itself at a smaller load, and against SCIP."""

from statistics import NormalDist

import numpy as np

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, Workload, entrant
from benchmarks.measure import measure


def least_budget(**arrays):
    """It takes the whole frontier; the peers find only its first plan."""
    return nf.chance_cost(**arrays)[0].budget


def budget_of(flow, mean, std, alpha):
    return float((mean * flow).sum() + NormalDist().inv_cdf(alpha) * np.linalg.norm(std * flow))


@entrant("pylmcf", staged=True)
def one_lemon_solve(supply, demand, mean, std, preference, alpha):
    """One solve of the unit arcs, at the weight that gives the optimum. Only the solve is timed."""
    from pylmcf.pylmcf_cpp import lmcf

    m, n = mean.shape
    best = nf.chance_cost(supply, demand, mean, std, alpha=alpha)[0]
    weight = NormalDist().inv_cdf(alpha) / (2 * best.variance**0.5)
    # A last column takes up the spare supply, in one free arc a source.
    units = np.c_[np.minimum.outer(supply, demand), np.ones(m, int)].ravel()
    cell = np.repeat(np.arange(units.size), units)
    unit = np.arange(cell.size) - (np.cumsum(units) - units)[cell]
    linear, square = (np.c_[x, np.zeros(m)].ravel()[cell] for x in (mean, weight * std**2))
    cost = linear + square * (2 * unit + 1)
    cost = np.rint(cost * (2**40 / cost.max())).astype(np.int64)
    tail, column = np.divmod(cell, n + 1)
    capacity = np.where(column == n, supply[tail], 1)
    arcs = np.r_[supply, -demand, demand.sum() - supply.sum()], tail, m + column, capacity, cost

    def run():
        flow = lmcf(*arcs)
        used = np.flatnonzero(flow)
        plan = np.bincount(cell[used], flow[used], units.size).reshape(m, n + 1)
        return budget_of(plan[:, :n], mean, std, alpha)

    return run


@entrant("pyscipopt", staged=True)
def scip(supply, demand, mean, std, alpha):
    """The integer second-order cone programme. Building it is not timed."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    most = np.minimum.outer(supply, demand).tolist()
    x = np.array([[model.addVar(vtype="I", ub=limit) for limit in row] for row in most])
    for row, amount in zip(x, supply.tolist()):
        model.addCons(quicksum(row) <= amount)
    for column, amount in zip(x.T, demand.tolist()):
        model.addCons(quicksum(column) == amount)
    deviation = model.addVar()
    variance = quicksum(s * s * v * v for s, v in zip(std.ravel().tolist(), x.flat))
    model.addCons(variance <= deviation * deviation)
    expected = quicksum(c * v for c, v in zip(mean.ravel().tolist(), x.flat))
    model.setObjective(expected + NormalDist().inv_cdf(alpha) * deviation)

    def run():
        model.optimize()
        flow = np.rint([[model.getVal(v) for v in row] for row in x])
        return budget_of(flow, mean, std, alpha)

    return run


def load_case(scale, generator, size):
    """The two loads have different answers, so neither entrant returns one."""
    light = scale.workload(generator, size)
    heavy = scale.workload(generator, size, load=100_000)

    def solve(**arrays):
        nf.chance_cost(**arrays)

    @entrant(staged=True)
    def at_usual_load(**_):
        arrays = light.build()
        return lambda: solve(**arrays)

    def most_bytes(_):
        """The memory at the usual load, and the megabyte by which its readings vary."""
        return 2**20 + (measure(solve, light.build(), threads=1, cap=60, budget=0).peak_bytes or 0)

    workload = Workload(f"{heavy.name}, load times 1,000", heavy.build)
    peers = {"netflow at the usual load": at_usual_load}
    return Case(workload, solve, peers, target=1 / 5, most_bytes=most_bytes)


def without_preferences(workload):
    def build():
        return {name: data for name, data in workload.build().items() if name != "preference"}

    return Workload(f"{workload.name}, no preferences", build)


def cases(scale):
    for generator, size in workloads.CASES["chance_cost"]:
        peers = {"one LEMON solve": one_lemon_solve}
        yield Case(scale.workload(generator, size), least_budget, peers, target=1 / 3)
        yield load_case(scale, generator, size)
    small = without_preferences(scale.workload(workloads.chance_cost, 30))
    yield Case(small, least_budget, {"SCIP": scip}, target=100)
