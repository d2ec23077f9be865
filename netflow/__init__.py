"""A fast, exact network-flow engine, with transportation models built on it."""

from importlib import import_module
from typing import Any

import netflow.engine._runtime  # noqa: F401
from netflow._version import __version__  # noqa: F401

_HOMES = {
    "engine._errors": "NetflowError InvalidInput Infeasible Unbounded",
    "engine._network": "Network",
    "engine._result": "Result verify",
    "engine._runtime": "set_threads",
    "engine._flow": "Flow",
    "engine._min_cost_flow": "min_cost_flow MinCostFlow Solver",
    "engine._max_flow": "max_flow MaxFlow",
    "engine._feasible_flow": "feasible_flow",
    "engine._threshold_flow": "threshold_flow ThresholdFlow",
    "engine._curves": "Quadratic PiecewiseLinear",
    "engine._convex_cost_flow": "convex_cost_flow ConvexCostFlow",
    "engine._expansion": "expand_curve",
    "engine._cost_curve": "cost_curve CostCurve",
    "engine._mean_risk_flow": "mean_risk_flow MeanRiskFlow",
    "engine._lexicographic_flow": "lexicographic_flow LexicographicFlow",
    "models._plan": "Plan Frontier",
    "models._transport": "transport TransportPlan",
    "models._bottleneck": "bottleneck BottleneckPlan",
    "models._chance_bottleneck": "chance_bottleneck ChanceBottleneckPlan",
    "models._chance_cost": "chance_cost ChanceCostPlan",
    "models._time_cost": "time_cost TimeCostPlan",
    "models._steps": "shuttle_steps",
    "models._uncertain_time": "uncertain_time UncertainTimePlan",
    "models._lexicographic_bottleneck": "lexicographic_bottleneck LexicographicPlan",
    "interop._many": "solve_many",
    "plot": "draw",
    "io": "Problem read write read_dimacs write_dimacs",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name in ("uncertain", "plot", "io", "interop"):
        return import_module(f"netflow.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'netflow' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"netflow.{_HOME_OF[name]}"), name)
    return globals()[name]
