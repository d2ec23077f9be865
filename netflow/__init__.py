"""A fast, exact network-flow engine, with transportation models built on it.

The public interface is the names in `__all__` here and in `netflow.interop`, `netflow.io`,
`netflow.plot` and `netflow.uncertain`. Names and modules that begin with an underscore are private.
"""

from importlib import import_module as _import_module

from netflow._version import __version__ as __version__
from netflow.engine._runtime import set_threads as set_threads

# Each name loads on first use, so that importing netflow costs little more than importing NumPy.
# __init__.pyi lists the same names for type checkers.
_HOMES = {
    "engine._errors": "NetflowError InvalidInput Infeasible Unbounded",
    "engine._network": "Network",
    "engine._result": "Result verify",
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
    "plot": "draw",
    "io": "Problem read write read_dimacs write_dimacs",
    "interop": "solve_many",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
_SUBMODULES = ("interop", "io", "plot", "uncertain")

__all__ = sorted([*_HOME_OF, "set_threads", "uncertain"])


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return _import_module(f"netflow.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'netflow' has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"netflow.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBMODULES, "__version__"})
