"""Least quantity at the largest time, then at the next largest, under limits on impurities.

The model is that of Coltescu and Dogaru, "Time, linear and lexicographic transportation problem
with impurities". Without the limits it is a lexicographic flow. If that flow's blends are within
the limits it is the answer; if not, its time is where the linear programmes start.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netflow.engine._checks import TOLERANCE, comparable, require_all, require_stated
from netflow.engine._errors import InvalidInput
from netflow.engine._labels import Labels
from netflow.engine._lexicographic_flow import (
    check_certificate,
    check_profile,
    lexicographic_flow,
    profile_of,
)
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, frozen, group_sums
from netflow.engine._result import Progress, check_progress
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite
from netflow.models._blending import blend_lexicographically, check_prices
from netflow.models._highs import unsolvable
from netflow.models._impurities import read_impurities
from netflow.models._plan import Plan, used_routes
from netflow.models._route_sets import least_threshold, most_carried


class LexicographicBottleneckProblem(Bipartite):
    """Routes with a time each, and any number of kinds of impurity.

    Attributes
    ----------
    kinds : sequence
        The labels of the kinds of impurity; none, if there are no limits.
    """

    model = "lexicographic_bottleneck"

    def __init__(
        self,
        supply: Any,
        demand: Any,
        time: Any,
        *,
        impurity: Any = None,
        max_impurity: Any = None,
        capacity: Any = None,
        sources: Any = None,
        destinations: Any = None,
        kinds: Any = None,
    ) -> None:
        super().__init__(
            supply,
            demand,
            {"time": time},
            capacity=capacity,
            sources=sources,
            destinations=destinations,
        )
        self._time = self._read("time", time)
        self._impurities = read_impurities(self, impurity, max_impurity, kinds)

    @property
    def kinds(self) -> Labels:
        return self._impurities.kinds

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | (
            self._impurities.arguments(self._routes) if self.kinds else {}
        )

    def _exists(self) -> Array:
        exists = super()._exists()
        if (self._impurities.content == math.inf).any():
            content = self._impurities.on(self._routes, np.arange(exists.size))
            exists &= (content != math.inf).all(axis=1)
        return exists

    def _within(self, time: Number) -> Array:
        return np.flatnonzero(self._exists() & (self._time.values <= time))

    def _keyed_network(self, routes: Array) -> tuple[Network, Numbers]:
        """The hub's arcs carry a fixed total, so joining the lowest level alters nothing."""
        times = self._time.take(routes)
        return self._network(routes), self._arc_values(routes.size, times, times.low)


@dataclass(frozen=True, eq=False, repr=False)
class LexicographicPlan(Plan):
    """The plan whose profile is lexicographically least.

    Attributes
    ----------
    time : int or float
        The largest time of a used route; 0 if nothing is sent.
    profile : tuple of (time, quantity)
        The positive quantity sent at each time, slowest first.
    certificate, prices : tuple of ndarray, or None
        The proof that `verify` checks. One is given: the potentials of a `LexicographicFlow`, or,
        if the impurity limits had to be enforced, the row prices of each level's programme.
    """

    problem: LexicographicBottleneckProblem
    time: Number
    profile: tuple[tuple[Number, Number], ...]
    certificate: tuple[Array, ...] | None
    prices: tuple[Array, ...] | None

    _headline = ("time",)

    @cached_property
    def blend(self) -> Array:
        """The impurity in a unit at each destination, shape (n, kinds); 0 if it gets nothing."""
        return frozen(self._mixed(self.problem._impurities.on(self.problem._routes, self._used)))

    @property
    def max_impurity(self) -> Array:
        """The limit on each entry of `blend`."""
        return frozen(self.problem._impurities.limit)

    def _mixed(self, content: Array) -> Array:
        """Each destination's average of values that have a row a used route."""
        share = self.quantity.astype(float) / self.problem.demand[self.destination_index].astype(
            float
        )
        mixed = np.zeros(self.max_impurity.shape)
        np.add.at(mixed, self.destination_index, content * share[:, None])
        return mixed

    def _over_limit(self, tolerance: float) -> Array:
        """A mask of the blends that pass their limits by more than this share of their terms."""
        content = self.problem._impurities.on(self.problem._routes, self._used)
        limit = self.max_impurity[self.destination_index]
        size = np.abs(content) + np.abs(np.where(limit == math.inf, 0, limit))
        return self._mixed(content - limit) > tolerance * self._mixed(size)

    def _summary(self) -> dict[str, Any]:
        slowest = {"quantity_at_time": self.profile[0][1]} if self.profile else {}
        return super()._summary() | slowest

    def _measures(self) -> dict[str, Array]:
        return {"time": self.problem._time.values[self._used]}

    def _verify(self) -> None:
        problem = self.problem
        quantity = self._check_feasible(fractional=self.prices is not None)
        profile = profile_of(problem._time, self._used, quantity)
        check_profile(self.profile, profile)
        require_stated("time", self.time, profile[0][0] if profile else 0, tolerance=0)
        require_all(~self._over_limit(TOLERANCE), self._excess)
        if not profile:
            return
        routes = problem._within(problem._time.values[self._used].max())
        if self.prices is None:
            self._check_certificate(routes, quantity)
        else:
            routes = routes[most_carried(problem, routes) > 0]
            least = problem.demand[problem.demand > 0].min()
            slack = 10 * TOLERANCE + self._margin() / least
            check_prices(problem, routes, self._used, quantity, self.prices, slack)

    def _excess(self, at: int) -> str:
        destination, kind = divmod(at, len(self.problem.kinds))
        return (
            f"the blend at {show(self.problem.destinations[destination])} holds "
            f"{show(self.blend.flat[at])} of kind {show(self.problem.kinds[kind])}, above "
            f"{show(self.max_impurity.flat[at])}"
        )

    def _check_certificate(self, routes: Array, quantity: Array) -> None:
        problem = self.problem
        net, key = problem._keyed_network(routes)
        flow = np.zeros(routes.size, quantity.dtype)
        flow[np.searchsorted(routes, self._used)] = quantity
        flow = np.concatenate([flow, group_sums(self.source_index, quantity, problem.shape[0])])

        def name(arc: int) -> str:
            if arc < routes.size:
                return problem._route_name(routes[arc])
            return f"source {show(problem.sources[arc - routes.size])}"

        flow = comparable(flow, net._whole_quantities)
        check_certificate(net, key.values, flow, self.certificate, name)


