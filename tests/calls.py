"""A valid call of every solver, on whole numbers times a unit of quantity and a unit of price."""

import numpy as np

import netflow as nf


def solver_calls(rng, unit=1, coin=1, size=3):
    """Keyword arguments by function. Each problem is feasible, and all its values are positive."""

    def prices(*shape):
        return rng.integers(1, 30, shape) * coin

    nodes = size + 2
    tail, head = np.nonzero(~np.eye(nodes, dtype=bool))
    supply = np.r_[rng.integers(1, 5, nodes - 1), 0]
    supply[-1] = -supply.sum()
    capacity, cost = rng.integers(4, 9, tail.size), prices(tail.size)
    whole = nf.Network(tail, head, supply=supply, capacity=capacity, cost=cost)
    net = whole.replace(supply=supply * unit, capacity=capacity * unit)
    ends = {"source": 0, "sink": nodes - 1}

    stock, need = rng.integers(5, 9, size), rng.integers(1, 6, size)
    margins = {"supply": stock * unit, "demand": need * unit}
    first, second = prices(size, size), prices(size, size)
    chances = {"mean": first, "std": second, "preference": rng.integers(1, 4, (size, size)) / 4}
    return {
        nf.min_cost_flow: {"net": net},
        nf.max_flow: {"net": net, **ends},
        nf.feasible_flow: {"net": net},
        nf.threshold_flow: {"net": net, "key": cost},
        nf.lexicographic_flow: {"net": net, "key": cost},
        nf.convex_cost_flow: {"net": whole, "curve": nf.Quadratic(prices(tail.size))},
        nf.cost_curve: {"net": net, **ends},
        nf.mean_risk_flow: {"net": whole, "std": prices(tail.size), "k": 2},
        nf.transport: {**margins, "cost": first},
        nf.bottleneck: {**margins, "time": first, "cost": second},
        nf.chance_bottleneck: margins | chances,
        nf.chance_cost: {"supply": stock, "demand": need, **chances},
        nf.time_cost: {**margins, "cost": first, "time": second},
        nf.uncertain_time: {
            **margins,
            "time": nf.uncertain.Linear(first, first + second),
            "base_cost": second,
        },
        nf.lexicographic_bottleneck: {**margins, "time": first},
    }
