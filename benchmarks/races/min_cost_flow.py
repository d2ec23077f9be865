"""`min_cost_flow` against LEMON and OR-Tools."""

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case

MEAN_TARGET = 2


def solve(**arrays):
    return nf.min_cost_flow(nf.Network(**arrays)).cost


def cases(scale):
    for generator, size in workloads.CASES["min_cost_flow"]:
        leader = "LEMON scaling" if generator is workloads.layered else "LEMON simplex"
        rivals = peers.led_by(peers.MIN_COST, leader)
        yield Case(scale.workload(generator, size), solve, rivals, target=1.2)
