"""`networkx.network_simplex` with and without the backend, from a graph in to a dictionary out."""

from functools import partial

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, Entrant

NEEDS = ("networkx", "netflow.interop._networkx")


def network_simplex(backend, **arrays):
    # A graph that was built before the fork would have its pages copied on the clock.
    import networkx

    graph = nf.Network(**arrays).to_networkx()
    return lambda: networkx.network_simplex(graph, backend=backend)[0]


def cases(scale):
    ours = Entrant(partial(network_simplex, "netflow"), NEEDS, staged=True, least_runs=3)
    theirs = Entrant(partial(network_simplex, "networkx"), NEEDS, staged=True)
    yield Case(scale.workload(workloads.random_sparse, 4096), ours, {"NetworkX": theirs}, target=25)
