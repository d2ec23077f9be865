"""A plan as the transportation tableau: a heat map with quantities and margins."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from netflow.engine._numbers import Array
from netflow.models._distributions import Distribution
from netflow.models._plan import Plan
from netflow.plot._canvas import (
    FULL_RAMP,
    INK,
    ORANGE,
    RAMP,
    Key,
    bare,
    color_bar,
    expect,
    floats,
    footer,
    open_axes,
    room,
    title,
)
from netflow.plot._critical import critical_routes
from netflow.plot._gauges import boxes
from netflow.plot._labels import Labels
from netflow.plot._margins import draw_margins
from netflow.plot._shipments import pick_measure, sides_of
from netflow.plot._text import (
    NORMAL,
    headline,
    longest_name,
    number,
    text_width,
)

_MOST_CELLS = 120  # along a side; beyond it, neighbours share a cell
_MOST_QUANTITIES = 400
_MOST_RINGED = 30
_SMALLEST_FONT = 4.5
_NO_ROUTE = "#e4e4e4"


def tableau(plan: Plan, ax: Axes | None = None, *, color: str = "quantity") -> Axes:
    """Draw a plan as a matrix, with a row for each source and a column for each destination.

    Used routes show their quantities, and the margins hold the supplies and the demands. The
    routes that set the plan's time are outlined in orange.

    Parameters
    ----------
    plan : Plan
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.
    color : str, optional
        What colours the cells: a column of the plan's table, or one of the problem's matrices,
        such as "cost", which colours the unused routes too.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.transport([5, 4], [3, 5], [[1, 4], [3, 2]])
    >>> nf.plot.tableau(plan).images[0].get_array().tolist()
    [[3.0, 1.0], [None, 4.0]]
    """
    expect(plan, Plan, "tableau", "a Plan")
    m, n = plan.problem.shape
    cells = _Cells((m, n), (math.ceil(m / _MOST_CELLS) or 1, math.ceil(n / _MOST_CELLS) or 1))
    measure, heat = _heat(plan, cells, color)
    sides = sides_of(plan)
    left, top = (longest_name(side.names, NORMAL) / 72 for side in sides)
    size = np.clip([3.2 + 0.45 * n, 2.2 + 0.3 * m], (4.8, 3), (10.5, 7.3))
    size = size if max(m, n) <= 60 else np.array([7, 5.6])
    ax = open_axes(ax, (size[0] + min(left, 2), size[1] + min(top, 1) * (top > size[0] / (n + 4))))
    bare(ax)
    keys = _no_routes(ax, plan, cells)
    filled = heat.count() > np.count_nonzero(cells.sums(plan.source_index, plan.destination_index))
    image = cells.show(ax, heat, cmap=FULL_RAMP if filled else RAMP, gid="heat")
    if heat.count():
        color_bar(ax, image, measure)
    labels = Labels(ax)
    margin_keys = draw_margins(ax, labels, sides)
    keys += _outlines(ax, plan, cells, mark_used=filled) + margin_keys
    remarks = _quantities(labels, ax, plan, cells, image)
    labels.arrange()
    if cells.block != (1, 1):
        how = "sum" if measure == "quantity" else "mean"
        remarks = [f"Each cell is the {how} of {cells.block[0]:,} × {cells.block[1]:,} routes."]
    title(ax, headline(plan))
    footer(ax, keys, remarks)
    return ax


class _Cells(NamedTuple):
    """The grid of the picture. A cell covers a `block` of routes; the route (i, j) is at (j, i)."""

    shape: tuple[int, int]
    block: tuple[int, int]

    @property
    def counts(self) -> tuple[int, int]:
        rows, columns = (math.ceil(size / step) or 1 for size, step in zip(self.shape, self.block))
        return rows, columns

    def sums(self, source: Array, destination: Array, values: Any = None) -> Array:
        rows, columns = self.counts
        cell = source // self.block[0] * columns + destination // self.block[1]
        return np.bincount(cell, values, rows * columns).reshape(rows, columns)

    def show(self, ax: Axes, values: Array, **style: Any) -> AxesImage:
        extent = (0, max(self.shape[1], 1), max(self.shape[0], 1), 0)
        return ax.imshow(values, extent=extent, aspect="auto", interpolation="none", **style)

    def corners(self, source: Array, destination: Array) -> Array:
        """The outlines of the cells that hold these routes."""
        row, column = np.nonzero(self.sums(source, destination))
        height, width = np.divide(self.shape, self.counts)
        return boxes(column * width, (column + 1) * width, row * height, (row + 1) * height)


def _heat(plan: Plan, cells: _Cells, color: str) -> tuple[str, Any]:
    """The name of what colours the cells, and its masked matrix."""
    problem = plan.problem
    matrices = {
        key: numbers.values
        for key, numbers in problem._values.items()
        if not isinstance(getattr(problem, key, None), Distribution)
    }
    choices = {"quantity": plan.quantity, **plan._measures(), **matrices}
    measure = pick_measure(choices, color)
    values, ends = floats(choices[measure]), (plan.source_index, plan.destination_index)
    if measure in matrices:
        routes = np.flatnonzero(problem._exists() & np.isfinite(values))
        values, ends = values[routes], problem._routes.ends(routes)
    count, heat = cells.sums(*ends), floats(cells.sums(*ends, values))
    heat = heat if measure == "quantity" else heat / np.maximum(count, 1)
    return measure, np.ma.masked_array(heat, count == 0)


def _no_routes(ax: Axes, plan: Plan, cells: _Cells) -> list[Key]:
    """Grey the cells that have no route."""
    exists = plan.problem._exists()
    if exists.sum() == math.prod(cells.shape):
        return []
    missing = cells.sums(*plan.problem._routes.ends(np.flatnonzero(exists))) == 0
    if not missing.any():
        return []
    grey = np.ma.masked_array(missing, ~missing, dtype=float)
    cells.show(ax, grey, cmap=ListedColormap([_NO_ROUTE]), gid="no route")
    return [(Patch(color=_NO_ROUTE), "no route")]


def _unit(ax: Axes) -> Array:
    """The width and the height of one route's cell, in points."""
    return np.array(room(ax)) / np.abs(ax.viewLim.size)


