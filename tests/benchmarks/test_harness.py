import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import netflow as nf
from benchmarks import peers, shapes, table, workloads
from benchmarks.case import Case, Entrant, Scale, Workload
from benchmarks.measure import Timing, measure
from benchmarks.race import Row, Rules, agree, race
from tests.reference import lp_min_cost, lp_transport

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

NOTHING = Workload("nothing", dict)
ONCE = dict(threads=1, cap=30, budget=0)


def row(ours, peers, **targets):
    return Row(Case(NOTHING, dict, **targets), [ours], peers, None, None)


def available(adapters):
    for adapter in adapters.values():
        for module in adapter.needs:
            pytest.importorskip(module)
    return adapters.values()


def test_outcomes_of_a_run():
    assert measure(lambda x: x + 1, {"x": 1}, **ONCE).value == 2
    assert measure(Entrant(lambda x: lambda: x, staged=True), {"x": 1}, **ONCE).value == 1
    assert measure(lambda: 1 / 0, {}, **ONCE).outcome == "failed"
    assert measure(Entrant(dict, ("no_such_peer",)), {}, **ONCE).outcome == "absent"
    assert measure(threading.Event().wait, {}, **ONCE | {"cap": 0.05}).outcome == "stopped"


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's counters")
def test_peak_memory_counts_what_was_freed_but_not_the_input():
    timing = measure(lambda x: (x + 1).sum(), {"x": np.ones(10_000_000)}, **ONCE)
    assert 75e6 < timing.peak_bytes < 120e6


def test_a_wrong_value_or_a_failure_is_a_fault():
    case = Case(NOTHING, lambda: 5, {"right": lambda: 5.0, "wrong": lambda: 6, "broken": min})
    found = race(case, Rules(threads=[1], budget=0))
    assert found.faults == ["broken failed", "wrong gives 6 but netflow gives 5"]
    assert "WRONG" in table.case_line(found, False)
    assert not race(case, Rules(threads=[1], peers=["RIGHT"], budget=0)).faults
    assert row(Timing("done", 1, 5), {}, expected=4).faults
    assert not row(Timing("done", 1, 5), {"yardstick": Timing("done", 1, None)}).faults
    assert row(Timing("done", 1, None), {"peer": Timing("done", 1, 5)}).faults


def test_agreement():
    assert agree([(1, 0.3)], np.array([[1, 0.1 + 0.2]]), 1e-9)
    assert not agree(10**18, 10**18 + 1, 1e-9)
    assert not agree([1, 2], [1], 1e-9)
    assert not agree([1], 1, 1e-9)


def test_the_ratio_is_to_the_fastest_peer_and_a_stopped_peer_gives_a_bound():
    ours, stopped = Timing("done", 1), Timing("stopped", 4)
    field = {"slow": Timing("done", 9), "fast": Timing("done", 2), "none": Timing("absent")}
    assert row(ours, field).ratio() == 2
    assert [row(ours, field, target=target).met for target in (2, 3)] == [True, False]
    assert [row(ours, {"x": stopped}, target=target).met for target in (3, 5)] == [True, None]
    assert row(ours, {}, most_seconds=0.5).met is False
    line = table.mean_line([row(ours, field), row(ours, {"x": Timing("stopped", 8)})], 3, False)
    assert "| > 4x |" in line
    assert line.endswith("| 3x | met |")


@pytest.mark.parametrize(
    "generator", [shapes.roads, shapes.assignment, shapes.circulation, shapes.dense_netgen]
)
def test_min_cost_adapters_on_each_shape(generator):
    arrays = generator(16, 1)
    least = lp_min_cost(nf.Network(**arrays))
    for adapter in available(peers.MIN_COST):
        assert adapter(**arrays) == pytest.approx(least)


def test_max_flow_adapters_on_awkward_arcs():
    rng = np.random.default_rng(0)
    for _ in range(20):
        tail, head, capacity = rng.integers(0, 6, (3, 30))
        value = nf.max_flow(nf.Network(tail, head, capacity=capacity, nodes=6), 0, 5).value
        arrays = dict(tail=tail, head=head, capacity=capacity, source=0, sink=5, nodes=6)
        assert {adapter(**arrays) for adapter in available(peers.MAX_FLOW)} == {value}


def test_transport_adapters_with_spare_supply_and_real_costs():
    arrays = workloads.depots(12, 1, m=4)
    for adapter in available(peers.TRANSPORT):
        assert adapter(**arrays) == pytest.approx(lp_transport(**arrays), rel=1e-9)


def test_the_size_factor_scales_the_amount_of_data():
    for generator, size in ((workloads.grid, 30), (workloads.random_sparse, 100)):
        usual, large = (Scale(1, factor).workload(generator, size).build() for factor in (1, 10))
        assert large["tail"].size / usual["tail"].size == pytest.approx(10, rel=0.05)


def test_the_command():
    command = "-m benchmarks min_cost_flow --cases grid --size 0.002 --budget 0 --growth"
    output = subprocess.check_output(
        [sys.executable, *command.split()], cwd=Path(__file__).parents[2], text=True
    )
    heading, _, line = [line.split(" | ") for line in output.splitlines() if line.startswith("|")]
    assert len(heading) == len(line)
    assert line[0] == "| grid 18"
    assert line[heading.index("Ten times the size")].endswith("times)")
