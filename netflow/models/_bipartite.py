"""A transportation problem, and its conversion to a flow network."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np

from netflow.engine._errors import Infeasible, InvalidInput
from netflow.engine._grid import balances, fit_quantities
from netflow.engine._labels import Labels, read_labels
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, joined, read_numbers
from netflow.engine._wording import counted, named, shortage, show
from netflow.models._matrices import Routes, aligned, is_sparse, own_labels


class Bipartite:
    """The validated data that every model has. Each model's problem adds its own.

    A subclass takes exactly the arguments of its model's function (less `progress` and
    `time_limit`), and `arguments` gives them back.

    Attributes
    ----------
    model : str
        The name of the model's function.
    sources, destinations : sequence
        The labels.
    supply, demand : ndarray
        The most that each source sends, and what each destination receives.
    """

    model: ClassVar[str]

    def __init__(
        self,
        supply: Any,
        demand: Any,
        matrices: Mapping[str, Any],
        *,
        capacity: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        """`matrices` only settle the labels and the routes here; `_read` reads their values."""
        given = {**matrices, "capacity": capacity}
        self._sources, self._supply = _read_side("supply", supply, "sources", sources, given, 0)
        self._destinations, self._demand = _read_side(
            "demand", demand, "destinations", destinations, given, 1
        )
        self._routes = Routes.common_to(
            (len(self._sources), len(self._destinations)), given.items()
        )
        self._values: dict[str, Numbers] = {}
        self._capacity = None if capacity is None else self._read("capacity", capacity, at_least=0)

    def _read(self, name: str, data: Any, **rules: Any) -> Numbers:
        """Read an m x n argument as one value a route, by the rules of `Routes.read`.

        It is kept for `arguments`, and a route is missing wherever it is `inf`, capacities aside.
        """
        if own_labels(data) is not None and not is_sparse(data):
            data = aligned(name, data, self._sources, self._destinations)
        self._values[name] = numbers = self._routes.read(name, data, **rules)
        return numbers

    @property
    def sources(self) -> Labels:
        return self._sources

    @property
    def destinations(self) -> Labels:
        return self._destinations

    @property
    def supply(self) -> Array:
        return self._supply.values

    @property
    def demand(self) -> Array:
        return self._demand.values

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of sources and of destinations."""
        return self._routes.shape

    def arguments(self) -> dict[str, Any]:
        """The arguments with which the model's function solves this problem again."""
        matrices = {name: self._routes.matrix(numbers) for name, numbers in self._values.items()}
        labels = {
            name: side
            for name, side in (("sources", self.sources), ("destinations", self.destinations))
            if side != range(len(side))
        }
        return {"supply": self.supply, "demand": self.demand, **matrices, **labels}

    def __repr__(self) -> str:
        sizes = f"{counted(self.shape[0], 'source')}, {counted(self.shape[1], 'destination')}"
        return f"<{self.model} problem: {sizes}>"

    @property
    def _quantities(self) -> tuple[Numbers, ...]:
        capacity = () if self._capacity is None else (self._capacity,)
        return (self._supply, self._demand, *capacity)

    def _exists(self) -> Array:
        """A mask of the candidate routes that no matrix marks as missing."""
        exists = np.ones(self._routes.size, bool)
        for name, numbers in self._values.items():
            if numbers.unlimited and name != "capacity":
                exists &= numbers.values != math.inf
        return exists

    def _route_name(self, route: int) -> str:
        source, destination = (int(end[0]) for end in self._routes.ends(np.array([route])))
        return f"route {show(self.sources[source])} -> {show(self.destinations[destination])}"

    def _require_enough_supply(self) -> None:
        offered, wanted = self._supply.total(), self._demand.total()
        if offered < wanted and not balances(wanted - offered, wanted, self._quantities[:2]):
            raise Infeasible(
                f"the destinations need {show(wanted)}, but the sources hold {show(offered)}: "
                f"{show(wanted - offered)} short",
                np.ones(sum(self.shape), bool),
                wanted - offered,
                self,
            )

    def _network(
        self,
        routes: Array,
        *,
        cost: Any = None,
        capacity: Any = None,
        shortage_cost: Numbers | None = None,
    ) -> Network:
        """The flow network over the numbered routes, which are its first arcs.

        Nodes are the sources, the destinations, and a hub. The hub holds what is to be sent, and
        the next m arcs let each source draw up to its supply from it. With `shortage_cost`, n more
        go straight from the hub to the destinations, and carry the demand that goes unmet.
        `cost` and `capacity` have one value for each of `routes`; `capacity` defaults to the
        problem's own.
        """
        m, n = self.shape
        source, destination = self._routes.ends(routes)
        if capacity is None:
            capacity = math.inf if self._capacity is None else self._capacity.take(routes)
        cost = self._arc_values(routes.size, 0 if cost is None else cost, 0)
        capacity = self._arc_values(routes.size, capacity, self._supply)
        if shortage_cost is None:
            self._require_enough_supply()
        else:
            allowed = shortage_cost.values != math.inf
            cost = joined(cost, shortage_cost.like(np.where(allowed, shortage_cost.values, 0)))
            capacity = joined(capacity, self._demand.like(np.where(allowed, self.demand, 0)))
        from_hub = np.arange(cost.values.size - routes.size)
        return Network(
            np.concatenate([source, np.full(from_hub.size, m + n)]),
            np.concatenate([destination + m, from_hub]),
            supply=self._node_supplies(cut_to_supply=shortage_cost is None),
            cost=cost,
            capacity=capacity,
            nodes=m + n + 1,
        )

    def _arc_values(self, count: int, on_routes: Any, on_hub_arcs: Any) -> Numbers:
        """Values for the arcs of a `_network` over `count` routes."""
        return joined(
            read_numbers("values", on_routes, (count,), unlimited=True),
            read_numbers("values", on_hub_arcs, (self.shape[0],), unlimited=True),
        )

    def _node_supplies(self, cut_to_supply: bool = True) -> Numbers:
        # Summed on the grid, short decimals have a short decimal total, and so stay exact.
        margins = (self._supply, self._demand)
        grid = fit_quantities(margins, self._demand.total(), terms=self.shape[0] + 1)
        sent = wanted = int(grid.encode(self._demand).sum())
        if cut_to_supply:
            # Supply that falls short by rounding becomes an imbalance, which the engine forgives.
            sent = min(sent, int(grid.encode(self._supply, sent).sum()))
        hub = read_numbers("supply", [grid.value(sent)])
        hub = hub._replace(precision=max(numbers.precision for numbers in (hub, *margins)))
        sources = read_numbers("supply", 0, self.shape[:1])
        # What the total loses as a float must not be forgiven too: it may be a whole demand.
        return joined(sources, self._demand.like(-self.demand), hub)._replace(closed=sent == wanted)

    def _infeasible(self, cut: Array, shortfall: Number) -> Infeasible:
        """The error for a mask, over the sources and then the destinations, that is short."""
        m, n = self.shape
        short = np.flatnonzero(cut[m : m + n] & (self.demand > 0))
        who = named("destination", self.destinations, short)
        message = shortage(who, short.size, self._demand.total(short), shortfall)
        return Infeasible(message, cut[: m + n], shortfall, self)

    @contextmanager
    def _in_own_terms(self) -> Iterator[None]:
        """Reword the engine's `Infeasible` about a `_network` for the user's labels."""
        try:
            yield
        except Infeasible as error:
            if not isinstance(error.problem, Network) or error.cut is None:
                raise
            raise self._infeasible(error.cut, error.shortfall) from None


