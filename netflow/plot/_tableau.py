"""A plan as the transportation tableau: a heat map with quantities and margins."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Patch, Rectangle

from netflow.engine._numbers import Array
from netflow.models._plan import Plan
from netflow.plot._canvas import (
    GREY,
    INK,
    ORANGE,
    PALE,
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
from netflow.plot._gauges import boxes, gauges
from netflow.plot._labels import Labels
from netflow.plot._routes import SPARE_NAMES
from netflow.plot._shipments import Side, bottleneck_of, pick_measure, sides_of
from netflow.plot._strokes import lines
from netflow.plot._text import (
    NORMAL,
    SMALL,
    headline,
    longest_name,
    name,
    number,
    share,
    text_width,
)

_MOST_CELLS = 120  # along a side; beyond it, neighbours share a cell
_MOST_QUANTITIES = 400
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
    size = np.clip([3.2 + 0.45 * n, 2 + 0.3 * m], (4.6, 2.8), (10.5, 7))
    size = size if max(m, n) <= 60 else np.array([7, 5.6])
    ax = open_axes(ax, (size[0] + left, size[1] + top * (top > size[0] / (n + 4))))
    bare(ax)
    keys = _no_routes(ax, plan, cells)
    image = cells.show(ax, heat, cmap=RAMP, gid="heat")
    if heat.count():
        color_bar(ax, image, measure)
    labels = Labels(ax)
    margin_keys, rise = _margins(ax, labels, sides)
    keys += _outlines(ax, plan, cells, mark_used=heat.count() > plan.quantity.size) + margin_keys
    remarks = _quantities(labels, ax, plan, cells, image)
    labels.arrange()
    if cells.block != (1, 1):
        how = "sum" if measure == "quantity" else "mean"
        remarks = [f"Each cell is the {how} of {cells.block[0]:,} × {cells.block[1]:,} routes."]
    title(ax, headline(plan), pad=rise + 9)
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
    matrices = {key: numbers.values for key, numbers in problem._values.items()}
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


def _margins(ax: Axes, labels: Labels, sides: tuple[Side, Side]) -> tuple[list[Key], float]:
    """Names to the left and above; amounts to the right and below. Also the names' height."""
    (width, height), (m, n) = room(ax), (max(len(side.names), 1) for side in sides)
    amounts = [
        [share(*pair) for pair in zip(side.used, side.amount)] if len(side.names) <= 70 else []
        for side in sides
    ]
    widest = [max((text_width(text, SMALL) for text in side), default=0) for side in amounts]
    bar = 20
    right = min(bar + 10 + widest[0], width / 3)
    column = (width - right) / n
    turn_amounts, turn_names = (
        widest[1] + 3 > column,
        longest_name(sides[1].names, NORMAL) + 3 > column,
    )
    below = min(bar + 20 + (widest[1] if turn_amounts else SMALL), height / 2.5)
    row = (height - below) / m
    ax.set(xlim=(0, n + right / column), ylim=(m + below / row, 0))
    size = NORMAL if min(row, column) > 14 else SMALL
    turn_names = turn_names and (longest_name(sides[1].names, NORMAL) * size / NORMAL + 3 > column)

    heading: dict[str, Any] = {"margin": True, "fontstyle": "italic"}
    labels.add("supply", (n + 4 / column, 0), (1, 1), 2, **heading)
    labels.add("demand", (0, m + (4 + bar / 2) / row), (-1, 0), 4, **heading)
    keys = []
    for end, (side, edge, pitch, unit) in enumerate(
        zip(sides, (n, m), (row, column), (column, row))
    ):
        at, span = np.arange(len(side.names)) + 0.5, (edge + 4 / unit, edge + (4 + bar) / unit)
        thickness = min(0.7, 9 / pitch)
        keys += gauges(ax, side, at, thickness, span, SPARE_NAMES[end], upright=bool(end))
        step = math.ceil(1.35 * size / pitch)
        regular = np.arange(at.size) % step == 0
        for place in labels.shortlist(regular.astype(int), int(regular.sum())):
            anchor, way = ((at[place], 0), (0, 1)) if end else ((0, at[place]), (-1, 0))
            turn = 90 * (end and turn_names)
            text = name(side.names[place])
            labels.add(text, anchor, way, 4, margin=True, fontsize=size, rotation=turn, gid="name")
            if amounts[end]:
                anchor, way = (
                    ((at[place], span[1]), (0, -1)) if end else ((span[1], at[place]), (1, 0))
                )
                turn = 90 * (end and turn_amounts)
                labels.add(
                    amounts[end][place], anchor, way, 3, margin=True, rotation=turn, gid="amount"
                )
    if min(row, column) > 5:
        rules = [[(0, i), (n, i)] for i in range(1, m)] + [[(j, 0), (j, m)] for j in range(1, n)]
        lines(ax, rules, 0.4, "rules", colors=PALE, capstyle="butt")
    ax.add_patch(Rectangle((0, 0), n, m, fill=False, ec=GREY, lw=0.7, clip_on=False, zorder=2.5))
    return keys, longest_name(sides[1].names, NORMAL) if turn_names else size


def _outlines(ax: Axes, plan: Plan, cells: _Cells, mark_used: bool) -> list[Key]:
    """Outline the bottleneck, and the used routes if colour alone does not tell them."""
    critical, critical_name = bottleneck_of(plan)
    weight = float(np.clip(min(np.divide(room(ax)[::-1], cells.counts)) / 8, 0.7, 2.5))

    def outline(chosen: Any, color: str, width: float, gid: str) -> None:
        corners = cells.corners(plan.source_index[chosen], plan.destination_index[chosen])
        style: dict[str, Any] = {"fc": "none", "ec": color, "zorder": 3, "clip_on": False}
        ax.add_collection(PolyCollection(list(corners), lw=width, gid=gid, **style), autolim=False)

    keys: list[Key] = []
    if mark_used:
        outline(slice(None), "white", weight * 1.1, "outline")
        outline(slice(None), INK, weight / 2, "used routes")
        keys.append((Patch(fc="none", ec=INK), "used route"))
    if critical.any():
        outline(critical, INK, weight * 1.7, "outline")
        outline(critical, ORANGE, weight, "bottleneck")
        sample = (Patch(fc="none", ec=INK, lw=2.6), Patch(fc="none", ec=ORANGE, lw=1.5))
        keys.append((sample, critical_name))
    return keys


def _quantities(labels: Labels, ax: Axes, plan: Plan, cells: _Cells, image: Any) -> list[str]:
    """Write the quantities in their cells, or say that they do not fit."""
    left_out = ["The cells are too small for their quantities."]
    if cells.block != (1, 1) or plan.quantity.size > _MOST_QUANTITIES:
        return left_out
    texts = [number(quantity) for quantity in plan.quantity]
    width, height = np.array(room(ax)) / (ax.get_xlim()[1], ax.get_ylim()[0])
    widest = max((text_width(text, 1) for text in texts), default=1)
    size = min(NORMAL + 0.5, height / 1.25, (width - 1) / widest)
    if size < _SMALLEST_FONT:
        return left_out
    shades = image.to_rgba(image.get_array())[plan.source_index, plan.destination_index]
    for text, i, j, shade in zip(texts, plan.source_index, plan.destination_index, shades):
        ink = "white" if shade[3] and shade[:3] @ (0.3, 0.59, 0.11) < 0.52 else INK
        labels.add(text, (j + 0.5, i + 0.5), fontsize=size, color=ink, gid="quantity")
    return []
