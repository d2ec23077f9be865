"""Plans of least linear cost, and the shadow prices that prove them so."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from netflow.engine._checks import (
    TOLERANCE,
    check_slackness,
    comparable,
    require_stated,
    stated_array,
)
from netflow.engine._min_cost_flow import price_margin
from netflow.engine._numbers import Array, Number, Numbers, group_sums, joined, weighted_total
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite
from netflow.models._plan import Plan


@dataclass(frozen=True, eq=False, repr=False)
class PricedPlan(Plan):
    """A plan of least cost, with its shadow prices."""

    cost: Number
    supply_price: Array
    demand_price: Array

    def _check_cost(
        self, quantity: Array, cost: Numbers, shortage: tuple[Numbers, Array] | None = None
    ) -> None:
        """Check the stated cost, given each route's, and the price and amount of any shortage."""
        actual, scale = plan_cost(cost, self._used, quantity, shortage)
        require_stated("cost", self.cost, actual, scale)

    def _check_prices(
        self,
        quantity: Array,
        cost: Numbers,
        capacity: Array | None,
        shortage: tuple[Numbers, Array] | None = None,
    ) -> None:
        """Check that the prices prove the plan cheapest under these capacities of the routes."""
        problem, (m, n) = self.problem, self.problem.shape
        whole = cost.whole and (shortage is None or shortage[0].whole)
        supply_price = stated_array("supply_price", self.supply_price, (m,), whole)
        demand_price = stated_array("demand_price", self.demand_price, (n,), whole)
        exact = quantity.dtype.kind != "f"
        # A price of zero must hold on a source whose supply is used up only to within rounding.
        slack = self._margin() + (0 if exact else TOLERANCE * quantity.max(initial=0))

        routes = np.flatnonzero(problem._exists())
        source, destination = problem._routes.ends(routes)
        flow = np.zeros(problem._routes.size, quantity.dtype)
        flow[self._used] = quantity
        # Unused supply and unmet demand are columns of the linear programme, just as routes are.
        sent = group_sums(self.source_index, quantity, m)
        costs = [comparable(cost.values[routes], whole), np.zeros(m, int)]
        starts, ends = [supply_price[source], supply_price], [demand_price[destination], costs[1]]
        amounts = [flow[routes], np.zeros(m, int)]
        upper = math.inf if capacity is None else comparable(capacity[routes], exact)
        can_rise = [amounts[0] + slack < upper, np.ones(m, bool)]
        spare = comparable(problem.supply, exact) - sent
        can_fall = [amounts[0] > slack, spare > slack]
        optional = np.zeros(0, int)
        if shortage is not None:
            optional = np.flatnonzero(shortage[0].values != math.inf)
            unmet = shortage[1][optional]
            costs.append(comparable(shortage[0].values[optional], whole))
            starts.append(np.zeros(optional.size, int))
            ends.append(demand_price[optional])
            amounts.append(unmet)
            can_rise.append(unmet + slack < comparable(problem.demand[optional], exact))
            can_fall.append(unmet > slack)

        def name(at: int) -> str:
            if at < routes.size:
                return problem._route_name(routes[at])
            if at < routes.size + m:
                return f"the spare supply of {show(problem.sources[at - routes.size])}"
            return f"the shortage at {show(problem.destinations[optional[at - routes.size - m]])}"

        unit, start, end = (np.concatenate(parts) for parts in (costs, starts, ends))
        reduced, size = unit - start - end, np.abs(start) + np.abs(end)
        amount, may_rise, may_fall = map(np.concatenate, (amounts, can_rise, can_fall))
        # Shifting real prices to their base leaves each with the rounding of the largest.
        margin = 0 if whole else price_margin(unit, amount, size + size.max(initial=0) / 20)
        if not (whole and exact):
            # Costs that agree to rounding count as tied, so a small enough duality gap will do.
            wanted = float(problem._demand.total())
            most = np.full(unit.size, wanted)
            most[: routes.size] = np.minimum(most[: routes.size], upper)
            held = amount.astype(np.float64)
            held[routes.size : routes.size + m] = np.clip(spare.astype(np.float64), 0, wanted)
            gap = np.dot(np.maximum(-reduced - margin, 0) * may_rise, most)
            gap += np.dot(np.maximum(reduced - margin, 0) * may_fall, held)
            if gap <= TOLERANCE * np.dot(np.abs(unit * 1.0), amount * 1.0):
                return
        check_slackness(reduced, margin, may_rise, may_fall, name)


def plan_cost(
    cost: Numbers,
    used: Array,
    quantity: Array,
    shortage: tuple[Numbers, Array] | None = None,
) -> tuple[Number, float]:
    """A plan's total cost, and the size of its terms, against which rounding is judged."""
    unit, whole = cost.values[used], cost.whole and quantity.dtype.kind != "f"
    if shortage is not None:
        short = np.flatnonzero(shortage[1])
        unit = joined(cost.take(used), shortage[0].take(short)).values
        quantity = np.concatenate([quantity, shortage[1][short]])
        whole = whole and shortage[0].whole
    if whole:
        return weighted_total(unit, quantity, True), 0.0
    total = weighted_total(unit, quantity, False)
    lowest = cost.low if shortage is None else min(cost.low, shortage[0].low)
    return total, total if lowest >= 0 else weighted_total(np.abs(unit), quantity, False)


def shadow_prices(
    problem: Bipartite, potential: Array, all_met: bool = True
) -> tuple[Array, Array]:
    """The supply and demand prices, from the potentials of a `_network`."""
    m, n = problem._routes.shape
    # When all supply is used, the prices can slide together. Resting the dearest source at zero
    # makes a supply price what one more unit of it saves.
    sources, base = potential[:m], potential.item(m + n)
    stocked = sources if problem._supply.low > 0 else sources[problem.supply > 0]
    if all_met and stocked.size:
        base = max(base, stocked.item(stocked.argmin()))
    return np.minimum(base - sources, 0), potential[m : m + n] - base
