import networkx as nx
import numpy as np
import pytest

import netflow as nf
from netflow.plot import _scene
from tests.plot.pictures import ends, error_of, legend, part, parts, remarks, texts

POS = {"s": (0, 0), "a": (2, 2), "b": (2, -2), "c": (4, 1), "t": (6, 0)}
NET = nf.Network(
    list("ssabbca"), list("abctctb"), capacity=[9, 3, 4, 8, 1, 7, 2], cost=[1, 1, 1, 1, 9, 1, 1]
)


def arcs(ax, gid):
    name = {point: node for node, point in POS.items()}
    return [name[start] + name[end] for start, end in ends(part(ax, gid))]


def grid(side):
    tail, head = np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges).T
    return nf.Network(tail, head, capacity=1, cost=1, supply={0: 1, side * side - 1: -1})


def test_arcs_are_sorted_into_saturated_used_and_unused(ax):
    result = nf.min_cost_flow(NET.replace(supply={"s": 9, "t": -9}))
    nf.draw(result, ax, pos=POS)
    assert sorted(arcs(ax, "saturated")) == ["ab", "ac", "sb"]
    assert arcs(ax, "unused") == ["bc"]
    width = dict(zip(arcs(ax, "below capacity"), part(ax, "below capacity").get_linewidths()))
    assert width["sa"] > width["bt"] > width["ct"]
    assert sorted(texts(ax, "flow")) == ["2/2", "3/3", "4/4", "4/7", "5/8", "6/9"]
    assert sorted(texts(ax, "supply")) == ["+9", "−9"]


def test_the_minimum_cut_and_its_source_side_are_marked(ax):
    nf.draw(nf.max_flow(NET, "s", "t"), ax, pos=POS)
    assert sorted(arcs(ax, "marked")) == ["ab", "ac", "sb"]
    inner = part(ax, "nodes")
    filled = inner.get_offsets()[inner.get_facecolors()[:, 2] < 1]
    assert filled.tolist() == [list(POS["a"])]
    assert {"minimum cut", "source side"} <= set(legend(ax))


def test_the_arc_at_the_threshold_is_marked(ax):
    result = nf.threshold_flow(NET.replace(supply={"s": 3, "t": -3}), [1, 9, 2, 9, 9, 5, 8])
    assert arcs(nf.draw(result, ax, pos=POS), "marked") == ["ct"]


def test_an_infeasible_error_shows_the_arcs_that_block_it(ax):
    nf.draw(error_of(nf.min_cost_flow, NET.replace(supply={"s": 11, "t": -11})), ax, pos=POS)
    assert sorted(arcs(ax, "marked")) == ["ab", "ac", "sb"]
    assert ax.get_title() == "infeasible: 2 short"


def test_an_unbounded_error_shows_its_cycle(ax):
    net = nf.Network(list("sabc"), list("abca"), cost=-1)
    nf.draw(error_of(nf.min_cost_flow, net), ax, pos=POS)
    assert sorted(arcs(ax, "marked")) == ["ab", "bc", "ca"]


def test_arrowheads_point_along_their_arcs_on_a_flipped_axis(ax):
    nf.draw(nf.Network([0], [1]), ax, pos=[(0, 0), (1, 1)])
    ax.invert_yaxis()
    ax.figure.draw_without_rendering()
    x, y = part(ax, "arrowheads").get_paths()[0].vertices[0]
    assert x > 0 and y == pytest.approx(-x)


def test_parallel_arcs_opposite_arcs_and_loops_are_kept_apart(ax):
    nf.draw(nf.Network([0, 0, 1, 1, 1], [1, 1, 0, 1, 1]), ax)
    middles = {
        tuple(line[[len(line) // 2, (len(line) - 1) // 2]].mean(axis=0).round(3))
        for line in part(ax, "arcs").get_segments()
    }
    assert len(middles) == 5


def test_the_layout_runs_from_source_to_sink_and_repeats(ax):
    drawn = []
    for _ in range(2):
        ax.clear()
        nf.draw(nf.max_flow(NET, "s", "t"), ax)
        drawn.append({text.get_text(): text.xy for text in parts(ax, "name")})
    assert drawn[0] == drawn[1] and len(set(drawn[0].values())) == 5
    assert drawn[0]["s"][0] < drawn[0]["t"][0]


def test_a_large_grid_is_laid_out_flat(ax):
    nf.draw(nf.min_cost_flow(grid(25)), ax)
    lengths = [np.hypot(*np.subtract(*line)) for line in ends(part(ax, "unused"))]
    assert max(lengths) < 0.1 * np.ptp(part(ax, "nodes").get_offsets(), axis=0).min()


def test_a_large_network_shows_what_carries_flow_and_says_so(ax):
    rng = np.random.default_rng(0)
    net = nf.Network(*rng.integers(0, 500, (2, 6000)), capacity=rng.integers(1, 9, 6000))
    result = nf.max_flow(net, 0, 1)
    nf.draw(result, ax)
    drawn = sum(len(part(ax, gid).get_segments()) for gid in ("saturated", "below capacity"))
    assert drawn == np.count_nonzero(result.flow) and not parts(ax, "unused")
    assert f"Showing {drawn} of 6,000 arcs, with all that carry flow" in remarks(ax)


def test_beyond_the_limit_the_cut_comes_before_the_largest_flows(ax, monkeypatch):
    monkeypatch.setattr(_scene, "_MOST_ARCS", 4)
    nf.draw(nf.max_flow(NET, "s", "t"), ax, pos=POS)
    assert sorted(arcs(ax, "marked")) == ["ab", "ac", "sb"]
    assert arcs(ax, "below capacity") == ["sa"]
    assert "Showing 4 of 7 arcs" in remarks(ax)


def test_too_much_flow_to_lay_out_is_sampled_in_whole_paths(ax):
    middle, sink = np.arange(1, 3001), 3001
    net = nf.Network(np.r_[0 * middle, middle], np.r_[middle, 0 * middle + sink], capacity=2)
    nf.draw(nf.max_flow(net, 0, sink), ax)
    starts, stops = map(set, zip(*ends(part(ax, "saturated"))))
    assert starts - stops == {tuple(part(ax, "source").get_offsets()[0])}
    assert stops - starts == {tuple(part(ax, "sink").get_offsets()[0])}
    assert "Showing 120 of 6,000 arcs: a sample of the flow's paths" in remarks(ax)
