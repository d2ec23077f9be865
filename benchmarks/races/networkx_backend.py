"""NetworkX's functions with and without the backend, on a graph that is already built."""

from functools import partial

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, Entrant, Workload

NEEDS = ("networkx", "netflow.interop._networkx")


def as_graph(build):
    return dict(graph=nf.Network(**build()).to_networkx())


def network_simplex(graph, backend):
    import networkx

    return networkx.network_simplex(graph, backend=backend)[0]


def cases(scale):
    base = scale.workload(workloads.random_sparse, 4096)
    # The first run in a forked process pays to copy the graph's pages, which matters only to us.
    ours = Entrant(partial(network_simplex, backend="netflow"), NEEDS, least_runs=3)
    theirs = Entrant(partial(network_simplex, backend="networkx"), NEEDS)
    workload = Workload(f"network_simplex, {base.name}", partial(as_graph, base.build))
    yield Case(workload, ours, {"NetworkX": theirs}, target=25)
