"""Orders sources and destinations in two columns so that few routes cross.

The routes of an optimal plan are a forest, or nearly. A depth-first walk from one end of each
tree, short branches first, crosses nothing where that is possible and little elsewhere. Sweeps
that move each place to the middle of its partners then improve on the walk, and on the user's own
order, which stays if nothing beats it. In a small picture, each place is then tried in every row.
"""

from __future__ import annotations

import numpy as np

from netflow.engine._numbers import Array

_SWEEPS = 8
_MOST_SIFTED = 150  # places on a side


def untangled(source: Array, destination: Array, shape: tuple[int, int]) -> tuple[Array, Array]:
    """The row of each source and of each destination."""
    m, n = shape
    best = np.arange(m), np.arange(n)
    fewest = crossings(source, destination)
    if fewest == 0:
        return best
    visit = _walk(source, destination + m, m + n)
    for left, right in ((ranks(visit[:m]), ranks(visit[m:])), best):
        for _ in range(_SWEEPS):
            count = crossings(left[source], right[destination])
            if count < fewest:
                best, fewest = (left, right), count
            right = toward_partners(right, destination, left[source])
            left = toward_partners(left, source, right[destination])
    return _sifted(source, destination, *best) if max(shape) <= _MOST_SIFTED else best


def _sifted(source: Array, destination: Array, left: Array, right: Array) -> tuple[Array, Array]:
    """Move one place at a time to its best row, which never adds a crossing."""
    routes = np.zeros((left.size, right.size))
    np.add.at(routes, (source, destination), 1)
    for _ in range(3):
        left = _sift(routes[:, np.argsort(right)], left)
        right = _sift(routes.T[:, np.argsort(left)], right)
    return left, right


def _sift(routes: Array, rows: Array) -> Array:
    # When place u is above place v, each route of u crosses those of v that end higher than it.
    crossed = routes @ (np.cumsum(routes, axis=1) - routes).T
    order = np.argsort(rows).tolist()
    for place in range(rows.size):
        row = order.index(place)
        order.remove(place)
        cost = np.r_[0, np.cumsum(crossed[order, place] - crossed[place, order])]
        order.insert(int(np.argmin(cost)) if cost.min() < cost[row] else row, place)
    return np.argsort(order)


def ranks(*keys: Array) -> Array:
    """Each entry's place when sorted by the keys, the first deciding."""
    return np.argsort(np.lexsort(keys[::-1]))


def toward_partners(rows: Array, own: Array, partner_rows: Array) -> Array:
    """New rows, by the mean row of each place's partners. Those with none go last."""
    degree = np.bincount(own, minlength=rows.size)
    mean = np.bincount(own, partner_rows, rows.size) / np.maximum(degree, 1)
    return ranks(degree == 0, mean, rows)


def crossings(left: Array, right: Array) -> int:
    """How many pairs of lines cross, given each line's whole-number row on either side."""
    values, count = right[np.lexsort((right, left))], 0
    # Count inversions by the highest bit in which a pair differs, grouping by the bits above it.
    for bit in reversed(range(int(values.max(initial=0)).bit_length())):
        group, one = values >> (bit + 1), (values >> bit) & 1
        before = np.cumsum(one) - one
        count += int((before - before[np.searchsorted(group, group)])[one == 0].sum())
        values = values[np.argsort(values >> bit, kind="stable")]
    return count


def _walk(tail: Array, head: Array, count: int) -> Array:
    """When each node is visited; `count` for those with no route."""
    neighbours: dict[int, list[int]] = {}
    for one, other in zip(tail.tolist(), head.tolist()):
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    visited: dict[int, int] = {}
    for start in neighbours:
        if start in visited:
            continue
        far_end = next(reversed(_tree(neighbours, start)))
        children = _tree(neighbours, far_end)
        height: dict[int, int] = {}
        for node in reversed(children):
            height[node] = 1 + max((height[child] for child in children[node]), default=0)
        stack = [far_end]
        while stack:
            node = stack.pop()
            visited[node] = len(visited)
            stack += sorted(children[node], key=height.__getitem__, reverse=True)
    visit = np.full(count, count)
    visit[list(visited)] = list(visited.values())
    return visit


def _tree(neighbours: dict[int, list[int]], root: int) -> dict[int, list[int]]:
    """The children of each node of a breadth-first tree, in the order in which it is reached."""
    children: dict[int, list[int]] = {root: []}
    queue = [root]
    for node in queue:
        for other in neighbours[node]:
            if other not in children:
                children[other] = []
                children[node].append(other)
                queue.append(other)
    return children
