"""Reads the user's coordinates, and frames a picture around them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, read_numbers
from netflow.engine._wording import show
from netflow.models._matrices import own_labels
from netflow.plot._canvas import bare, floats, room


def read_points(pos: Any, names: Sequence[Any], noun: str) -> Array:
    """An (x, y) for each name, from a mapping or a DataFrame by label, or from rows in order."""
    if hasattr(pos, "columns"):
        pos = dict(zip(own_labels(pos), pos.to_numpy()))
    elif hasattr(pos, "to_dict"):
        pos = pos.to_dict()
    if isinstance(pos, Mapping):
        for label in names:
            if label not in pos:
                raise InvalidInput(f"pos has no entry for {noun} {show(label)}")
        pos = [pos[label] for label in names]
    points = floats(read_numbers("pos", pos).values)
    if points.shape != (len(names), 2) and (len(names) or points.size):
        raise InvalidInput(
            f"pos has shape {points.shape}; expected an (x, y) for each {noun}: ({len(names)}, 2)"
        )
    return points.reshape(-1, 2)


def read_places(pos: Any, sources: Sequence[Any], destinations: Sequence[Any]) -> list[Array]:
    """The points of the sources, and those of the destinations."""
    if isinstance(pos, (tuple, list)) and len(pos) == 2 and not all(map(_is_point, pos)):
        return [
            read_points(pos[0], sources, "source"),
            read_points(pos[1], destinations, "destination"),
        ]
    numbered = isinstance(sources, range) and isinstance(destinations, range)
    if numbered and isinstance(pos, Mapping):
        raise InvalidInput(
            "pos is one mapping, but sources and destinations are both numbered from 0; "
            "pass a pair: (the sources' positions, the destinations' positions)"
        )
    if numbered and hasattr(pos, "columns"):
        pos = pos.to_numpy()
    return np.split(read_points(pos, [*sources, *destinations], "place"), [len(sources)])


def _is_point(value: Any) -> bool:
    return isinstance(value, (tuple, list, np.ndarray)) and all(map(np.isscalar, value))


def size_around(points: Array, longest: float) -> tuple[float, float]:
    """A figure's size in inches, in the proportions of the points, with room for its legend."""
    spread = np.ptp(points, axis=0) if len(points) else np.zeros(2)
    width, height = longest * np.maximum(spread / (spread.max() or 1), (0.75, 0.4))
    return width + 0.6, height + 0.8


def frame(ax: Axes, points: Array, margin: float) -> None:
    """Show the points to scale, `margin` points clear of the edge.

    Axes that already hold something, such as a coastline, keep their frame and their scales.
    """
    if ax.has_data():
        ax.update_datalim(points)
        ax.autoscale_view()
        return
    bare(ax)
    if len(points):
        low, high, size = points.min(axis=0), points.max(axis=0), np.array(room(ax))
        per_point = ((high - low) / np.maximum(size - 2 * margin, size / 2)).max()
        half = size / 2 * (per_point or max(np.abs(high).max(), 1) / size.max())
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.set_aspect("equal", adjustable="box")
