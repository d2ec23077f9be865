"""The least cost of every amount that a source can send to a sink."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._arc_costs import ArcCosts, arc_costs, real, require_whole, sharing_grid
from netflow.engine._checks import alike
from netflow.engine._convex_solve import (
    NO_DUALS,
    SlopeGrid,
    about,
    beyond_range,
    require_least_cost,
    scale_quantities,
    slope_grid,
)
from netflow.engine._curve_checks import check_cost_curve
from netflow.engine._curves import STRAIGHT, Curve, Quadratic, read_curve
from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._feasible_flow import feasible_flow
from netflow.engine._max_flow import max_flow
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import (
    Array,
    Number,
    compact,
    exact,
    group_sums,
    magnitude,
    read_numbers,
    read_scalar,
)
from netflow.engine._result import Result
from netflow.engine._wording import show

MOST_PATH_ARCS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class CostCurve(Result):
    """Least cost against the amount sent: a convex line through its breakpoints.

    Attributes
    ----------
    network, source, sink, curve, up_to
        What was solved.
    amount, cost : ndarray
        The breakpoints, both ends included, by rising amount. The slope rises at each.
    first_flow : ndarray
        A cheapest flow of the first amount.
    path_amount, path_end, path_arcs : ndarray
        The augmenting paths that lead on from it, for `flow_at`. Path i sends ``path_amount[i]``
        along ``path_arcs[path_end[i - 1]:path_end[i]]``, in which ``~arc`` means against the
        arc.
    source_side : ndarray of bool or None
        A minimum cut, which proves that no more can be sent; None if `up_to` ended the curve.
    """

    network: Network
    source: Hashable
    sink: Hashable
    curve: Curve | None
    up_to: Number | None
    amount: Array
    cost: Array
    first_flow: Array
    path_amount: Array
    path_end: Array
    path_arcs: Array
    source_side: Array | None

    _row_noun = "breakpoint"

    def flow_at(self, amount: Any) -> Array:
        """A cheapest flow of this amount; integers if the amount and the quantities are whole.

        Parameters
        ----------
        amount : number
            From the first breakpoint to the last.

        Returns
        -------
        ndarray
            The flow on each arc.
        """
        amount = self._within(amount)
        sizes, lengths = self.path_amount, np.diff(self.path_end, prepend=0)
        whole = isinstance(amount, int) and sizes.dtype.kind != "f"
        sizes, first = (sizes, self.first_flow) if whole else (real(sizes), real(self.first_flow))
        least, most = self.amount[[0, -1]].tolist()
        if whole and most - least >= 2**63:
            sizes = exact(sizes)
        left = amount - least - (np.cumsum(sizes) - sizes)
        sent = np.repeat(np.minimum(np.maximum(left, 0), sizes), lengths)
        forwards = self.path_arcs >= 0
        arcs = np.where(forwards, self.path_arcs, ~self.path_arcs)
        added, removed = (
            group_sums(arcs[way], sent[way], first.size) for way in (forwards, ~forwards)
        )
        if whole:
            return compact(np.add(*alike(True, first, added - removed)))
        # What cancels up to rounding is not flow.
        flow = first + added - removed
        flow[np.abs(flow) <= 1e-14 * (added + removed)] = 0
        return np.clip(flow, real(self.network.lower), real(self.network.capacity))

    def cost_at(self, amount: Any) -> Number:
        """The least cost of this amount; an exact Python int if it and the data are whole.

        Parameters
        ----------
        amount : number
            From the first breakpoint to the last.

        Returns
        -------
        int or float
        """
        amount = self._within(amount)
        at = max(int(np.searchsorted(self.amount, amount, "right")) - 1, 0)
        amounts, costs = self.amount[at : at + 2].tolist(), self.cost[at : at + 2].tolist()
        if len(amounts) == 1:
            return costs[0]
        rise, run, part = costs[1] - costs[0], amounts[1] - amounts[0], amount - amounts[0]
        if isinstance(rise, int) and isinstance(part, int):
            return costs[0] + rise // run * part
        return costs[0] + rise * (part / run)

    def _within(self, amount: Any) -> Number:
        numbers = read_numbers("amount", amount)
        amount = read_scalar("amount", numbers)
        least, most = self.amount[[0, -1]].tolist()
        margin = most * (1e-9 if isinstance(most, float) else numbers.precision)
        if max(least - amount, amount - most) > margin:
            raise InvalidInput(
                f"amount is {show(amount)}; the curve runs from {show(least)} to {show(most)}"
            )
        return min(max(int(amount) if numbers.whole else amount, least), most)

    def _verify(self) -> None:
        check_cost_curve(self, _costs(self.network, self.curve, self.up_to))

    def _summary(self) -> dict[str, Any]:
        return {"most_amount": self.amount[-1], "cost_there": self.cost[-1]}

    def _row_count(self) -> int:
        return self.amount.size

    def _columns(self, most: int | None = None) -> dict[str, Sequence[Any]]:
        return {"amount": self.amount[:most].tolist(), "cost": self.cost[:most].tolist()}


def cost_curve(
    net: Network, source: Hashable, sink: Hashable, curve: Curve | None = None, *, up_to: Any = None
) -> CostCurve:
    """Every breakpoint of least cost against the amount sent from `source` to `sink`, in one pass.

    The network's supplies are ignored. The curve starts at 0, unless lower bounds force more to be
    sent, and ends at the maximum flow.

    Parameters
    ----------
    net : Network
    source, sink : hashable
        Two different nodes, by label or by position.
    curve : Quadratic or PiecewiseLinear, optional
        Added to the arcs' linear costs, as in `convex_cost_flow`.
    up_to : number, optional
        Stop at this amount, if the maximum flow is more.

    Returns
    -------
    CostCurve
        With the breakpoints as `amount` and `cost`, and with `flow_at` and `cost_at`.

    Raises
    ------
    Infeasible
        If no amount meets the lower bounds.
    Unbounded
        If an unlimited cycle has negative cost, or if the amount has no maximum and no `up_to`.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0, 1], [2, 1, 2], cost=[1, 2, 2], capacity=[3, 4, 9])
    >>> result = nf.cost_curve(net, 0, 2)
    >>> result.amount.tolist(), result.cost.tolist()
    ([0, 3, 7], [0, 3, 19])
    >>> result.cost_at(5), result.flow_at(5).tolist()
    (11, [3, 2, 2])
    """
    net, curve = read_network(net), None if curve is None else read_curve(curve)
    ends = net._position("source", source), net._position("sink", sink)
    labels = net.nodes[ends[0]], net.nodes[ends[1]]
    if up_to is not None:
        up_to = read_scalar("up_to", up_to, unlimited=True, at_least=0)
    up_to = None if up_to == math.inf else up_to
    costs = _costs(net, curve, up_to)
    with about(net):
        most, cut = _most_amount(costs.network, labels, up_to)
        least = min(_least_amount(costs.network), most)
        if least or most == 0:
            costs = arc_costs(_sending(costs.network, ends, least), curve or STRAIGHT)
            feasible_flow(costs.network)
        require_least_cost(costs)
        for wide in (False, True):
            slopes = slope_grid(costs, scale_quantities(costs, most, wide), wide=wide)
            traced = _trace(slopes, ends, least, up_to if cut is None else None)
            if traced is not None:
                return CostCurve(net, *labels, curve, up_to, *traced, cut)
    raise beyond_range()


def _costs(net: Network, curve: Curve | None, up_to: Number | None) -> ArcCosts:
    """The arcs' costs, on a network without supplies whose grid has room for `up_to`."""
    limit = read_numbers("up_to", up_to or 0)
    if isinstance(curve, Quadratic):
        require_whole("up_to", limit, "a Quadratic curve is defined on integer flows")
    net = net.replace(supply=0, capacity=sharing_grid(net._capacity, limit))
    return arc_costs(net, STRAIGHT if curve is None else read_curve(curve))


