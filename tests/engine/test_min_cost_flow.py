import pickle
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import netflow as nf
from benchmarks import shapes, workloads
from netflow.core import _kernels
from tests.reference import EDGE_CASES, lp_min_cost, random_network

METHODS = [None, "simplex", "cost_scaling", "shortest_paths"]


@pytest.fixture
def finished(monkeypatch):
    """A log of the kernels that may give up, and of whether each got to its end."""
    log = []

    def logged(method, kernel, *arguments):
        answer = kernel(*arguments)
        log.append((method, answer[0]))
        return answer

    for method, name in [
        ("cost_scaling", "start_by_scaling"),
        ("shortest_paths", "min_cost_by_paths"),
    ]:
        monkeypatch.setattr(_kernels, name, partial(logged, method, getattr(_kernels, name)))
    return log


def outcome(solve, net):
    """The verified cost, or the kind of error after its certificate is checked."""
    try:
        result = solve()
    except nf.Infeasible as error:
        cut, tail, head = error.cut, net.tail, net.head
        most = net.capacity[~cut[tail] & cut[head]].sum() - net.lower[cut[tail] & ~cut[head]].sum()
        assert error.shortfall > 0
        assert abs(-net.supply[cut].sum() - most) == pytest.approx(error.shortfall)
        assert cut.all() or -net.supply[cut].sum() > most
        return "infeasible"
    except nf.Unbounded as error:
        cycle = error.cycle
        assert (net.head[cycle] == np.roll(net.tail[cycle], -1)).all()
        assert (net.capacity[cycle] == np.inf).all() and net.cost[cycle].sum() < 0
        return "unbounded"
    nf.verify(result)
    return result.cost


@pytest.mark.parametrize(
    "case", [c for c in EDGE_CASES if c["problem"] == "min_cost_flow"], ids=lambda c: c["name"]
)
@pytest.mark.parametrize("method", METHODS)
def test_edge_cases(case, method):
    arrays = {key: case[key] for key in ("supply", "cost", "capacity", "lower") if key in case}
    net = nf.Network(case["tail"], case["head"], **arrays)
    found, expected = outcome(lambda: nf.min_cost_flow(net, method=method), net), case["expect"]
    assert type(found) is type(expected)
    assert found == (pytest.approx(expected, rel=1e-12) if type(found) is float else expected)


@pytest.mark.parametrize("real", [False, True])
def test_agrees_with_linprog(real, code_path):
    rng = np.random.default_rng(1)
    kinds = set()
    for _ in range(150):
        net = random_network(rng, real=real)
        expected = lp_min_cost(net)
        for method in METHODS:
            found = outcome(partial(nf.min_cost_flow, net, method=method), net)
            assert found == pytest.approx(expected)
        kinds.add(expected if isinstance(expected, str) else "optimal")
    assert kinds == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("real", [False, True])
def test_warm_solves_agree_with_cold_ones(real):
    rng = np.random.default_rng(2)
    for _ in range(60):
        solver = nf.Solver(random_network(rng, real=real, most_nodes=25))
        for _ in range(12):
            net = solver.network
            some = rng.random(net.arc_count) < 0.3
            noise = rng.uniform(-3, 5, some.size) if real else rng.integers(-3, 6, some.size)
            shift = rng.permutation(np.r_[1, -1, np.zeros(net.node_count - 2, int)])
            choices = {
                "cost": net.cost + some * noise,
                "capacity": np.maximum(net.lower, net.capacity + some * noise),
                "supply": net.supply + shift,
            }
            edits = {name: values for name, values in choices.items() if rng.random() < 0.5}
            if rng.random() < 0.3:
                edits["lower"] = np.minimum(edits.get("capacity", net.capacity), some * noise / 2)
            net = net.replace(**edits)
            warm = outcome(lambda s=solver, e=edits: s.solve(**e), net)
            assert warm == pytest.approx(outcome(lambda net=net: nf.min_cost_flow(net), net))


@pytest.mark.parametrize("unit", [np.pi, 2**50])
@pytest.mark.parametrize("full", [20, 90, 300])
def test_a_solver_may_lift_the_limits_on_many_full_arcs(full, unit):
    amount, cost = (full + 5) * unit, np.arange(1, full + 2)
    capacity = [unit] * full + [None]
    net = nf.Network(0, [1] * cost.size, supply=[amount, -amount], cost=cost, capacity=capacity)
    solver = nf.Solver(net)
    solver.solve()
    assert outcome(lambda: solver.solve(capacity=np.inf), net) == pytest.approx(amount, rel=1e-12)


@pytest.mark.parametrize("big", [1e9, 1e20, 1e300])
@pytest.mark.parametrize("small", [1.0, 1e-15, 1e-300])
def test_a_big_cost_does_not_hide_small_ones(big, small):
    rng = np.random.default_rng(3)
    for _ in range(5):
        tail, head = rng.integers(0, 8, (2, 60))
        cost = rng.random(60)
        dear = rng.random(60) < 0.2
        net = nf.Network(tail, head, supply=[3, 2, 0, 0, 0, 0, -1, -4], capacity=2)
        expected = lp_min_cost(net.replace(cost=cost, capacity=np.where(dear, 0, 2)))
        result = nf.min_cost_flow(net.replace(cost=np.where(dear, big, cost * small)))
        nf.verify(result)
        assert result.cost / small == pytest.approx(expected, rel=1e-9)


