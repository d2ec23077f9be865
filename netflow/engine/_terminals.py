"""Runs the maximum-flow kernel on a grid that suits the answer.

The value is not known beforehand, so neither is the grid that resolves it. Bounds are clipped to a
limit and the cut judges the attempt: if it holds a clipped bound the limit was too low, and if
rounding is felt in its capacity the limit was too high. Nearly all input needs one attempt.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._cuts import capacity_terms, signed_sum
from netflow.engine._grid import Grid, fit_grid, fit_quantities, residue
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, group_sums
from netflow.engine._scaled import ScaledNetwork

# Limits for whole numbers: what the core holds in 32 bits, and well within 64.
_COMPACT = _kernels.MOST_COMPACT
_NARROW = 2**58
# Rounding is not felt if each rounded arc has this many bits of the value to itself.
_SPARE_BITS = 36
_SMALL_NETWORK = 256


class _Attempt(NamedTuple):
    steps: Array
    value: int
    sink_side: Array
    low: Array | None
    high: Array


class Terminals(NamedTuple):
    """A network, and the positions of its source and its sink."""

    network: Network
    source: int
    sink: int

    def forced_volume(self) -> Number:
        """The total flow that the bounds force on the arcs."""
        net = self.network
        if net._lower.high <= 0 <= net._capacity.low:
            return 0
        return net._lower.total(net.lower > 0) - net._capacity.total(net.capacity < 0)

    def require_feasible(self) -> None:
        """Raise `Infeasible` if no flow meets the bounds."""
        net, forced = self.network, self.forced_volume()
        if forced:
            # If any flow meets the bounds, one does with no more than they force on each arc.
            limit = min(4 * forced, sys.float_info.max)
            grid = self._grid(limit, forced)
            low, high = (grid.encode(x, grid.steps(limit)) for x in (net._lower, net._capacity))
            self._balanced(grid, np.zeros_like(high), low, high, 0, forced)

    def maximise(self, kernel: int, start: Numbers | None) -> tuple[Array, Number, Array]:
        """The flow, its value and the smallest sink side. The value must be bounded."""
        net, capacity = self.network, self.network._capacity
        as_given = capacity.whole and capacity.values.dtype == np.int64 and capacity.size < _NARROW
        if as_given and start is None and net._lower.size == 0:
            return self._run(net.tail, net.head, np.ascontiguousarray(capacity.values), kernel)
        return self._maximise_on_grid(kernel, start)

    def _run(self, tail: Array, head: Array, room: Array, kernel: int) -> tuple[Array, int, Array]:
        ends = self.network.node_count, self.source, self.sink
        flow, side, value = _kernels.max_flow(tail, head, room, *ends, kernel)
        return flow, value, side.view(bool)

    def _maximise_on_grid(self, kernel: int, start: Numbers | None) -> tuple[Array, Number, Array]:
        net, forced = self.network, self.forced_volume()
        limit, *higher = self._limits(forced)
        while True:
            grid = self._grid(limit, forced)
            most = grid.steps(limit)
            attempt = self._attempt(grid, most, kernel, start, forced)
            # A cut that holds a clipped bound has at least that capacity, less the forced flow.
            suspect = higher and attempt.value + grid.steps(forced) >= most
            if suspect and self._cuts_clipped(attempt, most):
                limit = higher.pop(0)
                continue
            if grid.exact or self._is_fine(attempt, grid, forced):
                break
            capacity = signed_sum(capacity_terms(net, ~attempt.sink_side))
            tighter = 2 * abs(capacity) + 4 * forced
            if not 0 < tighter < limit / 4:
                break
            limit = tighter
        return self._decode(grid, attempt), grid.value(attempt.value), attempt.sink_side

    def _limits(self, forced: Number) -> list[Number]:
        """The limits to try, ascending. The last clips nothing that matters."""
        capacity, lower = self.network._capacity, self.network._lower
        size = max(capacity.size, lower.size)
        enough = size * (self.network.arc_count if capacity.unlimited else 1)
        enough = 2 * enough + 4 * forced or 1
        if not (capacity.whole and lower.whole):
            return [min(enough, sys.float_info.max)]
        if size <= _COMPACT and not (capacity.unlimited or forced):
            return [size]
        cheaper = (_COMPACT, _NARROW) if size < _COMPACT >> 4 else (_NARROW,)
        return [*(limit for limit in cheaper if 4 * forced < limit < enough), enough]

    def _grid(self, limit: Number, forced: Number) -> Grid:
        net = self.network
        data = (net._capacity, net._lower)
        # Small arcs beside a large value matter only to feasibility, or where care costs nothing.
        fit = fit_quantities if forced or net.arc_count <= _SMALL_NETWORK else fit_grid
        grid = fit(data, limit, terms=2)
        if grid.wide:  # narrow sums are kept in 128 bits, but wide ones have no wider type
            return fit_grid(data, limit, terms=4 * net.arc_count + 4, wide=True)
        return grid

    def _attempt(
        self, grid: Grid, most: int, kernel: int, start: Numbers | None, forced: Number
    ) -> _Attempt:
        net = self.network
        high = grid.encode(net._capacity, most)
        if start is None and net._lower.size == 0:
            return _Attempt(*self._run(net.tail, net.head, high, kernel), None, high)
        low = grid.encode(net._lower, most)
        steps = np.zeros_like(high)
        if start is not None:
            steps[: start.values.size] = grid.encode(start, most)
        steps = self._balanced(grid, steps, low, high, kernel, forced)
        moves = _Moves.around(net.tail, net.head, steps, low, high)
        change, _, side = self._run(*moves.arcs, kernel)
        steps = moves.applied(change)
        sent, taken = (sum(steps[end == self.source].tolist()) for end in (net.tail, net.head))
        return _Attempt(steps, sent - taken, side, low, high)

    def _balanced(
        self, grid: Grid, steps: Array, low: Array, high: Array, kernel: int, forced: Number
    ) -> Array:
        """A flow near `steps` that is within the bounds, and balances but at the terminals."""
        net = self.network
        # With the sink merged into the source, what is wanted is a circulation.
        tail, head = (np.where(end == self.sink, self.source, end) for end in (net.tail, net.head))
        # Flow into the source or out of the sink is a last resort.
        rest = np.minimum(np.maximum(low, 0), high)
        backward = (net.head == self.source) | (net.tail == self.sink)
        forward = (net.tail == self.source) | (net.head == self.sink)
        strict = np.where(forward, rest, low), np.where(backward, rest, high)
        data = (net._capacity, net._lower)
        noise = residue(grid, data, 2 * grid.steps(forced), net.arc_count) if forced else 0
        for least, most in (strict, (low, high)):
            near = np.minimum(np.maximum(steps, least), most)
            surplus = group_sums(head, near, net.node_count) - group_sums(
                tail, near, net.node_count
            )
            wanted = sum(surplus[surplus > 0].tolist())
            if wanted == 0:
                return near
            if wanted >= 2**62 and not grid.wide:  # the start is too far from any flow to mend
                return self._balanced(grid, rest, low, high, kernel, forced)
            moves = _Moves.around(tail, head, near, least, most)
            change, cut, unmet = _kernels.meet_demand(
                *moves.arcs, surplus.astype(near.dtype), kernel
            )
            if unmet <= noise:
                return moves.applied(change)
        cut = cut.view(bool)
        cut[self.sink] = cut[self.source]
        scaled = ScaledNetwork(net.replace(supply=0), grid, surplus, high, low, 0, noise, noise)
        error = scaled.infeasible(cut, unmet)
        error.problem = net
        raise error

    def _cuts_clipped(self, attempt: _Attempt, clipped: int) -> bool:
        (_, _, leaving), (_, _, entering) = capacity_terms(self.network, ~attempt.sink_side)
        if attempt.low is not None and (attempt.low[entering] <= -clipped).any():
            return True
        return bool((attempt.high[leaving] >= clipped).any())

    def _is_fine(self, attempt: _Attempt, grid: Grid, forced: Number) -> bool:
        allowed = (abs(attempt.value) + grid.steps(forced)) >> _SPARE_BITS
        if self.network.arc_count <= allowed:
            return True
        return attempt.low is None and int((attempt.steps == attempt.high).sum()) <= allowed

    def _decode(self, grid: Grid, attempt: _Attempt) -> Array:
        flow, net = grid.decode(attempt.steps), self.network
        if grid.exact:
            return flow
        least, most = (x.astype(np.float64, copy=False) for x in (net.lower, net.capacity))
        return np.clip(flow, least, most, out=flow)


class _Moves(NamedTuple):
    """The ways in which a flow can change: up on every arc, and down where there is room."""

    steps: Array
    falling: Array
    arcs: tuple[Array, Array, Array]

    @classmethod
    def around(cls, tail: Array, head: Array, steps: Array, low: Array, high: Array) -> _Moves:
        falling = np.flatnonzero(steps > low)
        arcs = (
            np.concatenate([tail, head[falling]]),
            np.concatenate([head, tail[falling]]),
            np.concatenate([high - steps, steps[falling] - low[falling]]),
        )
        return cls(steps, falling, arcs)

    def applied(self, change: Array) -> Array:
        steps = self.steps + change[: self.steps.size]
        steps[self.falling] -= change[self.steps.size :]
        return steps
