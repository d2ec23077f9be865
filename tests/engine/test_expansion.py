import math

import numpy as np
import pytest

import netflow as nf
from tests.convex_reference import curve_cost, outcome, random_piecewise, random_quadratic


@pytest.mark.parametrize("make", [random_quadratic, random_piecewise])
def test_flows_map_back_at_the_same_cost(make):
    for seed in range(60):
        net, curve = make(np.random.default_rng(seed), real=seed % 2)
        expanded, arc = nf.expand_curve(net, curve)
        assert (expanded.tail == net.tail[arc]).all() and (expanded.head == net.head[arc]).all()
        if not isinstance(outcome(nf.min_cost_flow, expanded), str):
            result = nf.min_cost_flow(expanded)
            flow = np.bincount(arc, result.flow, net.arc_count)
            assert (flow >= net.lower - 1e-9).all() and (flow <= net.capacity + 1e-9).all()
            assert curve_cost(net, curve, flow) == pytest.approx(result.cost)


def test_pieces_take_on_the_bounds_and_the_labels():
    net = nf.Network(["a"], ["b"], cost=10, lower=3, capacity=6)
    expanded, arc = nf.expand_curve(net, nf.PiecewiseLinear([2, 5, math.inf], [1, 2, 3]))
    assert (expanded.nodes, arc.tolist()) == (("a", "b"), [0, 0, 0])
    assert expanded.cost.tolist() == [11, 12, 13]
    assert (expanded.lower.tolist(), expanded.capacity.tolist()) == ([2, 1, 0], [2, 3, 1])


def test_units_below_zero_and_straight_arcs():
    net = nf.Network([0, 0], [1, 1], lower=[-2, 0], capacity=[1, math.inf])
    expanded, arc = nf.expand_curve(net, nf.Quadratic([1, 0]))
    assert (arc.tolist(), expanded.cost.tolist()) == ([0, 0, 0, 1], [-3, -1, 1, 0])
    assert expanded.lower.tolist() == [-1, -1, 0, 0]
    assert expanded.capacity.tolist() == [0, 0, 1, math.inf]


@pytest.mark.parametrize("capacity", [math.inf, 10**12])
def test_an_ample_route_gets_only_the_units_that_its_ends_allow(capacity):
    net = nf.Network([0, 0, 1, 1], [2, 3, 2, 3], supply=[2, 7, -4, -5], capacity=capacity)
    assert np.bincount(nf.expand_curve(net, nf.Quadratic(1))[1]).tolist() == [2, 2, 4, 5]


def test_an_expansion_that_is_too_large_is_refused():
    with pytest.raises(nf.InvalidInput, match="the limit is 20,000,000"):
        nf.expand_curve(nf.Network([0], [1], supply=[10**12, -(10**12)]), nf.Quadratic(1))
