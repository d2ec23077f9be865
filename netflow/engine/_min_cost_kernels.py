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

# Below these numbers of nodes, the simplex alone wins nearly everywhere.
_FEW_NODES_FOR_SCALING = 1_000
_FEW_NODES_FOR_PATHS = 5_000
_FEW_NODES_WITH_AMPLE_ARCS = 10_000


def same_width(*arrays: Array) -> tuple[Array, ...]:
    """The arrays as one kernel takes them: all wide if any is."""
    if any(array.dtype.kind == "O" for array in arrays):
        return tuple(array.astype(object, copy=False) for array in arrays)
    return arrays


class Basis:
    """A simplex basis for one set of arcs. Each call passes the kernel only what has changed.

    `scaling` says whether cost scaling gives the first basis; by default it does where it pays.
    """

    def __init__(self, scaling: bool | None = None) -> None:
        self._scaling = scaling
        self._simplex: Any = None
        self._loaded: tuple[Array, ...] = ()

    def optimise(self, scaled: ScaledNetwork, cost: Array) -> tuple[Array, Array]:
        """The optimal flow and potentials, in steps."""
        scale_first = self._simplex is None and (
            suits_scaling(scaled) if self._scaling is None else self._scaling
        )
        if scale_first:
            self._start_by_scaling(scaled, cost)
        unmet = self.load(scaled, cost).solve(scaled.tolerance, scale_first)
        # The other starts are too dear to try on every network, so slow progress calls for them.
        if unmet < 0 and self._start_from_deep_tree(scaled):
            unmet = self._simplex.solve(scaled.tolerance, False)
        if unmet < 0:
            if self._scaling is not False and _may_need_scaling(scaled):
                self._start_by_scaling(scaled, cost)
            unmet = self._simplex.solve(scaled.tolerance, True)
        potential = self.potential(self._simplex, scaled, unmet)
        return self._simplex.flow(), potential

    def _start_from_deep_tree(self, scaled: ScaledNetwork) -> bool:
        if scaled.capacity.size >= 8 * scaled.supply.size:
            return False
        simplex = _new_simplex(scaled, self._loaded)
        deep: bool = simplex.start_from_deep_tree()
        if deep:
            self._simplex = simplex
        return deep

    def _start_by_scaling(self, scaled: ScaledNetwork, cost: Array) -> None:
        if _is_wide(scaled, cost):
            return
        finished, flow, above = _kernels.start_by_scaling(*_arguments(scaled, cost))
        if not finished:
            # A kernel with no basis gives up without a reason. This is the likely one.
            feasible_flow(scaled.network)
            return
        self._simplex, self._loaded = None, (cost, scaled.capacity, scaled.supply)
        simplex = _new_simplex(scaled, self._loaded)
        simplex.start_from(flow, above)
        self._simplex = simplex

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
    basis = Basis(None if method is None else method == "cost_scaling")

    def run(scaled: ScaledNetwork, cost: Array) -> tuple[Array, Array]:
        wanted = _suits_paths(scaled) if method is None else method == "shortest_paths"
        if wanted and not _is_wide(scaled, cost) and cost.min(initial=0) >= 0:
            patient = method is not None
            finished, *found = _kernels.min_cost_by_paths(*_arguments(scaled, cost), patient)
            if finished:
                return found[0], found[1]
        return basis.optimise(scaled, cost)

    return run


def _is_wide(scaled: ScaledNetwork, cost: Array) -> bool:
    return scaled.grid.wide or cost.dtype.kind == "O"


def _suits_paths(scaled: ScaledNetwork) -> bool:
    """Whether few paths, or about one for each source and sink, are likely to be enough."""
    supply = scaled.supply
    if supply.size < _FEW_NODES_FOR_PATHS or scaled.capacity.size > 24 * supply.size:
        return False
    sources, sinks = np.count_nonzero(supply > 0), np.count_nonzero(supply < 0)
    unit = int(np.abs(supply[supply != 0]).min()) if sources else 1
    if scaled.limit // unit <= 2 * min(sources, sinks) + 16 and not _is_tight(scaled, unit):
        return True
    return 20 * int(sources + sinks) < supply.size and not _is_tight(scaled)


def suits_scaling(scaled: ScaledNetwork) -> bool:
    """Whether to start by cost scaling. The sparsest networks wait: they may be long and thin."""
    nodes, arcs = scaled.supply.size, scaled.capacity.size
    return nodes >= _FEW_NODES_FOR_SCALING and 4 * nodes < arcs < 64 * nodes and _is_tight(scaled)


def _may_need_scaling(scaled: ScaledNetwork) -> bool:
    """Whether a simplex that is slow to finish should make way for cost scaling."""
    return scaled.supply.size >= _FEW_NODES_WITH_AMPLE_ARCS or _is_tight(scaled)


def _is_tight(scaled: ScaledNetwork, load: int | None = None) -> bool:
    """Whether a good share of the arcs cannot carry a load, by default an eighth of the flow."""
    load = scaled.limit // 8 if load is None else load
    return 4 * int(np.count_nonzero(scaled.capacity < load)) > scaled.capacity.size


def _arguments(scaled: ScaledNetwork, cost: Array) -> tuple[Any, ...]:
    net = scaled.network
    return net.tail, net.head, cost, scaled.capacity, scaled.supply, scaled.spare
