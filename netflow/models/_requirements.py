"""What failed sets of routes teach about every set that carries a plan within the budget.

A requirement gives each route a weight, and says that the open routes' weights add up to at least
1. A blocking cut gives one: the routes that cross it must bring what is missing. So do the prices
of a plan that is over budget: the routes that undercut them must save the difference.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from netflow.engine._checks import TOLERANCE
from netflow.engine._min_cost_flow import MinCostFlow
from netflow.engine._numbers import Array
from netflow.models._route_sets import most_carried

if TYPE_CHECKING:
    from netflow.models._uncertain_time import UncertainTimeProblem

# Every tolerance here weakens a requirement, so that rounding never rules out a plan.
_ENOUGH = 1 - 1e-6
# Past this many weights, checking the requirements costs more than the flows that they save.
_MOST_WEIGHTS = 100_000


class Requirements:
    """A growing table, with an entry for each positive weight, in order of requirement."""

    def __init__(self, problem: UncertainTimeProblem, routes: Array) -> None:
        self._problem, self._routes = problem, routes
        source, destination = problem._routes.ends(routes)
        self._tail, self._head = source, destination + problem.shape[0]
        self._most = most_carried(problem, routes)
        self._cost = problem._cost.values[routes].astype(np.float64)
        self._volume = volume = float(problem._demand.total())
        supply = np.minimum(problem.supply.astype(np.float64), volume)
        self._surplus = np.concatenate([supply, -problem.demand.astype(np.float64)])
        precision = max(numbers.precision for numbers in problem._quantities)
        self._forgiven = volume * (max(2 * TOLERANCE, 32 * precision) if precision else 1e-13)
        self._owner, self._route, self._weight = np.zeros(0, int), np.zeros(0, int), np.zeros(0)
        self._on_budget: list[bool] = []
        self._last_use: list[int] = []
        self._clock = 0

    def __len__(self) -> int:
        return len(self._last_use)

    def on_budget(self, requirement: int) -> bool:
        return self._on_budget[requirement]

    def helping(self, requirement: int) -> Array:
        """A mask of the routes that have a weight in the requirement."""
        mask = np.zeros(self._routes.size, bool)
        mask[self._route[self._owner == requirement]] = True
        return mask

    def hardest(self, order: Array, given: int, first: int) -> tuple[int, int]:
        """The requirement, from `first` on, that needs the most routes taken in this order.

        Returns how many it needs, and its number. That is `given` if so many meet them all, and
        more than there are if some requirement cannot be met.
        """
        start = np.searchsorted(self._owner, first)
        place = np.full(self._routes.size, order.size)
        place[order] = np.arange(order.size)
        owner, weight = self._owner[start:] - first, self._weight[start:]
        place = place[self._route[start:]]
        missing = _ENOUGH - np.bincount(owner, weight * (place < given), len(self) - first)
        unmet = np.flatnonzero(missing > 0)
        if not unmet.size:
            return given, -1

        at = np.flatnonzero((missing > 0)[owner] & (place >= given) & (place < order.size))
        at = at[np.argsort(owner[at] * order.size + place[at])]
        owner, place = np.append(owner[at], -1), np.append(place[at], order.size)
        running = np.append(0, np.cumsum(weight[at]))
        begins = np.searchsorted(owner[:-1], unmet)
        met_at = np.maximum(np.searchsorted(running, running[begins] + missing[unmet]) - 1, begins)
        met_at = np.minimum(met_at, at.size)
        needs = np.where(owner[met_at] == unmet, place[met_at], order.size) + 1
        hardest = first + int(unmet[np.argmax(needs)])
        self._last_use[hardest] = self._clock
        return int(needs.max()), hardest

    def learn_cut(self, chosen: Array, cut: Array) -> None:
        """The chosen routes leave a mask of places short. Each cluster is a cut of its own."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        tail, head, places = self._tail, self._head, self._surplus.size
        cut = cut[:places]
        inner = chosen[cut[tail[chosen]] == cut[head[chosen]]]
        # Unlike a sparse array, a matrix narrows its indices to the 32 bits that SciPy 1.11 needs.
        links = coo_matrix((np.ones(inner.size), (tail[inner], head[inner])), (places, places))
        count, cluster = connected_components(links, directed=False)
        surplus = np.bincount(cluster, self._surplus, count)
        # A cluster in the cut must bring in what it lacks. One outside must send out what it has
        # over, beyond the supply that may stay unused.
        short = np.bincount(cluster, cut, count) > 0
        need = np.where(short, -surplus, surplus - self._surplus.sum()) - self._forgiven
        between = cluster[tail] != cluster[head]
        entering = np.flatnonzero(between & cut[head])
        leaving = np.flatnonzero(between & ~cut[tail])
        route = np.concatenate([entering, leaving])
        owner = cluster[np.concatenate([head[entering], tail[leaving]])]
        self._learn(chosen, owner, route, self._most[route], need, cut[head] & ~cut[tail], False)

    def learn_prices(self, chosen: Array, result: MinCostFlow) -> None:
        """The cheapest plan on the chosen routes is over the budget."""
        potential = result.potential.astype(np.float64)
        start, end = potential[self._tail], potential[self._head]
        spent = np.abs(self._cost[chosen]) @ result.flow[chosen].astype(np.float64)
        size = np.abs(self._cost) + np.abs(start) + np.abs(end)
        saving = end - start - self._cost
        saving[chosen] = 0
        route = np.flatnonzero(saving > 0)
        doubt = 8 * TOLERANCE * spent + 2 * np.abs(potential).max() * self._forgiven
        need = np.array([result.cost - self._problem.budget - doubt], np.float64)
        could_help = saving > -8 * TOLERANCE * (size + spent / self._volume)
        weight = saving[route] * self._most[route]
        self._learn(chosen, np.zeros(route.size, int), route, weight, need, could_help, True)

    def _learn(
        self,
        chosen: Array,
        owner: Array,
        route: Array,
        amount: Array,
        need: Array,
        could_help: Array,
        on_budget: bool,
    ) -> None:
        """Keep those requirements, of amounts against needs, that the chosen routes clearly fail.

        If rounding leaves none, it is still certain that one more route that could help is needed.
        """
        is_chosen = np.zeros(self._routes.size, bool)
        is_chosen[chosen] = True
        failed = np.bincount(owner, amount * is_chosen[route], need.size) < need * _ENOUGH**2
        if failed.any():
            at = np.flatnonzero(failed[owner])
            at = at[np.argsort(owner[at])]
            route, weight = route[at], np.minimum(amount[at], need[owner[at]]) / need[owner[at]]
            owner = (np.cumsum(failed) - 1)[owner[at]]
        else:
            route = np.flatnonzero(could_help & ~is_chosen)
            owner, weight = np.zeros(route.size, int), np.ones(route.size)
        self._owner = np.concatenate([self._owner, owner + len(self)])
        self._route = np.concatenate([self._route, route])
        self._weight = np.concatenate([self._weight, weight])
        added = max(int(np.count_nonzero(failed)), 1)
        self._on_budget += [on_budget] * added
        self._last_use += [self._clock] * added

    def forget_stale(self) -> None:
        """Mark the start of a node. If the table is large, keep the half used most lately."""
        self._clock += 1
        if self._weight.size <= _MOST_WEIGHTS:
            return
        latest_first = np.argsort(self._last_use)[::-1]
        sizes = np.bincount(self._owner, minlength=len(self))[latest_first]
        kept = np.zeros(len(self), bool)
        kept[latest_first[np.cumsum(sizes) <= _MOST_WEIGHTS // 2]] = True
        at = kept[self._owner]
        self._owner = (np.cumsum(kept) - 1)[self._owner[at]]
        self._route, self._weight = self._route[at], self._weight[at]
        self._on_budget = np.compress(kept, self._on_budget).tolist()
        self._last_use = np.compress(kept, self._last_use).tolist()
