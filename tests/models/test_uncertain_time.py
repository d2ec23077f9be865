import itertools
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
from netflow.engine._envelope import integrate_plainly
from netflow.models import _envelope_search, _requirements
from netflow.uncertain import Empirical, Linear, Normal, Zigzag
from tests.reference import lp_transport, worked_arguments

PAPER = worked_arguments("mou-zhao-chang")
LOW, HIGH = np.array(PAPER["time"]["low"]), np.array(PAPER["time"]["high"])
KINDS = [Linear, Zigzag, Normal, Empirical]


def workload(size, seed, **changes):
    problem = workloads.uncertain_time(size, seed)
    return {"time": Linear(problem.pop("low"), problem.pop("high"))} | problem | changes


def random_problem(rng, kind, shape):
    """Half have small whole times, which tie; the budget binds on many."""
    m, n = shape
    points = rng.uniform(0, 8, (3, m, n))
    points = np.sort(points if rng.random() < 0.5 else np.rint(points), axis=0)
    time = {
        Linear: lambda: Linear(points[0], points[2]),
        Zigzag: lambda: Zigzag(*points),
        Normal: lambda: Normal(points[1], points[2] - points[0]),
        Empirical: lambda: Empirical(
            np.moveaxis(points, 0, 2), np.sort(rng.integers(0, 9, (m, n, 3))) / 8
        ),
    }[kind]()
    demand = rng.integers(1, 9, n)
    return dict(
        supply=rng.multinomial(demand.sum() + rng.choice([0, 4, 20]), np.ones(m) / m),
        demand=demand,
        time=time,
        base_cost=rng.integers(1, 10, (m, n)),
        time_rate=rng.choice([0, 0.25]),
        budget=demand.sum() * rng.choice([5, 6, 7, np.inf]),
        alpha=0.9,
        capacity=rng.integers(2, 9, (m, n)) if rng.random() < 0.4 else np.inf,
    )


def by_enumeration(supply, demand, time, base_cost, time_rate, budget, alpha, capacity):
    """The best (expected time, cost) over all sets of routes, or None."""
    cost = base_cost + time_rate * time.inverse(alpha)
    # Each destination takes any nonempty set of the sources.
    columns = list(itertools.product([False, True], repeat=len(supply)))[1:]
    sets = [np.transpose(chosen) for chosen in itertools.product(columns, repeat=len(demand))]
    most = np.minimum(np.minimum.outer(supply, demand), capacity)
    sets = [routes for routes in sets if ((most * routes).sum(axis=0) >= demand).all()]
    times = [integrate_plainly(time._take(np.flatnonzero(x))._curves())[0] for x in sets]
    best = None
    for at in np.argsort(times):
        if best is not None and times[at] > best[0] + 1e-11:
            break
        try:
            plan = nf.transport(supply, demand, np.where(sets[at], cost, np.inf), capacity=capacity)
        except nf.Infeasible:
            continue
        if plan.cost <= budget + 1e-9 and (best is None or plan.cost < best[1]):
            best = times[at], plan.cost
    return best


def by_plain_search(supply, demand, time, base_cost, time_rate, budget, alpha):
    """Either the used route that lifts the envelope most is under it, or that route is closed."""
    cost = base_cost + time_rate * time.inverse(alpha)
    curves, best = time._curves(), np.inf
    waiting = [(np.zeros(0, int), np.arange(cost.size))]
    while waiting:
        under, routes = waiting.pop()
        area = np.full(cost.size, np.inf)
        if under.size:
            envelope = curves.envelope(under)
            area[routes] = curves.integral(envelope)[0] + curves.lifts(routes, envelope)
        else:
            area[routes] = time.expected_value().flat[routes]
        try:
            open_cost = np.where(area.reshape(cost.shape) < best - 1e-11, cost, np.inf)
            plan = nf.transport(supply, demand, open_cost)
        except nf.Infeasible:
            continue
        if plan.cost <= budget:
            used = np.flatnonzero(plan.flow)
            best = min(best, curves.integral(curves.envelope(used))[0])
            route = max(np.setdiff1d(used, under), key=area.__getitem__, default=None)
            if route is not None:
                waiting += [(under, routes[routes != route]), (np.append(under, route), routes)]
    return best


def check_against_enumeration(problem):
    expected = by_enumeration(**problem)
    if expected is None:
        with pytest.raises(nf.Infeasible):
            nf.uncertain_time(**problem)
        return
    plan = nf.uncertain_time(**problem)
    nf.verify(plan)
    assert plan.optimal
    assert (plan.expected_time, plan.cost) == pytest.approx(expected, rel=1e-10)


