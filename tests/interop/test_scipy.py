"""The stand-in against `scipy.sparse.csgraph.maximum_flow`, and on SciPy's own tests of it."""

import inspect
import itertools
import pickle

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array, csr_matrix

import netflow as nf
from netflow.interop import maximum_flow

# SciPy's tests that the stand-in fails on purpose; docs/interop.md gives the reasons.
ACCEPTED_HERE = "test_raises_on_floating_point_input"
PINS_A_TIED_FLOW = "test_example_from_clrs_chapter_26_1"


def check_flow(graph, source, sink, result):
    flow = result.flow.toarray()
    assert (flow == -flow.T).all()
    assert (flow <= graph.toarray()).all()
    sent = np.zeros(len(flow))
    sent[[source, sink]] = result.flow_value, -result.flow_value
    assert flow.sum(axis=1) == pytest.approx(sent, abs=1e-12)


def parameter_sets(test):
    """The keyword arguments with which pytest would call one of SciPy's tests."""
    marks = [mark.args for mark in getattr(test, "pytestmark", []) if mark.name == "parametrize"]
    for values in itertools.product(*(values for _, values in marks)):
        yield dict(zip((name for name, _ in marks), values))


def test_scipys_own_tests(monkeypatch):
    suite = pytest.importorskip("scipy.sparse.csgraph.tests.test_flow")
    calls, failed = [], set()

    def checked(graph, source, sink, **options):
        calls.append(graph)
        result = maximum_flow(graph, source, sink, **options)
        if graph.shape[0] < 100:
            check_flow(graph, source, sink, result)
        return result

    monkeypatch.setattr(suite, "maximum_flow", checked)
    for name, test in vars(suite).items():
        if name.startswith("test_") and "maximum_flow(" in inspect.getsource(test):
            for arguments in parameter_sets(test):
                try:
                    test(**arguments)
                except (AssertionError, pytest.fail.Exception) as error:
                    if name != PINS_A_TIED_FLOW or "Arrays are not equal" not in str(error):
                        failed.add(name)
    assert failed == {ACCEPTED_HERE}
    assert len(calls) >= 25


@pytest.mark.parametrize("kind", [csr_array, csr_matrix])
def test_agrees_with_scipy_in_value_and_in_stored_entries(kind):
    rng = np.random.default_rng(0)
    for _ in range(100):
        n = rng.integers(2, 12)
        graph = kind((rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.4)).astype(np.int32))
        ours, theirs = maximum_flow(graph, 0, n - 1), csgraph.maximum_flow(graph, 0, n - 1)
        assert ours.flow_value == theirs.flow_value
        assert repr(ours) == repr(theirs)
        assert type(ours.flow) is kind
        assert ours.flow.indices.tolist() == theirs.flow.indices.tolist()
        assert ours.flow.indptr.tolist() == theirs.flow.indptr.tolist()
        check_flow(graph, 0, n - 1, ours)


def test_64_bit_capacities_are_exact_and_the_value_may_be_larger():
    most = 2**63 - 1
    result = maximum_flow(csr_array([[0, most, most], [0, 0, most - 1], [0, 0, 0]]), 0, 2)
    assert result.flow_value == 2 * most - 1
    assert result.flow.toarray()[1].tolist() == [1 - most, 0, most - 1]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_real_and_unlimited_capacities(dtype):
    graph = csr_array(np.array([[0, np.inf, 0.1], [0, 0, 0.7], [0, 0, 0]], dtype))
    result = maximum_flow(graph, 0, 2)
    assert result.flow_value == pytest.approx(0.8)
    assert result.flow.dtype == np.float64
    check_flow(graph, 0, 2, result)
    with pytest.raises(nf.Unbounded):
        maximum_flow(graph, 0, 1)


def test_repeated_unsorted_entries_add_up_without_wrapping_or_changing_the_input():
    graph = csr_array((np.array([100, 1, 100], np.int8), [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    result = pickle.loads(pickle.dumps(maximum_flow(graph, 0, 1)))
    assert result.flow.toarray().tolist() == [[0, 200], [-200, 0]]
    assert graph.indices.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([[0, -1], [0, 0]], {}, r"\[0, 1\] is -1"),
        ([[0, 1], [np.nan, 0]], {}, r"\[1, 0\] is nan"),
        ([[0, 1j], [0, 0]], {}, "real numbers"),
        ([[0, 1], [0, 0]], {"method": "fastest"}, "method is 'fastest'"),
        (np.array([[0, 2**63], [0, 0]], np.uint64), {}, r"the limit is 2\*\*63"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(nf.InvalidInput, match=message):
        maximum_flow(csr_array(np.array(rows)), 0, 1, **options)
