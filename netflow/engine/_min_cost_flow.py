"""Minimum-cost flow: once, or again and again from the last basis."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.engine._checks import (
    TOLERANCE,
    check_feasible,
    check_slackness,
    comparable,
    flow_margin,
    require_stated,
    stated_array,
)
from netflow.engine._cost_rounds import ERROR_BUDGET, solve_in_rounds
from netflow.engine._errors import InvalidInput
from netflow.engine._flow import Flow
from netflow.engine._grid import holds_finely
from netflow.engine._min_cost_kernels import Basis, Kernel, cold_kernel
from netflow.engine._negative_cycles import (
    circulation_bound,
    has_open_negative_arc,
    nudged,
    require_bounded,
)
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, weighted_total
from netflow.engine._scaled import ScaledNetwork, scale_network


@dataclass(frozen=True, eq=False, repr=False)
class MinCostFlow(Flow):
    """A cheapest flow, and the potentials that prove it so.

    Attributes
    ----------
    cost : int or float
        The total; an exact Python int if all the data is whole.
    potential : ndarray
        One value a node. An arc's reduced cost, ``cost + potential[tail] - potential[head]``, is
        negative only if the arc is full, and positive only if it is at its lower bound.
    """

    cost: Number
    potential: Array

    _headline = ("cost",)

    def _verify(self) -> None:
        net = self.network
        flow = check_feasible(net, self.flow)
        whole = net._cost.whole
        cost = comparable(net.cost, whole)
        scale = 0 if whole and net._whole_quantities else np.dot(np.abs(cost * 1.0), np.abs(flow))
        require_stated("cost", self.cost, total_cost(net, flow), scale)

        potential = stated_array("potential", self.potential, (net.node_count,), whole)
        start, end = potential[net.tail], potential[net.head]
        margin = 0 if whole else price_margin(cost, flow, np.abs(start) + np.abs(end))
        exact = net._whole_quantities
        slack = 0 if exact else flow_margin(net) + TOLERANCE * np.abs(flow)
        can_rise = flow + slack < comparable(net.capacity, exact)
        can_fall = flow - slack > comparable(net.lower, exact)
        check_slackness(cost + start - end, margin, can_rise, can_fall, net._arc_name)


def price_margin(cost: Array, flow: Array, potential_size: Array) -> Array:
    """How far a real reduced cost may be on the wrong side of zero."""
    volume = np.abs(flow.astype(np.float64))
    typical = np.dot(np.abs(cost), volume / volume.sum()) if volume.any() else 0.0
    return TOLERANCE * (np.abs(cost) + typical) + 1e-14 * potential_size


def total_cost(net: Network, flow: Array) -> Number:
    """The linear cost of a flow."""
    used = (flow != 0).nonzero()[0]
    return weighted_total(net.cost[used], flow[used], net._cost.whole and net._whole_quantities)


def min_cost_flow(net: Network, *, method: str | None = None) -> MinCostFlow:
    """The cheapest flow that meets the supplies and the bounds.

    Parameters
    ----------
    net : Network
    method : {"simplex", "cost_scaling", "shortest_paths"}, optional
        The kernel to run. By default the engine chooses. The simplex takes over from another
        kernel if the data is outside that kernel's range.

    Returns
    -------
    MinCostFlow
        With `cost`, `flow` and `potential`.

    Raises
    ------
    Infeasible
        If no flow meets the supplies; it carries the cut that blocks them.
    Unbounded
        If a cycle of unlimited arcs has negative cost; it carries the cycle.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network(
    ...     [0, 0, 1], [2, 1, 2], supply=[5, 0, -5], cost=[1, 2, 2], capacity=[3, 9, 9]
    ... )
    >>> result = nf.min_cost_flow(net)
    >>> result.cost, result.flow.tolist()
    (11, [3, 2, 2])
    """
    kernel = cold_kernel(method)
    return _solve(_scale(read_network(net)), kernel)


class Solver:
    """Solves a sequence of min-cost flow problems on the same arcs, each from the last basis.

    Threads may share a solver; their calls take turns.

    Parameters
    ----------
    net : Network

    Attributes
    ----------
    network : Network
        The problem as it stands after the edits so far.

    Examples
    --------
    >>> import netflow as nf
    >>> solver = nf.Solver(nf.Network([0, 0], [1, 1], supply=[5, -5], cost=[1, 4]))
    >>> solver.solve().cost
    5
    >>> solver.solve(capacity=[3, 9]).cost
    11
    """

    def __init__(self, net: Network) -> None:
        self._network = read_network(net)
        self._basis = Basis()
        self._scaled: ScaledNetwork | None = None
        self._turn = threading.Lock()

    @property
    def network(self) -> Network:
        return self._network

    def solve(
        self, *, cost: Any = None, capacity: Any = None, supply: Any = None, lower: Any = None
    ) -> MinCostFlow:
        """Replace the arrays that are passed, and re-optimise.

        Valid edits stay in force for later calls, even if this one ends in `Infeasible`,
        `Unbounded` or an interruption. Invalid ones change nothing.

        Parameters
        ----------
        cost, capacity, supply, lower : array_like, optional
            As for `Network`.

        Returns
        -------
        MinCostFlow
        """
        with self._turn:
            net = self._network.replace(cost=cost, capacity=capacity, supply=supply, lower=lower)
            same_quantities = capacity is None and supply is None and lower is None
            if not same_quantities or min(net._cost.low, self._network._cost.low) < 0:
                self._scaled = None
            self._network = net
            self._scaled = (
                _scale(net) if self._scaled is None else self._scaled._replace(network=net)
            )
            return _solve(self._scaled, self._basis.optimise)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self._network,)


def _scale(net: Network, wide: bool = False) -> ScaledNetwork:
    return scale_network(net, circulation=circulation_bound(net), wide=wide)


def _solve(scaled: ScaledNetwork, kernel: Kernel) -> MinCostFlow:
    net = scaled.network
    steps, potential = solve_in_rounds(kernel, scaled, net._cost)
    if has_open_negative_arc(net):
        endless = scaled.limit in steps
        if endless or not net._cost.whole:
            require_bounded(net)
        if endless and not net._cost.whole:  # a cycle may be negative by rounding alone
            steps, potential = solve_in_rounds(kernel, scaled, nudged(net._cost, net.node_count))
    if not net._cost.whole and not np.isfinite(potential).all():
        raise InvalidInput("a path costs more than the largest float, 1.8e308; rescale the costs")
    flow = scaled.flow(steps)
    if not (scaled.grid.wide or _fine_enough(scaled, steps, flow, potential)):
        return _solve(_scale(net, wide=True), kernel)
    return MinCostFlow(net, flow, total_cost(net, flow), potential)


def _fine_enough(scaled: ScaledNetwork, steps: Array, flow: Array, potential: Array) -> bool:
    """Whether rounding the supplies and bounds, priced by the duals, barely moves the cost."""
    net = scaled.network
    if holds_finely(scaled.grid, (net._supply, net._capacity, net._lower)):
        return True
    cost, potential = net.cost.astype(np.float64), potential.astype(np.float64)
    bound = np.flatnonzero((steps == scaled.capacity) | (net.lower != 0))
    ends = potential[scaled.supply != 0]
    with np.errstate(over="ignore", invalid="ignore"):
        reduced = cost[bound] + potential[net.tail[bound]] - potential[net.head[bound]]
        price = np.abs(reduced).sum() + (np.abs(ends - ends.mean()).sum() if ends.size else 0)
        return bool(scaled.grid.step * price <= ERROR_BUDGET * np.dot(np.abs(cost), np.abs(flow)))
