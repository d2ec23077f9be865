"""Reads a model's matrices: dense, sparse or labelled by pandas."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._labels import Labels, positions_of, read_labels
from netflow.engine._numbers import Array, Number, Numbers, frozen, read_numbers
from netflow.engine._wording import show


def is_sparse(data: Any) -> bool:
    if data is None or type(data) is np.ndarray:
        return False
    # A library that was never imported cannot have made the data, so none is imported here.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(data)


def _is_pandas(data: Any, kind: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, getattr(pandas, kind))


def own_labels(data: Any, axis: int = 0) -> Any:
    """The labels that a mapping or a pandas object carries along an axis, or None."""
    if data is None or type(data) is np.ndarray:
        return None
    if _is_pandas(data, "DataFrame"):
        return data.axes[axis]
    if _is_pandas(data, "Series"):
        return data.index
    return list(data) if isinstance(data, Mapping) else None


def aligned(name: str, data: Any, *axes: Labels) -> Any:
    """Labelled data in the order of the labels along its leading axes; other data as it is."""
    if own_labels(data) is None:
        return data
    dimensions = 2 if _is_pandas(data, "DataFrame") else 1
    orders = [
        _order(name, read_labels(name, own_labels(data, axis)), labels)
        for axis, labels in enumerate(axes[:dimensions])
    ]
    if isinstance(data, Mapping):
        values = list(data.values())
        return [values[position] for position in orders[0]]
    values = data.to_numpy()
    if dimensions == 2 and values.dtype.kind == "f" and len(set(data.dtypes)) > 1:
        # Mixed columns become floats, which would round large integers.
        large = (np.abs(values[np.isfinite(values)]) >= 2**53).any()
        values = data.astype(object).to_numpy() if large else values
    values = values[np.ix_(*orders)]
    if values.dtype.kind == "f" and np.isnan(values).any():
        place = np.argwhere(np.isnan(values))[0]
        where = ", ".join(show(labels[at]) for labels, at in zip(axes, place.tolist()))
        hint = "; a missing route is inf" if dimensions == 2 else ""
        raise InvalidInput(f"{name}[{where}] is nan; it must be a number{hint}")
    return values


def _order(name: str, own: Labels, wanted: Labels) -> list[int]:
    position = positions_of(own)
    for label in wanted:
        if label not in position:
            raise InvalidInput(f"{name} has no entry for {show(label)}; it is matched by label")
    if len(own) > len(wanted):
        known = set(wanted)
        stray = next(label for label in own if label not in known)
        raise InvalidInput(f"{name} has an entry for {show(stray)}, which the problem does not")
    return [position[label] for label in wanted]


def _stored_entries(name: str, matrix: Any, shape: tuple[int, int]) -> tuple[Array, Array]:
    """A sparse matrix's cells in row-major order, and their values. A stored zero is an entry."""
    if matrix.shape != shape:
        raise InvalidInput(f"{name} has shape {matrix.shape}; expected {shape}")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    cells = entries.row.astype(np.int64) * shape[1] + entries.col
    order = np.argsort(cells, kind="stable")
    return cells[order], entries.data[order]


class Routes(NamedTuple):
    """The candidate routes, in row-major order: every cell, or those that sparse input stores."""

    shape: tuple[int, int]
    cells: Array | None

    @classmethod
    def common_to(cls, shape: tuple[int, int], matrices: Iterable[tuple[str, Any]]) -> Routes:
        """The cells that every sparse one among the named matrices stores."""
        cells = None
        for name, matrix in matrices:
            if is_sparse(matrix):
                stored = _stored_entries(name, matrix, shape)[0]
                cells = stored if cells is None else np.intersect1d(cells, stored, True)
        return cls(shape, None if cells is None else frozen(cells))

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] if self.cells is None else self.cells.size

    def ends(self, routes: Array) -> tuple[Array, Array]:
        """The source and the destination of each of the numbered routes."""
        return np.divmod(routes if self.cells is None else self.cells[routes], self.shape[1] or 1)

    def find(self, source: Array, destination: Array) -> Array:
        """The number of each route, or -1 where there is none."""
        cells = source.astype(np.int64) * self.shape[1] + destination
        return cells if self.cells is None else _search(self.cells, cells)

    def read(
        self,
        name: str,
        data: Any,
        *,
        unlimited: bool = True,
        at_least: Number | None = None,
        absent: Number = math.inf,
    ) -> Numbers:
        """One value a route, from a matrix or a scalar; `absent` where a sparse matrix has none."""
        if is_sparse(data):
            return self._read_sparse(name, data, unlimited, at_least, absent)
        numbers = read_numbers(name, data, self.shape, unlimited=unlimited, at_least=at_least)
        values = numbers.values
        if values.size and not any(values.strides):
            return numbers._replace(values=np.broadcast_to(values[0, :1], self.size))
        if self.cells is None:
            return Numbers(values.reshape(-1), *numbers[1:])
        return numbers.take(self.cells)

    def _read_sparse(
        self, name: str, matrix: Any, unlimited: bool, at_least: Number | None, absent: Number
    ) -> Numbers:
        cells, values = _stored_entries(name, matrix, self.shape)
        try:
            stored = read_numbers(name, values, unlimited=unlimited, at_least=at_least)
        except InvalidInput as error:
            place, _, rest = str(error).removeprefix(f"{name}[").partition("]")
            if not place.isdigit():
                raise
            row, column = divmod(int(cells[int(place)]), self.shape[1])
            raise InvalidInput(f"{name}[{row}, {column}]{rest}") from None
        found = _search(cells, np.arange(self.size) if self.cells is None else self.cells)
        if (found >= 0).all():
            return stored.take(found)
        return stored.like(np.append(stored.values.astype(object), absent)[found])

    def matrix(self, numbers: Numbers) -> Any:
        """Values by route as an argument that `read` takes back: a scalar, dense or sparse."""
        values = numbers.values
        if self.cells is None:
            repeated = values.size > 1 and not any(values.strides)
            return values[:1].tolist()[0] if repeated else values.reshape(self.shape)
        from scipy.sparse import coo_array

        if values.dtype.kind == "O":
            dense = np.full(self.shape, math.inf, dtype=object)
            dense.flat[self.cells] = values
            return dense
        return coo_array((np.array(values), self.ends(np.arange(self.size))), shape=self.shape)


def _search(ascending: Array, wanted: Array) -> Array:
    """The position of each wanted value, or -1."""
    if ascending.size == 0:
        return np.full(wanted.shape, -1)
    found = np.minimum(np.searchsorted(ascending, wanted), ascending.size - 1)
    return np.where(ascending[found] == wanted, found, -1)
