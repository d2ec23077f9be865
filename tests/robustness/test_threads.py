"""Threads that share a Solver, a Network or an input array."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import netflow as nf
from tests.calls import solver_calls


def ring_with_chords(rng, nodes=400):
    node, chords = np.arange(nodes), rng.integers(0, nodes, (2, 6 * nodes))
    amounts = rng.integers(1, 50, nodes // 2)
    return nf.Network(
        np.r_[node, chords[0]],
        np.r_[np.roll(node, 1), chords[1]],
        supply=rng.permutation(np.r_[amounts, -amounts]),
        capacity=np.r_[np.full(nodes, np.inf), rng.integers(1, 30, 6 * nodes)],
    )


def test_threads_that_share_a_solver_each_get_the_answer_to_their_own_edit():
    rng = np.random.default_rng(0)
    net = ring_with_chords(rng)
    # Whole, real and very large costs make the solver swap its kernel as well as its data.
    costs = [rng.integers(1, 999, net.arc_count).astype(object) * x for x in (1, 0.37, 2**70) * 8]
    solver = nf.Solver(net)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda cost: solver.solve(cost=cost), costs))
    for cost, result in zip(costs, results):
        assert result.network.cost.tolist() == cost.tolist()
        nf.verify(result)


def test_every_solver_gives_the_same_answer_on_many_threads_at_once():
    calls = list(solver_calls(np.random.default_rng(1), size=6).items())

    def solve(call):
        return str(call[0](**call[1]))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, calls * 4)) == list(map(solve, calls)) * 4


def test_arrays_that_another_thread_is_overwriting_are_refused_or_solved_as_copied():
    net = ring_with_chords(np.random.default_rng(2))
    tail, cost, finished = net.tail.astype(np.int64), np.ones(net.arc_count), threading.Event()

    def overwrite():
        while not finished.wait(1e-4):
            tail[-1], cost[-1] = (2**40, np.nan) if tail[-1] == 0 else (0, 5)

    writer, solved = threading.Thread(target=overwrite), 0
    writer.start()
    try:
        while solved < 20:
            try:
                copy = nf.Network(tail, net.head, supply=net.supply, cost=cost)
            except nf.InvalidInput:
                continue
            nf.verify(nf.min_cost_flow(copy))
            solved += 1
    finally:
        finished.set()
        writer.join()
