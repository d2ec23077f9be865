"""What one solve of ``mean + weight * variance`` rules out of ``mean + k * deviation``.

Both bounds are functions of the deviation s alone, so each rules out a range of s, and an optimum
is proved once the ranges cover every s from 0 up.

- If the least of mean + weight * s**2 is g, the objective is at least g - weight * s**2 + k * s.
- The solve's potentials, with the Cauchy-Schwarz inequality, give mean >= c - slope * s for every
  flow, whole or not. This bound is straight, so it reaches to 0 or to infinity.

Nothing here uses a kernel, so `verify` shares it with the search.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from netflow.engine._arc_costs import LARGE, real
from netflow.engine._checks import TOLERANCE, require, stated_array
from netflow.engine._cost_rounds import ERROR_BUDGET
from netflow.engine._errors import InvalidInput
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, exact, magnitude, weighted_total
from netflow.engine._wording import show

Range = tuple[float, float]

# A slope this close to k counts as k, so that a tie along an unlimited ray ends the search.
_SAME_SLOPE = 1e-11


class Moments(NamedTuple):
    """A flow's total cost as a random variable. `scale` is the sum of the objective's terms."""

    mean: Number
    variance: Number
    deviation: float
    objective: Number
    scale: float


def moments(cost: Numbers, std: Numbers, k: Number, used: Array, flow: Array) -> Moments:
    """The moments of whole amounts `flow` on the arcs or routes `used`."""
    mean = weighted_total(cost.values[used], flow, cost.whole)
    if std.whole:
        spread = exact(std.values[used]) * exact(flow)
    else:
        with np.errstate(over="ignore"):
            spread = real(std.values[used]) * real(flow)
    variance = weighted_total(spread, spread, std.whole)
    deviation = math.hypot(*real(spread).tolist())
    risk = k * deviation
    scale = float(np.dot(np.abs(real(cost.values[used])), np.abs(real(flow)))) + risk
    if not math.isfinite(scale):
        raise InvalidInput("the total is beyond the largest float, 1.8e308; rescale the data")
    return Moments(mean, variance, deviation, mean + risk if risk else mean, scale)


def weighted_variances(std: Array, weight: float) -> Array:
    """The coefficients of x**2 in ``weight * variance``."""
    with np.errstate(over="ignore", under="ignore"):
        square = weight * std
        square *= std
    return np.minimum(square, LARGE, out=square)


class Bounds(NamedTuple):
    """Every integer flow has mean + weight * s**2 >= least, and mean + slope * s >= intercept."""

    weight: float
    least: float
    slope: float
    intercept: float

    def ruled_out(self, k: float, objective: float) -> Iterable[Range]:
        """The ranges of the deviation in which no flow does better than `objective`."""
        centre = k / (2 * self.weight) if self.weight > 0 else 0
        if centre > 0:
            ahead = 2 * (self.least - objective) / k
            if centre + ahead >= 0:
                factor = 1 + math.sqrt(1 + ahead / centre)
                yield -ahead / factor, centre * factor
        short, rise = objective - self.intercept, k - self.slope
        if rise < -_SAME_SLOPE * k:
            yield 0.0, short / rise
        elif short <= 0:
            yield 0.0, math.inf
        elif rise > 0:
            yield short / rise, math.inf


def dual_bounds(
    net: Network, std: Array, weight: float, potential: Array, noise: float, allowance: float
) -> Bounds:
    """The bounds that these potentials prove, whether or not they are optimal.

    Reduced costs within `noise` of zero count as zero, and the bounds are raised by `allowance`
    times the size of their terms.
    """
    potential = real(potential)
    # An arc that may stay empty, and costs more than any difference of potentials, adds nothing.
    matters = net.cost < (np.ptp(potential) if potential.size else 0)
    arcs = np.flatnonzero(matters | (net.lower != 0) if net._lower.size else matters)
    # Huge potentials must cancel before they meet a small cost.
    reduced = real(net.cost[arcs]) + (potential[net.tail[arcs]] - potential[net.head[arcs]])
    kept = np.flatnonzero((reduced < 0) | (net.lower[arcs] != 0))
    arcs, reduced = arcs[kept], reduced[kept]
    noise += 1e-15 * magnitude(potential)
    square = weighted_variances(std[arcs], weight)
    lower, capacity = real(net.lower[arcs]), real(net.capacity[arcs])
    # Where the bounds force a payment, moving its price towards zero would only weaken the proof.
    reduced -= np.clip(reduced, -noise * (capacity >= 0), noise * (lower <= 0))
    with np.errstate(all="ignore"):
        free = np.where(reduced == 0, 0, -reduced / (2 * square))
        best = np.clip(free, lower, capacity)
        pull = 2 * square * best
        straight = np.where(best == free, 0, (reduced + pull) * best)
        whole = np.rint(best)
        curved = (reduced + square * whole) * whole
        tolls = potential * real(net.supply)
        slope = math.hypot(*(2 * weight * std[arcs] * best).tolist())
        least, intercept = (
            float(
                terms.sum() - tolls.sum() + allowance * (np.abs(terms).sum() + np.abs(tolls).sum())
            )
            for terms in (curved, straight)
        )
    if not math.isfinite(least + slope + intercept):
        return Bounds(weight, -math.inf, 0.0, -math.inf)
    return Bounds(weight, least, slope, intercept)


def gaps(ranges: Iterable[Range]) -> list[Range]:
    """The deviations from 0 up that none of the closed ranges covers."""
    found, reached = [], 0.0
    for low, high in sorted(one for one in ranges if one[0] <= one[1] and one[1] >= 0):
        if low > reached:
            found.append((reached, low))
        reached = max(reached, high)
    return found if reached == math.inf else [*found, (reached, math.inf)]


def check_least(
    net: Network, std: Numbers, k: Number, best: Moments, volume: float, proof: tuple[Any, Any]
) -> None:
    """Check that weights and potentials prove that no flow beats one of this `volume`."""
    weights = stated_array("weights", proof[0], (np.size(proof[0]),), False)
    potentials = stated_array("potentials", proof[1], (weights.size, net.node_count), False)
    require((weights >= 0).all(), "one of its weights is negative")
    ranges: list[Range] = []
    for weight, potential in zip(weights.tolist(), potentials):
        unit_cost = (best.scale + weight * best.deviation * best.deviation) / (volume or 1)
        least_datum = min(
            net._cost.least_size, weight * std.least_size * std.least_size or math.inf
        )
        noise = 2 * ERROR_BUDGET * max(unit_cost, least_datum if least_datum < math.inf else 0)
        bounds = dual_bounds(net, real(std.values), weight, potential, noise, 1e-14)
        ranges += bounds.ruled_out(k, best.objective - TOLERANCE * best.scale)
    for low, high in gaps(ranges):
        require(
            False,
            "it is not proved optimal: a flow whose standard deviation is between "
            f"{show(low)} and {show(high)} might do better",
        )
