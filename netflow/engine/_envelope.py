"""Upper envelopes of piecewise-linear functions of a probability, and their exact integrals."""

from __future__ import annotations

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
