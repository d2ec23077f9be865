import math
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import netflow as nf
from benchmarks import workloads
from netflow.engine import _convex_solve
from tests.convex_reference import (
    all_flows,
    curve_cost,
    outcome,
    random_piecewise,
    random_quadratic,
    tiny_network,
)
from tests.reference import lp_min_cost

MAKERS = [random_quadratic, random_piecewise]


@pytest.fixture(params=["simplex", "scaling"])
def kernel(request, monkeypatch):
    """Sends every problem to one kind of kernel, whatever its size."""

    def prefers(costs):
        return request.param != "simplex" and isinstance(costs, _convex_solve.QuadraticCosts)

    monkeypatch.setattr(_convex_solve, "prefers_step_scaling", prefers)
    monkeypatch.setattr(_convex_solve, "pays_to_write_out", lambda *_: request.param != "simplex")


def agree(one, other):
    return one == (other if isinstance(other, str) else pytest.approx(other, rel=1e-9, abs=1e-9))


def times(values, factor):
    return [x if x == math.inf else int(x) * factor for x in np.asarray(values).tolist()]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("make", MAKERS)
def test_equals_the_explicit_expansion(make, real, kernel):
    seen = set()
    for seed in range(100):
        net, curve = make(np.random.default_rng(seed), real=real)
        cost = outcome(nf.convex_cost_flow, net, curve)
        assert agree(cost, outcome(nf.min_cost_flow, nf.expand_curve(net, curve)[0]))
        seen.add(cost if isinstance(cost, str) else type(cost))
    assert seen >= {"infeasible", float if real else int}


@pytest.mark.parametrize("make", MAKERS)
def test_equals_linear_programming_and_the_definition(make):
    for seed in range(200, 230):
        net, curve = make(np.random.default_rng(seed), real=seed % 2)
        cost = outcome(nf.convex_cost_flow, net, curve)
        expanded, _ = nf.expand_curve(net, curve)
        assert expanded.arc_count == 0 or agree(cost, lp_min_cost(expanded))
        if not isinstance(cost, str):
            assert agree(cost, curve_cost(net, curve, nf.convex_cost_flow(net, curve).flow))


@pytest.mark.parametrize("make", MAKERS)
def test_a_sequence_of_warm_edits_equals_cold_solves(make, kernel):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        base, curve = make(rng, real=seed % 2)
        start = None
        for _ in range(5):
            closed = rng.random(base.arc_count) < 0.1
            net = base.replace(
                capacity=np.where(closed, np.maximum(base.lower, 0), base.capacity),
                cost=base.cost + rng.integers(0, 4, base.arc_count),
                supply=base.supply * rng.integers(0, 3),
            )
            if make is random_quadratic:
                curve = nf.Quadratic(curve.coefficient * rng.choice([0.1, 1, 7]))
            cold = outcome(nf.convex_cost_flow, net, curve)
            assert agree(outcome(nf.convex_cost_flow, net, curve, start=start), cold)
            if not isinstance(cold, str):
                start = nf.convex_cost_flow(net, curve, start=start)


def test_any_flow_serves_as_a_start(kernel):
    net, curve = nf.Network([0, 0], [1, 1], supply=[10, -10], cost=[0, 8]), nf.Quadratic(1)
    pickled = pickle.loads(pickle.dumps(nf.convex_cost_flow(net, nf.Quadratic(9))))
    for start in (pickled, nf.min_cost_flow(net), [1e30, -2.5], 0):
        assert nf.convex_cost_flow(net, curve, start=start).cost == 82
    with pytest.raises(nf.InvalidInput, match="other nodes or arcs"):
        nf.convex_cost_flow(net, curve, start=nf.min_cost_flow(nf.Network([1, 0], [0, 1])))
    with pytest.raises(nf.InvalidInput, match="start has shape"):
        nf.convex_cost_flow(net, curve, start=[1, 2, 3])


