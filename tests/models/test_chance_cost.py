import json
import math
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from scipy.sparse import coo_array

import netflow as nf
from benchmarks import workloads
from tests.convex_reference import all_plans, enumerated_frontier
from tests.reference import WORKED, lp_transport, worked_arguments

ROOT = Path(__file__).resolve().parents[2]


def pairs(frontier):
    return [(plan.budget, plan.preference) for plan in frontier]


def has_false_fixed_point(supply, demand, mean, std, alpha, **_):
    """Whether a plan that is not optimal is the best for the paper's R = 2 sqrt(its variance)."""
    plans, k = all_plans(supply, demand), NormalDist().inv_cdf(alpha)
    m, v = (plans * mean).sum(axis=(1, 2)), ((plans * std) ** 2).sum(axis=(1, 2))
    m, v = np.unique(np.c_[m, v], axis=0).T
    weighted = 2 * np.sqrt(v)[:, None] * m + k * v
    budget = m + k * np.sqrt(v)
    return ((weighted.diagonal() <= weighted.min(axis=1)) & (budget > budget.min() + 1e-9)).any()


@pytest.mark.parametrize("name", ["ishii-ge-frontier", "ishii-ge-false-fixed-point"])
def test_the_shipped_examples_through_the_command(name):
    path = ROOT / "examples" / f"{name}.json"
    assert json.loads(path.read_text()) == WORKED[name]["problem"]
    command = [sys.executable, "-m", "netflow", "solve", path, "--json"]
    plans = json.loads(subprocess.check_output(command, cwd=ROOT))["plans"]
    found = [{key: plan[key] for key in ("budget", "preference")} for plan in plans]
    assert found == [pytest.approx(plan, abs=1e-9) for plan in WORKED[name]["expect"]]


def test_the_workload_whose_optimum_is_known():
    (plan,) = nf.chance_cost(**workloads.chance_cost(10, 1) | {"preference": None})
    assert plan.budget == pytest.approx(33917.3238, abs=5e-5)


def test_frontiers_equal_enumeration_where_false_fixed_points_are_common():
    traps = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        shape = m, n = rng.integers(2, 4, 2)
        problem = dict(
            supply=rng.integers(3, 6, m),
            demand=rng.integers(1, 3, n),
            mean=rng.integers(1, 10, shape),
            std=rng.integers(1, 9, shape) if seed % 2 else rng.uniform(0.1, 9, shape),
            preference=rng.integers(1, 5, shape) / 4,
            alpha=rng.choice([0.8, 0.95, 0.999]),
        )
        frontier = nf.chance_cost(**problem)
        nf.verify(frontier)
        np.testing.assert_allclose(pairs(frontier), enumerated_frontier(**problem), rtol=1e-12)
        traps += has_false_fixed_point(**problem)
    assert traps >= 30


def test_frontiers_equal_enumeration_with_ties_capacities_and_missing_routes():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        shape = m, n = rng.integers(1, 4, 2)
        problem = dict(
            supply=rng.integers(0, 7, m),
            demand=rng.integers(1, 4, n),
            mean=np.where(rng.random(shape) < 0.1, math.inf, rng.integers(-1, 3, shape) / 10),
            std=rng.integers(0, 3, shape) / 10,
            preference=rng.integers(1, 6, shape),
            alpha=rng.choice([0.5, 0.9]),
            capacity=rng.integers(1, 5, shape),
        )
        expected = enumerated_frontier(**problem)
        if not expected:
            with pytest.raises(nf.Infeasible):
                nf.chance_cost(**problem)
            continue
        frontier = nf.chance_cost(**problem)
        nf.verify(frontier)
        np.testing.assert_allclose(pairs(frontier), expected, atol=1e-12)


@pytest.mark.parametrize("alpha", [0.5, 0.8, 0.99])
def test_the_budget_holds_with_probability_alpha(alpha):
    problem, draws = worked_arguments("ishii-ge-frontier") | {"alpha": alpha}, 100_000
    costs = np.random.default_rng(1).normal(problem["mean"], problem["std"], (draws, 3, 3))
    for plan in nf.chance_cost(**problem):
        share = ((costs * plan.flow).sum(axis=(1, 2)) <= plan.budget).mean()
        assert share == pytest.approx(alpha, abs=4 * math.sqrt(alpha * (1 - alpha) / draws))


