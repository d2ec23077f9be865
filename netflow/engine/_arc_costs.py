"""A network's costs with a curve added: their values, their slopes and their form for kernels."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from netflow.engine._checks import alike, comparable
from netflow.engine._curves import Curve, PiecewiseLinear, Quadratic, repeated_row
from netflow.engine._errors import InvalidInput
from netflow.engine._grid import Grid
from netflow.engine._network import Network
from netflow.engine._numbers import (
    Array,
    Number,
    Numbers,
    exact,
    group_sums,
    magnitude,
    read_numbers,
    refusal,
    weighted_total,
)
from netflow.engine._scaled import ScaledNetwork
from netflow.engine._wording import counted, show

LARGE = 1e300  # stands in for what would overflow, and leaves room for sums


def real(values: Array) -> Array:
    return values.astype(np.float64, copy=False)


def sharing_grid(numbers: Numbers, other: Numbers) -> Numbers:
    """The same values, described so that a grid fitted to them also suits `other`."""
    places = (numbers.places, other.places)
    return numbers._replace(
        places=-1 if min(places) < 0 else max(places),
        precision=max(numbers.precision, other.precision),
        least_size=min(numbers.least_size, other.least_size),
    )


def require_whole_quantities(net: Network, reason: str) -> None:
    for name, numbers in (
        ("supply", net._supply),
        ("capacity", net._capacity),
        ("lower", net._lower),
    ):
        require_whole(name, numbers, reason)


def require_whole(name: str, numbers: Numbers, reason: str) -> None:
    """Refuse quantities that are not whole, for the `reason` that flows are integers."""
    if not numbers.whole:
        values = numbers.values
        bad = (values != np.floor(values)) | ((np.abs(values) > 2.0**200) & np.isfinite(values))
        advice = "count quantities in a smaller unit, so that they are whole"
        if numbers.size > 2**200:
            advice = "quantities are limited to 2**200"
        raise refusal(name, values, bad, f"{reason}: {advice}")


class ArcCosts(ABC):
    """``network.cost * x + curve(x)`` on each arc. The network's capacities include the curve's."""

    network: Network
    numbers: Numbers  # the curve's coefficients or slopes

    @property
    def whole(self) -> bool:
        """Whether every slope is a whole number."""
        return self.network._cost.whole and self.numbers.whole

    @property
    def may_gain(self) -> bool:
        """False only if no slope is negative."""
        return min(self.network._cost.low, self.numbers.low, self.network._lower.low) < 0

    def total(self, flow: Array) -> tuple[Number, float]:
        """The cost of a flow, and the sum of its terms' magnitudes."""
        used = np.flatnonzero(flow != 0)
        whole = self.whole and self.network._whole_quantities
        linear, flow = self.network.cost[used], flow[used]
        weights, amounts, _ = self._terms(used, flow)
        cost = weighted_total(linear, flow, whole) + weighted_total(weights, amounts, whole)
        with np.errstate(over="ignore"):
            scale = np.abs(real(linear) * real(flow)).sum()
            return cost, float(scale + np.abs(real(weights) * real(amounts)).sum())

    def values(self, arcs: Array, flow: Array) -> tuple[Array, Array]:
        """As `total`, for each of these flows on its arc."""
        weights, amounts, lengths = self._terms(arcs, flow)
        entry = np.arange(arcs.size)
        weights, amounts = alike(
            self.whole and self.network._whole_quantities,
            np.concatenate(alike(self.whole, self.network.cost[arcs], weights)),
            np.concatenate(alike(self.network._whole_quantities, flow, amounts)),
        )
        if weights.dtype.kind == "i" and magnitude(weights) * magnitude(amounts) >= 2**62:
            weights = exact(weights)
        owner, terms = np.r_[entry, np.repeat(entry, lengths)], weights * amounts
        return group_sums(owner, terms, arcs.size), group_sums(
            owner, np.abs(real(terms)), arcs.size
        )

    @abstractmethod
    def _terms(self, arcs: Array, flow: Array) -> tuple[Array, Array, Any]:
        """Weights and amounts whose products add up to the curve's values, and how many an arc."""

    @abstractmethod
    def slopes_beside(self, flow: Array, slack: Any) -> tuple[Array, Array]:
        """The curve's slopes below ``flow - slack`` and above ``flow + slack``."""

    @abstractmethod
    def steepest_used(self, arcs: Array, flow: Array) -> float:
        """A bound on the size of the curve's slopes below these flows, and of all negative ones."""

    @abstractmethod
    def steepest(self, most_flow: Number) -> Number:
        """A bound on the size of the curve's slopes, for flows of up to this size."""

    @abstractmethod
    def first_slopes(self) -> Array:
        """For each arc, a float that no slope of its curve is below."""

    @abstractmethod
    def last_slopes(self) -> tuple[Array, Array]:
        """A mask of the arcs that end in an unlimited straight line, and the slopes there."""

    @abstractmethod
    def last_bend_below(self, price: Array) -> Array:
        """For each arc, a float flow beyond which the curve is straight or at least this steep."""

    @abstractmethod
    def encode(self, scaled: ScaledNetwork, grid: Grid, steepest: int) -> tuple[Any, ...]:
        """The kernels' last arguments, with slopes in steps of `grid` and clipped."""


