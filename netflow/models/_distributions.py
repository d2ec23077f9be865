"""Arrays of uncertain variables, each given by its inverse distribution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from netflow.engine._envelope import LOG_ODDS_REACH, Polylines
from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, frozen, read_numbers, refusal
from netflow.engine._wording import show
from netflow.models._matrices import Routes, aligned, is_sparse, own_labels

# Leaves room to subtract values, and to follow a normal variable to the ends of its log-odds.
_LARGEST = 1e300

Self = TypeVar("Self", bound="Distribution")


class Layout(NamedTuple):
    """How a flat list of variables is arranged: as an array, a sparse matrix or a DataFrame."""

    shape: tuple[int, ...]
    cells: Array | None = None  # the entries that a sparse matrix stores
    axes: tuple[Any, Any] | None = None  # a DataFrame's index and columns

    def arrange(self, values: Array) -> Any:
        """One value or one row a variable, in this layout. Only arrays have a third axis."""
        if values.ndim > 1 and (self.cells is not None or self.axes is not None):
            return [self.arrange(column) for column in values.T]
        if self.cells is not None:
            from scipy.sparse import coo_array

            return coo_array((np.array(values), np.divmod(self.cells, self.shape[1])), self.shape)
        values = values.reshape(self.shape + values.shape[1:])
        if self.axes is not None:
            import pandas

            return pandas.DataFrame(values, *self.axes, copy=True)
        return values if values.ndim else values.item()

    def refusal(self, name: str, values: Array, bad: Array, rule: str) -> InvalidInput:
        """The error for the first variable in the flat mask `bad`."""
        if self.cells is None:
            return refusal(name, values.reshape(self.shape), bad.reshape(self.shape), rule)
        at = int(np.argmax(bad))
        row, column = divmod(int(self.cells[at]), self.shape[1])
        return InvalidInput(f"{name}[{row}, {column}] is {show(values[at])}; {rule}")


class Distribution:
    """An immutable array of independent uncertain variables; the base of the four kinds.

    Parameters are arrays of one shape, or scalars. A variable with an `inf` (or `None`) parameter
    is a missing route. Sparse matrices and DataFrames come back in the same form.
    """

    _kind: ClassVar[str]
    _layout: Layout
    _parameters: dict[str, Array]  # a row a variable; all are inf for a missing one

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of variables."""
        return self._layout.shape

    def inverse(self, p: Any) -> Any:
        """The inverse distribution: the value that each variable stays within with belief `p`.

        Parameters
        ----------
        p : float or array_like
            From 0 to 1. An array adds its axes after the variables' own, and gives a dense result.

        Examples
        --------
        >>> import netflow as nf
        >>> nf.uncertain.Linear([2, 3], [4, 7]).inverse(0.75)
        array([3.5, 6. ])
        """
        beliefs = read_numbers("p", p, at_least=0).values.astype(np.float64)
        if (beliefs > 1).any():
            raise refusal("p", beliefs, beliefs > 1, "it must be at most 1")
        present = self._present()
        values = np.full((present.size, beliefs.size), math.inf)
        values[present] = self._take(np.flatnonzero(present))._inverse(beliefs.ravel())
        if beliefs.ndim == 0:
            return self._layout.arrange(values[:, 0])
        if self._layout.cells is not None:
            stored, values = values, np.full((math.prod(self.shape), beliefs.size), math.inf)
            values[self._layout.cells] = stored
        return values.reshape(self.shape + beliefs.shape)

    def expected_value(self) -> Any:
        """Each variable's expected value: the integral of its inverse distribution.

        Examples
        --------
        >>> import netflow as nf
        >>> nf.uncertain.Zigzag(1, 2, 7).expected_value()
        3.0
        """
        present = self._present()
        values = np.full(present.size, math.inf)
        values[present] = self._take(np.flatnonzero(present))._expected()
        return self._layout.arrange(values)

    def __repr__(self) -> str:
        if self.shape:
            return f"<{type(self).__name__} variables: {' x '.join(map(str, self.shape))}>"
        listed = (repr(values[0].tolist()) for values in self._parameters.values())
        return f"{type(self).__name__}({', '.join(listed)})"

    # Each kind gives these three, for variables of which none is missing.

    def _inverse(self, p: Array) -> Array:
        """A row a variable and a column a belief."""
        raise NotImplementedError

    def _expected(self) -> Array:
        raise NotImplementedError

    def _curves(self) -> Polylines:
        raise NotImplementedError

    def _read(self, **given: Any) -> None:
        layout = layout_of(given)
        self._keep(layout, {name: read_flat(name, data, layout) for name, data in given.items()})

    def _keep(self, layout: Layout, parameters: dict[str, Array]) -> None:
        missing = np.zeros(len(next(iter(parameters.values()))), bool)
        for name, values in parameters.items():
            unlimited = values == math.inf
            size = np.where(unlimited, 0, np.abs(values))
            if values.ndim > 1:
                unlimited, size = unlimited.any(axis=1), size.max(axis=1)
            if (size > _LARGEST).any():
                raise layout.refusal(name, size, size > _LARGEST, f"the limit is {_LARGEST}")
            missing |= unlimited
        self._layout = layout
        self._parameters = {
            name: np.where(missing, math.inf, values.T).T if missing.any() else values
            for name, values in parameters.items()
        }

    def _require_order(self, lesser: str, greater: str) -> None:
        low, high = self._parameters[lesser], self._parameters[greater]
        if (high < low).any():
            rule = f"it must be at least {lesser}, {show(low[np.argmax(high < low)])}"
            raise self._layout.refusal(greater, high, high < low, rule)

    def _present(self) -> Array:
        first = next(iter(self._parameters.values()))
        return (first if first.ndim == 1 else first[:, 0]) != math.inf

    def _take(self: Self, rows: Array, layout: Layout | None = None) -> Self:
        """The variables at flat positions, as a list or in another layout."""
        taken = object.__new__(type(self))
        taken._layout = layout or Layout(rows.shape)
        taken._parameters = {name: values[rows] for name, values in self._parameters.items()}
        return taken

    def _parameter(self, name: str) -> Any:
        return self._layout.arrange(frozen(self._parameters[name]))

    def _to_json(self) -> dict[str, Any]:
        return {"distribution": self._kind} | {x: self._parameter(x) for x in self._parameters}


