"""Networks and flows to and from NetworkX graphs and SciPy sparse arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._foreign import (
    GraphArcs,
    naming,
    negated,
    new_graph,
    one_each,
    records,
    stored_cells,
    summed_matrix,
)
from netflow.engine._labels import pick
from netflow.engine._numbers import Array, Numbers, exact
from netflow.engine._wording import show

if TYPE_CHECKING:
    from netflow.engine._network import Network


def _listed(numbers: Numbers) -> list[Any]:
    """Python numbers, integers if they are whole, with None for unlimited."""
    values = exact(numbers.values) if numbers.whole else numbers.values
    return [None if value == math.inf else value for value in values.tolist()]


class NetworkConversions:
    """The methods that convert a `Network`."""

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        demand: Hashable = "demand",
        supply: Hashable = None,
        cost: Hashable = "weight",
        capacity: Hashable = "capacity",
        lower: Hashable = "lower",
    ) -> Network:
        """The network of a NetworkX graph, with its nodes as labels.

        Arcs come in the order of `graph.edges`. An undirected edge becomes an arc each way, in the
        order of `graph.to_directed().edges`.

        Parameters
        ----------
        graph : networkx.Graph
            Directed or not, with or without parallel edges.
        demand, supply : hashable, optional
            The node attribute that holds demand, as in NetworkX; or, if `supply` is given, the one
            that holds supply, which is minus demand.
        cost, capacity, lower : hashable, optional
            The edge attributes to read, or None for none. An absent capacity is unlimited, and
            any other absent value is 0.

        Returns
        -------
        Network

        Examples
        --------
        >>> import netflow as nf, networkx as nx
        >>> graph = nx.DiGraph([("mill", "shop", {"miles": 7})])
        >>> nf.Network.from_networkx(graph, cost="miles").cost
        array([7])
        """
        if not hasattr(graph, "adjacency"):
            raise InvalidInput(f"graph is a {type(graph).__name__}; it must be a NetworkX graph")
        arcs = GraphArcs(graph, cost=cost, capacity=capacity, lower=lower)

        def place(name: str, at: int) -> str:
            if name in ("supply", "demand"):
                return f"the {name} of node {show(arcs.nodes[at])}"
            return f"the {name} of edge {show(arcs.edge(at))}"

        with naming(place):
            if supply is None:
                supplies = negated(one_each("demand", arcs.on_nodes(demand)))
            else:
                supplies = one_each("supply", arcs.on_nodes(supply))
            lowers = one_each("lower", arcs.values["lower"])
            if lowers.size and not graph.is_directed():
                raise InvalidInput("graph is undirected, so its edges cannot have lower bounds")
            return cast("type[Network]", cls)(
                arcs.tail,
                arcs.head,
                supply=supplies,
                cost=one_each("cost", arcs.values["cost"]),
                capacity=one_each("capacity", arcs.values["capacity"], unlimited=True),
                lower=lowers,
                nodes=arcs.nodes,
            )

    def to_networkx(
        self,
        *,
        demand: Hashable = "demand",
        supply: Hashable = None,
        cost: Hashable = "weight",
        capacity: Hashable = "capacity",
        lower: Hashable = "lower",
        multigraph: bool = False,
    ) -> Any:
        """The network as a NetworkX graph, ready for NetworkX's flow functions.

        Parameters
        ----------
        demand, supply, cost, capacity, lower : hashable, optional
            The attributes to write, as in `from_networkx`; None leaves one out. Unlimited
            capacities and lower bounds of 0 are not written.
        multigraph : bool, optional
            Give a multigraph even if no arcs are parallel.

        Returns
        -------
        networkx.DiGraph or networkx.MultiDiGraph
            In a multigraph, an edge's key is its arc's position.

        Examples
        --------
        >>> import netflow as nf
        >>> list(nf.Network(["mill"], ["shop"], cost=7, capacity=3).to_networkx().edges(data=True))
        [('mill', 'shop', {'weight': 7, 'capacity': 3})]
        """
        net = cast("Network", self)
        multigraph = multigraph or _first_parallel_arcs(net) is not None
        graph = new_graph(net.nodes, multigraph)
        if supply is None:
            amounts = {demand: _listed(negated(net._supply))}
        else:
            amounts = {supply: _listed(net._supply)}
        graph.add_nodes_from(zip(net.nodes, records(amounts, net.node_count)))
        columns = {
            cost: _listed(net._cost),
            capacity: _listed(net._capacity),
            lower: [bound or None for bound in _listed(net._lower)],
        }
        graph.add_edges_from(zip(*_edges(net, multigraph), records(columns, net.arc_count)))
        return graph

    @classmethod
    def from_sparse(
        cls,
        capacity: Any = None,
        *,
        cost: Any = None,
        lower: Any = None,
        supply: Any = None,
        nodes: Any = None,
    ) -> Network:
        """The network with an arc from i to j wherever a sparse matrix stores an entry (i, j).

        A stored zero is an arc too. Arcs come in row-major order.

        Parameters
        ----------
        capacity, cost, lower : sparse array or number, optional
            Square matrices in any format, at least one of them; a number applies to every arc. As
            in SciPy, repeated entries add up, and a matrix is 0 where it stores nothing.
        supply, nodes : optional
            As for `Network`.

        Returns
        -------
        Network

        Examples
        --------
        >>> import netflow as nf
        >>> from scipy.sparse import csr_array
        >>> nf.Network.from_sparse(csr_array([[0, 5, 1], [0, 0, 3], [0, 0, 0]]), cost=2)
        Network(3 nodes, 3 arcs)
        """
        from scipy.sparse import issparse

        values = {"capacity": capacity, "cost": cost, "lower": lower}
        matrices = {name: data for name, data in values.items() if issparse(data)}
        for name, data in values.items():
            if name not in matrices and (isinstance(data, (list, tuple)) or np.ndim(data)):
                raise InvalidInput(f"{name} must be a SciPy sparse array or one number")
        if not matrices:
            raise InvalidInput("one of capacity, cost and lower must be a SciPy sparse array")
        stored = {name: stored_cells(name, matrix) for name, matrix in matrices.items()}
        first, *others = matrices
        cells, size = stored[first][0], matrices[first].shape[0]
        for name in others:
            if matrices[name].shape != (size, size):
                shapes = f"{matrices[name].shape}, but {first} has {(size, size)}"
                raise InvalidInput(f"{name} has shape {shapes}")
            cells = np.union1d(cells, stored[name][0])
        for name, (own, numbers) in stored.items():
            values[name] = numbers
            if own.size < cells.size:
                spread = np.zeros(cells.size, numbers.values.dtype)
                spread[np.searchsorted(cells, own)] = numbers.values
                values[name] = numbers.like(spread)
        tail, head = np.divmod(cells, size or 1)

        def place(name: str, at: int) -> str:
            return f"supply[{at}]" if name == "supply" else f"{name}[{tail[at]}, {head[at]}]"

        with naming(place):
            net = cast("type[Network]", cls)(
                tail, head, supply=supply, nodes=size if nodes is None else nodes, **values
            )
        if net.node_count != size:
            raise InvalidInput(f"nodes gives {net.node_count} nodes, but {first} has {size} rows")
        return net

    def to_sparse(self, values: str = "capacity") -> Any:
        """One of the arcs' arrays as a square matrix, with an entry for every arc, zeros included.

        Parameters
        ----------
        values : {"capacity", "cost", "lower"}
            The bounds of parallel arcs add up; their costs must be equal.

        Returns
        -------
        scipy.sparse.csr_array

        Examples
        --------
        >>> import netflow as nf
        >>> nf.Network([0, 0], [1, 1], capacity=[2, 3]).to_sparse().toarray()
        array([[0, 5],
               [0, 0]])
        """
        net = cast("Network", self)
        if values not in ("capacity", "cost", "lower"):
            raise InvalidInput(f"values is {values!r}; it must be 'capacity', 'cost' or 'lower'")
        entries, kept = getattr(net, values), np.arange(net.arc_count)
        if values == "cost" and (first := _first_parallel_arcs(net)) is not None:
            differs = entries != entries[first]
            if differs.any():
                name = net._arc_name(int(np.argmax(differs)))
                raise InvalidInput(f"{name} is parallel to an arc of another cost")
            kept = np.unique(first)
        shape = (net.node_count, net.node_count)
        return summed_matrix(net.tail[kept], net.head[kept], entries[kept], shape)


def _first_parallel_arcs(net: Network) -> Array | None:
    """For each arc, the first arc with the same ends; None if no arcs are parallel."""
    cells = net.tail.astype(np.int64) * net.node_count + net.head
    _, first, group = np.unique(cells, return_index=True, return_inverse=True)
    return first[group] if first.size < cells.size else None


def _edges(net: Network, multigraph: bool) -> list[Iterable[Hashable]]:
    """The columns that name each arc's edge: its ends, and in a multigraph its key."""
    keys = [range(net.arc_count)] if multigraph else []
    return [pick(net.nodes, net.tail), pick(net.nodes, net.head), *keys]


