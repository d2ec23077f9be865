"""Reads and builds NetworkX graphs and SciPy sparse arrays, as plain arrays of arcs."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, compress
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._labels import Labels, positions_of
from netflow.engine._numbers import Array, Numbers, compact, exact, group_sums, read_numbers

# A graph's dictionaries are scattered in memory, and fetching them is most of the time. Reading a
# few nodes' edges at a time keeps them in the cache until everything has been taken from them.
_NODES_AT_A_TIME = 32


class GraphArcs:
    """A NetworkX graph's edges as arcs, in adjacency order. An undirected edge is two arcs.

    `attributes` name the edge attributes that fill `values`, such as `cost="weight"`.
    """

    def __init__(self, graph: Any, **attributes: Hashable) -> None:
        adjacency = dict(graph.adjacency())
        self.nodes = list(adjacency)
        self.position = positions_of(self.nodes)
        self.values: dict[str, list[Any]] = {name: [] for name in attributes}
        self._node_data = graph.nodes
        self._rows = list(adjacency.values())
        self._keys: list[Hashable] | None = [] if graph.is_multigraph() else None
        heads: list[int] = []
        sizes: list[int] = []  # of the bundles, each the parallel edges between two nodes
        for start in range(0, len(self._rows), _NODES_AT_A_TIME):
            rows = self._rows[start : start + _NODES_AT_A_TIME]
            heads += map(self.position.__getitem__, chain.from_iterable(rows))
            edges = [data for row in rows for data in row.values()]
            if self._keys is not None:
                sizes += map(len, edges)
                self._keys += chain.from_iterable(edges)
                edges = [data for bundle in edges for data in bundle.values()]
            for name, attribute in attributes.items():
                absent = math.inf if name == "capacity" else 0
                self.values[name] += [data.get(attribute, absent) for data in edges]
        self.tail = _repeated_positions(list(map(len, self._rows)))
        self.head = np.array(heads, np.int64)
        if self._keys is not None:
            self._bundle = _repeated_positions(sizes)
            self.tail, self.head = self.tail[self._bundle], self.head[self._bundle]

    def on_nodes(self, attribute: Hashable) -> list[Any]:
        values = {node: data.get(attribute, 0) for node, data in self._node_data(data=True)}
        return [values[node] for node in self.nodes]

    def edge(self, arc: int) -> tuple[Hashable, ...]:
        """An arc as NetworkX names it: its ends, and in a multigraph its key."""
        ends = self.nodes[self.tail[arc]], self.nodes[self.head[arc]]
        return ends if self._keys is None else (*ends, self._keys[arc])

    def nested(self, values: list[Any]) -> dict[Hashable, Any]:
        """One value an arc as `[tail][head]`, or in a multigraph `[tail][head][key]`."""
        if self._keys is not None:
            first = np.diff(self._bundle, prepend=-1) > 0
            entries = compress(zip(self._keys, values), first.tolist())
            bundles = [{key: value} for key, value in entries]
            for arc, bundle in zip(np.flatnonzero(~first).tolist(), self._bundle[~first].tolist()):
                bundles[bundle][self._keys[arc]] = values[arc]
            values = bundles
        # `zip` stops at the end of a row, so each dictionary takes only its own values.
        rest = iter(values)
        return {node: dict(zip(row, rest)) for node, row in zip(self.nodes, self._rows)}


def _repeated_positions(counts: list[int]) -> Array:
    return np.repeat(np.arange(len(counts)), np.array(counts, np.int64))


@contextmanager
def naming(place: Callable[[str, int], str]) -> Iterator[None]:
    """Reword a refusal of `name[position]` for the place where the caller put that value."""
    try:
        yield
    except InvalidInput as error:
        name, _, rest = str(error).partition("[")
        position, _, rest = rest.partition("]")
        if name in ("supply", "demand", "cost", "capacity", "lower") and position.isdigit():
            raise InvalidInput(place(name, int(position)) + rest) from None
        raise


def one_each(name: str, values: list[Any], unlimited: bool = False) -> Numbers:
    """Attribute values as numbers, refusing sequences, which NumPy would make a second axis of."""
    plain = all(issubclass(kind, (int, float, np.number)) for kind in set(map(type, values)))
    entries = values if plain else np.fromiter(values, object, len(values))
    return read_numbers(name, entries, unlimited=unlimited)


def negated(numbers: Numbers) -> Numbers:
    return numbers.like(0 - (exact(numbers.values) if numbers.low == -(2**63) else numbers.values))


def stored_cells(name: str, matrix: Any) -> tuple[Array, Numbers]:
    """The ascending row-major cells that a square sparse matrix stores, and their values."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InvalidInput(f"{name} has shape {matrix.shape}; it must be square")
    entries, size = matrix.tocoo(), matrix.shape[0]
    cells = entries.row.astype(np.int64) * size + entries.col
    with naming(lambda name, at: f"{name}[{entries.row[at]}, {entries.col[at]}]"):
        numbers = read_numbers(name, entries.data, unlimited=name == "capacity")
    if (cells[1:] > cells[:-1]).all():
        return cells, numbers
    # SciPy would add up repeated entries in the matrix's own type, which may be too narrow.
    cells, group = np.unique(cells, return_inverse=True)
    return cells, numbers.like(group_sums(group, numbers.values, cells.size))


def summed_matrix(row: Array, column: Array, values: Array, shape: tuple[int, int]) -> Any:
    """A `csr_array` in which the values of one cell add up, and zeros stay stored."""
    from scipy.sparse import csr_array

    if values.dtype.kind != "f" and np.abs(values.astype(np.float64)).sum() >= 2**62:
        cells, group = np.unique(row.astype(np.int64) * shape[1] + column, return_inverse=True)
        values = compact(group_sums(group, values, cells.size))
        if values.dtype.kind == "O":
            raise InvalidInput(
                "SciPy's sparse arrays cannot hold these integers; the limit is 2**63"
            )
        row, column = np.divmod(cells, shape[1])
    # Much of `scipy.sparse.csgraph` takes only 32-bit indices.
    index = np.int32 if max(*shape, values.size) < 2**31 else np.int64
    return csr_array((values, (row.astype(index), column.astype(index))), shape=shape)


def new_graph(nodes: Labels, multigraph: bool = False) -> Any:
    """A directed NetworkX graph with these nodes and no edges."""
    import networkx

    if any(node is None for node in nodes):
        raise InvalidInput("a node's label is None, which NetworkX does not allow")
    graph = networkx.MultiDiGraph() if multigraph else networkx.DiGraph()
    graph.add_nodes_from((node, {}) for node in nodes)
    return graph


def records(columns: Mapping[Hashable, list[Any]], count: int) -> list[dict[Hashable, Any]]:
    """Columns as one dictionary a row, without the columns named None and the entries of None."""
    rows: list[dict[Hashable, Any]] = [{} for _ in range(count)]
    for name, column in columns.items():
        if name is not None:
            for row, value in zip(rows, column):
                if value is not None:
                    row[name] = value
    return rows