@pytest.mark.parametrize(("amount", "price"), [(10**6, 1), (1, 10**17), (10**22, 10**22)])
def test_large_whole_data_is_exact(amount, price, kernel):
    for seed in range(15):
        for make in MAKERS:
            net, curve = make(np.random.default_rng(seed))
            quantities = {
                x: times(getattr(net, x), amount) for x in ("supply", "lower", "capacity")
            }
            large = net.replace(cost=times(net.cost, price), **quantities)
            if make is random_quadratic:  # verify is exact, and proves the optimum
                assert type(outcome(nf.convex_cost_flow, large, curve)) in (int, str)
                continue
            pieces = [times(x, amount) for x in curve.up_to], [times(x, price) for x in curve.slope]
            small = outcome(nf.convex_cost_flow, net, curve)
            expected = small if isinstance(small, str) else small * amount * price
            assert outcome(nf.convex_cost_flow, large, nf.PiecewiseLinear(*pieces)) == expected


@pytest.mark.parametrize(
    ("amount", "price"), [(1e-15, 1e15), (0.1, 0.1), (1 / 3, 1e-100), (7e50, 1 / 3)]
)
def test_rescaling_real_data_rescales_the_cost(amount, price):
    for seed in range(20):
        net, curve = random_piecewise(np.random.default_rng(seed), real=seed % 2)
        quantities = {x: getattr(net, x) * amount for x in ("supply", "lower", "capacity")}
        pieces = (
            [np.multiply(x, amount) for x in curve.up_to],
            [np.multiply(x, price) for x in curve.slope],
        )
        scaled = net.replace(cost=net.cost * price, **quantities)
        cost = outcome(nf.convex_cost_flow, scaled, nf.PiecewiseLinear(*pieces))
        cost = cost if isinstance(cost, str) else cost / amount / price
        assert agree(cost, outcome(nf.convex_cost_flow, net, curve))


def test_costs_of_very_different_sizes(kernel):
    for seed in range(80):
        rng = np.random.default_rng(seed)
        net = tiny_network(rng)
        sizes = 10.0 ** rng.uniform(-20, 20, (4, net.arc_count))
        net = net.replace(cost=sizes[0])
        pieces = nf.PiecewiseLinear([1, 2, 9], np.sort(sizes[1:].T))
        curve = nf.Quadratic(sizes[1]) if seed % 2 else pieces
        least = min(curve_cost(net, curve, flow) for flow in all_flows(net))
        assert outcome(nf.convex_cost_flow, net, curve) == pytest.approx(least, rel=1e-9, abs=0)


@pytest.mark.parametrize("big", [1e18, 1e300])
def test_an_unused_big_m_does_not_blur_the_rest(big, kernel):
    net = nf.Network([0] * 4, [1] * 4, supply=[9, -9], cost=[big, 0, 0, 0])
    result = nf.convex_cost_flow(net, nf.Quadratic([0, big, 1e-9 / 3, 2e-9 / 3]))
    assert result.flow.tolist() == [0, 0, 6, 3]
    nf.verify(result)


@pytest.mark.parametrize("dense", [False, True])
def test_larger_networks_are_proved_optimal(dense, kernel):
    rng = np.random.default_rng(1)
    net = nf.Network(**workloads.random_sparse(150, 1, degree=40 if dense else 6))
    square = rng.integers(0, 30, net.arc_count)
    slopes = rng.integers(0, 500, (net.arc_count, 100)).cumsum(axis=1)
    result = None
    for curve in (
        nf.Quadratic(square),
        nf.Quadratic(square / 7),
        nf.PiecewiseLinear(np.arange(1, 101) ** 2, slopes),
    ):
        result = nf.convex_cost_flow(net, curve, start=result)
        nf.verify(result)
        assert agree(result.cost, outcome(nf.convex_cost_flow, net, curve))


