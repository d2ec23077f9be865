"""What negative costs add to a min-cost problem: flow round cycles, which may have no end."""

from __future__ import annotations

import math

import numpy as np

from netflow.engine._cost_rounds import cost_grid, solve_in_rounds
from netflow.engine._errors import Unbounded
from netflow.engine._min_cost_kernels import Basis
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers
from netflow.engine._scaled import scale_network
from netflow.engine._wording import named, show


def has_open_negative_arc(net: Network) -> bool:
    """Whether an unlimited arc has a negative cost, without which no problem is unbounded."""
    if net._cost.low >= 0 or not net._capacity.unlimited:
        return False
    return bool(((net.cost < 0) & (net.capacity == math.inf)).any())


def circulation_bound(net: Network) -> Number:
    """The most that a bounded optimum sends round cycles.

    Every such cycle has a negative arc, and an arc of finite capacity.
    """
    if net._cost.low >= 0:
        return 0
    arcs = net.capacity != math.inf if has_open_negative_arc(net) else net.cost < 0
    most, least = net._capacity.total(arcs), net._lower.total(arcs)
    if net._whole_quantities:
        return most - least
    # A bound that rounding left too low would push the last digits of a flow onto a dearer arc.
    return most - least + 1e-12 * (abs(most) + abs(least))


def nudged(cost: Numbers, nodes: int) -> Numbers:
    """The costs, raised so that no cycle is negative only by the rounding in them."""
    if cost_grid(cost, nodes).exact:
        return cost
    values = cost.values.astype(np.float64)
    return cost.like(np.minimum(values + np.abs(values) * 2.0**-46, np.finfo(float).max))


def require_bounded(net: Network) -> None:
    """Raise `Unbounded` if the unlimited arcs hold a cycle of negative cost."""
    arcs = np.flatnonzero(net.capacity == math.inf)
    cost = nudged(net._cost, net.node_count).take(arcs)
    units = Network(net.tail[arcs], net.head[arcs], capacity=1, nodes=net.node_count)
    flow, _ = solve_in_rounds(Basis().optimise, scale_network(units, circulation=1), cost)
    used = np.flatnonzero(flow)
    for cycle in _cycles(units.tail[used], units.head[used]):
        if cost.total(used[cycle]) < 0:
            found = arcs[used[cycle]]
            nodes = named("node", net.nodes, net.tail[found].tolist())
            raise Unbounded(
                f"the cost has no lower limit: the cycle through {nodes} has unlimited capacity "
                f"and costs {show(net._cost.total(found))} a unit",
                found,
                net,
            )


def _cycles(tail: Array, head: Array) -> list[list[int]]:
    """Simple cycles that together use each arc of a balanced graph once."""
    leaving: dict[int, list[int]] = {}
    for arc, node in enumerate(tail.tolist()):
        leaving.setdefault(node, []).append(arc)
    cycles = []
    for node in leaving:
        path: list[int] = []
        depth: dict[int, int] = {}
        while leaving[node]:
            depth[node] = len(path)
            path.append(leaving[node].pop())
            node = int(head[path[-1]])
            if node in depth:
                start = depth[node]
                cycles.append(path[start:])
                for arc in path[start:]:
                    del depth[int(tail[arc])]
                del path[start:]
    return cycles
