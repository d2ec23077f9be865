import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array

import netflow as nf
from tests.reference import EDGE_CASES, lp_transport


def random_problem(rng, real, most=7):
    m, n = rng.integers(1, most + 1, 2)

    def draw(low, high, shape):
        return rng.uniform(low, high, shape) if real else rng.integers(low, high + 1, shape)

    supply, demand = draw(0, 12, m), draw(0, 6, n)
    if rng.random() < 0.4 and supply.sum() > demand.sum():
        demand[0] += supply.sum() - demand.sum()
    cost = draw(int(rng.choice([0, -9])), 20, (m, n))
    if rng.random() < 0.5:
        cost = np.where(rng.random((m, n)) < 0.3, np.inf, cost)
    problem = dict(supply=supply, demand=demand, cost=cost)
    return problem | (dict(capacity=draw(0, 6, (m, n))) if rng.random() < 0.4 else {})


def as_sparse(matrix):
    row, column = np.nonzero(np.isfinite(matrix))
    return coo_array((matrix[row, column], (row, column)), shape=matrix.shape)


def least_cost(**problem):
    try:
        plan = nf.transport(**problem)
    except nf.Infeasible as error:
        assert error.shortfall > 0 and error.cut.any()
        return "infeasible"
    nf.verify(plan)
    return plan.cost