@pytest.mark.parametrize("change", [{"alpha": 0.5}, {"std": 0}])
def test_without_risk_it_is_the_transportation_problem(change):
    problem = workloads.chance_cost(12, 1) | change
    for plan in nf.chance_cost(**problem):
        cost = np.where(problem["preference"] >= plan.preference, problem["mean"], math.inf)
        assert plan.budget == pytest.approx(
            lp_transport(problem["supply"], problem["demand"], cost)
        )


@pytest.mark.parametrize("load", [100, 10**5, 10**12])
def test_any_load_is_proved_in_few_solves(load):
    frontier = nf.chance_cost(**workloads.chance_cost(40, 2, load))
    nf.verify(pickle.loads(pickle.dumps(frontier)))
    assert len(frontier) > 5 and np.mean([plan.solves for plan in frontier]) < 10


def test_memory_does_not_grow_with_the_load():
    peaks = []
    for load in (100, 100, 100_000):  # the first run imports modules
        problem = workloads.chance_cost(60, 1, load) | {"preference": None}
        tracemalloc.start()
        nf.chance_cost(**problem)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize("factor", [1e-15, 1e15 / 7])
def test_rescaling_the_costs_rescales_the_budgets(factor):
    problem = worked_arguments("ishii-ge-frontier")
    scaled = {name: np.multiply(problem[name], factor) for name in ("mean", "std")}
    found = np.divide(pairs(nf.chance_cost(**problem | scaled)), [factor, 1])
    np.testing.assert_allclose(found, pairs(nf.chance_cost(**problem)), rtol=1e-12)


def test_sparse_labelled_input_and_progress():
    mean, calls = coo_array(([4.0, 5, 1], ([0, 1, 1], [0, 0, 1]))), []
    labels = dict(sources=["a", "b"], destinations=["x", "y"])
    frontier = nf.chance_cost(
        [9, 9], [2, 3], mean, 1, progress=lambda *x: calls.append(x), **labels
    )
    assert frontier[0].routes == [("a", "x", 2), ("b", "y", 3)] and calls[-1] == (1, 1)
    assert pairs(nf.chance_cost(**frontier.problem.arguments())) == pairs(frontier)
    with pytest.raises(nf.Infeasible, match="destination y needs 3, but at most 2"):
        nf.chance_cost([9, 2], [2, 3], mean, 1, **labels)


def test_nothing_to_send():
    frontier = nf.chance_cost([1, 1], [0], [[1], [2]], 1, preference=[[0.2], [0.3]])
    nf.verify(frontier)
    assert pairs(frontier) == [(0, 1)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (dict(supply=[7, 6.5, 5]), r"supply\[1\] is 6.5; .* whole units: count .* smaller unit"),
        (dict(demand=[5, 6, 0.1]), r"demand\[2\] is 0.1"),
        (dict(capacity=np.eye(3)[::-1] / 2), r"capacity\[0, 2\] is 0.5"),
        (dict(alpha=0.4), "alpha is 0.4; .* no longer convex. Give .* from 0.5 to below 1"),
        (dict(alpha=1), "alpha is 1; .* no budget is certain. Give"),
        (dict(std=-1), "std is -1"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.chance_cost(**worked_arguments("ishii-ge-frontier") | change)


def test_verify_rejects_the_false_fixed_point():
    (plan,) = nf.chance_cost(**worked_arguments("ishii-ge-false-fixed-point"))
    false = replace(
        plan,
        source_index=np.array([0, 0]),
        destination_index=np.array([0, 1]),
        mean=2,
        variance=17,
        budget=2 + plan.problem.quantile * math.sqrt(17),
        hull=np.array([[2.0, 17]]),
    )
    assert false.budget == pytest.approx(8.7819, abs=5e-5)
    with pytest.raises(nf.InvalidInput, match="not proved optimal"):
        nf.verify(false)


def test_verify_rejects_a_frontier_with_a_plan_missing_or_changed():
    plans = nf.chance_cost(**worked_arguments("ishii-ge-frontier")).plans
    missing = [plans[:at] + plans[at + 1 :] for at in range(len(plans))]
    changed = [(replace(plans[0], **x), *plans[1:]) for x in ({"budget": 80}, {"preference": 0.5})]
    early = (*plans[:2], replace(plans[2], cut=plans[-1].cut))
    for wrong in (*missing, *changed, early):
        with pytest.raises(nf.InvalidInput, match="the result is wrong"):
            nf.verify(nf.Frontier(wrong))
