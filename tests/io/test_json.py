import dataclasses
import datetime
import gzip
import json
from math import inf

import numpy as np
import pandas
import pytest
from scipy.sparse import coo_array, issparse

import netflow as nf
from netflow.io import _json_results
from netflow.io._problem import MODELS, PRIMITIVES
from tests.io.results import problems
from tests.io.samples import read, refusal
from tests.reference import CASES, EDGE_CASES

PROBLEMS = problems()
TEXT = '{"model": "transport", "supply": [5], "demand": [2, 3], "cost": [[1, 4.5]]}'
every_model = pytest.mark.parametrize("model", MODELS + PRIMITIVES)


def plain(value):
    """A value as nested lists, which differ if a number or its type does."""
    if isinstance(value, nf.Network):
        names = ("tail", "head", "supply", "cost", "capacity", "lower")
        return [list(value.nodes), *(getattr(value, name).tolist() for name in names)]
    if isinstance(value, nf.Result):
        return [type(value), *(plain(getattr(value, x.name)) for x in dataclasses.fields(value))]
    for method in ("arguments", "_to_json"):
        if hasattr(value, method):
            return plain(getattr(value, method)())
    if issparse(value):
        return ["sparse", value.nnz, value.toarray().tolist()]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return list(map(plain, value))
    return repr(np.asarray(value).tolist())


def reloaded(content, path):
    nf.write(content, path / "saved.json")
    json.loads((path / "saved.json").read_text(), parse_constant=pytest.fail)
    return nf.read(path / "saved.json")


def assert_loads_whole(result, path):
    loaded = reloaded(result, path)
    nf.verify(loaded)
    assert plain(loaded) == plain(result)


@every_model
def test_results_load_back_whole(model, tmp_path):
    assert_loads_whole(PROBLEMS[model].solve(), tmp_path)


@every_model
def test_problems_load_back_whole(model, tmp_path):
    assert plain(reloaded(PROBLEMS[model], tmp_path).solve()) == plain(PROBLEMS[model].solve())


@every_model
def test_files_of_version_1_still_open(model):
    """These files are never rewritten: they stand for those that users have saved."""
    saved, fresh = nf.read(CASES / "saved" / f"{model}.json"), PROBLEMS[model].solve()
    nf.verify(saved)
    assert type(saved) is type(fresh)
    pairs = zip(saved, fresh, strict=True) if isinstance(fresh, nf.Frontier) else [(saved, fresh)]
    for old, new in pairs:
        for name in new._headline:
            assert np.asarray(getattr(old, name)) == pytest.approx(getattr(new, name))


def test_the_edge_cases_load_back_whole(tmp_path):
    for case in EDGE_CASES:
        if isinstance(case["expect"], str):
            continue
        document = {"model": case["problem"]} | {
            key.removesuffix("_node"): value
            for key, value in case.items()
            if key not in ("name", "kind", "problem", "expect")
        }
        result = read(json.dumps(document)).solve()
        value = result.value if case["problem"] == "max_flow" else result.cost
        assert value == pytest.approx(case["expect"], rel=1e-9, abs=0)
        assert_loads_whole(result, tmp_path)


SPARSE = coo_array(([0.0, 2, 3], ([0, 0, 1], [0, 1, 1])))
THIRDS = np.full(3, 1 / 3, np.float32)
FRAME = pandas.DataFrame([[1, 2], [3, 1]], index=["a", "b"], columns=["x", "y"])


@pytest.mark.parametrize(
    "model, arguments",
    [
        (
            "transport",
            dict(
                supply=[3, inf],
                demand=[2, 2],
                cost=SPARSE,
                capacity=SPARSE + SPARSE.sign() + coo_array(([5], ([0], [0])), (2, 2)),
            ),
        ),
        ("transport", dict(supply=THIRDS, demand=[1 + 5e-8], cost=1)),
        ("transport", dict(supply=[2**90], demand=[2**90 - 1, 0], cost=[[2**150, inf]])),
        (
            "transport",
            dict(supply={"b": 2, "a": 2}, demand=pandas.Series({"y": 1, "x": 3}), cost=FRAME),
        ),
        ("transport", dict(supply=[], demand=[], cost=np.zeros((0, 0)))),
        ("transport", dict(supply=[1], demand=[], cost=np.zeros((1, 0)))),
        ("bottleneck", dict(supply=[0], demand=[0], time=[[3]])),
        (
            "time_cost",
            dict(
                supply=[3, 3], demand=[2, 2], cost=SPARSE, time=[SPARSE, SPARSE * 2], up_to=[1, 5]
            ),
        ),
        ("uncertain_time", dict(supply=[3, 3], demand=[2, 2], time=nf.uncertain.Normal(SPARSE, 1))),
        (
            "uncertain_time",
            dict(supply=2, demand=2, time=nf.uncertain.Zigzag(FRAME, 4, 6), budget=inf),
        ),
        (
            "uncertain_time",
            dict(supply=[2], demand=[1, 0], time=nf.uncertain.Empirical([[[1, 2], None]], [0, 1])),
        ),
        ("lexicographic_bottleneck", dict(supply=[3, 3], demand=[2, 2], time=SPARSE)),
        (
            "min_cost_flow",
            dict(net=nf.Network([0, 1, 2], [3] * 3, supply=np.append(THIRDS, np.float32(-1)))),
        ),
        ("min_cost_flow", dict(net=nf.Network([], [], nodes=0))),
        (
            "max_flow",
            dict(net=nf.Network([(0, 0)], [(0, 1)], capacity=2), source=(0, 0), sink=(0, 1)),
        ),
        ("threshold_flow", dict(net=nf.Network([0], [1]), key=3)),
        ("lexicographic_flow", dict(net=nf.Network([0], [1]), key=3)),
        ("cost_curve", dict(net=nf.Network([0], [1], cost=2), source=0, sink=1, up_to=3)),
        ("cost_curve", dict(net=nf.Network([1], [0], cost=2), source=0, sink=1)),
        ("mean_risk_flow", dict(net=nf.Network([0], [1], supply=[2, -2]), std=0, k=0)),
    ],
)
def test_awkward_data_loads_back_whole(model, arguments, tmp_path):
    problem = nf.Problem(model, arguments)
    assert_loads_whole(problem.solve(), tmp_path)
    assert plain(reloaded(problem, tmp_path).solve()) == plain(problem.solve())