class QuadraticCosts(ArcCosts):
    def __init__(self, net: Network, curve: Quadratic) -> None:
        require_whole_quantities(net, "a Quadratic curve is defined on integer flows")
        self.network = net
        self.numbers = read_numbers("coefficient", curve._coefficient, (net.arc_count,))

    def _terms(self, arcs: Array, flow: Array) -> tuple[Array, Array, Any]:
        squares = (exact(flow) if magnitude(flow) >= 2**31 else flow) ** 2
        return self.numbers.values[arcs], squares, 1

    def slopes_beside(self, flow: Array, slack: Any) -> tuple[Array, Array]:
        square = comparable(self.numbers.values, self.whole)
        if not self.whole:
            flow = real(flow)
        elif self.numbers.size * (2 * magnitude(flow) + 1) >= 2**60:
            square, flow = exact(square), exact(flow)
        return square * (2 * flow - 1), square * (2 * flow + 1)

    def steepest_used(self, arcs: Array, flow: Array) -> float:
        net, square = self.network, real(self.numbers.values)
        used = (square[arcs] * (2 * np.abs(real(flow)) + 1)).max(initial=0)
        return max(used, -self.first_slopes().min(initial=0)) if net._lower.low < 0 else used

    def steepest(self, most_flow: Number) -> Number:
        return self.numbers.high * (2 * most_flow + 1)

    def first_slopes(self) -> Array:
        return 2 * real(self.network.lower) * real(self.numbers.values)

    def last_slopes(self) -> tuple[Array, Array]:
        straight = (self.network.capacity == math.inf) & (self.numbers.values == 0)
        return straight, np.zeros(straight.size, np.int64)

    def last_bend_below(self, price: Array) -> Array:
        square, net = real(self.numbers.values), self.network
        curved = square > 0
        bend = np.minimum(price / np.where(curved, 2 * square, 1), LARGE) + 1
        limited = (net.capacity != math.inf) & (price > 0)
        return np.where(curved, bend, np.where(limited, real(net.capacity), -math.inf))

    def encode(self, scaled: ScaledNetwork, grid: Grid, steepest: int) -> tuple[Any, ...]:
        capacity = scaled.capacity
        lower = capacity[:0] if scaled.lower is None else scaled.lower
        coefficients = (self.network._cost, self.numbers)
        if grid.wide:
            linear, square = (grid.encode(numbers, round_up=True) for numbers in coefficients)
            return exact(capacity), exact(lower), linear, square, 1, steepest
        floats = [np.ascontiguousarray(numbers.values, np.float64) for numbers in coefficients]
        if grid.places:
            floats = [np.minimum(np.rint(values * 10.0**grid.places), LARGE) for values in floats]
        # The kernel applies as much of the shift as a float can hold.
        shift = min(grid.shift, 1000)
        if shift < grid.shift:
            floats = [np.minimum(np.ldexp(values, grid.shift - shift), LARGE) for values in floats]
        return capacity, lower, *floats, 2.0**shift, steepest


