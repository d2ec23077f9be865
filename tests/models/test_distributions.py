import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.sparse import coo_array

import netflow as nf
from netflow.core import _kernels
from netflow.engine._envelope import integrate_plainly
from netflow.uncertain import Empirical, Linear, Normal, Zigzag

LOGISTIC = np.sqrt(3) / np.pi


@pytest.mark.parametrize(
    ("variable", "p", "values", "expected"),
    [
        (Linear(2, 6), [0, 0.25, 1], [2, 3, 6], 4),
        (Zigzag(1, 2, 7), [0, 0.25, 0.5, 0.75, 1], [1, 1.5, 2, 4.5, 7], 3),
        (Normal(5, 2), [0, 0.5, 0.9, 1], [-np.inf, 5, 5 + 2 * LOGISTIC * np.log(9), np.inf], 5),
        (Normal(5, 0), [0, 1], [5, 5], 5),
        (Empirical([4, 6, 10], [0.2, 0.5, 0.9]), [0, 0.2, 0.35, 0.7, 1], [4, 4, 5, 8, 10], 6.5),
        (Empirical([1, 3], [0.5, 0.5]), [0.5, 0.51], [1, 3], 2),
        (Empirical([7], [0.3]), [0, 1], [7, 7], 7),
    ],
)
def test_inverse_and_expected_value(variable, p, values, expected):
    for copy in (variable, pickle.loads(pickle.dumps(variable)), eval(repr(variable))):
        np.testing.assert_allclose(copy.inverse(p), values)
        assert copy.inverse(p[1]) == pytest.approx(values[1])
        assert copy.expected_value() == pytest.approx(expected)


def random_variables(rng, kind, count):
    values = np.sort(rng.integers(-3, 12, (3, count)), axis=0)
    if kind is Empirical:
        return Empirical(values.T, np.sort(rng.integers(0, 6, (count, 3))) / 5)
    if kind is Normal:
        return Normal(values[2], values[1] - values[0])
    return Zigzag(*values) if kind is Zigzag else Linear(*values[:2])


@pytest.mark.parametrize("kind", [Linear, Zigzag, Normal, Empirical])
def test_envelopes_integrate_as_quadrature_does(kind):
    rng = np.random.default_rng(1)
    for count in (1, 2, 5, 9):
        variables = random_variables(rng, kind, count)
        expected, _ = quad(
            lambda p, x=variables: x.inverse(p).max(),
            0,
            1,
            points=[0.2, 0.4, 0.5, 0.6, 0.8],
            epsrel=1e-7,
            limit=200,
        )
        exact = variables._curves().envelope_integral()[0]
        assert exact == pytest.approx(expected, rel=1e-6)
        assert exact == pytest.approx(integrate_plainly(variables._curves())[0], rel=1e-13)


def test_arrays_broadcast_and_keep_missing_routes():
    time = Linear([[1, None], [2, 3]], 5)
    assert time.shape == (2, 2)
    assert time.expected_value().tolist() == [[3, np.inf], [3.5, 4]]
    assert time.inverse([0, 1]).tolist() == [[[1, 5], [np.inf] * 2], [[2, 5], [3, 5]]]


def test_the_callers_arrays_are_copied():
    low = np.array([1.0, 2.0])
    time = Linear(low, 5)
    low[0] = 4
    assert time.low.tolist() == [1, 2]
    assert not time.low.flags.writeable


def test_rows_of_different_lengths():
    time = Empirical([[[1, 3], [2, 4, 8], None]], [[[0, 1], [0, 0.5, 1], None]])
    assert time.expected_value().tolist() == [[2, 4.5, np.inf]]


def test_sparse_and_labelled_parameters_keep_their_form():
    pd = pytest.importorskip("pandas")
    low, high = np.array([[1, 0], [2, 3]]), np.array([[3, 0], [6, 3]])
    frames = pd.DataFrame(low, ["a", "b"]), pd.DataFrame(high, ["a", "b"])[::-1]
    for make in (Linear, lambda *points: Empirical(list(points), [0, 1])):
        sparse = make(coo_array(low), coo_array(high))
        assert sparse.expected_value().nnz == 3
        assert sparse.inverse(0.5).toarray().tolist() == [[2, 0], [4, 3]]
        assert sparse.inverse([0.5])[0, 1, 0] == np.inf
        assert make(*frames).expected_value().loc["b"].tolist() == [4, 3]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Linear([1, 5], [2, 4]), r"high\[1\] is 4; it must be at least low, 5"),
        (lambda: Linear([1, 2], [3, 4, 5]), "high has shape"),
        (lambda: Linear(np.nan, 1), "low is nan"),
        (lambda: Linear(0, 1e305), "the limit is"),
        (lambda: Zigzag(1, 0, 2), "mode is 0"),
        (lambda: Zigzag(1, 3, 2), "high is 2"),
        (lambda: Normal(1, coo_array([[0, -1]])), r"std\[0, 1\] is -1"),
        (lambda: Empirical([2, 1], [0, 1]), r"values\[1\] is 1"),
        (lambda: Empirical([1, 2], [0.6, 0.5]), r"beliefs\[1\] is 0.5"),
        (lambda: Empirical([1, 2], [0, 1.5]), "from 0 to 1"),
        (lambda: Empirical([1, 2], [0, 0.5, 1]), "has shape"),
        (lambda: Empirical([], []), "last axis"),
        (lambda: Empirical([[[1], [1, 2]]], [[[0, 1], [0, 1]]]), "as many"),
        (lambda: Linear(1, 2).inverse(1.5), "p is 1.5"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(nf.InvalidInput, match=message):
        make()


def test_the_kernels_check_their_arguments():
    line = np.array([0.0, 1.0])
    for points, row, base in ((2, 1, line), (3, 0, line), (2, 0, line[:1]), (2, 0, line * 0)):
        with pytest.raises(ValueError):
            _kernels.upper_envelope(line, line, points, np.array([row]), base, base)
