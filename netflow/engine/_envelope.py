"""Upper envelopes of piecewise-linear functions of a probability, and their exact integrals."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._numbers import Array

# Log-odds beyond this hold 4e-18 of the probability, which no float64 integral can feel.
LOG_ODDS_REACH = 40.0


class Polyline(NamedTuple):
    """One function, straight between its points. A repeated knot is a jump."""

    knots: Array
    values: Array


class Polylines(NamedTuple):
    """Functions of a probability p, one a row of `values`, in C-contiguous float64 arrays.

    `knots` is one row for all of them, or a row each. They run from p = 0 to 1; or, if `logistic`,
    they are log-odds, from -LOG_ODDS_REACH to LOG_ODDS_REACH. Integrals are over p either way.
    """

    knots: Array
    values: Array
    logistic: bool

    def envelope(self, rows: Array, base: Polyline | None = None) -> Polyline:
        """The largest of the rows' functions and the base. There must be at least one."""
        if base is None:
            knots = self.knots if self.knots.ndim == 1 else self.knots[rows[0]]
            base = Polyline(knots, self.values[rows[0]])
        points = self.values.shape[1]
        return Polyline(*_kernels.upper_envelope(self.knots, self.values, points, rows, *base))

    def lifts(self, rows: Array, base: Polyline) -> Array:
        """How much each row's function alone would add to the integral of the base."""
        points = self.values.shape[1]
        return _kernels.areas_above(self.knots, self.values, points, rows, *base, self.logistic)

    def integral(self, function: Polyline) -> tuple[float, float]:
        """The integrals of a function and of its magnitude."""
        knots, values = function
        both = Polylines(knots, np.stack([values, -values]), self.logistic)
        above, below = both.lifts(np.arange(2), Polyline(knots[[0, -1]], np.zeros(2))).tolist()
        return above - below, above + below

    def envelope_integral(self) -> tuple[float, float]:
        """The `integral` of the largest of all the functions."""
        return self.integral(self.envelope(np.arange(len(self.values))))


def integrate_plainly(functions: Polylines) -> tuple[float, float]:
    """The integral of the envelope, and the size of its terms, with no kernel: for `verify`."""
    values = functions.values
    if not len(values):
        return 0.0, 0.0
    knots = np.broadcast_to(functions.knots, values.shape)
    reaching = values.max(axis=1) >= values.min(axis=1).max()
    knots, values = knots[reaching], values[reaching]
    rows, stops = np.arange(len(values)), np.unique(knots).tolist()
    areas = []
    for x0, x1 in itertools.pairwise(stops):
        end = (knots <= x0).sum(axis=1)
        left, width = knots[rows, end - 1], knots[rows, end] - knots[rows, end - 1]
        base, rise = values[rows, end - 1], values[rows, end] - values[rows, end - 1]
        y0, y1 = (base + (x - left) / width * rise for x in (x0, x1))
        # Follow the top line until one that ends higher overtakes it.
        top, start = int(np.argmax(y0)), 0.0
        while start < 1:
            later = np.flatnonzero(y1 > y1[top])
            lead = np.maximum(y0[top] - y0[later], 0)
            meets = np.append(lead / (lead + (y1[later] - y1[top])), 1)
            stop = max(float(meets.min()), start)
            left_x, right_x = (x0 + share * (x1 - x0) for share in (start, stop))
            mass, moment = _mass_and_moment(left_x, right_x, functions.logistic)
            areas.append(y0[top] * mass + (y1[top] - y0[top]) * ((moment - x0 * mass) / (x1 - x0)))
            top, start = int(np.append(later, top)[np.argmin(meets)]), stop
    spread = np.ptp(values, axis=1).max() * 1e-5 if functions.logistic else 0.0
    return math.fsum(areas), math.fsum(map(abs, areas)) + spread


def _mass_and_moment(x0: float, x1: float, logistic: bool) -> tuple[float, float]:
    """The integrals over p of 1 and of x, between two knots."""
    if not logistic:
        return x1 - x0, (x1 - x0) * (x0 + x1) / 2
    p0, p1 = (1 / (1 + math.exp(-x)) for x in (x0, x1))
    return p1 - p0, (x1 * p1 - math.log1p(math.exp(x1))) - (x0 * p0 - math.log1p(math.exp(x0)))
