"""Total cost against the largest time, when a route's time rises with its load.

The model is that of Achary and Tikekar, "On trade-off solution pairs in a special type of
transportation problem" (1981). A limit on time is a set of capacities, so the frontier is a
sequence of min-cost flows, each forbidding the time that the one before it took.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netflow.engine._capacity_sweep import CapacitySweep, SparseFlow
from netflow.engine._checks import require, require_stated, rounding_margin
from netflow.engine._errors import Infeasible
from netflow.engine._numbers import Array, Number, Numbers, exact
from netflow.engine._result import Progress, check_progress
from netflow.models._bipartite import Bipartite
from netflow.models._plan import Frontier
from netflow.models._priced import PricedPlan, plan_cost, shadow_prices
from netflow.models._steps import layers, read_steps

# Real totals closer than this, relative to their terms, differ by rounding and not by plan.
_SAME_COST = 1e-13


class TimeCostProblem(Bipartite):
    model = "time_cost"

    def __init__(
        self,
        supply: Any,
        demand: Any,
        cost: Any,
        time: Any,
        *,
        up_to: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        matrices = {"cost": cost, "time": (layers(time) or [time])[0]}
        super().__init__(supply, demand, matrices, sources=sources, destinations=destinations)
        self._cost = self._read("cost", cost)
        self._time, self._up_to = read_steps(self, time, up_to)

    def arguments(self) -> dict[str, Any]:
        tables = {"time": self._time, "up_to": self._up_to}
        return super().arguments() | {name: self._by_step(table) for name, table in tables.items()}

    def _by_step(self, table: Numbers) -> Any:
        if self._routes.cells is None:
            return table.values.reshape(*self.shape, table.values.shape[1])
        return [self._routes.matrix(table._replace(values=step)) for step in table.values.T]

    @property
    def _quantities(self) -> tuple[Numbers, ...]:
        return self._supply, self._demand, self._up_to

    def _exists(self) -> Array:
        return super()._exists() & (self._time.values[:, 0] != math.inf)

    def _capacities(self, faster_than: Number, routes: Any = slice(None)) -> Array:
        """The most that each route can carry in less than this time."""
        allowed = self._time.values[routes] < faster_than
        return np.where(allowed, self._up_to.values[routes], 0).max(axis=1)

    def _times(self, used: Array, quantity: Array) -> Array:
        """The time of each used route. Rounding residue never lifts a load onto the next step."""
        loads = self._up_to.values.take(used, axis=0)
        if quantity.dtype.kind == "f":
            margin = rounding_margin(self._quantities, self._demand.total())
            quantity = quantity - np.minimum(margin, quantity / 1024)
        elif self._up_to.size > 2**53:
            loads, quantity = exact(loads), exact(quantity)
        # A load beyond every step stays on the last.
        holds = loads >= quantity[:, None]
        holds[:, -1] = True
        return self._time.values[used, holds.argmax(axis=1)]


@dataclass(frozen=True, eq=False, repr=False)
class TimeCostPlan(PricedPlan):
    """One plan of the frontier of cost against time.

    Attributes
    ----------
    cost : int or float
        The total.
    time : int or float
        The largest time of a used route at its load; 0 if nothing is sent.
    supply_price, demand_price : ndarray
        Shadow prices, as for `transport`. They prove that no plan that is faster than the one
        before this on the frontier is cheaper than this.
    cut : ndarray of bool or None
        On the fastest plan, a mask over the sources and then the destinations that marks places
        which cannot be served in less time.
    """

    problem: TimeCostProblem
    time: Number
    cut: Array | None = None

    _headline = ("cost", "time")
    _criteria = {"cost": 1, "time": 1}  # noqa: RUF012

    def _measures(self) -> dict[str, Array]:
        return {
            "time": self.problem._times(self._used, self.quantity),
            "unit_cost": self.problem._cost.values[self._used],
        }

    def _verify(self) -> None:
        problem = self.problem
        quantity = self._check_feasible()
        most = problem._capacities(math.inf, self._used)
        self._check_capacities(quantity, most)
        require_stated("time", self.time, _slowest(problem, self._used, quantity), tolerance=0)
        self._check_cost(quantity, problem._cost)
        slower = problem._time.values[problem._time.values > self.time]
        limit = slower.min() if slower.size else math.inf
        self._check_prices(quantity, problem._cost, problem._capacities(limit))

    def _verify_frontier(self, frontier: Frontier[Any]) -> None:
        problem = self.problem
        for before, plan in zip(frontier.plans[:1] + frontier.plans, frontier.plans):
            capacity = problem._capacities(math.inf if plan is self else before.time)
            plan._check_prices(plan._check_feasible(), problem._cost, capacity)
        fastest = frontier[-1]
        if fastest.quantity.size:
            require(fastest.cut is not None, "nothing shows that no plan is faster than its last")
            fastest._check_cut(fastest.cut, problem._capacities(fastest.time))


def time_cost(
    supply: Any,
    demand: Any,
    cost: Any,
    time: Any,
    *,
    up_to: Any = None,
    sources: Any = None,
    destinations: Any = None,
    progress: Progress | None = None,
) -> Frontier[TimeCostPlan]:
    """Every efficient trade of total cost against the largest time.

    Parameters
    ----------
    supply, demand, cost
        As for `transport`.
    time : array_like, shape (m, n) or (m, n, steps)
        ``time[i][j][k]`` holds for loads above ``up_to[i][j][k - 1]`` and up to
        ``up_to[i][j][k]``. In nested lists, routes may have different numbers of steps; in an
        array, a step that is absent takes `inf`. Sparse matrices and DataFrames come as a list,
        one a step.
    up_to : array_like, optional
        The loads at which the steps end, laid out as `time`, or one row for all routes. A route's
        last load is its capacity. Without it, each route has one time and no limit.
    sources, destinations : sequence, optional
        Labels.
    progress : callable, optional
        Called with how many of the routes' steps are settled, and how many there are.

    Returns
    -------
    Frontier of TimeCostPlan
        Ascending in `cost`, and so descending in `time`.

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them in any time.

    See Also
    --------
    shuttle_steps : the steps of vehicles that leave at fixed intervals.

    Examples
    --------
    >>> import netflow as nf
    >>> frontier = nf.time_cost([5, 5], [5], cost=[[1], [3]], time=[[9], [4]])
    >>> [(plan.cost, plan.time) for plan in frontier]
    [(5, 9), (15, 4)]
    """
    check_progress(progress)
    problem = TimeCostProblem(
        supply, demand, cost, time, up_to=up_to, sources=sources, destinations=destinations
    )
    routes = np.flatnonzero(problem._exists())
    capacity = problem._up_to.like(problem._capacities(math.inf, routes))
    net = problem._network(routes, cost=problem._cost.take(routes), capacity=capacity)
    # A step that closes lowers its route's capacity to the load of the step before.
    loads = problem._up_to.values[routes]
    before = np.column_stack([np.zeros(routes.size, int), loads[:, :-1]])
    sweep = CapacitySweep(net, problem._up_to.like(before.ravel()))
    with problem._in_own_terms():
        flow = sweep.solve()

    times = problem._time.values[routes].ravel()
    order = np.argsort(times)
    ascending = times[order]
    still_open = steps = int(np.searchsorted(ascending, math.inf))
    plans: list[TimeCostPlan] = []
    while True:
        plan, rounding = _plan(problem, routes, flow)
        if plans and plan.cost <= plans[-1].cost + rounding:
            # The slower plan is dominated, but its prices cover more times, and still hold.
            slower = plans.pop()
            plan = replace(plan, supply_price=slower.supply_price, demand_price=slower.demand_price)
        plans.append(plan)
        if not plan.quantity.size:
            break
        was_open, still_open = still_open, int(np.searchsorted(ascending, plan.time))
        closing = order[still_open:was_open]
        sweep.lower(closing // loads.shape[1], closing)
        if progress is not None:
            progress(steps - still_open, steps)
        try:
            flow = sweep.solve()
        except Infeasible as error:
            plans[-1] = replace(plan, cut=np.asarray(error.cut)[: sum(problem.shape)])
            break
    if progress is not None:
        progress(steps, steps)
    return Frontier(tuple(plans))


def _plan(problem: TimeCostProblem, routes: Array, flow: SparseFlow) -> tuple[TimeCostPlan, Number]:
    """The plan of a flow, and how much of its cost may be rounding."""
    on_routes = np.searchsorted(flow.arcs, routes.size)
    used, quantity = routes[flow.arcs[:on_routes]], flow.amount[:on_routes]
    cost, scale = plan_cost(problem._cost, used, quantity)
    prices = shadow_prices(problem, flow.potential)
    time = _slowest(problem, used, quantity)
    plan = TimeCostPlan(problem, *problem._routes.ends(used), quantity, cost, *prices, time)
    return plan, _SAME_COST * scale if scale else 0


def _slowest(problem: TimeCostProblem, used: Array, quantity: Array) -> Number:
    times = problem._times(used, quantity)
    slowest = times.item(times.argmax()) if times.size else 0
    return int(slowest) if problem._time.whole and slowest != math.inf else slowest
