import pickle
from dataclasses import replace

import numpy as np
import pytest

import netflow as nf
from benchmarks import workloads
from netflow.core import _kernels
from tests.lexicographic_reference import assert_same_profile, by_linprog
from tests.reference import random_network


def expected_profile(net, key):
    """Each arc is a forward and a backward variable; a lower bound is a row."""
    incidence = np.zeros((net.node_count, net.arc_count))
    np.add.at(incidence, (net.tail, np.arange(net.arc_count)), 1)
    np.add.at(incidence, (net.head, np.arange(net.arc_count)), -1)
    lower = np.maximum(np.r_[net.lower, -net.capacity], 0)
    upper = np.maximum(np.r_[net.capacity, -net.lower], 0)
    rows = np.vstack([np.c_[incidence, -incidence], -np.eye(lower.size)])
    bound = np.r_[net.supply, -lower]
    return by_linprog(np.tile(key, 2), rows, bound, np.arange(bound.size) < net.node_count, upper)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("levels", [1, 3, 12])
def test_equals_a_linear_programme_for_each_level(real, levels):
    rng = np.random.default_rng(levels)
    for _ in range(25):
        net = random_network(rng, real=real)
        key = rng.integers(0, levels, net.arc_count)
        expected = expected_profile(net, key)
        if expected is None:
            with pytest.raises(nf.Infeasible):
                nf.lexicographic_flow(net, key)
            continue
        result = nf.lexicographic_flow(net, key)
        nf.verify(result)
        assert_same_profile(result.profile, expected)
        assert result.threshold == nf.threshold_flow(net, key).threshold


@pytest.mark.parametrize("levels", [2, 5, 12])
def test_equals_exact_weights_on_a_larger_network(levels):
    net = nf.Network(**workloads.random_sparse(300, levels))
    key = np.random.default_rng(levels).integers(0, levels, net.arc_count)
    weight = 2**12  # more than the arcs on any cycle
    cheapest = nf.min_cost_flow(net.replace(cost=[weight ** int(k) for k in key]))
    result = nf.lexicographic_flow(net, key)
    nf.verify(result)
    assert sum(weight**k * quantity for k, quantity in result.profile) == cheapest.cost


def test_huge_quantities_and_keys_stay_exact():
    big = 10**40
    net = nf.Network([0, 0, 0], [1, 1, 1], supply=[2 * big + 1, -2 * big - 1], capacity=big)
    result = nf.lexicographic_flow(net, [big + 2, big, big + 1])
    nf.verify(result)
    assert result.profile == ((big + 2, 1), (big + 1, big), (big, big))


@pytest.mark.parametrize("scale", [1e-15, 0.1, 1e15])
def test_scale_changes_only_the_quantities(scale):
    arrays = workloads.random_sparse(60, 1)
    net, key = nf.Network(**arrays), arrays["cost"] % 7
    scaled = net.replace(supply=net.supply * scale, capacity=net.capacity * scale)
    result = nf.lexicographic_flow(scaled, key)
    nf.verify(result)
    expected = [(k, x * scale) for k, x in nf.lexicographic_flow(net, key).profile]
    assert_same_profile(result.profile, expected)


def test_nothing_to_send():
    for net in (nf.Network([], [], nodes=0), nf.Network([0, 1], [1, 0])):
        result = nf.lexicographic_flow(net, 3)
        nf.verify(result)
        assert (result.profile, result.threshold) == ((), -np.inf)


def test_a_key_of_inf_bars_an_arc():
    net = nf.Network([0, 0], [1, 1], supply=[5, -5], capacity=[9, 5])
    assert nf.lexicographic_flow(net, [np.inf, 7]).profile == ((7, 5),)
    with pytest.raises(nf.Infeasible, match="1 short"):
        nf.lexicographic_flow(net.replace(capacity=[9, 4]), [np.inf, 7])
    with pytest.raises(nf.InvalidInput, match="key is inf on arc 0"):
        nf.lexicographic_flow(net.replace(lower=[1, 0]), [np.inf, 7])


@pytest.mark.parametrize("key", [[1, np.nan], [1, 2, 3], "ab"])
def test_refuses_bad_keys(key):
    with pytest.raises(nf.InvalidInput, match="key"):
        nf.lexicographic_flow(nf.Network([0, 0], [1, 1]), key)


def test_verify_rejects_every_worse_flow():
    rng = np.random.default_rng(5)
    rejected = 0
    for _ in range(150):
        net = random_network(rng)
        key = rng.integers(0, 6, net.arc_count)
        try:
            result = nf.lexicographic_flow(net, key)
        except nf.Infeasible:
            continue
        # The optimum for slightly different keys is feasible, and has a plausible certificate.
        other = nf.lexicographic_flow(net, np.where(rng.random(key.size) < 0.2, 5 - key, key))
        totals = np.bincount(key, np.abs(other.flow), 6).astype(int).tolist()
        profile = tuple((k, totals[k]) for k in range(5, -1, -1) if totals[k])
        for certificate in (result.certificate, other.certificate):
            claimed = replace(result, flow=other.flow, profile=profile, certificate=certificate)
            if profile != result.profile:
                rejected += 1
                with pytest.raises(nf.InvalidInput, match="not proved optimal"):
                    nf.verify(claimed)
    assert rejected > 40


def test_verify_rejects_a_wrong_profile_or_certificate():
    result = nf.lexicographic_flow(nf.Network([0], [1], supply=[5, -5]), [3])
    nf.verify(pickle.loads(pickle.dumps(result)))
    one = np.array([0])
    for change in (
        {"profile": ((3, 4),)},
        {"profile": ((2, 5),)},
        {"profile": ()},
        {"certificate": ()},
        {"certificate": (one, one + 2, one)},
    ):
        with pytest.raises(nf.InvalidInput, match="wrong"):
            nf.verify(replace(result, **change))


def test_the_kernel_checks_its_arguments():
    ends, amounts = np.array([0, 1], np.int32), np.array([1, 1])
    for arguments in (
        (1, ends, ends, ends, amounts, amounts),
        (2, ends, ends, ends[::-1].copy(), amounts, amounts),
        (2, ends, ends, ends, amounts, amounts + 1),
        (2, ends, ends[:1], ends, amounts, amounts),
    ):
        with pytest.raises(ValueError):
            _kernels.lexicographic_flow(*arguments)
