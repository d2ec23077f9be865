"""The flow that carries least at the largest key, then least at the next, and so on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._checks import (
    TOLERANCE,
    check_feasible,
    comparable,
    flow_margin,
    require,
    require_all,
    require_stated,
)
from netflow.engine._errors import InvalidInput
from netflow.engine._flow import Flow
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, Numbers, frozen, group_sums, read_numbers
from netflow.engine._threshold_flow import ThresholdSearch

Profile = tuple[tuple[Number, Number], ...]


@dataclass(frozen=True, eq=False, repr=False)
class LexicographicFlow(Flow):
    """A feasible flow whose profile is lexicographically least.

    Attributes
    ----------
    network : Network
    flow : ndarray
    key : ndarray
        Each arc's key.
    profile : tuple of (key, quantity)
        The total that the arcs of each used key carry, largest key first.
    certificate : tuple of ndarray
        The level, the node and the value of each nonzero potential. A level is a key's rank among
        the distinct keys, from 0 at the least. They prove each level least, given those above it.
    """

    key: Array
    profile: tuple[tuple[Number, Number], ...]
    certificate: tuple[Array, ...]

    _headline = ("threshold",)

    @property
    def threshold(self) -> Number:
        """The largest key of a used arc; `-inf` if there is none."""
        return self.profile[0][0] if self.profile else -math.inf

    def _verify(self) -> None:
        net = self.network
        flow = check_feasible(net, self.flow)
        keys = read_numbers("key", self.key, (net.arc_count,), unlimited=True)
        require_all(
            (flow == 0) | (keys.values != math.inf),
            lambda arc: f"{net._arc_name(arc)} is used, but its key is inf",
        )
        check_profile(self.profile, profile_of(keys, np.arange(flow.size), flow))
        check_certificate(net, keys.values, flow, self.certificate, net._arc_name)


def lexicographic_flow(net: Network, key: Any) -> LexicographicFlow:
    """Carry as little as can be on the arcs of the largest key, then of the next, and so on.

    Keys are only compared, so the answer is exact for any number of distinct keys. An arc with a
    negative flow carries its magnitude.

    Parameters
    ----------
    net : Network
        Its costs are ignored.
    key : array_like
        A number for each arc. An arc whose key is `inf` is never used.

    Returns
    -------
    LexicographicFlow
        The `flow`, its `profile`, and the `threshold` that `threshold_flow` would give.

    Raises
    ------
    Infeasible
        If no flow meets the supplies.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0, 1], [2, 1, 2], supply=[5, 0, -5], capacity=[9, 3, 9])
    >>> nf.lexicographic_flow(net, [30, 20, 10]).profile
    ((30, 2), (20, 3), (10, 3))
    """
    net = read_network(net)
    keys = read_numbers("key", key, (net.arc_count,), unlimited=True)
    if keys.unlimited:
        barred = (keys.values == math.inf) & ((net.lower > 0) | (net.capacity < 0))
        if barred.any():
            arc = net._arc_name(int(np.argmax(barred)))
            raise InvalidInput(f"key is inf on {arc}, but its bounds make it carry flow")

    # The threshold search settles every level above the threshold at once.
    search = ThresholdSearch(net)
    forward, axis = search.forward, search.add_axis(keys.values)
    top, cut, unmet = search.lowest(axis)
    if unmet:
        raise forward.infeasible(cut, unmet)
    tail, head, capacity, _ = forward.arrays()
    steps = search.steps()

    own_keys = np.concatenate([keys.values, keys.values[forward.twinned]])
    arcs = np.flatnonzero(own_keys <= search.key_at(axis, top))
    arcs = arcs[np.argsort(own_keys[arcs])]
    ascending = own_keys[arcs]
    level = np.zeros(arcs.size, np.int32)
    np.cumsum(ascending[1:] != ascending[:-1], out=level[1:])
    steps[arcs], *certificate = _kernels.lexicographic_flow(
        net.node_count, tail[arcs], head[arcs], level, capacity[arcs], steps[arcs]
    )
    flow = forward.flow(steps)
    profile = profile_of(keys, np.arange(flow.size), flow)
    return LexicographicFlow(net, flow, keys.values, profile, tuple(map(frozen, certificate)))


def profile_of(keys: Numbers, arcs: Array, flow: Array) -> Profile:
    """The profile of a flow on the arcs at these positions among the keys."""
    used = np.flatnonzero(flow)
    distinct, level = np.unique(keys.values[arcs[used]], return_inverse=True)
    totals = group_sums(level, np.abs(flow[used]), distinct.size)
    plain = int if keys.whole else float
    return tuple(zip(map(plain, distinct[::-1].tolist()), totals[::-1].tolist()))


def check_profile(stated: Any, actual: Profile) -> None:
    require(
        isinstance(stated, (tuple, list)) and len(stated) == len(actual),
        f"its profile should have {len(actual)} levels",
    )
    for at, (pair, (key, quantity)) in enumerate(zip(stated, actual)):
        require(isinstance(pair, (tuple, list)) and len(pair) == 2, "its profile is not pairs")
        require_stated(f"profile[{at}][0]", pair[0], key, tolerance=0)
        require_stated(f"profile[{at}][1]", pair[1], quantity)


def check_certificate(
    net: Network, key: Array, flow: Array, certificate: Any, name: Callable[[int], str]
) -> None:
    """Check that the potentials prove a feasible flow, in `comparable` form, least at each level.

    An arc's reduced cost is a vector with an entry a level. Its first nonzero entry must be
    positive if the arc can carry more, and negative if it can carry less.
    """
    whole = net._whole_quantities
    lower, upper = comparable(net.lower, whole), comparable(net.capacity, whole)
    # An arc that can run backwards is checked once for each direction.
    forwards = np.flatnonzero(key != math.inf)
    backwards = forwards[lower[forwards] < 0]
    arcs = np.concatenate([forwards, backwards])

    def both_ways(along: Array, against: Array) -> Array:
        return np.maximum(np.concatenate([along[forwards], -against[backwards]]), 0)

    amount = both_ways(flow, flow)
    slack = 0 if whole else flow_margin(net) + TOLERANCE * amount
    can_rise = amount + slack < both_ways(upper, lower)
    can_fall = amount - slack > both_ways(lower, upper)
    tail = np.concatenate([net.tail[forwards], net.head[backwards]])
    head = np.concatenate([net.head[forwards], net.tail[backwards]])
    level = np.unique(key[arcs], return_inverse=True)[1]
    settled_at, sign = _leading_entries(tail, head, level, certificate, net.node_count)

    # Once a level's total is settled, so is the flow of its only unsettled arc.
    unsettled = (can_rise | can_fall) & (settled_at < level)
    alone = unsettled & (np.bincount(level, unsettled)[level] == 1)
    require_all(
        alone | ~((can_rise & (sign < 0)) | (can_fall & (sign > 0))),
        lambda at: (
            f"it is not proved optimal: {name(int(arcs[at]))} could carry "
            f"{'more' if sign[at] < 0 else 'less'}"
        ),
    )


def _leading_entries(
    tail: Array, head: Array, level: Array, certificate: Any, nodes: int
) -> tuple[Array, Array]:
    """The level and the sign of each reduced cost's first nonzero entry; -1 and 0 if none."""
    levels, node, values = read_certificate(certificate, nodes, "i")
    # Each node's potentials, from the top level down, end in one at level -1.
    levels, values = np.append(levels, np.full(nodes, -1)), np.append(values, np.zeros(nodes, int))
    node = np.append(node, np.arange(nodes))
    order = np.lexsort((-levels, node))
    levels, node, values = levels[order], node[order], values[order]
    first = np.searchsorted(node, np.arange(nodes))

    settled_at, sign = np.full(level.size, -1), np.zeros(level.size, int)
    arcs, at_tail, at_head, own = np.arange(level.size), first[tail], first[head], level
    while arcs.size:
        top = np.maximum(np.maximum(levels[at_tail], levels[at_head]), own)
        on_tail, on_head = levels[at_tail] == top, levels[at_head] == top
        entry = ((own == top) + on_tail * values[at_tail] - on_head * values[at_head]) * (top >= 0)
        settled_at[arcs], sign[arcs] = top, np.sign(entry)
        state = arcs, at_tail + on_tail, at_head + on_head, np.where(own == top, -1, own)
        arcs, at_tail, at_head, own = (x[(entry == 0) & (top >= 0)] for x in state)
    return settled_at, sign


def read_certificate(certificate: Any, rows: int, kinds: str) -> tuple[Array, Array, Array]:
    """The levels, rows and values of a sparse table, whose values' dtype is of these kinds."""
    fault = "its certificate is malformed"
    require(isinstance(certificate, tuple) and len(certificate) == 3, fault)
    level, row, value = map(np.asarray, certificate)
    require(level.shape == row.shape == value.shape == (level.size,), fault)
    require(level.dtype.kind == row.dtype.kind == "i" and value.dtype.kind in kinds, fault)
    level, row = level.astype(np.int64), row.astype(np.int64)
    require(((level >= 0) & (level < 2**31) & (row >= 0) & (row < rows)).all(), fault)
    require(((value > -(2**60)) & (value < 2**60)).all(), fault)
    require(np.unique(level * rows + row).size == row.size, fault)
    return level, row, value
