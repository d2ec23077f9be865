"""Reads the caller's numbers into private, validated, read-only arrays."""

from __future__ import annotations

import math
import numbers
import operator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow.core import _kernels
from netflow.engine._errors import InvalidInput
from netflow.engine._wording import show

Array = NDArray[Any]
Number = int | float

DOUBLE_PRECISION = 2.0**-52
# Up to this many values, Python sums a list faster than NumPy starts a reduction.
_FEW = 64
_KERNEL_TYPES = {np.dtype(np.int64): 0.0, np.dtype(np.float64): DOUBLE_PRECISION}
LARGEST_INTEGER_BITS = 200
LARGEST_INTEGER = 2**LARGEST_INTEGER_BITS


class Numbers(NamedTuple):
    """Validated values, and what one pass over them found.

    `values` is int64 or float64. Integers that neither type holds exactly (beyond 64 bits, or
    beyond 53 beside an `inf`) are Python ints in an object array.
    """

    values: Array
    low: Number  # the least finite value, or 0 if there is none
    high: Number  # the greatest finite value, or 0
    least_size: float  # no nonzero magnitude is below this
    unlimited: int  # nonzero if some value is inf
    places: int  # decimal places that write every value exactly, or -1
    precision: float  # the relative rounding that the values may carry; 0 if they are exact
    closed: bool = False  # the last value stands for minus the sum of the rest, exactly

    @property
    def whole(self) -> bool:
        """Whether every finite value is a whole number that gets exact answers."""
        return self.places == 0

    @property
    def size(self) -> Number:
        """The greatest finite magnitude."""
        return max(self.high, -self.low)

    def total(self, where: Array | None = None) -> Number:
        """The sum of all the values, or of those at a mask or positions; exact if whole."""
        return self._sum(self.values if where is None else self.values[where])

    def volume(self) -> Number:
        """The sum of the magnitudes; exact if whole."""
        if self.size == 0:
            return 0
        return self._sum(np.abs(exact(self.values) if self.low == -(2**63) else self.values))

    def _sum(self, values: Array) -> Number:
        if values.size <= _FEW and values.ndim == 1 and values.dtype.kind == "i" and self.whole:
            return sum(values.tolist())
        if not self.whole:
            return total(values.astype(np.float64, copy=False))
        if self.size * values.size < 2**53:
            result = np.add.reduce(values, None)
            return math.inf if result == math.inf else int(result)
        return total(exact(values) if values.dtype.kind == "f" else values)

    def take(self, positions: Array) -> Numbers:
        """The entries at flat `positions`. They keep the precision and wholeness of the rest."""
        return self.like(self.values.reshape(-1)[positions])

    def like(self, values: Array) -> Numbers:
        """Values derived from these, which carry their rounding and are whole only if they are."""
        found = read_numbers("values", values, unlimited=True)
        places = -1 if self.places < 0 or found.places < 0 else max(self.places, found.places)
        return found._replace(places=places, precision=max(self.precision, found.precision))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, tuple(self)


def _restore(values: Array, *description: Any) -> Numbers:
    return Numbers(frozen(values), *description)


def frozen(values: Array) -> Array:
    """A read-only view. An unpickled array may be unaligned, which no kernel takes."""
    if not values.flags.aligned:
        values = values.copy()
    values = values.view()
    values.setflags(write=False)
    return values


def read_numbers(
    name: str,
    data: Any,
    shape: tuple[int, ...] | None = None,
    *,
    unlimited: bool = False,
    at_least: Number | None = None,
) -> Numbers:
    """Validate and copy the argument called `name`.

    A scalar broadcasts to `shape`, taking no memory. With `unlimited`, `inf` is allowed, and
    `None` or a masked entry means `inf`. `Numbers` are checked against these rules, not copied.
    """
    if isinstance(data, Numbers):
        found = data
    else:
        values, precision = _as_array(name, data, unlimited)
        found = _describe(name, values, precision)
    values = found.values
    if found.unlimited and not unlimited:
        raise refusal(name, values, values == math.inf, "it must be finite")
    if at_least is not None and found.low < at_least and (values < at_least).any():
        raise refusal(name, values, values < at_least, f"it must be at least {at_least}")
    if shape is None or values.shape == shape:
        return found
    if values.ndim:
        raise InvalidInput(f"{name} has shape {values.shape}; expected {shape} or one number")
    return Numbers(_repeated(values, shape), *found[1:])


