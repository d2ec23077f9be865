"""Minimum-cost flow with a convex curve on each arc."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._arc_costs import arc_costs, real
from netflow.engine._checks import (
    TOLERANCE,
    alike,
    check_feasible,
    check_slackness,
    comparable,
    flow_margin,
    require_stated,
    stated_array,
)
from netflow.engine._convex_solve import Basis, about, require_least_cost, solve_convex
from netflow.engine._curves import Curve, read_curve
from netflow.engine._errors import InvalidInput
from netflow.engine._flow import Flow
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, read_numbers


@dataclass(frozen=True, eq=False, repr=False)
class ConvexCostFlow(Flow):
    """A cheapest flow under convex costs, and the potentials that prove it so.

    Attributes
    ----------
    curve : Quadratic or PiecewiseLinear
    cost : int or float
        The total of ``network.cost * x + curve(x)``; an exact Python int if all the data is whole.
    potential : ndarray
        One value a node. On each arc, ``potential[head] - potential[tail]`` is no more than the
        cost of the next unit, if there is room for one, and no less than that of the last.
    """

    curve: Curve
    cost: Number
    potential: Array

    _headline = ("cost",)

    def _verify(self) -> None:
        costs = arc_costs(self.network, read_curve(self.curve))
        net, whole = costs.network, costs.whole
        flow = check_feasible(net, self.flow)
        cost, scale = costs.total(flow)
        require_stated("cost", self.cost, cost, scale)

        exact = net._whole_quantities
        slack = 0 if exact else flow_margin(net) + TOLERANCE * np.abs(flow)
        can_rise = flow + slack < comparable(net.capacity, exact)
        can_fall = flow - slack > comparable(net.lower, exact)
        potential = stated_array("potential", self.potential, (net.node_count,), whole)
        linear, start, end, below, above = alike(
            whole,
            net.cost,
            potential[net.tail],
            potential[net.head],
            *costs.slopes_beside(flow, slack),
        )
        volume = np.abs(real(flow)).sum()
        never = np.zeros(net.arc_count, bool)
        for slope, rises, falls in ((above, can_rise, never), (below, never, can_fall)):
            margin: Any = 0
            if not whole:
                size = np.abs(linear) + np.abs(slope) + (scale / volume if volume else 0)
                margin = TOLERANCE * np.minimum(size, 1e308) + 1e-14 * (np.abs(start) + np.abs(end))
            check_slackness(linear + slope + start - end, margin, rises, falls, net._arc_name)


def convex_cost_flow(net: Network, curve: Curve, *, start: Any = None) -> ConvexCostFlow:
    """The cheapest flow when each arc costs ``net.cost * x + curve(x)``.

    The pieces of a curve are never made into arcs, so memory does not depend on the quantities.

    Parameters
    ----------
    net : Network
    curve : Quadratic or PiecewiseLinear
    start : Flow or array_like, optional
        An earlier result on the same arcs, or a flow, to go on from. The curve, costs, bounds and
        supplies may all have changed. The least cost does not depend on it.

    Returns
    -------
    ConvexCostFlow
        With `cost`, `flow` and `potential`.

    Raises
    ------
    Infeasible
        If no flow meets the supplies; it carries the cut that blocks them.
    Unbounded
        If the unlimited straight ends of some arcs make a cycle of negative cost.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0], [1, 1], supply=[10, -10], cost=[0, 8])
    >>> result = nf.convex_cost_flow(net, nf.Quadratic(1))
    >>> result.cost, result.flow.tolist()
    (82, [7, 3])
    >>> nf.convex_cost_flow(net, nf.Quadratic(2), start=result).flow.tolist()
    [6, 4]
    """
    net, curve = read_network(net), read_curve(curve)
    costs = arc_costs(net, curve)
    with about(net):
        solution = solve_convex(costs, read_start(net, start))
        require_least_cost(costs)
    result = ConvexCostFlow(net, solution.flow, curve, solution.cost, solution.potential)
    vars(result)["_basis"] = solution.basis
    return result


def read_start(net: Network, start: Any) -> Basis | None:
    """The argument `start`. A result that has been saved or pickled has lost its tree."""
    if start is None:
        return None
    if isinstance(start, Flow):
        old = start.network
        if old.node_count != net.node_count or not all(
            one is other or np.array_equal(one, other)
            for one, other in ((old.tail, net.tail), (old.head, net.head))
        ):
            raise InvalidInput("start is a flow on other nodes or arcs than those of net")
        if "_basis" in vars(start):
            return vars(start)["_basis"]
        start = start.flow
    flow = read_numbers("start", start, (net.arc_count,)).values
    used = np.flatnonzero(flow != 0)
    return Basis(used, flow[used])
