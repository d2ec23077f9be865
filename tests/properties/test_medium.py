"""Problems large enough for the fast paths, checked by certificate and by a second route."""

import numpy as np
from scipy.sparse import csr_array

import netflow as nf
from tests.properties.dice import assert_close, holds, outcome
from tests.properties.exact import rational
from tests.properties.test_primitives import MAX_FLOW_METHODS, MIN_COST_METHODS

AMOUNTS = ["ties", "small", "decimal", "sevenths", "real", "whole_big_m"]
PRICES = [*AMOUNTS, "big_m", "wild", "float32", "long_decimal"]


def values(kind, shape, rng):
    """An array drawn from a few hundred values of a kind."""
    pool = [min(kind(), 10**12) if kind.whole else kind() for _ in range(300)]
    return rng.choice(np.array(pool, np.int64 if kind.whole else float), shape)


def draw_arcs(dice, rng, nodes):
    """A random graph, a grid, or two layers; with a ring that joins every node."""
    node, shape = np.arange(nodes), dice.choice(["random", "grid", "layers"])
    if shape == "grid":
        steps = (-1, int(nodes**0.5), -int(nodes**0.5))
        tail, head = np.tile(node, 3), np.concatenate([np.roll(node, step) for step in steps])
    else:
        tail, head = rng.integers(0, nodes, (2, nodes * dice.randint(2, 5)))
        if shape == "layers":
            tail, head = tail // 2, nodes - 1 - head // 2
    return np.r_[node, tail], np.r_[np.roll(node, 1), head]


