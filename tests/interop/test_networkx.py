"""The backend against NetworkX's own implementations."""

import copy
import inspect
import math
import os
import pickle
import subprocess
import sys
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms import flow

import netflow as nf
from _netflow_backend_info import get_info
from benchmarks import workloads
from netflow.interop import _networkx as backend

MAX_FLOW = [nx.maximum_flow, nx.maximum_flow_value, nx.minimum_cut, nx.minimum_cut_value]
MIN_COST = [nx.network_simplex, nx.capacity_scaling, nx.min_cost_flow, nx.min_cost_flow_cost]
KINDS = [nx.DiGraph, nx.Graph, nx.MultiDiGraph, nx.MultiGraph]
LABELS = [3, "a", (0, 1), 0, frozenset([2]), 2.5, -1, "b"]


def random_graph(rng, kind, unit=1):
    """Mixed labels, absent attributes, self-loops, and now and then a fault."""
    graph, nodes = kind(), LABELS[: rng.integers(2, len(LABELS) + 1)]
    graph.add_nodes_from(nodes)
    least_weight, least_capacity = rng.choice([0, -3]), rng.choice([0, 0, 0, -1])
    for tail, head in rng.integers(0, len(nodes), (rng.integers(0, 5 * len(nodes)), 2)):
        data = {
            "capacity": unit * int(rng.integers(least_capacity, 9)),
            "weight": int(rng.integers(least_weight, 9)),
        }
        if rng.random() < 0.05:
            data["capacity"] = math.inf
        graph.add_edge(nodes[tail], nodes[head], **{k: data[k] for k in data if rng.random() < 0.9})
    amount = unit * int(rng.integers(0, 6))
    graph.nodes[nodes[0]]["demand"] = -amount
    graph.nodes[nodes[1]]["demand"] = amount + unit * int(rng.random() < 0.05)
    return graph


def both(function, *args, **kwargs):
    """What each of netflow and NetworkX returns, or the type of what it raises."""
    outcomes = []
    for name in ("netflow", "networkx"):
        try:
            outcomes.append(function(*args, backend=name, **kwargs))
        except nx.NetworkXException as error:
            outcomes.append(type(error))
    return outcomes


def check_flow(graph, flows, demand):
    """Check that the dictionary lists every edge and is feasible; return its cost."""
    assert {u: set(row) for u, row in flows.items()} == {u: set(graph[u]) for u in graph}
    excess, cost = dict.fromkeys(graph, 0), 0
    directed = graph.to_directed(as_view=True)
    for u, v, *key, data in directed.edges(
        data=True, **{"keys": True} if graph.is_multigraph() else {}
    ):
        amount = flows[u][v][key[0]] if key else flows[u][v]
        assert type(amount) in (int, float)
        assert 0 <= amount <= max(data.get("capacity", math.inf), 0)
        excess[u] -= amount
        excess[v] += amount
        cost += amount * data.get("weight", 0)
    assert excess == pytest.approx({node: demand.get(node, 0) for node in graph}, abs=1e-9)
    return cost


def path(**attributes):
    graph = nx.DiGraph([("s", "m", {"capacity": 5, "weight": 2}), ("m", "t", attributes)])
    nx.set_node_attributes(graph, {"s": -3, "t": 3}, "demand")
    return graph


@pytest.mark.parametrize("unit", [1, 0.25, 10**25])
@pytest.mark.parametrize("kind", KINDS)
def test_maximum_flows_and_cuts_agree_with_networkx(kind, unit):
    rng = np.random.default_rng(1)
    for _ in range(60):
        graph = random_graph(rng, kind, unit)
        for function in MAX_FLOW[1:]:
            ours, theirs = both(function, graph, 3, "a")
            assert ours == theirs
        ours, theirs = both(nx.maximum_flow, graph, 3, "a")
        if isinstance(theirs, type):
            assert ours is theirs
            continue
        value, flows = ours
        assert value == theirs[0]
        check_flow(graph, flows, {3: -value, "a": value})
        assert not any(flows[u][v] and flows[v].get(u) for u, v in graph.edges)