class PiecewiseCosts(ArcCosts):
    """An arc's pieces are those from ``start[arc]`` to before ``start[arc + 1]``."""

    def __init__(self, net: Network, curve: PiecewiseLinear) -> None:
        self.up_to, self.numbers, lengths = curve._up_to, curve._slope, curve._lengths
        if lengths.ndim == 0:
            self.up_to, lengths = repeated_row(curve._up_to, net.arc_count)
            self.numbers, _ = repeated_row(curve._slope, net.arc_count)
        elif lengths.size != net.arc_count:
            raise InvalidInput(
                f"the curve has {counted(lengths.size, 'row')}, but the network has "
                f"{counted(net.arc_count, 'arc')}"
            )
        self.start = np.r_[0, np.cumsum(lengths)]
        self.owner = np.repeat(np.arange(net.arc_count), lengths)
        self.network = self._capped(net)

    def _capped(self, net: Network) -> Network:
        whole = net._whole_quantities and self.up_to.whole
        last = self.up_to.values[self.start[1:] - 1]
        cap, capacity, lower = alike(whole, last, net.capacity, net.lower)
        if (cap < lower).any():
            arc = int(np.argmax(cap < lower))
            raise InvalidInput(
                f"the curve caps {net._arc_name(arc)} at {show(cap[arc])}, below its lower bound, "
                f"{show(lower[arc])}"
            )
        least = net._capacity.like(np.minimum(cap, capacity))
        least = least._replace(least_size=net._capacity.least_size)  # Python ints would hide it
        return net.replace(capacity=sharing_grid(least, self.up_to))

    def filled(self, flow: Array, pieces: Any = slice(None)) -> Array:
        """How much of each of these pieces is filled by the flow given for it; below 0 if it is."""
        whole = self.network._whole_quantities
        ends = self.up_to.values
        high, low, flow = alike(whole, ends[pieces], np.roll(ends, 1)[pieces], flow)
        first = np.zeros(ends.size, bool)
        first[self.start[:-1]] = True
        low = np.where(first[pieces], 0, low)
        part = np.minimum(flow, high) - low
        return comparable(np.where(first[pieces], part, np.maximum(part, 0)), whole)

    def _pieces_of(self, arcs: Array) -> tuple[Array, Array]:
        """The pieces of these arcs, and how many each has."""
        lengths = self.start[arcs + 1] - self.start[arcs]
        skipped = self.start[arcs] - np.cumsum(lengths) + lengths
        return np.arange(lengths.sum()) + np.repeat(skipped, lengths), lengths

    def _terms(self, arcs: Array, flow: Array) -> tuple[Array, Array, Any]:
        pieces, lengths = self._pieces_of(arcs)
        return self.numbers.values[pieces], self.filled(np.repeat(flow, lengths), pieces), lengths

    def _piece_after(self, passed: Array) -> Array:
        """Each arc's first piece that is not in the mask, or else its last."""
        count = np.bincount(self.owner[passed], minlength=self.start.size - 1)
        return np.minimum(self.start[:-1] + count, self.start[1:] - 1)

    def slopes_beside(self, flow: Array, slack: Any) -> tuple[Array, Array]:
        ends, flow = alike(self.network._whole_quantities, self.up_to.values, flow)
        below = self._piece_after(ends < (flow - slack)[self.owner])
        above = self._piece_after(ends <= (flow + slack)[self.owner])
        slope = comparable(self.numbers.values, self.whole)
        return slope[below], slope[above]

    def steepest_used(self, arcs: Array, flow: Array) -> float:
        slopes, amounts, _ = self._terms(arcs, flow)
        first = self.numbers.values[self.start[arcs]]
        return float(max(magnitude(slopes[amounts != 0]), magnitude(first), -self.numbers.low))

    def steepest(self, most_flow: Number) -> Number:
        return self.numbers.size

    def first_slopes(self) -> Array:
        return real(self.numbers.values[self.start[:-1]])

    def last_slopes(self) -> tuple[Array, Array]:
        return self.network.capacity == math.inf, self.numbers.values[self.start[1:] - 1]

    def last_bend_below(self, price: Array) -> Array:
        ends = np.minimum(real(self.up_to.values), real(self.network.capacity)[self.owner])
        gentle = (real(self.numbers.values) < price[self.owner]) & (ends != math.inf)
        count = np.bincount(self.owner[gentle], minlength=price.size)
        return np.where(count > 0, ends[self.start[:-1] + count - 1], -math.inf)

    def encode(self, scaled: ScaledNetwork, grid: Grid, steepest: int) -> tuple[Any, ...]:
        ends = scaled.grid.encode(self.up_to)
        if scaled.lower is not None:
            ends = ends - scaled.lower[self.owner]
        ends = np.minimum(np.maximum(ends, 0), scaled.capacity[self.owner])
        before = np.roll(ends, 1)
        before[self.start[:-1]] = 0
        kept = ends > before
        limit = None if grid.wide else 2**61
        slopes = grid.encode(self.network._cost, limit, round_up=True)[self.owner]
        slopes += grid.encode(self.numbers, limit, round_up=True)
        slopes = np.minimum(slopes[kept], steepest)
        start = np.r_[0, np.cumsum(kept)][self.start]
        return start, exact(ends[kept]) if grid.wide else ends[kept], slopes, steepest


def arc_costs(net: Network, curve: Curve) -> ArcCosts:
    if isinstance(curve, Quadratic):
        return QuadraticCosts(net, curve)
    return PiecewiseCosts(net, curve)
