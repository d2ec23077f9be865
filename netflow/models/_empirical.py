"""Uncertain variables given by a few stated values and the beliefs in them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from netflow.engine._envelope import Polylines
from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, read_numbers, refusal
from netflow.models._distributions import Distribution, Layout, layout_of, read_flat
from netflow.models._steps import layers


class Empirical(Distribution):
    """Variables whose inverse distribution is straight between given points, and flat outside.

    Parameters
    ----------
    values, beliefs : array_like
        Along the last axis, ascending values, and the belief from 0 to 1 that the variable is at
        most each. Either may be one row that serves every variable. In an m x n nested list the
        rows may differ in length, and `None` is a missing route. Equal beliefs make a jump, at
        which `inverse` gives the lower value. Sparse matrices and DataFrames come as a list, one
        a point.

    Examples
    --------
    >>> import netflow as nf
    >>> time = nf.uncertain.Empirical([4, 6, 10], [0.25, 0.5, 1])
    >>> time.inverse([0.1, 0.75]), time.expected_value()
    (array([4., 8.]), 6.25)
    """

    _kind = "empirical"

    def __init__(self, values: Any, beliefs: Any) -> None:
        given = {"values": values, "beliefs": beliefs}
        stacks = {name: layers(data) or [] for name, data in given.items()}
        stacks = {name: [x for x in stack if np.ndim(x) == 2] for name, stack in stacks.items()}
        layout = layout_of({f"{x}[{k}]": y for x in stacks for k, y in enumerate(stacks[x])})
        counts = {}
        for name, stack in stacks.items():
            if stack:
                columns = [read_flat(f"{name}[{k}]", x, layout) for k, x in enumerate(stack)]
                given[name] = np.stack(columns, axis=1)
            given[name], counts[name] = _read_points(name, given[name])
        values, beliefs = given.values()
        shape = max(values.shape, beliefs.shape, key=len)
        if any(array.shape not in (shape, shape[-1:]) for array in (values, beliefs)):
            raise InvalidInput(f"values has shape {values.shape} but beliefs has {beliefs.shape}")
        if layout.shape and not all(stacks[name] or given[name].ndim == 1 for name in given):
            raise InvalidInput("values and beliefs must both be lists of matrices, or one a row")
        _check_points(beliefs, *counts.values())
        rows = {x: np.broadcast_to(y, shape).reshape(-1, shape[-1]) for x, y in given.items()}
        self._keep(layout if layout.shape else Layout(shape[:-1]), rows)

    values = property(lambda self: self._parameter("values"), doc="The stated values.")
    beliefs = property(lambda self: self._parameter("beliefs"), doc="The beliefs in them.")

    def _inverse(self, p: Array) -> Array:
        knots, values, _ = self._curves()
        result = np.repeat(values[:, :1], p.size, axis=1)
        for end in range(1, values.shape[1]):
            (x0, x1), (y0, y1) = (x.T[end - 1 : end + 1, :, None] for x in (knots, values))
            share = np.clip(p - x0, 0, x1 - x0) / np.where(x1 > x0, x1 - x0, 1)
            result = np.where(p > x0, np.where(p >= x1, y1, y0 + share * (y1 - y0)), result)
        return result

    def _expected(self) -> Array:
        knots, values, _ = self._curves()
        return (np.diff(knots) * (values[:, :-1] + values[:, 1:])).sum(axis=1) / 2

    def _curves(self) -> Polylines:
        values, beliefs = self._parameters.values()
        ends = ((0, 0), (1, 1))
        knots = np.pad(beliefs, ends, constant_values=(0, 1))
        values = np.pad(values, ends, mode="edge")
        return Polylines(np.ascontiguousarray(knots), np.ascontiguousarray(values), False)


def _check_points(beliefs: Array, value_count: Array, belief_count: Array) -> None:
    unequal = (value_count != belief_count) & (value_count > 0) & (belief_count > 0)
    if unequal.any():
        counts = np.broadcast_to(value_count, unequal.shape)
        raise refusal("the length of values", counts, unequal, "beliefs must have as many")
    outside = (beliefs < 0) | ((beliefs > 1) & (beliefs != math.inf))
    if outside.any():
        raise refusal("beliefs", beliefs, outside, "it must be from 0 to 1")


def _read_points(name: str, data: Any) -> tuple[Array, Array]:
    """Ascending rows of equal length, and how many points each was given with."""
    counts = None
    if _is_table_of_rows(data):
        rows = [[list(row) if _is_row(row) else [] for row in line] for line in data]
        counts = np.array([[len(row) for row in line] for line in rows])
        width = max(int(counts.max()), 1)
        data = [[(row + (row[-1:] or [None]) * width)[:width] for row in line] for line in rows]
    points = read_numbers(name, data, unlimited=True).values.astype(np.float64)
    if points.ndim == 0 or points.shape[-1] == 0:
        raise InvalidInput(f"{name} has shape {points.shape}; its last axis must list the points")
    falls = np.zeros(points.shape, bool)
    falls[..., 1:] = (points[..., 1:] < points[..., :-1]) & (points[..., :-1] != math.inf)
    if falls.any():
        raise refusal(name, points, falls, "it must be at least the one before it")
    return points, np.array(points.shape[-1]) if counts is None else counts


def _is_row(data: Any) -> bool:
    return isinstance(data, (list, tuple)) or (isinstance(data, np.ndarray) and data.ndim > 0)


def _is_table_of_rows(data: Any) -> bool:
    """Whether it is an m x n nested list of rows and missing routes."""
    if not (isinstance(data, (list, tuple)) and all(map(_is_row, data))):
        return False
    cells = [cell for line in data for cell in line if not _is_row(cell)]
    return (
        len(set(map(len, data))) == 1
        and len(cells) < len(data) * len(data[0])
        and all(cell is None or (isinstance(cell, float) and cell == math.inf) for cell in cells)
    )
