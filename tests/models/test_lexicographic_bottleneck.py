import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import coo_array

import netflow as nf
from benchmarks import workloads
from netflow.cli import main
from tests.lexicographic_reference import (
    assert_same_profile,
    by_fractions,
    by_linprog,
    transport_programme,
)
from tests.reference import WORKED, worked_arguments

PAPER = worked_arguments("coltescu-dogaru")
PROFILE = tuple(map(tuple, WORKED["coltescu-dogaru"]["expect"]["profile"]))


def random_problem(rng, most, kinds):
    """Small whole numbers make ties and degeneracy common; about a third are infeasible."""
    m, n = rng.integers(1, most + 1, 2)
    demand = rng.integers(0, 9, n)
    supply = rng.multinomial(demand.sum() + rng.choice([0, 0, 3, 30]), np.ones(m) / m)
    time = rng.integers(1, rng.choice([3, 6, 20]), (m, n)) * 1.0
    time.flat[1:][rng.random(m * n - 1) < rng.choice([0, 0.15])] = np.inf
    problem = dict(supply=supply, demand=demand, time=time)
    if rng.random() < 0.4:
        problem["capacity"] = rng.integers(0, 9, (m, n))
    if kinds:
        shape = (m, kinds) if rng.random() < 0.5 else (m, n, kinds)
        problem["impurity"] = rng.integers(0, 9, shape) / 8
        limit = rng.integers(4, 9, (n, kinds)) / 8
        problem["max_impurity"] = np.where(rng.random((n, kinds)) < 0.1, np.inf, limit)
    return problem


def check_against(reference, problem):
    """Returns the plan, if there is one."""
    expected = reference(*transport_programme(**problem))
    if expected is None:
        with pytest.raises(nf.Infeasible):
            nf.lexicographic_bottleneck(**problem)
        return None
    plan = nf.lexicographic_bottleneck(**problem)
    nf.verify(plan)
    assert_same_profile(plan.profile, expected)
    return plan


def test_the_papers_example():
    plan = nf.lexicographic_bottleneck(**PAPER)
    nf.verify(plan)
    assert (plan.time, plan.profile) == (5, PROFILE)
    np.testing.assert_allclose(plan.blend, [[0.52], [0.7], [0.7]])
    np.testing.assert_array_equal(plan.max_impurity, PAPER["max_impurity"])