def _most_amount(
    net: Network, labels: tuple[Hashable, Hashable], up_to: Number | None
) -> tuple[Number, Array | None]:
    """Where the curve ends, and the minimum cut if that is what ends it."""
    try:
        maximum = max_flow(net, *labels)
    except Unbounded as error:
        if up_to is None:
            raise Unbounded(f"{error}; give up_to, to end the curve there", error.cycle) from None
    else:
        if up_to is None or maximum.value <= up_to:
            return max(maximum.value, 0), maximum.source_side
    return int(up_to) if net._whole_quantities else up_to, None


def _least_amount(net: Network) -> Number:
    """The least amount that the bounds allow, if they allow any that is not negative."""
    if net._lower.high <= 0 <= net._capacity.low:
        return 0
    try:
        feasible_flow(net)
    except Infeasible as error:
        return error.shortfall  # each unit sent relieves the worst cut by one unit
    return 0


def _sending(net: Network, ends: tuple[int, int], amount: Number) -> Network:
    supply = np.zeros(net.node_count, object if isinstance(amount, int) else np.float64)
    supply[list(ends)] = amount, -amount
    return net.replace(supply=sharing_grid(net._lower.like(supply), net._capacity))


def _trace(
    slopes: SlopeGrid, ends: tuple[int, int], least: Number, up_to: Number | None
) -> tuple[Array, Array, Array, Array, Array, Array] | None:
    """The result's arrays, or None if the slopes' grid proves too coarse for them."""
    costs, scaled = slopes.costs, slopes.scaled
    net, quantities = costs.network, scaled.grid
    if net._whole_quantities and not quantities.exact:
        raise beyond_range()
    steps, potential, _ = slopes.optimise(np.zeros_like(scaled.capacity), NO_DUALS)
    first = quantities.steps(least)
    wanted = scaled.limit if up_to is None else quantities.steps(up_to) - first
    size, slope, path_end, path_arcs = _kernels.parametric_paths(
        net.tail,
        net.head,
        slopes.fitted(steps),
        potential,
        *ends,
        wanted,
        MOST_PATH_ARCS,
        *slopes.pieces,
    )
    if path_arcs.size > MOST_PATH_ARCS:
        raise InvalidInput(
            f"the curve's paths are limited to {MOST_PATH_ARCS:,} arcs in all, which they pass at "
            f"an amount of {show(quantities.value(first + int(size.sum())))}; give a smaller up_to"
        )
    first_flow = scaled.flow(steps)
    first_cost, first_scale = costs.total(first_flow)
    hops, path_amount = np.diff(path_end, prepend=0), quantities.decode(size)
    if isinstance(first_cost, int):
        if abs(first_cost) + (magnitude(slope) + 1) * scaled.limit >= 2**62:
            size, slope = exact(size), exact(slope)
        cost = compact(np.cumsum(np.r_[np.array([first_cost], slope.dtype), size * slope]))
    else:
        with np.errstate(over="ignore"):
            terms = real(path_amount) * real(slopes.grid.decode(slope))
            cost = np.cumsum(np.r_[first_cost, terms], dtype=np.longdouble).astype(np.float64)
            spent = np.cumsum(np.r_[first_scale, np.abs(terms)])
        if not np.isfinite(spent[-1]):
            raise InvalidInput("the total is beyond the largest float, 1.8e308; rescale the data")
        # Slopes are rounded up, so without negative ones a path that seems free is free.
        blurred = (slope != 0) | costs.may_gain
        carried = np.cumsum(np.r_[real(steps).sum(), real(size) * hops * blurred]) * quantities.step
        if costs.may_gain:  # rounding may have hidden a negative cycle, even where nothing flows
            carried[0] = max(carried[0], quantities.value(scaled.limit))
        if not slopes.resolves((spent[carried > 0] / carried[carried > 0]).min(initial=math.inf)):
            return None
    amount = quantities.decode(np.cumsum(np.r_[np.array([first], size.dtype), size]))
    kept = _breakpoints(slopes, size, slope, hops)
    return *_set_apart(amount[kept], cost[kept]), first_flow, path_amount, path_end, path_arcs