def _read_side(
    name: str, data: Any, labels_name: str, labels: Any, matrices: Mapping[str, Any], axis: int
) -> tuple[Labels, Numbers]:
    """The labels and the amounts of the sources (axis 0) or of the destinations (axis 1)."""
    if labels is None:
        for matrix in matrices.values():
            if (labels := own_labels(matrix, axis)) is not None:
                break
        else:
            labels = own_labels(data)
    if labels is not None:
        labels = read_labels(labels_name, labels)
        data = aligned(name, data, labels)
    amounts = read_numbers(name, data, unlimited=axis == 0, at_least=0)
    if amounts.values.ndim == 0:
        shapes = [np.shape(x) for x in matrices.values() if hasattr(x, "shape")]
        shapes += [(len(x), len(x[0])) for x in matrices.values() if _has_rows(x)]
        counts = [shape[axis] for shape in shapes if len(shape) >= 2]
        if labels is not None or counts:
            count = counts[0] if labels is None else len(labels)
            amounts = amounts.like(np.full(count, amounts.values))
    if amounts.values.ndim != 1:
        raise InvalidInput(
            f"{name} has shape {amounts.values.shape}; expected one number for each of the "
            f"{labels_name}"
        )
    count = amounts.values.size
    if labels is not None and len(labels) != count:
        raise InvalidInput(f"{name} has {count} entries, but there are {len(labels)} {labels_name}")
    return range(count) if labels is None else labels, amounts


def _has_rows(data: Any) -> bool:
    return isinstance(data, (list, tuple)) and len(data) > 0 and isinstance(data[0], (list, tuple))
