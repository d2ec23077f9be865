"""Finds the lowest envelope of quantile curves under which a plan fits the budget.

A threshold search on the expected times comes first. It gives a plan and a lower bound, and is the
whole answer if the curves do not cross. Otherwise a best-first branch and bound raises an envelope
from nothing. At a node, a route's *lift* is what its curve alone would add to the envelope's
integral. Routes are admitted in order of lift until they carry a plan, and the last one's lift
bounds the node. Every failure on the way leaves a `Requirement`, which later nodes check without
solving a flow. A node branches on which route meets the requirement that was hardest to meet.
"""

from __future__ import annotations

import heapq
import itertools
import math
from contextlib import suppress
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netflow.engine._envelope import Polyline, Polylines
from netflow.engine._errors import Infeasible
from netflow.engine._min_cost_flow import MinCostFlow, Solver, min_cost_flow
from netflow.engine._network import Network
from netflow.engine._numbers import DOUBLE_PRECISION, Array, Number
from netflow.engine._result import Progress
from netflow.models._requirements import Requirements
from netflow.models._route_sets import least_threshold, usable_routes

if TYPE_CHECKING:
    from netflow.models._uncertain_time import UncertainTimeProblem

# Integrals closer than this, relative to the area that they enclose, are equal.
_SAME_AREA = 1e-12


class _OutOfTime(Exception):
    pass


class Candidate(NamedTuple):
    """A plan within the budget. Routes are numbered as in the search."""

    area: float
    cost: Number
    used: Array
    quantity: Array


class Node(NamedTuple):
    """The plans whose envelope is at least this one, and covers no closed route's curve."""

    bound: float
    envelope: Polyline | None
    raised: Array  # the route that the envelope was last raised to
    closed: Array


class Branch(NamedTuple):
    """The children of a node. Each raises the envelope to one of the options' curves."""

    envelope: Polyline | None
    closed: Array
    options: Array  # in ascending order of lift
    bounds: Array
    closes_later: bool  # a child closes the options after its own; or else those before it

    def child(self, at: int, curves: Polylines) -> Node:
        raised = self.options[at : at + 1]
        siblings = self.options[at + 1 :] if self.closes_later else self.options[:at]
        closed = np.concatenate([self.closed, siblings])
        return Node(self.bounds[at], curves.envelope(raised, self.envelope), raised, closed)


class Threshold(NamedTuple):
    """A plan needs more than the first `few` routes, and `result` is one on the first `enough`."""

    few: int
    enough: int
    result: MinCostFlow


def _network(problem: UncertainTimeProblem, routes: Array) -> Network:
    return problem._network(routes, cost=problem._cost.take(routes))


