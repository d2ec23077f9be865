"""Checks a cost curve by replaying its paths in plain NumPy."""

from __future__ import annotations

from typing import Any

import numpy as np

from netflow.engine._arc_costs import ArcCosts, real
from netflow.engine._checks import (
    TOLERANCE,
    alike,
    check_bounds,
    check_conservation,
    require,
    require_all,
    require_stated,
    rounding_margin,
    stated_array,
)
from netflow.engine._cuts import capacity_terms, signed_sum, stated_mask
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, exact, group_sums, magnitude
from netflow.engine._wording import show

_ROUNDING = 1e-15  # of a replayed flow, relative to all that has moved on its arc


def check_cost_curve(result: Any, costs: ArcCosts) -> None:
    """Check that the curve is convex, that its flows are feasible and cost what it says, and that
    it ends where it should. Potentials for every breakpoint would be too many to carry.
    """
    net = costs.network
    whole = net._whole_quantities
    ends = net._position("source", result.source), net._position("sink", result.sink)
    amount = stated_array("amount", result.amount, (np.size(result.amount),), whole)
    require(amount.size and amount[0] >= 0, "it has no first amount")
    require((amount[1:] > amount[:-1]).all(), "its amounts do not rise")
    least, most = amount[[0, -1]].tolist()
    margin = rounding_margin((net._capacity, net._lower), most + net._lower.volume())

    first_flow = check_bounds(net, result.first_flow)
    supply = np.zeros(net.node_count, amount.dtype)
    supply[list(ends)] = least, -least
    check_conservation(net, first_flow, supply, margin)
    size = stated_array("path_amount", result.path_amount, (np.size(result.path_amount),), whole)
    require((size > 0).all(), "one of its paths sends nothing")
    path = _check_paths(net, ends, result.path_arcs, result.path_end, size.size)

    added, scale = _replay(costs, first_flow, np.asarray(result.path_arcs), size[path], margin)
    first_cost, first_scale = costs.total(first_flow)
    exactly = isinstance(first_cost, int)
    sent, spent, scale = (
        _running(least, size),
        _running(first_cost, group_sums(path, added, size.size)),
        _running(first_scale, group_sums(path, scale, size.size)),
    )
    require_stated("last amount", most, sent[-1:].tolist()[0], margin / TOLERANCE)
    cost = stated_array("cost", result.cost, amount.shape, exactly)
    if whole:
        require(set(amount.tolist()) <= set(sent.tolist()), "no flow backs one of its breakpoints")
    if exactly:
        _check_whole_line(exact(amount), exact(cost), sent, spent)
    else:
        _check_real_line(amount, cost, real(sent), spent, scale, margin)
    _check_end(result, net, ends, most, margin)


def _running(first: Number, changes: Array) -> Array:
    """`first`, and its sum with each prefix of the changes."""
    if changes.dtype.kind == "f":
        return np.cumsum(np.r_[first, changes], dtype=np.longdouble).astype(np.float64)
    large = abs(first) + magnitude(changes) * changes.size >= 2**62
    return np.cumsum(np.r_[np.array([first], object if large else np.int64), changes])


def _running_by_arc(arc: Array, changes: Array) -> Array:
    """Each arc's own running sums, for ascending arcs. No arc takes on another's rounding."""
    if changes.dtype.kind != "f":
        running = _running(0, changes)
        return running[1:] - running[np.searchsorted(arc, arc)]
    sums, span = changes.copy(), 1
    while (same := arc[span:] == arc[:-span]).any():
        sums[span:] += np.where(same, sums[:-span], 0)
        span *= 2
    return sums


def _check_paths(net: Network, ends: tuple[int, int], arcs: Any, end: Any, count: int) -> Array:
    """Check that each path leads from the source to the sink, and return each entry's path."""
    arcs, end = np.asarray(arcs), stated_array("path_end", end, (count,), True)
    lengths = np.diff(end, prepend=0)
    require(
        arcs.shape == (lengths.sum(),)
        and (lengths > 0).all()
        and (arcs.size == 0 or arcs.dtype.kind == "i")
        and ((arcs >= -net.arc_count) & (arcs < net.arc_count)).all(),
        "its paths do not fit the network",
    )
    arc, forwards = _undirected(arcs), arcs >= 0
    leaves = np.where(forwards, net.tail[arc], net.head[arc])
    enters = np.where(forwards, net.head[arc], net.tail[arc])
    expected = np.roll(enters, 1)
    expected[end - lengths] = ends[0]
    joined = (leaves == expected).all() and (enters[end - 1] == ends[1]).all()
    require(joined, "one of its paths does not lead from the source to the sink")
    return np.repeat(np.arange(count), lengths)