@pytest.mark.parametrize("function", MIN_COST)
@pytest.mark.parametrize("kind", KINDS)
def test_minimum_costs_agree_with_networkx(kind, function):
    rng = np.random.default_rng(2)
    for _ in range(120):
        graph = random_graph(rng, kind)
        ours, theirs = both(function, graph)
        closed = all(u == v or room <= 0 for u, v, room in graph.edges(data="capacity", default=1))
        if closed and isinstance(theirs, tuple) and graph.nodes["a"]["demand"]:
            # With no usable edge, NetworkX's capacity_scaling overlooks the demands.
            theirs = nx.NetworkXUnfeasible
        if not isinstance(theirs, (tuple, dict)):
            assert ours == theirs
            continue
        demand = nx.get_node_attributes(graph, "demand")
        if function is nx.min_cost_flow:
            assert check_flow(graph, ours, demand) == check_flow(graph, theirs, demand)
        else:
            assert ours[0] == theirs[0] == check_flow(graph, ours[1], demand)


@pytest.mark.parametrize("kind", KINDS)
def test_max_flow_min_cost_agrees_with_networkx(kind):
    rng = np.random.default_rng(3)
    for _ in range(100):
        graph = random_graph(rng, kind)
        ours, theirs = both(nx.max_flow_min_cost, graph, 3, "a")
        if isinstance(theirs, type):
            assert ours is theirs
        else:
            value = nx.maximum_flow_value(graph, 3, "a")
            demand = {3: -value, "a": value}
            assert check_flow(graph, ours, demand) == check_flow(graph, theirs, demand)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_a_graph_of_many_nodes(kind):
    graph = kind(nf.Network(**workloads.random_sparse(150, 1)).to_networkx())
    (cost, flows), (least, _) = both(nx.network_simplex, graph)
    assert cost == least == check_flow(graph, flows, nx.get_node_attributes(graph, "demand"))


def test_real_capacities_give_a_cut_and_a_cheapest_flow_of_the_maximum_value():
    rng = np.random.default_rng(4)
    for seed in range(60):
        graph = nx.gnp_random_graph(12, 0.35, seed, directed=True)
        exact = graph.copy()
        for edge in graph.edges:
            graph.edges[edge].update(capacity=rng.random() * 10.0 ** rng.integers(-3, 3), weight=1)
            exact.edges[edge]["capacity"] = Fraction(graph.edges[edge]["capacity"])
        value, sides = nx.minimum_cut(graph, 0, 1, backend="netflow")
        true_value, true_sides = nx.minimum_cut(exact, 0, 1, backend="networkx")
        assert value == pytest.approx(float(true_value), rel=1e-12)
        assert sides == true_sides
        flows = nx.max_flow_min_cost(graph, 0, 1, backend="netflow")
        check_flow(graph, flows, {0: -value, 1: value})


def test_demands_that_balance_up_to_rounding_are_solved():
    graph = nx.DiGraph([("a", "c", {"weight": 1}), ("b", "c", {"weight": 2})])
    nx.set_node_attributes(graph, {"a": -0.1, "b": -0.2, "c": 0.3}, "demand")
    assert nx.min_cost_flow_cost(graph, backend="netflow") == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("attributes", "flow_type", "cost_type"),
    [
        ({}, int, int),
        ({"capacity": math.inf}, int, int),
        ({"capacity": np.uint8(4), "weight": np.int32(1)}, int, int),
        ({"weight": 1.0}, int, float),
        ({"capacity": np.float32(4)}, float, float),
    ],
)
def test_numbers_are_python_ints_or_floats_as_the_input_is(attributes, flow_type, cost_type):
    cost, flows = nx.network_simplex(path(**attributes), backend="netflow")
    assert (type(flows["s"]["m"]), type(cost)) == (flow_type, cost_type)
    assert type(nx.maximum_flow_value(path(**attributes), "s", "t", backend="netflow")) is flow_type


