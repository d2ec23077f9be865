"""`uncertain_time`, proved optimal, against the time of 5,000 LEMON solves of the same size."""

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case, entrant


@entrant("scipy.sparse.csgraph")
def solve(low, high, **arrays):
    plan = nf.uncertain_time(time=nf.uncertain.Linear(low, high), **arrays)
    if not plan.optimal:
        raise RuntimeError("the plan is not proved optimal")
    return plan.expected_time


def lemon_solves(count, seed):
    """A yardstick: so many solves of `dense_uniform` at the workload's size. It has no value."""

    @entrant("pylmcf", staged=True)
    def prepare(supply, **_):
        from pylmcf.pylmcf_cpp import lmcf

        arcs = peers.transport_arcs(**workloads.dense_uniform(supply.size, seed))
        order = "supply", "tail", "head", "capacity", "cost"
        arrays = [arcs[name].astype("int32") for name in order]

        def run():
            for _ in range(count):
                lmcf(*arrays)

        return run

    return prepare


def cases(scale):
    for generator, size in workloads.CASES["uncertain_time"]:
        yardstick = {"5,000 LEMON solves": lemon_solves(5000, scale.seed)}
        yield Case(scale.workload(generator, size), solve, yardstick, target=1)
