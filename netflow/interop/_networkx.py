"""The NetworkX backend. NetworkX finds each function here by its name.

The functions keep NetworkX's signatures, results and exceptions. Raising `NotImplementedError`
declines a call, which NetworkX then serves itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np

from netflow.engine import _max_flow, _min_cost_flow
from netflow.engine._errors import InvalidInput
from netflow.engine._foreign import GraphArcs, negated
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number
from netflow.interop._networkx_data import Column, check_flow_func, in_networkx_terms, read_column

FlowDict = dict[Hashable, Any]


def convert_from_nx(graph: Any, **_: Any) -> Any:
    """The graph itself: it is read at solve time, so an attribute edited in place is seen."""
    # NetworkX is about to cache this result, and to warn at every later call that it may be stale.
    # Detaching the dictionary that it will write to leaves nothing behind on the graph.
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("netflow", None)
    return graph


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result


def on_start_tests(items: list[Any]) -> None:
    """NetworkX's hook for its own test suite."""
    import pytest

    for item in items:
        if item.name == "test_digraph1" and item.path.stem in (
            "test_mincost",
            "test_networksimplex",
        ):
            item.add_marker(pytest.mark.xfail(reason="it pins one of several tied optima"))


# Maximum flow


def maximum_flow(
    flowG: Any, _s: Any, _t: Any, capacity: Any = "capacity", flow_func: Any = None, **kwargs: Any
) -> tuple[Number, FlowDict]:
    check_flow_func(flow_func, kwargs)
    arcs, capacities, result = _solve_max_flow(flowG, _s, _t, capacity)
    flow = _without_opposite_flows(result.network, result.flow)
    return _typed(result.value, capacities), _flow_dict(arcs, flow, capacities)


def maximum_flow_value(
    flowG: Any, _s: Any, _t: Any, capacity: Any = "capacity", flow_func: Any = None, **kwargs: Any
) -> Number:
    check_flow_func(flow_func, kwargs)
    _, capacities, result = _solve_max_flow(flowG, _s, _t, capacity)
    return _typed(result.value, capacities)


def minimum_cut(
    flowG: Any, _s: Any, _t: Any, capacity: Any = "capacity", flow_func: Any = None, **kwargs: Any
) -> tuple[Number, tuple[set[Hashable], set[Hashable]]]:
    check_flow_func(flow_func, kwargs)
    arcs, capacities, result = _solve_max_flow(flowG, _s, _t, capacity)
    sink_side = {arcs.nodes[node] for node in np.flatnonzero(~result.source_side).tolist()}
    return _typed(result.value, capacities), (set(arcs.nodes) - sink_side, sink_side)


minimum_cut_value = maximum_flow_value


def _solve_max_flow(
    graph: Any, source: Any, sink: Any, capacity: Any, **attributes: Any
) -> tuple[GraphArcs, Column, _max_flow.MaxFlow]:
    for node in (source, sink):
        if node not in graph:
            raise nx.NetworkXError(f"node {node} not in graph")
    if source == sink:
        raise nx.NetworkXError("source and sink are the same node")
    if graph.is_multigraph():
        raise nx.NetworkXError("MultiGraph and MultiDiGraph not supported (yet).")
    arcs = GraphArcs(graph, capacity=capacity, **attributes)
    if callable(capacity):
        arcs.values["capacity"] = _computed_capacities(graph, arcs, capacity)
    with in_networkx_terms(arcs, "Infinite capacity path, flow unbounded above."):
        capacities = _capacities(arcs, closing_negative=True)
        net = Network(arcs.tail, arcs.head, capacity=capacities.numbers, nodes=len(arcs.nodes))
        return arcs, capacities, _max_flow.max_flow(net, arcs.position[source], arcs.position[sink])


def _computed_capacities(graph: Any, arcs: GraphArcs, capacity: Callable[..., Any]) -> list[Any]:
    """From a function that is called once an edge, and hides it by returning None."""
    found: dict[tuple[Hashable, ...], Any] = {
        (u, v): capacity(u, v, data) or 0 for u, v, data in graph.edges(data=True) if u != v
    }
    edges = map(arcs.edge, range(arcs.tail.size))
    return [found.get(edge, found.get(edge[::-1], 0)) for edge in edges]


def _without_opposite_flows(net: Network, flow: Array) -> Array:
    """Net flows, as NetworkX gives: of two opposite edges, at most one is used."""
    used = np.flatnonzero(flow)
    tail, head = net.tail[used].astype(np.int64), net.head[used].astype(np.int64)
    cells, opposite = tail * net.node_count + head, head * net.node_count + tail
    _, one, other = np.intersect1d(cells, opposite, assume_unique=True, return_indices=True)
    flow = flow.copy()
    flow[used[one]] -= np.minimum(flow[used[one]], flow[used[other]])
    return flow


# Minimum-cost flow


def network_simplex(
    G: Any, demand: Any = "demand", capacity: Any = "capacity", weight: Any = "weight"
) -> tuple[Number, FlowDict]:
    arcs = _directed_arcs(G, capacity, weight)
    return _answer(arcs, *_solve_min_cost(arcs, arcs.on_nodes(demand)))


def min_cost_flow(
    G: Any, demand: Any = "demand", capacity: Any = "capacity", weight: Any = "weight"
) -> FlowDict:
    return network_simplex(G, demand, capacity, weight)[1]


