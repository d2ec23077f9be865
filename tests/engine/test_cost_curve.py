import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import netflow as nf
from benchmarks import workloads
from netflow.engine import _cost_curve
from tests.convex_reference import curve_cost, outcome, random_piecewise, random_quadratic
from tests.reference import random_network

SMALL = nf.Network([0, 0, 1], [2, 1, 2], cost=[1, 2, 2], capacity=[3, 4, 9])


def random_linear(rng, real):
    return random_network(rng, real=real), None


def sending(net, amount, sink=1):
    return net.replace(supply={0: amount, sink: -amount})


def least_cost(net, curve, amount):
    if curve is None:
        return outcome(nf.min_cost_flow, sending(net, amount))
    return outcome(nf.convex_cost_flow, sending(net, amount), curve)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("make", [random_linear, random_quadratic, random_piecewise])
def test_equals_one_solve_an_amount(make, real):
    traced = 0
    for seed in range(40):
        net, curve = make(np.random.default_rng(seed), real=real)
        try:
            result = nf.cost_curve(net, 0, 1, curve, up_to=12)
        except (nf.Infeasible, nf.Unbounded):
            assert all(isinstance(least_cost(net, curve, x), str) for x in range(0, 13, 3))
            continue
        nf.verify(result)
        traced += 1
        first, last = result.amount[[0, -1]]
        for amount in {*result.amount.tolist(), *range(math.ceil(first), int(last), 3)}:
            expected = pytest.approx(least_cost(net, curve, amount), abs=1e-9)
            flow = result.flow_at(amount)
            assert result.cost_at(amount) == expected and curve_cost(net, curve, flow) == expected
            nf.verify(nf.Flow(sending(net, amount), flow))
        assert first == 0 or least_cost(net, curve, math.ceil(first) - 1) == "infeasible"
        assert last == 12 or least_cost(net, curve, int(last) + 1) == "infeasible"
    assert traced >= 10


def test_a_larger_network():
    net = nf.Network(**workloads.random_sparse(400, 1))
    result = nf.cost_curve(net, 0, 399)
    nf.verify(pickle.loads(pickle.dumps(result)))
    assert result.amount[-1] == nf.max_flow(net, 0, 399).value and result.amount.size > 50
    for amount in np.linspace(0, result.amount[-1], 7, dtype=int).tolist():
        assert result.cost_at(amount) == nf.min_cost_flow(sending(net, amount, 399)).cost


@pytest.mark.parametrize("price", [1, 0.1, 1 / 3, 1e-30 / 7])
def test_paths_of_equal_cost_make_one_segment(price):
    net = nf.Network([0, 0, 1], [2, 1, 2], cost=np.array([3, 1, 2]) * price, capacity=5)
    assert nf.cost_curve(net, 0, 2).amount.tolist() == [0, 10]


def test_ties_do_not_take_a_path_a_unit():
    net = nf.Network([0, 0, 1, 1, 2], [1, 2, 2, 3, 3], capacity=[10**15] * 2 + [1] + [10**15] * 2)
    result = nf.cost_curve(net, 0, 3)
    assert result.amount.tolist() == [0, 2 * 10**15] and result.path_amount.size <= 3


def test_large_whole_data_is_exact():
    big = 10**20 + 1
    result = nf.cost_curve(nf.Network([0, 0], [1, 1], cost=[big, big + 1], capacity=big), 0, 1)
    nf.verify(result)
    assert result.cost.tolist() == [0, big * big, big * (2 * big + 1)]
    assert result.cost_at(big + 1) == big * big + big + 1
    assert result.flow_at(big + 1).tolist() == [big, 1]


def test_small_costs_beside_a_big_m():
    net = nf.Network([0] * 3, [1] * 3, cost=[1e20, 2e-9 / 3, 1e-9 / 3], capacity=1)
    expected = pytest.approx([0, 1e-9 / 3, 1e-9, 1e20], rel=1e-9, abs=0)
    assert nf.cost_curve(net, 0, 1).cost.tolist() == expected


def test_lower_bounds_and_negative_cycles_move_the_start():
    net = nf.Network(["s", "t"], ["t", "t"], cost=[2, -5], lower=[3, 0], capacity=[8, 1])
    result = nf.cost_curve(net, "s", "t")
    assert (result.amount.tolist(), result.cost.tolist()) == ([3, 8], [1, 11])
    with pytest.raises(nf.InvalidInput, match="amount is 2; the curve runs from 3 to 8"):
        result.flow_at(2)
    with pytest.raises(nf.Infeasible):
        nf.cost_curve(net, "t", "s")


def test_fractional_amounts_on_whole_data():
    result = nf.cost_curve(SMALL, 0, 2)
    assert (result.cost_at(3.5), result.flow_at(3.5).tolist()) == (5, [3, 0.5, 0.5])
    shorter = nf.cost_curve(SMALL, 0, 2, up_to=3.5)
    nf.verify(shorter)
    assert (shorter.amount.tolist(), shorter.cost.tolist()) == ([0, 3, 3.5], [0, 3, 5])


def test_a_sink_out_of_reach():
    result = nf.cost_curve(SMALL, 2, 0)
    nf.verify(result)
    assert (result.amount.tolist(), result.cost_at(0), result.flow_at(0).any()) == ([0], 0, False)


def test_refusals(monkeypatch):
    open_ended = SMALL.replace(capacity=math.inf)
    with pytest.raises(nf.Unbounded, match="give up_to"):
        nf.cost_curve(open_ended, 0, 2)
    with pytest.raises(nf.InvalidInput, match="must differ"):
        nf.cost_curve(SMALL, 0, 0)
    with pytest.raises(nf.InvalidInput, match="up_to is 1.5; a Quadratic"):
        nf.cost_curve(SMALL, 0, 2, nf.Quadratic(1), up_to=1.5)
    monkeypatch.setattr(_cost_curve, "MOST_PATH_ARCS", 1000)
    with pytest.raises(nf.InvalidInput, match="limited to 1,000 arcs .* give a smaller up_to"):
        nf.cost_curve(open_ended, 0, 2, nf.Quadratic(1), up_to=10**12)


@pytest.mark.parametrize("price", [1, 1 / 3])
def test_verify_rejects_tampering(price):
    result = nf.cost_curve(SMALL.replace(cost=SMALL.cost * price), 0, 2)
    paths = ("path_amount", "path_end", "path_arcs")
    for change in [
        dict(cost=result.cost + np.array([0, 1, 0])),
        dict(amount=np.array([0, 2, 7])),
        dict(amount=result.amount[::2], cost=result.cost[::2]),
        dict(amount=result.amount[:2], cost=result.cost[:2])
        | {name: getattr(result, name)[:1] for name in paths},
        dict(path_amount=np.array([4, 3])),
        dict(path_arcs=np.array([1, 1, 2])),
        dict(path_arcs=np.array([0, 1, 7])),
        dict(first_flow=np.array([1, 0, 0])),
        dict(source_side=None),
        dict(source_side=np.array([True, True, False])),
    ]:
        with pytest.raises(nf.InvalidInput, match="the result is wrong"):
            nf.verify(replace(result, **change))
