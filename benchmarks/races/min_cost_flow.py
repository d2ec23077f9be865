"""`min_cost_flow` against LEMON and OR-Tools."""

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case

MEAN_TARGET = 2


def solve(**arrays):
    return nf.min_cost_flow(nf.Network(**arrays)).cost


def cases(scale):
    for generator, size in workloads.CASES["min_cost_flow"]:
        rivals = peers.MIN_COST
        if generator is workloads.layered:
            rivals = {"LEMON scaling unsorted": peers.lemon_scaling_unsorted} | rivals
        yield Case(scale.workload(generator, size), solve, rivals, target=1.2)
