"""`min_cost_flow` on shapes outside the workloads, to check the engine's choice of method."""

from benchmarks import peers, shapes
from benchmarks.case import Case
from benchmarks.races.min_cost_flow import solve

SHAPES = [
    (shapes.roads, 250),
    (shapes.assignment, 20_000),
    (shapes.circulation, 8192),
    (shapes.dense_netgen, 2000),
]


def cases(scale):
    for generator, size in SHAPES:
        yield Case(scale.workload(generator, size), solve, peers.MIN_COST, target=1)
