"""The least budget that random costs stay within, against the least preference of a used route.

The model is that of Ishii and Ge, "Fuzzy transportation problem with random transportation costs"
(2009). The budget of a plan is its mean cost plus a multiple of its standard deviation, so the
frontier is a sequence of mean-risk flows, each closing the routes that are preferred no more than
the least that the one before it used.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from netflow.engine._arc_costs import real, require_whole
from netflow.engine._checks import require, require_stated
from netflow.engine._errors import Infeasible, InvalidInput
from netflow.engine._mean_risk_flow import (
    MeanRiskFlow,
    check_moments,
    mean_risk_flow,
)
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, read_scalar
from netflow.engine._result import Progress, check_progress
from netflow.engine._risk_bounds import Moments, check_least, moments
from netflow.engine._risk_search import SAME_OBJECTIVE
from netflow.engine._wording import show
from netflow.models._chance import ChanceProblem
from netflow.models._plan import Frontier, Plan, used_routes


class ChanceCostProblem(ChanceProblem):
    model = "chance_cost"

    def __init__(
        self,
        supply: Any,
        demand: Any,
        mean: Any,
        std: Any,
        *,
        preference: Any = None,
        alpha: Any = 0.95,
        capacity: Any = None,
        sources: Any = None,
        destinations: Any = None,
    ) -> None:
        _require_alpha(read_scalar("alpha", alpha))
        super().__init__(
            supply,
            demand,
            mean,
            std,
            preference=preference,
            alpha=alpha,
            capacity=capacity,
            sources=sources,
            destinations=destinations,
        )
        reason = "chance_cost plans in whole units"
        require_whole("supply", self._supply, reason)
        require_whole("demand", self._demand, reason)
        if self._capacity is not None and not self._capacity.whole:
            matrix = self._routes.matrix(self._capacity)
            by_cell = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
            require_whole("capacity", self._capacity._replace(values=by_cell), reason)

    def _risky_network(self, routes: Array) -> tuple[Network, Numbers]:
        """The network over these routes, with their means as costs, and its arcs' deviations."""
        net = self._network(routes, cost=self._mean.take(routes))
        return net, self._arc_values(routes.size, self._std.take(routes), 0)

    def _least_preference(self, used: Array) -> Number:
        return min(self._preference.values[used].tolist(), default=1)


