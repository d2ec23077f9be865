"""`convex_cost_flow` against LEMON on the explicit expansion, which is built off the clock."""

import numpy as np

import netflow as nf
from benchmarks import peers, workloads
from benchmarks.case import Case, Workload, entrant


def solve(curve, **arrays):
    return nf.convex_cost_flow(nf.Network(**arrays), curve).cost


def on_expansion(peer):
    @entrant(*peer.needs, staged=True)
    def run(curve, **arrays):
        net, _ = nf.expand_curve(nf.Network(**arrays), curve)
        names = ("tail", "head", "supply", "capacity", "cost")
        expanded = {name: getattr(net, name).astype(np.int64) for name in names}
        return lambda: peer(**expanded)

    return run


def heavy_grid(side, seed):
    """The grid with a hundred units a source, which a quadratic spreads over most of the arcs."""
    arrays = workloads.grid(side, seed)
    return arrays | {"supply": 100 * arrays["supply"]}


def quadratic(arrays, rng):
    """Only the arcs of small capacity are curved, or the expansion could not be built."""
    capacity = arrays["capacity"]
    return {
        "curve": "quadratic",
        "coefficient": rng.integers(1, 20, capacity.size) * (capacity <= 1000),
    }


def eight_pieces(arrays, rng):
    capacity = arrays["capacity"]
    return {
        "curve": "piecewise_linear",
        "up_to": capacity[:, None] * np.arange(1, 9) // 8,
        "slope": rng.integers(0, arrays["cost"].max() // 8, (capacity.size, 8)).cumsum(axis=1),
    }


def curved(workload, curve, seed):
    def build():
        arrays = workload.build()
        return arrays | {"curve": curve(arrays, np.random.default_rng(seed))}

    return Workload(f"{workload.name}, {curve.__name__.replace('_', ' ')}", build)


def cases(scale):
    rivals = {name: on_expansion(peer) for name, peer in peers.MIN_COST.items() if "LEMON" in name}
    for generator, size, curve in (
        (workloads.random_sparse, 256, quadratic),
        (workloads.layered, 6, quadratic),
        (heavy_grid, 50, quadratic),
        (workloads.random_sparse, 8192, eight_pieces),
        (workloads.layered, 16, eight_pieces),
        (workloads.grid, 100, eight_pieces),
    ):
        yield Case(curved(scale.workload(generator, size), curve, scale.seed), solve, rivals)
