"""Solves for costs of any scale with kernels that take integers of a fixed width.

Real costs are rounded to a grid and solved. If the rounding could matter, the answer is refined:
the costs are reduced by the potentials, arcs whose flow is now certain have theirs clipped, and
what is left is magnified and solved again. Each round keeps the optimal flows, and reads further
digits of the costs, so a cost of 1e300 beside one of 1e-300 is no special case.
"""

from __future__ import annotations

import math

import numpy as np

from netflow.core import _kernels
from netflow.engine._grid import Grid, fit_grid
from netflow.engine._min_cost_kernels import Kernel, same_width
from netflow.engine._numbers import Array, Numbers
from netflow.engine._scaled import ScaledNetwork

# The share of the promised 1e-9 that rounding the costs may use, as may rounding the quantities.
ERROR_BUDGET = 2.0**-32


def cost_grid(cost: Numbers, nodes: int) -> Grid:
    """A grid with the headroom that the min-cost kernels need for sums along paths."""
    return fit_grid([cost], cost.size, terms=4 * (nodes + 1))


def solve_in_rounds(kernel: Kernel, scaled: ScaledNetwork, cost: Numbers) -> tuple[Array, Array]:
    """The optimal flow in steps of the quantity grid, and potentials in the costs' own units."""
    net = scaled.network
    grid = cost_grid(cost, net.node_count)
    steps = grid.encode(cost)
    flow, potential = kernel(scaled, steps)
    if grid.exact:
        return flow, grid.decode(potential)
    values = cost.values.astype(np.float64, copy=False)
    if _rounding_is_harmless(scaled, values, flow, grid.shift):
        return flow, grid.decode(potential)

    # Throughout, a reduced cost is exactly steps * 2**-shift + rest.
    shift, rest = grid.shift, _remainder(values, grid.shift)
    certain = net.node_count + 1  # rounding cannot change a cycle's cost by this many steps
    gain = max(1, 59 - 2 * certain.bit_length())
    total = np.zeros(net.node_count)
    while True:
        arrays = same_width(steps, scaled.capacity, flow, potential)
        potential = _kernels.tight_potentials(net.tail, net.head, *arrays).astype(np.int64)
        with np.errstate(over="ignore"):
            total += np.ldexp(potential.astype(np.float64), -shift)
        steps = np.clip(steps + potential[net.tail] - potential[net.head], -certain, certain)
        rest[np.abs(steps) == certain] = 0
        if not rest.any() or _rounding_is_harmless(scaled, values, flow, shift):
            return flow, total
        shift += gain
        steps = (steps << gain) + np.rint(np.ldexp(rest, shift)).astype(np.int64)
        rest = _remainder(rest, shift)
        flow, potential = kernel(scaled, steps)


def _remainder(values: Array, shift: int) -> Array:
    """What rounding to multiples of 2**-shift leaves over, exactly."""
    with np.errstate(under="ignore"):
        magnified = np.ldexp(values, shift)
        rounded = np.rint(magnified)
        return np.where(rounded == 0, values, np.ldexp(magnified - rounded, -shift))


def _rounding_is_harmless(scaled: ScaledNetwork, cost: Array, flow: Array, shift: int) -> bool:
    """Whether a flow that is optimal for costs rounded to 2**-shift is near enough to optimal."""
    if scaled.limit in flow:
        return False  # rounding may have made a negative cycle of unlimited arcs
    size = np.abs(cost)
    step = math.ldexp(1.0, -shift)
    signed = flow if scaled.lower is None else flow + scaled.lower
    budget = ERROR_BUDGET * uncancelled_share(cost, signed)
    blurred = (size * budget < step) & (size > 0)
    if not blurred.any():
        return True
    # A better flow differs from this one by at most so much on the arcs whose cost is blurred.
    room = min(scaled.capacity[blurred].astype(np.float64).sum(), scaled.limit * scaled.supply.size)
    moved = np.abs(signed).astype(np.float64)
    # The potentials must be right too, beside the cost of a typical unit of flow.
    room = max(room, moved.sum() / 4)
    largest = size.max()
    spent = float(np.dot(size / largest, moved))
    return spent > 0 and step / largest * room <= budget * spent


def uncancelled_share(cost: Array, amount: Array) -> float:
    """A lower bound on the size of a total cost, over the sum of its terms' sizes.

    Errors must be small beside the total, so gains that offset costs shrink their budget by this.
    """
    if cost.min(initial=0) >= 0 and amount.min(initial=0) >= 0:
        return 1.0
    used = (amount != 0) & (cost != 0)
    if not used.any():
        return 0.0
    cost, amount = cost[used].astype(np.float64), amount[used].astype(np.float64)
    terms = cost / np.abs(cost).max() * (amount / np.abs(amount).max())
    return max(float(abs(terms.sum()) / np.abs(terms).sum()) - 1e-14, 0.0)
