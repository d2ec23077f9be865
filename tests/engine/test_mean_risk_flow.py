import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import netflow as nf
from tests.convex_reference import all_flows, tiny_network
from tests.reference import random_network

TWO_ARCS = nf.Network([0, 0], [1, 1], supply=[10, -10], cost=[4, 5])


@pytest.mark.parametrize("spread", [0, 12])
def test_equals_enumeration_and_visits_only_the_hull(spread):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        net = tiny_network(rng)
        sizes = 10.0 ** rng.uniform(-spread, spread, (2, net.arc_count))
        net = net.replace(cost=rng.integers(-4, 9, net.arc_count) * sizes[0])
        std, k = rng.integers(0, 6, net.arc_count) * sizes[1], rng.choice([0.3, 1, 2, 7])
        result = nf.mean_risk_flow(net, std, k)
        nf.verify(result)
        flows = all_flows(net)
        mean, variance = flows @ net.cost, ((flows * std) ** 2).sum(axis=1)
        margin = 1e-9 * np.abs(net.cost * result.flow).sum()
        least = (mean + k * np.sqrt(variance)).min()
        assert result.objective == pytest.approx(least, rel=1e-9, abs=margin)
        assert len(result.hull) <= result.solves == result.weights.size
        if not spread:
            weighted = np.c_[np.ones(result.solves), result.weights].T
            lowest = (np.c_[mean, variance] @ weighted).min(axis=0)
            assert np.isclose(result.hull @ weighted, lowest).any(axis=1).all()


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e22])
def test_huge_gains_that_are_not_worth_their_risk_hide_no_small_ones(huge):
    small_flows = np.indices((6, 6, 6)).reshape(3, -1).T
    for seed in range(25):
        rng = np.random.default_rng(seed)
        cost = np.r_[-rng.random(3), -huge * rng.random(4) / 3, 0]
        std = np.r_[rng.random(3), huge * (1 + rng.random(4)), 0]
        # Seven loops, and a free arc whose load makes the first solve use the huge ones.
        net = nf.Network(
            [0] * 8, [0] * 7 + [1], supply=[999, -999], cost=cost, capacity=[5] * 3 + [999] * 5
        )
        result = nf.mean_risk_flow(net, std, 1)
        nf.verify(result)
        least = (small_flows @ cost[:3] + np.linalg.norm(small_flows * std[:3], axis=1)).min()
        assert result.objective == pytest.approx(least, abs=1e-9)


def test_a_small_forced_cost_is_proved_beside_huge_potentials():
    net = nf.Network([1, 1], [0, 1], cost=[-3e23, -0.6], lower=[0, -1], capacity=[4, -1])
    result = nf.mean_risk_flow(net, [5.5, 28], 3)
    assert result.objective == pytest.approx(0.6 + 3 * 28)
    nf.verify(result)


@pytest.mark.parametrize("load", [1, 10**5, 10**20])
def test_networks_with_every_kind_of_arc_are_proved_in_few_solves(load):
    solves = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        net = random_network(rng)
        net = net.replace(
            supply=[int(x) * load for x in net.supply],
            lower=[int(x) * load for x in net.lower],
            capacity=[x if x == math.inf else int(x) * load for x in net.capacity],
        )
        try:
            result = nf.mean_risk_flow(net, rng.uniform(0, 6, net.arc_count), 1.5)
        except (nf.Infeasible, nf.Unbounded):
            continue
        nf.verify(result)
        solves.append(result.solves)
    assert len(solves) > 20 and np.mean(solves) < 8


@pytest.mark.parametrize(("std", "k"), [(0, 2), ([2, 1], 0), ([0, 1], 2)])
def test_without_risk_whole_data_is_exact(std, k):
    result = nf.mean_risk_flow(TWO_ARCS.replace(cost=[10**17 + 1, 2 * 10**17]), std, k)
    nf.verify(result)
    assert result.objective == result.mean == 10**18 + 10


def test_a_flat_objective_ends_quickly():
    net = nf.Network([0, 0], [1, 1], supply=[10**9, -(10**9)], cost=[1, 3])
    result = nf.mean_risk_flow(net, [1, 0], 2)
    nf.verify(result)
    assert result.objective == pytest.approx(3e9, rel=1e-12) and result.solves < 10


def test_risk_can_bound_a_negative_cycle():
    net = nf.Network([0, 1], [1, 1], supply=[40, -40], cost=[0, -3])
    result = nf.mean_risk_flow(net, 1, 5)
    nf.verify(result)
    assert (result.flow.tolist(), result.objective) == ([40, 30], 160)


def test_cycles_that_are_safe_alone_can_be_unbounded_together():
    assert nf.mean_risk_flow(nf.Network([0], [0], cost=-3), 1, 4).objective == 0
    net = nf.Network([0, 1], [0, 1], cost=-3)
    for std in (1, 0, [0, 9]):
        with pytest.raises(nf.Unbounded) as caught:
            nf.mean_risk_flow(net, std, 4)
        assert caught.value.cycle.size == 1 and caught.value.problem is net


def test_a_limit_that_no_flow_attains_is_approached():
    net = nf.Network([0, 1], [1, 1], supply=[40, -40], cost=[1, -2])
    assert nf.mean_risk_flow(net, 1, 2).objective == pytest.approx(40, rel=1e-4)


def test_a_start_and_progress():
    first, calls = nf.mean_risk_flow(TWO_ARCS, [2, 1], 2), []
    net = TWO_ARCS.replace(capacity=[9, 4])
    for start in (first, pickle.loads(pickle.dumps(first)), [0, 0]):
        result = nf.mean_risk_flow(net, [2, 1], 2, start=start, progress=lambda *x: calls.append(x))
        assert result.flow.tolist() == [6, 4] and calls[-1] == (result.solves, None)


@pytest.mark.parametrize(
    ("net", "std", "k", "message"),
    [
        (TWO_ARCS, [1, -1], 1, r"std\[1\] is -1"),
        (TWO_ARCS, [1], 1, "std has shape"),
        (TWO_ARCS, 1, -1, "k is -1"),
        (TWO_ARCS, 1, math.nan, "k is nan"),
        (TWO_ARCS, 1e200, 1, "largest float"),
        (TWO_ARCS.replace(capacity=[9, 2.5]), 1, 1, r"capacity\[1\] is 2.5; .* integer flows"),
    ],
)
def test_refusals(net, std, k, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.mean_risk_flow(net, std, k)


def test_a_network_without_arcs():
    result = nf.mean_risk_flow(nf.Network([], []), 1, 1)
    nf.verify(result)
    assert result.objective == 0


def test_verify_rejects_tampering():
    result = nf.mean_risk_flow(TWO_ARCS, [2, 1], 2)
    worse = dict(mean=46, variance=100, objective=66, hull=np.array([[46.0, 100]]))
    for change, message in [
        (dict(objective=65), "its objective"),
        (dict(mean=1), "its mean"),
        (dict(variance=1), "its variance"),
        (dict(hull=np.array([[40.0, 400]])), "not on its hull"),
        (dict(hull=np.r_[result.hull, [[1, 1]]]), "lower objective"),
        (dict(potentials=result.potentials * 0), "not proved optimal"),
        (dict(weights=np.full(result.solves, 1e308)), "not proved optimal"),
        (dict(weights=-result.weights), "negative"),
        (dict(flow=np.array([4, 6]), **worse), "not proved optimal"),
    ]:
        with pytest.raises(nf.InvalidInput, match=message):
            nf.verify(replace(result, **change))
