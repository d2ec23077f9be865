"""The throughput of a sweep on two threads against one. Each solve has one thread in both."""

from functools import partial

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, Entrant, Scale, Workload
from benchmarks.races import min_cost_flow, transport

PROBLEMS = 64
SWEEPS = [
    (min_cost_flow.solve, workloads.random_sparse, 2048),
    (transport.solve, workloads.dense_uniform, 300),
]


def build(scale, generator, size):
    scales = (Scale(scale.seed + step, scale.factor) for step in range(PROBLEMS))
    return dict(problems=[each.workload(generator, size).build() for each in scales])


def sweep(solve, workers, problems):
    nf.set_threads(1)
    return nf.solve_many(solve, problems, workers=workers)


def cases(scale):
    for solve, generator, size in SWEEPS:
        name = f"{PROBLEMS} of {scale.workload(generator, size).name}"
        workload = Workload(name, partial(build, scale, generator, size))
        one, two = (Entrant(partial(sweep, solve, count), least_runs=3) for count in (1, 2))
        yield Case(workload, two, {"one worker": one}, target=1.7)
