"""Picks the picture for a result, and renders it to a file's bytes."""

from __future__ import annotations

import io
from typing import Any

from matplotlib.axes import Axes

from netflow.engine._cost_curve import CostCurve
from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._flow import Flow
from netflow.engine._network import Network
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite
from netflow.models._plan import Frontier, Plan
from netflow.plot._canvas import Page, expect
from netflow.plot._convex import cost_curve
from netflow.plot._frontier import frontier, frontier_routes
from netflow.plot._map import route_map
from netflow.plot._network import network
from netflow.plot._routes import routes

# Files carry no date.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(result: Any, ax: Axes | None = None, *, pos: Any = None) -> Axes:
    """Draw any result, with the picture from `netflow.plot` that suits it.

    A plan gets `routes`, or `route_map` with `pos`; a flow gets `network`; a cost curve gets
    `cost_curve`. A frontier gets `frontier_routes`, or only its staircase when `ax` is given. An
    `Infeasible` or `Unbounded` error shows its cut or its cycle.

    Parameters
    ----------
    result : Result, Network, Infeasible or Unbounded
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.
    pos : mapping, DataFrame or array_like, optional
        The (x, y) of each place or node, as for `netflow.plot.route_map`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> ax = nf.draw(nf.bottleneck([5, 4], [3, 5], [[1, 4], [3, 2]]))
    >>> ax.get_title()
    'time 4'
    """
    target: Any = ax
    if isinstance(result, Frontier):
        if ax is None or isinstance(target, Page):
            return frontier_routes(result, target, pos=pos)
        _refuse_positions(pos, "a frontier's staircase; leave out ax to see its plans on maps")
        return frontier(result, ax)
    if isinstance(result, CostCurve):
        _refuse_positions(pos, "a cost curve")
        return cost_curve(result, ax)
    if isinstance(result, Plan) or (
        isinstance(result, Infeasible) and isinstance(result.problem, Bipartite)
    ):
        return routes(result, ax) if pos is None else route_map(result, ax, pos=pos)
    expect(result, (Flow, Network, Infeasible, Unbounded), "draw", "a netflow result")
    return network(result, ax, pos=pos)


def _refuse_positions(pos: Any, picture: str) -> None:
    if pos is not None:
        raise InvalidInput(f"pos has no use in {picture}")


def render(result: Any, format: str) -> bytes:
    """The result's picture as a PNG, SVG or PDF file, made with no display and no pyplot."""
    if format not in _METADATA:
        raise InvalidInput(f"a picture cannot be {show(format)}; it must be png, svg or pdf")
    page: Any = Page()
    draw(result, page)
    file = io.BytesIO()
    page.savefig(file, format=format, dpi=200, metadata=_METADATA[format])
    return file.getvalue()