def draw_network(dice, nodes):
    rng = np.random.default_rng(dice.getrandbits(32))
    tail, head = draw_arcs(dice, rng, nodes)
    capacity = values(dice.amount, tail.size, rng).astype(float)
    if dice.chance(0.8):
        capacity[:nodes] = np.inf
    pairs = max(1, nodes // dice.choice([2, 10, 100, nodes]))
    supply, amounts = np.zeros(nodes), values(dice.amount, pairs, rng)
    supply[rng.permutation(nodes)[: 2 * pairs]] = np.r_[amounts, -rng.permutation(amounts)]
    cost = values(dice.price, tail.size, rng)
    if dice.chance(0.2):
        cost[nodes::7] *= -1
    return nf.Network(tail, head, supply=supply, capacity=capacity, cost=cost), rng


def assert_agree(name, outcomes, scale=0):
    (status, first), *others = outcomes
    for again, other in others:
        assert again == status
        if status == "optimal":
            value = getattr(first, name)
            found = getattr(other, name)
            tolerance = 0 if isinstance(value, int) and isinstance(found, int) else 1e-9
            assert_close(found, rational(value), tolerance, scale)


def turnover(status, result):
    return np.abs(result.network.cost * 1.0) @ result.flow if status == "optimal" else 0


@holds(12, sizes=(30, 1500), amounts=AMOUNTS, prices=PRICES, share=0.05)
def test_min_cost_kernels_and_a_warm_solver_agree(dice):
    net, rng = draw_network(dice, dice.size)
    solver = nf.Solver(net.replace(cost=rng.permutation(net.cost), supply=-net.supply))
    outcome(solver.solve)
    outcomes = [outcome(nf.min_cost_flow, net, method=method) for method in MIN_COST_METHODS]
    outcomes.append(outcome(solver.solve, cost=net.cost, supply=net.supply))
    assert_agree("cost", outcomes, turnover(*outcomes[0]))


@holds(40, sizes=(30, 500), amounts=AMOUNTS, prices=PRICES, share=0.1)
def test_a_solver_agrees_with_cold_solves_after_few_edits(dice):
    net, rng = draw_network(dice, dice.size)
    solver, busy = nf.Solver(net), np.arange(net.arc_count)
    for _ in range(12):
        arcs = np.r_[rng.choice(busy, dice.randint(1, 4)), rng.integers(0, net.arc_count, 3)]
        name = dice.choice(["cost", "capacity", "closed", "supply"])
        edited = np.array(getattr(solver.network, "capacity" if name == "closed" else name))
        if name == "supply":
            nodes = np.unique(net.tail[arcs])
            edited[nodes] = np.roll(edited[nodes], 1)
        else:
            edited[arcs] = 0 if name == "closed" else rng.choice(getattr(net, name), arcs.size)
        warm = outcome(solver.solve, **{"capacity" if name == "closed" else name: edited})
        cold = outcome(nf.min_cost_flow, solver.network)
        assert_agree("cost", [cold, warm], turnover(*cold))
        if warm[0] != "optimal":
            outcome(solver.solve, cost=net.cost, capacity=net.capacity, supply=net.supply)
        elif warm[1].flow.any():
            busy = np.flatnonzero(warm[1].flow)


@holds(4, sizes=(5001, 7000), amounts=AMOUNTS, prices=PRICES, share=0.01)
def test_the_default_choice_on_thousands_of_nodes(dice):
    net, _ = draw_network(dice, dice.size)
    outcomes = [outcome(nf.min_cost_flow, net, method=method) for method in (None, "simplex")]
    assert_agree("cost", outcomes, turnover(*outcomes[0]))


@holds(15, sizes=(30, 20_000), amounts=AMOUNTS, prices=["ties"], share=0.05)
def test_max_flow_kernels_agree(dice):
    net, rng = draw_network(dice, dice.size)
    # Every node is joined to the source or to the sink, as in an image, or else only a few are.
    node = rng.permutation(dice.size)[: dice.choice([10, dice.size])]
    source, sink, fed = dice.size, dice.size + 1, rng.random(node.size) < 0.5
    joined = nf.Network(
        np.r_[net.tail, np.where(fed, source, node)],
        np.r_[net.head, np.where(fed, node, sink)],
        capacity=values(dice.amount, net.arc_count + node.size, rng),
        nodes=dice.size + 2,
    )
    outcomes = [outcome(nf.max_flow, joined, source, sink, method=x) for x in MAX_FLOW_METHODS]
    assert_agree("value", outcomes)
    assert len({outcome(nf.feasible_flow, net, method=x)[0] for x in MAX_FLOW_METHODS}) == 1


@holds(12, sizes=(30, 600), amounts=AMOUNTS, prices=PRICES, share=0.05)
def test_threshold_and_lexicographic_flows_agree(dice):
    net, rng = draw_network(dice, dice.size)
    key = values(dice.price, net.arc_count, rng)
    searches = (nf.threshold_flow, nf.lexicographic_flow)
    assert_agree("threshold", [outcome(search, net, key) for search in searches])


@holds(5, sizes=(1000, 2500), amounts=["ties", "small"], prices=PRICES, share=0.02)
def test_quadratic_flows_agree_from_any_start(dice):
    net, rng = draw_network(dice, dice.size)
    net = net.replace(supply=net.supply * 50, capacity=net.capacity * 50)
    curve = nf.Quadratic(values(dice.price, net.arc_count, rng) * dice.choice([1, 100]))
    status, linear = outcome(nf.min_cost_flow, net)
    starts = [None, linear] if status == "optimal" else [None]
    outcomes = [outcome(nf.convex_cost_flow, net, curve, start=start) for start in starts]
    assert outcomes[0][0] == status
    assert_agree("cost", outcomes, turnover(*outcomes[0]))


@holds(4, sizes=(1000, 2000), amounts=AMOUNTS, prices=PRICES, share=0.02)
def test_a_few_pieces_agree_with_their_expansion_on_thousands_of_nodes(dice):
    net, rng = draw_network(dice, dice.size)
    rows = (net.arc_count, 2)
    up_to = np.c_[(1 + values(dice.amount, rows, rng)).cumsum(axis=1), np.full(rows[0], np.inf)]
    slope = np.sort(values(dice.price, (rows[0], 3), rng))
    curve = nf.PiecewiseLinear(up_to, slope)
    expanded = outcome(nf.min_cost_flow, nf.expand_curve(net, curve)[0], method="simplex")
    assert_agree("cost", [expanded, outcome(nf.convex_cost_flow, net, curve)], turnover(*expanded))


def draw_table(dice):
    """Margins, and a matrix of random or of geometric values. A third are lopsided."""
    rng = np.random.default_rng(dice.getrandbits(32))
    sides = [dice.randint(1, 6), 12 * dice.size] if dice.chance(0.33) else [dice.size] * 2
    m, n = dice.sample(sides, 2)
    sent = values(dice.amount, m + n, rng)
    supply = np.bincount(rng.integers(0, m, sent.size), sent, m) * dice.choice([1, 1, 2])
    margins = {"supply": supply, "demand": np.bincount(rng.integers(0, n, sent.size), sent, n)}
    if dice.chance(0.3):
        margins["capacity"] = values(dice.amount, (m, n), rng) * dice.choice([1, 20])
    matrix = values(dice.price, (m, n), rng)
    if dice.chance(0.3):  # every row then likes the same few columns
        matrix = np.abs(matrix[:, :1] - 3 * matrix[:1])
    if dice.chance(0.3):
        matrix = np.where(rng.random((m, n)) < dice.choice([0.1, 0.7]), np.inf, matrix)
    return margins, matrix, rng


def dense_and_sparse(matrix):
    present = np.nonzero(matrix != np.inf)
    return matrix, csr_array((matrix[present], present), matrix.shape)


@holds(40, sizes=(20, 120), amounts=AMOUNTS, prices=PRICES, share=0.2)
def test_dense_and_sparse_transport_agree(dice):
    margins, cost, rng = draw_table(dice)
    if dice.chance(0.3):
        margins["shortage_cost"] = values(dice.price, cost.shape[1], rng)
    assert_agree("cost", [outcome(nf.transport, cost=x, **margins) for x in dense_and_sparse(cost)])


@holds(30, sizes=(20, 120), amounts=AMOUNTS, prices=PRICES, share=0.1)
def test_the_models_agree_on_the_least_time(dice):
    margins, time, rng = draw_table(dice)
    outcomes = [outcome(nf.bottleneck, time=x, **margins) for x in dense_and_sparse(time)]
    outcomes.append(outcome(nf.lexicographic_bottleneck, time=time, **margins))
    liking = rng.integers(1, 6, time.shape) / 5
    status, plans = outcome(nf.chance_bottleneck, mean=time, std=0, preference=liking, **margins)
    assert_agree("time", [*outcomes, (status, plans[0] if status == "optimal" else plans)])


@holds(8, sizes=(10, 35), amounts=AMOUNTS, prices=PRICES, share=0.03)
def test_the_ends_of_a_time_cost_frontier_are_the_cheapest_and_the_fastest(dice):
    margins, cost, rng = draw_table(dice)
    margins.pop("capacity", None)
    time = rng.integers(1, 20, cost.shape)
    status, plans = outcome(nf.time_cost, cost=cost, time=time, **margins)
    first, last = (plans[0], plans[-1]) if status == "optimal" else (plans, plans)
    assert_agree("cost", [outcome(nf.transport, cost=cost, **margins), (status, first)])
    assert_agree("cost", [outcome(nf.bottleneck, time=time, cost=cost, **margins), (status, last)])