def test_labels_that_json_lacks_come_back_as_text(tmp_path):
    day = datetime.date(2024, 5, 4)
    assert reloaded(nf.transport([1], [1], 2, sources=[day]), tmp_path).routes == [
        ("2024-05-04", 0, 1)
    ]
    with pytest.raises(nf.InvalidInput, match="twice"):
        reloaded(nf.transport([1, 1], [1], 2, sources=[day, "2024-05-04"]), tmp_path)


def test_a_large_flow_matrix_is_written_sparse(tmp_path, monkeypatch):
    monkeypatch.setattr(_json_results, "_MOST_DENSE_CELLS", 1)
    assert_loads_whole(read(TEXT).solve(), tmp_path)
    flow = json.loads((tmp_path / "saved.json").read_text())["flow"]
    assert flow == {"shape": [1, 2], "row": [0, 0], "column": [0, 1], "value": [2, 3]}


def tampered(value):
    if isinstance(value, list):
        return [*value[:-1], tampered(value[-1])]
    return not value if isinstance(value, bool) else value + 1


@every_model
def test_a_changed_answer_does_not_verify(model, tmp_path):
    result = PROBLEMS[model].solve()
    nf.write(result, tmp_path / "saved.json")
    first = result[0] if isinstance(result, nf.Frontier) else result
    for key in {*first._headline, "flow", "routes", "quantity"} - {"solves"}:
        document = json.loads((tmp_path / "saved.json").read_text())
        holder = document.get("plans", [document])[0]
        if holder.get(key) is not None:
            holder[key] = tampered(holder[key])
            with pytest.raises(nf.InvalidInput, match="the result is wrong"):
                nf.verify(read(json.dumps(document)))


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        TEXT.replace("{", '{"sources": ["Köln"], "version": 1,\r\n').encode("cp1252"),
        gzip.compress(TEXT.encode()),
    ],
)
def test_encodings(data):
    assert read(data).solve().cost == 15.5


def test_arguments_override_the_file():
    assert read(TEXT, shortage_cost=2).solve().cost == 8
    assert read(TEXT.replace('"cost"', '"time"'), model="bottleneck").solve().time == 4.5
    assert 'transport takes no "alpha"' in refusal(TEXT, alpha=0.9)
    assert "not a table" in refusal(TEXT, sheet="May")


def sparse(**changes):
    entries = {"shape": [1, 2], "row": [0, 0], "column": [0, 1], "value": [1, 2]} | changes
    return TEXT.replace("[[1, 4.5]]", json.dumps(entries))


@pytest.mark.parametrize(
    "text, cause",
    [
        (TEXT.replace("{", '{"capacty": 3, '), 'unknown key "capacty"; did you mean "capacity"'),
        (TEXT.replace("{", '{"progress": 3, '), 'unknown key "progress"'),
        (TEXT.replace("{", '{"cost": 3, '), '"cost" is given twice'),
        (TEXT.replace("{", '{"version": 2, '), "reads version 1"),
        (TEXT.replace('"supply": [5], ', ""), 'lacks the key "supply"'),
        (TEXT.replace('"model": "transport", ', ""), '"model" is missing'),
        (TEXT.replace("transport", "transprot"), 'did you mean "transport"'),
        (TEXT.replace("transport", "set_threads"), "unknown"),
        (TEXT.replace("4.5", "NaN"), "null"),
        (TEXT.replace("4.5", "Infinity"), "null"),
        (TEXT.replace("4.5", "1e999"), "largest float"),
        (TEXT.replace("4.5", "9" * 400 + ".5"), "largest float"),
        (TEXT.replace("4.5", "9" * 5000), "limit"),
        (TEXT.replace("4.5", "true"), "cost[0][1] is true"),
        (TEXT.replace("4.5", '"4.5"'), "cost[0, 1]"),
        (TEXT.replace("4.5", "4.5,"), "line 1, column"),
        (TEXT.replace("[2, 3]", "[2]"), "shape"),
        (TEXT[:-5], "cut off"),
        (f"[{TEXT}]", "JSON object"),
        (sparse(column=[0, 0]), "twice"),
        (sparse(column=[0, 2]), "below 2"),
        (sparse(shape=[1]), "shape"),
        ('{"model": "max_flow", "tail": [0], "head": [1], "capacty": [1]}', '"capacity"'),
        ('{"model": "min_cost_flow", "net": {"tail": [0], "head": [1], "costs": [1]}}', '"cost"'),
        ('{"status": "infeasible"}', "no result"),
        ('{"result": "Network"}', "unknown"),
    ],
)
def test_refusals_name_the_key_and_the_cause(text, cause):
    assert cause in refusal(text)
