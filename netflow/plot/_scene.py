"""What the picture of a network shows of a flow, or of an error."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._flow import Flow
from netflow.engine._lexicographic_flow import LexicographicFlow
from netflow.engine._max_flow import MaxFlow
from netflow.engine._network import Network
from netflow.engine._numbers import Array
from netflow.engine._threshold_flow import ThresholdFlow
from netflow.plot._canvas import expect, floats
from netflow.plot._text import explanation, headline, number, part_shown

_MOST_ARCS = 20_000
_MOST_UNPLACED_ARCS = 4_000
_MOST_PATHS = 60
_MOST_STRANDED_NODES = 100


class Scene(NamedTuple):
    """What there is to show of each arc and node of a network."""

    net: Network
    flow: Array | None
    role: Array  # positive at a source and negative at a sink
    critical: Array  # a mask of the arcs to highlight
    critical_name: str
    inside: Array  # a mask of the nodes on one side of a cut
    inside_name: str
    title: str
    remarks: list[str]


def read_scene(result: Any) -> Scene:
    expect(result, (Flow, Network, Infeasible, Unbounded), "network", "a flow on a Network")
    error = isinstance(result, Exception)
    net = result.problem if error else getattr(result, "network", result)
    if not isinstance(net, Network):
        raise InvalidInput(f"this {type(result).__name__} error holds no Network to draw")
    no_arc, no_node = np.zeros(net.arc_count, bool), np.zeros(net.node_count, bool)
    scene = Scene(net, None, floats(net.supply), no_arc, "", no_node, "", repr(net), [])
    if error:
        heading, remarks = explanation(result, [])
        scene = scene._replace(title=heading, remarks=remarks)
    elif isinstance(result, Flow):
        scene = scene._replace(flow=floats(result.flow), title=headline(result) or "feasible flow")
    if isinstance(result, Infeasible) and result.cut is not None:
        cut = np.asarray(result.cut, bool)
        inward, outward = cut[net.head] & ~cut[net.tail], cut[net.tail] & ~cut[net.head]
        blocking = inward | (outward & (floats(net.lower) != 0))
        return scene._replace(
            critical=blocking, critical_name="blocking cut", inside=cut, inside_name="in the cut"
        )
    if isinstance(result, Unbounded) and result.cycle is not None:
        no_arc[result.cycle] = True
        return scene._replace(critical_name="without limit")
    if isinstance(result, MaxFlow):
        side, role = result.source_side, np.zeros(net.node_count)
        role[net._position("source", result.source)] = 1
        role[net._position("sink", result.sink)] = -1
        return scene._replace(
            net=net.replace(supply=0),  # a maximum flow takes no notice of supplies
            title=f"maximum flow {number(result.value, 6)}",
            role=role,
            critical=side[net.tail] & ~side[net.head],
            critical_name="minimum cut",
            inside=side,
            inside_name="source side",
        )
    if isinstance(result, (ThresholdFlow, LexicographicFlow)):
        slowest = (result.flow != 0) & (floats(result.key) == float(result.threshold))
        return scene._replace(critical=slowest, critical_name="at the threshold")
    return scene


def spokes_over_mesh(scene: Scene) -> Array:
    """A mask of the arcs of terminals that are tied to so many nodes as to bury the rest."""
    net = scene.net
    degree = np.bincount(np.r_[net.tail, net.head], minlength=net.node_count)
    hub = (degree > max(200, net.node_count / 10)) & (scene.role != 0)
    return hub[net.tail] | hub[net.head]


def part_to_show(scene: Scene, placed: bool, spokes: Array) -> tuple[Array, Array]:
    """The arcs to draw, the most telling first, and the nodes, ascending.

    More arcs fit when the nodes are already `placed`. The masked `spokes` are left out.
    """
    net = scene.net
    size = np.zeros(net.arc_count) if scene.flow is None else np.abs(scene.flow)
    telling = np.flatnonzero(scene.critical | (size > 0))
    if net.arc_count <= (_MOST_ARCS if placed else _MOST_UNPLACED_ARCS):
        arcs = np.arange(net.arc_count)
    elif scene.flow is not None and telling.size:
        legible = placed or np.count_nonzero(size) <= _MOST_UNPLACED_ARCS
        arcs = telling if legible else _sample_of_paths(scene, scene.flow)
    else:
        near = scene.inside.copy()
        near[net.tail[telling]] = near[net.head[telling]] = True
        nearness = 2 * scene.critical + near[net.tail] + near[net.head]
        arcs = np.argsort(-nearness, kind="stable")[:_MOST_UNPLACED_ARCS]
    arcs = arcs[~spokes[arcs]]
    arcs = arcs[np.lexsort((-size[arcs], ~scene.critical[arcs]))[:_MOST_ARCS]]
    if arcs.size == net.arc_count and net.node_count <= _MOST_ARCS:
        return arcs, np.arange(net.node_count)
    stranded = np.flatnonzero(scene.inside & (scene.role < 0))[:_MOST_STRANDED_NODES]
    return arcs, np.unique(np.concatenate([net.tail[arcs], net.head[arcs], stranded]))


def _sample_of_paths(scene: Scene, flow: Array) -> Array:
    """The arcs of some whole paths of flow, through marked arcs if there are any.

    The largest flows alone would be fragments. Each path grows from one arc in both directions,
    along arcs drawn at random by their flow, until it meets a terminal or an earlier path.
    """
    net, rng, used = scene.net, np.random.default_rng(0), np.flatnonzero(flow)
    ends = np.where(
        flow[used] > 0, [net.tail[used], net.head[used]], [net.head[used], net.tail[used]]
    )
    # The earliest of these random times is each arc's with a chance in proportion to its flow.
    luck = np.log(rng.exponential(size=used.size)) - np.log(np.abs(flow[used]))
    order = np.argsort(luck)[::-1]
    onward = np.full((2, net.node_count), -1)  # each node's chosen arc out, and in
    for way in (0, 1):
        onward[way, ends[way, order]] = order
    chosen: set[int] = set()
    for seed in np.lexsort((luck, ~scene.critical[used]))[:_MOST_PATHS].tolist():
        chosen.add(seed)
        for way, terminal in ((0, -1), (1, 1)):
            node = ends[1 - way, seed]
            while scene.role[node] * terminal <= 0 and (arc := int(onward[way, node])) >= 0:
                if arc in chosen or len(chosen) >= _MOST_ARCS:
                    break
                chosen.add(arc)
                node = ends[1 - way, arc]
        if len(chosen) >= _MOST_UNPLACED_ARCS:
            break
    return used[sorted(chosen)]


def omissions(scene: Scene, arcs: Array, nodes: Array, placed: bool, spokes: Array) -> list[str]:
    """The remarks on what `part_to_show` left out."""
    kept = "arcs"
    if spokes.any():
        kept += ", without those that tie the mesh to its source or sink"
    elif scene.flow is not None:
        complete = np.count_nonzero(scene.flow[arcs]) == np.count_nonzero(scene.flow)
        some = ": the marked and the largest flows" if placed else ": a sample of the flow's paths"
        kept += ", with all that carry flow" if complete else some
    remarks = part_shown(arcs.size, scene.net.arc_count, kept)
    return remarks + part_shown(nodes.size, scene.net.node_count, "nodes")
