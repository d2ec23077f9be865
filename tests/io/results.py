"""One small problem for each model and each primitive."""

from math import inf

import netflow as nf
from tests.reference import worked_arguments


def problems():
    net = nf.Network(
        ["mill", "mill", "port", "port"],
        ["port", "shop", "shop", "shop"],
        supply={"mill": 5, "shop": -5},
        cost=[1, 4, 2, 1],
        capacity=[4, 3, inf, 1],
    )
    ends = {"source": "mill", "sink": "shop"}
    named = {"sources": ["Köln", "=B"], "destinations": [7, ("x", 1)]}
    table = {"supply": [5, 4], "demand": [3, 5], **named}
    matrix = [[1.5, inf], [3, 2]]
    pieces = nf.PiecewiseLinear([[1, 4], [3], [2, inf], [1]], [[0, 1], [0], [1, 3], [2]])
    arguments = {
        "transport": table | {"cost": matrix, "capacity": 4, "shortage_cost": 9},
        "bottleneck": table | {"time": [[1.5, 4], [3, 2]], "cost": [[1, 2], [3, 4]]},
        "chance_bottleneck": worked_arguments("ge-chen-ishii"),
        "chance_cost": worked_arguments("ishii-ge-frontier"),
        "time_cost": worked_arguments("achary-tikekar"),
        "uncertain_time": worked_arguments("mou-zhao-chang"),
        "lexicographic_bottleneck": worked_arguments("coltescu-dogaru"),
        "min_cost_flow": {"net": net},
        "max_flow": {"net": net, **ends},
        "feasible_flow": {"net": net},
        "threshold_flow": {"net": net, "key": [2, 1, inf, 3]},
        "convex_cost_flow": {"net": net, "curve": pieces},
        "cost_curve": {"net": net, **ends, "curve": nf.Quadratic(1)},
        "mean_risk_flow": {"net": net, "std": [1, 0.5, 2, 0], "k": 1.5},
        "lexicographic_flow": {"net": net, "key": [2, 1, 2, 3]},
    }
    arguments["threshold_flow"]["net"] = net.replace(supply={"mill": 4, "shop": -4})
    return {model: nf.Problem(model, given) for model, given in arguments.items()}
