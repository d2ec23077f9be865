"""The least threshold at which the arcs with keys up to it carry a feasible flow."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._checks import check_feasible, require, require_all
from netflow.engine._cuts import capacity_terms, is_negative, stated_mask
from netflow.engine._errors import InvalidInput
from netflow.engine._flow import Flow
from netflow.engine._forward import ForwardNetwork
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, read_numbers
from netflow.engine._wording import show


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFlow(Flow):
    """A feasible flow whose largest key on a used arc is as small as can be.

    Attributes
    ----------
    network : Network
    flow : ndarray
        The amount on each arc; 0 where the key is above the threshold.
    key : ndarray
        Each arc's key.
    threshold : int or float
        The least key that suffices; `-inf` if no arc is needed.
    cut : ndarray of bool
        Nodes that need more than the arcs with keys below the threshold can bring them. It marks
        none if no arc is needed, or if an arc at the threshold has bounds that exclude 0.
    """

    key: Array
    threshold: Number
    cut: Array

    _headline = ("threshold",)

    def _verify(self) -> None:
        net, threshold = self.network, self.threshold
        flow = check_feasible(net, self.flow)
        key = read_numbers("key", self.key, (net.arc_count,), unlimited=True).values
        cut = stated_mask("cut", self.cut, net.node_count)
        require(
            threshold == -math.inf or (threshold != math.inf and (key == threshold).any()),
            f"its threshold, {show(threshold)}, is not the key of an arc",
        )
        require_all(
            (flow == 0) | (key <= threshold),
            lambda arc: f"{net._arc_name(arc)} is used, but its key is above the threshold",
        )
        if threshold == -math.inf or (key[_forced(net)] == threshold).any():
            return
        reaching = [*capacity_terms(net, ~cut, key < threshold), (1, net._supply, cut)]
        require(is_negative(reaching), "its cut does not rule out a smaller threshold")


def threshold_flow(net: Network, key: Any) -> ThresholdFlow:
    """Find the least t at which the arcs with ``key <= t`` carry a feasible flow.

    The other arcs carry nothing. Keys are only compared, so the threshold is always exact.

    Parameters
    ----------
    net : Network
        Its costs are ignored.
    key : array_like
        A number for each arc. An arc whose key is `inf` is never used.

    Returns
    -------
    ThresholdFlow
        The `threshold`, a `flow`, and a `cut` that rules out any smaller threshold.

    Raises
    ------
    Infeasible
        If no threshold is enough.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0, 0], [1, 1, 1], supply=[5, -5], capacity=3)
    >>> nf.threshold_flow(net, [20, 90, 40]).threshold
    40
    """
    net = read_network(net)
    keys = read_numbers("key", key, (net.arc_count,), unlimited=True)
    forced = _forced(net)
    floor = keys.values[forced].max() if forced.size else -math.inf
    if floor == math.inf:
        arc = net._arc_name(int(forced[np.argmax(keys.values[forced])]))
        raise InvalidInput(f"key is inf on {arc}, but its bounds make it carry flow")
    search = ThresholdSearch(net)
    axis = search.add_axis(np.maximum(keys.values, floor) if forced.size else keys.values)
    level, cut, unmet = search.lowest(axis)
    if unmet:
        raise search.forward.infeasible(cut, unmet)
    threshold = max(search.key_at(axis, level), floor)
    if threshold != -math.inf:
        threshold = int(threshold) if keys.whole else float(threshold)
    return ThresholdFlow(net, search.flow(), keys.values, threshold, cut)


def _forced(net: Network) -> Array:
    """The arcs whose bounds exclude 0."""
    if net._lower.high <= 0 <= net._capacity.low:
        return np.zeros(0, int)
    return np.flatnonzero((net.lower > 0) | (net.capacity < 0))


def _sorted(key: Array) -> tuple[Array, Array]:
    """The stable order of the keys, and the keys in that order."""
    if key.dtype.kind == "O" or key.size < 1024:
        order = np.argsort(key, kind="stable")
        return order, key[order]
    # Sorting values is several times as fast as sorting positions, so each position rides in the
    # last bits of its key, as an integer that orders as the float does.
    last_bits = (1 << key.size.bit_length()) - 1
    packed = (key + 0.0).view(np.int64)
    packed ^= (packed >> 63) & np.iinfo(np.int64).max
    packed &= ~last_bits
    packed |= np.arange(key.size)
    packed.sort()
    order = packed & last_bits
    ascending = key[order]
    if (ascending[1:] < ascending[:-1]).any():  # some keys differ only in those bits
        mended = np.argsort(ascending, kind="stable")
        return order[mended], ascending[mended]
    return order, ascending


class ThresholdSearch:
    """A flow that is kept while thresholds move, on one or more keys of the arcs.

    Each key is an axis, whose level is the number of its distinct values that are allowed. An arc
    is open if every axis allows it.
    """

    def __init__(self, net: Network) -> None:
        self.forward = ForwardNetwork.of(net)
        scaled = self.forward.scaled
        kernel = _kernels.WideThresholdSearch if scaled.grid.wide else _kernels.ThresholdSearch
        if not scaled.grid.wide and scaled.limit <= _kernels.MOST_COMPACT:
            kernel = _kernels.CompactThresholdSearch
        self._kernel = kernel(*self.forward.arrays(), scaled.tolerance)
        self._keys: list[Array] = []

    def add_axis(self, key: Array) -> int:
        """Add an axis at level 0. Arcs past the end of `key` do not depend on it."""
        if self.forward.twinned.size:
            key = np.concatenate([key, key[self.forward.twinned]])
        order, ascending = _sorted(key)
        starts = np.flatnonzero(np.append(key.size > 0, ascending[1:] != ascending[:-1]))
        if key.size and ascending[-1] == math.inf:
            self._kernel.bar(order[starts[-1] :].astype(np.int32))
            order, starts = order[: starts[-1]], starts[:-1]
        stops = np.append(starts, order.size)
        self._kernel.add_axis(order.astype(np.int32), stops.astype(np.int32))
        self._keys.append(ascending[starts])
        return len(self._keys) - 1

    def key_at(self, axis: int, level: int) -> Any:
        """The largest key that a level allows."""
        return self._keys[axis][level - 1] if level else -math.inf

    def level_of(self, axis: int, key: Any) -> int:
        """The level that allows the keys up to this one."""
        return int(np.searchsorted(self._keys[axis], key, "right"))

    def move(self, axis: int, level: int) -> None:
        self._kernel.move(axis, level)

    def lowest(self, axis: int) -> tuple[int, Array, int]:
        """Move an axis to its lowest feasible level; return it, a cut for the level below, and 0.

        If no level is feasible, the cut is for the highest, and the last value is its shortfall in
        steps.
        """
        level, cut, unmet = self._kernel.search(axis)
        return level, cut.view(bool), unmet

    def flow(self) -> Array:
        """The present flow."""
        return self.forward.flow(self.steps())

    def steps(self) -> Array:
        """The present flow as the kernel holds it: in steps, on the forward network."""
        used, amounts = self._kernel.flow()
        steps = np.zeros(self.forward.scaled.capacity.size, amounts.dtype)
        steps[used] = amounts
        return steps
