"""The directed network that every primitive takes."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from netflow.core import _kernels
from netflow.engine._errors import InvalidInput
from netflow.engine._graphs import NetworkConversions
from netflow.engine._labels import Labels, positions_of, read_labels
from netflow.engine._numbers import Array, Numbers, contiguous, exact, frozen, read_numbers, refusal
from netflow.engine._wording import counted, show

# Kernels number both directions of every arc, and an extra arc a node, in 32 bits.
MOST_NODES = 200_000_000
MOST_ARCS = 800_000_000

_ZERO = read_numbers("zero", 0)
_UNLIMITED = read_numbers("unlimited", math.inf, unlimited=True)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Network(NetworkConversions):
    """A directed network with supplies, costs and bounds. It is immutable.

    Parallel arcs, self-loops and negative costs are ordinary input. Scalars broadcast, arrays are
    copied, and arcs keep their order in every result.

    Parameters
    ----------
    tail, head : array_like
        Each arc's ends. Integers are positions in `nodes`; anything else is a label.
    supply : array_like or mapping, optional
        Positive at a source and negative at a sink; it must add up to zero. A mapping gives the
        nonzero supplies by node.
    cost : array_like, optional
        The cost of a unit on each arc; 0 by default.
    capacity : array_like, optional
        The most that each arc carries; `inf` (or `None`) is unlimited, the default.
    lower : array_like, optional
        The least that each arc carries; 0 by default.
    nodes : int or sequence, optional
        The number of nodes, or their labels. By default, as many as the supplies or the arcs need.

    Examples
    --------
    >>> import netflow as nf
    >>> nf.Network(["mill", "port"], ["port", "shop"], supply={"mill": 4, "shop": -4}, cost=[2, 3])
    Network(3 nodes, 2 arcs)
    """

    tail: Array
    head: Array
    nodes: Labels
    _supply: Numbers
    _cost: Numbers
    _capacity: Numbers
    _lower: Numbers

    def __init__(
        self,
        tail: Any,
        head: Any,
        *,
        supply: Any = None,
        cost: Any = None,
        capacity: Any = None,
        lower: Any = None,
        nodes: Any = None,
    ) -> None:
        supply = _by_label(supply)
        if nodes is None and supply is not None and not isinstance(supply, Mapping):
            supply = read_numbers("supply", supply)
        tail, head, labels = _read_arcs(tail, head, _read_nodes(nodes), supply)
        vars(self).update(tail=tail, head=head, nodes=labels)
        self._fill(
            _ZERO if supply is None else supply,
            _ZERO if cost is None else cost,
            _UNLIMITED if capacity is None else capacity,
            _ZERO if lower is None else lower,
        )

    def _fill(self, supply: Any, cost: Any, capacity: Any, lower: Any) -> None:
        arcs = self.tail.shape
        if isinstance(supply, Mapping):
            supply = self._spread(supply)
        vars(self).update(
            _supply=read_numbers("supply", supply, (len(self.nodes),)),
            _cost=read_numbers("cost", cost, arcs),
            _capacity=read_numbers("capacity", capacity, arcs, unlimited=True),
            _lower=read_numbers("lower", lower, arcs),
        )
        if self._capacity.low < self._lower.high:
            upper, least = self.capacity, self.lower
            large = max(self._capacity.size, self._lower.size) > 2**53
            if large and self._capacity.whole and self._lower.whole:
                upper, least = exact(upper), exact(least)
            crossed = upper < least
            if crossed.any():
                bound = show(self.lower[np.argmax(crossed)])
                raise refusal("capacity", upper, crossed, f"it is below the lower bound, {bound}")

    def _spread(self, supply: Mapping[Hashable, Any]) -> list[Any]:
        position = positions_of(self.nodes)
        amounts: list[Any] = [0] * len(self.nodes)
        for label, amount in supply.items():
            if label not in position:
                raise InvalidInput(f"supply names {show(label)}, which is not a node")
            amounts[position[label]] = amount
        return amounts

    def replace(
        self, *, supply: Any = None, cost: Any = None, capacity: Any = None, lower: Any = None
    ) -> Network:
        """The same nodes and arcs, with the arrays that are passed in place of the old ones."""
        changed = object.__new__(Network)
        vars(changed).update(tail=self.tail, head=self.head, nodes=self.nodes)
        changed._fill(
            self._supply if supply is None else _by_label(supply),
            self._cost if cost is None else cost,
            self._capacity if capacity is None else capacity,
            self._lower if lower is None else lower,
        )
        return changed

    @property
    def supply(self) -> Array:
        """Each node's supply; a demand is negative."""
        return self._supply.values

    @property
    def cost(self) -> Array:
        """Each arc's cost for a unit."""
        return self._cost.values

    @property
    def capacity(self) -> Array:
        """The most that each arc carries."""
        return self._capacity.values

    @property
    def lower(self) -> Array:
        """The least that each arc carries."""
        return self._lower.values

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def arc_count(self) -> int:
        """The number of arcs."""
        return self.tail.size

    @property
    def _whole_quantities(self) -> bool:
        return self._supply.whole and self._capacity.whole and self._lower.whole

    def _position(self, name: str, node: Any) -> int:
        """Where the argument `name` is among the nodes: by label, or else by position."""
        if type(node).__hash__ is None:
            raise InvalidInput(f"{name} is a {type(node).__name__}; it must be one node")
        integer = isinstance(node, (int, np.integer))
        try:
            return self.nodes.index(int(node) if integer else node)
        except ValueError:
            pass
        numbered = any(isinstance(label, (int, np.integer)) for label in self.nodes)
        if integer and not numbered and 0 <= node < self.node_count:
            return int(node)
        raise InvalidInput(f"{name} is {show(node)}, which is not a node of the network")

    def _arc_name(self, arc: int) -> str:
        ends = (show(self.nodes[int(end[arc])]) for end in (self.tail, self.head))
        return f"arc {arc} ({' -> '.join(ends)})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, tail=frozen(state["tail"]), head=frozen(state["head"]))

    def __repr__(self) -> str:
        return f"Network({counted(self.node_count, 'node')}, {counted(self.arc_count, 'arc')})"


