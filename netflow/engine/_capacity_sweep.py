"""A long run of min-cost flows in which only a few capacities fall from one to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netflow.engine._cost_rounds import ERROR_BUDGET, cost_grid
from netflow.engine._grid import holds_finely
from netflow.engine._min_cost_flow import Solver
from netflow.engine._min_cost_kernels import Basis
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Numbers, joined
from netflow.engine._scaled import scale_network


class SparseFlow(NamedTuple):
    arcs: Array  # those that carry flow, ascending
    amount: Array
    potential: Array


class CapacitySweep:
    """Re-optimises at a cost that depends on the edit and the flow, more than on the network.

    The network has no cycles and no lower bounds. `levels` holds every capacity that an edit will
    set, so that one grid can serve throughout; where none is fine enough, a `Solver` stands in.
    """

    def __init__(self, net: Network, levels: Numbers) -> None:
        self._scaled = scale_network(net, also=levels)
        self._cost_grid = grid = cost_grid(net._cost, net.node_count)
        data = (net._supply, net._capacity, levels)
        self._solver = None
        if (
            not (grid.wide or self._scaled.grid.wide)
            and (grid.exact or grid.step <= ERROR_BUDGET * net._cost.least_size)
            and holds_finely(self._scaled.grid, data)
        ):
            self._levels = self._scaled.grid.encode(levels, self._scaled.limit)
            self._simplex = Basis().load(self._scaled, grid.encode(net._cost))
        else:
            self._solver = Solver(net)
            self._known = joined(levels, net._capacity)
            self._capacity = np.array(self._known.values[levels.values.size :])

    def lower(self, arcs: Array, levels: Array) -> None:
        """Give each arc the capacity at that position in `levels`, if it is lower."""
        if self._solver is None:
            self._simplex.lower_capacities(arcs.astype(np.int32), self._levels[levels])
        else:
            np.minimum.at(self._capacity, arcs, self._known.values[levels])

    def solve(self) -> SparseFlow:
        if self._solver is not None:
            result = self._solver.solve(capacity=self._known.like(self._capacity))
            arcs = np.flatnonzero(result.flow)
            return SparseFlow(arcs, result.flow[arcs], result.potential)
        scaled, simplex = self._scaled, self._simplex
        potential = Basis.potential(simplex, scaled, simplex.solve(scaled.tolerance, True))
        arcs, steps = simplex.used_arcs(scaled.residue)
        return SparseFlow(arcs, scaled.grid.decode(steps), self._cost_grid.decode(potential))
