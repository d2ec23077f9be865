"""Puts numbers on an integer grid, because every kernel works in exact integers.

Integer arithmetic needs no tolerances, so a kernel ends on real data for the reasons that it ends
on whole numbers. Whole numbers and short decimals go on the grid exactly. Other reals are rounded
to a power of two, as fine as the integer type allows. A narrow grid uses int64; a wide one uses
Python ints, which the core reads as 256-bit integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, Number, Numbers, compact

# Encoded bounds stay below 2**bits, which leaves room to add two of them.
NARROW_BITS = 62
WIDE_BITS = 254

# Totals that differ by this much, relatively, balance.
BALANCE_TOLERANCE = 1e-9


class Grid(NamedTuple):
    """A value v is held as the integer v * 10**places * 2**shift."""

    places: int
    shift: int
    wide: bool
    exact: bool  # no value of the fitted data is rounded
    whole: bool  # the data is whole, so decoded values are integers

    @property
    def step(self) -> float:
        """The value of one integer step."""
        return math.ldexp(10.0**-self.places, -self.shift)

    @property
    def factor(self) -> Fraction | int:
        """The integer steps in one unit."""
        if self.shift < 0:
            return Fraction(1, 1 << -self.shift)
        return 10**self.places << self.shift

    def steps(self, value: Number | Fraction) -> int:
        """One finite value in steps, to the nearest."""
        if isinstance(value, int):
            return round(value * self.factor)
        if (
            isinstance(value, float)
            and not self.places
            and abs(self.shift) < 200
            and abs(value) < 1e200
        ):
            return round(value * 2.0**self.shift)
        return round(Fraction(value) * self.factor)

    def encode(self, numbers: Numbers, limit: int | None = None, round_up: bool = False) -> Array:
        """The values in steps, clipped to [-limit, limit]; `inf` becomes `limit`.

        The result is C-contiguous, and may be the read-only `numbers.values` itself.
        """
        values = numbers.values
        if limit is None:
            limit = (1 << (WIDE_BITS if self.wide else NARROW_BITS)) - 1
        as_given = values.dtype.kind == "i" and self.whole and not self.wide
        if as_given and values.flags.c_contiguous and numbers.size <= limit:
            return values
        if values.size > 1 and not any(values.strides):
            one = self.encode(numbers._replace(values=values.flat[:1]), limit, round_up)
            return np.full(values.shape, one[0], dtype=one.dtype)
        if self.wide or values.dtype.kind == "O":
            steps = self._encode_exactly(values.ravel().tolist(), limit, round_up)
            return np.array(steps, dtype=object if self.wide else np.int64).reshape(values.shape)
        values = np.ascontiguousarray(values)
        return _kernels.encode(values, self.places, self.shift, limit, round_up).reshape(
            values.shape
        )

    def _encode_exactly(self, values: list[Number], limit: int, round_up: bool) -> list[int]:
        up, down = self.factor.as_integer_ratio()
        round_up = round_up and not self.places
        steps = []
        for value in values:
            if value == math.inf:
                steps.append(limit)
                continue
            top, bottom = value.as_integer_ratio()
            top, bottom = top * up, bottom * down
            step = -(-top // bottom) if round_up else (2 * top + bottom) // (2 * bottom)
            steps.append(max(-limit, min(limit, step)))
        return steps

    def decode(self, steps: Array) -> Array:
        """Steps as values: integers on a whole grid, and float64 otherwise."""
        if self.whole:
            return compact(steps) if self.wide else steps.astype(np.int64, copy=False)
        values = steps.astype(np.float64) if steps.dtype.kind == "O" else steps
        if self.places:
            return values / 10.0**self.places
        if 0 <= self.shift <= 1000:
            return values * 2.0**-self.shift
        with np.errstate(over="ignore"):
            return np.ldexp(values.astype(np.float64), -self.shift)

    def value(self, steps: int) -> Number:
        """One count of steps as a value: a Python int on a whole grid."""
        if self.whole:
            return int(steps)
        try:
            return float(Fraction(int(steps)) / self.factor)
        except OverflowError:
            raise InvalidInput("a total is beyond the largest float, 1.8e308") from None


def fit_grid(data: Sequence[Numbers], bound: Number, *, terms: int = 1, wide: bool = False) -> Grid:
    """The narrowest exact grid for `data`, or else the finest rounding one.

    No value that the kernel forms may exceed `terms` times `bound`, in the data's own units.
    Larger data must be clipped as it is encoded. Real data gets a wide grid only if asked.
    """
    if bound == math.inf:
        raise InvalidInput("the data adds up to more than the largest float, 1.8e308; rescale it")
    places = 0
    for numbers in data:
        places = -1 if min(places, numbers.places) < 0 else max(places, numbers.places)
    if places >= 0:
        bits = (math.ceil(bound * 10**places if bound < 2**300 else bound) * terms).bit_length()
        if bits < NARROW_BITS and not wide:
            return Grid(places, 0, False, True, places == 0)
        if bits < WIDE_BITS and (wide or places == 0):
            return Grid(places, 0, True, True, places == 0)
    bits = math.frexp(bound)[1] + (terms - 1).bit_length()
    return Grid(0, (WIDE_BITS if wide else NARROW_BITS) - 1 - bits, wide, False, False)


def fit_quantities(
    data: Sequence[Numbers], bound: Number, *, terms: int = 1, wide: bool = False
) -> Grid:
    """As `fit_grid`, but wide whenever a narrow grid would blur the smallest quantity."""
    grid = fit_grid(data, bound, terms=terms, wide=wide)
    if grid.exact or grid.wide:
        return grid
    # Among many reals some are tiny by chance, and wide arithmetic would be felt; on small input
    # it costs nothing.
    many = sum(numbers.values.size for numbers in data) > 1024
    if holds_finely(grid, data, 20 if many else 40):
        return grid
    return fit_grid(data, bound, terms=terms, wide=True)


def holds_finely(grid: Grid, data: Sequence[Numbers], bits: int = 40) -> bool:
    """Whether the grid holds every datum to at least so many significant bits."""
    return grid.exact or math.log2(min(x.least_size for x in data)) + grid.shift >= bits


def rounding_in(data: Sequence[Numbers]) -> float:
    """The relative rounding in a problem's quantities, of which the supplies come first.

    Whole numbers have none, unless the supplies are floats too large to hold every integer.
    """
    supply = data[0]
    if all(numbers.whole for numbers in data) and supply.size * supply.precision < 2:
        return 0.0
    return max(numbers.precision for numbers in data)


def residue(
    grid: Grid, data: Sequence[Numbers], volume: int, count: int, imbalance: int = 0
) -> int:
    """The most steps that are rounding residue, and not flow.

    `count` quantities drawn from `data` add up to `volume` steps, and miss balance by
    `imbalance`. No datum is ever mistaken for it.
    """
    precision = rounding_in(data)
    if precision == 0 and grid.exact:
        return 0
    noise = int(2 * precision * volume) + (0 if grid.exact else count) + abs(imbalance)
    least = min(numbers.least_size for numbers in data)
    return noise if least == math.inf else min(noise, grid.steps(least) >> 10)


def balances(imbalance: Number, volume: Number, data: Sequence[Numbers]) -> bool:
    """Whether totals of about `volume` that differ by `imbalance` differ by rounding alone."""
    if imbalance == 0:
        return True
    precision = max(numbers.precision for numbers in data)
    return precision > 0 and abs(imbalance) <= max(BALANCE_TOLERANCE, 4 * precision) * volume
