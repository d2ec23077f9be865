"""Solves that take seconds, one for each kernel and search, and a way to interrupt them."""

import signal
import time
from functools import cache, partial
from importlib import import_module

import numpy as np

import netflow as nf


@cache
def mesh(side):
    """A grid with tight arcs, on which flow must cross from the first rows to the last."""
    rng, node = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    first = np.r_[node[:-1].ravel(), node[:, :-1].ravel()]
    second = np.r_[node[1:].ravel(), node[:, 1:].ravel()]
    supply = np.zeros(side * side, int)
    supply[:side], supply[-side:] = 400, -400
    capacity, cost = rng.integers(1, 1000, (2, 2 * first.size))
    ends = np.r_[first, second], np.r_[second, first]
    return nf.Network(*ends, supply=supply, capacity=capacity, cost=cost)


def loose(side):
    net = mesh(side)
    return net.replace(supply=net.supply // 2, capacity=np.maximum(net.capacity, 200))


def table(size, count):
    rng = np.random.default_rng(0)
    return np.full(size, 150), rng.integers(100, 190, size), *rng.random((count, size, size))


def geometric(size):
    """Costs on which every source likes the same few destinations."""
    line = np.arange(size)
    return np.full(size, 7), np.full(size, 7), np.outer(line, line)


def uncertain_time():
    supply, demand, low, width, cost = table(200, 3)
    time = nf.uncertain.Linear(low, low + 3 * (1 - low) * width)
    return partial(nf.uncertain_time, supply, demand, time, base_cost=cost)


def chance(model, size):
    *arguments, preference = table(size, 3)
    return partial(model, *arguments, preference=preference)


def impurities():
    import_module("scipy.optimize")  # an interrupted import of HiGHS ends as an ImportError
    supply, demand, time, content = table(150, 2)
    limits = {"impurity": content, "max_impurity": 0.3}
    return partial(nf.lexicographic_bottleneck, supply, demand, time, **limits)


def min_cost(method):
    return partial(nf.min_cost_flow, loose(400), method=method)


def feasible(method):
    return partial(nf.feasible_flow, loose(800), method=method)


# Each makes its problem, and returns the call to interrupt.
LONG_SOLVES = {
    **{x: partial(min_cost, x) for x in ("simplex", "cost_scaling", "shortest_paths")},
    **{x: partial(feasible, x) for x in ("push_relabel", "pseudoflow", "search_trees")},
    "wide": lambda: partial(nf.min_cost_flow, loose(150).replace(cost=2**80)),
    "threshold_flow": lambda: partial(nf.threshold_flow, loose(800), mesh(800).cost),
    "lexicographic_flow": lambda: partial(nf.lexicographic_flow, loose(400), mesh(400).cost),
    "quadratic": lambda: partial(nf.convex_cost_flow, loose(400), nf.Quadratic(50)),
    "piecewise": lambda: partial(
        nf.convex_cost_flow, loose(400), nf.PiecewiseLinear([9, 99, 999], [0, 300, 900])
    ),
    "cost_curve": lambda: partial(nf.cost_curve, mesh(400), 401, 159_000, nf.Quadratic(1)),
    "mean_risk_flow": lambda: partial(nf.mean_risk_flow, loose(150), 50, 2),
    "transport": lambda: partial(nf.transport, *geometric(2000)),
    "bottleneck": lambda: partial(nf.bottleneck, *geometric(2000)),
    "time_cost": lambda: partial(nf.time_cost, *table(600, 2)),
    "chance_bottleneck": partial(chance, nf.chance_bottleneck, 1000),
    "chance_cost": partial(chance, nf.chance_cost, 150),
    "uncertain_time": uncertain_time,
    "lexicographic_bottleneck": lambda: partial(nf.lexicographic_bottleneck, *geometric(700)),
    "impurities": impurities,
    "solve_many": lambda: partial(nf.solve_many, nf.min_cost_flow, [loose(400)] * 2),
}


def seconds_to_stop(call, after):
    """Send what Ctrl-C sends, `after` some seconds of calling; return how long stopping took."""
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    due = time.monotonic() + after
    try:
        signal.setitimer(signal.ITIMER_REAL, after)
        while True:  # however fast the machine, the signal meets a solve
            call()
            assert time.monotonic() < due + 1, "the solve went on to its end"
    except KeyboardInterrupt:
        return time.monotonic() - due
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
