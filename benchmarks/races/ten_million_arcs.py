"""The memory that `min_cost_flow` takes on a very large network."""

from benchmarks import workloads
from benchmarks.case import Case
from benchmarks.races.min_cost_flow import solve

LONG = True


def cases(scale):
    # Eight arcs a node, as in the workloads: sparse networks cost the most for each arc.
    workload = scale.workload(workloads.random_sparse, 1_250_000)
    yield Case(workload, solve, most_bytes=lambda arrays: 120 * arrays["tail"].size)
