"""What every model and primitive owes to pandas, NetworkX, SciPy and pickle."""

import copy
import pickle
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest
from scipy.sparse import csr_array

import netflow as nf

pd = pytest.importorskip("pandas")

SOURCES, DESTINATIONS = ["mill", "port", "yard"], [30, 10, 20, 0]
# The keyword arguments of each model that are matrices.
MATRICES = {
    "transport": ["cost"],
    "bottleneck": ["time", "cost"],
    "chance_bottleneck": ["mean", "std", "preference"],
    "chance_cost": ["mean", "std", "preference"],
    "time_cost": ["cost", "time"],
    "uncertain_time": ["time", "base_cost"],
    "lexicographic_bottleneck": ["time"],
}


def plain_arguments(model):
    rng = np.random.default_rng(5)
    matrices = {name: 1 + rng.permutation(12).reshape(3, 4) for name in MATRICES[model]}
    if "preference" in matrices:
        matrices["preference"] = matrices["preference"] / 12
    matrices["up_to" if model == "time_cost" else "capacity"] = rng.integers(4, 9, (3, 4))
    return dict(supply=np.array([9, 7, 8]), demand=np.array([3, 6, 2, 5]), **matrices)


def shuffled_pandas(arguments):
    """The same data, with every argument's rows and columns in an order of its own."""
    rng, labelled = np.random.default_rng(0), {}
    for name, values in arguments.items():
        if values.ndim == 1:
            data = pd.Series(values, SOURCES if name == "supply" else DESTINATIONS)
        else:
            data = pd.DataFrame(values, SOURCES, DESTINATIONS).iloc[:, rng.permutation(4)]
        labelled[name] = data.iloc[rng.permutation(len(data))]
    return labelled


def solve(model, arguments):
    if model == "uncertain_time":
        arguments = arguments | {"time": nf.uncertain.Linear(arguments["time"], 20)}
    return getattr(nf, model)(**arguments)


def labelled_result(model):
    return solve(model, plain_arguments(model) | dict(sources=SOURCES, destinations=DESTINATIONS))


def plans_of(result):
    return list(result) if isinstance(result, nf.Frontier) else [result]


def sent(value):
    """Pickled as Dask does it: arrays travel apart, and arrive at any alignment."""
    buffers = []
    stream = pickle.dumps(value, 5, buffer_callback=buffers.append)
    shifted = [memoryview(bytearray(1) + buffer.raw())[1:] for buffer in buffers]
    return pickle.loads(stream, buffers=shifted)


def check_twin(result):
    for twin in (sent(result), copy.deepcopy(result)):
        assert (type(twin), str(twin)) == (type(result), str(result))
        nf.verify(twin)
        for part in plans_of(twin):
            arrays = [getattr(part, field.name) for field in fields(part)]
            assert not any(x.flags.writeable for x in arrays if isinstance(x, np.ndarray))


@pytest.mark.parametrize("model", MATRICES)
def test_pandas_input_is_aligned_by_label(model):
    arguments = shuffled_pandas(plain_arguments(model))
    ordered = solve(model, arguments | dict(sources=SOURCES, destinations=DESTINATIONS))
    expected = plans_of(labelled_result(model))
    assert [plan.routes for plan in plans_of(ordered)] == [plan.routes for plan in expected]
    found = plans_of(solve(model, arguments))
    assert [plan._summary() for plan in found] == [
        pytest.approx(plan._summary()) for plan in expected
    ]
    received = found[0].to_pandas().groupby("destination")["quantity"].sum()
    assert received.to_dict() == arguments["demand"].to_dict()


@pytest.mark.parametrize("model", MATRICES)
def test_a_plan_says_the_same_in_every_form(model):
    for plan in plans_of(labelled_result(model)):
        matrix, graph, table = plan.to_sparse(), plan.to_networkx(), plan.to_pandas()
        assert isinstance(matrix, csr_array)
        assert (matrix.nnz, matrix.toarray().tolist()) == (len(plan.routes), plan.flow.tolist())
        assert list(graph.edges(data="flow")) == plan.routes
        assert dict(graph.nodes(data="bipartite")) == {
            node: int(node in DESTINATIONS) for node in SOURCES + DESTINATIONS
        }
        assert (graph.nodes["port"]["supply"], graph.nodes[10]["demand"]) == (7, 6)
        assert list(table.iloc[:, :3].itertuples(index=False, name=None)) == plan.routes
        for name in table.columns[3:]:
            assert [value for *_, value in graph.edges(data=name)] == table[name].tolist()


@pytest.mark.parametrize("model", ["chance_bottleneck", "chance_cost", "time_cost"])
def test_a_frontier_is_a_row_a_plan(model):
    frontier = labelled_result(model)
    table = frontier.to_pandas()
    for name in frontier.criteria:
        assert table[name].tolist() == [getattr(plan, name) for plan in frontier]


@pytest.mark.parametrize("model", MATRICES)
def test_a_models_problem_result_and_error_pickle(model):
    result = labelled_result(model)
    check_twin(result)
    problem = sent(result.problem)
    assert str(nf.solve_many(getattr(nf, model), [problem])[0]) == str(result)
    with pytest.raises(nf.Infeasible) as caught:
        solve(model, plain_arguments(model) | {"supply": [1, 1, 1]})
    error = sent(caught.value)
    assert (str(error), error.shortfall, error.problem.model) == (str(caught.value), 13, model)
    assert error.cut.tolist() == caught.value.cut.tolist()


