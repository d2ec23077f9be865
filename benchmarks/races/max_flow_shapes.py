"""`max_flow` on shapes that the workloads lack. The source is node 0 and the sink the last node."""

from functools import partial

import numpy as np

from benchmarks import peers, shapes, workloads
from benchmarks.case import Case
from benchmarks.races.max_flow import solve, with_terminals


def _tied(tail, head, capacity, pull):
    """Arcs among some nodes, each tied to the source or to the sink by the sign of its pull."""
    node = 1 + np.flatnonzero(pull)
    given = pull[node - 1]
    return dict(
        tail=np.r_[tail + 1, np.where(given > 0, 0, node)],
        head=np.r_[head + 1, np.where(given > 0, node, pull.size + 1)],
        capacity=np.r_[capacity, np.abs(given)],
    )


def chain(root, seed):
    """One two-way path of root**2 nodes."""
    node = np.arange(root * root - 1)
    capacity = np.random.default_rng(seed).integers(1000, 10**6, 2 * node.size)
    return dict(tail=np.r_[node, node + 1], head=np.r_[node + 1, node], capacity=capacity)


def roads(side, seed):
    """Streets of mixed width, from a few places in the north to a few in the south."""
    streets = shapes.roads(side, seed)
    width = np.random.default_rng(seed).integers(10, 100, streets["tail"].size)
    pull = 10 * np.abs(streets["supply"]) * np.where(np.arange(side * side) < side**2 // 2, 1, -1)
    capacity = np.where(streets["capacity"] == 400, 400, width)
    return _tied(streets["tail"], streets["head"], capacity, pull)


def matching(root, seed, degree=4):
    """A bipartite graph with unit capacities and root**2 nodes a side."""
    arrays = workloads.bipartite(root * root, seed, degree)
    return arrays | dict(capacity=np.ones_like(arrays["capacity"]))


def dense(n, seed):
    """A complete acyclic graph."""
    tail, head = np.triu_indices(n, 1)
    capacity = np.random.default_rng(seed).integers(1, 10**6, tail.size)
    return dict(tail=tail, head=head, capacity=capacity)


def volume(root, seed):
    """A noisy three-dimensional image of about root**2 voxels, with strong smoothing."""
    rng, side = np.random.default_rng(seed), round(root ** (2 / 3))
    tail, head = workloads._grid_arcs(side, side, side)
    z, y, x = np.indices((side,) * 3).reshape(3, -1) / side
    pull = 12 * np.sin(9 * x) * np.cos(7 * y) * np.cos(5 * z) + rng.normal(0, 60, x.size)
    return _tied(tail, head, rng.integers(10, 60, tail.size), pull.astype(np.int64))


def seeded(side, seed):
    """An image in which only the border and a patch in the middle are tied to the terminals."""
    tail, head = workloads._grid_arcs(side, side)
    away = np.abs(np.indices((side, side)).reshape(2, -1) - (side - 1) / 2).max(axis=0)
    pull = 10**6 * ((away < side / 8).astype(int) - (away > side / 2 - 1))
    return _tied(tail, head, np.random.default_rng(seed).integers(1, 100, tail.size), pull)


def levels(side, seed):
    """Rows of nodes, each joined to three at random in the next row."""
    rng = np.random.default_rng(seed)
    tail = np.repeat(np.arange(side * (side - 1)), 3)
    head = (tail // side + 1) * side + rng.integers(0, side, tail.size)
    pull = np.repeat([30_000, 0, -30_000], [side, side * (side - 2), side])
    return _tied(tail, head, rng.integers(1, 10_001, tail.size), pull)


def wide_frames(side, seed):
    """`frames` with few, large grids."""
    return workloads.frames(8, seed, side)


def scattered(root, seed):
    """A random digraph with a few hundred terminals."""
    arrays = workloads.random_sparse(root * root, seed)
    extra = slice(-root * root)
    arcs = (arrays[name][extra] for name in ("tail", "head", "capacity"))
    return _tied(*arcs, 4 * arrays["supply"])


SHAPES = {
    chain: 700,
    roads: 500,
    matching: 400,
    dense: 1200,
    volume: 500,
    seeded: 400,
    levels: 400,
    wide_frames: 100,
    scattered: 350,
}


def cases(scale):
    for generator, size in SHAPES.items():
        workload = scale.workload(generator, size)
        workload = workload._replace(build=partial(with_terminals, workload.build))
        yield Case(workload, solve, peers.MAX_FLOW, target=1)
