"""Routes and arcs as lines: their widths, their highlight, and their keys in the legend."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from netflow.engine._numbers import Array
from netflow.plot._canvas import GREY, INK, ORANGE, Key
from netflow.plot._text import number


class Widths(NamedTuple):
    """Line widths in points. They rise linearly with the quantity, from a visible hairline."""

    largest: float
    thickest: float

    @classmethod
    def fitting(cls, quantity: Array, count: int, height: float, least: float) -> Widths:
        """Widths at which `count` lines stay apart in a picture `height` points tall.

        The thickest is never below `least`.
        """
        thickest = float(np.clip(height / 9 / max(count, 1) ** 0.55, least, 7))
        return cls(float(quantity.max(initial=0)) or 1.0, thickest)

    def __call__(self, quantity: Any) -> Any:
        thinnest = min(0.5, self.thickest / 4)
        return thinnest + (self.thickest - thinnest) * (quantity / self.largest)

    def keys(self, quantity: Array, noun: str) -> list[Key]:
        """Samples for the legend: the quantities if there are few, or else round numbers."""
        samples = np.unique(quantity).tolist()
        if len(samples) > 3:
            top, least = _round_down(self.largest), samples[0]
            samples = sorted({max(_round_down(top * part), least) for part in (0.1, 0.5, 1)})
            samples += [self.largest] * (len(samples) == 1)
        return [
            line_key(f"{noun} {number(sample)}" if at == 0 else number(sample), GREY, self(sample))
            for at, sample in enumerate(samples)
        ]


def _round_down(value: float) -> float:
    """To one significant digit."""
    digits, exponent = f"{value:e}".split("e")
    return float(f"{digits[0]}e{exponent}")


def line_key(text: str, color: str, width: float = 2, **style: Any) -> Key:
    return Line2D([], [], color=color, linewidth=width, solid_capstyle="butt", **style), text


def mark_key(text: str, marker: str, face: str, edge: str = INK) -> Key:
    mark = Line2D([], [], ls="", marker=marker, ms=6, mfc=face, mec=edge, mew=0.7)
    return mark, text


def lines(ax: Axes, paths: Any, widths: Any, gid: str, **style: Any) -> LineCollection:
    style = {"capstyle": "round", "zorder": 2, **style}
    collection = LineCollection(paths, linewidths=widths, gid=gid, **style)
    ax.add_collection(collection, autolim=False)
    return collection


def highlight(ax: Axes, paths: Any, widths: Any, gid: str, text: str) -> Key:
    """Redraw lines in orange with a dark outline, on top of the rest."""
    outline = float(np.clip(8 / math.sqrt(max(len(paths), 1)), 0.3, 1.6))
    widths = np.maximum(widths, 1.15 * outline)
    lines(ax, paths, widths + outline, "outline", colors=INK, zorder=3)
    lines(ax, paths, widths, gid, colors=ORANGE, zorder=3.1)
    return (line_key("", INK, 4)[0], line_key("", ORANGE, 2.5)[0]), text
