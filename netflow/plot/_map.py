"""The routes of a plan over the user's coordinates."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netflow.engine._errors import Infeasible
from netflow.engine._numbers import Array
from netflow.models._plan import Plan
from netflow.plot._canvas import (
    GREY,
    INK,
    ORANGE,
    TICKS_AND_NAME,
    Key,
    footer,
    open_axes,
    room,
    title,
)
from netflow.plot._labels import COMPASS, Labels
from netflow.plot._positions import frame, read_places, size_around
from netflow.plot._shipments import SPARE_NAMES, Pen, Shipments, Side, read_shipments
from netflow.plot._strokes import mark_key
from netflow.plot._text import name

_MOST_NAMED_PLACES = 100


def route_map(
    plan: Plan | Infeasible, ax: Axes | None = None, *, pos: Any, color: str | None = None
) -> Axes:
    """Draw a plan's routes over coordinates.

    Sources are squares and destinations circles. Their areas show supply and demand, and they are
    hollow as far as supply is unused or demand unmet. The routes are as in `routes`.

    Parameters
    ----------
    plan : Plan or Infeasible
        For an error, the picture shows the problem's routes and the cut that blocks it.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure. What it already holds stays as the background.
    pos : mapping, DataFrame, array_like, or a pair of them
        Each place's (x, y): by label, or as rows for the sources and then the destinations. A
        pair gives the sources and the destinations apart.
    color : str, optional
        The column of the plan's table that colours the routes; by default the model's own measure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.transport({"mill": 9}, {"Ayr": 3, "Oban": 5}, [[1, 4]])
    >>> ax = nf.plot.route_map(plan, pos={"mill": (0, 0), "Ayr": (2, -1), "Oban": (-1, 3)})
    """
    shipments = read_shipments(plan, "route_map", color)
    points = read_places(pos, shipments.sources.names, shipments.destinations.names)
    ax = open_axes(ax, size_around(np.vstack(points), 4.6 if sum(shipments.shape) < 15 else 6.4))
    pen = Pen([shipments], room(ax)[1], least=1.5 if shipments.quantity.size < 3000 else 0.6)
    pen.color_bar(ax)
    keys = draw_places(ax, shipments, points, pen)
    title(ax, shipments.title)
    footer(
        ax, pen.keys() + keys, shipments.remarks, drop=TICKS_AND_NAME if len(ax.get_xticks()) else 0
    )
    return ax


def draw_places(
    ax: Axes, plan: Shipments, points: list[Array], pen: Pen, brief: bool = False
) -> list[Key]:
    """Draw the places and their routes. A `brief` picture names only the highlighted ones."""
    frame(ax, np.vstack(points), 14 if brief or sum(plan.shape) > 10 * _MOST_NAMED_PLACES else 30)
    labels = Labels(ax)
    paths = np.stack([xy[side.end] for xy, side in zip(points, plan.sides)], axis=1)
    pen.draw(ax, plan, paths)
    labels.shun(paths, 1 + 4 * plan.critical)
    keys = [mark_key("source", "s", INK), mark_key("destination", "o", GREY, GREY)]
    few = sum(plan.shape) <= (12 if brief else _MOST_NAMED_PLACES)
    for end, (side, xy) in enumerate(zip(plan.sides, points)):
        marker = "so"[end]
        widest = np.clip(min(room(ax)) / 6 / np.sqrt(max(len(xy), 1)), 1.2, 13 - 3 * end)
        radius = _marks(ax, side, xy, marker, widest * (0.7 if brief else 1))
        keys += [mark_key(SPARE_NAMES[end], marker, "white")] * bool(side.spare.any())
        if len(xy) <= 10 * _MOST_NAMED_PLACES:
            labels.avoid(xy, radius)
        importance = plan.importance(side)
        most = _MOST_NAMED_PLACES
        if not few and (brief or len(xy) > 30):
            most = min(int((importance >= 1).sum()), 4)
        for place in labels.shortlist(importance, most):
            text = name(side.names[place])
            if not brief and len(xy) <= 8:
                text += f"\n({plan.amount_text(side, place)})"
            style: dict[str, Any] = {"fontweight": "normal" if end else "bold", "gid": "name"}
            style["vital"] = importance[place] >= 1
            labels.add(text, xy[place], COMPASS, radius[place] * 1.2 + 2.5, backed=True, **style)
    if not brief and sum(plan.shape) <= 15:
        pen.label(labels, plan, paths)
    labels.arrange()
    blocked = plan.destinations.blocked.any()
    return keys + [mark_key("in the cut", "o", ORANGE)] * bool(blocked)


def _marks(ax: Axes, side: Side, xy: Array, marker: str, widest: float) -> Array:
    """Draw each place's amount, with the part that is used inside it; return the radii."""
    area = widest**2 * (0.12 + 0.88 * side.extent / (side.extent.max(initial=0) or 1))
    used = np.divide(side.used, side.extent, out=np.zeros(len(xy)), where=side.extent > 0)
    ink = INK if marker == "s" else GREY
    style: dict[str, Any] = {"marker": marker, "zorder": 5 if marker == "s" else 4}
    x, y = xy.T
    edge = min(0.7, widest / 10)
    ax.scatter(x, y, area, "white", edgecolors=ink, linewidths=edge, gid="places", **style)
    ax.scatter(x, y, area * used, ink, linewidths=0, gid="used", **style)
    if side.blocked.any():
        cut = side.blocked
        style |= {"edgecolors": INK, "linewidths": edge, "gid": "in the cut"}
        ax.scatter(x[cut], y[cut], area[cut], ORANGE, **style)
    return np.sqrt(area) / 2
