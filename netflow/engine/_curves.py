"""The convex curves that users put on arcs: their arguments, checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, Numbers, frozen, read_numbers
from netflow.engine._wording import counted, show

_ROW_TYPES = (list, tuple, range, np.ndarray)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Quadratic:
    """The curve ``coefficient * x**2`` over integer flows x. It is immutable.

    Parameters
    ----------
    coefficient : number or array_like
        At least 0; one for each arc, or one for all.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0], [1, 1], supply=[6, -6])
    >>> nf.convex_cost_flow(net, nf.Quadratic([1, 2])).flow.tolist()
    [4, 2]
    """

    _coefficient: Numbers

    def __init__(self, coefficient: Any) -> None:
        numbers = read_numbers("coefficient", coefficient)
        values = numbers.values
        if values.ndim > 1:
            raise InvalidInput(f"coefficient has shape {values.shape}; expected one number an arc")
        if numbers.low < 0:
            arc = int(np.argmax(values < 0))
            raise _not_convex(arc, values.ndim == 0, f"its coefficient is {show(values.flat[arc])}")
        vars(self)["_coefficient"] = numbers

    @property
    def coefficient(self) -> Array:
        """Each arc's coefficient, or the one that all share."""
        return self._coefficient.values

    def _to_json(self) -> dict[str, Any]:
        return {"curve": "quadratic", "coefficient": self.coefficient.tolist()}

    def __repr__(self) -> str:
        values = self.coefficient
        return f"Quadratic({counted(values.size, 'arc') if values.ndim else show(values.item())})"


@dataclass(frozen=True, init=False, eq=False, repr=False)
class PiecewiseLinear:
    """A curve of straight pieces that starts at 0. It is immutable.

    On an arc, each unit above ``up_to[k - 1]`` and up to ``up_to[k]`` costs ``slope[k]``. The first
    piece also covers any negative flow.

    Parameters
    ----------
    up_to : sequence of rows, or one row for all arcs
        Where each piece ends. The last, which may be `inf`, caps the arc. Rows may differ in
        length, and a piece that ends where the one before it does is ignored.
    slope : sequence of rows, or one row for all arcs
        The cost of a unit in each piece. It must not fall along a row.

    Examples
    --------
    >>> import netflow as nf
    >>> tariff = nf.PiecewiseLinear(up_to=[[4, 10], [10]], slope=[[1, 5], [3]])
    >>> result = nf.convex_cost_flow(nf.Network([0, 0], [1, 1], supply=[6, -6]), tariff)
    >>> result.cost, result.flow.tolist()
    (10, [4, 2])
    """

    _up_to: Numbers  # the rows end to end
    _slope: Numbers
    _lengths: Array  # of each row; of no dimension if all arcs share one

    def __init__(self, up_to: Any, slope: Any) -> None:
        ends, lengths = _read_rows("up_to", up_to, unlimited=True, at_least=0)
        slopes, slope_lengths = _read_rows("slope", slope)
        if lengths.ndim and slope_lengths.ndim and lengths.size != slope_lengths.size:
            rows = counted(lengths.size, "row")
            raise InvalidInput(f"up_to has {rows} but slope has {slope_lengths.size}")
        if lengths.ndim < slope_lengths.ndim:
            ends, lengths = repeated_row(ends, slope_lengths.size)
        elif slope_lengths.ndim < lengths.ndim:
            slopes, slope_lengths = repeated_row(slopes, lengths.size)
        unpaired = np.atleast_1d((lengths != slope_lengths) | (lengths == 0))
        if unpaired.any():
            arc = int(np.argmax(unpaired))
            raise InvalidInput(
                f"{_which(arc, lengths.ndim == 0)} has {counted(int(lengths.flat[arc]), 'end')} in "
                f"up_to and {counted(int(slope_lengths.flat[arc]), 'slope')}; it needs at least "
                "one piece, and both for each"
            )
        ends, slopes, lengths = _without_empty_pieces(ends, slopes, lengths)
        vars(self).update(_up_to=ends, _slope=_rising(slopes, lengths), _lengths=frozen(lengths))

    @property
    def up_to(self) -> list[Any]:
        """Where the pieces end, as a list of rows or as the one row that all arcs share."""
        return self._rows(self._up_to)

    @property
    def slope(self) -> list[Any]:
        """The pieces' slopes, laid out as `up_to`."""
        return self._rows(self._slope)

    def _rows(self, numbers: Numbers) -> list[Any]:
        values = numbers.values.tolist()
        if self._lengths.ndim == 0:
            return values
        ends = np.cumsum(self._lengths).tolist()
        return [values[first:end] for first, end in zip([0, *ends], ends)]

    def _to_json(self) -> dict[str, Any]:
        return {"curve": "piecewise_linear", "up_to": self.up_to, "slope": self.slope}

    def __repr__(self) -> str:
        arcs = f"{counted(self._lengths.size, 'arc')}, " if self._lengths.ndim else ""
        return f"PiecewiseLinear({arcs}{counted(self._slope.values.size, 'piece')})"


