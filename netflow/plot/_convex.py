"""The views of the convex methods: the cost curve, and the mean-variance hull."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netflow.engine._cost_curve import CostCurve
from netflow.engine._mean_risk_flow import MeanRiskFlow
from netflow.engine._wording import counted
from netflow.models._chance_cost import ChanceCostPlan
from netflow.plot._canvas import (
    GREY,
    INK,
    NAVY,
    ORANGE,
    TICKS_AND_NAME,
    chart,
    expect,
    floats,
    footer,
    open_axes,
    title,
)
from netflow.plot._labels import COMPASS, Labels
from netflow.plot._text import name, number, pair

_MOST_MARKED = 60
_MOST_LABELLED = 10


def cost_curve(curve: CostCurve, ax: Axes | None = None) -> Axes:
    """Draw least cost against the amount sent, with its breakpoints and slopes.

    Parameters
    ----------
    curve : CostCurve
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0], [1, 1], cost=[1, 3], capacity=2)
    >>> nf.plot.cost_curve(nf.cost_curve(net, 0, 1)).get_title()
    'from 0 to 1: 3 breakpoints'
    """
    expect(curve, CostCurve, "cost_curve", "a CostCurve")
    ax = open_axes(ax)
    points = np.column_stack([floats(curve.amount), floats(curve.cost)])
    amount, cost = points.T
    chart(ax, "amount sent", "least cost", amount, cost)
    marked = [0, amount.size - 1] if amount.size > _MOST_MARKED else None
    ax.plot(amount, cost, "o-", color=NAVY, lw=1.5, ms=4, markevery=marked, gid="curve")
    ax.margins(0.11, 0.08)
    labels = Labels(ax)
    labels.shun(np.stack([points[:-1], points[1:]], axis=1))
    few = amount.size <= _MOST_LABELLED
    for point in points[::-1] if few else points[-1:]:
        labels.add(pair(*point), point, np.vstack([(-1, 1), COMPASS]), 4, gid="breakpoint")
    for start, step in zip(points, np.diff(points, axis=0) if few else []):
        if step[0] > 0:
            text, middle = f"slope {number(step[1] / step[0])}", start + step / 2
            sides = [(1, -1), (-1, -1), (0, -1)]
            labels.add(text, middle, sides, 3, color=GREY, fontstyle="italic", gid="slope")
    labels.arrange()
    ends = f"from {name(curve.source)} to {name(curve.sink)}"
    title(ax, f"{ends}: {counted(amount.size, 'breakpoint')}")
    return ax


def hull(result: MeanRiskFlow | ChanceCostPlan, ax: Axes | None = None) -> Axes:
    """Draw the points of the mean-variance hull that the search met, and the optimum among them.

    The dashed curve joins all pairs with the optimum's objective. No plan lies below it.

    Parameters
    ----------
    result : MeanRiskFlow, or a plan from `chance_cost`
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> (plan,) = nf.chance_cost([3, 3], [1, 1], [[1, 1], [4, 8]], [[4, 1], [1, 3]])
    >>> nf.plot.hull(plan).get_title()
    'budget 7.32617 at mean 5, variance 2'
    """
    expect(result, (MeanRiskFlow, ChanceCostPlan), "hull", "a MeanRiskFlow or a ChanceCostPlan")
    if isinstance(result, MeanRiskFlow):
        goal, least, k = "objective", float(result.objective), float(result.k)
    else:
        problem: Any = result.problem
        goal, least, k = "budget", float(result.budget), problem.quantile
    ax = open_axes(ax)
    mean, variance = floats(result.hull).T
    best = floats([result.mean, result.variance])
    chart(ax, "mean cost", "variance of cost", mean, variance)
    style: dict[str, Any] = {"color": NAVY, "lw": 1.2, "ms": 4}
    (met,) = ax.plot(mean, variance, "o-", gid="hull", **style)
    (star,) = ax.plot(
        *best[:, None], "*", ms=13, mfc=ORANGE, mec=INK, mew=0.8, zorder=4, gid="optimum"
    )
    reach = 0.15 * (np.ptp(variance) or 2 * best[1] or 1)
    levels = np.linspace(max(variance.min() - reach, 0), variance.max() + reach, 200)
    (level,) = ax.plot(
        least - k * np.sqrt(levels), levels, "--", color=GREY, lw=1, zorder=1.5, gid="level"
    )
    title(
        ax, f"{goal} {number(least, 6)} at mean {number(best[0], 6)}, variance {number(best[1], 6)}"
    )
    keys = [
        (met, f"hull points met in {counted(result.solves, 'solve')}"),
        (star, "optimum"),
        (level, f"mean + {number(k)} √variance = {number(least, 6)}"),
    ]
    footer(ax, keys, drop=TICKS_AND_NAME)
    return ax