def test_attribute_names_are_chosen_and_arguments_go_by_keyword():
    graph = nx.DiGraph([(0, 1, {"room": 2, "toll": 1}), (0, 2, {"toll": 3}), (2, 1, {"room": 9})])
    nx.set_node_attributes(graph, {0: -5, 1: 5}, "need")
    names = dict(demand="need", capacity="room", weight="toll")
    assert nx.min_cost_flow_cost(G=graph, **names, backend="netflow") == 11
    assert nx.minimum_cut_value(flowG=graph, _s=0, _t=1, capacity="room", backend="netflow") == 11


def test_views_are_read_as_they_appear():
    graph = random_graph(np.random.default_rng(8), nx.DiGraph)
    nx.set_edge_attributes(graph, 2, "capacity")
    for view in (
        graph.reverse(copy=False),
        graph.subgraph(LABELS[:4]),
        graph.to_undirected(as_view=True),
    ):
        ours, theirs = both(nx.minimum_cut, view, 3, "a")
        assert ours == theirs


def test_an_edit_in_place_is_seen_without_a_warning_or_a_trace():
    graph = path(weight=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert nx.min_cost_flow_cost(graph, backend="netflow") == 9
        graph["m"]["t"]["weight"] = 10
        assert nx.min_cost_flow_cost(graph, backend="netflow") == 36
    assert not graph.__networkx_cache__.get("backends")
    for twin in (pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph)):
        twin["s"]["m"]["weight"] = 0
        assert nx.min_cost_flow_cost(twin, backend="netflow") == 30


@pytest.mark.parametrize("function", MAX_FLOW)
@pytest.mark.parametrize(
    "options",
    [
        {"flow_func": flow.boykov_kolmogorov},
        {"flow_func": flow.dinitz, "cutoff": None},
        {"flow_func": flow.edmonds_karp, "residual": None},
        {"flow_func": flow.preflow_push, "global_relabel_freq": 2},
        {"flow_func": flow.shortest_augmenting_path, "two_phase": True},
        {"flow_func": "dinitz"},
        {"two_phase": True},
    ],
)
def test_flow_func_is_taken_or_refused_as_in_networkx(function, options):
    ours, theirs = both(function, path(), "s", "t", **options)
    assert ours == theirs


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (path(), {"flow_func": lambda *args, **kwargs: flow.dinitz(*args, **kwargs)}),
        (path(), {"flow_func": flow.edmonds_karp, "cutoff": 1}),
        (
            path(),
            {
                "flow_func": flow.dinitz,
                "residual": flow.build_residual_network(path(weight=1), "weight"),
            },
        ),
        (path(capacity=Fraction(1, 3)), {}),
        (path(capacity=10**70), {}),
        (path(capacity=math.nan), {}),
        (nx.DiGraph([("s", "t", {"capacity": 2**60 + 1}), ("t", "s", {"capacity": 0.5})]), {}),
    ],
)
def test_declined_calls_are_served_by_networkx(graph, options):
    with pytest.raises(NotImplementedError):
        nx.maximum_flow_value(graph, "s", "t", **options, backend="netflow")
    with nx.config.backend_priority(algos=["netflow"]):
        served = nx.maximum_flow_value(graph, "s", "t", **options)
    assert served == nx.maximum_flow_value(graph, "s", "t", **options, backend="networkx")


def test_large_demands_beside_real_capacities_are_declined():
    graph = nx.DiGraph([(0, 1), (1, 0, {"capacity": 0.5})])
    nx.set_node_attributes(graph, {0: -(2**60) - 1, 1: 2**60 + 1}, "demand")
    with pytest.raises(NotImplementedError):
        nx.min_cost_flow(graph, backend="netflow")