Curve = Quadratic | PiecewiseLinear

_KINDS = {
    "quadratic": (Quadratic, {"coefficient"}),
    "piecewise_linear": (PiecewiseLinear, {"up_to", "slope"}),
}


def read_curve(curve: Any) -> Curve:
    """The argument `curve`: a curve, or the mapping that stands for one in JSON."""
    if isinstance(curve, Curve):
        return curve
    if not isinstance(curve, Mapping):
        raise InvalidInput(
            f"curve is a {type(curve).__name__}; it must be a netflow.Quadratic or a "
            "netflow.PiecewiseLinear"
        )
    arguments = dict(curve)
    name = arguments.pop("curve", None)
    if not isinstance(name, str) or name not in _KINDS:
        raise InvalidInput(f'curve must have a "curve" of {" or ".join(map(repr, _KINDS))}')
    kind, names = _KINDS[name]
    if set(arguments) != names:
        raise InvalidInput(f"a {name} curve takes exactly {' and '.join(sorted(names))}")
    return kind(**arguments)


def repeated_row(row: Numbers, count: int) -> tuple[Numbers, Array]:
    """`count` copies of a row end to end, and their lengths."""
    return row._replace(values=frozen(np.tile(row.values, count))), np.full(count, row.values.size)


def _which(arc: int, shared: bool) -> str:
    return "every arc" if shared else f"arc {arc}"


def _not_convex(arc: int, shared: bool, fault: str) -> InvalidInput:
    return InvalidInput(f"the curve of {_which(arc, shared)} is not convex: {fault}")


def _read_rows(name: str, data: Any, **rules: Any) -> tuple[Numbers, Array]:
    """The rows end to end, and their lengths."""
    if isinstance(data, np.ndarray) and data.dtype == object:
        data = data.tolist()
    if not (isinstance(data, (list, tuple)) and any(map(_is_row, data))):
        table = read_numbers(name, data, **rules)
        shape = table.values.shape
        if len(shape) > 2:
            raise InvalidInput(f"{name} has shape {shape}; expected a row of pieces an arc")
        lengths = np.full(*shape) if len(shape) == 2 else np.array(table.values.size)
        if shape == (0,):
            lengths = np.zeros(0, np.int64)
        return table._replace(values=table.values.reshape(-1)), lengths
    rows = [row if _is_row(row) else [row] for row in data]
    try:
        numbers = read_numbers(name, [value for row in rows for value in row], **rules)
        if numbers.values.ndim != 1:
            raise InvalidInput(f"{name} is nested too deeply; expected a row of pieces an arc")
    except InvalidInput:
        for arc, row in enumerate(rows):  # to name the place by its row
            read_numbers(f"{name}[{arc}]", list(row), **rules)
        raise
    return numbers, np.array([len(row) for row in rows])


def _is_row(data: Any) -> bool:
    return isinstance(data, _ROW_TYPES) and getattr(data, "ndim", 1) > 0


def _owners(lengths: Array) -> tuple[Array, Array]:
    """Each piece's row, and a mask over the pieces but the first of those that continue a row."""
    owner = np.repeat(np.arange(lengths.size), lengths)
    return owner, owner[1:] == owner[:-1]


def _without_empty_pieces(
    ends: Numbers, slopes: Numbers, lengths: Array
) -> tuple[Numbers, Numbers, Array]:
    owner, continues = _owners(lengths)
    values = ends.values
    falls = continues & (values[1:] < values[:-1])
    if falls.any():
        at = int(np.argmax(falls))
        raise InvalidInput(
            f"up_to falls from {show(values[at])} to {show(values[at + 1])} on "
            f"{_which(owner[at], lengths.ndim == 0)}; pieces must be listed in order"
        )
    empty = continues & (values[1:] == values[:-1])
    if not empty.any():
        return ends, slopes, lengths
    kept = np.flatnonzero(np.r_[True, ~empty])
    return ends.take(kept), slopes.take(kept), np.bincount(owner[kept]).reshape(lengths.shape)


def _rising(slopes: Numbers, lengths: Array) -> Numbers:
    """The slopes, with dips that are only rounding levelled; any other is refused."""
    owner, continues = _owners(lengths)
    values = slopes.values
    dips = np.flatnonzero(continues & (values[1:] < values[:-1]))
    if dips.size == 0:
        return slopes
    # Slopes are often differences of a function's values, which magnifies their rounding.
    rounding = max(1e-12, 4 * slopes.precision) if slopes.precision else 0
    level = values.copy()
    for arc in np.unique(owner[dips]):
        first, end = np.searchsorted(owner, [arc, arc + 1])
        row = values[first:end]
        level[first:end] = top = np.maximum.accumulate(row)
        wrong = row < (top - rounding * np.abs(top) if rounding else top)
        if wrong.any():
            at = int(np.argmax(wrong))
            fault = f"its slope falls from {show(top[at])} to {show(row[at])} at piece {at}"
            raise _not_convex(arc, lengths.ndim == 0, fault)
    return slopes.like(level)


STRAIGHT = PiecewiseLinear([math.inf], [0])
