"""Runs a convex kernel on a grid that is fine enough for the answer.

How steep the slopes in use will be is not known in advance, and a grid that holds every slope of a
quadratic or big-M arc would blur the rest. So slopes are clipped at a guessed bound. Clipping only
lowers a slope, so a flow that uses no clipped one is optimal. Otherwise, or if the steps prove too
coarse, the solve goes on from its own basis with a better bound, or on a wide grid.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._arc_costs import LARGE, ArcCosts, QuadraticCosts, real, sharing_grid
from netflow.engine._checks import alike
from netflow.engine._cost_rounds import ERROR_BUDGET
from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._grid import NARROW_BITS, WIDE_BITS, Grid, fit_grid
from netflow.engine._negative_cycles import require_bounded
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, exact, magnitude, read_numbers
from netflow.engine._piece_start import pays_to_write_out, start_from_pieces
from netflow.engine._scaled import ScaledNetwork, scale_network

_LARGE_NETWORK = 1500
_HUB_DEGREE = 128
_NARROW_ATTEMPTS = 6
_HEADROOM = 4  # how much steeper than the last flow's the slopes may get before they are clipped


class Duals(NamedTuple):
    """What each kernel goes on from, besides the flow."""

    tree: Array | None = None  # each node's arc to its parent, for the simplex
    potential: Array | None = None  # in the costs' own units, for step scaling


NO_DUALS = Duals()


class Basis(NamedTuple):
    """Where a solve ended, for another to start from. It holds the used arcs only."""

    arcs: Array
    flow: Array
    grid: Grid | None = None  # the grid that `flow` is in steps of, if any
    duals: Duals = NO_DUALS

    def steps(self, scaled: ScaledNetwork) -> Array:
        """The flow as a kernel takes it; the kernel clips it to the bounds."""
        flow = self.flow
        if self.grid != scaled.grid:
            values = flow if self.grid is None else self.grid.decode(flow)
            flow = scaled.grid.encode(read_numbers("flow", values))
        steps = np.zeros(scaled.capacity.size, scaled.capacity.dtype)
        steps[self.arcs] = flow
        return steps if scaled.lower is None else steps - scaled.lower


class Solution(NamedTuple):
    flow: Array
    cost: Number
    potential: Array
    basis: Basis
    slopes: SlopeGrid
    potential_steps: Array

    def reduced_costs(self) -> Array:
        """The linear costs reduced by the exact potentials, and only then rounded to floats."""
        net, grid, potential = self.slopes.costs.network, self.slopes.grid, self.potential_steps
        cost = grid.encode(net._cost, round_up=True)
        return real(grid.decode(cost + potential[net.tail] - potential[net.head]))


def scale_quantities(costs: ArcCosts, extra: Number = 0, wide: bool = False) -> ScaledNetwork:
    """The quantities on a grid, with room for any optimum and for `extra` flow besides."""
    return scale_network(costs.network, circulation=circulation(costs) + extra, terms=32, wide=wide)


def circulation(costs: ArcCosts) -> Number:
    """The most that a bounded optimum needs to send round cycles.

    Each such cycle has negative marginal cost, so one of its arcs has a negative slope. If that can
    be an unlimited straight arc, the cycle has another that has not passed its last bend, and whose
    slope is below what all the negative ones add up to.
    """
    net = costs.network
    if not costs.may_gain:
        return 0
    with np.errstate(over="ignore", invalid="ignore"):
        # The margin covers the rounding of these floats.
        cost = real(net.cost) - 1e-12 * np.abs(real(net.cost))
        price = 0.0
        if _endless_gains(costs) is not None:
            price = -np.minimum(cost + costs.first_slopes(), 0).sum() * (1 + 1e-12)
        bend = np.minimum(costs.last_bend_below(price - cost), real(net.capacity))
        moving = bend > real(net.lower) - 1e-12 * np.abs(real(net.lower))
        high, low = bend[moving], real(net.lower)[moving]
        bound = min(float((high - low + 1e-12 * (np.abs(high) + np.abs(low))).sum()), LARGE)
    return math.ceil(bound) if net._whole_quantities else bound


def _endless_gains(costs: ArcCosts) -> Network | None:
    """The arcs' unlimited straight ends as a network, unless none of them has negative cost."""
    net = costs.network
    if not net._capacity.unlimited or not costs.may_gain:
        return None
    endless, slope = costs.last_slopes()
    cost = np.where(endless, np.add(*alike(costs.whole, net.cost, slope)), 0)
    if not (cost < 0).any():
        return None
    return net.replace(
        cost=sharing_grid(net._cost.like(cost), costs.numbers),
        capacity=np.where(endless, math.inf, 0),
        lower=0,
    )