def _require_alpha(alpha: Number) -> None:
    if alpha < 0.5:
        raise InvalidInput(
            f"alpha is {show(alpha)}; below 0.5 the budget rewards risk, and the problem is no "
            "longer convex. Give the probability of staying within the budget, from 0.5 to below "
            "1, such as 0.95"
        )
    if alpha >= 1:
        raise InvalidInput(
            f"alpha is {show(alpha)}; normal costs have no upper limit, so no budget is certain. "
            "Give a probability from 0.5 to below 1, such as 0.95"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ChanceCostPlan(Plan):
    """One plan of the frontier of budget against preference.

    Attributes
    ----------
    budget : int or float
        The least amount that the total cost stays within, with probability `alpha`.
    preference : int or float
        The least of a used route; 1 if nothing is sent.
    mean, variance : int or float
        Those of the total cost.
    hull, solves
        The (mean, variance) points that the search for this plan met, and its number of convex
        solves, as for `mean_risk_flow`.
    weights, potentials : ndarray
        They prove that no plan that is preferred to the one before this on the frontier has a lower
        budget than this.
    cut : ndarray of bool or None
        On the last plan, a mask over the sources and then the destinations that marks places which
        more preferred routes cannot serve.
    """

    problem: ChanceCostProblem
    budget: Number
    preference: Number
    mean: Number
    variance: Number
    hull: Array
    solves: int
    weights: Array
    potentials: Array
    cut: Array | None = None

    _headline = ("budget", "preference")
    _criteria = {"budget": 1, "preference": -1}  # noqa: RUF012

    def _measures(self) -> dict[str, Array]:
        problem = self.problem
        given = {"mean": problem._mean, "std": problem._std, "preference": problem._preference}
        return {name: numbers.values[self._used] for name, numbers in given.items()}

    def _moments(self) -> Moments:
        problem = self.problem
        return moments(problem._mean, problem._std, problem.quantile, self._used, self.quantity)

    def _verify(self) -> None:
        problem = self.problem
        self._check_feasible()
        least = problem._least_preference(self._used)
        require_stated("preference", self.preference, least, tolerance=0)
        check_moments(self, "budget", self._moments(), problem.quantile)
        self._check_least(problem._preference.values >= self.preference)

    def _check_least(self, allowed: Any) -> None:
        """Check that no plan on the allowed routes has a lower budget."""
        problem = self.problem
        net, std = problem._risky_network(np.flatnonzero(problem._exists() & allowed))
        volume = float(real(self.quantity).sum())
        proof = (self.weights, self.potentials)
        check_least(net, std, problem.quantile, self._moments(), volume, proof)

    def _verify_frontier(self, frontier: Frontier[Any]) -> None:
        problem = self.problem
        preference = problem._preference.values
        self._check_least(True)
        for before, plan in pairwise(frontier):
            plan._check_least(preference > before.preference)
        last = frontier[-1]
        if last.quantity.size:
            require(last.cut is not None, "nothing shows that no plan is preferred to its last")
            capacity = np.inf if problem._capacity is None else problem._capacity.values
            last._check_cut(last.cut, np.where(preference > last.preference, capacity, 0))


def chance_cost(
    supply: Any,
    demand: Any,
    mean: Any,
    std: Any,
    *,
    preference: Any = None,
    alpha: Any = 0.95,
    capacity: Any = None,
    sources: Any = None,
    destinations: Any = None,
    progress: Progress | None = None,
) -> Frontier[ChanceCostPlan]:
    """Every efficient trade of the budget for random costs against the least preference used.

    Unit costs are independent normal variables, and quantities are integers. A plan's budget is the
    least amount that its total cost stays within, with probability `alpha`.

    Parameters
    ----------
    supply, demand : array_like
        Whole numbers: the most that each source sends, and what each destination receives.
    mean, std : array_like, shape (m, n)
        Those of each route's unit cost. `inf`, or absence from a sparse matrix, marks a missing
        route.
    preference : array_like, optional
        How welcome each route is; more is better. 1 by default, which gives a single plan.
    alpha : float, optional
        From 0.5 to below 1.
    capacity : array_like, optional
        The most that each route carries, in whole numbers.
    sources, destinations : sequence, optional
        Labels.
    progress : callable, optional
        Called with how many of the preference levels are settled, and how many there are.

    Returns
    -------
    Frontier of ChanceCostPlan
        Ascending in `budget`, and so in `preference`.

    Raises
    ------
    Infeasible
        If some destinations need more than can reach them.

    Examples
    --------
    >>> import netflow as nf
    >>> frontier = nf.chance_cost(
    ...     [9, 9], [8], mean=[[4], [5]], std=[[2], [1]], preference=[[0.5], [0.9]]
    ... )
    >>> [(round(plan.budget, 2), plan.preference) for plan in frontier]
    [(49.85, 0.5), (53.16, 0.9)]
    """
    check_progress(progress)
    problem = ChanceCostProblem(
        supply,
        demand,
        mean,
        std,
        preference=preference,
        alpha=alpha,
        capacity=capacity,
        sources=sources,
        destinations=destinations,
    )
    routes = np.flatnonzero(problem._exists())
    net, deviations = problem._risky_network(routes)
    preferences = problem._preference.values[routes]
    levels, capacities = np.unique(preferences), np.array(net.capacity)
    with problem._in_own_terms():
        result = mean_risk_flow(net, deviations, problem.quantile)

    plans: list[ChanceCostPlan] = []
    while True:
        plan = _plan(problem, routes, result)
        if plans and _no_dearer(plan, plans[-1]):
            # The plan before is dominated, but its proof covers more routes, and still holds.
            before = plans.pop()
            plan = replace(plan, weights=before.weights, potentials=before.potentials)
        plans.append(plan)
        if not plan.quantity.size:
            break
        if progress is not None:
            progress(int(np.searchsorted(levels, plan.preference, "right")), levels.size)
        capacities[: routes.size][preferences <= plan.preference] = 0
        net = net.replace(capacity=capacities)
        try:
            result = mean_risk_flow(net, deviations, problem.quantile, start=result)
        except Infeasible as error:
            plans[-1] = replace(plan, cut=np.asarray(error.cut)[: sum(problem.shape)])
            break
    if progress is not None:
        progress(levels.size, levels.size)
    return Frontier(tuple(plans))


def _plan(problem: ChanceCostProblem, routes: Array, result: MeanRiskFlow) -> ChanceCostPlan:
    source, destination, quantity = used_routes(problem, routes, result.flow)
    return ChanceCostPlan(
        problem,
        source,
        destination,
        quantity,
        result.objective,
        problem._least_preference(problem._routes.find(source, destination)),
        result.mean,
        result.variance,
        result.hull,
        result.solves,
        result.weights,
        result.potentials,
    )


def _no_dearer(plan: ChanceCostPlan, other: ChanceCostPlan) -> bool:
    if isinstance(plan.budget, int) and isinstance(other.budget, int):
        return plan.budget <= other.budget
    return plan.budget <= other.budget + SAME_OBJECTIVE * other._moments().scale