PRIMITIVES = {
    "max_flow": lambda: ("a", "c"),
    "feasible_flow": tuple,
    "threshold_flow": lambda: ([1, 2, 3],),
    "min_cost_flow": tuple,
    "convex_cost_flow": lambda: (nf.Quadratic([1, 2, 3]),),
    "mean_risk_flow": lambda: ([1, 2, 3], 1.5),
}


@pytest.mark.parametrize("name", PRIMITIVES)
def test_a_primitives_result_pickles_and_converts(name):
    net = nf.Network(list("aba"), list("bcc"), supply=[5, 0, -5], cost=[1, 1, 3], capacity=4)
    arguments = sent((net, *PRIMITIVES[name]()))
    result = getattr(nf, name)(*arguments)
    check_twin(result)
    ab, bc, ac = result.flow.tolist()
    assert result.to_sparse().toarray().tolist() == [[0, ab, ac], [0, 0, bc], [0, 0, 0]]
    assert result.to_networkx()["a"]["c"]["flow"] == ac
    assert result.to_pandas()["flow"].sum() == ab + bc + ac


def test_solvers_curves_and_distributions_work_after_pickling():
    net = nf.Network([0, 0], [1, 1], supply=[5, -5], cost=[1, 4], capacity=[3, 9])
    assert sent(nf.Solver(net)).solve().cost == 11
    pieces = sent(nf.PiecewiseLinear([[1, 3], [9]], [[0, 1], [0]]))
    curve = nf.cost_curve(sent(net), 0, 1, pieces)
    check_twin(curve)
    assert curve.cost.tolist() == [0, 1, 5, 41]
    time = sent(nf.uncertain.Linear(np.array([[1.0], [3.0]]), np.array([[3.0], [9.0]])))
    assert nf.uncertain_time([5, 5], [4], time).expected_time == 2


def test_sides_that_share_a_label_stay_apart_in_a_graph():
    graph = nf.transport([5, 5], [3], [[2], [1]]).to_networkx(flow="x")
    assert list(graph) == [("source", 0), ("source", 1), ("destination", 0)]
    assert list(graph.edges(data="x")) == [(("source", 1), ("destination", 0), 3)]


def test_an_empty_plan_converts():
    plan = nf.transport([5], [0], [[2]])
    assert (plan.to_sparse().shape, plan.to_networkx().number_of_edges()) == ((1, 1), 0)
    assert list(plan.to_pandas().columns[:3]) == ["source", "destination", "quantity"]


def test_a_network_takes_a_series_of_supplies_by_label():
    arcs = pd.DataFrame({"from": ["b", "a"], "to": ["c", "b"], "cost": [2, 3]}, index=[7, 3])
    supply = pd.Series({"a": 4, "b": 0, "c": -4})
    net = nf.Network(arcs["from"], arcs["to"], supply=supply, cost=arcs["cost"])
    assert dict(zip(net.nodes, net.supply)) == supply.to_dict()


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "UInt8", "float32", "object", "category"])
def test_pandas_dtypes(dtype):
    cost = pd.DataFrame([[1, 5], [4, 2]]).astype(dtype)
    supply, demand = (pd.Series(values).astype(dtype) for values in ([3, 4], [2, 4]))
    plan = nf.transport(supply, demand, cost)
    assert (plan.cost, type(plan.cost)) == (10, int)


def test_labels_of_other_kinds_come_back():
    days = pd.date_range("2024-01-01", periods=2)
    places = pd.MultiIndex.from_tuples([("north", 1), ("south", 2)])
    cost = pd.DataFrame([[1, 5], [4, 2]], places, days)
    plan = nf.transport(pd.Series([4, 3], places[::-1]), pd.Series([4, 2], days[::-1]), cost)
    assert plan.routes == [(("north", 1), days[0], 2), (("south", 2), days[1], 4)]
    assert plan.to_pandas()["source"].tolist() == list(places)
    assert list(plan.to_networkx().edges(data="flow")) == plan.routes


@pytest.mark.parametrize(
    ("supply", "message"),
    [
        (pd.Series({"a": 3}), "no entry for b"),
        (pd.Series({"a": 3, "b": 4, "c": 5}), "an entry for c"),
        (pd.Series([3, 4, 5], list("aba")), "label a twice"),
        (pd.Series([3, 4]), "no entry for a"),
        (pd.Series({"a": 3, "b": None}), "supply.* is nan"),
        (pd.Series({"a": 3, "b": None}, dtype="Int64"), "supply.* must be a number"),
    ],
)
def test_labels_that_do_not_match_are_refused(supply, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.transport(supply, [2], pd.DataFrame([[1], [2]], list("ab")))


def test_only_to_pandas_needs_pandas():
    script = """
import sys
sys.modules["pandas"] = None
import netflow as nf
plan = nf.solve_many(nf.transport, [([1], [1], [[1]])])[0]
plan.to_sparse(), plan.to_networkx(), str(plan)
try:
    plan.to_pandas()
except ImportError as error:
    print(error)
"""
    assert "pandas" in subprocess.check_output([sys.executable, "-c", script], text=True)
