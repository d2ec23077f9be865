"""Under a cap on memory, input that is too large ends in an error and the process goes on."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs a cap on address space, which AddressSanitizer's own reservations pass",
)

PRELUDE = """
import resource
import numpy as np
import netflow as nf

def cap(size):
    resource.setrlimit(resource.RLIMIT_AS, (size, resource.getrlimit(resource.RLIMIT_AS)[1]))

def ending(call):
    try:
        call()
    except (MemoryError, nf.InvalidInput) as error:
        return "MemoryError" if isinstance(error, MemoryError) else str(error)
    return "solved"

def ones(*shape):
    return np.broadcast_to(1, shape)
"""


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_networks_past_the_limits_are_refused_before_memory_is_spent():
    calls = [
        "nf.Network([0], [1], nodes=10**11)",
        "nf.Network([0], [1], nodes=range(10**11))",
        "nf.Network([0], [10**11])",
        "nf.Network(ones(10**10), ones(10**10))",
    ]
    lines = run("cap(4 << 30)\n" + "\n".join(f"print(ending(lambda: {x}))" for x in calls))
    assert len(lines) == len(calls) and all("the limit is" in line for line in lines)


def test_problems_that_need_more_than_four_gigabytes_raise_memory_error():
    calls = [
        "nf.Network(ones(7 * 10**8), ones(7 * 10**8))",
        "nf.transport(ones(10**5), ones(10**5), ones(10**5, 10**5))",
        "nf.bottleneck(ones(10**5), ones(10**5), ones(10**5, 10**5))",
    ]
    lines = run("cap(4 << 30)\n" + "\n".join(f"print(ending(lambda: {x}))" for x in calls))
    assert lines == ["MemoryError"] * len(calls)


def test_memory_may_run_out_at_any_point_of_a_solve():
    """The cap rises step by step, so that each large allocation in turn is the one that fails."""
    lines = run("""
nodes = 150_000
tail, head = np.repeat([0, 2], 75_000), np.repeat([2, 1], 75_000)
key, supply = np.arange(tail.size) % 7, np.r_[5, -5, np.zeros(nodes - 2, int)]
net = nf.Network(tail, head, supply=supply, cost=key, capacity=3)
table = np.random.default_rng(0).integers(1, 9999, (500, 500))
solver = nf.Solver(net)
calls = [
    solver.solve,
    *(lambda x=x: nf.min_cost_flow(net, method=x) for x in ("cost_scaling", "shortest_paths")),
    *(
        lambda x=x: nf.max_flow(net, 0, 1, method=x)
        for x in ("push_relabel", "pseudoflow", "search_trees")
    ),
    lambda: nf.threshold_flow(net, key),
    lambda: nf.lexicographic_flow(net, key),
    lambda: nf.convex_cost_flow(net, nf.Quadratic(1)),
    lambda: nf.cost_curve(net, 0, 1, up_to=5),
    lambda: nf.transport(ones(500), ones(500), table),
    lambda: nf.bottleneck(ones(500), ones(500), table),
]
# The modules are loaded while there is memory for them.
nf.max_flow, nf.threshold_flow, nf.lexicographic_flow, nf.cost_curve, nf.convex_cost_flow
nf.transport, nf.bottleneck
for call in calls:
    results = []
    for spare in range(1 << 19, 1 << 30, 3 << 19):
        with open("/proc/self/statm") as sizes:
            cap(int(sizes.read().split()[0]) * resource.getpagesize() + spare)
        end = ending(lambda: results.append(call()))
        cap(resource.getrlimit(resource.RLIMIT_AS)[1])
        if end != "MemoryError":
            break
        print(end)
    nf.verify(*results)
""")
    assert len(lines) > 20