@pytest.mark.parametrize(
    "case", [c for c in EDGE_CASES if c["problem"] == "transport"], ids=lambda c: c["name"]
)
def test_edge_cases(case):
    found = least_cost(**{key: case[key] for key in ("supply", "demand", "cost")})
    assert type(found) is type(case["expect"])
    assert found == pytest.approx(case["expect"])


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("most, count", [(7, 120), (70, 12)])
def test_agrees_with_linprog_dense_and_sparse(real, most, count, code_path):
    rng = np.random.default_rng(most)
    for _ in range(count):
        problem = random_problem(rng, real, most)
        expected = pytest.approx(lp_transport(**problem))
        assert least_cost(**problem) == expected
        assert least_cost(**problem | {"cost": as_sparse(problem["cost"])}) == expected


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("most", [7, 60])
def test_a_shortage_is_an_extra_source(real, most):
    rng = np.random.default_rng(5)
    for _ in range(420 // most):
        problem = random_problem(rng, real, most)
        demand = problem["demand"]
        price = np.where(rng.random(demand.size) < 0.2, np.inf, rng.integers(-2, 25, demand.size))
        capacity = np.broadcast_to(problem.get("capacity", np.inf), problem["cost"].shape)
        expected = lp_transport(
            np.r_[problem["supply"], demand.sum()],
            demand,
            np.vstack([problem["cost"], price]),
            np.vstack([capacity, demand]),
        )
        assert least_cost(**problem, shortage_cost=price) == pytest.approx(expected)


def test_shadow_prices_are_the_rates_of_change():
    rng = np.random.default_rng(6)
    supply, demand, cost = rng.uniform(2, 3, 4), rng.uniform(1, 2, 5), rng.random((4, 5))
    plan, step = nf.transport(supply, demand, cost), 1e-5
    assert (plan.supply_price < 0).any()
    for i, price in enumerate(plan.supply_price):
        more = nf.transport(supply + step * (np.arange(4) == i), demand, cost)
        assert (more.cost - plan.cost) / step == pytest.approx(price, abs=1e-6)
    for j, price in enumerate(plan.demand_price):
        more = nf.transport(supply, demand + step * (np.arange(5) == j), cost)
        assert (more.cost - plan.cost) / step == pytest.approx(price, abs=1e-6)


def test_whole_numbers_are_exact_beyond_64_bits():
    plan = nf.transport([2**70, 5], [2**70 + 1], [[2**65 + 1], [None]], shortage_cost=2**66)
    nf.verify(plan)
    assert plan.cost == 2**70 * (2**65 + 1) + 2**66


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_normalised_weights_balance(dtype):
    rng = np.random.default_rng(7)
    for _ in range(20):
        supply, demand = rng.random((2, 30)).astype(dtype)
        supply, demand, cost = supply / supply.sum(), demand / demand.sum(), rng.random((30, 30))
        expected = lp_transport(supply.astype(float) * (1 + 1e-6), demand, cost)
        assert least_cost(supply=supply, demand=demand, cost=cost) == pytest.approx(expected, 1e-4)


def test_the_plan_outlives_its_input_and_pickles():
    cost = np.array([[1.5, 5], [4, 2]])
    plan = nf.transport(
        [3, np.inf], [2, 4], cost, sources=["mill", "port"], destinations=["x", "y"]
    )
    cost[:] = 0
    for copy in (plan, pickle.loads(pickle.dumps(plan)), nf.transport(**plan.problem.arguments())):
        nf.verify(copy)
        assert copy.routes == [("mill", "x", 2), ("port", "y", 4)]
        assert copy.flow.tolist() == [[2, 0], [0, 4]] and not copy.flow.flags.writeable


def test_infeasible_names_who_is_short():
    with pytest.raises(nf.Infeasible, match="Oslo needs 5, but at most 3 can reach it") as caught:
        nf.transport([3, 9], [5, 1], [[1, 1], [np.inf, 1]], destinations=["Oslo", "Rome"])
    assert caught.value.shortfall == 2
    with pytest.raises(nf.Infeasible, match="need 6, but the sources hold 4: 2 short"):
        nf.transport([3, 1], [5, 1], 1)


def test_verify_rejects_tampering():
    plan = nf.transport([3, 4], [2, 4], [[1, 5], [4, 2]])
    dearer = dict(
        source_index=np.array([0, 1, 1]),
        destination_index=np.array([1, 0, 1]),
        quantity=np.array([2, 2, 2]),
        cost=22,
    )
    for reason, changes in {
        "cost is given as 9": dict(cost=9),
        "receives 1, not 2": dict(quantity=np.array([1, 4])),
        "not proved optimal": dearer,
        "leaves demand unmet": dict(shortage=np.array([1, 0]), quantity=np.array([1, 4])),
        "spare supply": dict(
            supply_price=plan.supply_price - 1, demand_price=plan.demand_price + 1
        ),
    }.items():
        with pytest.raises(nf.InvalidInput, match=reason):
            nf.verify(replace(plan, **changes))


def large_problem(rng, m, n):
    """Costs with or without geometry, in every kind of number, with every option."""
    gaps = rng.random((m, 1, 2)) - rng.random((1, n, 2)) + rng.choice([0, 1])
    cost = (gaps**2).sum(axis=2) if rng.random() < 0.6 else rng.random((m, n))
    cost = [cost, cost - 0.5, cost.round(2), (cost * 5).astype(int)][rng.integers(4)]
    if rng.random() < 0.4:
        closed = rng.random((m, n)) < rng.choice([0.3, 0.97])
        cost = np.where(closed, rng.choice([np.inf, 1e9, 1e20, 1e300]), cost)
    demand = rng.integers(0, 20, n)
    supply = rng.multinomial(int(demand.sum() * rng.choice([1, 1.2])), rng.dirichlet(np.ones(m)))
    unit = [1, 0.1, 1 / 3][rng.integers(3)]
    problem = dict(supply=supply * unit, demand=demand * unit, cost=cost)
    if rng.random() < 0.3:
        problem["capacity"] = [rng.integers(0, 9, (m, n)), 4][rng.integers(2)] * unit
    if rng.random() < 0.3:
        problem["shortage_cost"] = rng.choice([0.1, 2, np.inf], n)
    return problem


@pytest.mark.parametrize("shape", [(90, 110), (20, 900), (900, 20), (1, 300), (300, 1)])
def test_shortlists_find_what_the_whole_network_does(shape, code_path):
    rng = np.random.default_rng(shape)
    for _ in range(14):
        problem = large_problem(rng, *shape)
        expected = least_cost(**problem | {"cost": as_sparse(problem["cost"])})
        found = least_cost(**problem)
        assert found == (expected if isinstance(found, str) else pytest.approx(expected, rel=1e-9))


def test_the_plan_does_not_depend_on_the_number_of_threads():
    rng = np.random.default_rng(9)
    problem = dict(
        supply=np.full(750, 4), demand=np.full(750, 4), cost=rng.integers(0, 99, (750, 750))
    )
    before = nf.set_threads(1)
    alone = nf.transport(**problem)
    nf.set_threads(3)
    together = nf.transport(**problem)
    nf.set_threads(before)
    nf.verify(together)
    assert alone.routes == together.routes


def test_dotmark(public):
    supply, demand = (
        np.loadtxt(public / f"dotmark_data32_{image}.csv", int, delimiter=",").ravel()
        for image in (1001, 1002)
    )
    y, x = np.indices((32, 32)).reshape(2, -1)
    cost = (y[:, None] - y) ** 2 + (x[:, None] - x) ** 2
    assert least_cost(supply=supply, demand=demand, cost=cost) == 642064623


def test_a_scalar_beyond_64_bits_broadcasts():
    plan = nf.transport([5, 0], [3, 5], [[1.5, np.inf], [3, 2]], capacity=2**63, shortage_cost=9)
    assert plan.cost == 3 * 1.5 + 5 * 9


def test_a_gap_in_a_data_frame_is_named_by_its_labels():
    cost = pytest.importorskip("pandas").DataFrame({"Oslo": {"mill": 1}, "Rome": {"port": 2}})
    with pytest.raises(nf.InvalidInput, match=r"cost\[mill, Rome\] is nan.*missing route is inf"):
        nf.transport(1, 1, cost)