def lexicographic_bottleneck(
    supply: Any,
    demand: Any,
    time: Any,
    *,
    impurity: Any = None,
    max_impurity: Any = None,
    capacity: Any = None,
    sources: Any = None,
    destinations: Any = None,
    kinds: Any = None,
    progress: Progress | None = None,
) -> LexicographicPlan:
    """Send as little as can be at the largest time, then at the next largest, and so on.

    Parameters
    ----------
    supply, demand, capacity
        As for `transport`.
    time : array_like, sparse matrix or DataFrame, shape (m, n)
        Each route's time. A missing route is `inf`, or absent from a sparse matrix.
    impurity : array_like, shape (m, kinds) or (m, n, kinds), optional
        The content of a unit, by source or by route. With one kind the last axis may be left out.
        Sparse matrices and DataFrames by route come as a list, one a kind.
    max_impurity : array_like, shape (n, kinds), optional
        The most that a unit of each destination's blend may hold; `inf` is no limit. One row, or
        one number, serves every destination.
    sources, destinations, kinds : sequence, optional
        Labels. By default they come from pandas objects, which are matched by label.
    progress : callable, optional
        Called with how many time levels are settled and how many there are, if the impurity
        limits have to be enforced.

    Returns
    -------
    LexicographicPlan
        With `time`, `profile`, and each destination's `blend`. Impurity limits can make the
        quantities fractional.

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them, or cannot all keep to their limits.

    Examples
    --------
    >>> import netflow as nf
    >>> nf.lexicographic_bottleneck([8, 8], [10], [[1], [4]]).profile
    ((4, 2), (1, 8))
    >>> plan = nf.lexicographic_bottleneck(
    ...     [8, 8], [10], [[1], [4]], impurity=[3, 1], max_impurity=[2]
    ... )
    >>> plan.profile, plan.blend.tolist()
    (((4, 5.0), (1, 5.0)), [[2.0]])
    """
    check_progress(progress)
    problem = LexicographicBottleneckProblem(
        supply,
        demand,
        time,
        impurity=impurity,
        max_impurity=max_impurity,
        capacity=capacity,
        sources=sources,
        destinations=destinations,
        kinds=kinds,
    )
    routes = problem._within(least_threshold(problem, problem._time.values))
    with problem._in_own_terms():
        result = lexicographic_flow(*problem._keyed_network(routes))
    source, destination, quantity = used_routes(problem, routes, result.flow)
    used = problem._routes.find(source, destination)
    plan = _plan(problem, used, quantity, certificate=result.certificate)
    if not plan._over_limit(1e-14).any():
        return plan

    margins = [
        np.bincount(end, quantity.astype(float), count)
        for end, count in zip((source, destination), problem.shape)
    ]
    used, quantity, prices = blend_lexicographically(
        problem, problem._time.values[used].max(), np.concatenate(margins), progress
    )
    plan = _plan(problem, used, quantity, prices=prices)
    # Unlike the engine, the programmes are solved in floating point.
    try:
        plan._verify()
    except InvalidInput as error:
        raise unsolvable(str(error)) from None
    return plan


def _plan(
    problem: LexicographicBottleneckProblem,
    used: Array,
    quantity: Array,
    certificate: tuple[Array, ...] | None = None,
    prices: tuple[Array, ...] | None = None,
) -> LexicographicPlan:
    profile = profile_of(problem._time, used, quantity)
    time = profile[0][0] if profile else 0
    ends = problem._routes.ends(used)
    return LexicographicPlan(problem, *ends, quantity, time, profile, certificate, prices)
