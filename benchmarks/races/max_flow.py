"""`max_flow` against OR-Tools, PyMaxflow, igraph and SciPy."""

from functools import partial

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case

MEAN_TARGET = 2


def solve(tail, head, capacity, source, sink, nodes):
    return nf.max_flow(nf.Network(tail, head, capacity=capacity, nodes=nodes), source, sink).value


def with_terminals(build):
    arrays = build()
    last = int(max(arrays["tail"].max(), arrays["head"].max()))
    return arrays | dict(source=0, sink=last, nodes=last + 1)


def cases(scale):
    for generator, size in workloads.CASES["max_flow"]:
        workload = scale.workload(generator, size)
        workload = workload._replace(build=partial(with_terminals, workload.build))
        leader = "PyMaxflow paired" if generator is workloads.segmentation else "OR-Tools"
        yield Case(workload, solve, peers.led_by(peers.MAX_FLOW, leader), target=1.2)
