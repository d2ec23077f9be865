"""The peers, each called in the fastest way that its interface allows, with default settings.

Every adapter takes a workload's arrays and returns the optimal value. Its time includes what a
user of that library could not avoid: sorting, converting types, and reading the answer out.
"""

from __future__ import annotations

import numpy as np

from benchmarks.case import entrant

_ORTOOLS_MIN_COST = "ortools.graph.python.min_cost_flow"


def arc_order(tail, head, nodes):
    """The order by (tail, head), or a full slice. pylmcf would otherwise sort, more slowly."""
    key = tail.astype(np.int64) * nodes + head
    if (key[1:] >= key[:-1]).all():
        return slice(None)
    bits = tail.size.bit_length()
    if (nodes * nodes) << bits >= 2**63:
        return np.argsort(key)
    # Sorting values is several times as fast as sorting positions.
    return np.sort(key << bits | np.arange(tail.size)) & ((1 << bits) - 1)


def _whole_costs(cost, nodes):
    """Real costs on the finest grid that the integer solvers take."""
    if cost.dtype.kind != "f":
        return cost
    return np.rint(cost * (min(2**40, 2**58 // nodes) / np.abs(cost).max())).astype(np.int64)


# Minimum-cost flow


def _lemon(method, tail, head, supply, capacity, cost):
    from pylmcf import pylmcf_cpp

    order, whole = arc_order(tail, head, supply.size), _whole_costs(cost, supply.size)
    forced = 0
    if whole.min() < 0:
        # pylmcf refuses negative costs: fill those arcs, and offer their reverses.
        full = whole < 0
        forced = (cost[full] @ capacity[full]).item()
        moved = [np.bincount(end[full], capacity[full], supply.size) for end in (head, tail)]
        supply = supply + (moved[0] - moved[1]).astype(np.int64)
        tail, head = np.where(full, head, tail), np.where(full, tail, head)
        cost, whole = np.abs(cost), np.abs(whole)
        order = arc_order(tail, head, supply.size)
    narrow = max(np.abs(supply).sum(), capacity.max(), whole.max()) < 2**30
    dtype = np.int32 if narrow else np.int64
    arcs = (x.astype(dtype, copy=False)[order] for x in (tail, head, capacity, whole))
    flow = getattr(pylmcf_cpp, method)(supply.astype(dtype), *arcs)
    return forced + (cost[order] @ flow).item()


@entrant("pylmcf")
def lemon_simplex(tail, head, supply, capacity, cost):
    return _lemon("lmcf", tail, head, supply, capacity, cost)


@entrant("pylmcf")
def lemon_scaling(tail, head, supply, capacity, cost):
    return _lemon("lmcf_cost_scaling", tail, head, supply, capacity, cost)


@entrant("pylmcf")
def lemon_scaling_unsorted(tail, head, supply, capacity, cost):
    """pylmcf's own sort orders parallel arcs differently, which can suit cost scaling better."""
    from pylmcf.pylmcf_cpp import lmcf_cost_scaling

    return int(cost @ lmcf_cost_scaling(supply, tail, head, capacity, cost))


@entrant(_ORTOOLS_MIN_COST)
def ortools_min_cost(tail, head, supply, capacity, cost):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    whole = _whole_costs(cost, supply.size**2)
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, whole)
    solver.set_nodes_supplies(np.arange(supply.size), supply)
    status = solver.solve()
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools ended with {status}")
    return (cost @ solver.flows(arcs)).item()


MIN_COST = {
    "LEMON simplex": lemon_simplex,
    "LEMON scaling": lemon_scaling,
    "OR-Tools": ortools_min_cost,
}


# Maximum flow


@entrant("ortools.graph.python.max_flow")
def ortools_max_flow(tail, head, capacity, source, sink, nodes):
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(tail, head, capacity)
    status = solver.solve(source, sink)
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools ended with {status}")
    solver.flows(arcs)
    return solver.optimal_flow()


@entrant("scipy.sparse.csgraph")
def scipy_max_flow(tail, head, capacity, source, sink, nodes):
    from scipy.sparse import csgraph, csr_array

    capacity, tail, head = (x.astype(np.int32) for x in (capacity, tail, head))
    graph = csr_array((capacity, (tail, head)), shape=(nodes, nodes))
    return int(csgraph.maximum_flow(graph, source, sink).flow_value)


@entrant("igraph")
def igraph_max_flow(tail, head, capacity, source, sink, nodes):
    """The value alone, which spares igraph the second phase of push-relabel."""
    import igraph

    graph = igraph.Graph(nodes, np.column_stack([tail, head]), directed=True)
    return round(graph.maxflow_value(source, sink, capacity.tolist()))


def _pymaxflow(tail, head, capacity, source, sink, nodes, paired):
    """The value and the cut; PyMaxflow has no arrays of flows."""
    import maxflow

    supplying, draining = tail == source, head == sink
    inner = ~(supplying | draining | (tail == sink) | (head == source) | (tail == head))
    given, taken = (
        np.bincount(end[arcs], capacity[arcs], nodes).astype(np.int64)
        for end, arcs in ((head, supplying), (tail, draining))
    )
    direct = int(given[sink])
    edges = tail[inner], head[inner], capacity[inner]
    edges = _two_way(*edges, nodes) if paired else (*edges, np.zeros_like(edges[2]))
    graph = maxflow.GraphInt(nodes, edges[0].size)
    ids = graph.add_nodes(nodes)
    graph.add_edges(*edges)
    given[[source, sink]] = taken[[source, sink]] = 0
    graph.add_grid_tedges(ids, given, taken)
    value = graph.maxflow()
    graph.get_grid_segments(ids)
    return value + direct


def _two_way(tail, head, capacity, nodes):
    """Opposite arcs merged into edges with a capacity each way."""
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    order = arc_order(low, high, nodes)
    low, high, capacity, rising = (x[order] for x in (low, high, capacity, tail < head))
    first = np.flatnonzero(np.r_[True, (low[1:] != low[:-1]) | (high[1:] != high[:-1])])
    forward = np.add.reduceat(capacity * rising, first)
    return low[first], high[first], forward, np.add.reduceat(capacity, first) - forward


@entrant("maxflow")
def pymaxflow(**arrays):
    return _pymaxflow(**arrays, paired=False)


@entrant("maxflow")
def pymaxflow_paired(**arrays):
    """Pairing opposite arcs costs a sort, but halves PyMaxflow's graph on an image."""
    return _pymaxflow(**arrays, paired=True)


MAX_FLOW = {
    "OR-Tools": ortools_max_flow,
    "PyMaxflow": pymaxflow,
    "PyMaxflow paired": pymaxflow_paired,
    "igraph": igraph_max_flow,
    "SciPy": scipy_max_flow,
}


# Transportation


def _balanced(supply, demand, cost):
    """A free destination takes the spare supply."""
    spare = supply.sum() - demand.sum()
    if spare <= 0:
        return demand, cost
    return np.append(demand, spare), np.column_stack([cost, np.zeros(supply.size, cost.dtype)])


@entrant("ot")
def pot(supply, demand, cost):
    import ot

    demand, cost = _balanced(supply, demand, cost)
    margins = supply.astype(float), demand.astype(float)
    _, log = ot.emd(
        *margins, cost, numItermax=2**62, log=True, center_dual=False, check_marginals=False
    )
    if log["warning"]:
        raise RuntimeError(log["warning"])
    return log["cost"]


def transport_arcs(supply, demand, cost):
    """A dense transportation problem as the arguments of the minimum-cost adapters."""
    demand, cost = _balanced(supply, demand, cost)
    m, n = cost.shape
    return dict(
        tail=np.repeat(np.arange(m, dtype=np.int32), n),
        head=np.tile(np.arange(m, m + n, dtype=np.int32), m),
        supply=np.r_[supply, -demand],
        capacity=np.full(m * n, supply.sum()),
        cost=cost.ravel(),
    )


@entrant("pylmcf")
def lemon_transport(supply, demand, cost):
    return lemon_simplex(**transport_arcs(supply, demand, cost))


TRANSPORT = {"POT": pot, "LEMON simplex": lemon_transport}


def led_by(peers, *names):
    """The same peers with the likely winners first, so that the others can be stopped early."""
    return {name: peers[name] for name in names} | peers