def _undirected(arcs: Array) -> Array:
    return np.maximum(arcs, -1 - arcs).astype(np.int64)


def _replay(
    costs: ArcCosts, first_flow: Array, arcs: Array, size: Array, margin: Number
) -> tuple[Array, Array]:
    """Check the bounds after each path's step on each arc; return each step's cost and scale."""
    net = costs.network
    order = np.argsort(_undirected(arcs), kind="stable")
    arc, change = _undirected(arcs)[order], np.where(arcs >= 0, size, -size)[order]
    whole, moved = net._whole_quantities, _running_by_arc(arc, change)
    first, moved, change, lower, capacity = alike(
        whole, first_flow[arc], moved, change, net.lower[arc], net.capacity[arc]
    )
    after = first + moved
    slack = 0 if whole else margin + TOLERANCE * np.abs(after)
    require_all(
        (after + slack >= lower) & (after - slack <= capacity),
        lambda at: f"{net._arc_name(arc[at])} comes to carry {show(after[at])}, outside its bounds",
    )
    blur = 0 if whole else _ROUNDING * (np.abs(first) + _running_by_arc(arc, np.abs(change)))

    def values(flow: Array) -> tuple[Array, Array]:
        if whole:
            return costs.values(arc, flow)
        # A last digit past a bound or a bend may lie on a very steep piece.
        (low, scale), (high, other) = (
            costs.values(arc, np.clip(flow + step, lower, capacity)) for step in (-blur, blur)
        )
        return np.minimum(low, high), np.where(low <= high, scale, other)

    (now, scale), (before, _) = values(after), values(after - change)
    back = np.argsort(order)
    # A difference carries the rounding of the whole values.
    return (now - before)[back], (np.abs(real(now - before)) + 1e-4 * scale)[back]


def _check_whole_line(amount: Array, cost: Array, sent: Array, spent: Array) -> None:
    run, rise = np.diff(amount), np.diff(cost)
    require((rise[1:] * run[:-1] > rise[:-1] * run[1:]).all(), "its slope does not always rise")
    at = np.searchsorted(amount, sent, "right") - 1
    run, rise = np.r_[run, 1], np.r_[rise, 0]
    require_all(
        (spent - cost[at]) * run[at] == (sent - amount[at]) * rise[at],
        lambda i: f"its flow of {show(sent[i])} costs {show(spent[i])}, which is off the curve",
    )


def _check_real_line(
    amount: Array, cost: Array, sent: Array, spent: Array, scale: Array, margin: Number
) -> None:
    def require_on(x: Array, y: Array, line_x: Array, line_y: Array) -> None:
        # A point may be off the line by the rounding in its cost, or in its amount.
        blur = float(margin) + np.spacing(x)
        beside = [np.interp(x + step, line_x, line_y) for step in (-blur, 0, blur)]
        # A flow that is replayed in floats may also stray a last digit onto a steep next piece.
        allowed = TOLERANCE * np.interp(x + blur, sent, scale) + np.ptp(beside, axis=0) / 64
        require_all(
            (y >= np.min(beside, axis=0) - allowed) & (y <= np.max(beside, axis=0) + allowed),
            lambda i: f"its flows and its breakpoints disagree at an amount of {show(x[i])}",
        )

    # Whole amounts can differ by less than their floats show.
    run, amount = real(np.diff(amount)), real(amount)
    require_on(sent, spent, amount, cost)
    require_on(amount, cost, sent, spent)
    share = run[:-1] / (run[:-1] + run[1:])
    chord = cost[:-2] + (cost[2:] - cost[:-2]) * share
    allowed = TOLERANCE * np.interp(amount[2:], sent, scale)
    require((cost[1:-1] <= chord + allowed).all(), "it is not convex")


def _check_end(
    result: Any, net: Network, ends: tuple[int, int], most: Number, margin: Number
) -> None:
    if result.source_side is None:
        require(result.up_to is not None, "nothing shows that no more can be sent")
        end = int(result.up_to) if net._whole_quantities else result.up_to
    else:
        side = stated_mask("source_side", result.source_side, net.node_count)
        require(
            side[ends[0]] and not side[ends[1]], "its cut does not part the source and the sink"
        )
        end = signed_sum(capacity_terms(net, side))
    allowed = 0 if net._whole_quantities else margin + TOLERANCE * most
    require(abs(end - most) <= allowed, f"it ends at {show(most)}, not at {show(end)}")
