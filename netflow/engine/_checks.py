"""The checks behind `verify`. They use no kernel, so that they cannot share a kernel's faults."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._grid import rounding_in
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, exact, group_sums, magnitude
from netflow.engine._wording import show

TOLERANCE = 1e-9


def failure(reason: str) -> InvalidInput:
    return InvalidInput(f"the result is wrong: {reason}")


def require(holds: Any, reason: str) -> None:
    if not holds:
        raise failure(reason)


def require_all(holds: Array, reason: Callable[[int], str]) -> None:
    """Fail with the reason for the first flat position at which the mask is false."""
    holds = np.asarray(holds, dtype=bool)
    if not holds.all():
        raise failure(reason(int(np.argmin(holds))))


def require_stated(
    name: str, stated: Any, actual: Number, scale: Number = 0, tolerance: float = TOLERANCE
) -> None:
    """Check a stated value: exactly if `actual` is an int, or relative to it or to `scale`."""
    margin = 0 if isinstance(actual, int) else tolerance * max(abs(actual), scale)
    right = isinstance(stated, (int, float, np.number)) and (
        stated == actual or (margin > 0 and abs(stated - actual) <= margin)
    )
    require(right, f"its {name} is given as {show(stated)}, but is {show(actual)}")


def stated_array(name: str, values: Any, shape: tuple[int, ...], whole: bool) -> Array:
    """An array of a result, checked to be finite and of this shape, and whole if it must be."""
    values = np.asarray(values)
    require(values.shape == shape, f"its {name} has shape {values.shape}, not {shape}")
    if values.dtype.kind == "O":
        require(all(type(x) is int for x in values.flat), f"its {name} is not numbers")
    elif values.dtype.kind not in "iu":
        require(values.dtype.kind == "f", f"its {name} is not numbers")
        require(np.isfinite(values).all(), f"its {name} is not finite")
        require(not whole or (values % 1 == 0).all(), f"its {name} is not whole, but the data is")
    return comparable(values, whole)


def comparable(values: Array, whole: bool) -> Array:
    """Values in a type in which a few sums and comparisons are exact if `whole`; else float64."""
    if not whole:
        return values.astype(np.float64, copy=False)
    finite = values[values != np.inf] if values.dtype.kind in "fO" else values
    if magnitude(finite) >= 2**50:
        return exact(values)
    return values.astype(np.int64 if finite.size == values.size else np.float64, copy=False)


def alike(whole: bool, *arrays: Array) -> list[Array]:
    """The arrays in `comparable` form, and in types that combine without rounding if `whole`."""
    forms = [comparable(values, whole) for values in arrays]
    return [exact(x) for x in forms] if any(x.dtype.kind == "O" for x in forms) else forms


def rounding_margin(data: Sequence[Numbers], volume: Number, imbalance: Number = 0) -> Number:
    """How far a flow of about `volume` may be from a bound or from balance by rounding alone."""
    precision, whole = rounding_in(data), all(numbers.whole for numbers in data)
    if whole and precision == 0:
        return abs(imbalance)
    # Each quantity is rounded to 64 bits of the total, and the errors may all meet at one node.
    gathered = min(sum(numbers.values.size for numbers in data) * 2.0**-57, TOLERANCE / 2)
    margin = 4 * abs(imbalance) + max(1e-13, gathered, 16 * precision) * volume
    return int(margin) if whole else margin


def check_bounds(net: Network, flow: Any) -> Array:
    """Check a flow against the arcs' bounds, and return it in `comparable` form."""
    whole = net._whole_quantities
    values = stated_array("flow", flow, (net.arc_count,), whole)
    lower, capacity = comparable(net.lower, whole), comparable(net.capacity, whole)
    margin = 0 if whole else TOLERANCE * np.abs(values)
    require_all(
        (values >= lower - margin) & (values - margin <= capacity),
        lambda arc: (
            f"{net._arc_name(arc)} carries {show(values[arc])}, outside "
            f"[{show(lower[arc])}, {show(capacity[arc])}]"
        ),
    )
    return values


def check_conservation(net: Network, flow: Array, supply: Array, margin: Number) -> None:
    """Check that each node sends its `supply`. The flow is in `comparable` form."""
    sent, taken = (group_sums(end, flow, net.node_count) for end in (net.tail, net.head))
    real = flow.dtype.kind == "f"
    allowed = margin + TOLERANCE * (np.abs(sent) + np.abs(taken)) if real else margin
    require_all(
        np.abs(sent - taken - supply) <= allowed,
        lambda node: (
            f"node {show(net.nodes[node])} sends {show(sent[node] - taken[node])}, "
            f"not {show(supply[node])}"
        ),
    )


def flow_margin(net: Network) -> Number:
    """The `rounding_margin` of a flow that meets the network's supplies."""
    data = (net._supply, net._capacity, net._lower)
    volume = net._supply.volume() + net._lower.volume()
    imbalance = net._supply.total()
    precision = net._supply.precision
    require(
        abs(imbalance) <= (max(TOLERANCE, 4 * precision) * volume if precision else 0),
        "the supplies do not balance",
    )
    return rounding_margin(data, volume, imbalance)


def check_feasible(net: Network, flow: Any) -> Array:
    """Check bounds and supplies, and return the flow in `comparable` form."""
    values = check_bounds(net, flow)
    supply = comparable(net.supply, net._whole_quantities)
    check_conservation(net, values, supply, flow_margin(net))
    return values


def check_slackness(
    reduced: Array, margin: Any, can_rise: Array, can_fall: Array, name: Callable[[int], str]
) -> None:
    """Check that no arc could lower the cost by moving in a direction in which it has room."""
    for room, gain, way in ((can_rise, -reduced, "more"), (can_fall, reduced, "less")):
        wrong = np.asarray(room & ~np.asarray(gain <= margin, dtype=bool), dtype=bool)
        if wrong.any():
            at = int(np.argmax(wrong))
            raise failure(
                f"it is not proved optimal: {name(at)} has reduced cost "
                f"{show(reduced.flat[at])} and could carry {way}"
            )
