"""Places the nodes of a network that has no coordinates, and shapes its arcs."""

from __future__ import annotations

from typing import Any

import numpy as np

from netflow.engine._numbers import Array
from netflow.plot._order import ranks

_MOST_FOR_SPRINGS = 120  # nodes; Kamada and Kawai's method takes quadratic time a step
_MOST_MESH_ARCS = 700_000
_PIVOTS = 12
_TURNS = np.exp(1j * np.radians(np.arange(360)))
ARC_STEPS = 20
_CURVE = np.linspace(0, 1, ARC_STEPS + 1)[:, None]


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

    def spread_from(roots: list[int]) -> None:
        layers = list(nx.bfs_layers(graph, roots))
        for level, nodes in enumerate(layers):
            depth[nodes] = level
            graph.remove_nodes_from(nodes)

    spread_from(np.flatnonzero(role > 0).tolist())
    # What the sources cannot reach goes just before what it leads to, or else starts afresh.
    depth[final] = depth.max() + 1
    joins = (depth[tail] < 0) & (depth[head] > 0)
    depth[tail[joins]] = depth[head[joins]] - 1
    graph.remove_nodes_from(tail[joins].tolist())
    spread_from([node for node, degree in graph.in_degree if degree == 0])
    for node in list(graph):
        if node in graph:
            spread_from([node])
    depth[final] = np.delete(depth, final).max(initial=-1) + 1
    return depth


def _in_layers(graph: Any, edges: Array, depth: Array) -> Array:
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


def _by_springs(graph: Any, start: Array, role: Array) -> Array:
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
    return _levelled(points, role)


def _levelled(points: Array, role: Array) -> Array:
    """The points turned to fit the smallest box, long side level, with the sources to the left."""
    turned = (points @ (1, 1j))[:: 1 + len(points) // 5000, None] * _TURNS
    width, height = np.ptp(turned.real, axis=0), np.ptp(turned.imag, axis=0)
    flow = -np.sign(role) @ points @ (1, 1j)
    astray = 1 - np.cos(np.angle(flow * _TURNS))
    best = (points @ (1, 1j)) * _TURNS[np.argmin(width**0.8 * (height + 1e-9) * (1 + 0.2 * astray))]
    points = np.column_stack([best.real - best.real.mean(), best.imag - best.imag.mean()])
    points[:, 0] *= -1 if np.sign(role) @ points[:, 0] > 0 else 1
    return points / (np.ptp(points, axis=0).max() or 1)


def lay_out_mesh(tail: Array, head: Array, role: Array) -> Array | None:
    """Points for a large network that is flat, like a grid or a road map; None for any other.

    This is pivot MDS (Brandes and Pich): the two main axes of the distances to a few far-apart
    nodes. Hubs, such as a source tied to every pixel, would make all distances short, so they are
    set aside and then put at the left and the right.
    """
    from scipy.sparse import csgraph, csr_matrix

    count = role.size
    if count <= _MOST_FOR_SPRINGS or not count <= tail.size <= _MOST_MESH_ARCS:
        return None
    degree = np.bincount(np.r_[tail, head], minlength=count)
    hub = (degree > 6 * np.median(degree)) & (role != 0)
    kept = ~hub[tail] & ~hub[head]
    graph = csr_matrix((np.ones(kept.sum()), (tail[kept], head[kept])), (count, count))
    graph = graph + graph.T
    part = csgraph.connected_components(graph, directed=False)[1]
    reached = part == np.argmax(np.bincount(part))
    distances = [csgraph.dijkstra(graph, indices=np.argmax(reached), unweighted=True)]
    span = distances[0][reached].max()
    if reached.mean() < 0.7 or not 0.4 < span / np.sqrt(count) < 8:
        return None
    while len(distances) < _PIVOTS:
        pivot = np.argmax(np.where(reached, np.min(distances, axis=0), -1))
        distances.append(csgraph.dijkstra(graph, indices=pivot, unweighted=True))
    squares = np.array(distances)[:, reached].T ** 2
    squares -= squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean()
    axes, strength, _ = np.linalg.svd(squares, full_matrices=False)
    if strength[1] < 0.05 * strength[0]:
        return None
    # A hub's neighbours stand in for it, so that the side which it feeds is turned toward it.
    lean = role + np.bincount(head, hub[tail], count) - np.bincount(tail, hub[head], count)
    flat = _levelled(axes[:, :2] * np.sqrt(strength[:2]), lean[reached])
    points = np.zeros((count, 2))
    points[reached] = flat
    for aside, x in ((role > 0, flat[:, 0].min() - 0.12), (role <= 0, flat[:, 0].max() + 0.12)):
        aside = aside & hub
        points[aside, 0], points[aside, 1] = x, np.linspace(-0.4, 0.4, aside.sum() + 2)[1:-1]
    strays = np.flatnonzero(~reached & ~hub)  # the small parts, in a row beneath
    points[strays, 0] = np.linspace(-0.4, 0.4, strays.size)[ranks(part[strays])]
    points[strays, 1] = flat[:, 1].min() - 0.06
    return points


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
    # A loop hangs on the side of its node that faces away from the middle of the picture.
    outward = np.exp(1j * np.angle((points[tail[loop]] - points.mean(axis=0)) @ (1, 1j)))
    reach = radius * outward * (1 + 0.5 * np.minimum(nth[loop], 6))
    circle = reach[:, None] * (1 - np.exp(2j * np.pi * _CURVE.T))
    paths[loop] += np.stack([circle.real, circle.imag], axis=-1)
    return paths