def _repeated(value: Array, shape: tuple[int, ...]) -> Array:
    """`np.broadcast_to` for one read-only value, at a fifth of its cost."""
    if value.dtype.kind == "O":
        return np.broadcast_to(value, shape)
    return np.ndarray(shape, value.dtype, value, 0, (0,) * len(shape))


def read_scalar(
    name: str, data: Any, *, unlimited: bool = False, at_least: Number | None = None
) -> Number:
    """Validate an argument that is one number."""
    values = read_numbers(name, data, unlimited=unlimited, at_least=at_least).values
    if values.ndim:
        raise InvalidInput(f"{name} has shape {values.shape}; expected one number")
    return values.item()


def joined(*parts: Numbers) -> Numbers:
    """The parts end to end, without rounding large integers or forgetting float32 precision."""
    arrays = [part.values for part in parts]
    mixed = len({values.dtype for values in arrays}) > 1
    if mixed and all(part.whole for part in parts) and max(part.size for part in parts) > 2**53:
        arrays = [exact(values) for values in arrays]
    whole = read_numbers("values", np.concatenate(arrays), unlimited=True)
    places = [part.places for part in (whole, *parts)]
    return whole._replace(
        places=-1 if min(places) < 0 else max(places),
        precision=max(part.precision for part in parts),
        least_size=max(whole.least_size, min(part.least_size for part in parts)),
    )


def refusal(name: str, values: Array, bad: Array, rule: str) -> InvalidInput:
    """The error that names the first entry of the mask `bad`, its value and the broken rule."""
    place = np.unravel_index(int(np.argmax(bad)), np.shape(bad))
    return InvalidInput(f"{_subscript(name, place)} is {show(values[place])}; {rule}")


def _subscript(name: str, place: tuple[Any, ...]) -> str:
    return f"{name}[{', '.join(map(str, place))}]" if place else name


def _as_array(name: str, data: Any, unlimited: bool) -> tuple[Array, float]:
    """The data as int64, float64 or exact objects, and the precision of the type it came in."""
    if type(data) is np.ndarray:
        if data.dtype in _KERNEL_TYPES and data.flags.carray:
            return data, _KERNEL_TYPES[data.dtype]
        values = data
    else:
        if np.ma.isMaskedArray(data) and np.ma.is_masked(data):
            data = np.where(data.mask, np.array(None), data.data.astype(object))
        try:
            values = np.asarray(data)
        except (ValueError, TypeError) as error:
            raise InvalidInput(f"{name} must be numbers in rows of equal length") from error
        # NumPy turns a list into floats, or into text, if one entry is so.
        if isinstance(data, (list, tuple)) and (
            values.dtype.kind in "US"
            or (values.dtype.kind == "f" and (np.abs(values[np.isfinite(values)]) >= 2**53).any())
        ):
            values = np.array(data, dtype=object)
    kind = values.dtype.kind
    if kind == "f":
        precision = DOUBLE_PRECISION if values.itemsize >= 8 else float(np.finfo(values.dtype).eps)
        if values.itemsize > 8 and (np.abs(values[np.isfinite(values)]) >= 2**53).any():
            return _from_objects(name, values.astype(object), unlimited), precision
        return contiguous(values, np.float64), precision
    if kind in "ib" or (kind == "u" and (values.size == 0 or int(values.max()) < 2**63)):
        return contiguous(values, np.int64), 0.0
    if kind not in "OuUS":
        raise InvalidInput(f"{name} has type {values.dtype}; it must be real numbers")
    values = _from_objects(name, values.astype(object), unlimited)
    return values, DOUBLE_PRECISION if values.dtype.kind == "f" else 0.0


def contiguous(values: Array, dtype: type) -> Array:
    """The values as a kernel takes them; a copy only if need be."""
    values = np.asarray(values, dtype=dtype, order="C")
    return values if values.flags.aligned else values.copy()


def _from_objects(name: str, entries: Array, unlimited: bool) -> Array:
    found: list[Number] = []
    for position, entry in enumerate(entries.flat):
        number = math.inf if entry is None and unlimited else _plain(entry)
        if number is None or (isinstance(number, int) and abs(number) > LARGEST_INTEGER):
            place = _subscript(name, np.unravel_index(position, entries.shape))
            if number is None:
                raise InvalidInput(f"{place} is {show(repr(entry))[:60]}; it must be a number")
            raise InvalidInput(
                f"{place} is {show(number)}; integers are limited to 2**{LARGEST_INTEGER_BITS}"
            )
        found.append(number)
    integers = [number for number in found if isinstance(number, int)]
    size = max(map(abs, integers), default=0)
    if len(integers) == len(found):
        return np.array(found, dtype=np.int64 if size < 2**63 else object).reshape(entries.shape)
    if size > 2**53 and all(
        x == math.inf or (abs(x) <= LARGEST_INTEGER and x == int(x)) for x in found
    ):
        exact = [x if x == math.inf else int(x) for x in found]
        return np.array(exact, dtype=object).reshape(entries.shape)
    return np.array(found, dtype=np.float64).reshape(entries.shape)


