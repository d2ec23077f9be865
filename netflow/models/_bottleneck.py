"""The bottleneck transportation problem: the plan whose slowest used route is fastest."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._checks import require, require_stated
from netflow.engine._min_cost_flow import min_cost_flow
from netflow.engine._numbers import Array, Number, Numbers
from netflow.engine._threshold_matrix import KeyedMatrix, lowest_threshold
from netflow.models._bipartite import Bipartite
from netflow.models._plan import Plan, used_routes
from netflow.models._priced import PricedPlan, shadow_prices
from netflow.models._transport import transport


class BottleneckProblem(Bipartite):
    model = "bottleneck"

    def __init__(
        self,
        supply: Any,
        demand: Any,
        time: Any,
        *,
        cost: Any = None,
        capacity: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        super().__init__(
            supply,
            demand,
            {"time": time, "cost": cost},
            capacity=capacity,
            sources=sources,
            destinations=destinations,
        )
        self._time = self._read("time", time)
        self._cost = None if cost is None else self._read("cost", cost)


@dataclass(frozen=True, eq=False, repr=False)
class BottleneckPlan(Plan):
    """A fastest plan.

    Attributes
    ----------
    time : int or float
        The largest time of a used route; 0 if nothing is sent.
    cut : ndarray of bool
        A mask over the sources and then the destinations. The marked destinations need more than
        can reach them in less time, so no plan is faster.
    cost : int or float or None
        The total, if the problem has costs. No plan that is as fast is cheaper.
    supply_price, demand_price : ndarray or None
        With costs, the shadow prices of `transport` on the routes that are fast enough.
    """

    problem: BottleneckProblem
    time: Number
    cut: Array
    cost: Number | None = None
    supply_price: Array | None = None
    demand_price: Array | None = None

    _headline = ("time", "cost")

    def _measures(self) -> dict[str, Array]:
        values = {"time": self.problem._time, "unit_cost": self.problem._cost}
        return {name: x.values[self._used] for name, x in values.items() if x is not None}

    def _verify(self) -> None:
        problem, time = self.problem, self.problem._time
        quantity = self._check_feasible()
        require_stated("time", self.time, _slowest(time, self._used), tolerance=0)
        if quantity.size:
            slowest = time.values[self._used].max()
            self._check_cut(self.cut, open_capacities(problem, time.values < slowest))
        if problem._cost is None:
            require(self.cost is None, "it has a cost, but the problem has none")
            return
        stated: Any = (self.cost, self.supply_price, self.demand_price)
        require(all(value is not None for value in stated), "it lacks its cost or its prices")
        priced = PricedPlan(problem, self.source_index, self.destination_index, quantity, *stated)
        priced._check_cost(quantity, problem._cost)
        capacity = open_capacities(problem, time.values <= self.time)
        priced._check_prices(quantity, problem._cost, capacity)


def bottleneck(
    supply: Any,
    demand: Any,
    time: Any,
    *,
    cost: Any = None,
    capacity: Any = None,
    sources: Any = None,
    destinations: Any = None,
) -> BottleneckPlan:
    """The plan that meets every demand with the least time on its slowest route.

    Parameters
    ----------
    supply : array_like, shape (m,)
        The most that each source can send; `inf` is unlimited.
    demand : array_like, shape (n,)
        What each destination must receive.
    time : array_like, sparse matrix or DataFrame, shape (m, n)
        Each route's time, whatever it carries. A missing route is `inf`, or absent from a sparse
        matrix.
    cost : number or matrix, optional
        The cost of a unit on each route. With it, the plan is the cheapest among the fastest.
    capacity : number or matrix, optional
        The most that each route carries.
    sources, destinations : sequence, optional
        Labels. By default they come from pandas objects, which are matched by label.

    Returns
    -------
    BottleneckPlan

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them in any time.

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.bottleneck([4, 4], [4, 4], [[1, 6], [5, 9]])
    >>> plan.time, plan.routes
    (6, [(0, 1, 4), (1, 0, 4)])
    """
    problem = BottleneckProblem(
        supply,
        demand,
        time,
        cost=cost,
        capacity=capacity,
        sources=sources,
        destinations=destinations,
    )
    with problem._in_own_terms():
        routes, flow, cut = lowest_threshold(keyed_routes(problem, problem._time.values))
    fastest = _slowest(problem._time, routes[flow[: routes.size] > 0])
    if problem._cost is None:
        return BottleneckPlan(problem, *used_routes(problem, routes, flow), fastest, cut)

    allowed = problem._exists() & (problem._time.values <= fastest)
    plan = _cheapest_on(problem, problem._cost, allowed)
    used = plan.source_index, plan.destination_index, plan.quantity
    prices = plan.supply_price, plan.demand_price
    return BottleneckPlan(problem, *used, fastest, cut, plan.cost, *prices)


def _cheapest_on(problem: Bipartite, cost: Numbers, allowed: Array) -> PricedPlan:
    """The plan of least cost on a mask of the routes."""
    routes, shape = np.flatnonzero(allowed), problem.shape
    fits_floats = cost.size <= 2**53 or cost.values.dtype.kind != "i"
    if problem._routes.cells is None and 8 * routes.size > allowed.size and fits_floats:
        # With so many routes left, pricing the matrix is faster than building their network.
        matrix = cost.like(np.where(allowed, cost.values, math.inf).reshape(shape))
        limits = problem._capacity
        capacity = None if limits is None else limits._replace(values=limits.values.reshape(shape))
        return transport(problem._supply, problem._demand, matrix, capacity=capacity)
    with problem._in_own_terms():
        result = min_cost_flow(problem._network(routes, cost=cost.take(routes)))
    prices = shadow_prices(problem, result.potential)
    return PricedPlan(problem, *used_routes(problem, routes, result.flow), result.cost, *prices)


def keyed_routes(problem: Bipartite, key: Array) -> KeyedMatrix:
    """The problem as the engine's threshold searches take it, with a key for each route."""
    some_missing = any(numbers.unlimited for numbers in problem._values.values())
    usable = problem._exists() if some_missing else None
    return KeyedMatrix(problem.shape, problem._routes.cells, key, usable, problem._network)


def open_capacities(problem: Bipartite, allowed: Array) -> Array:
    """Each route's capacity when only a mask of them may be used."""
    return np.where(allowed, math.inf if problem._capacity is None else problem._capacity.values, 0)


def _slowest(time: Numbers, used: Array) -> Number:
    slowest = max(time.values[used].tolist(), default=0)
    return int(slowest) if time.whole else float(slowest)