def test_a_tiny_supply_beside_a_huge_one_is_priced():
    net = nf.Network(
        [0, 2], [1, 3], supply=[1e15 / 3, -1e15 / 3, 1e-15 / 7, -1e-15 / 7], cost=[0, 3]
    )
    assert nf.min_cost_flow(net).cost == pytest.approx(3e-15 / 7, rel=1e-12, abs=0)


def test_rounding_residue_does_not_take_a_dear_arc():
    third, sliver = 1 / 3, 1 / 700
    assert Fraction(third) + Fraction(sliver) != Fraction(third + sliver)
    supply = [third, sliver, -(third + sliver), third + sliver, -third, -sliver]
    net = nf.Network(
        [0, 1, 3, 3, 0, 3], [2, 2, 4, 5, 4, 2], supply=supply, cost=[1, 1, 1, 1, 1e20, 1e20]
    )
    assert nf.min_cost_flow(net).cost == pytest.approx(2 * (third + sliver))


def test_a_cycle_that_is_negative_only_by_rounding_is_bounded():
    rng = np.random.default_rng(4)
    height = rng.random(6)
    tail, head = rng.integers(0, 6, (2, 40))
    net = nf.Network(tail, head, supply=[1, 0, 0, 0, 0, -1], cost=height[head] - height[tail])
    assert nf.min_cost_flow(net).cost == pytest.approx(height[5] - height[0])


def test_a_faint_negative_cycle_is_unbounded_beside_huge_costs():
    net = nf.Network([0, 2, 3], [1, 3, 2], supply=[1, -1, 0, 0], cost=[1e15 / 3, 1e-15, -2e-15])
    assert outcome(lambda: nf.min_cost_flow(net), net) == "unbounded"


def test_infeasible_speaks_in_labels():
    net = nf.Network(["mill"], ["shop"], supply={"mill": 7, "shop": -7}, capacity=4)
    with pytest.raises(nf.Infeasible, match="shop needs 7, but at most 4 can reach it") as caught:
        nf.min_cost_flow(net)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.shortfall, copy.cut.tolist()) == (3, [False, True])


def test_an_invalid_edit_changes_nothing():
    solver = nf.Solver(nf.Network([0, 0], [1, 1], supply=[5, -5], cost=[1, 4], capacity=3))
    with pytest.raises(nf.InvalidInput, match=r"capacity\[1\] is -1"):
        solver.solve(cost=[9, 9], capacity=[3, -1])
    assert solver.solve().cost == pickle.loads(pickle.dumps(solver)).solve().cost == 11


@pytest.mark.parametrize("unit", [1, 0.1, 1e-15 / 3])
def test_verify_rejects_tampering(unit):
    net = nf.Network([0, 0], [1, 1], supply=[5, -5], cost=[unit, 4 * unit], capacity=3)
    result = nf.min_cost_flow(net)
    for reason, changes in {
        "cost is given": dict(cost=result.cost * 2),
        "sends 4, not 5": dict(flow=np.array([3, 1])),
        "carries 4, outside": dict(flow=np.array([4, 1])),
        "not proved optimal": dict(flow=np.array([2, 3]), cost=14 * unit),
        "reduced cost": dict(potential=result.potential * 0),
    }.items():
        with pytest.raises(nf.InvalidInput, match=reason):
            nf.verify(replace(result, **changes))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(
    "generator, size",
    [
        (workloads.random_sparse, 600),
        (workloads.grid, 30),
        (partial(workloads.layered, width=24), 8),
        (shapes.roads, 30),
        (shapes.assignment, 400),
        (shapes.circulation, 300),
        (shapes.dense_netgen, 200),
    ],
)
def test_each_kernel_proves_the_same_cost_unaided(generator, size, real, finished):
    arrays = generator(size, 1)
    if real:
        arrays["cost"] = arrays["cost"] * np.random.default_rng(0).uniform(
            1, 2, arrays["cost"].size
        )
        arrays |= {name: arrays[name] / 7 for name in ("supply", "capacity")}
    net = nf.Network(**arrays)
    expected = outcome(partial(nf.min_cost_flow, net, method="simplex"), net)
    for method in ["cost_scaling", "shortest_paths"][: 1 + (net.cost.min() >= 0)]:
        finished.clear()
        found = outcome(partial(nf.min_cost_flow, net, method=method), net)
        assert found == pytest.approx(expected, rel=1e-11)
        assert set(finished) == {(method, True)}


COST_SCALES = {
    "zero": lambda cost, rng: cost * 0,
    "ties": lambda cost, rng: cost // 2500,
    "penalties": lambda cost, rng: np.where(cost == 10_000, 10**12, cost),
    "three tiers": lambda cost, rng: cost * rng.choice([1, 1, 1, 10**4, 10**9], cost.size),
    "every scale": lambda cost, rng: (2 ** rng.uniform(0, 45, cost.size)).astype(np.int64),
    "rewards": lambda cost, rng: np.where(rng.random(cost.size) < 0.02, -(10**11), cost),
    "several rounds": lambda cost, rng: cost * 10.0 ** rng.integers(-30, 30, cost.size),
}


