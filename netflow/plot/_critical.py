"""Finds the routes that hold a plan back, by each model's own reckoning."""

from __future__ import annotations

import numpy as np

from netflow.engine._numbers import Array
from netflow.models._plan import Plan
from netflow.models._uncertain_time import UncertainTimePlan
from netflow.plot._canvas import floats


def critical_routes(plan: Plan) -> tuple[Array, str]:
    """A mask of the used routes that set the plan's time, or else its preference, and a name."""
    measures, critical, noun = plan._measures(), np.zeros(plan.quantity.size, bool), "bottleneck"
    if critical.size == 0:
        return critical, noun
    if isinstance(plan, UncertainTimePlan):
        critical[envelope_pieces(plan)[2]], noun = True, "on the envelope"
    elif "time" in measures:
        critical = np.asarray(measures["time"] == measures["time"].max(), bool)
    elif "preference" in measures:
        preference = floats(measures["preference"])
        critical, noun = preference == preference.min(), "least preferred"
    # Where every one of several routes ties, none stands out.
    return critical & (critical.size == 1 or not critical.all()), noun


def envelope_pieces(plan: UncertainTimePlan) -> tuple[Array, Array, Array]:
    """The beliefs at the envelope's corners; the middle of each piece, and its used route."""
    times = plan.route_times()
    curves = times._curves()
    corners = curves.envelope(np.arange(plan.quantity.size)).knots
    if curves.logistic:
        corners = 1 / (1 + np.exp(-corners))
    # Rounding drops the pieces that are too short to hold a belief of their own.
    corners = np.unique(corners.round(9))
    middles = (corners[:-1] + corners[1:]) / 2
    return corners, middles, times.inverse(middles).argmax(axis=0)