def layout_of(given: Mapping[str, Any]) -> Layout:
    sparse = [data for data in given.values() if is_sparse(data)]
    frames = [x for x in given.values() if own_labels(x) is not None and np.ndim(x) == 2]
    if sparse and frames:
        raise InvalidInput("the parameters mix sparse matrices with DataFrames; use one form")
    if sparse:
        if sparse[0].ndim != 2:
            raise InvalidInput(f"a sparse parameter has shape {sparse[0].shape}; expected a matrix")
        return Layout(*Routes.common_to(sparse[0].shape, given.items()))
    if frames:
        return Layout(frames[0].shape, axes=(frames[0].index, frames[0].columns))
    shapes = (read_numbers(x, data, unlimited=True).values.shape for x, data in given.items())
    return Layout(next((shape for shape in shapes if shape), ()))


def read_flat(name: str, data: Any, layout: Layout) -> Array:
    if layout.cells is not None:
        numbers = Routes((layout.shape[0], layout.shape[1]), layout.cells).read(name, data)
    else:
        if layout.axes is not None:
            data = aligned(name, data, *(axis.tolist() for axis in layout.axes))
        numbers = read_numbers(name, data, layout.shape, unlimited=True)
    return numbers.values.astype(np.float64, copy=False).ravel()


def _between(start: Array, end: Array, share: Array) -> Array:
    """Straight from `start` to `end`, and exactly those at shares of 0 and 1."""
    return np.where(share == 1, end[:, None], start[:, None] + share * (end - start)[:, None])


