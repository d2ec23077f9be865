"""A flow on a general network, or the cut or cycle that rules one out."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.transforms import Affine2D

from netflow.engine._errors import Infeasible, Unbounded
from netflow.engine._flow import Flow
from netflow.engine._network import Network
from netflow.engine._numbers import Array
from netflow.plot._canvas import (
    INK,
    NAVY,
    ORANGE,
    PALE,
    SKY,
    TICKS_AND_NAME,
    Key,
    floats,
    footer,
    open_axes,
    room,
    title,
)
from netflow.plot._labels import COMPASS, Labels
from netflow.plot._layout import ARC_STEPS, arc_paths, lay_out, lay_out_mesh
from netflow.plot._positions import frame, read_points, size_around
from netflow.plot._scene import Scene, omissions, part_to_show, read_scene, spokes_over_mesh
from netflow.plot._strokes import Widths, highlight, line_key, lines, mark_key
from netflow.plot._text import SMALL, name, number, text_width

_MOST_ARROWS = 400
_MOST_LABELLED_ARCS = 45
_MOST_NAMED_NODES = 100
# Of the `ARC_STEPS` along an arc, the one at its arrowhead and those at which its label may sit.
_HEAD = 14
_LABEL_STOPS = [9, 8, 7, 10, 6, 5, 4]


def network(
    result: Flow | Network | Infeasible | Unbounded, ax: Axes | None = None, *, pos: Any = None
) -> Axes:
    """Draw a flow on its network.

    Width shows flow, and saturated arcs are dark. Orange marks the minimum cut of a maximum flow,
    the arcs that set a threshold, the cut of an `Infeasible` error or the cycle of an `Unbounded`
    one. Of a very large network, only part is shown, and the picture says which.

    Parameters
    ----------
    result : Flow, Network, Infeasible or Unbounded
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, a new figure.
    pos : mapping, DataFrame or array_like, optional
        Each node's (x, y), by label or in order. By default NetworkX lays the network out.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network(["s", "s", "a"], ["a", "t", "t"], capacity=[3, 1, 2])
    >>> nf.plot.network(nf.max_flow(net, "s", "t")).get_title()
    'maximum flow 3'
    """
    scene = read_scene(result)
    net = scene.net
    if pos is None:
        given = lay_out_mesh(net.tail, net.head, scene.role)
    else:
        given = read_points(pos, net.nodes, "node")
    spokes = spokes_over_mesh(scene) & (pos is None and given is not None)
    arcs, nodes = part_to_show(scene, given is not None, spokes)
    tail, head = (np.searchsorted(nodes, end[arcs]) for end in (net.tail, net.head))
    if given is None:
        active = np.ones(arcs.size, bool) if scene.flow is None else scene.flow[arcs] != 0
        points = lay_out(tail, head, active, scene.role[nodes])
    else:
        points = given[nodes]
    paths = arc_paths(points, tail, head)
    outline = np.vstack([points, paths[:, ::5].reshape(-1, 2)])
    ax = open_axes(ax, size_around(outline, float(np.clip(4.4 + 0.15 * nodes.size, 5, 8))))
    frame(ax, outline, 28)

    labels = Labels(ax)
    labels.shun(paths)
    if arcs.size <= _MOST_LABELLED_ARCS:
        labels.avoid(paths[:, _HEAD], 4)  # the arrowheads
    keys = _draw_arcs(ax, scene, arcs, paths)
    keys += _draw_nodes(ax, labels, scene, nodes, points)
    remarks = scene.remarks + _label_arcs(labels, scene, arcs, paths)
    labels.arrange()
    remarks += omissions(scene, arcs, nodes, given is not None, spokes)
    title(ax, scene.title)
    footer(ax, keys, remarks, drop=TICKS_AND_NAME if len(ax.get_xticks()) else 0)
    return ax


def _draw_arcs(ax: Axes, scene: Scene, arcs: Array, paths: Array) -> list[Key]:
    critical, keys = scene.critical[arcs], []
    if scene.flow is None:
        widths = np.full(arcs.size, float(np.clip(10 / np.sqrt(arcs.size + 1), 0.25, 1.4)))
        colors = np.full(arcs.size, SKY)
        lines(ax, _thinned(paths), widths, "arcs", colors=SKY)
    else:
        flow, capacity = scene.flow[arcs], floats(scene.net.capacity[arcs])
        used, size = flow != 0, np.abs(flow)
        full = used & (flow >= capacity - 1e-9 * size)
        scale = Widths.fitting(size, int(used.sum()), 0.8 * max(room(ax)), 1.6)
        scale = scale._replace(thickest=min(scale.thickest, 5))
        widths = np.where(used, scale(size), min(0.7, scale.thickest / 6))
        colors = np.select([full, used], [NAVY, SKY], PALE)
        keys = scale.keys(size[used], "flow")
        dashes = (0, (3, 2)) if arcs.size <= _MOST_ARROWS else "-"
        for gid, chosen, color, style in (
            ("saturated", full, NAVY, {"zorder": 2.2}),
            ("below capacity", used & ~full, SKY, {"zorder": 2.1}),
            ("unused", ~used, PALE, {"linestyle": dashes}),
        ):
            if chosen.any():
                lines(ax, _thinned(paths[chosen]), widths[chosen], gid, colors=color, **style)
                keys.append(line_key(gid, color, 0.8 if gid == "unused" else 2, **style))
    if critical.any():
        marked = _thinned(paths[critical])
        keys.append(highlight(ax, marked, widths[critical], "marked", scene.critical_name))
    pointed = np.flatnonzero((colors != PALE) | critical | (arcs.size <= 80))
    if 0 < pointed.size <= _MOST_ARROWS:
        length = 2.6 + 1.5 * widths + min(3, 30 / np.sqrt(arcs.size) / 2) + 1.5 * critical
        faces, edges = np.where(critical, ORANGE, colors), np.where(critical, INK, colors)
        ax.add_collection(
            _Arrowheads(ax, *(part[pointed] for part in (paths, length, faces, edges))),
            autolim=False,
        )
    return keys


def _thinned(paths: Array) -> list[Array]:
    """The paths, with only the ends of those that are straight, to keep vector files small."""
    bow = np.abs(paths[:, 0] + paths[:, -1] - 2 * paths[:, ARC_STEPS // 2]).sum(axis=1)
    straight = bow <= 1e-6 * np.abs(paths[:, 0] - paths[:, -1]).sum(axis=1)
    return [path[::ARC_STEPS] if plain else path for path, plain in zip(paths, straight)]


class _Arrowheads(PolyCollection):
    """A head part of the way along each arc, turned to follow it whatever the Axes' scales."""

    def __init__(self, ax: Axes, paths: Array, length: Array, faces: Array, edges: Array) -> None:
        super().__init__(
            [],
            offsets=paths[:, _HEAD],
            offset_transform=ax.transData,
            transform=Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans,
            facecolors=faces.tolist(),
            edgecolors=edges.tolist(),
            linewidths=0.6,
            zorder=3.5,
            gid="arrowheads",
        )
        self._behind, self._ahead, self._length = paths[:, _HEAD - 1], paths[:, _HEAD + 1], length

    def draw(self, renderer: Any) -> None:
        place = self.get_offset_transform().transform
        x, y = (place(self._ahead) - place(self._behind)).T
        turn = self._length * np.exp(1j * np.arctan2(y, x))
        corners = turn[:, None] * np.array([0.6, -0.4 + 0.42j, -0.4 - 0.42j])
        self.set_verts(np.stack([corners.real, corners.imag], axis=-1))  # type: ignore[arg-type]
        super().draw(renderer)


