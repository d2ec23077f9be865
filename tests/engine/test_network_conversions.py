import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import netflow as nf
from tests.reference import random_network


def arcs_of(net):
    ends = ([net.nodes[at] for at in end] for end in (net.tail, net.head))
    return list(zip(*ends, net.cost.tolist(), net.lower.tolist(), net.capacity.tolist()))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("names", [{}, dict(supply="b", cost="c", capacity=("u", 1), lower=0)])
def test_a_network_survives_networkx(real, names):
    rng = np.random.default_rng(0)
    for _ in range(40):
        net = random_network(rng, real=real)
        back = nf.Network.from_networkx(net.to_networkx(**names), **names)
        assert sorted(arcs_of(back)) == sorted(arcs_of(net))
        assert back.supply.tolist() == net.supply.tolist()
        assert list(back.nodes) == list(net.nodes)


def test_networkx_solves_what_we_hand_it_to_the_same_cost():
    rng = np.random.default_rng(1)
    for _ in range(40):
        net = random_network(rng).replace(lower=0, capacity=20)
        try:
            cost = nf.min_cost_flow(net).cost
        except nf.Infeasible:
            with pytest.raises(nx.NetworkXUnfeasible):
                nx.network_simplex(net.to_networkx())
        else:
            assert nx.network_simplex(net.to_networkx())[0] == cost


def test_labels_of_any_kind_and_the_order_of_edges():
    labels = [2, (0, 1), "a", 0, frozenset([1]), ("x", "y")]
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(labels)
    graph.add_edges_from((u, v, {"weight": 10**30 + 1}) for u in labels[::-1] for v in [2, 0, 2])
    net = nf.Network.from_networkx(graph)
    assert list(net.nodes) == labels
    assert arcs_of(net) == [(u, v, 10**30 + 1, 0, math.inf) for u, v in graph.edges()]
    assert list(net.to_networkx().edges(data=True)) == list(graph.edges(data=True))
    assert [key for *_, key in net.to_networkx().edges(keys=True)] == list(range(18))


def test_integer_labels_are_not_taken_for_positions():
    graph = nx.DiGraph([(2, 0, {"capacity": 5}), (0, 1, {"capacity": 3})])
    assert nf.max_flow(nf.Network.from_networkx(graph), 2, 0).value == 5


def test_an_undirected_edge_is_an_arc_each_way():
    graph = nx.Graph([("a", "b", {"capacity": 2}), ("c", "a", {}), ("c", "c", {})])
    assert [arc[:2] for arc in arcs_of(nf.Network.from_networkx(graph))] == list(
        graph.to_directed().edges
    )
    graph["a"]["b"]["lower"] = 1
    with pytest.raises(nf.InvalidInput, match="undirected"):
        nf.Network.from_networkx(graph)
    assert not nf.Network.from_networkx(graph, lower=None).lower.any()


def test_what_is_written_to_networkx():
    net = nf.Network(["a", "b"], ["b", "a"], supply=[2, -2], capacity=[3, None], lower=[1, 0])
    graph = net.to_networkx(cost=None)
    assert type(graph) is nx.DiGraph
    assert dict(graph.nodes(data="demand")) == {"a": -2, "b": 2}
    assert list(graph.edges(data=True)) == [("a", "b", {"capacity": 3, "lower": 1}), ("b", "a", {})]
    assert type(graph["a"]["b"]["capacity"]) is int
    assert type(net.to_networkx(multigraph=True)) is nx.MultiDiGraph


