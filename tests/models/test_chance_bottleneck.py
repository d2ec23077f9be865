import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.special import ndtri

import netflow as nf
from benchmarks import workloads
from tests.reference import WORKED, lp_transport, worked_arguments

EXAMPLE = worked_arguments("ge-chen-ishii")


def solved(*arguments, **options):
    frontier = nf.chance_bottleneck(*arguments, **options)
    nf.verify(frontier)
    return frontier


def points(frontier):
    return np.array([(plan.time, plan.preference) for plan in frontier])


def efficient(preference, fastest):
    """The frontier, given the least time on a mask of routes, or None if there is no plan."""
    found = []
    for level in np.unique(preference)[::-1]:
        time = fastest(preference >= level)
        if time is not None and (not found or time < found[-1][0]):
            found.append((time, level))
    return np.array(found[::-1])


def test_the_worked_example():
    path = Path(__file__).parents[2] / "examples" / "ge-chen-ishii.json"
    assert json.loads(path.read_text()) == WORKED["ge-chen-ishii"]["problem"]
    expected = [(x["time"], x["preference"]) for x in WORKED["ge-chen-ishii"]["expect"]]
    assert points(solved(**EXAMPLE)) == pytest.approx(np.array(expected), rel=1e-9)


@pytest.mark.parametrize("real", [False, True])
def test_random_problems_match_linprog(real):
    rng, longest = np.random.default_rng(8), 0
    draw = rng.uniform if real else rng.integers
    for _ in range(15):
        m, n = rng.integers(3, 6), rng.integers(1, 4)
        supply, demand, capacity = draw(6, 20, m), draw(1, 6, n), draw(2, 9, (m, n))
        mean, std, preference = (
            draw(1, 6, (m, n)),
            draw(0, 2, (m, n)),
            rng.integers(0, 5, (m, n)) / 4,
        )
        alpha = rng.choice([0.2, 0.5, 0.99])
        safe = mean + ndtri(alpha) * std

        def fastest(allowed, safe=safe, margins=(supply, demand), capacity=capacity):
            for time in np.unique(safe[allowed]):
                cost = np.where(allowed & (safe <= time), 0, np.inf)
                if lp_transport(*margins, cost, capacity) != "infeasible":
                    return time

        options = dict(preference=preference, alpha=alpha, capacity=capacity)
        frontier = solved(supply, demand, mean, std, **options)
        assert points(frontier) == pytest.approx(efficient(preference, fastest))
        longest = max(longest, len(frontier))
    assert longest >= 3


@pytest.mark.parametrize("kind", ["plain", "sparse", "ties", "remote column", "opposed"])
def test_shortlists_agree_with_a_solve_for_each_level(kind):
    arrays = workloads.chance_bottleneck(130, 3)
    margins, mean = (arrays["supply"], arrays["demand"]), arrays["mean"]
    preference = np.ceil(arrays["preference"] * 20)
    if kind == "ties":
        mean = mean // 40
    elif kind == "remote column":
        mean[:, 5] += 70
    elif kind == "opposed":
        preference = np.ceil((mean + 50 * arrays["preference"]) / 8)
    elif kind == "sparse":
        mean[arrays["std"] > 0.25 * mean] = np.inf

    def fastest(allowed):
        try:
            return nf.bottleneck(*margins, np.where(allowed, mean, np.inf)).time
        except nf.Infeasible:
            return None

    given = coo_array(np.where(mean < np.inf, mean, 0)) if kind == "sparse" else mean
    frontier = solved(*margins, given, 0, preference=preference)
    assert points(frontier).tolist() == efficient(preference, fastest).tolist()


def test_preferences_that_all_differ():
    arrays = workloads.chance_bottleneck(60, 1)
    frontier = solved(**arrays | dict(preference=np.random.default_rng(9).random((60, 60))))
    assert len(frontier) > 20


def test_without_preferences_there_is_one_plan():
    (plan,) = solved(**EXAMPLE | dict(preference=None))
    assert (plan.time, plan.preference) == (pytest.approx(7.903436128), 1)
    assert len(solved(**plan.problem.arguments())) == 1


@pytest.mark.parametrize("name", ["mean", "std", "preference"])
@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
def test_inf_marks_a_missing_route(name, alpha):
    values = dict(mean=1, std=1, preference=1) | {name: [[np.inf], [1]]}
    assert solved([1, 1], [1], **values, alpha=alpha)[0].routes == [(1, 0, 1)]


def test_nothing_to_send():
    assert points(solved(**EXAMPLE | dict(demand=[0, 0, 0]))).tolist() == [[0, 1]]


def test_progress_rises_to_the_number_of_levels():
    calls = []
    solved(**EXAMPLE, progress=lambda done, total: calls.append((done, total)))
    assert calls == [(2, 8), (4, 8), (8, 8)]


def test_infeasible_uses_labels():
    with pytest.raises(nf.Infeasible, match="x, y and z need 150, but at most 137"):
        nf.chance_bottleneck(**EXAMPLE, capacity=19, destinations=["x", "y", "z"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(alpha=1), "alpha is 1"),
        (dict(alpha=0), "alpha is 0"),
        (dict(alpha=[0.9, 0.9]), "alpha has shape"),
        (dict(std=-1), "std is -1"),
        (dict(preference=[1, 2]), "preference has shape"),
        (dict(std=1e308), "safe time of route 0 -> 0"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.chance_bottleneck(**EXAMPLE | changes)


@pytest.mark.parametrize("left_out", [0, 1, -1])
def test_verify_notices_a_missing_plan(left_out):
    plans = list(solved(**workloads.chance_bottleneck(10, 1)))
    del plans[left_out]
    with pytest.raises(nf.InvalidInput, match="does not rule out"):
        nf.verify(nf.Frontier(tuple(plans)))


@pytest.mark.parametrize(
    "changes",
    [
        dict(time=7.9),
        dict(preference=0.6),
        dict(cut=np.zeros(6, bool)),
        dict(preference_cut=np.zeros(6, bool)),
    ],
)
def test_verify_rejects_tampering(changes):
    with pytest.raises(nf.InvalidInput, match="the result is wrong"):
        nf.verify(dataclasses.replace(solved(**EXAMPLE)[0], **changes))
