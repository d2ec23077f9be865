"""Runs a min-cost kernel on integer data."""

from __future__ import annotations

from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._numbers import Array
from netflow.engine._scaled import ScaledNetwork


def same_width(*arrays: Array) -> tuple[Array, ...]:
    """The arrays as one kernel takes them: all wide if any is."""
    if any(array.dtype.kind == "O" for array in arrays):
        return tuple(array.astype(object, copy=False) for array in arrays)
    return arrays


class Basis:
    """A simplex basis for one set of arcs. Each call passes the kernel only what has changed."""

    def __init__(self) -> None:
        self._simplex: Any = None
        self._loaded: tuple[Array, ...] = ()

    def optimise(self, scaled: ScaledNetwork, cost: Array) -> tuple[Array, Array]:
        """The optimal flow and potentials, in steps."""
        simplex = self._load(scaled, same_width(cost, scaled.capacity, scaled.supply))
        unmet = simplex.solve(scaled.tolerance)
        potential = simplex.potential()
        if unmet > scaled.tolerance:
            raise scaled.infeasible(potential > simplex.penalty() // 2, unmet)
        return simplex.flow(), potential

    def _load(self, scaled: ScaledNetwork, arrays: tuple[Array, ...]) -> Any:
        # Until the edits are all in, an interruption must leave no basis rather than a stale one.
        simplex, self._simplex = self._simplex, None
        cost, capacity, supply = arrays
        if simplex is None or cost.dtype != self._loaded[0].dtype:
            kind = _kernels.WideSimplex if cost.dtype.kind == "O" else _kernels.Simplex
            simplex = kind(scaled.network.tail, scaled.network.head, *arrays)
        else:
            old_cost, old_capacity, old_supply = self._loaded
            if cost is not old_cost:
                simplex.set_costs(*_changes(old_cost, cost))
            if capacity is not old_capacity:
                simplex.set_capacities(*_changes(old_capacity, capacity))
            if supply is not old_supply:
                simplex.add_supplies(supply - old_supply)
        self._loaded = arrays
        self._simplex = simplex
        return simplex


def _changes(old: Array, new: Array) -> tuple[Array, Array]:
    arcs = np.flatnonzero(old != new)
    return arcs.astype(np.int32), new[arcs]
