import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import netflow as nf
from benchmarks import workloads

SHARED = dict(supply=[5, 5], cost=[[1], [2]], destinations=["shop"])
AMOUNTS = [4, 40, 8, -1, 4, *range(11)]
SCENARIOS = [{"demand": [amount]} for amount in AMOUNTS]


def check_sweep(outcomes):
    assert len(outcomes) == len(AMOUNTS)
    for amount, outcome in zip(AMOUNTS, outcomes):
        if amount < 0:
            assert isinstance(outcome, nf.InvalidInput)
        elif amount > 10:
            assert isinstance(outcome, nf.Infeasible)
            assert (outcome.shortfall, outcome.cut.tolist()) == (30, [True] * 3)
        else:
            assert outcome.cost == amount + max(amount - 5, 0)
            nf.verify(outcome)


@pytest.mark.parametrize("options", [{}, {"workers": 1}, {"workers": 3, "batch": 5}])
def test_a_sweep_keeps_its_order_and_its_errors(options):
    check_sweep(nf.solve_many(nf.transport, SCENARIOS, **options, **SHARED))


def test_on_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        check_sweep(nf.solve_many(nf.transport, SCENARIOS, executor=pool, batch=3, **SHARED))
        assert pool.submit(abs, -1).result() == 1


def test_on_a_dask_cluster_of_two_workers():
    distributed = pytest.importorskip("distributed")
    local = dict(host="127.0.0.1", scheduler_port=0)
    local |= dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.wait_for_workers(2)
        assert all(address.startswith("tcp://127.0.0.1:") for address in client.nthreads())
        executor = client.get_executor()
        check_sweep(nf.solve_many(nf.transport, SCENARIOS, executor=executor, **SHARED))
        loop = nf.Network([0, 1], [1, 0], cost=-1)
        (unbounded,) = nf.solve_many(nf.min_cost_flow, [loop], executor=executor)
        assert sorted(unbounded.cycle) == [0, 1]
        with pytest.raises(nf.InvalidInput, match="get_executor"):
            nf.solve_many(nf.min_cost_flow, [loop], executor=client)


def test_each_form_of_problem():
    net = nf.Network([0], [1], supply=[2, -2], cost=3, capacity=7)
    assert nf.solve_many(nf.min_cost_flow, [net, (net,), {"net": net}])[2].cost == 6
    assert [r.value for r in nf.solve_many(nf.max_flow, [(net, 0, 1), (net, 1, 0)])] == [7, 0]
    assert nf.solve_many(nf.max_flow, [net], source=0, sink=1)[0].value == 7
    problem = nf.transport(demand=[8], **SHARED).problem
    assert nf.solve_many(nf.transport, [problem])[0].routes == [(0, "shop", 5), (1, "shop", 3)]
    assert nf.solve_many(nf.transport, [{"supply": [9, 9]}], demand=[8], **SHARED)[0].cost == 8
    assert nf.solve_many(nf.transport, []) == []


def test_order_is_kept_when_a_later_problem_ends_first():
    first_is_free = threading.Event()

    def solve(position):
        assert position == 1 or first_is_free.wait(30)
        return position

    def progress(done, total):
        reports.append((done, total))
        first_is_free.set()

    reports = []
    assert nf.solve_many(solve, [0, 1], workers=2, progress=progress) == [0, 1]
    assert reports == [(1, 2), (2, 2)]


def test_a_generator_is_read_only_a_little_ahead():
    made, leads = [], []
    problems = (made.append(number) or number for number in range(200))

    def progress(done, total):
        assert total is None
        leads.append(len(made) - done)

    assert nf.solve_many(abs, problems, workers=2, progress=progress) == list(range(200))
    assert max(leads) <= 8


def test_another_exception_is_raised_and_cancels_what_waits():
    started, release = [], threading.Event()

    def solve(number):
        started.append(number)
        return 1 / number if number == 0 else release.wait(30)

    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(ZeroDivisionError):
            nf.solve_many(solve, range(50), executor=pool)
        release.set()
    assert len(started) <= 2


@pytest.mark.parametrize("side", [2, 300], ids=["many short solves", "one long solve"])
def test_an_interrupted_sweep_stops_its_running_solves(side):
    net = nf.Network(**workloads.grid(side, 1))
    running, stopped = threading.Event(), threading.Event()

    def search(net):
        running.set()
        try:
            for _ in range(100_000 if side == 2 else 1):
                nf.min_cost_flow(net.replace(cost=net.cost))
        except KeyboardInterrupt:
            stopped.set()

    def problems():
        yield net
        running.wait(30)
        time.sleep(0.02)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nf.solve_many(search, problems())
    assert stopped.wait(30)
    assert nf.solve_many(nf.min_cost_flow, [nf.Network([0], [1])])[0].cost == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"function": "transport"}, "function is 'transport'"),
        ({"problems": {"supply": [1]}}, "problems is a dict"),
        ({"problems": 3}, "problems is a int"),
        ({"workers": 0}, "workers is 0"),
        ({"batch": 1.5}, "batch is 1.5"),
        ({"executor": 2}, "executor is a int"),
        ({"executor": ThreadPoolExecutor(), "workers": 2}, "cannot be given with executor"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.solve_many(**{"function": abs, "problems": [1]} | arguments)