def _search_threshold(
    problem: UncertainTimeProblem, routes: Array, mean: Array, floor: float, deadline: float
) -> Threshold:
    """The least mean that the budget allows, among routes in ascending order of it."""

    def affordable(count: int) -> MinCostFlow | None:
        try:
            with problem._in_own_terms():
                result = min_cost_flow(_network(problem, routes[:count]))
            if not problem._affords(result.cost):
                raise problem._over_budget(result.cost)
        except Infeasible:
            if count == routes.size:
                raise
            return None
        return result

    def through(position: int) -> int:
        return int(np.searchsorted(mean, mean[min(position, mean.size - 1)], "right"))

    few = int(np.searchsorted(mean, floor))
    enough = through(few)
    while (result := affordable(enough)) is None:
        few, enough = enough, through(2 * enough)
    while mean[few] < mean[enough - 1] and monotonic() < deadline:
        below_top = int(np.searchsorted(mean, mean[enough - 1]))
        count = min(through((few + enough - 1) // 2), below_top)
        if (trial := affordable(count)) is None:
            few = count
        else:
            enough, result = count, trial
    return Threshold(few, enough, result)


class EnvelopeSearch:
    """Finds a first plan at once, and improves it in `run`. `lower_bound` is always true."""

    def __init__(self, problem: UncertainTimeProblem, deadline: float) -> None:
        self._problem, self._deadline = problem, deadline
        routes = usable_routes(problem)
        mean = np.full(problem._routes.size, math.inf)
        mean[routes] = problem._times._take(routes)._expected()
        floor = least_threshold(problem, mean)
        routes = routes[np.argsort(mean[routes])]
        mean = mean[routes]
        few, enough, result = _search_threshold(problem, routes, mean, floor, deadline)

        # Areas are measured from the threshold, so that a large common offset blurs nothing.
        self.lower_bound = self._offset = float(mean[few])
        used = np.flatnonzero(result.flow[:enough])
        area, size = self._curves_of(routes[used]).envelope_integral()
        self.best = Candidate(area, result.cost, used, result.flow[used])
        self._offered = np.arange(enough)  # the routes on which the best plan is the cheapest
        self._noise = self._noise_of(size)

        # No envelope has a smaller integral than a curve under it.
        mean -= self._offset
        alive = max(int(np.searchsorted(mean, area + 4 * self._noise, "right")), used[-1] + 1)
        self.routes, self._mean = routes[:alive], mean[:alive]
        self._curves = self._curves_of(self.routes)
        self._solver = Solver(_network(problem, self.routes))
        self._capacity = self._solver.network._capacity
        self._requirements = Requirements(problem, self.routes)

    def _noise_of(self, size: float) -> float:
        """How much of an area may be rounding, beside an envelope of this size."""
        return _SAME_AREA * size + 4 * DOUBLE_PRECISION * abs(self._offset)

    def _curves_of(self, routes: Array) -> Polylines:
        curves = self._problem._times._take(routes)._curves()
        return curves._replace(values=curves.values - self._offset)

    def _solve(self, chosen: Array) -> MinCostFlow:
        """The cheapest flow when the other routes are closed."""
        capacity = np.array(self._capacity.values)
        capacity[: self.routes.size] = 0
        capacity[chosen] = self._capacity.values[chosen]
        return self._solver.solve(capacity=self._capacity.like(capacity))

    def _check_time(self) -> None:
        if monotonic() >= self._deadline:
            raise _OutOfTime

    def run(self, progress: Progress | None) -> bool:
        """Search until the deadline. Returns whether the best plan is proved optimal."""
        crossing = self.best.area > self._noise or self._under_best().size < self.routes.size
        bound = self._branch_and_bound(progress) if crossing else math.inf
        self.lower_bound = max(self.lower_bound, self._offset + bound - 4 * self._noise)
        under = self._under_best()
        if not np.isin(under, self._offered).all():
            # The plan's own routes can fall short of it by the residue that was dropped.
            with suppress(Infeasible):
                self._offer(under, self._solve(under))
        return bound == math.inf

    def _under_best(self) -> Array:
        lifts = self._curves.lifts(
            np.arange(self.routes.size), self._curves.envelope(self.best.used)
        )
        lifts[self.best.used] = 0
        return np.flatnonzero(lifts <= self._noise)

    @property
    def _ceiling(self) -> float:
        """The largest area that can still win: a tie can, by being cheaper."""
        cost = self._problem._cost
        return self.best.area + (2 if cost.low < cost.high else -2) * self._noise

    def _offer(self, chosen: Array, result: MinCostFlow) -> None:
        used = np.flatnonzero(result.flow[: self.routes.size])
        area, size = self._curves.integral(self._curves.envelope(used))
        best, tie = self.best, 2 * self._noise
        if area < best.area - tie or (area <= best.area + tie and result.cost < best.cost):
            self.best = Candidate(min(area, best.area), result.cost, used, result.flow[used])
            self._offered = chosen
            if 30 * self._noise_of(size) < self._noise:
                self._noise = self._noise_of(size)

    def _branch_and_bound(self, progress: Progress | None) -> float:
        """Returns the least bound of the nodes that are left, or `inf` if none is."""
        # Siblings wait as one entry, since each one's bound is at least that of the one before.
        # Among equal bounds, the latest entry goes first.
        waiting: list[tuple[float, int, Branch, int]] = []
        root = node = Node(0.0, None, np.zeros(0, int), np.zeros(0, int))
        noise = self._noise
        for visited in itertools.count(1):
            try:
                branch = self._visit(node)
            except _OutOfTime:
                return node.bound
            if progress is not None:
                progress(visited, None)
            if self._noise < noise:
                # A wild first plan blurred the nodes so far. The requirements are still sound.
                waiting, node, noise = [], root, self._noise
                continue
            if branch is not None:
                heapq.heappush(waiting, (branch.bounds[0], -2 * visited, branch, 0))
            if not waiting or waiting[0][0] > self._ceiling:
                break
            *_, branch, at = heapq.heappop(waiting)
            if at + 1 < branch.options.size:
                heapq.heappush(waiting, (branch.bounds[at + 1], -2 * visited - 1, branch, at + 1))
            node = branch.child(at, self._curves)
        return math.inf

    def _visit(self, node: Node) -> Branch | None:
        """Bound a node, and return its children unless that settles it."""
        bound, envelope, raised, closed = node
        self._check_time()
        mean = self._mean[: np.searchsorted(self._mean, self._ceiling, "right")]
        if envelope is None:
            area, lifts, under = 0.0, mean.copy(), 0
        else:
            area = self._curves.integral(envelope)[0]
            lifts = self._curves.lifts(np.arange(mean.size), envelope)
            lifts[raised[raised < mean.size]] = 0
            closed = closed[closed < mean.size]
            if (lifts[closed] <= self._noise).any():
                return None  # a closed route is under the envelope, so a sibling covers this node
            under = int(np.count_nonzero(lifts <= self._noise))
            closed = closed[area + lifts[closed] <= self._ceiling]
            lifts[closed] = math.inf
        order = np.flatnonzero(area + lifts <= self._ceiling)
        order = order[np.argsort(lifts[order])]
        areas = area + lifts[order]

        count, hardest = self._admit(order, areas, under)
        if count <= under or count > order.size or areas[count - 1] > self._ceiling:
            return None
        # No fewer routes meet the requirement, so one that helps it, from the last on, is used.
        helping = self._requirements.helping(hardest)[order]
        at = np.flatnonzero(helping & (areas <= self._ceiling))
        at = at[at >= count - 1]
        # One route may mend a cut, and then the later ones are not needed. A budget takes many,
        # and a child that may use none after its own is soon short of them.
        closes_later = self._requirements.on_budget(hardest)
        return Branch(envelope, closed, order[at], np.maximum(areas[at], bound), closes_later)

    def _admit(self, order: Array, areas: Array, under: int) -> tuple[int, int]:
        """How many routes, in this order, a plan needs; and the requirement that needs so many."""
        requirements = self._requirements
        requirements.forget_stale()
        count, hardest, checked = under, -1, 0
        while True:
            needed, requirement = requirements.hardest(order, count, checked)
            checked = len(requirements)
            if needed > count:
                count, hardest = needed, requirement
            if count > order.size or (count and areas[count - 1] > self._ceiling):
                return count, hardest
            self._check_time()
            chosen = order[:count]
            try:
                result = self._solve(chosen)
            except Infeasible as error:
                requirements.learn_cut(chosen, np.asarray(error.cut))
                continue
            if self._problem._affords(result.cost):
                self._offer(chosen, result)
                return count, hardest
            requirements.learn_prices(chosen, result)
