import dataclasses
import math
import pickle

import numpy as np
import pytest
from scipy.sparse import coo_array

import netflow as nf
from benchmarks import workloads
from tests.reference import lp_transport

SMALL = dict(supply=[4, 4], demand=[4, 4], time=[[1, 6], [5, 9]])


def solved(*arguments, **options):
    plan = nf.bottleneck(*arguments, **options)
    nf.verify(plan)
    return plan


@pytest.mark.parametrize("real", [False, True])
def test_random_problems_match_linprog(real):
    rng, refused = np.random.default_rng(6), 0
    draw = rng.uniform if real else rng.integers
    for _ in range(60):
        m, n = rng.integers(1, 7, 2)
        supply, demand = draw(0, 4 + 12 * n // m, m), draw(1, 9, n)
        time, cost = (
            draw(-3, 9, (m, n)),
            np.where(rng.random((m, n)) < 0.1, np.inf, draw(-4, 9, (m, n))),
        )
        capacity = draw(0, 12, (m, n)) if rng.random() < 0.5 else np.inf
        if lp_transport(supply, demand, cost, capacity) == "infeasible":
            refused += 1
            with pytest.raises(nf.Infeasible):
                nf.bottleneck(supply, demand, time, cost=cost, capacity=capacity)
            continue
        plan = solved(supply, demand, time, cost=cost, capacity=capacity)
        faster, as_fast = (np.where(x, cost, np.inf) for x in (time < plan.time, time <= plan.time))
        assert lp_transport(supply, demand, faster, capacity) == "infeasible"
        assert plan.cost == pytest.approx(lp_transport(supply, demand, as_fast, capacity))
        plain = solved(supply, demand, np.where(np.isinf(cost), np.inf, time), capacity=capacity)
        assert (plain.time, plain.cost) == (plan.time, None)
    assert 0 < refused < 40


def hard_times(kind, time, rng):
    n = len(time)
    return {
        "plane": time,
        "equal": np.ones((n, n)),
        "few levels": rng.integers(1, 4, (n, n)),
        "sums": rng.random((n, 1)) + rng.random(n),
        "remote columns": time + np.where(rng.random(n) < 0.05, 900 * rng.random(n), 0),
        "line": np.abs(rng.random((n, 1)) ** 3 - rng.random(n)),
        "gaps": np.where(rng.random((n, n)) < 0.6, np.inf, time),
    }[kind]


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("capacity", [None, 4])
@pytest.mark.parametrize(
    "kind", ["plane", "equal", "few levels", "sums", "remote columns", "line", "gaps"]
)
def test_shortlists_agree_with_the_whole_network(kind, capacity, sparse):
    arrays = workloads.bottleneck(160, 2)
    supply, demand = arrays["supply"] // 2 + 20, arrays["demand"] // 2
    time = hard_times(kind, arrays["time"], np.random.default_rng(7))
    row, column = np.nonzero(time < np.inf)
    given = coo_array((time[row, column], (row, column))) if sparse else time
    plan = solved(supply, demand, given, capacity=capacity)
    net = plan.problem._network(np.flatnonzero(plan.problem._exists()))
    assert plan.time == nf.threshold_flow(net, np.r_[time[row, column], np.zeros(160)]).threshold


@pytest.mark.parametrize("capacity", [None, 40])
def test_dense_and_sparse_costs_agree(capacity):
    arrays = workloads.bottleneck(60, 4)
    cost = np.random.default_rng(1).integers(1, 99, (60, 60))
    dense, sparse = (solved(**arrays, cost=x, capacity=capacity) for x in (cost, coo_array(cost)))
    assert (dense.time, dense.cost, type(dense.cost)) == (sparse.time, sparse.cost, int)


def test_a_large_infeasible_problem_names_the_destination():
    arrays = workloads.bottleneck(100, 1)
    arrays["time"][:, 7] = np.inf
    with pytest.raises(
        nf.Infeasible, match=f"destination 7 needs {arrays['demand'][7]},"
    ) as caught:
        nf.bottleneck(**arrays)
    assert caught.value.shortfall == arrays["demand"][7]


@pytest.mark.parametrize("cost", [None, 3])
@pytest.mark.parametrize("demand", [[0, 0], []])
def test_nothing_to_send(demand, cost):
    plan = solved([1], demand, np.full((1, len(demand)), -5), cost=cost)
    assert (plan.time, plan.routes) == (0, [])


def test_huge_numbers_are_exact():
    big = 2**70
    plan = solved([big, big + 1], [big + 1], [[2**60 + 1], [2**60 + 2]], cost=[[1], [2]])
    assert (plan.time, plan.cost) == (2**60 + 2, big + 2)


@pytest.mark.parametrize("scale", [1e-15, 1, math.pi, 1e15])
def test_rounding_residue_uses_no_slow_route(scale):
    supply, demand = np.array([0.1, 0.2, 5]) * scale, np.array([0.1 + 0.2]) * scale
    assert solved(supply, demand, [[1], [2], [9]]).time == 2


def test_labels_and_pickling():
    pandas = pytest.importorskip("pandas")
    time = pandas.DataFrame(SMALL["time"], index=["a", "b"], columns=["x", "y"])
    plan = pickle.loads(pickle.dumps(solved([4, 4], [4, 4], time, cost=2)))
    assert plan.routes == [("a", "y", 4), ("b", "x", 4)]
    assert repr(plan) == "BottleneckPlan(time=6, cost=16, 2 routes)"
    assert solved(**plan.problem.arguments()).routes == plan.routes


def test_bad_times_are_refused():
    with pytest.raises(nf.InvalidInput, match=r"time\[0, 1\] is nan"):
        nf.bottleneck([1], [1, 0], [[1, math.nan]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(time=5), "time is given as 5"),
        (dict(time=9, destination_index=np.array([0, 1])), "does not rule out"),
        (dict(cut=np.ones(4, bool) > 1), "does not rule out"),
        (dict(cost=3), "has a cost"),
    ],
)
def test_verify_rejects_tampering(changes, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.verify(dataclasses.replace(solved(**SMALL), **changes))


def test_verify_rejects_a_dearer_plan_that_is_as_fast():
    plan = solved([4, 4], [4, 4], 1, cost=[[1, 2], [2, 1]])
    with pytest.raises(nf.InvalidInput, match="not proved optimal"):
        nf.verify(dataclasses.replace(plan, destination_index=np.array([1, 0]), cost=16))
