"""The views of the lexicographic methods: the profile, and the blends against their limits."""

from __future__ import annotations

import math
from collections.abc import Hashable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from netflow.engine._errors import InvalidInput
from netflow.engine._labels import pick
from netflow.engine._lexicographic_flow import LexicographicFlow
from netflow.engine._numbers import Array
from netflow.engine._wording import counted, named, show
from netflow.models._lexicographic_bottleneck import LexicographicPlan
from netflow.plot._canvas import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    Key,
    chart,
    expect,
    floats,
    footer,
    open_axes,
    room,
    title,
)
from netflow.plot._gauges import boxes
from netflow.plot._labels import Labels
from netflow.plot._strokes import line_key, lines, mark_key
from netflow.plot._text import SMALL, longest_name, name, number, part_shown, wrapped

_MOST_LABELLED_BARS = 30
_MOST_UNSORTED = 100
_MARKERS = "os^Dv<>P"


def profile(result: LexicographicPlan | LexicographicFlow, ax: Axes | None = None) -> Axes:
    """Draw the quantity sent at each time, from the slowest on the left: the order of priority.

    Parameters
    ----------
    result : LexicographicPlan or LexicographicFlow
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.lexicographic_bottleneck([5, 4], [3, 5], [[1, 4], [3, 2]])
    >>> nf.plot.profile(plan).get_title()
    '1 at time 4, the slowest of 3 levels'
    """
    kinds = (LexicographicPlan, LexicographicFlow)
    expect(result, kinds, "profile", "a LexicographicPlan or a LexicographicFlow")
    noun, worst = (
        ("time", "slowest") if isinstance(result, LexicographicPlan) else ("key", "largest")
    )
    ax = open_axes(ax)
    level, quantity = floats(result.profile).reshape(-1, 2).T
    chart(ax, noun, "quantity", level, quantity)
    if level.size == 0:
        title(ax, "nothing is sent")
        return ax
    # Bars keep to their own level however close two levels are; the edge keeps them visible.
    span = np.ptp(level) or abs(level[0]) or 1
    half = 0.36 * np.abs(np.diff(level)).min(initial=span / 3)
    bars = list(boxes(level - half, level + half, np.zeros(level.size), quantity))
    edge = float(np.clip(100 / level.size, 0.5, 1))
    ax.add_collection(PolyCollection(bars[1:], color=BLUE, lw=edge, gid="levels"))
    ax.add_collection(PolyCollection(bars[:1], fc=ORANGE, ec=INK, lw=0.9, gid="bottleneck"))
    ax.margins(0.06, 0.12)
    ax.set(xlim=sorted(ax.get_xlim(), reverse=True), ylim=(min(0, 1.12 * quantity.min()), None))

    labels = Labels(ax)
    few = level.size <= _MOST_LABELLED_BARS
    if not few:
        ax.plot(level[:1], quantity[:1], "o", ms=6, mfc=ORANGE, mec=INK, clip_on=False, zorder=4)
    for point in list(zip(level, quantity))[: None if few else 1]:
        labels.add(number(point[1]), point, (0, 1), 2 if few else 5, gid="quantity")
    labels.arrange()
    levels = counted(level.size, "level")
    title(ax, f"{number(quantity[0], 6)} at {noun} {number(level[0], 6)}, the {worst} of {levels}")
    return ax


def blends(plan: LexicographicPlan, ax: Axes | None = None, *, kind: Hashable = None) -> Axes:
    """Draw each destination's blend against its limit. Blends at their limits are orange.

    One kind of impurity is drawn in its own units, and several as shares of their limits.

    Parameters
    ----------
    plan : LexicographicPlan
        Of a problem with impurities.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.
    kind : hashable, optional
        The label of the one kind to draw; by default, all.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.lexicographic_bottleneck(
    ...     [5, 5], [4], [[1], [2]], impurity=[0.8, 0.4], max_impurity=[0.6]
    ... )
    >>> nf.plot.blends(plan).get_title()
    '1 of 1 blend at the limit'
    """
    expect(plan, LexicographicPlan, "blends", "a LexicographicPlan")
    kinds, names = plan.problem.kinds, plan.problem.destinations
    chosen = _read_kind(kinds, kind)
    limit, order, remarks = floats(plan.max_impurity)[:, chosen], np.arange(len(names)), []
    if len(chosen) == 1 and len(names) > _MOST_UNSORTED:
        order = np.argsort(limit[:, 0], kind="stable")
        names, remarks = pick(names, order), ["Destinations are in order of their limits."]
    blend, limit = floats(plan.blend)[order][:, chosen], limit[order]
    served = (floats(plan.problem.demand) > 0)[order, None]
    limited, share = np.isfinite(limit), _share_of(blend, limit)
    binding = served & limited & (share > 1 - 1e-7)

    ax = open_axes(ax, (float(np.clip(3 + 0.11 * len(names), 4.6, 9)), 3.9))
    x = np.arange(len(names))
    pitch = (room(ax)[0] - 40) / max(x.size, 1)
    if len(chosen) == 1:
        chart(ax, "", "impurity in a unit")
        keys = _one_kind(ax, x[served[:, 0]], blend[served], limit[served], binding[served], pitch)
        remarks += part_shown(1, len(kinds), f"kinds: {name(kinds[chosen[0]])}")
    else:
        chart(ax, "", "blend, as a share of its limit")
        keys = _many_kinds(ax, kinds, share, served & limited, binding, pitch)
        remarks += ["Blends with no limit are left out."] * (not limited.all())
    ax.set(xticks=[], xlim=(-0.6, x.size - 0.4))
    ax.margins(y=0.08)
    drop = _name_columns(ax, names, pitch)
    total = counted(int(served.sum()) * len(chosen), "blend")
    title(ax, f"{binding.sum():,} of {total} at the limit")
    footer(ax, keys, remarks, drop=drop)
    return ax


