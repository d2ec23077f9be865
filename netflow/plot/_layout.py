"""Places the nodes of a network that has no coordinates, and shapes its arcs."""

from __future__ import annotations

import numpy as np

from netflow.engine._numbers import Array
from netflow.plot._order import ranks

_MOST_FOR_SPRINGS = 120  # nodes; Kamada and Kawai's method takes quadratic time a step
_CURVE = np.linspace(0, 1, 21)[:, None]


def lay_out(tail: Array, head: Array, active: Array, role: Array) -> Array:
    """A point for each node, with the flow running from left to right.

    `active` marks the arcs that carry flow, and `role` is positive at sources and negative at
    sinks. A small network is laid out both in layers and by springs, and gets the tidier.
    """
    import networkx as nx

    if role.size < 2:
        return np.zeros((role.size, 2))
    graph = nx.Graph()
    graph.add_nodes_from(range(role.size))
    graph.add_edges_from(zip(tail[tail != head].tolist(), head[tail != head].tolist()))
    edges = np.array(graph.edges, int).reshape(-1, 2)
    choices = [_in_layers(graph, edges, _depths(tail, head, active, role))]
    if 2 < role.size <= _MOST_FOR_SPRINGS and len(edges) <= 600:
        # The springs start from the layers, shaken gently at first and then hard.
        shakes = [0.02, *[0.5] * min(11, 200 // role.size)]
        noise = np.random.default_rng(0).normal(size=(len(shakes), role.size, 2))
        starts = [choices[0] + shake * jolt for shake, jolt in zip(shakes, noise)]
        choices += [_by_springs(graph, start, role) for start in starts]
        choices.sort(key=lambda points: _untidiness(points, edges))
    return choices[0]


def _depths(tail: Array, head: Array, active: Array, role: Array) -> Array:
    """Each node's layer: its distance from the sources, with the sinks last where they can be."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(role.size))
    graph.add_edges_from(zip(tail.tolist(), head.tolist()))
    # A sink that every node can reach directly would otherwise sit in the second layer.
    sinks = np.flatnonzero(role < 0)
    final = sinks if sinks.size == 1 else np.setdiff1d(sinks, tail[active])
    graph.remove_nodes_from(final.tolist())
    depth = np.full(role.size, -1)
    roots = np.flatnonzero(role > 0).tolist()
    for level, nodes in enumerate(nx.bfs_layers(graph, roots)):
        depth[nodes] = level
    # What the sources cannot reach goes one step before what it leads to, or else starts afresh.
    for root in [roots, *([node] for node in graph if graph.in_degree(node) == 0), *zip(graph)]:
        if root is roots or depth[root[0]] >= 0:
            continue
        depth[root[0]], queue = 0, list(root)
        for node in queue:
            for other in graph[node]:
                if depth[other] < 0:
                    depth[other] = depth[node] + 1
                    queue.append(other)
    depth[final] = depth.max() + 1
    return depth


def _in_layers(graph: object, edges: Array, depth: Array) -> Array:
    import networkx as nx

    size = np.bincount(depth)
    first = np.cumsum(size) - size
    own, other = np.r_[edges, edges[:, ::-1]].T
    height = np.arange(depth.size) / depth.size
    for sweep in range(24):
        # Sweeps look back, then ahead, and at last both ways.
        toward = (depth[other] - depth[own]) * (1 if sweep // 6 % 2 else -1) > 0
        weight = np.where(toward, 1, 0.01 if sweep < 18 else 1)
        pull = np.bincount(own, weight * height[other], depth.size) + 0.05 * height
        pull /= np.bincount(own, weight, depth.size) + 0.05
        order = ranks(depth, pull)
        height = (order - first[depth] + 0.5) / size[depth]
    layers = dict(enumerate(part.tolist() for part in np.split(np.argsort(order), first[1:])))
    placed = nx.multipartite_layout(graph, layers)
    points = np.array([placed[node] for node in range(depth.size)])
    # Thin layers spread out as well, so that they do not huddle beside a thick one.
    points[:, 1] *= (size.max() / size[depth]) ** (0.5 if size.max() < 12 else 1)
    spread = np.ptp(points, axis=0)
    tall = np.clip(0.9 * (size.max() - 1) / max(size.size - 1, 1), 0.45, 0.75)
    return points / np.where(spread > 0, spread, 1) * (1, -tall)


def _by_springs(graph: object, start: Array, role: Array) -> Array:
    import networkx as nx

    distance = nx.floyd_warshall_numpy(graph)
    apart = np.isinf(distance)
    distance[apart] = distance[~apart].max() + 1
    placed = nx.kamada_kawai_layout(
        graph,
        {node: dict(enumerate(row)) for node, row in enumerate(distance)},
        dict(enumerate(start)),
    )
    points = np.array([placed[node] for node in range(role.size)])
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long way lies level
    points[:, 0] *= -1 if np.sign(role) @ points[:, 0] > 0 else 1
    return points / np.ptp(points, axis=0).max()


def _untidiness(points: Array, edges: Array) -> float:
    """Crossings, and worse, edges that run through a node and nodes that touch."""
    start, step = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
    offset = points[:, None] - start
    side = offset[..., 0] * step[:, 1] - offset[..., 1] * step[:, 0]
    straddles = side[edges[:, 0]] * side[edges[:, 1]] < -1e-12
    near = 0.1 / np.sqrt(len(points))
    touching = (np.linalg.norm(points[:, None] - points, axis=2) < 2 * near).sum() - len(points)
    through = _through_nodes(points, edges[:, 0], edges[:, 1]).sum()
    return (straddles & straddles.T).sum() / 2 + 2 * through + 3 * touching


def _through_nodes(points: Array, tail: Array, head: Array) -> Array:
    """A mask of the arcs that, drawn straight, would seem to call at another node."""
    step = points[head] - points[tail]
    offset = points[:, None] - points[tail]
    along = (offset * step).sum(axis=2) / np.maximum((step**2).sum(axis=1), 1e-300)
    distance = np.linalg.norm(offset - along[..., None] * step, axis=2)
    near = np.ptp(points, axis=0).max() * 0.06 / np.sqrt(len(points))
    return ((along > 0.02) & (along < 0.98) & (distance < near)).any(axis=0)


def arc_paths(points: Array, tail: Array, head: Array) -> Array:
    """Points along each arc. Arcs that share their ends, or would hit a node, bow apart."""
    if tail.size == 0:
        return np.empty((0, _CURVE.size, 2))
    pair = np.minimum(tail, head) * len(points) + np.maximum(tail, head)
    _, group, size = np.unique(pair, return_inverse=True, return_counts=True)
    nth = ranks(group) - (np.cumsum(size) - size)[group]
    bow = (nth - (size[group] - 1) / 2) * np.minimum(0.36, 1.4 / size[group])
    if len(points) * tail.size <= 100_000:
        bow += 0.3 * _through_nodes(points, tail, head)
    start, end = points[tail, None], points[head, None]
    across = (end - start)[..., ::-1] * (-1, 1) * np.where(tail < head, bow, -bow)[:, None, None]
    paths = start + _CURVE * (end - start) + 2 * _CURVE * (1 - _CURVE) * across
    loop = tail == head
    radius = (np.ptp(points, axis=0).max() or 1) * min(0.045, 0.2 / np.sqrt(len(points)))
    circle = np.hstack([np.sin(2 * np.pi * _CURVE), 1 - np.cos(2 * np.pi * _CURVE)])
    paths[loop] += radius * (1 + 0.5 * np.minimum(nth[loop], 6))[:, None, None] * circle
    return paths