def read_network(net: Any) -> Network:
    """The first argument of a primitive."""
    if not isinstance(net, Network):
        raise InvalidInput(f"net is a {type(net).__name__}; it must be a netflow.Network")
    return net


def require_size(nodes: int, arcs: int) -> None:
    """Refuse a network past the limits, before memory is spent on it."""
    for count, most, noun in ((nodes, MOST_NODES, "nodes"), (arcs, MOST_ARCS, "arcs")):
        if count > most:
            raise InvalidInput(f"the network has {show(count)} {noun}; the limit is {most:,}")


def _by_label(supply: Any) -> Any:
    """A pandas Series as a mapping, unless its index only counts the rows."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(supply, pandas.Series):
        return supply
    if supply.index.equals(pandas.RangeIndex(supply.size)):
        return supply
    return dict(zip(read_labels("supply", supply.index), supply.to_numpy()))


def _read_nodes(nodes: Any) -> Labels | None:
    if nodes is None:
        return None
    if isinstance(nodes, range):
        require_size((nodes.stop - nodes.start) // nodes.step, 0)
    if not isinstance(nodes, (int, np.integer)):
        return read_labels("nodes", nodes)
    if nodes < 0:
        raise InvalidInput(f"nodes is {nodes}; it must be at least 0")
    require_size(int(nodes), 0)
    return range(nodes)


def _read_arcs(
    tail: Any, head: Any, labels: Labels | None, supply: Any
) -> tuple[Array, Array, Labels]:
    ends = {"tail": _as_ends("tail", tail), "head": _as_ends("head", head)}
    sizes = {end.size for end in ends.values() if end.ndim} or {1}
    if len(sizes) > 1:
        raise InvalidInput(f"tail has {ends['tail'].size} arcs but head has {ends['head'].size}")
    (arcs,) = sizes
    require_size(0, arcs)
    ends = {name: end if end.ndim else np.broadcast_to(end, arcs) for name, end in ends.items()}
    if any(end.dtype.kind == "O" for end in ends.values()):
        ends, labels = _look_up(ends, labels)
    copies = {name: _kernels.copy_indices(contiguous(end, np.int64)) for name, end in ends.items()}
    if labels is None:
        listed = isinstance(supply, Numbers) and supply.values.ndim == 1
        count = supply.values.size if listed else 1 + max(high for *_, high in copies.values())
        require_size(count, arcs)
        labels = range(count)
    for name, (copy, low, high) in copies.items():
        if low < 0 or high >= len(labels):
            rule = f"it must be a position among {counted(len(labels), 'node')}, counted from 0"
            raise refusal(name, ends[name], (ends[name] < 0) | (ends[name] >= len(labels)), rule)
        copy.setflags(write=False)
    return copies["tail"][0], copies["head"][0], labels


def _as_ends(name: str, data: Any) -> Array:
    """Positions as an integer array, or labels as an object array."""
    if isinstance(data, (list, tuple)) and not all(
        issubclass(kind, (int, float, np.number)) for kind in set(map(type, data))
    ):
        return np.fromiter(data, object, len(data))
    ends = np.asarray(data)
    if ends.ndim > 1:
        raise InvalidInput(f"{name} has shape {ends.shape}; expected one entry an arc")
    if ends.dtype.kind == "i":
        return ends
    if ends.dtype.kind in "US" or (
        ends.dtype.kind == "O" and not all(isinstance(end, (int, np.integer)) for end in ends.flat)
    ):
        return ends.astype(object)
    values = read_numbers(name, ends).values
    bad = np.asarray((values % 1 != 0) | (values > MOST_NODES) | (values < 0))
    if bad.any():
        raise refusal(name, values, bad, f"it must be a whole number from 0 to {MOST_NODES:,}")
    return values.astype(np.int64)


def _look_up(ends: dict[str, Array], labels: Labels | None) -> tuple[dict[str, Array], Labels]:
    """Turn labels into positions. Without `labels`, nodes come in order of first appearance."""
    listed = {name: end.tolist() for name, end in ends.items()}
    try:
        if labels is None:
            labels = tuple(dict.fromkeys(node for arc in zip(*listed.values()) for node in arc))
        position = positions_of(labels)
        found = {
            name: np.array([position.get(node, -1) for node in end], np.int64)
            for name, end in listed.items()
        }
    except TypeError as error:
        raise InvalidInput("tail and head must hold positions or hashable labels") from error
    for name, positions in found.items():
        if (positions < 0).any():
            raise refusal(name, ends[name], positions < 0, "it is not among the nodes")
    return found, labels
