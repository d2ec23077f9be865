"""The routes of a plan, between a column of sources and a column of destinations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netflow.engine._errors import Infeasible
from netflow.engine._numbers import Array
from netflow.models._plan import Plan
from netflow.plot._canvas import CREAM, INK, ORANGE, Key, bare, footer, open_axes, room, title
from netflow.plot._gauges import gauges, shared_bars
from netflow.plot._labels import MOST_LABELS, Labels
from netflow.plot._order import ranks, untangled
from netflow.plot._shipments import SPARE_NAMES, Pen, Shipments, Side, read_shipments
from netflow.plot._text import NORMAL, SMALL, longest_name, name, text_width, wrapped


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
    names = names_width(plan) / 72
    width = max(min(5.2 + 0.03 * rows, 6.4) + names, 1.7 * names + 3.6)
    return min(width, 10), float(height)


def names_width(plan: Shipments) -> float:
    """About how many points the longest names of both sides take together."""
    return sum(longest_name(side.names, NORMAL) for side in plan.sides)


def column_rows(plans: Sequence[Shipments]) -> tuple[Array, Array]:
    """One order for all the plans, with any infeasible cut at the top."""
    first = plans[0]
    source, destination = np.hstack([[plan.sources.end, plan.destinations.end] for plan in plans])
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
    # The names leave the routes a third of the width: in smaller type, or else in more lines.
    fixed = bar + gap + 5
    allowed = max(0.68 * width - 2 * fixed, 0.1 * width)
    size = size if sum(_widest(side, size) for side in texts) <= allowed else SMALL
    wanted = [_widest(side, size) for side in texts]
    widths = [min(own, max(allowed / 2, allowed - other)) for own, other in (wanted, wanted[::-1])]
    margins = [fixed + own for own in widths]
    point = 1 / max(width - sum(margins), width / 10)  # in x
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
            dot = min(pen.thickest + 0.8, 0.65 * pitch)
            style: dict[str, Any] = {"edgecolors": INK, "linewidths": dot / 10, "zorder": 4}
            faces = np.where(side.blocked, ORANGE, INK).tolist()
            ax.scatter(np.full(y.size, x), y, s=dot**2, c=faces, gid="places", **style)
        for place, words in text.items():
            anchor = (span[1], y[place])
            words = wrapped(words, size, widths[x], int(pitch / (1.25 * size)))
            labels.add(words, anchor, (out, 0), 4, margin=True, fontsize=size, gid="name")
        if not brief:
            heading = ("supply", "demand")[x]
            labels.add(heading, (span[0], 1), (out, 1), margin=True, fontstyle="italic")

    _shade_cut(ax, plan)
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


def _shade_cut(ax: Axes, plan: Shipments) -> None:
    """A band behind the places of an infeasible cut, which are at the top of both columns."""
    left, right = (1 - side.blocked.sum() / max(side.blocked.size, 1) for side in plan.sides)
    if min(left, right) < 1:
        start, stop = ax.get_xlim()
        x, lower = (start, 0, 1, stop), (left, left, right, right)
        ax.fill_between(x, lower, 1, color=CREAM, lw=0, zorder=0, gid="cut")


def _place_names(
    labels: Labels, plan: Shipments, side: Side, pitch: float, brief: bool
) -> dict[int, str]:
    """The texts of the places that get one, the most important first."""
    importance = plan.importance(side)
    # Beside rows that are closer than this, a name could be any neighbour's.
    most = MOST_LABELS if pitch > 2.5 else min(int((importance >= 1).sum()), 12)
    return {
        place: name(side.names[place]) + ("" if brief else f" ({plan.amount_text(side, place)})")
        for place in labels.shortlist(importance, most)
    }


def _widest(texts: dict[int, str], size: float) -> float:
    return max((text_width(text, size) for text in texts.values()), default=12)
