"""Minimum-cost problems of shapes that the workloads lack. Each gives `Network(**arrays)`."""

import numpy as np

from benchmarks.workloads import _grid_arcs, _split


def _terminals(nodes, count, total, rng):
    """Supplies with `count` sources and as many sinks, at random nodes."""
    supply = np.zeros(nodes, np.int64)
    amounts = np.r_[_split(total, count, rng), -_split(total, count, rng)]
    supply[rng.choice(nodes, 2 * count, replace=False)] = amounts
    return supply


def roads(side, seed):
    """Two-way streets with gaps, and every 16th a fast road of limited capacity."""
    rng = np.random.default_rng(seed)
    low, high = (ends[: ends.size // 2] for ends in _grid_arcs(side, side))
    place = np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.4, 0.4, (side * side, 2))
    across = high - low == 1
    fast = np.where(across, low // side, low % side) % 16 == 0
    # The first row and every column are whole, which keeps the streets connected.
    kept = fast | ~across | (rng.random(low.size) < 0.45)
    low, high, fast = low[kept], high[kept], fast[kept]
    length = np.linalg.norm(place[low] - place[high], axis=1)
    total = 100 * side
    return dict(
        tail=np.r_[low, high],
        head=np.r_[high, low],
        supply=_terminals(side * side, max(1, side // 2), total, rng),
        capacity=np.tile(np.where(fast, 400, total), 2),
        cost=np.tile(1 + (length * np.where(fast, 30, 100)).astype(np.int64), 2),
    )


def assignment(n, seed, degree=10):
    """A sparse assignment of n workers to n jobs; a hidden matching keeps it feasible."""
    rng = np.random.default_rng(seed)
    jobs = np.column_stack([rng.integers(0, n, (n, degree - 1)), rng.permutation(n)])
    return dict(
        tail=np.repeat(np.arange(n), degree),
        head=n + jobs.ravel(),
        supply=np.repeat([1, -1], n),
        capacity=np.ones(n * degree, np.int64),
        cost=rng.integers(1, 10_001, n * degree),
    )


def circulation(n, seed, degree=8):
    """No supplies; a third of the arcs have negative cost."""
    rng = np.random.default_rng(seed)
    tail = rng.integers(0, n, degree * n)
    return dict(
        tail=tail,
        head=(tail + rng.integers(1, n, tail.size)) % n,
        supply=np.zeros(n, np.int64),
        capacity=rng.integers(1, 1001, tail.size),
        cost=rng.integers(-5000, 10_001, tail.size),
    )


def dense_netgen(n, seed):
    """In the manner of NETGEN: a quarter of all pairs are arcs, and a dear ring is unlimited."""
    rng = np.random.default_rng(seed)
    tail, head = np.nonzero((rng.random((n, n)) < 0.25) & ~np.eye(n, dtype=bool))
    count, ring = max(1, n // 8), rng.permutation(n)
    return dict(
        tail=np.r_[tail, ring],
        head=np.r_[head, np.roll(ring, 1)],
        supply=_terminals(n, count, 1000 * count, rng),
        capacity=np.r_[rng.integers(1, 1001, tail.size), np.full(n, 1000 * count)],
        cost=np.r_[rng.integers(1, 10_001, tail.size), np.full(n, 10_000)],
    )
