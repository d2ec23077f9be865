"""Ctrl-C stops every kind of solve, and leaves a Solver right."""

import numpy as np
import pytest

import netflow as nf
from tests.robustness.long_solves import LONG_SOLVES, loose, seconds_to_stop


@pytest.mark.parametrize("name", LONG_SOLVES)
def test_a_long_solve_stops(name):
    # The promise is half a second; the rest is for a loaded machine.
    assert seconds_to_stop(LONG_SOLVES[name](), after=0.3) < 3


def test_a_solver_is_right_wherever_it_was_interrupted():
    net, rng = loose(60), np.random.default_rng(0)
    solver = nf.Solver(net)

    def edit():
        cost = rng.permutation(net.cost) * rng.choice([1, 1, np.pi])
        solver.solve(cost=cost, supply=net.supply // rng.choice([-2, 2, 4]))

    def edit_a_little():
        capacity = np.array(net.capacity)
        capacity[rng.choice(np.flatnonzero(solver.solve().flow), 30)] = 150
        solver.solve(capacity=capacity)

    for after, call in zip(np.geomspace(1e-4, 0.15, 30), [edit, edit_a_little] * 15):
        seconds_to_stop(call, after)
        result = solver.solve()
        nf.verify(result)
        assert result.cost == pytest.approx(nf.min_cost_flow(solver.network).cost, rel=1e-9)