def min_cost_flow_cost(
    G: Any, demand: Any = "demand", capacity: Any = "capacity", weight: Any = "weight"
) -> Number:
    arcs = _directed_arcs(G, capacity, weight)
    result, columns = _solve_min_cost(arcs, arcs.on_nodes(demand))
    return _typed(result.cost, *columns)


def capacity_scaling(
    G: Any,
    demand: Any = "demand",
    capacity: Any = "capacity",
    weight: Any = "weight",
    heap: Any = None,
) -> tuple[Number, FlowDict]:
    """Unlike `network_simplex`, it takes an empty graph and ignores edges of negative capacity."""
    arcs = _directed_arcs(G, capacity, weight)
    if not arcs.nodes:
        return 0, {}
    demands = arcs.on_nodes(demand)
    if math.inf in demands or -math.inf in demands:
        raise nx.NetworkXUnfeasible("Sum of the demands should be 0.")
    try:
        return _answer(arcs, *_solve_min_cost(arcs, demands, lenient=True))
    except nx.NetworkXError as error:
        raise NotImplementedError(str(error)) from None  # it has no rule for an infinite weight
    except nx.NetworkXUnfeasible:
        # It also reports an unlimited negative cycle in preference to demands that cannot be met.
        if math.fsum(demands) == 0:
            _solve_min_cost(arcs, [0] * len(demands), lenient=True)
        raise


def max_flow_min_cost(
    G: Any, s: Any, t: Any, capacity: Any = "capacity", weight: Any = "weight"
) -> FlowDict:
    if callable(capacity):
        raise NotImplementedError("only the maximum-flow functions take a function as capacity")
    arcs, capacities, most = _solve_max_flow(G, s, t, capacity, weight=weight)
    # As in NetworkX, the other nodes keep their demands.
    demands, value = arcs.on_nodes("demand"), _typed(most.value, capacities)
    demands[arcs.position[s]], demands[arcs.position[t]] = -value, value
    return _answer(arcs, *_solve_min_cost(arcs, demands))[1]


def _directed_arcs(graph: Any, capacity: Any, weight: Any) -> GraphArcs:
    if not graph.is_directed():
        raise nx.NetworkXNotImplemented("not implemented for undirected type")
    return GraphArcs(graph, capacity=capacity, weight=weight)


def _solve_min_cost(
    arcs: GraphArcs, demands: list[Any], lenient: bool = False
) -> tuple[_min_cost_flow.MinCostFlow, tuple[Column, Column, Column]]:
    """The result, and the demands, capacities and weights as they were read."""
    if not arcs.nodes:
        raise nx.NetworkXError("graph has no nodes")
    with in_networkx_terms(arcs, "negative cycle with infinite capacity found"):
        wanted = _demands(arcs, demands)
        weights = _weights(arcs)
        capacities = _capacities(arcs, closing_negative=lenient)
        wanted.require_exact_beside(capacities)
        capacities.require_exact_beside(wanted)
        net = Network(
            arcs.tail,
            arcs.head,
            supply=negated(wanted.numbers),
            cost=weights.numbers,
            capacity=capacities.numbers,
        )
        return _min_cost_flow.min_cost_flow(net), (wanted, capacities, weights)


# Attributes in, and answers out


def _demands(arcs: GraphArcs, demands: list[Any]) -> Column:
    try:
        return read_column("demand", demands)
    except InvalidInput:
        for node, amount in zip(arcs.nodes, demands):
            if abs(amount) == math.inf:
                raise nx.NetworkXError(f"node {node!r} has infinite demand") from None
        raise


def _weights(arcs: GraphArcs) -> Column:
    weights = arcs.values["weight"]
    try:
        return read_column("weight", weights)
    except InvalidInput:
        for arc, room in enumerate(arcs.values["capacity"]):
            if abs(weights[arc]) == math.inf:
                if room != 0 or arcs.tail[arc] == arcs.head[arc]:
                    raise nx.NetworkXError(f"edge {arcs.edge(arc)!r} has infinite weight") from None
                weights[arc] = 0
    return read_column("weight", weights)


def _capacities(arcs: GraphArcs, closing_negative: bool) -> Column:
    values = arcs.values["capacity"]
    with suppress(InvalidInput):  # it refuses -inf, which is only one more negative capacity
        column = read_column("capacity", values, unlimited=True)
        if column.numbers.low >= 0:
            return column
    for arc, value in enumerate(values):
        if value < 0 and not closing_negative:
            raise nx.NetworkXUnfeasible(f"edge {arcs.edge(arc)!r} has negative capacity")
    return read_column("capacity", [0 if value < 0 else value for value in values], unlimited=True)


def _typed(value: Number, *columns: Column) -> Number:
    """Floats in give floats out, as in NetworkX, even if they are whole."""
    return float(value) if any(column.floats for column in columns) else value


def _flow_dict(arcs: GraphArcs, flow: Array, *quantities: Column) -> FlowDict:
    floats = any(column.floats for column in quantities)
    return arcs.nested((flow.astype(np.float64) if floats else flow).tolist())


def _answer(
    arcs: GraphArcs, result: _min_cost_flow.MinCostFlow, columns: tuple[Column, Column, Column]
) -> tuple[Number, FlowDict]:
    return _typed(result.cost, *columns), _flow_dict(arcs, result.flow, *columns[:2])
