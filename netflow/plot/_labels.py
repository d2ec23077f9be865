"""Labels that never overlap.

How much room there is becomes known only when the figure is rendered, and changes with every
resize and zoom. So each label brings a list of spots, and an invisible artist that is drawn first
gives each, in order of importance, its clearest free spot, and hides those that find none.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from netflow.engine._numbers import Array
from netflow.plot._canvas import GREY
from netflow.plot._text import AS_TYPED, LARGE, SMALL, text_width

MOST_LABELS = 150  # of one kind: more than this are never legible together

# A label lies to this side of its anchor, in x and in y; 0 centres it.
COMPASS = np.array([(1, 1), (1, 0), (0, 1), (-1, 1), (-1, 0), (1, -1), (0, -1), (-1, -1)])
_ALIGN_X = {-1: "right", 0: "center", 1: "left"}
_ALIGN_Y = {-1: "top", 0: "center", 1: "bottom"}
_MOST_SAMPLES = 6000  # points that stand for the lines
_CROWDED = "crowded labels are left out"


class _Label:
    """A text, and the spots that it may take: an anchor in data coordinates and a side of it."""

    def __init__(self, text: Annotation, anchors: Any, sides: Any, gap: float, vital: bool) -> None:
        self.text, self.vital = text, vital
        self.anchors, self.sides = np.broadcast_arrays(np.atleast_2d(anchors), np.atleast_2d(sides))
        self.offsets = gap * self.sides / np.maximum(1, np.hypot(*self.sides.T))[:, None]
        lines, size = text.get_text().count("\n") + 1, float(text.get_fontsize())
        size *= 1 if text.get_fontweight() == "normal" else 1.16
        extent = [text_width(text.get_text(), size) + 2, 1.22 * size * lines]
        self.half = np.array(extent[::-1] if text.get_rotation() else extent) / 2

    def boxes(self, anchors: Array) -> Array:
        """Left, bottom, right and top at each spot, given the anchors in points."""
        middle = anchors + self.offsets + self.sides * (self.half - 1)
        return np.hstack([middle - self.half, middle + self.half])

    def move_to(self, spot: int) -> None:
        self.text.xy = tuple(self.anchors[spot])
        self.text.xyann = tuple(self.offsets[spot])
        self.text.set_horizontalalignment(_ALIGN_X[self.sides[spot, 0]])  # type: ignore[arg-type]
        self.text.set_verticalalignment(_ALIGN_Y[self.sides[spot, 1]])  # type: ignore[arg-type]


class Labels(Artist):
    """All the labels of one Axes. Add them in order of importance, and then `arrange` them."""

    zorder = -1

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._labels: list[_Label] = []
        self._marks = np.empty((0, 3))
        self._samples = np.empty((0, 3))
        self._left_out = False
        self._notice = ax.annotate(
            _CROWDED,
            (1, 0),
            (-2, 2),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="right",
            va="bottom",
            fontsize=SMALL - 1,
            fontstyle="italic",
            color=GREY,
            bbox=self._backing(),
            zorder=6,
            in_layout=False,
            gid="notice",
        )
        self.set_in_layout(False)
        ax.add_artist(self)

    def avoid(self, points: Array, radius: Any) -> None:
        """Keep labels off round marks at these points. The radius is in points."""
        marks = np.column_stack([points, np.broadcast_to(radius, len(points))])
        self._marks = np.vstack([self._marks, marks])

    def shun(self, paths: Array, weight: Any = 1) -> None:
        """Prefer spots clear of these lines, each an array of points; more so by their weight."""
        count = min(60, _MOST_SAMPLES // max(len(paths), 1))
        if count < 8:  # so many lines leave no spot clear
            return
        step, part = np.divmod((np.arange(count) + 0.5) / count * (paths.shape[1] - 1), 1)
        before, after = paths[:, step.astype(int)], paths[:, step.astype(int) + 1]
        points = (before + part[:, None] * (after - before)).reshape(-1, 2)
        weights = np.repeat(np.broadcast_to(weight, len(paths)), count)
        self._samples = np.vstack([self._samples, np.column_stack([points, weights])])

    def add(
        self,
        text: str,
        anchors: Any,
        sides: Any = (0, 0),
        gap: float = 0,
        *,
        margin: bool = False,
        backed: bool = False,
        vital: bool = False,
        **style: Any,
    ) -> None:
        """Offer a label `gap` points to one of the `sides` of one of the `anchors`.

        It stays inside the Axes, unless it is for the `margin`. One that is `backed` blanks out
        any lines beneath it, and one that is `vital` may cover marks.
        """
        if backed:
            style["bbox"] = self._backing()
        style = {"fontsize": SMALL, "zorder": 6, "in_layout": margin, **AS_TYPED, **style}
        note = self._ax.annotate(
            text, (0, 0), (0, 0), textcoords="offset points", annotation_clip=False, **style
        )
        self._labels.append(_Label(note, anchors, sides, gap, vital))

    def shortlist(self, importance: Array, most: int = MOST_LABELS) -> list[int]:
        """The positions of the few things that are worth a label, the most important first."""
        self._left_out |= importance.size > most
        return np.argsort(-importance, kind="stable")[:most].tolist()

    def evenly(self, count: int, pitch: float, size: float) -> list[int]:
        """The positions of as many evenly spaced labels as fit, `pitch` points a position."""
        step = math.ceil(1.35 * size / pitch)
        self._left_out |= step > 1 and count > 1
        return list(range(0, count, step))

    def arrange(self) -> None:
        """Give each label its clearest free spot, or hide it."""
        left, bottom, right, top = self._frame()
        middle, half = (left + right) / 2, text_width(self._ax.get_title(), LARGE) / 2
        title = (middle - half, top + 3, middle + half, np.inf)
        notice = (right - text_width(_CROWDED, SMALL - 1) - 3, bottom, right, bottom + SMALL + 2)
        crowded = self._left_out or self._place(np.array([title]))
        if crowded:
            self._place(np.array([title, notice]))
        self._notice.set_visible(crowded)

    def draw(self, renderer: Any) -> None:
        self.arrange()

    def _backing(self) -> dict[str, Any]:
        paper = self._ax.figure.get_facecolor()
        return {"boxstyle": "round,pad=0.12", "fc": paper, "ec": "none", "alpha": 0.88}

    def _frame(self) -> Array:
        self._ax.get_xlim()  # this settles any autoscaling that is pending
        return np.array(self._ax.bbox.extents) * 72 / self._ax.figure.dpi

    def _in_points(self, points: Array) -> Array:
        return self._ax.transData.transform(points) * 72 / self._ax.figure.dpi

    def _place(self, taken: Array) -> bool:
        """Place the labels clear of the boxes that are `taken`; say if any in view was hidden."""
        frame, crowded = self._frame(), False
        middle, radius = self._in_points(self._marks[:, :2]), self._marks[:, 2:]
        marks = np.hstack([middle - 0.7 * radius, middle + 0.7 * radius])
        samples = self._in_points(self._samples[:, :2])
        for label in self._labels:
            anchors = self._in_points(label.anchors)
            boxes = label.boxes(anchors)
            in_view = _within(np.hstack([anchors, anchors]), frame)
            free = in_view & ~_touching(boxes, taken)
            if not label.text.get_in_layout():
                free &= _within(boxes, frame)
            clear = free & ~_touching(boxes, marks)
            free = clear if clear.any() or not label.vital else free
            clutter = np.arange(len(boxes)) * 0.4
            if free.sum() > 1:
                # A label beside someone else's mark could be taken for theirs.
                strangers = middle[np.abs(middle - anchors[0]).sum(axis=1) > 1e-6]
                clutter += 4 * _covering(boxes, strangers, 8).sum(axis=1)
                on_own_line = not label.sides.any()  # it must not seem to be on another as well
                clutter += _covering(boxes, samples, 1.5) @ self._samples[:, 2] * (1 + on_own_line)
            spot = int(np.argmin(np.where(free, clutter, np.inf)))
            label.move_to(spot)
            backing = label.text.get_bbox_patch()
            if backing and len(samples) and label.sides.any():
                backing.set_visible(bool(_covering(boxes[[spot]], samples, 2).any()))
            label.text.set_visible(bool(free[spot]))
            if free[spot]:
                taken = np.vstack([taken, boxes[spot]])
            crowded |= bool(in_view.any() and not free[spot])
        return crowded


def _within(boxes: Array, frame: Array) -> Array:
    return np.all((boxes[:, :2] >= frame[:2] - 0.5) & (boxes[:, 2:] <= frame[2:] + 0.5), axis=1)


def _covering(boxes: Array, points: Array, reach: float) -> Array:
    left, bottom, right, top = (boxes + reach * np.array([-1, -1, 1, 1])).T[..., None]
    x, y = points.T
    return (left < x) & (x < right) & (bottom < y) & (y < top)


def _touching(boxes: Array, others: Array) -> Array:
    apart = (boxes[:, None, :2] >= others[:, 2:]) | (boxes[:, None, 2:] <= others[:, :2])
    return np.any(~np.any(apart, axis=2), axis=1)
