"""Chooses a min-cost kernel, and runs it on integer data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._errors import InvalidInput
from netflow.engine._feasible_flow import feasible_flow
from netflow.engine._numbers import Array
from netflow.engine._scaled import ScaledNetwork
from netflow.engine._wording import show

# From scaled quantities and costs in steps, to the optimal flow and potentials in steps.
Kernel = Callable[[ScaledNetwork, Array], tuple[Array, Array]]

_METHODS = ("simplex", "cost_scaling", "shortest_paths")

# Below the first size the simplex wins nearly everywhere; above the second its tree no longer
# stays in the processor's cache.
_FEW_NODES = 5_000
_MANY_NODES = 30_000
# Below this, asking whether another kernel might take over is a share of the solve.
_FEW_ARCS = 5_000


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
        found = self.attempt(scaled, cost, patient=True)
        assert found is not None
        return found

    def attempt(
        self, scaled: ScaledNetwork, cost: Array, patient: bool
    ) -> tuple[Array, Array] | None:
        """As `optimise`; but unless `patient`, None once cost scaling looks the better way."""
        last = self._simplex
        simplex = self.load(scaled, cost)
        unmet = simplex.solve(scaled.tolerance, simplex is last and patient)
        if unmet < 0:
            # A spanning tree is too dear to try on every network, so slow progress calls for it.
            fresh = (
                _new_simplex(scaled, self._loaded) if cost.size < 8 * scaled.supply.size else None
            )
            if fresh is not None and fresh.start_from_deep_tree():
                simplex = self._simplex = fresh
            elif not patient:
                return None
            unmet = simplex.solve(scaled.tolerance, True)
        potential = self.potential(simplex, scaled, unmet)
        return simplex.flow(), potential

    @staticmethod
    def potential(simplex: Any, scaled: ScaledNetwork, unmet: int) -> Array:
        """A solved simplex's potentials; or, if too much is `unmet`, the error that they prove."""
        potential = simplex.potential()
        if unmet > scaled.tolerance:
            raise scaled.infeasible(potential > simplex.penalty() // 2, unmet)
        return potential

    def load(self, scaled: ScaledNetwork, cost: Array) -> Any:
        """The kernel, holding this problem."""
        arrays = same_width(cost, scaled.capacity, scaled.supply)
        # Until the edits are all in, an interruption must leave no basis rather than a stale one.
        simplex, self._simplex = self._simplex, None
        cost, capacity, supply = arrays
        if simplex is None or cost.dtype != self._loaded[0].dtype:
            simplex = _new_simplex(scaled, arrays)
        else:
            old_cost, old_capacity, old_supply = self._loaded
            if cost is not old_cost:
                simplex.set_costs(*_changes(old_cost, cost))
            if capacity is not old_capacity:
                simplex.set_capacities(*_changes(old_capacity, capacity))
            if supply is not old_supply:
                simplex.set_supplies(supply)
        self._loaded = arrays
        self._simplex = simplex
        return simplex


def _new_simplex(scaled: ScaledNetwork, arrays: tuple[Array, ...]) -> Any:
    kind = _kernels.WideSimplex if arrays[0].dtype.kind == "O" else _kernels.Simplex
    return kind(scaled.network.tail, scaled.network.head, *arrays)


def _changes(old: Array, new: Array) -> tuple[Array, Array]:
    arcs = (old != new).nonzero()[0]
    return arcs.astype(np.int32), new[arcs]


def cold_kernel(method: str | None) -> Kernel:
    """The kernel for one problem, and for the rounds that refine it."""
    if not (method is None or (isinstance(method, str) and method in _METHODS)):
        names = ", ".join(map(repr, _METHODS))
        raise InvalidInput(f"method is {show(repr(method))}; it must be {names}, or None")
    basis = Basis()

    def run(scaled: ScaledNetwork, cost: Array) -> tuple[Array, Array]:
        if method == "simplex" or scaled.grid.wide or cost.dtype.kind == "O":
            return basis.optimise(scaled, cost)
        found = None
        if method == "shortest_paths" or (method is None and _suits_paths(scaled, cost)):
            found = _by_paths(scaled, cost, patient=method is not None)
        if found is None and method is None and not _suits_scaling(scaled):
            # With ample capacities the simplex stays ahead however long it takes.
            patient = cost.size < _FEW_ARCS or not _is_tight(scaled)
            found = basis.attempt(scaled, cost, patient)
        if found is None and method != "shortest_paths":
            found = _by_scaling(scaled, cost)
        if found is None:
            # A kernel with no basis gives up without a reason. This is the likely one.
            feasible_flow(scaled.network)
            found = basis.optimise(scaled, cost)
        return found

    return run


def _suits_paths(scaled: ScaledNetwork, cost: Array) -> bool:
    """Whether few paths, or about one for each source and sink, are likely to be enough."""
    supply = scaled.supply
    if supply.size < _FEW_NODES or cost.size > 24 * supply.size or cost.min(initial=0) < 0:
        return False
    sources, sinks = np.count_nonzero(supply > 0), np.count_nonzero(supply < 0)
    unit = int(np.abs(supply[supply != 0]).min()) if sources else 1
    if scaled.limit // unit <= 2 * min(sources, sinks) + 16 and not _is_tight(scaled, unit):
        return True
    return 20 * int(sources + sinks) < supply.size and not _is_tight(scaled)


def _suits_scaling(scaled: ScaledNetwork) -> bool:
    nodes, arcs = scaled.supply.size, scaled.capacity.size
    if 2 * nodes < _FEW_NODES or not 3 * nodes < arcs < 64 * nodes or not _is_tight(scaled):
        return False
    # Where most arcs are so thin that the flow needs very many paths, pivots are too many too.
    thin = int(np.count_nonzero(scaled.capacity < 24 * scaled.limit // nodes))
    return nodes > _MANY_NODES or 2 * thin > arcs


def _is_tight(scaled: ScaledNetwork, load: int | None = None) -> bool:
    """Whether a good share of the arcs cannot carry a load, by default an eighth of the flow."""
    load = scaled.limit // 8 if load is None else load
    return 4 * int(np.count_nonzero(scaled.capacity < load)) > scaled.capacity.size


def _arguments(scaled: ScaledNetwork, cost: Array) -> tuple[Any, ...]:
    net, spare = scaled.network, scaled.tolerance + int(scaled.supply.sum())
    return net.tail, net.head, cost, scaled.capacity, scaled.supply, spare


def _by_scaling(scaled: ScaledNetwork, cost: Array) -> tuple[Array, Array] | None:
    finished, flow, potential = _kernels.min_cost_by_scaling(*_arguments(scaled, cost))
    return (flow, potential) if finished else None


def _by_paths(scaled: ScaledNetwork, cost: Array, patient: bool) -> tuple[Array, Array] | None:
    if cost.min(initial=0) < 0:
        return None
    finished, flow, potential = _kernels.min_cost_by_paths(*_arguments(scaled, cost), patient)
    return (flow, potential) if finished else None
