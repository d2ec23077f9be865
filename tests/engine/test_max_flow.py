import dataclasses
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import netflow as nf
from benchmarks import workloads
from benchmarks.races import max_flow_shapes
from netflow.engine._max_flow import _METHODS
from tests.reference import EDGE_CASES, lp_min_cost, random_network

methods = pytest.mark.parametrize("method", _METHODS)
DIAMOND = nf.Network([0, 0, 1, 2], [1, 2, 3, 3], capacity=[4, 2, 3, 5])


def solved(net, source=0, sink=None, **options):
    sink = net.node_count - 1 if sink is None else sink
    result = nf.max_flow(net, source, sink, **options)
    nf.verify(result)
    return result


def least_cuts(net):
    """The least capacity of a cut in exact arithmetic, and the largest source side that has it."""
    arcs = list(zip(net.tail, net.head, net.lower.tolist(), net.capacity.tolist()))

    def capacity(side):
        highs = [high for u, v, _, high in arcs if side[u] and not side[v]]
        lows = [low for u, v, low, _ in arcs if side[v] and not side[u]]
        if math.inf in highs:
            return math.inf
        return sum(map(Fraction, highs)) - sum(map(Fraction, lows))

    inner = itertools.product([True, False], repeat=net.node_count - 2)
    best = min(([True, *side, False] for side in inner), key=lambda s: (capacity(s), -sum(s)))
    return capacity(best), best


def has_flow(net):
    """Whether the bounds can be met when the first and the last node need not balance."""
    last = net.node_count - 1
    tail, head = (np.where(end == last, 0, end) for end in (net.tail, net.head))
    merged = nf.Network(tail, head, capacity=net.capacity, lower=net.lower, nodes=last + 1)
    return lp_min_cost(merged) != "infeasible"


def scipy_value(tail, head, capacity):
    n = max(tail.max(), head.max()) + 1
    ends = tail.astype(np.int32), head.astype(np.int32)
    return maximum_flow(csr_array((capacity.astype(np.int32), ends), (n, n)), 0, n - 1).flow_value


@methods
@pytest.mark.parametrize(
    "case", [c for c in EDGE_CASES if c["problem"] == "max_flow"], ids=lambda c: c["name"]
)
def test_edge_cases(case, method):
    net = nf.Network(case["tail"], case["head"], capacity=case["capacity"], nodes=case["nodes"])
    result = solved(net, case["source_node"], case["sink_node"], method=method)
    assert result.value == case["expect"]
    assert type(result.value) is type(case["expect"])
    assert not result.flow[net.head == case["source_node"]].any()


@methods
@pytest.mark.parametrize("real", [False, True])
def test_random_networks_match_the_least_cut(real, method):
    rng, seen = np.random.default_rng(1), set()
    for _ in range(80):
        net = random_network(rng, real=real, most_nodes=7)
        value, side = least_cuts(net)
        if not has_flow(net):
            seen.add("infeasible")
            with pytest.raises(nf.Infeasible) as caught:
                solved(net, method=method)
            cut = caught.value.cut
            leaving, entering = cut[net.tail] & ~cut[net.head], cut[net.head] & ~cut[net.tail]
            short = net.lower[leaving].sum() - net.capacity[entering].sum()
            assert cut[0] == cut[-1] and caught.value.shortfall == pytest.approx(short)
        elif value == math.inf:
            seen.add("unbounded")
            with pytest.raises(nf.Unbounded) as caught:
                solved(net, method=method)
            path = caught.value.cycle
            assert [*net.tail[path], net.node_count - 1] == [0, *net.head[path]]
            assert np.isinf(net.capacity[path]).all()
        else:
            seen.add("optimal")
            start = rng.integers(-3, 9, rng.integers(net.arc_count + 1))
            for result in solved(net, method=method), solved(net, method=method, start=start):
                assert result.value == (pytest.approx(float(value)) if real else value)
                assert real or result.source_side.tolist() == side
                if not net.lower.any():
                    assert not result.flow[(net.head == 0) | (net.tail == net.node_count - 1)].any()
    assert len(seen) == 3


@methods
@pytest.mark.parametrize("arcs", [20, 300])
@pytest.mark.parametrize("kind", ["scales", "decimals", "huge", "big_m"])
def test_awkward_capacities(kind, arcs, method):
    rng = np.random.default_rng(2)
    for _ in range(10):
        capacity = {
            "scales": (10.0 ** rng.uniform(-150, 150, arcs)).tolist(),
            "decimals": (rng.integers(0, 30, arcs) / 10).tolist(),
            "huge": [int(x) << int(rng.integers(100)) for x in rng.integers(0, 99, arcs)],
            "big_m": rng.integers(0, 99, arcs).tolist(),
        }[kind]
        tail, head = rng.integers(0, 6, (2, arcs))
        large = rng.choice([math.inf, 1e18, 1e300]) if kind != "big_m" else 2**63 - 1
        for arc in np.flatnonzero((tail == 0) & (head < 3)):
            capacity[arc] = large if kind != "huge" else math.inf
        net = nf.Network(tail, head, capacity=capacity, nodes=6)
        result, (value, side) = solved(net, method=method), least_cuts(net)
        if kind in ("huge", "big_m"):
            assert (result.value, result.source_side.tolist()) == (value, side)
        else:
            assert result.value == pytest.approx(float(value), rel=1e-10, abs=0)