def _plain(entry: Any) -> Number | None:
    """A Python int or float, or None for what is not a real number."""
    if isinstance(entry, (float, np.float32)):
        return float(entry)
    if isinstance(entry, (numbers.Integral, np.bool_)):
        return int(entry)
    if not isinstance(entry, (numbers.Real, Decimal)):
        return None
    try:
        real = float(entry)
    except (OverflowError, ValueError):
        return None
    whole: Any = entry
    return int(whole) if math.isfinite(real) and whole == int(whole) else real


def _describe(name: str, values: Array, precision: float) -> Numbers:
    if values.dtype.kind == "O":
        finite = [value for value in values.flat if value != math.inf]
        low, high = min(finite, default=0), max(finite, default=0)
        return Numbers(frozen(values), low, high, 1.0, values.size - len(finite), 0, 0.0)
    copy, low, high, least_size, unlimited, invalid, places = _kernels.copy_and_describe(values)
    copy.setflags(write=False)
    if values.ndim != 1:
        copy = copy.reshape(values.shape)
    if invalid:
        raise refusal(name, copy, np.isnan(copy) | (copy == -math.inf), "it must be a number")
    if precision and places == 0:
        size = max(high, -low)
        if size > LARGEST_INTEGER:
            places = -1
        else:
            low, high = int(low), int(high)
            # Near the end of a float's mantissa, values are whole by rounding and not by intent.
            if size * precision < 2.0**-4:
                precision = 0.0
    return Numbers(copy, low, high, least_size, unlimited, places, precision)


def exact(values: Array) -> Array:
    """Whole numbers as Python ints, whose arithmetic cannot overflow. `inf` stays."""
    if values.dtype.kind != "f":
        return values.astype(object)
    whole = [int(x) if math.isfinite(x) else x for x in values.ravel().tolist()]
    return np.array(whole, dtype=object).reshape(values.shape)


def compact(integers: Array) -> Array:
    """An array of Python ints as int64, if they all fit."""
    if integers.dtype.kind == "O" and magnitude(integers) < 2**63:
        return integers.astype(np.int64)
    return integers


def magnitude(values: Array) -> Number:
    """The greatest magnitude, or 0."""
    if values.size == 0:
        return 0
    return max(values.item(values.argmax()), -values.item(values.argmin()))


def total(values: Array) -> Number:
    """The sum: an exact Python int for integer arrays."""
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return float(values.sum())
    if values.size <= _FEW or values.dtype.kind == "O" or magnitude(values) * values.size >= 2**63:
        return sum(values.ravel().tolist())
    return int(values.sum())


def weighted_total(weights: Array, amounts: Array, whole: bool) -> Number:
    """The sum of weights * amounts, as an exact Python int if both are `whole`."""
    if amounts.size <= _FEW:
        left, right = weights.tolist(), amounts.tolist()
        if whole:
            return sum(map(operator.mul, map(int, left), map(int, right)))
        terms = list(map(operator.mul, left, right))
    elif whole:
        if (magnitude(weights) + 1) * (magnitude(amounts) + 1) * amounts.size < 2**62:
            return int(np.dot(weights.astype(np.int64), amounts.astype(np.int64)))
        return int(np.dot(exact(weights), exact(amounts)))
    else:
        with np.errstate(over="ignore"):
            terms = (weights.astype(np.float64) * amounts.astype(np.float64)).tolist()
    try:
        result = math.fsum(terms)
    except (OverflowError, ValueError):
        result = math.inf
    if not math.isfinite(result):
        raise InvalidInput("the total is beyond the largest float, 1.8e308; rescale the data")
    return result


def group_sums(group: Array, values: Array, count: int) -> Array:
    """The sum of the values in each of `count` groups; exact for integers."""
    if values.dtype.kind == "f":
        return np.bincount(group, values, count).astype(np.float64, copy=False)
    reach = magnitude(values) * values.size
    if reach < 2**53:
        return np.bincount(group, values.astype(np.float64), count).astype(np.int64)
    sums = np.zeros(count, dtype=np.int64 if reach < 2**62 else object)
    np.add.at(sums, group, values.astype(sums.dtype))
    return sums
