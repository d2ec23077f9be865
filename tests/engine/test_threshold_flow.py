import dataclasses
import math

import numpy as np
import pytest

import netflow as nf
from benchmarks import workloads
from tests.reference import lp_min_cost, random_network

PARALLEL = nf.Network([0, 0, 0], [1, 1, 1], supply=[5, -5], capacity=3)


def feasible_with(net, arcs):
    if ((net.lower > 0) | (net.capacity < 0))[~arcs].any():
        return False
    bounds = dict(lower=np.where(arcs, net.lower, 0), capacity=np.where(arcs, net.capacity, 0))
    return lp_min_cost(net.replace(cost=0, **bounds)) != "infeasible"


@pytest.mark.parametrize("real", [False, True])
def test_random_networks_match_linprog(real):
    rng, refused = np.random.default_rng(4), 0
    for _ in range(50):
        net = random_network(rng, real=real)
        key = rng.normal(size=net.arc_count) if real else rng.integers(-3, 6, net.arc_count)
        if rng.random() < 0.3:
            key = np.where((net.lower == 0) & (rng.random(key.size) < 0.2), np.inf, key)
        if not feasible_with(net, key < np.inf):
            refused += 1
            with pytest.raises(nf.Infeasible):
                nf.threshold_flow(net, key)
            continue
        result = nf.threshold_flow(net, key)
        nf.verify(result)
        assert feasible_with(net, key <= result.threshold)
        assert result.threshold == -np.inf or not feasible_with(net, key < result.threshold)
    assert 0 < refused < 50


@pytest.mark.parametrize(
    "arrays", [workloads.random_sparse(2000, 1), workloads.grid(40, 1), workloads.layered(8, 1)]
)
def test_long_searches_end_with_a_proof(arrays):
    key = np.random.default_rng(5).random(arrays["tail"].size)
    nf.verify(nf.threshold_flow(nf.Network(**arrays), key))


def test_no_arc_is_needed():
    result = nf.threshold_flow(nf.Network([0], [1]), 7)
    nf.verify(result)
    assert result.threshold == -math.inf
    assert nf.threshold_flow(nf.Network([], [], nodes=2), []).threshold == -math.inf


@pytest.mark.parametrize("base", [2**60, 2**100])
def test_huge_keys_and_quantities_are_exact(base):
    net = PARALLEL.replace(supply=[2 * base + 1, -2 * base - 1], capacity=[base, base + 1, base])
    result = nf.threshold_flow(net, [base + 1, base + 3, base + 2])
    nf.verify(result)
    assert result.threshold == base + 3


def test_rounding_does_not_raise_the_threshold():
    net = PARALLEL.replace(supply=[0.1 + 0.2, -0.1 - 0.2], capacity=[0.15, 0.15, 1])
    result = nf.threshold_flow(net, [1, 2, 3])
    nf.verify(result)
    assert (result.threshold, result.flow[2]) == (2, 0)


@pytest.mark.parametrize(
    ("key", "message"),
    [([1, 2], "key has shape"), ([1, math.nan, 2], r"key\[1\] is nan"), (math.inf, "inf on arc 0")],
)
def test_refusals(key, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.threshold_flow(PARALLEL.replace(lower=[1, 0, 0]), key)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(threshold=90), "does not rule out"),
        (dict(threshold=41), "not the key of an arc"),
        (dict(threshold=20), "above the threshold"),
        (dict(cut=np.array([True, False])), "does not rule out"),
        (dict(flow=np.array([3, 0, 1])), "sends"),
    ],
)
def test_verify_rejects_tampering(changes, message):
    result = nf.threshold_flow(PARALLEL, [20, 90, 40])
    with pytest.raises(nf.InvalidInput, match=message):
        nf.verify(dataclasses.replace(result, **changes))
