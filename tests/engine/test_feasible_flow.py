import numpy as np
import pytest

import netflow as nf
from netflow.engine._max_flow import _METHODS
from tests.reference import EDGE_CASES, lp_min_cost, random_network


@pytest.mark.parametrize("method", _METHODS)
@pytest.mark.parametrize("real", [False, True])
def test_random_networks_match_linprog(real, method):
    rng, refused = np.random.default_rng(3), 0
    for _ in range(50):
        net = random_network(rng, real=real).replace(cost=0)
        if lp_min_cost(net) != "infeasible":
            nf.verify(nf.feasible_flow(net, method=method))
            continue
        refused += 1
        with pytest.raises(nf.Infeasible) as caught:
            nf.feasible_flow(net, method=method)
        cut = caught.value.cut
        leaving, entering = cut[net.tail] & ~cut[net.head], cut[net.head] & ~cut[net.tail]
        short = net.lower[leaving].sum() - net.supply[cut].sum() - net.capacity[entering].sum()
        assert caught.value.shortfall == pytest.approx(short) and caught.value.problem is net
    assert 0 < refused < 50


@pytest.mark.parametrize(
    "case", [c for c in EDGE_CASES if c["problem"] == "min_cost_flow"], ids=lambda c: c["name"]
)
def test_edge_cases(case):
    arrays = {name: case.get(name) for name in ("supply", "capacity", "lower")}
    net = nf.Network(case["tail"], case["head"], **arrays)
    if case["expect"] == "infeasible":
        with pytest.raises(nf.Infeasible):
            nf.feasible_flow(net)
    else:
        nf.verify(nf.feasible_flow(net))


@pytest.mark.parametrize("method", _METHODS)
def test_an_empty_network(method):
    assert nf.feasible_flow(nf.Network([], []), method=method).flow.size == 0


def test_two_way_arcs_carry_nothing_needlessly():
    net = nf.Network([0, 1, 2], [1, 2, 0], lower=-(2**70), capacity=2**70)
    assert not nf.feasible_flow(net).flow.any()


def test_huge_supplies_are_exact():
    net = nf.Network(
        [0, 1], [1, 0], supply=[2**90 + 1, -(2**90) - 1], lower=[0, -3], capacity=2**90 - 2
    )
    assert nf.feasible_flow(net).flow.tolist() == [2**90 - 2, -3]


def test_the_error_uses_labels():
    net = nf.Network(["mill"], ["shop"], supply={"mill": 4, "shop": -4}, capacity=3)
    with pytest.raises(nf.Infeasible, match="node shop needs 4, but at most 3 can reach it"):
        nf.feasible_flow(net)
