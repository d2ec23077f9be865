"""What the models return: a Plan, or a Frontier of them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar, overload

import numpy as np

from netflow.engine._checks import (
    TOLERANCE,
    alike,
    comparable,
    require,
    require_all,
    rounding_margin,
    stated_array,
)
from netflow.engine._cuts import is_negative, signed_sum
from netflow.engine._grid import balances
from netflow.engine._labels import pick
from netflow.engine._numbers import Array, Number, frozen, group_sums, read_numbers
from netflow.engine._result import Result
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite
from netflow.models._graphs import PlanConversions


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result, PlanConversions):
    """How much goes along each used route. Each model's plan adds its own values.

    Attributes
    ----------
    problem
        What was solved: its `model`, `supply`, `demand`, `sources`, `destinations` and
        `arguments()`.
    source_index, destination_index, quantity : ndarray
        The used routes, in row-major order, and the positive quantity on each.
    """

    problem: Bipartite
    source_index: Array
    destination_index: Array
    quantity: Array

    _row_noun = "route"
    # For a plan on a frontier: the values that are traded, the sorting one first, each with +1 if
    # less is better and -1 if more is.
    _criteria: ClassVar[dict[str, int]] = {}

    @cached_property
    def flow(self) -> Array:
        """The m x n array of quantities, built on first use."""
        flow = np.zeros(self.problem.shape, self.quantity.dtype)
        flow[self.source_index, self.destination_index] = self.quantity
        return frozen(flow)

    @property
    def routes(self) -> list[tuple[Hashable, Hashable, Number]]:
        """The (source, destination, quantity) of each used route."""
        return list(zip(*Plan._columns(self, measures=False).values()))

    @cached_property
    def _used(self) -> Array:
        """The used routes' numbers among the problem's routes."""
        return self.problem._routes.find(self.source_index, self.destination_index)

    def _measures(self) -> dict[str, Array]:
        """The model's own values for each used route, by heading, the most telling first."""
        return {}

    def _row_count(self) -> int:
        return self.quantity.size

    def _columns(self, most: int | None = None, measures: bool = True) -> dict[str, Sequence[Any]]:
        values = {"quantity": self.quantity, **(self._measures() if measures else {})}
        return {
            "source": pick(self.problem.sources, self.source_index[:most]),
            "destination": pick(self.problem.destinations, self.destination_index[:most]),
            **{name: column[:most].tolist() for name, column in values.items()},
        }

    def _check_feasible(self, *, fractional: bool = False, unmet: Array | None = None) -> Array:
        """Check the routes, capacities and margins; return the quantities in `comparable` form.

        A `fractional` plan need not be whole on whole data. `unmet` is demand that goes unserved.
        """
        problem, (m, n) = self.problem, self.problem.shape
        whole = not fractional and all(numbers.whole for numbers in problem._quantities)
        quantity = stated_array("quantity", self.quantity, (np.size(self.quantity),), whole)
        for name, count in (("source_index", m), ("destination_index", n)):
            index = np.asarray(getattr(self, name))
            require(
                index.shape == quantity.shape
                and index.dtype.kind == "i"
                and ((index >= 0) & (index < count)).all(),
                f"its {name} does not fit the problem",
            )
        used = self._used
        require((used >= 0).all() and problem._exists()[used].all(), "it uses a missing route")
        require(np.unique(used).size == used.size, "it lists a route twice")
        require_all(quantity > 0, lambda at: self._carries(quantity, at))
        if problem._capacity is not None:
            self._check_capacities(quantity, problem._capacity.values[used])

        relative = 0 if whole else TOLERANCE
        margin = self._margin()
        supply, demand = comparable(problem.supply, whole), comparable(problem.demand, whole)
        sent = group_sums(self.source_index, quantity, m)
        received = group_sums(self.destination_index, quantity, n)
        require_all(
            sent <= supply * (1 + relative) + margin,
            lambda i: f"{show(problem.sources[i])} sends {show(sent[i])} of {show(supply[i])}",
        )
        served = received if unmet is None else received + unmet
        require_all(
            np.abs(served - demand) <= demand * relative + margin,
            lambda j: (
                f"{show(problem.destinations[j])} receives {show(received[j])}, "
                f"not {show(demand[j])}"
            ),
        )
        return quantity

    def _carries(self, quantity: Array, at: int) -> str:
        return f"{self.problem._route_name(self._used[at])} carries {show(quantity[at])}"

    def _check_capacities(self, quantity: Array, capacity: Array) -> None:
        """Check the used routes' quantities, in `comparable` form, against their capacities."""
        whole = quantity.dtype.kind != "f"
        capacity = comparable(capacity, whole)
        require_all(
            quantity <= (capacity if whole else capacity * (1 + TOLERANCE)),
            lambda at: f"{self._carries(quantity, at)}, above {show(capacity[at])}",
        )

    def _check_cut(self, cut: Any, capacity: Array) -> None:
        """Check that, with these capacities of all routes, the cut's destinations go short."""
        problem, (m, n) = self.problem, self.problem.shape
        cut = np.asarray(cut)
        require(cut.shape == (m + n,) and cut.dtype == bool, "its cut does not fit the problem")
        whole = all(numbers.whole for numbers in problem._quantities)
        routes = np.flatnonzero(problem._exists() & (capacity > 0))
        source, destination = problem._routes.ends(routes)
        entering = cut[m + destination]
        need = problem._demand.total(cut[m:])
        # Clipping at the need keeps unlimited values out of the sums, and changes no verdict.
        room = np.minimum(*alike(whole, capacity[routes[entering]], np.array([need], object)))
        room = comparable(room, whole)
        drained = comparable(problem.supply, whole) <= group_sums(source[entering], room, m)
        # Either its supply or its routes bound what a source brings. The terms are summed at once,
        # so that a small demand is not lost beside a large one.
        through = capacity[routes[entering & ~drained[source]]]
        limits = read_numbers("capacity", through, unlimited=True)
        terms = [(1, problem._supply, drained), (1, limits, np.arange(through.size))]
        terms.append((-1, problem._demand, cut[m:]))
        short = is_negative(terms) and signed_sum(terms) < -self._forgiven()
        require(short, "its cut does not rule out a better plan")

    def _verify_frontier(self, frontier: Frontier[Any]) -> None:
        """Check what the model can prove of a whole frontier of valid plans, beyond its order."""

    def _margin(self) -> Number:
        """How far a source or a destination may be from its amount by rounding alone."""
        problem = self.problem
        return rounding_margin(problem._quantities, problem._demand.total(), self._forgiven())

    def _forgiven(self) -> Number:
        """How far the total supply is below the total demand, if that is only by rounding."""
        problem = self.problem
        offered, wanted = problem._supply.total(), problem._demand.total()
        short = wanted - offered if offered < wanted else 0
        return short if balances(short, wanted, problem._quantities[:2]) else 0


