"""The routes of a plan, between a column of sources and a column of destinations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netflow.engine._errors import Infeasible
from netflow.engine._numbers import Array
from netflow.models._plan import Plan
from netflow.plot._canvas import INK, Key, bare, footer, open_axes, room, title
from netflow.plot._gauges import gauges, shared_bars
from netflow.plot._labels import MOST_LABELS, Labels
from netflow.plot._order import ranks, untangled
from netflow.plot._shipments import Pen, Shipments, Side, read_shipments
from netflow.plot._text import NORMAL, SMALL, longest_name, name, number, share, text_width

SPARE_NAMES = ("unused supply", "unmet demand")


def routes(plan: Plan | Infeasible, ax: Axes | None = None, *, color: str | None = None) -> Axes:
    """Draw a plan's routes, from sources on the left to destinations on the right.

    Both columns are ordered to cut crossings. Width shows quantity, and the routes that set the
    plan's time are outlined in orange. The bars are the supplies and demands, hollow where supply
    is unused or demand unmet.

    Parameters
    ----------
    plan : Plan or Infeasible
        For an error, the picture shows the problem's routes and the cut that blocks it.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.
    color : str, optional
        The column of the plan's table that colours the routes; by default the model's own measure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.transport([5, 4], [3, 5], [[1, 4], [3, 2]])
    >>> nf.plot.routes(plan).get_title()
    'cost 15'
    """
    shipments = read_shipments(plan, "routes", color)
    ax = open_axes(ax, figure_size(shipments))
    pen = Pen([shipments], room(ax)[1])
    pen.color_bar(ax)
    keys = draw_columns(ax, shipments, column_rows([shipments]), pen)
    title(ax, shipments.title)
    footer(ax, pen.keys() + keys, shipments.remarks + shared_bars(shipments.shape))
    return ax


def figure_size(plan: Shipments) -> tuple[float, float]:
    """In inches: tall enough for the names while they can all fit, and wider for long ones."""
    rows = max(plan.shape)
    height = np.clip(2.7 + 0.13 * rows, 3.3, 9) if rows <= 70 else 6.5
    return min(5.2 + 0.03 * rows, 6.4) + names_width(plan) / 72, float(height)


def names_width(plan: Shipments) -> float:
    """About how many points the longest names of both sides take together."""
    return sum(longest_name(side.names, SMALL) for side in plan.sides)


def column_rows(plans: Sequence[Shipments]) -> tuple[Array, Array]:
    """One order for all the plans, with any infeasible cut at the top."""
    first = plans[0]
    ends = np.hstack([[plan.sources.end, plan.destinations.end] for plan in plans])
    source, destination = np.unique(ends, axis=1)
    left, right = untangled(source, destination, first.shape)
    return ranks(~first.sources.blocked, left), ranks(~first.destinations.blocked, right)


def draw_columns(ax: Axes, plan: Shipments, rows: Any, pen: Pen, brief: bool = False) -> list[Key]:
    """Draw sources at x = 0 and destinations at x = 1. A `brief` picture omits their amounts."""
    bare(ax)
    width, height = room(ax)
    labels = Labels(ax)
    heights = [1 - (row + 0.5) / max(row.size, 1) for row in rows]
    pitches = [(height - 22) / max(row.size, 1) for row in rows]
    size = NORMAL if min(pitches) > 14 and not brief else SMALL
    texts = [
        _place_names(labels, plan, side, pitch, brief) for side, pitch in zip(plan.sides, pitches)
    ]
    bar, gap = min(0.06 * width, 30), 3 + pen.thickest / 2
    margins = [min(_widest(side, size) + bar + gap + 5, 0.36 * width) for side in texts]
    point = 1 / (width - sum(margins))  # in x
    ax.set(xlim=(-margins[0] * point, 1 + margins[1] * point), ylim=(-11 / height, 1 + 11 / height))

    keys: list[Key] = []
    longest = max(side.extent.max(initial=0) for side in plan.sides) or 1
    for x, side, y, pitch, text in zip((0, 1), plan.sides, heights, pitches, texts):
        out = 2 * x - 1
        # The sides share a scale, unless they are so many that only the profile of each is read.
        length = bar * (side.extent.max(initial=0) / longest if max(plan.shape) <= 100 else 1)
        span = (x + out * gap * point, x + out * (gap + length) * point)
        keys += gauges(ax, side, y, min(0.7 * pitch, 8) / height, span, SPARE_NAMES[x])
        if pitch > 2.5:
            dot = min(pen.thickest + 1.5, 0.8 * pitch)
            ax.scatter(np.full(y.size, x), y, dot**2, INK, linewidths=0, zorder=4, gid="places")
        for place, words in text.items():
            anchor = (span[1], y[place])
            labels.add(words, anchor, (out, 0), 4, margin=True, fontsize=size, gid="name")
        if not brief:
            heading = ("supply", "demand")[x]
            labels.add(heading, (span[0], 1), (out, 1), margin=True, fontstyle="italic")

    ends = [
        np.column_stack([np.full(side.end.size, x), y[side.end]])
        for x, side, y in zip((0, 1), plan.sides, heights)
    ]
    paths = np.stack(ends, axis=1)
    pen.draw(ax, plan, paths)
    labels.shun(paths)
    pen.label(labels, plan, paths)
    labels.arrange()
    return list({text: (handle, text) for handle, text in keys}.values())


def _place_names(
    labels: Labels, plan: Shipments, side: Side, pitch: float, brief: bool
) -> dict[int, str]:
    """The texts of the places that get one, the most important first."""
    importance = plan.importance(side)
    # Beside rows that are closer than this, a name could be any neighbour's.
    most = MOST_LABELS if pitch > 2.5 else min(int((importance >= 1).sum()), 12)
    return {
        place: name(side.names[place]) + ("" if brief else f" ({amount_text(plan, side, place)})")
        for place in labels.shortlist(importance, most)
    }


def amount_text(plan: Shipments, side: Side, place: int) -> str:
    amount = side.amount[place]
    return share(side.used[place], amount) if plan.feasible else number(amount)


def _widest(texts: dict[int, str], size: float) -> float:
    return max((text_width(text, size) for text in texts.values()), default=12)
