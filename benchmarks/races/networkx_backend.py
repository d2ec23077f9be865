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
    ours, theirs = (
        Entrant(partial(network_simplex, backend=name), NEEDS) for name in ("netflow", "networkx")
    )
    workload = Workload(f"network_simplex, {base.name}", partial(as_graph, base.build))
    yield Case(workload, ours, {"NetworkX": theirs}, target=25)
