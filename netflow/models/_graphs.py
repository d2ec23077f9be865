"""Plans as NetworkX graphs and SciPy sparse arrays."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, cast

from netflow.engine._foreign import new_graph, records, summed_matrix
from netflow.engine._labels import pick

if TYPE_CHECKING:
    from netflow.models._plan import Plan


class PlanConversions:
    """The methods that convert a `Plan`."""

    def to_networkx(self, *, flow: Hashable = "flow") -> Any:
        """The used routes as a bipartite NetworkX graph, with every source and destination.

        Nodes are the labels. If a source and a destination share one, as they do by default, nodes
        are `("source", label)` and `("destination", label)`. Sources have the attributes
        `bipartite=0` and `supply`; destinations have `bipartite=1` and `demand`.

        Parameters
        ----------
        flow : hashable, optional
            The edge attribute for the quantity. Edges also have the other columns of `to_pandas`.

        Returns
        -------
        networkx.DiGraph

        Examples
        --------
        >>> import netflow as nf
        >>> plan = nf.transport([5], [3], [[2]], sources=["mill"], destinations=["shop"])
        >>> list(plan.to_networkx().edges(data="flow"))
        [('mill', 'shop', 3)]
        """
        plan = cast("Plan", self)
        problem = plan.problem
        sources, destinations = problem.sources, problem.destinations
        if not set(sources).isdisjoint(destinations):
            sources = [("source", label) for label in sources]
            destinations = [("destination", label) for label in destinations]
        graph = new_graph([*sources, *destinations])
        sides = (sources, "supply", problem.supply), (destinations, "demand", problem.demand)
        for side, (nodes, name, amounts) in enumerate(sides):
            for node, amount in zip(nodes, amounts.tolist()):
                graph.nodes[node].update({"bipartite": side, name: amount})
        columns: dict[Hashable, list[Any]] = {
            name: column.tolist() for name, column in plan._measures().items()
        }
        edges = records(columns | {flow: plan.quantity.tolist()}, plan.quantity.size)
        ends = pick(sources, plan.source_index), pick(destinations, plan.destination_index)
        graph.add_edges_from(zip(*ends, edges))
        return graph

    def to_sparse(self) -> Any:
        """The m x n quantities, stored for the used routes only.

        Returns
        -------
        scipy.sparse.csr_array

        Examples
        --------
        >>> import netflow as nf
        >>> nf.transport([5, 5], [3], [[2], [1]]).to_sparse().toarray()
        array([[0],
               [3]])
        """
        plan = cast("Plan", self)
        ends = plan.source_index, plan.destination_index
        return summed_matrix(*ends, plan.quantity, plan.problem.shape)