def _draw_nodes(ax: Axes, labels: Labels, scene: Scene, nodes: Array, points: Array) -> list[Key]:
    role, inside = scene.role[nodes], scene.inside[nodes]
    names = [name(scene.net.nodes[node]) for node in nodes[: _MOST_NAMED_NODES + 1].tolist()]
    across = float(np.clip(max(room(ax)) / 4.5 / np.sqrt(nodes.size + 1), 1.2, 16))
    within = nodes.size <= 40 and all(text_width(text, SMALL) < across - 2 for text in names)
    across = across if within else min(across, 8)
    fitted = np.full(nodes.size, across) if within else np.clip(_spacing(ax, points), 1, across)
    keys = []
    for kind, marker, chosen in (
        ("", "o", (role == 0) & (inside | (across > 1.5))),
        ("source", "s", role > 0),
        ("sink", "D", role < 0),
    ):
        if chosen.any():
            # A few terminals stay easy to find among thousands of nodes.
            wide = np.maximum(fitted[chosen], 7 if kind and chosen.sum() <= 10 else 0)
            faces = np.where(inside[chosen], ORANGE, "white").tolist()
            style: dict[str, Any] = {"edgecolors": INK, "linewidths": np.minimum(0.8, wide / 8)}
            area = wide**2 * (0.85 if kind else 1)
            x, y = points[chosen].T
            ax.scatter(x, y, s=area, c=faces, marker=marker, zorder=4, gid=kind or "nodes", **style)
            keys += [mark_key(kind, marker, "white")] * bool(kind)
    if nodes.size <= 10 * _MOST_NAMED_NODES:
        labels.avoid(points, across / 2)
    _label_nodes(labels, scene, nodes, points, across, within)
    return keys + [mark_key(scene.inside_name, "o", ORANGE)] * bool(inside.any())


