"""Least expected completion time, when truck times are uncertain and the budget must hold.

The model is that of Mou, Zhao and Chang, "A transportation problem with uncertain truck times and
unit costs" (2013). The completion time's inverse distribution is the upper envelope of the used
routes' own, so the task is to find the lowest envelope under which a plan fits the budget.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

import numpy as np

from netflow.engine._checks import TOLERANCE, require, require_stated
from netflow.engine._envelope import integrate_plainly
from netflow.engine._errors import Infeasible, InvalidInput
from netflow.engine._numbers import Array, Number, Numbers, read_numbers, read_scalar
from netflow.engine._result import Progress, check_progress
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite
from netflow.models._distributions import Distribution, Layout, Linear, Normal, Zigzag
from netflow.models._empirical import Empirical
from netflow.models._envelope_search import EnvelopeSearch
from netflow.models._plan import Plan
from netflow.models._priced import plan_cost

_KINDS = {kind._kind: kind for kind in (Linear, Zigzag, Normal, Empirical)}


class UncertainTimeProblem(Bipartite):
    """Routes with an uncertain time each, and a budget.

    Attributes
    ----------
    time : netflow.uncertain.Distribution
        The m x n times, in the order of `sources` and `destinations`.
    budget : int or float
    alpha : float
        The belief with which the cost must be within the budget.
    """

    model = "uncertain_time"

    def __init__(
        self,
        supply: Any,
        demand: Any,
        time: Any,
        *,
        base_cost: Any = 0,
        time_rate: Any = 0,
        budget: Any = None,
        alpha: Any = 0.95,
        capacity: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        self.budget = read_scalar("budget", budget, unlimited=True)
        self.alpha = read_scalar("alpha", alpha)
        if not 0 < self.alpha < 1:
            raise InvalidInput(f"alpha is {show(self.alpha)}; it must be above 0 and below 1")
        given = _read_distribution(time)
        # A matrix of the variables' positions takes their place, to be aligned like any other.
        present = given._present()
        positions = given._layout.arrange(np.where(present, np.arange(present.size), math.inf))
        super().__init__(
            supply,
            demand,
            {"time": positions, "base_cost": base_cost, "time_rate": time_rate},
            capacity=capacity,
            sources=sources,
            destinations=destinations,
        )
        position = self._read("time", positions).values
        position = np.where(position == math.inf, np.argmin(np.append(present, 0)), position)
        self._times = given._take(position.astype(np.int64), Layout(*self._routes))
        self._cost = self._unit_costs(
            self._read("base_cost", 0 if base_cost is None else base_cost),
            self._read("time_rate", 0 if time_rate is None else time_rate, at_least=0),
        )

    @property
    def time(self) -> Distribution:
        return self._times

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"time": self.time, "budget": self.budget, "alpha": self.alpha}

    def _unit_costs(self, base: Numbers, rate: Numbers) -> Numbers:
        """The chance constraint is linear, with each time at its `alpha` quantile."""
        if rate.high == 0:
            return base
        routes = np.flatnonzero(self._exists())
        quantile = self._times._take(routes)._inverse(np.array([self.alpha]))[:, 0]
        cost = np.full(self._routes.size, math.inf)
        with np.errstate(over="ignore"):
            cost[routes] = base.values[routes] + rate.values[routes] * quantile
        if not np.isfinite(cost[routes]).all():
            raise InvalidInput("a unit cost is beyond the largest float, 1.8e308; rescale the data")
        return read_numbers("cost", cost, unlimited=True)

    def _affords(self, cost: Number) -> bool:
        if isinstance(cost, int) or self.budget == math.inf:
            return cost <= self.budget
        return cost <= self.budget + TOLERANCE * abs(self.budget)

    def _over_budget(self, least: Number) -> Infeasible:
        message = (
            f"the budget, {show(self.budget)}, is too small: the least budget that would do is "
            f"{show(least)}"
        )
        return Infeasible(message, np.zeros(sum(self.shape), bool), least - self.budget, self)


def _read_distribution(time: Any) -> Distribution:
    if isinstance(time, Distribution):
        return time
    kind = time.get("distribution") if isinstance(time, Mapping) else None
    if not isinstance(kind, str) or kind.lower() not in _KINDS:
        found = f"a {type(time).__name__}" if kind is None else f"of the kind {show(kind)[:40]}"
        raise InvalidInput(
            f"time is {found}; it must be a distribution from netflow.uncertain, or a mapping "
            f'whose "distribution" is one of {", ".join(_KINDS)}'
        )
    parameters = {name: value for name, value in time.items() if name != "distribution"}
    wanted = inspect.signature(_KINDS[kind.lower()]).parameters
    if set(parameters) != set(wanted):
        raise InvalidInput(
            f"time is {kind}, which takes {', '.join(wanted)}; "
            f"it is given {', '.join(map(show, parameters))[:80] or 'nothing'}"
        )
    return _KINDS[kind.lower()](**parameters)


@dataclass(frozen=True, eq=False, repr=False)
class UncertainTimePlan(Plan):
    """The cheapest of the plans with the least expected completion time, or the best found.

    Attributes
    ----------
    expected_time : float
        The integral of `completion_time` over the beliefs; 0 if nothing is sent.
    cost : int or float
        The total that holds with belief `alpha`.
    lower_bound : float
        No plan within the budget has a smaller expected time.
    optimal : bool
        Whether the search finished. If so, `lower_bound` equals `expected_time`.
    """

    problem: UncertainTimeProblem
    expected_time: float
    cost: Number
    lower_bound: float
    optimal: bool

    _headline = ("expected_time", "cost", "lower_bound", "optimal")

    def route_times(self) -> Distribution:
        """The uncertain times of the used routes, in the order of `routes`.

        Examples
        --------
        >>> import netflow as nf
        >>> plan = nf.uncertain_time([2], [1, 1], nf.uncertain.Linear([[1, 3]], [[7, 4]]))
        >>> plan.route_times().expected_value()
        array([4. , 3.5])
        """
        return self.problem._times._take(self._used)

    def completion_time(self, p: Any) -> Any:
        """The time by which everything has arrived with belief `p`: the routes' envelope.

        Parameters
        ----------
        p : float or array_like
            From 0 to 1.

        Examples
        --------
        >>> import netflow as nf
        >>> plan = nf.uncertain_time([2], [1, 1], nf.uncertain.Linear([[1, 3]], [[7, 4]]))
        >>> plan.completion_time([0, 1])
        array([3., 7.])
        """
        times = self.route_times().inverse(p)
        envelope = times.max(axis=0) if len(times) else times.sum(axis=0)
        return envelope if envelope.ndim else envelope.item()

    def _measures(self) -> dict[str, Array]:
        return {
            "mean_time": self.route_times().expected_value(),
            "unit_cost": self.problem._cost.values[self._used],
        }

    def _verify(self) -> None:
        problem = self.problem
        cost, scale = plan_cost(problem._cost, self._used, self._check_feasible())
        require_stated("cost", self.cost, cost, scale)
        require(
            problem._affords(cost - 1e-13 * scale if scale else cost),
            f"it costs {show(cost)}, above the budget of {show(problem.budget)}",
        )
        expected, size = integrate_plainly(self.route_times()._curves())
        require_stated("expected_time", self.expected_time, expected, size)
        require(
            self.lower_bound == self.expected_time
            or (not self.optimal and self.lower_bound < self.expected_time),
            f"its lower_bound, {show(self.lower_bound)}, does not fit its expected_time",
        )


def uncertain_time(
    supply: Any,
    demand: Any,
    time: Any,
    *,
    base_cost: Any = 0,
    time_rate: Any = 0,
    budget: Any = None,
    alpha: Any = 0.95,
    capacity: Any = None,
    time_limit: Any = None,
    sources: Any = None,
    destinations: Any = None,
    progress: Progress | None = None,
) -> UncertainTimePlan:
    """The plan of least expected completion time whose cost keeps to a budget.

    The expected completion time is the integral, over beliefs p from 0 to 1, of the largest
    ``time.inverse(p)`` among the used routes. Of the plans that make it least, the cheapest wins.

    Parameters
    ----------
    supply, demand, capacity
        As for `transport`.
    time : netflow.uncertain.Distribution or mapping, shape (m, n)
        The routes' independent uncertain times. A mapping holds the parameters by name, and
        "linear", "zigzag", "normal" or "empirical" under "distribution".
    base_cost, time_rate : number or matrix, optional
        A unit on a route costs ``base_cost + time_rate * time``. `time_rate` is at least 0.
    budget : number, optional
        The most that the plan may cost. By default there is no limit.
    alpha : float, optional
        The belief, above 0 and below 1, with which the cost must be within the budget.
    time_limit : float, optional
        Seconds after which to return the best plan so far. A first plan is always found.
    sources, destinations : sequence, optional
        Labels. By default they come from pandas objects, which are matched by label.
    progress : callable, optional
        Called with the number of nodes searched, and None.

    Returns
    -------
    UncertainTimePlan
        With `expected_time`, `cost`, `lower_bound` and `optimal`.

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them, or if the budget is too small. In the
        second case the budget plus the error's `shortfall` is the least that would do.

    Examples
    --------
    >>> import netflow as nf
    >>> time = nf.uncertain.Linear(low=[[1], [4]], high=[[5], [6]])
    >>> nf.uncertain_time([9, 9], [5], time, base_cost=[[3], [1]]).expected_time
    3.0
    >>> nf.uncertain_time([9, 9], [5], time, base_cost=[[3], [1]], budget=10).expected_time
    5.0
    """
    check_progress(progress)
    deadline = monotonic() + read_scalar("time_limit", time_limit, unlimited=True, at_least=0)
    problem = UncertainTimeProblem(
        supply,
        demand,
        time,
        base_cost=base_cost,
        time_rate=time_rate,
        budget=budget,
        alpha=alpha,
        capacity=capacity,
        sources=sources,
        destinations=destinations,
    )
    if not problem.demand.any():
        if not problem._affords(0):
            raise problem._over_budget(0)
        nothing = np.zeros(0, np.int64)
        return UncertainTimePlan(problem, nothing, nothing, nothing, 0.0, 0, 0.0, True)

    search = EnvelopeSearch(problem, deadline)
    optimal = search.run(progress)
    used = search.routes[search.best.used]
    order = np.argsort(used)
    used, quantity = used[order], search.best.quantity[order]
    expected = problem._times._take(used)._curves().envelope_integral()[0]
    cost = plan_cost(problem._cost, used, quantity)[0]
    bound = expected if optimal else min(float(search.lower_bound), expected)
    ends = problem._routes.ends(used)
    return UncertainTimePlan(problem, *ends, quantity, expected, cost, bound, optimal)