def test_the_papers_example_through_the_command(capsys):
    path = Path(__file__).parents[2] / "examples" / "coltescu-dogaru.json"
    assert main(["solve", str(path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["time"], answer["profile"][0]) == ("optimal", 5, [5, 5.5])


@pytest.mark.parametrize("kinds", [0, 1, 3])
def test_equals_a_linear_programme_for_each_level(kinds):
    rng = np.random.default_rng(kinds)
    plans = [check_against(by_linprog, random_problem(rng, 8, kinds)) for _ in range(50)]
    solved = [plan for plan in plans if plan is not None]
    assert 10 < len(solved) < 45
    assert not kinds or sum(plan.prices is not None for plan in solved) > 5


@pytest.mark.parametrize("kinds", [0, 1, 2])
def test_equals_exact_arithmetic(kinds):
    rng = np.random.default_rng(10 + kinds)
    for _ in range(40):
        check_against(by_fractions, random_problem(rng, 4, kinds))


@pytest.mark.parametrize("distinct", [False, True])
def test_binding_limits_on_a_larger_problem(distinct):
    problem = workloads.impurities(12, 2)
    if distinct:
        problem["time"] = workloads.bottleneck(12, 2)["time"]
    assert check_against(by_linprog, problem).prices is not None


def test_ninety_thousand_distinct_times():
    problem = workloads.bottleneck(300, 1)
    plan = nf.lexicographic_bottleneck(**problem)
    nf.verify(plan)
    assert plan.time == nf.bottleneck(**problem).time
    assert all(type(quantity) is int for _, quantity in plan.profile)
    assert sum(quantity for _, quantity in plan.profile) == problem["demand"].sum()


@pytest.mark.parametrize("scale", [1e-15, 1e-6, 1e15])
def test_scale_changes_only_the_units(scale):
    scaled = {name: np.multiply(value, scale) for name, value in PAPER.items()}
    plan = nf.lexicographic_bottleneck(**scaled)
    nf.verify(plan)
    assert_same_profile(plan.profile, np.multiply(PROFILE, scale).tolist())


def test_a_tiny_customer_beside_huge_ones():
    problem = dict(
        supply=np.array([2.0**30, 2.0**31, 2.0**30]),
        demand=np.array([2.0**30, 2.0**-10]),
        time=np.array([[1.0, 2], [4, 9], [7, 4]]),
        impurity=np.array([[1.0], [0], [0]]),
        max_impurity=np.array([[0.5], [0.25]]),
    )
    plan = check_against(by_fractions, problem)
    assert plan.flow[:, 1].sum() == pytest.approx(2.0**-10)


@pytest.mark.parametrize("cleanest", [0.25, 0.5])
def test_a_huge_impurity_does_not_hide_the_others(cleanest):
    problem = dict(
        supply=np.array([9, 9, 9]),
        demand=np.array([8]),
        time=np.array([[2.0], [1], [3]]),
        impurity=np.array([[2.0**50], [1], [cleanest]]),
        max_impurity=np.array([[0.5]]),
    )
    assert check_against(by_fractions, problem).time == 3


def test_supply_that_is_short_only_by_rounding():
    plan = nf.lexicographic_bottleneck(**PAPER | {"supply": np.array([7, 12, 6]) * (1 - 5e-10)})
    nf.verify(plan)
    np.testing.assert_allclose(plan.profile, PROFILE, rtol=1e-7)


BY_SOURCE = np.array([0.4, 0.8, 0.7])
BY_ROUTE = np.repeat(BY_SOURCE[:, None], 3, axis=1)


@pytest.mark.parametrize(
    ("impurity", "limit"),
    [
        (BY_SOURCE, [0.7] * 3),
        (BY_SOURCE, 0.7),
        (BY_ROUTE, [0.7] * 3),
        (BY_ROUTE, [[0.7]] * 3),
        (BY_ROUTE[..., None], [0.7] * 3),
        (coo_array(BY_ROUTE), 0.7),
        (np.c_[BY_SOURCE, [0, 0, 0]], [0.7, 1]),
        (np.c_[[9, 9, 9], BY_SOURCE, [1, 0, 0]], [[None, 0.7, 1]] * 3),
        (BY_SOURCE - 1, -0.3),
    ],
)
def test_ways_to_give_the_impurities(impurity, limit):
    plan = nf.lexicographic_bottleneck(**PAPER | {"impurity": impurity, "max_impurity": limit})
    assert_same_profile(plan.profile, PROFILE)
    assert_same_profile(nf.lexicographic_bottleneck(**plan.problem.arguments()).profile, PROFILE)


def test_pandas_objects_are_matched_by_label():
    pd = pytest.importorskip("pandas")
    time = pd.DataFrame(PAPER["time"], list("abc"), list("xyz"))
    impurity = pd.DataFrame({"ash": 0.0, "sulphur": BY_SOURCE}, list("abc")).iloc[::-1]
    limit = pd.DataFrame({"sulphur": [0.7, 0.7, 0.6], "ash": 1.0}, list("zyx"))
    plan = nf.lexicographic_bottleneck(
        PAPER["supply"], PAPER["demand"], time, impurity=impurity, max_impurity=limit
    )
    assert (plan.profile, plan.problem.kinds) == (PROFILE, ("sulphur", "ash"))
    assert plan.max_impurity[:, 0].tolist() == [0.6, 0.7, 0.7]
    for forms in (
        {"impurity": impurity["sulphur"], "max_impurity": limit["sulphur"]},
        {"impurity": impurity, "max_impurity": {"sulphur": 0.7, "ash": 1}},
        {"impurity": pd.DataFrame(BY_ROUTE, list("abc"), list("xyz"))[::-1], "max_impurity": 0.7},
    ):
        assert nf.lexicographic_bottleneck(**PAPER | {"time": time} | forms).profile == PROFILE


@pytest.mark.parametrize("impurity", [None, BY_SOURCE, BY_ROUTE])
def test_sparse_times_and_saved_results(impurity, tmp_path):
    time = np.array(PAPER["time"])
    limits = {"impurity": impurity, "max_impurity": None if impurity is None else 0.7}
    dense = nf.lexicographic_bottleneck(**PAPER | limits)
    plan = nf.lexicographic_bottleneck(**PAPER | limits | {"time": coo_array(time * (time < 6))})
    nf.write(plan, tmp_path / "plan.json")
    for copy in (plan, pickle.loads(pickle.dumps(plan)), nf.read(tmp_path / "plan.json")):
        nf.verify(copy)
        assert copy.profile == dense.profile


def test_limits_that_do_not_bind_leave_the_plan_whole():
    plan = nf.lexicographic_bottleneck(**PAPER | {"max_impurity": 0.8})
    nf.verify(plan)
    assert plan.quantity.dtype.kind == "i"
    assert plan.blend.shape == (3, 1)


def test_an_infinite_impurity_closes_the_route():
    plan = nf.lexicographic_bottleneck([5, 5], [5], [[1], [2]], impurity=[None, 0], max_impurity=1)
    nf.verify(plan)
    assert plan.profile == ((2, 5),)


def test_nothing_to_send():
    plan = nf.lexicographic_bottleneck(**PAPER | {"demand": [0, 0, 0]})
    nf.verify(plan)
    assert (plan.time, plan.profile, plan.blend.tolist()) == (0, (), [[0]] * 3)


def test_the_error_names_the_limits_at_fault():
    # Each of the first two can be met alone, but the clean source cannot serve both.
    with pytest.raises(nf.Infeasible, match="kind ash at destinations x and y\\.") as caught:
        nf.lexicographic_bottleneck(
            [6, 99],
            [10, 10, 10],
            1,
            impurity=[[0, 0], [0.5, 1]],
            max_impurity=[[1, 0.5], [1, 0.5], [1, 1]],
            destinations=["x", "y", "z"],
            kinds=["water", "ash"],
        )
    assert caught.value.cut.tolist() == [False, False, True, True, False]
    assert caught.value.shortfall == pytest.approx(4)


def test_a_blocked_destination_is_not_blamed_on_the_limits():
    with pytest.raises(nf.Infeasible, match="destination 1 needs 10, but at most 9"):
        nf.lexicographic_bottleneck(**PAPER, capacity=[[9, 3, 9]] * 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_impurity": None}, "go together"),
        ({"impurity": None}, "go together"),
        ({"impurity": [1, 2]}, "impurity has shape"),
        ({"impurity": [1, np.nan, 2]}, r"impurity\[1\] is nan"),
        ({"max_impurity": [1, 2]}, "max_impurity has shape"),
        ({"max_impurity": np.ones((3, 2))}, "max_impurity has shape"),
        ({"max_impurity": -1e308}, "the limit is"),
        ({"max_impurity": {}}, "no entry for 0"),
        ({"kinds": ["ash", "water"]}, "kinds has 2 labels"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.lexicographic_bottleneck(**PAPER | change)


def test_progress_ends_complete():
    calls = []
    nf.lexicographic_bottleneck(**PAPER, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1] == (5, 5)


def with_flow(plan, flow):
    flow, time = np.array(flow), np.array(PAPER["time"])
    profile = tuple((t, flow[time == t].sum().item()) for t in np.unique(time[flow > 0]).tolist())
    source, destination = np.nonzero(flow)
    used = dict(source_index=source, destination_index=destination, quantity=flow[flow > 0])
    return replace(plan, **used, time=profile[-1][0], profile=profile[::-1])


def test_verify_rejects_tampering():
    plan = nf.lexicographic_bottleneck(**PAPER)
    pure = nf.lexicographic_bottleneck(PAPER["supply"], PAPER["demand"], PAPER["time"])
    printed = [[1.25, 2.5, 3.25], [3.75, 7.5, 0.75], [0, 0, 6]]
    nf.verify(with_flow(plan, plan.flow))
    for wrong, message in (
        (with_flow(plan, printed), "not proved optimal"),
        (with_flow(pure, [[1, 2, 4], [4, 8, 0], [0, 0, 6]]), "not proved optimal"),
        (with_flow(plan, pure.flow), "the blend at 1 holds 0.8"),
        (replace(plan, time=4), "time"),
        (replace(plan, profile=PROFILE[1:]), "profile"),
        (replace(plan, prices=(*plan.prices[:2], plan.prices[2] * 2)), "not proved optimal"),
        (replace(pure, certificate=None), "malformed"),
    ):
        with pytest.raises(nf.InvalidInput, match=message):
            nf.verify(wrong)


def test_a_source_too_small_for_the_programmes_is_refused_and_not_lost():
    blends = {"time": [[1], [2], [3]], "impurity": [3, 1, 1], "max_impurity": 2}
    plan = nf.lexicographic_bottleneck([10**8, 1, 10**18], [10**8], **blends)
    assert dict(plan.profile) == pytest.approx({3: 49_999_999, 2: 1, 1: 50_000_000}, abs=0.01)
    for demand in (10**9 - 1, 10**9, 10**12):
        with pytest.raises(nf.InvalidInput, match="carry only 1 of a demand of .* share is 1e-08"):
            nf.lexicographic_bottleneck([demand, 1, 10**18], [demand], **blends)


def test_a_tiny_customer_is_not_served_from_a_source_that_is_used_up():
    blends = {"time": [[1, 1], [1, 2], [2, 2]], "impurity": [1, 3, 1], "max_impurity": [2, 1]}
    with pytest.raises(nf.InvalidInput, match="can carry only 1 of a supply of"):
        nf.lexicographic_bottleneck([10**12, 10**14, 10**14], [10**13, 1], **blends)
