"""Describes the netflow backend to NetworkX.

Every `import networkx` runs this, so it stands outside the `netflow` package and imports nothing.
"""

_MAX_FLOW = (
    "Any built-in ``flow_func`` is accepted, and netflow's own method runs in its place.\n"
    "A custom ``flow_func``, ``cutoff`` and ``residual`` are left to NetworkX."
)
_MIN_COST = "Real-valued data is supported. Where optima tie, the flow may differ from NetworkX's."

_NOTES = {
    "maximum_flow": _MAX_FLOW,
    "maximum_flow_value": _MAX_FLOW,
    "minimum_cut": _MAX_FLOW,
    "minimum_cut_value": _MAX_FLOW,
    "network_simplex": _MIN_COST,
    "capacity_scaling": _MIN_COST,
    "min_cost_flow": _MIN_COST,
    "min_cost_flow_cost": _MIN_COST,
    "max_flow_min_cost": _MIN_COST,
}


def get_info() -> dict[str, object]:
    """The value of the `networkx.backend_info` entry point."""
    return {
        "backend_name": "netflow",
        "project": "netflow",
        "package": "netflow",
        "short_summary": "Fast, exact maximum and minimum-cost flows.",
        "functions": {name: {"additional_docs": note} for name, note in _NOTES.items()},
    }
