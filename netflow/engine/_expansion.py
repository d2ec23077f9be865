"""A convex problem written out as an ordinary network, with an arc for each piece."""

from __future__ import annotations

import math

import numpy as np

from netflow.engine._arc_costs import ArcCosts, PiecewiseCosts, arc_costs, sharing_grid
from netflow.engine._checks import alike
from netflow.engine._convex_solve import about, scale_quantities
from netflow.engine._curves import Curve, read_curve
from netflow.engine._errors import InvalidInput
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, exact, group_sums, magnitude, total
from netflow.engine._wording import show

MOST_UNIT_ARCS = 20_000_000


def expand_curve(net: Network, curve: Curve) -> tuple[Network, Array]:
    """The ordinary network that has the same least cost as `net` with `curve`.

    Each piece becomes an arc. For a `Quadratic` that is an arc for each unit of flow, up to the
    capacity; where that is unlimited, or too large to write out, up to what an optimum for the
    network's supplies can need.

    Parameters
    ----------
    net : Network
    curve : Quadratic or PiecewiseLinear

    Returns
    -------
    expanded : Network
        It has the same nodes and supplies. An arc's pieces are adjacent, the cheapest first.
    arc : ndarray of int
        For each arc of `expanded`, the arc of `net` that it is a piece of.

    Examples
    --------
    >>> import numpy as np
    >>> import netflow as nf
    >>> net = nf.Network([0, 0], [1, 1], supply=[3, -3], cost=[0, 3])
    >>> expanded, arc = nf.expand_curve(net, nf.Quadratic(1))
    >>> expanded.cost.tolist(), arc.tolist()
    ([1, 3, 5, 4, 6, 8], [0, 0, 0, 1, 1, 1])
    >>> np.bincount(arc, nf.min_cost_flow(expanded).flow, net.arc_count).tolist()
    [2.0, 1.0]
    """
    costs = arc_costs(read_network(net), read_curve(curve))
    with about(net):
        pieces = _listed(costs) if isinstance(costs, PiecewiseCosts) else _units(costs)
    arc, slope, lower, capacity = pieces
    cost = np.add(*alike(costs.whole, net.cost[arc], slope))
    capped = costs.network
    expanded = Network(
        net.tail[arc],
        net.head[arc],
        supply=net._supply,
        cost=sharing_grid(net._cost.like(cost), costs.numbers),
        lower=capped._lower.like(lower),
        capacity=capped._capacity.like(capacity),
        nodes=net.nodes,
    )
    return expanded, arc


def _listed(costs: PiecewiseCosts) -> tuple[Array, ...]:
    """Each piece's arc, slope, lower bound and capacity."""
    net, arc = costs.network, costs.owner
    return arc, costs.numbers.values, costs.filled(net.lower[arc]), costs.filled(net.capacity[arc])


def _units(costs: ArcCosts) -> tuple[Array, ...]:
    """As `_listed`, for a quadratic. Units below zero carry from -1 to 0."""
    net, square = costs.network, costs.numbers.values
    curved = square != 0
    lower, capacity = alike(True, net.lower, net.capacity)
    first = np.where(curved, np.minimum(lower, 0), 0)

    def counts(top: Array) -> Array:
        return np.where(curved, np.maximum(top, 0) - first, 1)

    top = capacity
    if total(counts(top)) > MOST_UNIT_ARCS:
        lower, capacity, needed = alike(True, lower, capacity, _most_needed(costs))
        top = np.where(curved & (capacity == math.inf), needed, capacity)
        if total(counts(top)) > MOST_UNIT_ARCS:
            top = np.where(curved, needed, capacity)
    if total(counts(top)) > MOST_UNIT_ARCS:
        raise InvalidInput(
            f"the expansion has {show(total(counts(top)))} arcs; the limit is {MOST_UNIT_ARCS:,}. "
            "convex_cost_flow needs no expansion"
        )
    count = counts(top).astype(np.int64)
    arc = np.repeat(np.arange(net.arc_count), count)
    unit = np.arange(arc.size) + (first.astype(np.int64) - np.cumsum(count) + count)[arc]

    def filled(flow: Array) -> Array:
        return np.where(curved[arc], np.clip(flow[arc] - unit, 0, 1) - (unit < 0), flow[arc])

    large = costs.whole and costs.numbers.size * (2 * magnitude(unit) + 1) >= 2**53
    slope = (exact(square) if large else square)[arc] * (2 * unit + 1)
    return arc, slope, filled(lower), filled(top)


def _most_needed(costs: ArcCosts) -> Array:
    """For each arc, a flow that some optimum does not exceed."""
    net, scaled = costs.network, scale_quantities(costs)
    room = np.minimum(scaled.capacity, scaled.limit - 1)
    for _ in range(2):
        # An arc carries no more than its tail can send, or than its head can pass on.
        offered = scaled.supply + group_sums(net.head, room, net.node_count)
        taken = group_sums(net.tail, room, net.node_count) - scaled.supply
        room = np.minimum(room, np.maximum(np.minimum(offered[net.tail], taken[net.head]), 0))
    return room if scaled.lower is None else room + scaled.lower