def _label_nodes(
    labels: Labels, scene: Scene, nodes: Array, points: Array, across: float, within: bool
) -> None:
    """Name the nodes, `within` their marks or beside them, and give their supplies."""
    role, supply = scene.role[nodes], scene.net.supply[nodes]
    terminals, gap = int(np.count_nonzero(role)), 0.7 * max(across, 5) + 2
    most = nodes.size if nodes.size <= _MOST_NAMED_NODES else terminals * (terminals <= 10)
    for at in labels.shortlist(np.abs(role), most):
        text = name(scene.net.nodes[int(nodes[at])])
        amount = f"{'+' * int(supply[at] > 0)}{number(supply[at])}" if supply[at] else ""
        beside: dict[str, Any] = {"backed": True, "vital": bool(role[at])}
        if within:
            labels.add(text, points[at], vital=True, gid="name")
            if amount:
                labels.add(amount, points[at], COMPASS, gap, gid="supply", **beside)
        else:
            text += f" ({amount})" if amount and terminals <= 20 else ""
            labels.add(text, points[at], COMPASS, gap, gid="name", **beside)


def _spacing(ax: Axes, points: Array) -> Array:
    """How wide each node can be, in points, and keep clear of the nearest."""
    from scipy.spatial import KDTree

    shown = ax.transData.transform(points) * 72 / ax.figure.dpi
    return 0.6 * KDTree(shown).query(shown, 2)[0][:, 1]


def _label_arcs(labels: Labels, scene: Scene, arcs: Array, paths: Array) -> list[str]:
    """Write on the arcs if there are few, or else on the marked ones; say what the numbers are."""
    net, flow = scene.net, scene.flow
    capacity, lower = floats(net.capacity[arcs]), floats(net.lower[arcs])
    chosen = np.isfinite(capacity) | (lower != 0) if flow is None else flow[arcs] != 0
    if chosen.sum() > _MOST_LABELLED_ARCS or arcs.size > _MOST_ARROWS:
        chosen &= scene.critical[arcs] & (scene.critical.sum() <= _MOST_LABELLED_ARCS // 3)
    for at in np.flatnonzero(chosen).tolist():
        if flow is not None:
            text = number(flow[arcs[at]]) + f"/{number(capacity[at])}" * int(capacity[at] < np.inf)
        elif lower[at]:
            text = f"{number(lower[at])} to {number(capacity[at])}"
        else:
            text = f"≤ {number(capacity[at])}"
        labels.add(text, paths[at, _LABEL_STOPS], backed=True, gid="flow")
    limited = flow is not None and np.isfinite(capacity[chosen]).any()
    return ["Arcs show flow/capacity."] * bool(limited)
