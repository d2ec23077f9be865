import json
import math
import pickle

import numpy as np
import pytest

import netflow as nf

TWO_ARCS = nf.Network([0, 0], [1, 1], supply=[6, -6])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nf.Quadratic([1, -2]), "arc 1 is not convex: its coefficient is -2"),
        (lambda: nf.Quadratic(-1), "every arc is not convex"),
        (lambda: nf.Quadratic([1, math.nan]), r"coefficient\[1\] is nan"),
        (lambda: nf.Quadratic([math.inf]), "must be finite"),
        (lambda: nf.Quadratic([[1]]), "one number an arc"),
        (
            lambda: nf.PiecewiseLinear([[1], [1, 2, 3]], [[9], [1, 5, 4]]),
            "arc 1 is not convex: its slope falls from 5 to 4 at piece 2",
        ),
        (lambda: nf.PiecewiseLinear([1, 2], [1.0, 1 - 1e-9]), "every arc is not convex"),
        (lambda: nf.PiecewiseLinear([1, 2], [10**17 + 1, 10**17]), "not convex"),
        (lambda: nf.PiecewiseLinear([[1], [3, 2]], [[1], [1, 2]]), "falls from 3 to 2 on arc 1"),
        (lambda: nf.PiecewiseLinear([[1], [-1, 2]], [[1], [1, 2]]), r"up_to\[1\]\[0\] is -1"),
        (lambda: nf.PiecewiseLinear([[1], [1, 2]], [[1], [1, "x"]]), r"slope\[1\]\[1\] is 'x'"),
        (lambda: nf.PiecewiseLinear([[1], [1, 2]], [[1], [1]]), "arc 1 has 2 ends in up_to and 1"),
        (lambda: nf.PiecewiseLinear([[1], []], [[1], []]), "arc 1 has 0 ends"),
        (lambda: nf.PiecewiseLinear([[1], [1]], [[1]]), "up_to has 2 rows but slope has 1"),
        (lambda: nf.PiecewiseLinear([[[1]]], [[[1]]]), "nested too deeply"),
        (lambda: nf.PiecewiseLinear(np.ones((1, 1, 1)), 1), "a row of pieces an arc"),
        (lambda: nf.Quadratic([1, 2, 3]), r"coefficient has shape \(3,\); expected \(2,\)"),
        (lambda: nf.PiecewiseLinear([[9]], [[1]]), "1 row, but the network has 2 arcs"),
        (lambda: [1, 2], "curve is a list"),
        (lambda: {"curve": "cubic"}, "'quadratic' or 'piecewise_linear'"),
        (lambda: {"curve": "quadratic", "slope": 1}, "takes exactly coefficient"),
    ],
)
def test_bad_curves_are_refused(make, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.convex_cost_flow(TWO_ARCS, make())


@pytest.mark.parametrize(
    ("up_to", "slope"),
    [
        ([[4, 10], [10]], [[1, 5], [3]]),
        ([np.array([4, 10]), 10], [(1, 5), 3]),
        (np.array([[4, 10], [10, 10]]), np.array([[1, 5], [3, 0]], np.float32)),
        ([4, None], [[1, 5], [3, 3]]),
        (np.array([[4, 10], [10]], object), [[1, 5], [3]]),
    ],
)
def test_layouts_of_the_same_pieces(up_to, slope):
    assert nf.convex_cost_flow(TWO_ARCS, nf.PiecewiseLinear(up_to, slope)).cost == 10


def test_one_row_serves_every_arc():
    assert nf.convex_cost_flow(TWO_ARCS, nf.PiecewiseLinear([2, 9], [1, 10])).cost == 24


def test_slopes_from_differences_may_dip_by_rounding():
    x = np.linspace(0, 7, 30)
    slope = np.diff(x / 3) / np.diff(x)
    assert (np.diff(slope) < 0).any()
    result = nf.convex_cost_flow(TWO_ARCS, nf.PiecewiseLinear(x[1:], slope))
    assert result.cost == pytest.approx(2, rel=1e-12)


@pytest.mark.parametrize(
    ("curve", "text"),
    [
        (nf.Quadratic([1, 2]), "Quadratic(2 arcs)"),
        (nf.Quadratic(0.5), "Quadratic(0.5)"),
        (nf.PiecewiseLinear([[4, 9], [None]], [[1, 5], [3]]), "PiecewiseLinear(2 arcs, 3 pieces)"),
        (nf.PiecewiseLinear([2, 9], [1, 10]), "PiecewiseLinear(2 pieces)"),
    ],
)
def test_curves_print_pickle_and_survive_json(curve, text):
    assert repr(curve) == text
    cost = nf.convex_cost_flow(TWO_ARCS, curve).cost
    for copy in (pickle.loads(pickle.dumps(curve)), json.loads(json.dumps(curve._to_json()))):
        assert nf.convex_cost_flow(TWO_ARCS, copy).cost == cost


def test_curves_copy_their_arguments():
    coefficient = np.array([1, 2])
    curve = nf.Quadratic(coefficient)
    coefficient[0] = 100
    assert curve.coefficient.tolist() == [1, 2]
    with pytest.raises(AttributeError):
        curve.coefficient = 3