def require_least_cost(costs: ArcCosts) -> None:
    """Raise `Unbounded` if the cost of a feasible problem falls without end."""
    ends = _endless_gains(costs)
    if ends is not None:
        require_bounded(ends)


@contextmanager
def about(net: Network) -> Iterator[None]:
    """Make errors about networks derived from the caller's carry the caller's own."""
    try:
        yield
    except (Infeasible, Unbounded) as error:
        error.problem = net
        raise


class SlopeGrid(NamedTuple):
    """The costs as the kernels take them."""

    costs: ArcCosts
    scaled: ScaledNetwork
    grid: Grid
    bound: Number  # slopes are clipped here
    clipped: bool
    pieces: tuple[Any, ...]

    @property
    def step(self) -> float:
        """By how much a slope may have been rounded."""
        return 0.0 if self.grid.exact else self.grid.step

    def fitted(self, steps: Array) -> Array:
        """Quantities in the integer type of the slopes."""
        return exact(steps) if self.grid.wide else steps

    def optimise(self, flow: Array, duals: Duals) -> tuple[Array, Array, Duals]:
        """The optimal flow and potentials in steps, and the duals to go on from."""
        scaled, net = self.scaled, self.costs.network
        scaling = duals.tree is None and prefers_step_scaling(self.costs)
        run = self._step_scaling if scaling else self._simplex
        flow, potential, unmet, cut, tree = run(
            self.fitted(scaled.supply), self.fitted(flow), duals
        )
        if unmet > scaled.tolerance:
            raise scaled.infeasible(cut.view(bool), unmet)
        if unmet:
            # Demand that is unmet by rounding alone would leave its penalty in the potentials.
            met = np.zeros(net.node_count, flow.dtype)
            np.add.at(met, net.tail, flow)
            np.subtract.at(met, net.head, flow)
            flow, potential, _, _, tree = run(met, flow, Duals(tree))
        flow = flow.astype(scaled.capacity.dtype, copy=False)
        return flow, potential, Duals(tree, self.grid.decode(potential))

    def _simplex(self, supply: Array, flow: Array, duals: Duals) -> Any:
        net = self.costs.network
        tree = np.full(net.node_count, -1, np.int32) if duals.tree is None else duals.tree
        listed = not (isinstance(self.costs, QuadraticCosts) or self.grid.wide)
        cold = duals.tree is None and not flow.any()
        if listed and cold and pays_to_write_out(self.scaled, self.pieces[1].size):
            flow, tree = start_from_pieces(self.scaled, *self.pieces[:3]) or (flow, tree)
        return _kernels.convex_simplex(net.tail, net.head, supply, flow, tree, *self.pieces)

    def _step_scaling(self, supply: Array, flow: Array, duals: Duals) -> Any:
        net = self.costs.network
        known = duals.potential is not None and magnitude(duals.potential) < math.inf
        old = read_numbers("potential", duals.potential if known else 0, (net.node_count,))
        potential = self.grid.encode(old, net.node_count * self.pieces[-1])
        return *_kernels.step_scaling(
            net.tail, net.head, supply, flow, potential, *self.pieces
        ), None

    def resolves(self, unit_cost: float) -> bool:
        """Whether the rounding is negligible beside this cost a unit, or beside every datum."""
        least = min(self.costs.network._cost.least_size, self.costs.numbers.least_size)
        if self.costs.may_gain and not self.grid.wide:
            least = 0  # data of both signs may cancel to far less than any one of them
        return self.step <= ERROR_BUDGET * max(unit_cost, least)