def test_empty_graphs_and_matrices():
    assert nf.Network.from_networkx(nx.DiGraph()).to_networkx().number_of_nodes() == 0
    assert nf.Network.from_networkx(nx.empty_graph(3)).to_sparse().shape == (3, 3)
    assert nf.Network.from_sparse(sparse.csr_array((4, 4))).node_count == 4


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"weight": math.nan}, r"the cost of edge \('a', 'b', 'k'\) is nan"),
        ({"weight": "7"}, r"the cost of edge \('a', 'b', 'k'\) is '7'"),
        ({"weight": [1, 2]}, r"the cost of edge \('a', 'b', 'k'\) is \[1, 2\]"),
        ({"capacity": -1}, r"the capacity of edge \('a', 'b', 'k'\) is -1"),
    ],
)
def test_a_bad_attribute_is_named_by_its_edge(data, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.Network.from_networkx(nx.MultiDiGraph([("a", "b", "j", {}), ("a", "b", "k", data)]))


def test_other_networkx_refusals():
    graph = nx.DiGraph()
    graph.add_node("a", demand=math.inf)
    with pytest.raises(nf.InvalidInput, match="the demand of node a is inf"):
        nf.Network.from_networkx(graph)
    with pytest.raises(nf.InvalidInput, match="must be a NetworkX graph"):
        nf.Network.from_networkx({"a": ["b"]})
    with pytest.raises(nf.InvalidInput, match="label is None"):
        nf.Network([0], [1], nodes=["a", None]).to_networkx()


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok"])
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_from_every_sparse_format(kind, form):
    capacity = kind(([4, 3, 9], ([1, 0, 0], [2, 2, 1])), shape=(4, 4)).asformat(form)
    cost = kind(([7.5, 2], ([0, 2], [2, 0])), shape=(4, 4)).asformat(form)
    net = nf.Network.from_sparse(capacity, cost=cost, supply={"a": 1, "c": -1}, nodes=list("abcd"))
    assert arcs_of(net) == [
        ("a", "b", 0, 0, 9),
        ("a", "c", 7.5, 0, 3),
        ("b", "c", 0, 0, 4),
        ("c", "a", 2, 0, 0),
    ]
    assert net.supply.tolist() == [1, 0, -1, 0]


def test_stored_zeros_are_arcs_both_ways():
    net = nf.Network([0, 1], [1, 2], cost=[0, 5])
    assert arcs_of(nf.Network.from_sparse(cost=net.to_sparse("cost"))) == arcs_of(net)
    both = nf.Network.from_sparse(net.to_sparse(), cost=net.to_sparse("cost"))
    assert arcs_of(both) == arcs_of(net)


def test_repeated_entries_add_up_exactly():
    matrix = sparse.coo_array(([2**62 + 1] * 3, ([0] * 3, [1] * 3)), shape=(2, 2))
    net = nf.Network.from_sparse(matrix)
    assert net.capacity.tolist() == [3 * 2**62 + 3]
    assert matrix.nnz == 3
    with pytest.raises(nf.InvalidInput, match=r"limit is 2\*\*63"):
        net.to_sparse()
    with pytest.raises(nf.InvalidInput, match=r"limit is 2\*\*63"):
        nf.Network([0, 0], [1, 1], capacity=2**62).to_sparse()
    with pytest.raises(nf.InvalidInput, match=r"limit is 2\*\*63"):
        nf.Network([0, 1], [1, 0], capacity=[2**60 + 1, None]).to_sparse()


def test_parallel_arcs_in_a_matrix():
    net = nf.Network([0, 0, 1], [1, 1, 0], capacity=[2, 3, 4], cost=[6, 6, 1])
    assert net.to_sparse().toarray().tolist() == [[0, 5], [4, 0]]
    assert net.to_sparse("cost").toarray().tolist() == [[0, 6], [1, 0]]
    with pytest.raises(nf.InvalidInput, match=r"arc 1 \(0 -> 1\) is parallel"):
        net.replace(cost=[6, 7, 1]).to_sparse("cost")
    with pytest.raises(nf.InvalidInput, match="values is 'supply'"):
        net.to_sparse("supply")


SQUARE = sparse.csr_array([[0, 1], [2, 0]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "one of capacity, cost and lower"),
        ({"capacity": np.ones((2, 2))}, "capacity must be a SciPy sparse array"),
        ({"capacity": SQUARE, "cost": [1, 2]}, "cost must be a SciPy sparse array"),
        ({"capacity": sparse.csr_array((2, 3))}, "must be square"),
        ({"capacity": SQUARE, "cost": sparse.csr_array((3, 3))}, r"cost has shape \(3, 3\)"),
        ({"cost": SQUARE * np.inf}, r"cost\[0, 1\] is inf"),
        ({"capacity": 1, "lower": SQUARE}, r"capacity\[1, 0\] is 1; it is below"),
        ({"capacity": SQUARE, "supply": [0, np.nan]}, r"supply\[1\] is nan"),
        ({"capacity": SQUARE, "nodes": list("abc")}, "nodes gives 3 nodes"),
    ],
)
def test_sparse_refusals(arguments, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.Network.from_sparse(**arguments)


def test_a_flow_as_a_graph_a_matrix_and_a_table():
    net = nf.Network(
        list("aaab"), list("bbcc"), supply=[5, 0, -5], cost=[1, 2, 9, 1], capacity=[2, 9, 9, 9]
    )
    result = nf.min_cost_flow(net)
    assert list(result.to_networkx(flow="x").edges(keys=True, data="x")) == [
        ("a", "b", 0, 2),
        ("a", "b", 1, 3),
        ("a", "c", 2, 0),
        ("b", "c", 3, 5),
    ]
    matrix = result.to_sparse()
    assert (matrix.nnz, matrix.toarray().tolist()) == (2, [[0, 5, 0], [0, 0, 5], [0, 0, 0]])
    pytest.importorskip("pandas")
    table = result.to_pandas()
    assert table[["tail", "head", "flow"]].to_numpy().tolist() == [
        ["a", "b", 2],
        ["a", "b", 3],
        ["b", "c", 5],
    ]


def test_a_converted_matrix_is_the_callers_to_change():
    result = nf.max_flow(nf.Network([0], [1], capacity=3), 0, 1)
    for matrix in (result.to_sparse(), result.network.to_sparse()):
        matrix.data[:] = 9
    assert (result.flow.tolist(), result.network.capacity.tolist()) == ([3], [3])
