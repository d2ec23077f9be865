"""A network's quantities as kernels take them: integers, no lower bounds, no unlimited arcs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netflow.engine._errors import Infeasible
from netflow.engine._grid import Grid, balances, fit_quantities, residue
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, group_sums, total
from netflow.engine._wording import named, shortage, show


class ScaledNetwork(NamedTuple):
    """Supplies and capacities in steps of `grid`, measured from the lower bounds.

    The supplies may miss balance by rounding. A flow is feasible if the demand that it leaves
    unmet is at most `tolerance`.
    """

    network: Network
    grid: Grid
    supply: Array
    capacity: Array  # clipped to `limit`
    lower: Array | None
    limit: int  # more than any arc needs to carry
    residue: int  # flows up to this size are rounding
    tolerance: int

    @property
    def spare(self) -> int:
        """The supply that a feasible flow may leave unsent."""
        return self.tolerance + int(self.supply.sum())

    def flow(self, steps: Array) -> Array:
        """A kernel's flow in the network's own terms, without rounding residue."""
        if self.residue:
            steps = np.where(steps <= self.residue, 0, steps)
        moved = steps if self.lower is None else steps + self.lower
        if self.residue and self.network._lower.low < 0:
            moved = np.where(np.abs(moved) <= self.residue, 0, moved)
        flow = self.grid.decode(moved)
        if self.grid.exact:
            return flow
        least, most = (x.astype(np.float64) for x in (self.network.lower, self.network.capacity))
        return np.where(steps == 0, least, np.clip(flow, least, most))

    def infeasible(self, cut: Array, unmet: int) -> Infeasible:
        """The error for a mask of nodes that need `unmet` steps more than can reach them."""
        net = self.network
        shortfall = self.grid.value(unmet)
        leaving = cut[net.tail] & ~cut[net.head]
        need = net._lower.total(leaving) - net._supply.total(cut)
        nodes = np.flatnonzero(cut)
        # The nodes with a demand come first: they are the ones that the user can act on.
        nodes = nodes[np.argsort(net.supply[nodes] >= 0, kind="stable")]
        message = shortage(named("node", net.nodes, nodes), nodes.size, need, shortfall)
        return Infeasible(message, cut, shortfall, net)


def scale_network(
    net: Network,
    *,
    circulation: Number = 0,
    terms: int = 4,
    wide: bool = False,
    also: Numbers | None = None,
) -> ScaledNetwork:
    """Put the quantities on a grid, or raise `Infeasible` if the supplies do not balance.

    `circulation` bounds the flow that must be free to go round cycles, beyond what the supplies
    and the lower bounds force. The grid has room for a sum of `terms` values as large as `limit`,
    and suits the quantities in `also` too.
    """
    data = (net._supply, net._capacity, net._lower, *(() if also is None else (also,)))
    forced = net._lower.volume()
    volume = net._supply.volume() + 2 * forced
    grid = fit_quantities(data, volume + circulation, terms=terms, wide=wide)

    supply = grid.encode(net._supply)
    if net._supply.closed and not grid.whole:
        supply = np.append(supply[:-1], np.array([-supply[:-1].sum()], supply.dtype))
    amounts = supply[supply != 0]
    imbalance, offered = int(total(amounts)), int(total(amounts[amounts > 0]))
    count = amounts.size
    if abs(imbalance) > (0 if grid.exact else count) and not balances(
        imbalance, offered, [net._supply]
    ):
        given, wanted = show(grid.value(offered)), show(grid.value(offered - imbalance))
        raise Infeasible(
            f"the supplies add up to {given} but the demands to {wanted}; they must balance",
            np.ones(net.node_count, bool),
            grid.value(abs(imbalance)),
            net,
        )

    lower = grid.encode(net._lower) if forced else None
    if lower is not None:
        moved = group_sums(net.head, lower, supply.size) - group_sums(net.tail, lower, supply.size)
        supply = supply + moved.astype(supply.dtype)
        offered = int(supply[supply > 0].sum())
        count += 2 * int(np.count_nonzero(lower))
    noise = residue(grid, data, grid.steps(volume), count + net.arc_count, imbalance)
    offered += max(-imbalance, 0)  # a kernel may make up a shortfall of rounding at any node
    limit = offered + grid.steps(circulation) + (net.arc_count if circulation else 0) + 1
    if lower is None:
        capacity = grid.encode(net._capacity, limit)
    else:
        capacity = np.minimum(
            grid.encode(net._capacity, limit + grid.steps(forced) + 1) - lower, limit
        )
    tolerance = noise + max(-imbalance, 0)
    return ScaledNetwork(net, grid, supply, capacity, lower, limit, noise, tolerance)