class FlowConversions:
    """The methods that convert a `Flow`."""

    network: Network
    flow: Array

    def to_networkx(self, *, flow: Hashable = "flow", **options: Any) -> Any:
        """The network as a NetworkX graph, with the flow on every edge.

        Parameters
        ----------
        flow : hashable, optional
            The edge attribute for the flow.
        **options
            As for `Network.to_networkx`.

        Returns
        -------
        networkx.DiGraph or networkx.MultiDiGraph

        Examples
        --------
        >>> import netflow as nf
        >>> net = nf.Network(["mill"], ["shop"], supply=[2, -2], cost=7)
        >>> nf.min_cost_flow(net).to_networkx()["mill"]["shop"]
        {'weight': 7, 'flow': 2}
        """
        graph = self.network.to_networkx(**options)
        edges = zip(*_edges(self.network, graph.is_multigraph()))
        for edge, amount in zip(edges, self.flow.tolist()):
            graph.edges[edge][flow] = amount
        return graph

    def to_sparse(self) -> Any:
        """The flow from each node to each other, stored where it is not 0. Parallel arcs add up.

        Returns
        -------
        scipy.sparse.csr_array

        Examples
        --------
        >>> import netflow as nf
        >>> nf.min_cost_flow(nf.Network([0], [1], supply=[2, -2])).to_sparse().toarray()
        array([[0, 2],
               [0, 0]])
        """
        net, used = self.network, np.flatnonzero(self.flow)
        shape = (net.node_count, net.node_count)
        return summed_matrix(net.tail[used], net.head[used], self.flow[used], shape)
