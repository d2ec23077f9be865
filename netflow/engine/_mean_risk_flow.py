"""The integer flow of least mean + k standard deviations.

The objective is concave in (mean, variance), so its least value is at a vertex of the lower hull of
those pairs, and each vertex is the optimum of mean + weight * variance for some weight: a convex
flow. The weight k / (2 t) favours flows whose deviation is near t. The search aims at deviations
that its solves have not yet ruled out, until there are none.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netflow.engine._arc_costs import QuadraticCosts, real, require_whole_quantities
from netflow.engine._checks import TOLERANCE, check_feasible, require, require_stated, stated_array
from netflow.engine._convex_cost_flow import read_start
from netflow.engine._convex_solve import (
    Basis,
    Solution,
    about,
    require_least_cost,
    scale_quantities,
    solve_convex,
)
from netflow.engine._curves import Quadratic
from netflow.engine._errors import InvalidInput, Unbounded
from netflow.engine._flow import Flow
from netflow.engine._negative_cycles import require_bounded
from netflow.engine._network import Network, read_network
from netflow.engine._numbers import Array, Number, Numbers, read_numbers, read_scalar
from netflow.engine._result import Progress, check_progress
from netflow.engine._risk_bounds import (
    Bounds,
    Moments,
    Range,
    check_least,
    dual_bounds,
    gaps,
    moments,
    weighted_variances,
)
from netflow.engine._scaled import ScaledNetwork
from netflow.engine._wording import named, show

# Objectives closer than this, relative to their terms, differ by rounding alone.
SAME_OBJECTIVE = 1e-13
_ROUNDING = 1e-15  # of a sum of floats, relative to its terms

# These steer the search, and do not change its answer.
_WIDENING = 4  # how much further from the best flow each aim is than what is already ruled out
_USUAL_SOLVES = 6


@dataclass(frozen=True, eq=False, repr=False)
class MeanRiskFlow(Flow):
    """An integer flow of least mean + k standard deviations, and the proof that it is.

    Attributes
    ----------
    std : ndarray
    k : int or float
    objective : int or float
        ``mean + k * sqrt(variance)``.
    mean, variance : int or float
        Those of the flow's total cost; exact Python ints for whole data.
    hull : ndarray, shape (points, 2)
        The (mean, variance) of each distinct flow that the search met, by rising mean. All lie on
        the lower convex hull of the integer flows.
    solves : int
        The number of convex flow problems that were solved.
    weights, potentials : ndarray, shapes (solves,) and (solves, nodes)
        The weight of the variance in each, and its potentials. Together they prove the optimum.
    """

    std: Array
    k: Number
    objective: Number
    mean: Number
    variance: Number
    hull: Array
    solves: int
    weights: Array
    potentials: Array

    _headline = ("objective", "mean", "variance", "solves")

    def _verify(self) -> None:
        net = self.network
        std, k = _read_risk(net, self.std, self.k)
        flow = check_feasible(net, self.flow)
        used = np.flatnonzero(flow != 0)
        actual = moments(net._cost, std, k, used, flow[used])
        check_moments(self, "objective", actual, k)
        volume = float(np.abs(real(flow)).sum())
        check_least(net, std, k, actual, volume, (self.weights, self.potentials))


def check_moments(result: Any, objective: str, actual: Moments, k: Number) -> None:
    """Check a result's stated objective, `mean`, `variance` and `hull`."""
    require_stated(objective, getattr(result, objective), actual.objective, actual.scale)
    require_stated("mean", result.mean, actual.mean, actual.scale)
    require_stated("variance", result.variance, actual.variance)
    mean, variance = stated_array("hull", result.hull, (np.size(result.hull) // 2, 2), False).T
    margin = TOLERANCE * actual.scale
    own = (np.abs(mean - actual.mean) <= margin) & (
        np.abs(variance - actual.variance) <= TOLERANCE * actual.variance
    )
    require(own.any(), "its own mean and variance are not on its hull")
    # Variances below the least float are stored as 0.
    beats = mean + k * np.sqrt(np.maximum(variance, 1e-307)) < actual.objective - margin
    require(not beats.any(), "a point of its hull has a lower objective")


def mean_risk_flow(
    net: Network, std: Any, k: Any, *, start: Any = None, progress: Progress | None = None
) -> MeanRiskFlow:
    """The integer flow x of least ``net.cost @ x + k * sqrt(sum((std * x) ** 2))``.

    That is the mean plus `k` standard deviations of the total cost, when the arcs' unit costs are
    independent. The optimum is global.

    Parameters
    ----------
    net : Network
        Its supplies and bounds must be whole. Its costs are the means.
    std : number or array_like
        The standard deviation of each arc's unit cost; at least 0.
    k : number
        At least 0.
    start : Flow or array_like, optional
        An earlier result on the same arcs, or a flow, to go on from.
    progress : callable, optional
        Called with the number of solves so far, and None.

    Returns
    -------
    MeanRiskFlow
        With `objective`, `flow`, `mean`, `variance`, the `hull` points met and the `solves` made.

    Raises
    ------
    Infeasible
        If no flow meets the supplies.
    Unbounded
        If flow round unlimited cycles gains more than its risk costs.

    Examples
    --------
    >>> import netflow as nf
    >>> net = nf.Network([0, 0], [1, 1], supply=[10, -10], cost=[4, 5])
    >>> result = nf.mean_risk_flow(net, std=[2, 1], k=2)
    >>> result.flow.tolist(), round(result.objective, 4)
    ([3, 7], 65.4391)
    """
    check_progress(progress)
    net = read_network(net)
    deviations, k = _read_risk(net, std, k)
    search = _Search(net, deviations, k)
    with about(net):
        search.begin(read_start(net, start))
        while True:
            if progress is not None:
                progress(len(search.visits), None)
            aim = search.next_aim()
            if aim is None:
                return search.result()
            search.visit(aim, search.nearest(aim).basis)


def _read_risk(net: Network, std: Any, k: Any) -> tuple[Numbers, Number]:
    require_whole_quantities(net, "the optimum is over integer flows")
    return read_numbers("std", std, (net.arc_count,), at_least=0), read_scalar("k", k, at_least=0)


class _Visit(NamedTuple):
    aim: float
    found: Moments
    bounds: Bounds
    potential: Array
    basis: Basis


class _Search:
    """The solves so far, and where to make the next."""

    def __init__(self, net: Network, std: Numbers, k: Number) -> None:
        self.net, self.std, self.k = net, std, k
        self.real_std = real(std.values)
        self.risky = k > 0 and std.high > 0 and net.arc_count > 0
        self.visits: list[_Visit] = []
        self.scaled: ScaledNetwork | None = None

    def begin(self, start: Basis | None) -> None:
        aim = 0.0
        if start is not None:
            flow = start.flow if start.grid is None else start.grid.decode(start.flow)
            with np.errstate(over="ignore"):
                aim = math.hypot(*(self.real_std[start.arcs] * real(flow)).tolist())
        self.visit(aim if 0 < aim < math.inf else self._usual_deviation(), start)
        self._require_bounded()

    def _usual_deviation(self) -> float:
        """The deviation if each node with a supply shared a usual one among a few usual arcs."""
        if not self.risky:
            return 1.0
        amounts = np.abs(real(self.net.supply[self.net.supply != 0]))
        std = self.real_std[self.real_std > 0]
        usual = float(np.median(amounts)) * math.sqrt(amounts.size) if amounts.size else 1.0
        return usual * float(np.median(std[:: 1 + std.size // 1024] / 3))

    def _costs(self, net: Network, aim: float) -> tuple[float, QuadraticCosts]:
        """The weight that favours the deviation `aim`, and the arcs' costs with it."""
        if not self.risky:
            return 0.0, QuadraticCosts(net, Quadratic(0))
        weight = self.k / (2 * aim) if aim else math.inf
        if not 0 < weight < math.inf:
            raise InvalidInput("k and the standard deviations are too far apart for floats to hold")
        square = read_numbers("variance", weighted_variances(self.real_std, weight))
        return weight, QuadraticCosts(net, Quadratic(square._replace(places=-1)))

    def _moments(self, solution: Solution) -> Moments:
        used = solution.basis.arcs
        return moments(self.net._cost, self.std, self.k, used, solution.flow[used])

    def visit(self, aim: float, start: Basis | None) -> None:
        weight, costs = self._costs(self.net, aim)
        if self.scaled is None or costs.may_gain:  # the room for cycles depends on the weight
            self.scaled = scale_quantities(costs)
        solution = solve_convex(costs, start, self.scaled)
        if not self.visits:
            require_least_cost(costs)
        found, potential = self._moments(solution), real(solution.potential)
        bounds = self._bounds(weight, solution, found)._replace(least=float(solution.cost))
        self.visits.append(_Visit(aim, found, bounds, potential, solution.basis))

    def _bounds(self, weight: float, solution: Solution, found: Moments) -> Bounds:
        net, potential, offset = self.net, solution.potential, 0.0
        if solution.reduced is not None:
            # Huge potentials would blur small reduced costs into zero, and so rule out too much.
            # Reducing the costs shifts the mean of every flow alike.
            net, potential = net.replace(cost=solution.reduced), np.zeros(net.node_count)
            terms = solution.reduced * real(solution.flow)
            offset = float(found.mean - terms.sum() - _ROUNDING * np.abs(terms).sum())
        bounds = dual_bounds(net, self.real_std, weight, potential, 2 * solution.step, -_ROUNDING)
        return bounds._replace(intercept=bounds.intercept + offset)

    def _require_bounded(self) -> None:
        """Raise `Unbounded` if some circulation on unlimited arcs has a negative objective.

        The objective is homogeneous, so the best circulation of a very large size settles it.
        """
        net = self.net
        if not self.risky or net._cost.low >= 0:
            return
        endless = net.capacity == math.inf
        if not (endless & (net.cost < 0)).any():
            return
        rays = net.replace(supply=0, lower=0, capacity=np.where(endless, math.inf, 0))
        aim = 2.0**24 * (self.real_std[endless].max() or 1.0)
        solution = solve_convex(self._costs(rays, aim)[1])
        found = self._moments(solution)
        if found.objective >= -1e-12 * found.scale:
            return
        try:
            require_bounded(rays.replace(capacity=np.where(solution.flow != 0, math.inf, 0)))
        except Unbounded as error:
            nodes = named("node", net.nodes, net.tail[error.cycle].tolist())
            raise Unbounded(
                f"the objective has no lower limit: flow round unlimited cycles, such as that "
                f"through {nodes}, gains more than {show(self.k)} standard deviations",
                error.cycle,
            ) from None

    def best(self) -> _Visit:
        return min(self.visits, key=lambda visit: visit.found.objective)

    def nearest(self, aim: float) -> _Visit:
        return min(self.visits, key=lambda visit: abs(math.log(visit.aim) - math.log(aim)))

    def _open_ranges(self) -> list[Range]:
        best = self.best().found
        level = best.objective - SAME_OBJECTIVE * best.scale
        ranges: list[Range] = []
        for visit in self.visits:
            ranges += visit.bounds.ruled_out(self.k, level)
            # The first bound implies this range. Adding it keeps rounding from stalling the search.
            ends = visit.aim, visit.found.deviation
            ranges.append((min(ends), max(ends)))
        return gaps(ranges)

    def next_aim(self) -> float | None:
        """A deviation that is not yet ruled out, or None if the best flow is proved optimal.

        A solve rules out everything between its aim and the deviation that it finds, so it either
        meets a new vertex or clears one side of its gap.
        """
        open_ranges = self._open_ranges() if self.risky else []
        if not open_ranges:
            return None
        best = self.best()
        centre = best.found.deviation
        # Within about one unit on each used arc, whole flows differ from fractional ones, and the
        # straight bound is too weak to help.
        grain = math.hypot(*self.real_std[best.basis.arcs].tolist()) / 2
        # Where the objective is nearly flat, short steps would creep; these grow into bisection.
        grain *= _WIDENING ** min(max(len(self.visits) - _USUAL_SOLVES, 0), 40)
        guess = self._fixed_point()
        if abs(best.aim - centre) > grain and any(low < guess < high for low, high in open_ranges):
            return guess
        low, high = min(open_ranges, key=lambda gap: max(gap[0] - centre, centre - gap[1]))
        middle = (low + high) / 2 if high < math.inf else _WIDENING * low or 1.0
        if middle > centre:
            aim = min(centre + max(_WIDENING * (low - centre), grain), middle)
        else:
            aim = max(centre - max(_WIDENING * (centre - high), grain), middle)
        return aim if low < aim < high else middle

    def _fixed_point(self) -> float:
        """Where aim and deviation would agree, by the secant through the two closest to it."""
        pairs = sorted(
            ((visit.aim, visit.found.deviation) for visit in self.visits),
            key=lambda pair: abs(pair[1] - pair[0]) / (pair[1] + pair[0]),
        )
        (aim, found), (other_aim, other_found) = pairs[0], pairs[min(1, len(pairs) - 1)]
        slope = (found - other_found) / (aim - other_aim) if aim != other_aim else 0.0
        return aim + (found - aim) / (1 - min(max(slope, 0.0), 0.9))

    def result(self) -> MeanRiskFlow:
        best = self.best()
        assert best.basis.grid is not None
        amounts = best.basis.grid.decode(best.basis.flow)
        flow = np.zeros(self.net.arc_count, amounts.dtype)
        flow[best.basis.arcs] = amounts
        points = {(float(visit.found.mean), float(visit.found.variance)) for visit in self.visits}
        result = MeanRiskFlow(
            self.net,
            flow,
            self.std.values,
            self.k,
            best.found.objective,
            best.found.mean,
            best.found.variance,
            np.array(sorted(points)),
            len(self.visits),
            np.array([visit.bounds.weight for visit in self.visits]),
            np.array([visit.potential for visit in self.visits]),
        )
        vars(result)["_basis"] = best.basis
        return result