@methods
@pytest.mark.parametrize(
    ("make", "size"),
    [(workloads.frames, 4), (workloads.segmentation, 60), (workloads.bipartite, 3000)],
)
def test_workloads_match_scipy(make, size, method, code_path):
    arrays = make(size, 3)
    value = scipy_value(**arrays)
    assert solved(nf.Network(**arrays), method=method).value == value
    real = nf.Network(**arrays | {"capacity": arrays["capacity"] * math.pi})
    assert solved(real, method=method).value == pytest.approx(value * math.pi, rel=1e-10)


@pytest.mark.parametrize("shape", max_flow_shapes.SHAPES)
def test_kernels_agree_on_other_shapes(shape):
    arrays = shape(40, 1)
    results = [solved(nf.Network(**arrays), method=method) for method in _METHODS]
    assert {result.value for result in results} == {scipy_value(**arrays)}
    assert len({result.source_side.tobytes() for result in results}) == 1


@pytest.mark.parametrize(
    "make", [workloads.segmentation, max_flow_shapes.volume], ids=["easy", "over the budget"]
)
def test_images_of_several_blocks_give_one_flow_on_any_threads(make):
    net = nf.Network(**make(270, 2))
    before = nf.set_threads(1)
    try:
        alone = solved(net)
        nf.set_threads(3)
        assert np.array_equal(solved(net).flow, alone.flow)
    finally:
        nf.set_threads(before)


@pytest.mark.parametrize("each", [2**25, 2**57, 2**150])
def test_an_unlimited_arc_carries_more_than_any_first_guess(each):
    net = nf.Network([0] + [1] * 99, [1] + [2] * 99, capacity=[None] + [each] * 99)
    assert solved(net).value == 99 * each


def test_a_maximum_start_is_kept():
    net = nf.Network([0, 1, 1, 1], [1, 2, 2, 2], capacity=[5, 5, 5, 5])
    assert solved(net, start=[5, 1, 2, 2]).flow.tolist() == [5, 1, 2, 2]


def test_it_goes_on_after_arcs_are_added():
    wider = nf.Network([0, 0, 1, 2, 1], [1, 2, 3, 3, 2], capacity=[4, 2, 3, 5, 9])
    assert solved(wider, start=solved(DIAMOND)).value == 6


def test_lower_bounds_can_make_the_value_negative():
    assert solved(nf.Network([0, 1], [1, 0], capacity=[2, 9], lower=[0, 5])).value == -3


def test_labels_and_pickling():
    net = nf.Network(["a", "b"], ["b", "c"], capacity=[2, 1.5])
    result = pickle.loads(pickle.dumps(solved(net, "a", 2)))
    nf.verify(result)
    assert (result.source, result.sink) == ("a", "c")
    assert repr(result) == "MaxFlow(value=1.5, 2 used arcs)"


def test_infeasible_comes_before_unbounded():
    with pytest.raises(nf.Infeasible):
        nf.max_flow(nf.Network([0, 2], [1, 3], capacity=[None, 5], lower=[0, 1]), 0, 1)


def test_unbounded_names_the_path():
    with pytest.raises(nf.Unbounded, match=r"0 -> 1 -> .* 6 -> \.\.\. -> 20 is unlimited"):
        nf.max_flow(nf.Network(range(20), range(1, 21)), 0, 20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(source=3), "must differ"),
        (dict(sink=4), "sink is 4"),
        (dict(method="fast"), "method is 'fast'"),
        (dict(start=[1] * 5), r"start has shape \(5,\)"),
        (dict(start=[math.nan]), r"start\[0\] is nan"),
        (dict(net=[]), "net is a list"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.max_flow(**dict(net=DIAMOND, source=0, sink=3) | arguments)


@pytest.mark.parametrize("scale", [1, math.pi * 1e-15])
@pytest.mark.parametrize(
    ("flow", "value", "side", "message"),
    [
        ([3, 2, 3, 2], 6, [1, 1, 0, 0], "value is given as"),
        ([4, 2, 3, 2], 6, [1, 0, 0, 0], "node 1 sends"),
        ([4, 2, 4, 2], 6, [1, 0, 0, 0], "outside"),
        ([2, 2, 2, 2], 4, [1, 1, 0, 0], "not proved maximum"),
        ([3, 2, 3, 2], 5, [1, 0, 0, 0], "not proved maximum"),
        ([0, 0, 0, 0], 0, [1, 1, 1, 1], "does not part"),
        ([3, 2, 3, 2], 5, [1, 1, 0], "not a mask"),
    ],
)
def test_verify_rejects_tampering(flow, value, side, message, scale):
    result = solved(DIAMOND.replace(capacity=DIAMOND.capacity * scale))
    changes = dict(flow=np.array(flow) * scale, value=value * scale, source_side=np.array(side) > 0)
    with pytest.raises(nf.InvalidInput, match=message):
        nf.verify(dataclasses.replace(result, **changes))