def infinite_demand():
    graph = path()
    graph.nodes["m"]["demand"] = -math.inf
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        nx.DiGraph(),
        infinite_demand(),
        path(weight=math.inf),
        path(weight=-math.inf),
        path(capacity=-1),
        path(capacity=-math.inf),
        nx.MultiDiGraph([(0, 1, "x", {}), (0, 1, "y", {"capacity": -1})]),
        nx.DiGraph([(0, 0, {"weight": math.inf, "capacity": 0})]),
        nx.DiGraph([(0, 0, {"weight": -1})]),
        nx.DiGraph([(0, 1, {"weight": -1}), (1, 0, {})]),
    ],
)
def test_faults_raise_networkx_exceptions_with_its_messages(graph):
    with pytest.raises(nx.NetworkXException) as theirs:
        nx.network_simplex(graph, backend="networkx")
    with pytest.raises(theirs.type) as ours:
        nx.network_simplex(graph, backend="netflow")
    assert str(ours.value) == str(theirs.value)


def test_a_closed_edge_may_have_infinite_weight():
    graph = nx.DiGraph([(0, 1, {"weight": math.inf, "capacity": 0})])
    assert nx.network_simplex(graph, backend="netflow") == (0, {0: {1: 0}, 1: {}})


def test_capacity_scaling_on_empty_and_infinite_input():
    assert both(nx.capacity_scaling, nx.DiGraph()) == [(0, {})] * 2
    assert both(nx.capacity_scaling, infinite_demand()) == [nx.NetworkXUnfeasible] * 2
    with pytest.raises(NotImplementedError):
        nx.capacity_scaling(path(weight=math.inf), backend="netflow")


def test_unmet_demand_is_named():
    with pytest.raises(nx.NetworkXUnfeasible, match="all node demands: 2 short at node t"):
        nx.min_cost_flow(path(capacity=1), backend="netflow")


@pytest.mark.parametrize("ends", [("s", "x"), ("x", "t"), ("s", "s"), ([], "t")])
def test_bad_terminals(ends):
    assert both(nx.maximum_flow, path(), *ends) == [nx.NetworkXError] * 2


def test_the_backend_offers_what_it_declares_with_networkx_parameters():
    offered = {name for name in nx.utils.backends._registered_algorithms if hasattr(backend, name)}
    assert offered == set(get_info()["functions"])
    assert len(offered) == 9
    for name in offered:
        theirs = inspect.signature(getattr(nx, name).orig_func)
        assert list(inspect.signature(getattr(backend, name)).parameters) == list(theirs.parameters)


def test_importing_networkx_loads_no_engine_until_priority_sends_it_a_call():
    script = """
import sys, networkx as nx
assert "netflow" in nx.maximum_flow.backends
assert not {"netflow", "numpy"} & set(sys.modules)
graph = nx.DiGraph([(0, 2, {"weight": 1}), (1, 2, {"weight": 2})])
nx.set_node_attributes(graph, {0: -0.1, 1: -0.2, 2: 0.3}, "demand")
print(nx.min_cost_flow_cost(graph), nx.shortest_path(graph, 0, 2))
"""
    environment = os.environ | {"NETWORKX_BACKEND_PRIORITY": "netflow"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    # NetworkX itself finds these demands unbalanced.
    assert output == "0.5 [0, 2]\n"


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_a_capacity_may_be_a_function_of_the_edge(kind):
    def room(tail, head, data):
        return None if data["lanes"] == 3 else data["lanes"] * (1 + tail)

    rng = np.random.default_rng(0)
    for _ in range(20):
        graph = nx.empty_graph(6, kind)
        graph.add_weighted_edges_from(rng.integers(0, 6, (20, 3)).tolist(), "lanes")
        found = nx.minimum_cut(graph, 0, 5, capacity=room, backend="netflow")
        for tail, head, data in graph.edges(data=True):
            data["capacity"] = room(tail, head, data) or 0
        assert found == nx.minimum_cut(graph, 0, 5, backend="networkx")
