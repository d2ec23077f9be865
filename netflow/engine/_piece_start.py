"""A start for the convex simplex, by cost scaling on the network with an arc for each piece."""

from __future__ import annotations

import math

import numpy as np

from netflow.core import _kernels
from netflow.engine._min_cost_kernels import suits_scaling
from netflow.engine._numbers import Array
from netflow.engine._scaled import ScaledNetwork

_MOST_PIECES = 2**27  # beyond this, writing them out would take over 10 GB


def pays_to_write_out(scaled: ScaledNetwork, pieces: int) -> bool:
    """Scaling takes time for every piece, but its lead over the simplex grows with the nodes."""
    an_arc = min(math.sqrt(scaled.supply.size) / 5, 32)
    return pieces <= min(an_arc * scaled.capacity.size, _MOST_PIECES) and suits_scaling(scaled)


def start_from_pieces(
    scaled: ScaledNetwork, start: Array, ends: Array, slopes: Array
) -> tuple[Array, Array] | None:
    """A nearly optimal flow and each node's arc to its parent; or None if scaling gives up."""
    net = scaled.network
    arc = np.repeat(np.arange(net.arc_count, dtype=np.int32), np.diff(start))
    width = ends - np.where(np.diff(arc, prepend=-1) == 0, np.roll(ends, 1), 0)
    finished, flow, above = _kernels.start_by_scaling(
        net.tail[arc], net.head[arc], slopes, width, scaled.supply, scaled.spare
    )
    if not finished:
        return None
    total = np.zeros(net.arc_count, np.int64)
    np.add.at(total, arc, flow)
    above[above >= 0] = arc[above[above >= 0]]
    return total, above
