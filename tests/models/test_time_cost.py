from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array

import netflow as nf
from tests.reference import lp_transport, worked_arguments


def pairs(frontier):
    nf.verify(frontier)
    return [(plan.cost, plan.time) for plan in frontier]


def frontier_by_linprog(supply, demand, cost, time, up_to):
    found = []
    for limit in np.unique(time[np.isfinite(time)]):
        least = lp_transport(supply, demand, cost, np.where(time <= limit, up_to, 0).max(axis=2))
        if least != "infeasible" and (not found or least < found[-1][0] - 1e-9):
            found.append((least, limit))
    return found[::-1]


def test_achary_tikekar():
    frontier = nf.time_cost(**worked_arguments("achary-tikekar"))
    expected = [(785, 15), (830, 13), (885, 12), (925, 11)]
    assert pairs(frontier) == pairs(nf.time_cost(**frontier.problem.arguments())) == expected
    assert all(type(value) is int for pair in pairs(frontier) for value in pair)


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3])
def test_agrees_with_linprog(unit):
    rng = np.random.default_rng(8)
    lengths = []
    for _ in range(30):
        m, n, steps = rng.integers(2, 6, 3)
        time = rng.integers(1, 4, (m, n, steps)).cumsum(axis=2).astype(float)
        time[np.arange(steps) >= rng.integers(0, steps + 3, (m, n, 1))] = np.inf
        problem = dict(
            supply=rng.integers(3, 15, m) * unit,
            demand=rng.integers(1, 8, n) * unit,
            cost=rng.integers(-1, 6, (m, n)) * unit,
            time=time,
            up_to=rng.integers(1, 4, (m, n, steps)).cumsum(axis=2) * unit,
        )
        expected = frontier_by_linprog(**problem)
        lengths.append(len(expected))
        if expected:
            assert np.array(pairs(nf.time_cost(**problem))) == pytest.approx(np.array(expected))
        else:
            with pytest.raises(nf.Infeasible):
                nf.time_cost(**problem)
    assert min(lengths) == 0 and max(lengths) >= 4


def test_sparse_steps_come_as_a_list():
    def matrix(values):
        return coo_array((values, ([0, 1], [0, 0])), shape=(3, 1))

    time, up_to = [matrix([2, 1]), matrix([9, 3])], [matrix([2, 2]), matrix([4, 4])]
    frontier = nf.time_cost([4, 4, 4], [4], matrix([1, 5]), time, up_to=up_to)
    assert pairs(frontier) == [(4, 9), (12, 2)]
    assert pairs(nf.time_cost(**frontier.problem.arguments())) == [(4, 9), (12, 2)]


def test_nothing_to_send_takes_no_time():
    assert pairs(nf.time_cost([1], [0], [[3]], [[7]])) == [(0, 0)]


def test_shuttles():
    supply, demand = [30, 30], [30]
    time, up_to = nf.shuttle_steps(supply, demand, [[4], [5]], load=[[10], [30]], interval=3)
    seen = []
    frontier = nf.time_cost(
        supply, demand, [[1], [2]], time, up_to=up_to, progress=lambda *done: seen.append(done)
    )
    assert pairs(frontier) == [(30, 10), (40, 7), (50, 5)]
    assert seen == sorted(seen) and seen[-1] == (4, 4)


@pytest.mark.parametrize(
    "time, up_to, reason",
    [
        ([[[5, 4]]], [[[1, 2]]], "times must not fall"),
        ([[[4, 5]]], [[[2, 1]]], "loads must not fall"),
        ([[[4, 5]]], [[[2]]], "each time needs one load"),
        ([[[4]]], [[[1, 2]]], "each time needs one load"),
        ([[[4]]], [[[-1]]], "at least 0"),
        ([[[4, 5]]], None, "up_to must give"),
        ([[4, 5]], None, "1 rows of 1 routes"),
    ],
)
def test_refuses_bad_steps(time, up_to, reason):
    with pytest.raises(nf.InvalidInput, match=reason):
        nf.time_cost([1], [1], [[1]], time, up_to=up_to)


def test_verify_rejects_a_frontier_with_a_plan_left_out():
    frontier = nf.time_cost(**worked_arguments("achary-tikekar"))
    for gone in range(len(frontier)):
        with pytest.raises(nf.InvalidInput):
            nf.verify(replace(frontier, plans=frontier[:gone] + frontier[gone + 1 :]))
    with pytest.raises(nf.InvalidInput, match="time is given as 14"):
        nf.verify(replace(frontier[0], time=14))