def test_the_papers_example_through_the_command(capsys):
    path = Path(__file__).parents[2] / "examples" / "mou-zhao-chang.json"
    assert main(["solve", str(path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["expected_time"]) == ("optimal", 5.5)
    assert answer["cost"] == pytest.approx(250.375)


@pytest.mark.parametrize("kind", KINDS)
def test_equals_enumeration(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    for shape in [(2, 3), (3, 2), (2, 4), (3, 3)] * 4:
        check_against_enumeration(random_problem(rng, kind, shape))


@pytest.mark.parametrize("kind", KINDS)
def test_equals_a_plain_search(kind, monkeypatch):
    monkeypatch.setattr(_requirements, "_MOST_WEIGHTS", 60)  # so that some are forgotten
    rng = np.random.default_rng(10 + KINDS.index(kind))
    for _ in range(4):
        problem = random_problem(rng, kind, (6, 7))
        del problem["capacity"]
        cost = problem["base_cost"] + problem["time_rate"] * problem["time"].inverse(0.9)
        problem["budget"] = 1.3 * lp_transport(problem["supply"], problem["demand"], cost)
        plan = nf.uncertain_time(**problem)
        nf.verify(plan)
        assert plan.expected_time == pytest.approx(by_plain_search(**problem), rel=1e-10)


def test_the_crossing_workload():
    plan = nf.uncertain_time(**workload(30, 1))
    nf.verify(plan)
    assert plan.optimal
    assert plan.expected_time == pytest.approx(13.8849388, abs=5e-8)


@pytest.mark.parametrize("budget", [None, 11_000])
def test_curves_that_do_not_cross_need_no_branching(budget):
    problem = workload(30, 2, budget=budget, time_rate=0)
    mean, nodes = problem["time"].expected_value(), []
    problem["time"] = Linear(mean / 2, 3 * mean / 2)
    plan = nf.uncertain_time(**problem, progress=lambda done, _: nodes.append(done))
    assert plan.optimal
    assert not nodes

    def least_cost(allowed):
        cost = np.where(allowed, problem["base_cost"], np.inf)
        return lp_transport(problem["supply"], problem["demand"], cost)

    assert plan.cost == pytest.approx(least_cost(mean <= plan.expected_time + 1e-12))
    faster = least_cost(mean < plan.expected_time - 1e-12)
    assert faster == "infeasible" or faster > budget


def test_the_cheapest_of_tied_envelopes_wins():
    time = Linear([[2], [3], [1], [5]], [[6], [5], [7], [5]])
    for cost in itertools.permutations([1, 2, 3]):
        plan = nf.uncertain_time([1] * 4, [1], time, base_cost=np.c_[[*cost, 0]])
        assert (plan.expected_time, plan.cost) == (4, 1)


def test_stopping_at_any_moment_leaves_a_true_bound(monkeypatch):
    problem = workload(30, 1, budget=17_000)
    best = nf.uncertain_time(**problem).expected_time
    bounds = []
    for limit in (0, 1, 3, 10, 20, 40, 10**6):
        # The clock ticks once each time that it is read.
        clock = itertools.count().__next__
        monkeypatch.setattr("netflow.models._uncertain_time.monotonic", clock)
        monkeypatch.setattr(_envelope_search, "monotonic", clock)
        plan = nf.uncertain_time(**problem, time_limit=limit)
        nf.verify(plan)
        assert plan.lower_bound <= best <= plan.expected_time
        assert plan.optimal == (limit == 10**6)
        bounds.append(plan.lower_bound)
    assert bounds == sorted(bounds)
    assert len(set(bounds)) > 3


def test_the_time_limit_through_the_command(tmp_path, capsys):
    nf.write(nf.Problem("uncertain_time", workload(30, 1)), tmp_path / "problem.json")
    assert main(["solve", str(tmp_path / "problem.json"), "--json", "--time-limit", "0"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["optimal"]) == ("time_limit", False)
    assert answer["lower_bound"] < 13.8849388 < answer["expected_time"]


def test_a_small_budget_is_reported_with_the_least_that_would_do():
    with pytest.raises(nf.Infeasible, match=r"least budget that would do is 250\.375") as caught:
        nf.uncertain_time(**PAPER | {"budget": 200})
    assert caught.value.shortfall == pytest.approx(50.375)
    with pytest.raises(nf.Infeasible) as caught:
        nf.uncertain_time(**workload(12, 1, budget=0))
    least = float(str(caught.value).split()[-1])
    assert nf.uncertain_time(**workload(12, 1, budget=least)).cost == pytest.approx(least)


def test_a_blocked_destination_is_not_blamed_on_the_budget():
    with pytest.raises(nf.Infeasible, match="destination 1 needs 225"):
        nf.uncertain_time(**PAPER | {"capacity": 100})


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_scale_changes_only_the_units(scale):
    problem = workload(12, 3, budget=9_000)
    expected, time = nf.uncertain_time(**problem), problem["time"]
    problem |= {name: problem[name] * scale for name in ("supply", "demand", "base_cost")}
    problem |= {"time": Linear(time.low * scale, time.high * scale), "budget": 9_000 * scale**2}
    plan = nf.uncertain_time(**problem)
    nf.verify(plan)
    assert plan.expected_time / scale == pytest.approx(expected.expected_time, rel=1e-9)
    assert plan.cost / scale**2 == pytest.approx(expected.cost, rel=1e-9)


def test_a_large_offset_and_a_big_m_blur_nothing():
    time = Linear(np.array([[1], [2], [0]]) + 10**13, np.array([[1], [2], [10**15]]) + 10**13)
    plan = nf.uncertain_time([1] * 3, [1], time, base_cost=[[9], [1], [0]])
    assert plan.expected_time == 10**13 + 1


def test_a_wild_first_plan_blurs_nothing():
    problem = workload(12, 3, budget=None, time_rate=0)
    mean, std = problem["time"].expected_value(), problem["time"].high / 8
    wild = mean <= np.partition(mean.ravel(), 8)[8]
    calm = nf.uncertain_time(**problem | {"time": Normal(np.where(wild, np.inf, mean), std)})
    plan = nf.uncertain_time(**problem | {"time": Normal(mean, np.where(wild, 1e13, std))})
    assert plan.expected_time == pytest.approx(calm.expected_time, rel=1e-10)


MISSING = np.where(LOW == 5, np.inf, LOW)


@pytest.mark.parametrize(
    "time",
    [
        Linear(MISSING, HIGH),
        Linear(coo_array(LOW * (LOW < 5)), HIGH),
        Zigzag(LOW, (LOW + HIGH) / 2, HIGH),
        Normal((LOW + HIGH) / 2, 0.1),
        Empirical(np.dstack([MISSING, HIGH]), [0, 1]),
        Empirical([coo_array(LOW), coo_array(HIGH)], [0, 1]),
    ],
    ids=repr,
)
def test_every_form_of_time_solves_and_is_saved(time, tmp_path):
    plan = nf.uncertain_time(**PAPER | {"time": time})
    nf.write(plan, tmp_path / "plan.json")
    again = nf.uncertain_time(**plan.problem.arguments())
    for copy in (plan, again, pickle.loads(pickle.dumps(plan)), nf.read(tmp_path / "plan.json")):
        nf.verify(copy)
        assert copy.expected_time == pytest.approx(5.5, rel=1e-7)


def test_pandas_objects_are_matched_by_label():
    pd = pytest.importorskip("pandas")
    low, high = (pd.DataFrame(x, ["a", "b"], list("xyz")) for x in (LOW, HIGH))
    given = {"time": Linear(low[::-1], high), "sources": ["a", "b"]}
    plan = nf.uncertain_time(**PAPER | given)
    assert ("a", "z", 100) in plan.routes
    assert plan.problem.time.low.tolist() == LOW.tolist()


def test_the_envelope_of_a_plan():
    plan = nf.uncertain_time([2], [1, 1], Linear([[1, 3]], [[7, 4]]))
    assert plan.completion_time([0, 0.4, 1]) == pytest.approx([3, 3.4, 7])
    assert plan.completion_time(0.5) == 4
    assert plan.expected_time == pytest.approx(0.4 * 3.2 + 0.6 * 5.2)


def test_nothing_to_send():
    plan = nf.uncertain_time(**PAPER | {"demand": [0, 0, 0]})
    nf.verify(plan)
    assert (plan.expected_time, plan.cost, plan.completion_time(0.5)) == (0, 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": LOW}, "must be a distribution"),
        ({"time": {"distribution": "gamma"}}, "of the kind gamma"),
        ({"time": {"distribution": "normal", "mean": 1}}, "takes mean, std"),
        ({"time": Linear(LOW.T, HIGH.T)}, "time has shape"),
        ({"alpha": 1}, "alpha is 1"),
        ({"time_rate": -1}, "time_rate is -1"),
        ({"budget": np.nan}, "budget is nan"),
        ({"time_limit": -1}, "time_limit is -1"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.uncertain_time(**PAPER | change)


def test_verify_rejects_tampering():
    plan = nf.uncertain_time(**PAPER)
    poorer = type(plan.problem)(**PAPER | {"budget": 250})
    for change, message in (
        ({"expected_time": 5.4, "lower_bound": 5.4}, "expected_time"),
        ({"cost": 250}, "cost"),
        ({"lower_bound": 5}, "lower_bound"),
        ({"lower_bound": 6, "optimal": False}, "lower_bound"),
        ({"quantity": plan.quantity - 1}, "receives"),
        ({"problem": poorer}, "above the budget"),
    ):
        with pytest.raises(nf.InvalidInput, match=message):
            nf.verify(replace(plan, **change))
