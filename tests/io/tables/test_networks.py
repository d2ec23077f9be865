"""General networks from a table of edges and a table of nodes."""

from math import inf

import pytest

import netflow as nf
from tests.io.samples import as_workbook, beside, changed, read, refusal

EDGES = [
    ["tail", "head", "cost", "capacity", "lower"],
    ["mill", "port", 2, 3, ""],
    ["mill", "port", 5, "", ""],
    ["port", "shop", -1, "inf", ""],
    ["mill", "shop", 9, 4, 1],
    ["shop", "mill", "x", "", ""],
]
NODES = [["node", "supply"], ["shop", -6], ["mill", 6]]


def test_a_public_pair_of_tables(public):
    edges, nodes = public / "network_edges.csv", public / "network_nodes.csv"
    for problem in (nf.read(edges, nodes=nodes), nf.read(edges, nodes), nf.read(nodes, edges)):
        assert problem.solve().cost == 31


@pytest.mark.parametrize(
    "nodes",
    [
        NODES,
        [["", "x", "y", "demand"], ["shop", 0, 0, 6], ["mill", 1, 2, -6], ["port", 3, 1, 0]],
        [["name", "supply", "demand"], ["shop", 1, 7], ["mill", 6, ""], ["port", "", ""]],
        [["id", "balance"], ["shop", "(6)"], ["mill", 6], ["port", "-"]],
    ],
)
def test_edges_keep_their_order_and_a_demand_is_minus_a_supply(nodes):
    for problem in (read(EDGES, nodes=nodes), read(as_workbook({"Arcs": EDGES, "Nodes": nodes}))):
        net = problem.network
        assert dict(zip(net.nodes, net.supply)) == {"mill": 6, "shop": -6, "port": 0}
        assert (net.capacity.tolist(), net.lower.tolist()) == ([3, inf, inf, 4], [0, 0, 0, 1])
        assert problem.solve().flow.tolist() == [3, 2, 5, 1]


def test_signed_amounts_tell_a_network_with_no_option():
    assert read(beside(EDGES, NODES)).solve().cost == 20


def test_a_maximum_flow_between_numbered_nodes():
    edges = [["from", "to", "capacity"], [2, 1, 4], [1, 0, 3], [2, 0, 5]]
    assert read(edges, source="2", sink=0).solve().value == 8
    assert "not a node" in refusal(edges, source=7, sink=0)
    assert 'needs "source"' in refusal(edges, model="max_flow")
    assert read("from,to\na,b\nb,c\na,c\n", source="a", sink="c", capacity=1).solve().value == 2


def test_a_number_names_one_node_however_it_is_written():
    edges = [["from", "to", "cost"], ["1.0", "2E+00", 3], ["２", 3, 4]]
    assert read(edges, nodes=[["id", "supply"], [1, 2], ["3.00", -2]]).solve().cost == 14


def test_the_other_primitives():
    edges = [
        ["from", "to", "cost", "time", "std", "quadratic"],
        [1, 2, 1, 8, 4, 1],
        [1, 2, 3, 5, 0, 1],
    ]
    nodes = [["node", "supply"], [1, 4], [2, -4]]

    def solved(model, **options):
        return read(edges, nodes=nodes, model=model, **options).solve()

    assert solved("feasible_flow").flow.sum() == 4
    assert solved("threshold_flow").threshold == 5
    assert solved("lexicographic_flow").flow.tolist() == [0, 4]
    assert solved("convex_cost_flow").cost == 16
    assert solved("mean_risk_flow", k=1).objective == 12
    assert solved("cost_curve", source=1, sink=2, capacity=1).cost.tolist() == [0, 2, 6]


@pytest.mark.parametrize(
    "edges, nodes, words",
    [
        (changed(EDGES, 1, 2, ""), NODES, ["cell C2 is empty", "cost"]),
        (changed(EDGES, 1, 3, "-"), NODES, ["cell D2", "no bound"]),
        (changed(EDGES, 2, 1, ""), NODES, ["cell B3 is empty", "name"]),
        (changed(EDGES, 0, 2, "toll"), NODES, ["--column cost="]),
        (EDGES, [*NODES, ["mill", 7]], ["cell A4", "twice"]),
        (EDGES, changed(NODES, 0, 1, "capacity"), ["passes through"]),
        (
            EDGES,
            [["node", "supply", "demand"], ["shop", 0, -6], ["mill", 6, 0]],
            ["cell C2", "sign"],
        ),
        (EDGES, [["node", "size"], *NODES[1:]], ["no supplies"]),
        (EDGES, [["supply"], [6], [0], [-6]], ["no names"]),
        (changed(EDGES, 1, 1, "prot"), [*NODES, ["port", 0]], ['"prot"', "cell B2", "misspelt"]),
        (NODES, NODES, ["no table of edges"]),
    ],
)
def test_refusals(edges, nodes, words):
    message = refusal(edges, nodes=nodes)
    assert all(word in message for word in words), message


def test_a_place_that_sends_and_receives_needs_the_model_named():
    nodes = [["name", "supply", "demand"], ["shop", 0, 6], ["mill", 6, 0], ["port", 0, 0]]
    assert "--model" in refusal([row[:3] for row in EDGES[:5]], nodes)
