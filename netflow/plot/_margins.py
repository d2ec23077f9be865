"""What surrounds a tableau's cells: names to the left and above, amounts to the right and below."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from netflow.plot._canvas import GREY, PALE, Key, room
from netflow.plot._gauges import gauges
from netflow.plot._labels import Labels
from netflow.plot._shipments import SPARE_NAMES, Side
from netflow.plot._strokes import lines
from netflow.plot._text import NORMAL, SMALL, longest_name, name, share, text_width, wrapped

_GAP, _BAR = 4, 20  # points
_MOST_AMOUNTS = 70


def draw_margins(ax: Axes, labels: Labels, sides: tuple[Side, Side]) -> list[Key]:
    """Set the limits so that the margins fit inside the Axes, and fill them."""
    (width, height), (m, n) = room(ax), (max(len(side.names), 1) for side in sides)
    size = NORMAL if max(m, n) <= 15 else SMALL
    amounts = [_amounts(side) for side in sides]
    digits = [max((text_width(text, SMALL) for text in side), default=0) for side in amounts]
    letters = [longest_name(side.names, size) for side in sides]
    left, right = min(max(letters[0], 32), width / 3) + 5, min(_BAR + 10 + digits[0], width / 3)
    column = (width - left - right) / n
    turn_amounts, turn_names = digits[1] > column - 3, letters[1] > column - 3 and column < 45
    name_lines = 1 if letters[1] <= column - 3 else min(math.ceil(1.4 * letters[1] / column), 5)
    above = min(letters[1] if turn_names else 1.25 * size * name_lines, height / 3) + 5
    below = min(_BAR + 20 + (digits[1] if turn_amounts else SMALL), height / 3)
    row = (height - above - below) / m
    ax.set(xlim=(-left / column, n + right / column), ylim=(m + below / row, -above / row))

    heading: dict[str, Any] = {"margin": True, "fontstyle": "italic"}
    labels.add("supply", (n + _GAP / column, 0), (1, 1), 2, **heading)
    labels.add("demand", (0, m + (_GAP + _BAR / 2) / row), (-1, 0), _GAP, **heading)
    for i in labels.evenly(len(sides[0].names), row, size):
        text = wrapped(name(sides[0].names[i]), size, left - 5, int(row / (1.25 * size)))
        labels.add(text, (0, i + 0.5), (-1, 0), _GAP, margin=True, fontsize=size, gid="name")
        if amounts[0]:
            anchor = (n + (_GAP + _BAR) / column, i + 0.5)
            labels.add(amounts[0][i], anchor, (1, 0), 3, margin=True, gid="amount")
    for j in labels.evenly(len(sides[1].names), column, size):
        length, most_lines = (above - 5, 1) if turn_names else (column - 3, name_lines)
        text = wrapped(name(sides[1].names[j]), size, length, most_lines)
        style: dict[str, Any] = {"margin": True, "rotation": 90 * turn_names, "fontsize": size}
        labels.add(text, (j + 0.5, 0), (0, 1), _GAP, gid="name", **style)
        if amounts[1]:
            style |= {"margin": False, "rotation": 90 * turn_amounts, "fontsize": SMALL}
            anchor = (j + 0.5, m + (_GAP + _BAR) / row)
            labels.add(amounts[1][j], anchor, (0, -1), 3, gid="amount", **style)
    return _rules_and_bars(ax, sides, row, column)


def _amounts(side: Side) -> list[str]:
    return list(map(share, side.used, side.amount)) if len(side.names) <= _MOST_AMOUNTS else []


def _rules_and_bars(ax: Axes, sides: tuple[Side, Side], row: float, column: float) -> list[Key]:
    """Draw them for cells that are `row` points tall and `column` points wide."""
    m, n = (max(len(side.names), 1) for side in sides)
    if min(row, column) > 5:
        rules = [[(0, i), (n, i)] for i in range(1, m)] + [[(j, 0), (j, m)] for j in range(1, n)]
        lines(ax, rules, 0.4, "rules", colors=PALE, capstyle="butt")
    ax.add_patch(Rectangle((0, 0), n, m, fill=False, ec=GREY, lw=0.7, zorder=2.5))
    keys = []
    for end, (edge, pitch, unit) in enumerate(((n, row, column), (m, column, row))):
        at, thickness = np.arange(len(sides[end].names)) + 0.5, min(0.7, 9 / pitch)
        span = (edge + _GAP / unit, edge + (_GAP + _BAR) / unit)
        keys += gauges(ax, sides[end], at, thickness, span, SPARE_NAMES[end], upright=bool(end))
    return keys