class Linear(Distribution):
    """Variables whose inverse distribution is ``low + p * (high - low)``.

    Parameters
    ----------
    low, high : array_like
        The least and the greatest value. They may be equal.

    Examples
    --------
    >>> import netflow as nf
    >>> time = nf.uncertain.Linear(2, 6)
    >>> time.inverse(0.25), time.expected_value()
    (3.0, 4.0)
    """

    _kind = "linear"

    def __init__(self, low: Any, high: Any) -> None:
        self._read(low=low, high=high)
        self._require_order("low", "high")

    low = property(lambda self: self._parameter("low"), doc="The least values.")
    high = property(lambda self: self._parameter("high"), doc="The greatest values.")

    def _inverse(self, p: Array) -> Array:
        low, high = self._parameters.values()
        return _between(low, high, p)

    def _expected(self) -> Array:
        low, high = self._parameters.values()
        return (low + high) / 2

    def _curves(self) -> Polylines:
        return Polylines(np.array([0.0, 1.0]), np.stack([*self._parameters.values()], 1), False)


class Zigzag(Distribution):
    """Variables whose inverse distribution runs straight to `mode` at 0.5, and on to `high`.

    Parameters
    ----------
    low, mode, high : array_like
        The values at beliefs 0, 0.5 and 1, in ascending order.

    Examples
    --------
    >>> import netflow as nf
    >>> nf.uncertain.Zigzag(1, 2, 7).inverse([0.25, 0.75])
    array([1.5, 4.5])
    """

    _kind = "zigzag"

    def __init__(self, low: Any, mode: Any, high: Any) -> None:
        self._read(low=low, mode=mode, high=high)
        self._require_order("low", "mode")
        self._require_order("mode", "high")

    low = property(lambda self: self._parameter("low"), doc="The least values.")
    mode = property(lambda self: self._parameter("mode"), doc="The values at belief 0.5.")
    high = property(lambda self: self._parameter("high"), doc="The greatest values.")

    def _inverse(self, p: Array) -> Array:
        low, mode, high = self._parameters.values()
        return np.where(p < 0.5, _between(low, mode, 2 * p), _between(mode, high, 2 * p - 1))

    def _expected(self) -> Array:
        low, mode, high = self._parameters.values()
        return (low + 2 * mode + high) / 4

    def _curves(self) -> Polylines:
        return Polylines(np.array([0, 0.5, 1]), np.stack([*self._parameters.values()], 1), False)


class Normal(Distribution):
    """Variables whose inverse distribution is ``mean + std * sqrt(3) / pi * ln(p / (1 - p))``.

    This is the normal variable of uncertainty theory. It is logistic, and not Gaussian.

    Parameters
    ----------
    mean, std : array_like
        The expected value, and the standard deviation, which is at least 0.

    Examples
    --------
    >>> import netflow as nf
    >>> round(nf.uncertain.Normal(10, 2).inverse(0.95), 4)
    13.2467
    """

    _kind = "normal"

    def __init__(self, mean: Any, std: Any) -> None:
        self._read(mean=mean, std=std)
        spread = self._parameters["std"]
        if (spread < 0).any():
            raise self._layout.refusal("std", spread, spread < 0, "it must be at least 0")

    mean = property(lambda self: self._parameter("mean"), doc="The expected values.")
    std = property(lambda self: self._parameter("std"), doc="The standard deviations.")

    def _at_log_odds(self, log_odds: Array) -> Array:
        mean, std = (values[:, None] for values in self._parameters.values())
        return mean + std * (math.sqrt(3) / math.pi) * np.where(std > 0, log_odds, 0)

    def _inverse(self, p: Array) -> Array:
        with np.errstate(divide="ignore"):
            return self._at_log_odds(np.log(p) - np.log1p(-p))

    def _expected(self) -> Array:
        return self._parameters["mean"]

    def _curves(self) -> Polylines:
        knots = np.array([-LOG_ODDS_REACH, LOG_ODDS_REACH])
        return Polylines(knots, self._at_log_odds(knots), True)