def test_a_long_path_under_heavy_load():
    n = 20_000
    net = nf.Network(np.arange(n - 1), np.arange(1, n), supply={0: 1000, n - 1: -1000}, nodes=n)
    assert outcome(nf.convex_cost_flow, net, nf.Quadratic(1)) == (n - 1) * 1000**2


def test_memory_does_not_grow_with_the_quantities():
    arrays, peaks = workloads.random_sparse(300, 1), []
    for load in (1, 1, 10**4):
        net = nf.Network(**arrays | {x: arrays[x] * load for x in ("supply", "capacity")})
        tracemalloc.start()
        nf.convex_cost_flow(net, nf.Quadratic(math.pi / load))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("big", [1e15, 1e30])
@pytest.mark.parametrize("tolls", [[1 / 7, 1 / 3], [1 / 3, 1 / 7]])
def test_costs_that_cancel_do_not_hide_the_rest(big, tolls):
    net = nf.Network([0, 1, 2, 2], [1, 2, 3, 3], supply=[1, 0, 0, -1], cost=[-big, big, *tolls])
    assert nf.convex_cost_flow(net, nf.Quadratic(0)).cost == pytest.approx(1 / 7)


def test_a_curve_bounds_a_negative_cycle(kernel):
    net = nf.Network([0, 1], [1, 0], cost=[-(10**9), 0])
    assert nf.convex_cost_flow(net, nf.Quadratic([0, 1])).flow.tolist() == [5 * 10**8] * 2
    with pytest.raises(nf.Unbounded) as caught:
        nf.convex_cost_flow(net, nf.PiecewiseLinear([5, None], [0, 7]))
    assert sorted(caught.value.cycle) == [0, 1] and caught.value.problem is net


def test_infeasible_names_the_short_nodes(kernel):
    net = nf.Network(["a", "a"], ["b", "c"], supply={"a": 9, "b": -2, "c": -7}, capacity=4)
    for curve in (nf.Quadratic(1), nf.PiecewiseLinear([9], [1])):
        with pytest.raises(nf.Infeasible, match="node c needs 7, but at most 4") as caught:
            nf.convex_cost_flow(net, curve)
        assert caught.value.shortfall == 3 and caught.value.problem is net


@pytest.mark.parametrize(
    ("arrays", "curve", "message"),
    [
        (dict(supply=[1.5, -1.5]), nf.Quadratic(1), r"supply\[0\] is 1.5; .* smaller unit"),
        (dict(lower=3), nf.PiecewiseLinear([2], [1]), "caps arc 0 .* at 2, below its lower bound"),
        (dict(supply=[2**199, -(2**199)]), nf.Quadratic(2**199), "too wide a range"),
    ],
)
def test_refusals(arrays, curve, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.convex_cost_flow(nf.Network([0], [1], **arrays), curve)


@pytest.mark.parametrize("curve", [nf.Quadratic(1), nf.PiecewiseLinear([], [])])
def test_a_network_without_arcs(curve, kernel):
    assert outcome(nf.convex_cost_flow, nf.Network([], []), curve) == 0


@pytest.mark.parametrize("price", [1, 1 / 3])
@pytest.mark.parametrize("pieces", [False, True])
def test_verify_rejects_tampering(price, pieces):
    net = nf.Network([0, 0], [1, 1], supply=[10, -10], cost=[0, 8 * price])
    curve = nf.PiecewiseLinear([[7, 10]] * 2, [0, 9 * price]) if pieces else nf.Quadratic(price)
    result = nf.convex_cost_flow(net, curve)
    worse = [dict(flow=np.array(x), cost=curve_cost(net, curve, x)) for x in ([6, 4], [8, 2])]
    for change, message in [
        (dict(cost=result.cost + 1), "its cost is given as"),
        (dict(flow=np.array([7, 4])), "sends 11"),
        (dict(potential=result.potential * 3), "not proved optimal"),
        *((change, "not proved optimal") for change in worse),
    ]:
        with pytest.raises(nf.InvalidInput, match=message):
            nf.verify(replace(result, **change))
