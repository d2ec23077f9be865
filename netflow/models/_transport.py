"""The classical transportation problem: the plan of least cost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._checks import require, stated_array
from netflow.engine._matrix_min_cost import matrix_min_cost
from netflow.engine._min_cost_flow import min_cost_flow
from netflow.engine._numbers import Array, Numbers, joined, read_numbers
from netflow.models._bipartite import Bipartite
from netflow.models._matrices import aligned
from netflow.models._plan import used_routes
from netflow.models._priced import PricedPlan, plan_cost, shadow_prices


class TransportProblem(Bipartite):
    model = "transport"

    def __init__(
        self,
        supply: Any,
        demand: Any,
        cost: Any,
        *,
        capacity: Any = None,
        shortage_cost: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        super().__init__(
            supply,
            demand,
            {"cost": cost},
            capacity=capacity,
            sources=sources,
            destinations=destinations,
        )
        self._cost = self._read("cost", cost)
        self._shortage_cost: Numbers | None = None
        if shortage_cost is not None:
            prices = aligned("shortage_cost", shortage_cost, self.destinations)
            self._shortage_cost = read_numbers(
                "shortage_cost", prices, self.shape[1:], unlimited=True
            )

    def arguments(self) -> dict[str, Any]:
        prices = self._shortage_cost
        return super().arguments() | ({} if prices is None else {"shortage_cost": prices.values})


@dataclass(frozen=True, eq=False, repr=False)
class TransportPlan(PricedPlan):
    """The plan of least cost.

    Attributes
    ----------
    cost : int or float
        The total, shortages included; an exact Python int if all the data is whole.
    supply_price, demand_price : ndarray
        The shadow prices: how the cost changes with one more unit of a source's supply (never
        positive) or of a destination's demand. No route with room left costs less than the sum
        of its two prices, and no used route costs more.
    shortage : ndarray
        Each destination's unmet demand; zeros without `shortage_cost`.
    """

    problem: TransportProblem
    shortage: Array

    _headline = ("cost",)

    def _summary(self) -> dict[str, Any]:
        unmet = sum(self.shortage[self.shortage > 0].tolist())
        return super()._summary() | ({"shortage": unmet} if unmet else {})

    def _measures(self) -> dict[str, Array]:
        return {"unit_cost": self.problem._cost.values[self._used]}

    def _verify(self) -> None:
        problem = self.problem
        whole = all(numbers.whole for numbers in problem._quantities)
        unmet = stated_array("shortage", self.shortage, problem.shape[1:], whole)
        price = problem._shortage_cost
        allowed = False if price is None else price.values != math.inf
        require(((unmet == 0) | ((unmet > 0) & allowed)).all(), "it leaves demand unmet")
        quantity = self._check_feasible(unmet=unmet)
        shortage = None if price is None else (price, unmet)
        capacity = None if problem._capacity is None else problem._capacity.values
        self._check_cost(quantity, problem._cost, shortage)
        self._check_prices(quantity, problem._cost, capacity, shortage)


def transport(
    supply: Any,
    demand: Any,
    cost: Any,
    *,
    capacity: Any = None,
    shortage_cost: Any = None,
    sources: Any = None,
    destinations: Any = None,
) -> TransportPlan:
    """The cheapest way to meet every demand from the supplies.

    Parameters
    ----------
    supply : array_like, shape (m,)
        The most that each source can send; `inf` is unlimited.
    demand : array_like, shape (n,)
        What each destination must receive.
    cost : array_like, sparse matrix or DataFrame, shape (m, n)
        The cost of a unit on each route. A missing route is `inf`, or absent from a sparse matrix.
    capacity : number or matrix, optional
        The most that each route carries.
    shortage_cost : number or array_like of shape (n,), optional
        Lets demand go unmet at this price a unit; `inf` where it must be met.
    sources, destinations : sequence, optional
        Labels. By default they come from pandas objects, which are matched by label.

    Returns
    -------
    TransportPlan

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them.

    Examples
    --------
    >>> import netflow as nf
    >>> plan = nf.transport([3, 4], [2, 4], [[1, 5], [4, 2]], sources=["mill", "port"])
    >>> plan.cost, plan.routes
    (10, [('mill', 0, 2), ('port', 1, 4)])
    """
    return solve_transport(
        TransportProblem(
            supply,
            demand,
            cost,
            capacity=capacity,
            shortage_cost=shortage_cost,
            sources=sources,
            destinations=destinations,
        )
    )


def solve_transport(problem: TransportProblem) -> TransportPlan:
    plan = _solve_as_matrix(problem) if problem._routes.cells is None else None
    return _solve_as_network(problem) if plan is None else plan


def _solve_as_matrix(problem: TransportProblem) -> TransportPlan | None:
    price = problem._shortage_cost
    if price is None:
        problem._require_enough_supply()
    found = matrix_min_cost(
        problem._supply, problem._demand, problem._cost, problem._capacity, price
    )
    if found is None:
        return None
    if found.cut is not None:
        raise problem._infeasible(found.cut, found.shortfall)
    shortage = None if price is None else (price, found.shortage)
    cost, _ = plan_cost(problem._cost, found.cells, found.quantity, shortage)
    all_met = price is None or not found.shortage.any()
    prices = shadow_prices(problem, found.potential, all_met)
    ends = problem._routes.ends(found.cells)
    return TransportPlan(problem, *ends, found.quantity, cost, *prices, found.shortage)


def _solve_as_network(problem: TransportProblem) -> TransportPlan:
    m, n = problem.shape
    routes = np.flatnonzero(problem._exists())
    net = problem._network(
        routes, cost=problem._cost.take(routes), shortage_cost=problem._shortage_cost
    )
    # If every source must send all it has, the hub would only hide that from the kernels.
    balanced = (
        problem._shortage_cost is None
        and m > 0
        and (problem._supply.total() <= problem._demand.total())
    )
    if balanced:
        net = net.replace(
            supply=joined(
                problem._supply, net._supply.take(np.arange(m, m + n)), read_numbers("hub", [0])
            )
        )
    with problem._in_own_terms():
        result = min_cost_flow(net)
    potential = np.array(result.potential)
    if balanced:
        potential[-1] = potential[:m].min()
    unmet = result.flow[routes.size + m :].copy()
    if problem._shortage_cost is None:
        unmet = np.zeros(n, unmet.dtype)
    prices = shadow_prices(problem, potential, all_met=not unmet.any())
    used = used_routes(problem, routes, result.flow)
    return TransportPlan(problem, *used, result.cost, *prices, unmet)