def _share_of(blend: Array, limit: Array) -> Array:
    """1 at the limit and less below it, even if the limit is zero or negative."""
    scale = np.where(limit != 0, np.abs(limit), np.abs(blend).max(axis=0, initial=0))
    measurable = np.isfinite(limit) & (scale > 0)
    return 1 + np.divide(blend - limit, scale, out=np.zeros(blend.shape), where=measurable)


def _read_kind(kinds: Any, kind: Hashable) -> list[int]:
    if not len(kinds):
        raise InvalidInput("the plan has no blends: its problem has no impurity limits")
    if kind is None:
        return list(range(len(kinds)))
    if kind not in kinds:
        known = named("kind", kinds, range(len(kinds)))
        raise InvalidInput(f"kind is {show(kind)}; the problem has {known}")
    return [kinds.index(kind)]


def _one_kind(
    ax: Axes, x: Array, blend: Array, limit: Array, binding: Array, pitch: float
) -> list[Key]:
    """A bar for each blend, under a rule at its limit."""
    half = min(0.32, 18 / pitch)
    keys: list[Key] = []
    bars = boxes(x - half, x + half, np.zeros(x.size), blend)
    for gid, chosen, face in (
        ("below the limit", ~binding, BLUE),
        ("at the limit", binding, ORANGE),
    ):
        if chosen.any():
            ax.add_collection(PolyCollection(list(bars[chosen]), fc=face, lw=0, gid=gid))
            keys.append((Patch(fc=face), gid))
    rules = boxes(x - 1.35 * half, x + 1.35 * half, limit, limit)[np.isfinite(limit), :2]
    lines(ax, rules, 1.4, "limit", colors=INK, capstyle="butt")
    ax.update_datalim(rules.reshape(-1, 2))
    low, high = ax.dataLim.intervaly if x.size else (0, 1)
    ax.set_ylim(1.08 * min(low, 0), 1.08 * max(high, 0) or 1)
    return [*keys, line_key("limit", INK, 1.4)]


def _many_kinds(
    ax: Axes, kinds: Any, share: Array, shown: Array, binding: Array, pitch: float
) -> list[Key]:
    """A marker for each kind, side by side in each destination's column."""
    count = len(kinds)
    across = float(np.clip(0.9 * pitch / math.sqrt(count), 2.5, 6.5))
    keys = []
    for column, marker in zip(range(count), cycle(_MARKERS)):
        rows = np.flatnonzero(shown[:, column])
        x, y = (
            rows + ((column + 0.5) / count - 0.5) * min(0.8, 9 * count / pitch),
            share[rows, column],
        )
        if pitch > 6:
            stems = boxes(x, x, y, np.ones(x.size))[:, 1:3]
            lines(ax, stems, 0.6, "slack", colors=PALE)
        faces = np.where(binding[rows, column], ORANGE, BLUE).tolist()
        style: dict[str, Any] = {"edgecolors": INK, "linewidths": across / 14, "zorder": 3}
        ax.scatter(x, y, s=across**2, c=faces, marker=marker, gid="blends", **style)
        keys.append(mark_key(f"kind {name(kinds[column])}", marker, BLUE))
    ax.axhline(1, color=INK, lw=1, gid="limit")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if share[shown].min(initial=1) > 0.999:
        ax.set_ylim(0.9, 1.01)
    return [*keys[: len(_MARKERS)], mark_key("at the limit", "o", ORANGE)]


def _name_columns(ax: Axes, names: Any, pitch: float) -> float:
    """Write the destinations under the Axes; return the points that they take."""
    widest = min(longest_name(names, SMALL), 0.35 * room(ax)[1])
    turned = widest + 4 > pitch
    labels, bottom = Labels(ax), ax.set_ylim(ax.get_ylim())[0]
    for place in labels.evenly(len(names), pitch, SMALL):
        text = wrapped(name(names[place]), SMALL, widest, 1)
        labels.add(text, (place, bottom), (0, -1), 4, margin=True, rotation=90 * turned, gid="name")
    labels.arrange()
    return 6 + (widest if turned else SMALL)
