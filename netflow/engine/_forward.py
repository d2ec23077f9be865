"""A network whose arcs carry flow forwards only, as the maximum-flow kernels need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netflow.engine._errors import Infeasible
from netflow.engine._network import Network
from netflow.engine._numbers import Array, exact
from netflow.engine._scaled import ScaledNetwork, scale_network


class ForwardNetwork(NamedTuple):
    """A network on a grid, with a reversed twin added for each arc that can carry less than 0.

    A kernel then starts from the flow nearest to zero, and closing an arc and its twin stops it.
    """

    original: Network
    scaled: ScaledNetwork
    twinned: Array  # the arcs whose twins follow the original arcs

    @classmethod
    def of(cls, net: Network) -> ForwardNetwork:
        """Raises `Infeasible` if the supplies do not balance."""
        twinned = np.flatnonzero(net.lower < 0) if net._lower.low < 0 else np.zeros(0, int)
        forward = _with_twins(net, twinned)
        try:
            scaled = scale_network(forward)
            if scaled.grid.wide:  # narrow sums are kept in 128 bits, but these have no wider type
                scaled = scale_network(forward, terms=forward.arc_count + 4, wide=True)
        except Infeasible as error:
            error.problem = net
            raise
        return cls(net, scaled, twinned)

    def arrays(self) -> tuple[Array, Array, Array, Array]:
        """The tails, heads, capacities and supplies for a kernel."""
        scaled = self.scaled
        return scaled.network.tail, scaled.network.head, scaled.capacity, scaled.supply

    def flow(self, steps: Array) -> Array:
        """A kernel's flow as one on the original network."""
        flow, count = self.scaled.flow(steps), self.original.arc_count
        flow[self.twinned] -= flow[count:]
        return flow[:count]

    def infeasible(self, cut: Array, unmet: int) -> Infeasible:
        error = self.scaled.infeasible(cut, unmet)
        error.problem = self.original
        return error


def _with_twins(net: Network, twinned: Array) -> Network:
    if not twinned.size:
        return net
    low, high = net.lower, net.capacity
    if (
        net._lower.whole
        and net._capacity.whole
        and max(net._lower.size, net._capacity.size) > 2**53
    ):
        low, high = exact(low), exact(high)
    rounding = max(net._lower, net._capacity, key=lambda numbers: numbers.precision)

    def bounds(own: Array, of_twins: Array) -> object:
        return rounding.like(np.maximum(np.concatenate([own, -of_twins[twinned]]), 0))

    return Network(
        np.concatenate([net.tail, net.head[twinned]]),
        np.concatenate([net.head, net.tail[twinned]]),
        supply=net._supply,
        capacity=bounds(high, low),
        lower=bounds(low, high),
        nodes=net.nodes,
    )
