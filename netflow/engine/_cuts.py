"""Sums over cuts in plain NumPy, for the checks that a cut proves a result."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from netflow.engine._checks import require
from netflow.engine._network import Network
from netflow.engine._numbers import DOUBLE_PRECISION, Array, Number, Numbers

# Some of the values of a `Numbers`: a sign, the numbers, and a mask or positions.
Term = tuple[int, Numbers, Array]


def stated_mask(name: str, values: Array, size: int) -> Array:
    """A mask of a result, checked for its type and size."""
    values = np.asarray(values)
    require(values.shape == (size,) and values.dtype == bool, f"its {name} is not a mask of {size}")
    return values


def capacity_terms(net: Network, side: Array, arcs: Array | bool = True) -> list[Term]:
    """The most that a mask of arcs can carry out of a mask of nodes, less what they must bring."""
    at_tail, at_head = side[net.tail], side[net.head]
    leaving, entering = at_tail & ~at_head & arcs, at_head & ~at_tail & arcs
    return [(1, net._capacity, leaving), (-1, net._lower, entering)]


def signed_sum(terms: Sequence[Term]) -> Number:
    """The sum of the terms: exact if they are whole, and else correctly rounded."""
    if all(numbers.whole for _, numbers, _ in terms):
        return sum(sign * numbers.total(where) for sign, numbers, where in terms)
    values = _signed_values(terms)
    try:
        return math.fsum(values.tolist())
    except OverflowError:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(values.sum())


def is_negative(terms: Sequence[Term]) -> bool:
    """Whether the sum is below zero by more than writing decimals as floats could explain."""
    total = signed_sum(terms)
    if isinstance(total, int) or not total < 0:
        return total < 0
    noise = np.abs(_signed_values(terms) * (DOUBLE_PRECISION / 2)).sum()
    return -total > min(noise, min(numbers.least_size for _, numbers, _ in terms) / 2048)


def _signed_values(terms: Sequence[Term]) -> Array:
    return np.concatenate(
        [sign * numbers.values[where].astype(np.float64) for sign, numbers, where in terms]
    )
