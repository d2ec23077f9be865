"""The view of `uncertain_time`: the used routes' quantile curves under their envelope."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from netflow.engine._numbers import Array
from netflow.models._uncertain_time import UncertainTimePlan
from netflow.plot._canvas import (
    BLUE,
    INK,
    SKY,
    TICKS_AND_NAME,
    chart,
    expect,
    footer,
    open_axes,
    title,
)
from netflow.plot._critical import envelope_pieces
from netflow.plot._labels import Labels
from netflow.plot._strokes import highlight, line_key, lines
from netflow.plot._text import headline, name, number, part_shown

_MOST_CURVES = 300
_MOST_NAMED = 10
_TAIL = 0.005  # the beliefs left off each end of a curve that has no bound


def envelope(plan: UncertainTimePlan, ax: Axes | None = None) -> Axes:
    """Draw each used route's time against the belief, under the envelope that they make.

    The envelope is the completion time, and its mean height is the expected time. The routes that
    form it are named.

    Parameters
    ----------
    plan : UncertainTimePlan
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.uncertain_time([2], [1, 1], nf.uncertain.Linear([[1, 3]], [[7, 5]]))
    >>> nf.plot.envelope(plan).get_title()
    'expected time 4.5, cost 0'
    """
    expect(plan, UncertainTimePlan, "envelope", "an UncertainTimePlan")
    ax = open_axes(ax)
    chart(ax, "belief", "time")
    title(ax, headline(plan))
    ax.set_xlim(0, 1)
    if plan.quantity.size == 0:
        return ax
    times = plan.route_times()
    corners, middles, owners = envelope_pieces(plan)
    tail = 0 if np.isfinite(times.inverse([0, 1])).all() else _TAIL
    beliefs = np.unique(np.clip(np.r_[corners, np.linspace(0, 1, 201)], tail, 1 - tail))
    on_top = np.isin(np.arange(plan.quantity.size), owners)
    shown = np.lexsort((-times.expected_value(), ~on_top))[:_MOST_CURVES]
    curves = _paths(beliefs, times._take(shown).inverse(beliefs))
    top = _paths(beliefs, plan.completion_time(beliefs)[None])

    thin = float(np.clip(5 / np.sqrt(shown.size), 0.35, 1.1))
    colors = np.where(on_top[shown], BLUE, SKY).tolist()
    lines(ax, curves[::-1], np.where(on_top[shown], 1.1, thin)[::-1], "routes", colors=colors[::-1])
    keys = [
        highlight(ax, top, np.array([2.2]), "envelope", "completion time"),
        *[line_key("route that forms it", BLUE, 1.1)] * int(on_top.sum() > 1),
        *[line_key("route below it", SKY, 1.1)] * (not on_top.all()),
    ]
    mean = ax.axhline(plan.expected_time, color=INK, lw=0.9, ls="--", zorder=3.5, gid="expected")
    keys.append((mean, f"expected time {number(plan.expected_time)}"))
    ax.update_datalim(curves.reshape(-1, 2))
    ax.margins(y=0.1)

    labels = Labels(ax)
    labels.shun(top, 5)
    labels.shun(np.array([[(0, plan.expected_time), (1, plan.expected_time)]]), 2)
    spans = np.bincount(owners, np.diff(corners), plan.quantity.size)
    routes = plan.routes
    for route in labels.shortlist(spans[on_top], _MOST_NAMED):
        route = int(np.flatnonzero(on_top)[route])
        piece = np.argmax(np.diff(corners) * (owners == route))
        at = middles[piece] + np.diff(corners)[piece] * np.array([0, 0.2, -0.2, 0.4, -0.4])
        at = np.clip(at, tail, 1 - tail)
        text = " → ".join(map(name, routes[route][:2]))
        labels.add(
            text, _paths(at, plan.completion_time(at)[None])[0], (-1, 1), 4, backed=True, gid="name"
        )
    labels.arrange()
    remarks = part_shown(shown.size, plan.quantity.size, "used routes: the slowest")
    remarks += [f"The curves have no bound, and are cut {tail} from each end."] * bool(tail)
    footer(ax, keys, remarks, drop=TICKS_AND_NAME)
    return ax


def _paths(x: Array, rows: Array) -> Array:
    return np.stack(np.broadcast_arrays(x, rows), axis=-1)