@pytest.mark.parametrize("scale", COST_SCALES)
def test_a_start_by_cost_scaling_is_optimal_at_any_scale_of_cost(scale, finished):
    arrays = workloads.random_sparse(1200, 2)
    arrays["cost"] = COST_SCALES[scale](arrays["cost"], np.random.default_rng(3))
    net = nf.Network(**arrays)
    expected = outcome(partial(nf.min_cost_flow, net, method="simplex"), net)
    assert not finished
    found = outcome(partial(nf.min_cost_flow, net), net)
    assert found == (expected if isinstance(expected, int) else pytest.approx(expected, rel=1e-9))
    assert set(finished) == {("cost_scaling", True)}


def test_a_solver_goes_on_from_a_start_by_cost_scaling(finished):
    rng = np.random.default_rng(4)
    solver = nf.Solver(nf.Network(**workloads.layered(6, 1)))
    busy = np.flatnonzero(solver.solve().flow)
    for name in ("cost", "capacity") * 3:
        edited = np.array(getattr(solver.network, name))
        edited[rng.choice(busy, 5)] *= 3
        warm = solver.solve(**{name: edited})
        nf.verify(warm)
        assert warm.cost == nf.min_cost_flow(solver.network, method="simplex").cost
    assert finished == [("cost_scaling", True)]


def test_cost_scaling_does_not_fill_free_two_way_streets():
    rng = np.random.default_rng(5)
    tail, head = workloads._grid_arcs(64, 64)
    stock = rng.integers(0, 50, 64 * 64)
    supply, cost = stock - rng.permutation(stock), rng.integers(0, 3, tail.size)
    net = nf.Network(tail, head, supply=supply, cost=cost)
    plain, scaled = (nf.min_cost_flow(net, method=x) for x in ("simplex", "cost_scaling"))
    assert scaled.cost == plain.cost
    assert scaled.flow.sum() < 2 * plain.flow.sum()


@pytest.mark.parametrize(
    "generator, size",
    [(workloads.grid, 75), (workloads.layered, 20), (shapes.circulation, 4000)],
)
def test_the_default_is_optimal_where_it_leaves_the_simplex(generator, size):
    net = nf.Network(**generator(size, 2))
    assert isinstance(outcome(partial(nf.min_cost_flow, net), net), int)


@pytest.mark.parametrize("method", METHODS)
def test_a_large_infeasible_network_gives_its_cut(method):
    net = nf.Network(**workloads.grid(75, 3) | dict(capacity=1))
    cut_off = net.replace(capacity=(net.tail < 2000) == (net.head < 2000))
    assert outcome(partial(nf.min_cost_flow, cut_off, method=method), cut_off) == "infeasible"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("capacity", [1, np.inf])
@pytest.mark.parametrize("big", [1e15, 1e30, 1e300])
@pytest.mark.parametrize("toll", [1 / 7, 1 / 3])
def test_costs_that_cancel_do_not_hide_the_rest(method, capacity, big, toll):
    # One way pays the toll, and a penalty that is refunded. The other costs 2/7.
    cost = [-big, big, toll, 2 / 7]
    net = nf.Network([0, 1, 2, 0], [1, 2, 3, 3], supply=[1, 0, 0, -1], cost=cost, capacity=capacity)
    assert outcome(partial(nf.min_cost_flow, net, method=method), net) == min(toll, 2 / 7)


@pytest.mark.parametrize("big", [1e13, 1e15])
def test_offsets_that_cancel_leave_a_transport_plan_optimal(big):
    rng = np.random.default_rng(6)
    offset = big * np.repeat([1, -1], 10)[:, None]
    cost = rng.random((20, 20)) + offset
    plain = cost - offset  # exact, and the same plan is best
    best = plain[linear_sum_assignment(plain)].sum()
    plan = nf.transport(supply=np.ones(20), demand=np.ones(20), cost=cost)
    assert plan.cost == pytest.approx(best, rel=1e-9)


def test_an_unknown_method_is_refused():
    with pytest.raises(nf.InvalidInput, match="method is 'fast'; it must be 'simplex'"):
        nf.min_cost_flow(nf.Network([0], [1]), method="fast")


@pytest.mark.parametrize("width, capacity", [(1, np.inf), (3, np.inf), (3, 900)])
def test_a_long_thin_network(width, capacity):
    rng = np.random.default_rng(width)
    tail, head = workloads._grid_arcs(9000 // width, width)
    stock = rng.integers(0, 20, 9000)
    supply, cost = stock - rng.permutation(stock), rng.integers(1, 100, tail.size)
    net = nf.Network(tail, head, supply=supply, cost=cost, capacity=capacity)
    assert outcome(nf.Solver(net).solve, net) == outcome(partial(nf.min_cost_flow, net), net) > 0
