"""The largest time against the least preference, when the routes' times are random.

The model is that of Ge, Chen and Ishii (2012). A route with a normal time arrives by its safe time,
mean + K std, with the required probability, which leaves a bottleneck problem in two criteria. The
frontier is a sequence of threshold flows, each forbidding the preference of the one before.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._checks import require_stated
from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, Number, exact
from netflow.engine._result import Progress, check_progress
from netflow.engine._threshold_matrix import threshold_frontier
from netflow.models._bottleneck import keyed_routes, open_capacities
from netflow.models._chance import ChanceProblem
from netflow.models._plan import Frontier, Plan, used_routes


class ChanceBottleneckProblem(ChanceProblem):
    model = "chance_bottleneck"

    def _safe_times(self, routes: Any = slice(None)) -> Array:
        """The times by which routes arrive with probability `alpha`; not finite if missing."""
        mean, std = (np.asarray(x.values[routes], np.float64) for x in (self._mean, self._std))
        with np.errstate(over="ignore", invalid="ignore"):
            return self.quantile * std + mean

    def _values_of(self, used: Array) -> tuple[float, Number]:
        """The time and the preference of a plan that uses these routes."""
        if not used.size:
            return 0.0, 1
        least = self._preference.values[used].min()
        preference = int(least) if self._preference.whole else float(least)
        return float(self._safe_times(used).max()), preference


@dataclass(frozen=True, eq=False, repr=False)
class ChanceBottleneckPlan(Plan):
    """One plan of the frontier of time against preference.

    Attributes
    ----------
    time : float
        The largest safe time of a used route; 0 if nothing is sent.
    preference : int or float
        The least preference of a used route; 1 if nothing is sent.
    cut, preference_cut : ndarray of bool
        Masks over the sources and then the destinations, of places that would go short. `cut`
        rules out a faster plan that is more preferred than the one before on the frontier, and
        `preference_cut` a more preferred plan that is faster than the one after.
    """

    problem: ChanceBottleneckProblem
    time: float
    preference: Number
    cut: Array
    preference_cut: Array

    _headline = ("time", "preference")
    _criteria = {"time": 1, "preference": -1}  # noqa: RUF012

    def _measures(self) -> dict[str, Array]:
        return {
            "time": self.problem._safe_times(self._used),
            "preference": self.problem._preference.values[self._used],
        }

    def _verify(self) -> None:
        self._check_feasible()
        time, preference = self.problem._values_of(self._used)
        require_stated("time", self.time, time)
        require_stated("preference", self.preference, preference, tolerance=0)
        if self.quantity.size:
            times, preferences = self.problem._safe_times(), self.problem._preference.values
            self._rule_out(self.cut, (times < time) & (preferences >= preference))
            self._rule_out(self.preference_cut, (times <= time) & (preferences > preference))

    def _verify_frontier(self, frontier: Frontier[Any]) -> None:
        """Check that no plan lies in any gap of the staircase, so that no point is left out."""
        if not self.quantity.size:
            return
        times, preferences = self.problem._safe_times(), self.problem._preference.values
        limits = [times[plan._used].max() for plan in frontier] + [math.inf]
        self._rule_out(self.cut, times < limits[0])
        for plan, limit in zip(frontier, limits[1:]):
            self._rule_out(plan.preference_cut, (times < limit) & (preferences > plan.preference))

    def _rule_out(self, cut: Array, allowed: Array) -> None:
        self._check_cut(cut, open_capacities(self.problem, allowed))


def chance_bottleneck(
    supply: Any,
    demand: Any,
    mean: Any,
    std: Any,
    *,
    preference: Any = None,
    alpha: float = 0.95,
    capacity: Any = None,
    sources: Any = None,
    destinations: Any = None,
    progress: Progress | None = None,
) -> Frontier[ChanceBottleneckPlan]:
    """Every efficient trade of a safe delivery time against the preference for the routes.

    Each used route must arrive by the plan's time with probability at least `alpha`. A plan's
    preference is the least among its routes.

    Parameters
    ----------
    supply, demand
        As for `bottleneck`.
    mean, std : array_like, sparse matrix or DataFrame, shape (m, n)
        Of each route's time, which is normal. A missing route is `inf`, or absent from a sparse
        matrix.
    preference : number or matrix, optional
        How welcome each route is, usually from 0 to 1; by default 1.
    alpha : float, optional
        Above 0 and below 1.
    capacity : number or matrix, optional
        The most that each route carries.
    sources, destinations : sequence, optional
        Labels.
    progress : callable, optional
        Called with how many of the preference levels are settled, and how many there are.

    Returns
    -------
    Frontier of ChanceBottleneckPlan
        Ascending in `time`, and so in `preference`.

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them in any time.

    Examples
    --------
    >>> import netflow as nf
    >>> frontier = nf.chance_bottleneck([5, 5], [5], [[2], [4]], 1, preference=[[0.3], [0.9]])
    >>> [(round(plan.time, 2), plan.preference) for plan in frontier]
    [(3.64, 0.3), (5.64, 0.9)]
    """
    check_progress(progress)
    problem = ChanceBottleneckProblem(
        supply,
        demand,
        mean,
        std,
        preference=preference,
        alpha=alpha,
        capacity=capacity,
        sources=sources,
        destinations=destinations,
    )
    matrix = keyed_routes(problem, _finite_safe_times(problem))
    liked = problem._preference.values
    rank = -(exact(liked) if problem._preference.low == -(2**63) else liked)
    levels = np.unique(liked[problem._exists()]) if progress else liked[:0]
    plans = []
    with problem._in_own_terms():
        for (routes, flow, cut), next_cut in threshold_frontier(matrix, rank):
            source, destination, quantity = used_routes(problem, routes, flow)
            values = problem._values_of(problem._routes.find(source, destination))
            plans.append(
                ChanceBottleneckPlan(problem, source, destination, quantity, *values, cut, next_cut)
            )
            if progress:
                progress(int(np.searchsorted(levels, values[1], "right")), levels.size)
    if progress:
        progress(levels.size, levels.size)
    return Frontier(tuple(plans))


def _finite_safe_times(problem: ChanceBottleneckProblem) -> Array:
    times = problem._safe_times()
    if problem._mean.size + abs(problem.quantile) * problem._std.size == math.inf:
        beyond = np.flatnonzero(problem._exists() & ~np.isfinite(times))
        if beyond.size:
            route = problem._route_name(beyond[0])
            raise InvalidInput(f"the safe time of {route} is beyond the largest float, 1.8e308")
    return times
