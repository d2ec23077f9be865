"""`lexicographic_bottleneck` against a number of LEMON solves, and against a linprog a level."""

import numpy as np

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, entrant
from benchmarks.races.uncertain_time import lemon_solves


@entrant("scipy.optimize")
def solve(**arrays):
    return [list(pair) for pair in nf.lexicographic_bottleneck(**arrays).profile]


@entrant("scipy.optimize")
def cold_linprog(supply, demand, time, impurity, max_impurity):
    """One full-size programme a level, each on the optimal face of those before it."""
    from scipy import sparse
    from scipy.optimize import linprog

    m, n = time.shape
    each = sparse.eye(n)
    rows = sparse.vstack(
        [
            sparse.kron(np.ones((1, m)), each),
            sparse.kron(sparse.eye(m), np.ones((1, n))),
            sparse.kron(impurity.T, each),
        ],
        "csr",
    )
    bound = np.r_[demand, supply, (max_impurity.T * demand).ravel()]
    tight, upper, profile = np.arange(bound.size) < n, np.full(m * n, np.inf), []
    for level in np.unique(time)[::-1].tolist():
        cost, bounds = (time == level).ravel() * 1.0, np.c_[np.zeros(m * n), upper]
        answer = linprog(cost, rows[~tight], bound[~tight], rows[tight], bound[tight], bounds)
        upper[answer.lower.marginals > 1e-9] = 0
        tight[~tight] = answer.ineqlin.marginals < -1e-9
        if answer.fun > 1e-7:
            profile.append([level, answer.fun])
    return profile


def cases(scale):
    pure, blended = (scale.workload(*case) for case in workloads.CASES["lexicographic_bottleneck"])
    yield Case(pure, solve, {"50 LEMON solves": lemon_solves(50, scale.seed)}, target=1)
    yield Case(blended, solve, {"a cold linprog a level": cold_linprog}, target=10)