def _outlines(ax: Axes, plan: Plan, cells: _Cells, mark_used: bool) -> list[Key]:
    """Outline the bottleneck, and the used routes if colour alone does not tell them."""
    critical, critical_name = critical_routes(plan)
    weight = float(np.clip(min(_unit(ax) * cells.block[::-1]) / 8, 0.7, 2.5))

    def outline(chosen: Any, color: str, width: float, gid: str) -> None:
        corners = cells.corners(plan.source_index[chosen], plan.destination_index[chosen])
        style: dict[str, Any] = {"fc": "none", "ec": color, "zorder": 3, "clip_on": False}
        ax.add_collection(PolyCollection(list(corners), lw=width, gid=gid, **style), autolim=False)

    keys: list[Key] = []
    if mark_used:
        outline(slice(None), INK, weight * 0.65, "used routes")
        keys.append((Patch(fc="none", ec=INK), "used route"))
    if critical.any():
        outline(critical, INK, weight * 1.7, "outline")
        outline(critical, ORANGE, weight, "bottleneck")
        if weight < 1 and critical.sum() <= _MOST_RINGED:  # the cell alone would be lost
            x, y = plan.destination_index[critical] + 0.5, plan.source_index[critical] + 0.5
            for color, width in ((INK, 3.2), (ORANGE, 1.8)):
                ax.scatter(x, y, s=150, fc="none", ec=color, lw=width, zorder=4, gid="ring")
        sample = (Patch(fc="none", ec=INK, lw=2.6), Patch(fc="none", ec=ORANGE, lw=1.5))
        keys.append((sample, critical_name))
    return keys


def _quantities(labels: Labels, ax: Axes, plan: Plan, cells: _Cells, image: Any) -> list[str]:
    """Write the quantities in their cells, or say that they do not fit."""
    left_out = ["The cells are too small for their quantities."]
    if cells.block != (1, 1) or plan.quantity.size > _MOST_QUANTITIES:
        return left_out
    texts = [number(quantity) for quantity in plan.quantity]
    width, height = _unit(ax)
    widest = max((text_width(text, 1) for text in texts), default=1)
    size = min(NORMAL + 0.5, height / 1.25, (width - 2.6) / widest)
    if size < _SMALLEST_FONT:
        return left_out
    shades = image.to_rgba(image.get_array())[plan.source_index, plan.destination_index]
    for text, i, j, shade in zip(texts, plan.source_index, plan.destination_index, shades):
        ink = "white" if shade[3] and shade[:3] @ (0.3, 0.59, 0.11) < 0.52 else INK
        labels.add(text, (j + 0.5, i + 0.5), fontsize=size, color=ink, gid="quantity")
    return []
