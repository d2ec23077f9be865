"""Pictures of results. `draw` picks one; the rest are each a picture by name.

Each takes and returns a Matplotlib Axes, never calls ``show`` and changes no global style.
"""

from netflow.plot._convex import cost_curve, hull
from netflow.plot._draw import draw
from netflow.plot._draw import render as _render  # noqa: F401
from netflow.plot._envelope import envelope
from netflow.plot._frontier import frontier, frontier_routes
from netflow.plot._lexicographic import blends, profile
from netflow.plot._map import route_map
from netflow.plot._network import network
from netflow.plot._routes import routes
from netflow.plot._tableau import tableau

__all__ = [
    "blends",
    "cost_curve",
    "draw",
    "envelope",
    "frontier",
    "frontier_routes",
    "hull",
    "network",
    "profile",
    "route_map",
    "routes",
    "tableau",
]
