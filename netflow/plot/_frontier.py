"""A frontier: the staircase of trade-offs, alone or with its plans' routes."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array
from netflow.engine._wording import counted, show
from netflow.models._plan import Frontier
from netflow.plot._canvas import (
    NAVY,
    Key,
    Page,
    chart,
    expect,
    floats,
    legend_options,
    open_axes,
    open_figure,
    room,
    title,
)
from netflow.plot._labels import COMPASS, Labels
from netflow.plot._map import draw_places
from netflow.plot._positions import read_places
from netflow.plot._routes import column_rows, draw_columns, names_width
from netflow.plot._shipments import Pen, read_shipments
from netflow.plot._text import NORMAL, SMALL, number, pair, part_shown, words

_MOST_PLANS = 6
_MOST_CHOSEN = 26  # one letter each
_DOMINATED = "#e9f0f7"


def frontier(result: Frontier[Any], ax: Axes | None = None) -> Axes:
    """Draw a frontier's staircase: a point for each plan, and shading over what they dominate.

    Parameters
    ----------
    result : Frontier
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> plans = nf.time_cost([4, 4], [4], cost=[[1], [3]], time=[[9], [5]])
    >>> nf.plot.frontier(plans).get_title()
    '2 non-dominated plans'
    """
    expect(result, Frontier, "frontier", "a Frontier")
    ax = open_axes(ax)
    _staircase(ax, result, [])
    return ax


def frontier_routes(
    result: Frontier[Any],
    fig: FigureBase | None = None,
    *,
    plans: Iterable[int] | None = None,
    pos: Any = None,
    color: str | None = None,
) -> Axes:
    """Draw a frontier's staircase with its plans' routes beside it, all on the same scales.

    Parameters
    ----------
    result : Frontier
    fig : matplotlib.figure.Figure or SubFigure, optional
        An empty figure to fill, best with ``layout="constrained"``; by default, a new one.
    plans : iterable of int, optional
        The positions of the plans to show. By default all of up to six, or else four that are
        spread along the staircase, its ends among them.
    pos : optional
        Coordinates, as for `route_map`, to draw each plan on a map.
    color : str, optional
        The column of the plans' tables that colours the routes.

    Returns
    -------
    matplotlib.axes.Axes
        The staircase. The plans follow it in its figure's ``axes``.

    Examples
    --------
    >>> import netflow as nf
    >>> plans = nf.time_cost([4, 4], [4], cost=[[1], [3]], time=[[9], [5]])
    >>> [ax.get_title() for ax in nf.plot.frontier_routes(plans).figure.axes[1:3]]
    ['A: cost 4, time 9', 'B: cost 12, time 5']
    """
    expect(result, Frontier, "frontier_routes", "a Frontier")
    if fig is not None and not isinstance(fig, FigureBase):
        raise InvalidInput(f"fig is a {type(fig).__name__}; it must be a Matplotlib Figure")
    chosen = _spread(result) if plans is None else _read_choice(plans, len(result))
    shown = [read_shipments(result[at], "frontier_routes", color) for at in chosen]
    problem = result.problem
    points = None if pos is None else read_places(pos, problem.sources, problem.destinations)

    columns = len(chosen) if len(chosen) < 3 else math.ceil(math.sqrt(len(chosen)))
    rows = math.ceil(len(chosen) / columns)
    width, height = 3.2, 2.9
    if points is None:
        width = 2.5 + 1.3 * min(names_width(shown[0]) / 72, 2)
        height = float(np.clip(1.6 + 0.11 * max(problem.shape), 2.25 if rows > 1 else 3, 3.6))
    if fig is None or isinstance(fig, Page):
        fig = open_figure(fig, (3.8 + width * columns, 0.4 + height * rows))
    grid = fig.add_gridspec(rows, 1 + columns, width_ratios=[2.9] + [width] * columns, wspace=0.07)
    stairs = fig.add_subplot(grid[:, 0])
    panels = [fig.add_subplot(grid[at // columns, 1 + at % columns]) for at in range(len(chosen))]

    _staircase(stairs, result, chosen)
    pen = Pen(shown, 1.3 * room(panels[0])[1])
    # A shared order lets plans be compared place by place, while there are few enough to follow.
    shared = column_rows(shown) if max(problem.shape) <= 12 else None
    keys: dict[str, Key] = {}
    for place, (ax, plan) in enumerate(zip(panels, shown)):
        if points is None:
            drawn = draw_columns(ax, plan, shared or column_rows([plan]), pen, brief=True)
        else:
            drawn = draw_places(ax, plan, points, pen, brief=True)
        keys |= {key[1]: key for key in drawn}
        values = (
            f"{words(key)} {number(getattr(result[chosen[place]], key), 5)}"
            for key in result.criteria
        )
        ax.set_title(f"{_letter(place)}: {', '.join(values)}", fontsize=NORMAL, pad=2)
    pen.color_bar(panels)
    remarks = part_shown(len(chosen), len(result), "plans")
    remarks += dict.fromkeys(remark for plan in shown for remark in plan.remarks)
    _figure_legend(fig, pen.keys() + list(keys.values()), remarks)
    return stairs


def _figure_legend(fig: Any, keys: list[Key], remarks: list[str]) -> None:
    if keys:
        options = legend_options(keys, fig.bbox.width * 72 / fig.dpi)
        fig.legend(
            loc="outside lower center", title=" ".join(remarks), title_fontsize=SMALL, **options
        )


def _letter(place: int) -> str:
    return chr(ord("A") + place)


def _read_choice(plans: Any, count: int) -> list[int]:
    try:
        chosen = [operator.index(at) for at in plans]
    except TypeError as error:
        raise InvalidInput("plans must be a sequence of positions in the frontier") from error
    for at in chosen:
        if not -count <= at < count:
            raise InvalidInput(f"plans holds {at}, but the frontier has {counted(count, 'plan')}")
    chosen = list(dict.fromkeys(at % count for at in chosen))
    if not 1 <= len(chosen) <= _MOST_CHOSEN:
        raise InvalidInput(f"plans holds {len(chosen)} positions; it takes 1 to {_MOST_CHOSEN}")
    return chosen


def _coordinates(result: Frontier[Any], criterion: str) -> tuple[Array, str]:
    """The plans' values, and the axis's name. Integers too close for floats lose their base."""
    values = [getattr(plan, criterion) for plan in result]
    base = min(values)
    if isinstance(base, int) and 0 < max(values) - base < abs(base) * 1e-12:
        return floats([value - base for value in values]), f"{criterion} above {show(base)}"
    return floats(values), criterion


def _spread(result: Frontier[Any], count: int = 4) -> list[int]:
    """The plans nearest to evenly spaced stops along the staircase, from end to end."""
    if len(result) <= _MOST_PLANS:
        return list(range(len(result)))
    axes = (_coordinates(result, criterion)[0] for criterion in result.criteria)
    along = sum(np.abs(values - values[0]) / (np.ptp(values) or 1) for values in axes)
    nearest = np.abs(np.subtract.outer(np.linspace(0, 2, count), along)).argmin(axis=1)
    # Two stops may share their nearest plan; each then moves on by one.
    steps = np.arange(count)
    return (
        np.minimum(np.maximum.accumulate(nearest - steps), len(result) - count) + steps
    ).tolist()


def _staircase(ax: Axes, result: Frontier[Any], chosen: Sequence[int]) -> None:
    (x, x_name), (y, y_name) = (_coordinates(result, key) for key in result.criteria)
    senses = list(result[0]._criteria.values())
    chart(ax, x_name, y_name, x, y)
    dot = float(np.clip(20 / math.sqrt(x.size), 1.5, 5.5))
    ax.plot(x, y, "o-", color=NAVY, drawstyle="steps-post", lw=1.3, ms=dot, gid="staircase")
    ax.margins(0.12)
    # A plan dominates all that is worse on both counts, out to the edges of the picture.
    (_, right), y_limits = ax.set_xlim(ax.get_xlim()), ax.set_ylim(ax.get_ylim())
    worst = y_limits[senses[1] > 0]
    ax.fill_between(
        [*x, right],
        [*y, y[-1]],
        worst,
        step="post",
        color=_DOMINATED,
        lw=0,
        zorder=0,
        gid="dominated",
    )

    labels, points = Labels(ax), np.column_stack([x, y])
    labels.avoid(points[list(chosen)], 9)
    for place, at in enumerate(chosen):
        ax.plot(*points[at], "o", color=NAVY, ms=12, zorder=4, gid="chosen")
        labels.add(
            _letter(place), points[at], color="white", fontweight="bold", vital=True, gid="letter"
        )
    if not chosen:
        labelled = range(len(result)) if len(result) <= 12 else (0, -1)
        labels.avoid(points[list(labelled)], dot / 2)
        sides = np.vstack([(1, senses[1]), (-1, -senses[1]), COMPASS])
        for at in labelled:
            text = pair(*(getattr(result[at], key) for key in result.criteria))
            labels.add(text, points[at], sides, 5, gid="values")
    corner = (right, worst)
    labels.add("dominated", corner, (-1, -senses[1]), 8, color=NAVY, fontstyle="italic")
    labels.arrange()
    title(ax, counted(len(result), "non-dominated plan"))
