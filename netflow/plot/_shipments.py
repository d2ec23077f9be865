"""What the pictures of routes show of a plan, or of a transportation problem that has none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from netflow.engine._errors import Infeasible, InvalidInput
from netflow.engine._numbers import Array
from netflow.engine._wording import counted, show
from netflow.models._bipartite import Bipartite
from netflow.models._plan import Plan
from netflow.models._time_cost import TimeCostProblem
from netflow.plot._canvas import BLUE, PALE, RAMP, Key, color_bar, expect, floats
from netflow.plot._critical import critical_routes
from netflow.plot._labels import Labels
from netflow.plot._strokes import Widths, highlight, line_key, lines
from netflow.plot._text import explanation, headline, is_shortage, number, part_shown, share, words

SPARE_NAMES = ("unused supply", "unmet demand")
MOST_ROUTES = 40_000
_MOST_OPEN_ROUTES = 2_000
_MOST_LABELLED_ROUTES = 30
# How far along its route a label may sit, from the first choice to the last.
_STOPS = np.array([0.5, 0.58, 0.42, 0.66, 0.34, 0.74, 0.26, 0.82, 0.18])[:, None]


class Side(NamedTuple):
    """The sources, or the destinations."""

    names: Sequence[Any]
    amount: Array  # the supply or the demand
    used: Array  # how much of it is sent or received
    end: Array  # the place at this end of each route that is drawn
    blocked: Array  # a mask of the places in an infeasible cut

    @property
    def extent(self) -> Array:
        """The amounts as they are drawn: an unlimited supply is as large as what it sends."""
        return np.where(np.isinf(self.amount), self.used, self.amount)

    @property
    def spare(self) -> Array:
        """A mask of the places with supply left over, or demand unmet."""
        return self.used < self.extent * (1 - 1e-6)


class Shipments(NamedTuple):
    """The routes to draw, in drawing order, and the words around them."""

    sources: Side
    destinations: Side
    quantity: Array  # in an infeasible problem, the capacity
    measure_name: str  # empty if the routes have no measure
    measure: Array
    critical: Array  # a mask of the routes to highlight
    critical_name: str
    title: str
    remarks: list[str]
    feasible: bool

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.sources, self.destinations

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sources.names), len(self.destinations.names)

    def amount_text(self, side: Side, place: int) -> str:
        amount = side.amount[place]
        return share(side.used[place], amount) if self.feasible else number(amount)

    def importance(self, side: Side) -> Array:
        """Who gets a label first: the ends of highlighted routes, and then the largest."""
        score = side.extent / (2 * side.extent.max(initial=0) or 1) + side.blocked
        score[side.end[self.critical]] += 1
        return score


def read_shipments(result: Any, picture: str, color: str | None = None) -> Shipments:
    if isinstance(result, Infeasible) and isinstance(result.problem, Bipartite):
        return _of_error(result, result.problem)
    expect(result, Plan, picture, "a Plan, or a model's Infeasible error")
    return _of_plan(result, color)


def pick_measure(measures: dict[str, Any], color: Any) -> str:
    """The name of the measure that `color` asks for; by default the first."""
    if color is None:
        return next(iter(measures), "")
    for key in measures:
        if isinstance(color, str) and words(key) == words(color):
            return key
    choices = ", ".join(map(repr, measures))
    raise InvalidInput(f"color is {show(repr(color))}; for this plan it must be one of {choices}")


def sides_of(plan: Plan, shown: Any = slice(None)) -> tuple[Side, Side]:
    problem, quantity = plan.problem, floats(plan.quantity)

    def side(names: Sequence[Any], amount: Array, end: Array) -> Side:
        used = np.bincount(end, quantity, len(names))
        return Side(names, floats(amount), used, end[shown], np.zeros(len(names), bool))

    return (
        side(problem.sources, problem.supply, plan.source_index),
        side(problem.destinations, problem.demand, plan.destination_index),
    )


def _of_plan(plan: Plan, color: str | None) -> Shipments:
    quantity = floats(plan.quantity)
    measures = {**plan._measures(), "quantity": quantity}
    measure_name = pick_measure(measures, color)
    critical, critical_name = critical_routes(plan)
    # Thin lines are drawn last, so that thick ones do not bury them.
    shown = np.lexsort((-quantity, ~critical))[:MOST_ROUTES]
    return Shipments(
        *sides_of(plan, shown),
        quantity[shown],
        measure_name,
        floats(measures[measure_name])[shown],
        critical[shown],
        critical_name,
        headline(plan) or counted(quantity.size, "route"),
        part_shown(shown.size, quantity.size, "used routes: the largest"),
        feasible=True,
    )


def _of_error(error: Infeasible, problem: Bipartite) -> Shipments:
    m, n = problem.shape
    cut = np.zeros(m + n, bool) if error.cut is None else np.asarray(error.cut, bool)
    routes = np.flatnonzero(problem._exists())
    source, destination = problem._routes.ends(routes)
    inward = cut[m + destination]
    capacity = _capacities(problem, routes)
    # A route into the cut from a source outside it is one that its capacity holds back.
    critical = inward & ~cut[source] & np.isfinite(capacity) & is_shortage(error)
    shuffle = np.random.default_rng(0).random(routes.size)
    shown = np.argsort(shuffle + inward + critical)[-_MOST_OPEN_ROUTES:]
    supply, demand = floats(problem.supply), floats(problem.demand)
    return Shipments(
        Side(
            problem.sources, supply, np.where(np.isinf(supply), 0, supply), source[shown], cut[:m]
        ),
        Side(problem.destinations, demand, demand, destination[shown], cut[m:]),
        capacity[shown],
        "",
        capacity[shown],
        critical[shown],
        "at its capacity",
        *explanation(error, part_shown(shown.size, routes.size, "routes")),
        feasible=False,
    )


def _capacities(problem: Bipartite, routes: Array) -> Array:
    if isinstance(problem, TimeCostProblem):
        return floats(problem._capacities(np.inf, routes))
    if problem._capacity is None:
        return np.full(routes.size, np.inf)
    return floats(problem._capacity.values[routes])


class Pen:
    """Draws routes. The plans of a frontier share one, so that their pictures compare."""

    def __init__(self, plans: Sequence[Shipments], height: float, least: float = 0.6) -> None:
        self._plans = plans
        self._quantity = np.concatenate([plan.quantity for plan in plans])
        self._widths = Widths.fitting(
            self._quantity if plans[0].feasible else np.ones(1),
            max(plan.quantity.size for plan in plans),
            height,
            least,
        )
        measure = np.concatenate([plan.measure for plan in plans])
        self._range = np.unique(measure[np.isfinite(measure)])
        self._graded = plans[0].feasible and self._range.size > 1
        self._norm = Normalize(*self._range[[0, -1]]) if self._graded else None
        self._keys: dict[str, Key] = {}

    @property
    def thickest(self) -> float:
        return self._widths.thickest

    def draw(self, ax: Axes, plan: Shipments, paths: Array) -> None:
        """One line for each route, along `paths`, and the highlight over them."""
        if plan.feasible:
            widths = self._widths(plan.quantity)
            graded = {"array": plan.measure, "cmap": RAMP, "norm": self._norm}
            lines(ax, paths, widths, "routes", **(graded if self._graded else {"colors": BLUE}))
        else:
            inward = plan.destinations.blocked[plan.destinations.end]
            widths = self._widths(np.where(inward, 0.3, 0.1))
            lines(ax, paths, widths, "routes", colors=np.where(inward, BLUE, PALE).tolist())
            kinds = (
                (inward & ~plan.critical, "route into the cut", BLUE),
                (~inward, "route", PALE),
            )
            self._keys |= {text: line_key(text, color) for of, text, color in kinds if of.any()}
        if plan.critical.any():
            self._keys[plan.critical_name] = highlight(
                ax, paths[plan.critical], widths[plan.critical], "bottleneck", plan.critical_name
            )

    def label(self, labels: Labels, plan: Shipments, paths: Array) -> None:
        """Write the quantities on the routes, if there are few."""
        chosen = np.flatnonzero(plan.critical | plan.feasible)
        if chosen.size > _MOST_LABELLED_ROUTES:
            return
        for route in chosen[np.argsort(~plan.critical[chosen], kind="stable")]:
            start, end = paths[route]
            text = ("" if plan.feasible else "≤ ") + number(plan.quantity[route])
            labels.add(text, start + _STOPS * (end - start), backed=True, gid="quantity")

    def keys(self) -> list[Key]:
        first, keys = self._plans[0], list(self._keys.values())
        if not first.feasible:
            return keys
        if self._range.size == 1 and first.measure_name != "quantity":
            keys.append(line_key(f"{words(first.measure_name)} {number(self._range[0])}", BLUE))
        return self._widths.keys(self._quantity, "quantity") + keys

    def color_bar(self, beside: Axes | list[Axes]) -> None:
        if self._graded:
            color_bar(beside, ScalarMappable(self._norm, RAMP), self._plans[0].measure_name)
