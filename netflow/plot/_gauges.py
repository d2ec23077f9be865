"""Bars that show each supply or demand, and how much of it a plan uses."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from netflow.engine._numbers import Array
from netflow.plot._canvas import GREY, INK, ORANGE, Key
from netflow.plot._shipments import Side

_MOST_BARS = 240
_SOLID = "#9a9a9a"


def boxes(left: Array, right: Array, bottom: Array, top: Array) -> Array:
    """The corners of rectangles, for a PolyCollection."""
    x = np.stack(np.broadcast_arrays(left, right, right, left, top)[:4], axis=-1)
    y = np.stack(np.broadcast_arrays(bottom, bottom, top, top, left, right)[:4], axis=-1)
    return np.stack([x, y], axis=-1)


def shared_bars(shape: tuple[int, int]) -> list[str]:
    """The remark for a picture with more places than bars."""
    return ["Neighbouring places share a bar."] * (max(shape) > _MOST_BARS)


def gauges(
    ax: Axes,
    side: Side,
    at: Array,
    thickness: float,
    span: tuple[float, float],
    spare_name: str,
    *,
    upright: bool = False,
) -> list[Key]:
    """A bar at each place's coordinate. The longest covers the `span`; what is spare is hollow."""
    extent, used, spare, blocked = side.extent, side.used, side.spare, side.blocked
    if at.size > _MOST_BARS:  # too thin to see, so neighbours share a bar of their mean
        group = np.argsort(np.argsort(at)) * _MOST_BARS // at.size
        at, extent, used, spare, blocked = (
            np.bincount(group, values) / np.bincount(group)
            for values in (at, extent, used, spare, blocked)
        )
        spare, blocked, thickness = spare > 0, blocked > 0, np.ptp(at) / (_MOST_BARS - 1)
    base, tip = span
    filled, whole = (
        base + (tip - base) * (values / (extent.max(initial=0) or 1)) for values in (used, extent)
    )
    edge = 0.6 if at.size <= 60 else 0.25
    keys: list[Key] = []
    for gid, chosen, start, stop, face, outline in (
        ("used", ~blocked & (used > 0), np.full(at.size, base), filled, _SOLID, _SOLID),
        (spare_name, spare, filled, whole, "white", GREY),
        ("in the cut", blocked, np.full(at.size, base), whole, ORANGE, INK),
    ):
        if chosen.any():
            corners = boxes(start, stop, at - thickness / 2, at + thickness / 2)[chosen]
            style: dict[str, Any] = {"facecolor": face, "edgecolor": outline}
            corners = corners[..., ::-1] if upright else corners
            ax.add_collection(
                PolyCollection(list(corners), lw=edge, gid=gid, **style), autolim=False
            )
            keys += [(Patch(lw=0.6, **style), gid)] * (gid != "used")
    return keys
