"""The shipped cases, and answers from SciPy's linprog, which shares no code with netflow."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

import netflow as nf

CASES = Path(__file__).parent / "cases"
EDGE_CASES = json.loads((CASES / "edge-cases.json").read_text())
WORKED = {case["name"]: case for case in json.loads((CASES / "worked-examples.json").read_text())}


def worked_arguments(name):
    return {key: value for key, value in WORKED[name]["problem"].items() if key != "model"}


def _outcome(answer):
    return {0: answer.fun, 2: "infeasible", 3: "unbounded"}[answer.status]


def lp_min_cost(net):
    """The least cost, "infeasible" or "unbounded"."""
    arcs = np.arange(net.arc_count)
    incidence = coo_array(
        (np.repeat([1.0, -1.0], arcs.size), (np.r_[net.tail, net.head], np.r_[arcs, arcs])),
        shape=(net.node_count, arcs.size),
    )
    bounds = np.c_[net.lower.astype(float), net.capacity.astype(float)]
    rules = dict(A_eq=incidence, b_eq=net.supply.astype(float), bounds=bounds)
    # HiGHS's presolve does not tell infeasible from unbounded, so feasibility is settled first.
    if linprog(np.zeros(arcs.size), **rules).status == 2:
        return "infeasible"
    answer = linprog(net.cost.astype(float), **rules)
    return answer.fun if answer.status == 0 else "unbounded"


def lp_transport(supply, demand, cost, capacity=np.inf):
    """The least cost or "infeasible". A route is closed by an infinite cost or no capacity."""
    cost = np.asarray(cost, float)
    m, n = cost.shape
    upper = np.where(np.isinf(cost), 0, np.broadcast_to(capacity, (m, n)))
    return _outcome(
        linprog(
            np.where(np.isinf(cost), 0, cost).ravel(),
            A_ub=np.kron(np.eye(m), np.ones(n)),
            b_ub=supply,
            A_eq=np.tile(np.eye(n), m),
            b_eq=demand,
            bounds=np.c_[np.zeros(m * n), upper.ravel()],
        )
    )


def random_network(rng, *, real=False, most_nodes=12):
    """A small network with every kind of arc. Most are feasible; some are unbounded."""
    n = int(rng.integers(2, most_nodes + 1))
    m = int(rng.integers(1, 4 * n))

    def draw(low, high):
        return rng.uniform(low, high, m) if real else rng.integers(low, high + 1, m)

    tail, head = rng.integers(0, n, (2, m))
    lower = draw(-2, 3) * (rng.random(m) < rng.choice([0, 0.3]))
    room = draw(0, 9)
    flow = lower + np.minimum(room, draw(0, 9)) * (rng.random(m) < 0.6)
    supply = np.bincount(tail, flow, n) - np.bincount(head, flow, n)
    if rng.random() < 0.25:
        supply[rng.choice(n, 2, replace=False)] += [4, -4]
    capacity = np.where(rng.random(m) < rng.choice([0, 0.3]), np.inf, lower + room)
    cost = draw(int(rng.choice([0, -2, -9])), 9)
    return nf.Network(tail, head, supply=supply, cost=cost, capacity=capacity, lower=lower)