def _set_apart(amount: Array, cost: Array) -> tuple[Array, Array]:
    """The breakpoints with amounts that rise, though pieces be too short to show in a float.

    Each such piece joins its steeper neighbour, beside which its cost is only rounding; but the
    last ones, if steep enough to be felt, get the least width.
    """
    rises, lowest = amount[:-1] < amount[1:], int(np.argmin(cost))
    kept = np.r_[rises[:lowest], True, rises[lowest:]]
    cliff = int(np.searchsorted(amount, amount[-1]))
    kept[cliff:] = False
    kept[-1] = True
    if amount.dtype.kind == "f" and cliff and cost[-1] - cost[cliff] > 1e-12 * abs(cost[-1]):
        amount[cliff] = np.nextafter(amount[cliff], 0)
        kept[cliff] = amount[cliff - 1] < amount[cliff]
    return amount[kept], cost[kept]


def _breakpoints(slopes: SlopeGrid, size: Array, slope: Array, hops: Array) -> Array:
    """Which points to keep, of the start and each path's end: the two ends, and where it bends."""
    paths = np.flatnonzero(size > slopes.scaled.residue)
    if paths.size == 0:
        return np.zeros(1, np.int64)
    # A residue between two paths joins the steeper one, beside which its cost is only rounding.
    joints = np.minimum(np.maximum(paths[:-1] + 1, np.count_nonzero(slope < 0)), paths[1:])
    slope, hops = slope[paths], hops[paths]
    rounding: Any = 0
    if not slopes.grid.exact:
        rounding = 2 * (hops[1:] + hops[:-1]) + 1e-14 * np.abs(real(slope[1:]))
    bends = np.asarray(slope[1:] - slope[:-1] > rounding, bool)
    return np.r_[0, joints[bends], size.size]