def prefers_step_scaling(costs: ArcCosts) -> bool:
    """Whether flow will spread over a large network, so that pivots are many and dear.

    That takes curves which outweigh the linear costs. A hub would be part of every search.
    """
    net = costs.network
    if not isinstance(costs, QuadraticCosts) or min(net.node_count, net.arc_count) < _LARGE_NETWORK:
        return False
    amounts = np.abs(real(net.supply[net.supply != 0]))
    sample = slice(None, None, 1 + net.arc_count // 1024)
    square, linear = (np.median(np.abs(real(x[sample]))) for x in (costs.numbers.values, net.cost))
    if amounts.size == 0 or float(square) * float(np.median(amounts)) <= linear:
        return False
    return np.bincount(np.r_[net.tail, net.head]).max() <= _HUB_DEGREE


def slope_grid(
    costs: ArcCosts, scaled: ScaledNetwork, bound: Number = math.inf, wide: bool = False
) -> SlopeGrid:
    """The costs on a grid that holds slopes up to `bound`. A wide one clips nothing."""
    net = costs.network
    most_flow = scaled.grid.value(scaled.limit) + net._lower.size
    full = min(2 * (net._cost.size + costs.steepest(most_flow)) or 1, 1e308)
    wide = wide or scaled.grid.wide
    bound = full if wide else min(bound, full)
    grid = fit_grid([net._cost, costs.numbers], bound, terms=_terms(net), wide=wide)
    if grid.wide and bound < full:
        return slope_grid(costs, scaled, wide=True)
    if costs.whole and not grid.exact:
        raise beyond_range()
    with np.errstate(over="ignore"):
        pieces = costs.encode(scaled, grid, grid.steps(bound))
    return SlopeGrid(costs, scaled, grid, bound, bound < full, pieces)


def _terms(net: Network) -> int:
    """The headroom that the kernels need; at least enough to keep slopes exact as doubles."""
    return max(8 * (net.node_count + 1), 2**9)


def beyond_range() -> InvalidInput:
    return InvalidInput(
        "the costs and quantities span too wide a range to be solved exactly: the steepest slope "
        f"times the number of nodes is limited to 2**{WIDE_BITS - 4} times the finest difference "
        "that matters; lower the largest costs or capacities"
    )


def solve_convex(
    costs: ArcCosts,
    start: Basis | None = None,
    scaled: ScaledNetwork | None = None,
    wide: bool = False,
) -> Solution:
    """The optimum, if it is bounded: `require_least_cost` tells. `wide` forces 256 bits."""
    net = costs.network
    if scaled is None:
        scaled = scale_quantities(costs)
    if net._whole_quantities and not scaled.grid.exact:
        raise beyond_range()
    steps = np.zeros_like(scaled.capacity) if start is None else start.steps(scaled)
    duals = NO_DUALS if start is None else start.duals
    bound = math.inf if start is None else _HEADROOM * _reach(costs, scaled, steps)
    if costs.whole:
        narrow = (2 ** (NARROW_BITS - 1) - 1) // _terms(net)
        bound = narrow if _reach(costs, scaled, steps) < narrow else math.inf
    attempts = _NARROW_ATTEMPTS if wide else 0
    while True:
        attempts += 1
        slopes = slope_grid(costs, scaled, bound, wide=attempts > _NARROW_ATTEMPTS)
        steps, potential_steps, duals = slopes.optimise(steps, duals)
        reach = _reach(costs, scaled, steps)
        if slopes.clipped and reach >= 0.99 * slopes.bound:
            bound = _HEADROOM * reach
            continue
        flow = scaled.flow(steps)
        cost, scale = costs.total(flow)
        if slopes.resolves(abs(cost) / _movable(costs, scaled, steps)):
            break
        if slopes.grid.wide:
            raise beyond_range()
        bound = _HEADROOM * reach
        if bound > slopes.bound / 2:
            attempts = _NARROW_ATTEMPTS
    potential = np.asarray(duals.potential)
    if not costs.whole and not np.isfinite(potential).all():
        raise InvalidInput("a path costs more than the largest float, 1.8e308; rescale the costs")
    if not (scaled.grid.exact or scaled.grid.wide):
        blur = scaled.grid.step * (net.node_count + np.count_nonzero(steps))
        if blur * (magnitude(potential) + reach) > ERROR_BUDGET * scale > 0:
            return solve_convex(costs, start, scale_quantities(costs, wide=True), wide)
    return Solution(flow, cost, potential, _basis(scaled, steps, duals), slopes, potential_steps)


def _basis(scaled: ScaledNetwork, steps: Array, duals: Duals) -> Basis:
    flow = steps if scaled.lower is None else steps + scaled.lower
    used = np.flatnonzero(flow != 0)
    return Basis(used, flow[used], scaled.grid, duals)


def _reach(costs: ArcCosts, scaled: ScaledNetwork, steps: Array) -> float:
    """A positive bound on the slopes that a flow uses, and on all the negative ones."""
    net, used = costs.network, np.flatnonzero(steps > 0)
    flow = scaled.grid.decode(steps[used] + (0 if scaled.lower is None else scaled.lower[used]))
    with np.errstate(over="ignore"):
        reach = max(magnitude(net.cost[used]), -net._cost.low) + costs.steepest_used(used, flow)
    return float(reach) or min(net._cost.least_size, costs.numbers.least_size)


def _movable(costs: ArcCosts, scaled: ScaledNetwork, steps: Array) -> float:
    """How much flow, over all arcs, rounding the slopes upwards may have misplaced or mispriced."""
    carried = real(steps).sum() * scaled.grid.step + costs.network._lower.volume()
    return max(carried, scaled.grid.value(scaled.limit), math.ulp(0))
