"""Maximum flow and minimum cut."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._checks import (
    TOLERANCE,
    check_bounds,
    check_conservation,
    require,
    require_stated,
    rounding_margin,
)
from netflow.engine._cuts import capacity_terms, signed_sum, stated_mask
from netflow.engine._errors import InvalidInput, Unbounded
from netflow.engine._flow import Flow
from netflow.engine._labels import pick
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, Numbers, read_numbers, total
from netflow.engine._terminals import Terminals
from netflow.engine._wording import show

_METHODS = (None, "push_relabel", "pseudoflow", "search_trees")


@dataclass(frozen=True, eq=False, repr=False)
class MaxFlow(Flow):
    """A maximum flow, and a minimum cut that proves it.

    Attributes
    ----------
    network : Network
    flow : ndarray
        The amount on each arc. None enters the source or leaves the sink unless lower bounds
        force it.
    source, sink : hashable
        The two nodes, by label.
    value : int or float
        The net amount that leaves the source.
    source_side : ndarray of bool
        The largest source side of any minimum cut, so ``~source_side`` is the smallest sink side:
        the nodes that could still send more to the sink.
    """

    source: Hashable
    sink: Hashable
    value: Number
    source_side: Array

    _headline = ("value",)

    def _verify(self) -> None:
        net = self.network.replace(supply=0)
        source, sink = net._position("source", self.source), net._position("sink", self.sink)
        side = stated_mask("source_side", self.source_side, net.node_count)
        require(side[source] and not side[sink], "its cut does not part the source from the sink")
        flow = check_bounds(net, self.flow)
        leaving, entering = flow[net.tail == source], flow[net.head == source]
        sent = total(leaving) - total(entering)
        if net._whole_quantities:
            sent = int(sent)
        scale = abs(sent) + Terminals(net, source, sink).forced_volume()
        require_stated("value", self.value, sent, scale)

        supply = np.zeros(net.node_count, object if isinstance(sent, int) else np.float64)
        supply[[source, sink]] = sent, -sent
        margin = rounding_margin((net._capacity, net._lower), scale)
        if not net._whole_quantities:
            margin += TOLERANCE / 10 * scale
        check_conservation(net, flow, supply, margin)
        capacity = signed_sum(capacity_terms(net, side))
        require(
            capacity - sent <= (0 if net._whole_quantities else margin + TOLERANCE * scale),
            f"it is not proved maximum: its cut has room for {show(capacity)}, not {show(sent)}",
        )


def max_flow(
    net: Network, source: Hashable, sink: Hashable, *, method: str | None = None, start: Any = None
) -> MaxFlow:
    """Send as much as possible from `source` to `sink`.

    Capacities and lower bounds are obeyed; supplies and costs are ignored.

    Parameters
    ----------
    net : Network
    source, sink : hashable
        Two different nodes, by label or by position.
    method : {"push_relabel", "pseudoflow", "search_trees"}, optional
        The kernel. By default the engine chooses. The value and the cut do not depend on it.
    start : Flow or array_like, optional
        A flow to go on from, for the first arcs of `net`; the rest start empty. What breaks a
        bound or does not balance is mended, so arcs may have been added or changed since.

    Returns
    -------
    MaxFlow
        The `value`, the `flow`, and the `source_side` of a minimum cut.

    Raises
    ------
    Unbounded
        If unlimited arcs join the source to the sink; its `cycle` is such a path.
    Infeasible
        If no flow meets the lower bounds.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0, 1, 2], [1, 2, 3, 3], capacity=[4, 2, 3, 5])
    >>> result = nf.max_flow(net, 0, 3)
    >>> result.value, result.flow, result.source_side
    (5, array([3, 2, 3, 2]), array([ True,  True, False, False]))
    """
    net = read_network(net)
    ends = Terminals(net, net._position("source", source), net._position("sink", sink))
    if ends.source == ends.sink:
        raise InvalidInput(f"source and sink are both {show(source)}; they must differ")
    kernel, first = read_method(method), _read_start(net, start)
    if net._capacity.unlimited:
        _require_bounded(ends)
    flow, value, sink_side = ends.maximise(kernel, first)
    return MaxFlow(net, flow, net.nodes[ends.source], net.nodes[ends.sink], value, ~sink_side)


def read_method(method: Any) -> int:
    """The core's number for a kernel's name."""
    if not isinstance(method, str | None) or method not in _METHODS:
        names = ", ".join(map(repr, _METHODS[1:]))
        raise InvalidInput(f"method is {show(repr(method))}; it must be {names}, or None")
    return _METHODS.index(method)


def _read_start(net: Network, start: Any) -> Numbers | None:
    if start is None:
        return None
    flow = read_numbers("start", start.flow if isinstance(start, Flow) else start)
    if flow.values.ndim != 1 or flow.values.size > net.arc_count:
        raise InvalidInput(
            f"start has shape {flow.values.shape}; expected at most {net.arc_count} amounts, one "
            "for each of the first arcs"
        )
    return flow


def _require_bounded(ends: Terminals) -> None:
    net = ends.network
    arcs = np.flatnonzero(net.capacity == math.inf)
    found = _kernels.find_path(
        net.tail[arcs], net.head[arcs], net.node_count, ends.source, ends.sink
    )
    if found.size:
        ends.require_feasible()
        path = arcs[found]
        nodes = [show(node) for node in pick(net.nodes, [ends.source, *net.head[path[:8]]])]
        if path.size > 8:
            nodes[-2:] = "...", show(net.nodes[ends.sink])
        raise Unbounded(f"the flow has no limit: {' -> '.join(nodes)} is unlimited", path, net)