def used_routes(problem: Bipartite, routes: Array, flow: Array) -> tuple[Array, Array, Array]:
    """A Plan's three arrays, from a flow on the `_network` over these ascending routes."""
    used = np.flatnonzero(flow[: routes.size])
    return (*problem._routes.ends(routes[used]), flow[used])


PlanType = TypeVar("PlanType", bound=Plan)


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result, Sequence[PlanType], Generic[PlanType]):
    """A sequence of plans, one for each non-dominated pair of values, ascending in the first.

    Attributes
    ----------
    plans : tuple of Plan
        At least one.
    """

    plans: tuple[PlanType, ...]

    _row_noun = "plan"

    @property
    def problem(self) -> Bipartite:
        """What was solved."""
        return self.plans[0].problem

    @property
    def criteria(self) -> tuple[str, ...]:
        """The names of the two values that the plans trade."""
        return tuple(self.plans[0]._criteria)

    def __len__(self) -> int:
        return len(self.plans)

    @overload
    def __getitem__(self, index: int) -> PlanType: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[PlanType, ...]: ...
    def __getitem__(self, index: int | slice) -> PlanType | tuple[PlanType, ...]:
        return self.plans[index]

    def _row_count(self) -> int:
        return len(self.plans)

    def _columns(self, most: int | None = None) -> dict[str, Sequence[Any]]:
        plans = self.plans[:most]
        columns: dict[str, Sequence[Any]] = {
            name: [getattr(plan, name) for plan in plans] for name in self.criteria
        }
        return columns | {"routes": [plan._row_count() for plan in plans]}

    def _verify(self) -> None:
        require(self.plans, "it has no plan")
        for plan in self.plans:
            require(plan.problem is self.problem, "its plans are of different problems")
            plan._verify()
        (first, _), (second, sense) = self.plans[0]._criteria.items()
        for at, (plan, after) in enumerate(zip(self.plans, self.plans[1:])):
            require(
                getattr(plan, first) < getattr(after, first)
                and sense * getattr(plan, second) > sense * getattr(after, second),
                f"plans {at} and {at + 1} are out of order, or one dominates the other",
            )
        self.plans[0]._verify_frontier(self)
