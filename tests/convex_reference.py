"""Small convex problems, and answers by enumeration, which share no code with netflow."""

import itertools
import math
from statistics import NormalDist

import numpy as np

import netflow as nf
from tests.reference import random_network


def random_quadratic(rng, *, real=False):
    net = random_network(rng)
    coefficient = rng.integers(0, 4, net.arc_count) * (rng.random(net.arc_count) < 0.8)
    if real:
        net = net.replace(cost=net.cost * rng.uniform(0.5, 1.5, net.arc_count))
        coefficient = coefficient * rng.random(net.arc_count)
    return net, nf.Quadratic(coefficient)


def random_piecewise(rng, *, real=False):
    net = random_network(rng, real=real)

    def draw(low, high, count):
        return rng.uniform(low, high, count) if real else rng.integers(low, high + 1, count)

    up_to, slope = [], []
    for count in rng.integers(1, 6, net.arc_count):
        ends = np.cumsum(draw(0, 4, count)).tolist()
        ends[-1] = math.inf if rng.random() < 0.5 else ends[-1] + 8
        up_to.append(ends)
        slope.append((np.cumsum(draw(0, 3, count)) - 2).tolist())
    return net, nf.PiecewiseLinear(up_to, slope)


def tiny_network(rng):
    """A feasible network without costs, small enough for `all_flows`."""
    n, m = rng.integers(2, 5), rng.integers(2, 7)
    tail, head = rng.integers(0, n, (2, m))
    lower = rng.integers(-2, 2, m) * (rng.random(m) < 0.3)
    capacity = lower + rng.integers(0, 5, m)
    flow = rng.integers(lower, capacity + 1)
    supply = np.bincount(tail, flow, n) - np.bincount(head, flow, n)
    return nf.Network(tail, head, supply=supply, lower=lower, capacity=capacity)


def curve_cost(net, curve, flow):
    """The cost of a flow, from the definitions."""
    flow = np.asarray(flow).tolist()
    cost = sum(c * x for c, x in zip(net.cost.tolist(), flow))
    if isinstance(curve, nf.Quadratic):
        square = np.broadcast_to(curve.coefficient, net.arc_count).tolist()
        return cost + sum(q * x * x for q, x in zip(square, flow))
    for x, ends, slopes in zip(flow, curve.up_to, curve.slope) if curve else ():
        cost += slopes[0] * min(x, ends[0])
        for low, high, slope in zip(ends, ends[1:], slopes[1:]):
            cost += slope * max(min(x, high) - low, 0)
    return cost


def outcome(solve, *args, **keywords):
    """The verified result's cost, "infeasible" or "unbounded"."""
    try:
        result = solve(*args, **keywords)
    except (nf.Infeasible, nf.Unbounded) as error:
        return type(error).__name__.lower()
    nf.verify(result)
    return result.cost


def all_flows(net):
    """Every integer flow of a tiny network with finite bounds, as rows."""
    choices = [range(int(low), int(high) + 1) for low, high in zip(net.lower, net.capacity)]
    flows = np.array(list(itertools.product(*choices)))
    nodes = np.arange(net.node_count)
    incidence = (net.tail[:, None] == nodes).astype(int) - (net.head[:, None] == nodes)
    return flows[(flows @ incidence == net.supply).all(axis=1)]


def all_plans(supply, demand, capacity=np.inf):
    """Every integer transportation plan, with shape (plans, m, n)."""
    columns = [
        [c for c in itertools.product(range(need + 1), repeat=len(supply)) if sum(c) == need]
        for need in demand
    ]
    plans = np.array(list(itertools.product(*columns))).transpose(0, 2, 1)
    return plans[(plans.sum(axis=2) <= supply).all(axis=1) & (plans <= capacity).all(axis=(1, 2))]


def enumerated_frontier(supply, demand, mean, std, preference, alpha, capacity=np.inf):
    """The non-dominated (budget, preference) pairs, ascending."""
    missing = np.isinf(mean)
    plans = all_plans(supply, demand, np.where(missing, 0, capacity))
    deviation = np.sqrt(((plans * std) ** 2).sum(axis=(1, 2)))
    budget = (plans * np.where(missing, 0, mean)).sum(axis=(1, 2))
    budget = budget + NormalDist().inv_cdf(alpha) * deviation
    least = np.where(plans > 0, preference, np.inf).min(axis=(1, 2))
    frontier = []
    for level in np.unique(least)[::-1]:
        best = budget[least == level].min()
        if not frontier or best < frontier[-1][0] - 1e-11:
            frontier.append((best, level))
    return frontier[::-1]
