"""The search for the integer flow of least mean + k standard deviations.

The objective is concave in (mean, variance), so its least value is at a vertex of the lower hull of
those pairs, and each vertex is the optimum of mean + weight * variance for some weight: a convex
flow. The weight k / (2 t) favours flows whose deviation is near t. The search aims at deviations
that its solves have not yet ruled out, until there are none.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netflow.engine._arc_costs import QuadraticCosts, real
from netflow.engine._convex_solve import (
    Basis,
    Solution,
    beyond_range,
    require_least_cost,
    scale_quantities,
    solve_convex,
)
from netflow.engine._cost_rounds import ERROR_BUDGET
from netflow.engine._curves import Quadratic
from netflow.engine._errors import InvalidInput, Unbounded
from netflow.engine._negative_cycles import require_bounded
from netflow.engine._network import Network
from netflow.engine._numbers import Array, Number, Numbers, read_numbers
from netflow.engine._risk_bounds import (
    Bounds,
    Moments,
    Range,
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


class _Visit(NamedTuple):
    aim: float
    found: Moments
    bounds: Bounds
    potential: Array
    basis: Basis
    step: float  # slopes were rounded by up to this much
    volume: float  # the flow, over all arcs


class RiskSearch:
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

    def visit(self, aim: float, start: Basis | None, wide: bool = False) -> None:
        weight, costs = self._costs(self.net, aim)
        if self.scaled is None or costs.may_gain:  # the room for cycles depends on the weight
            self.scaled = scale_quantities(costs)
        solution = solve_convex(costs, start, self.scaled, wide)
        if not self.visits:
            require_least_cost(costs)
        found, potential = self._moments(solution), real(solution.potential)
        bounds = self._bounds(weight, solution, found)._replace(least=float(solution.cost))
        volume = float(np.abs(real(solution.flow[solution.basis.arcs])).sum())
        visit = _Visit(aim, found, bounds, potential, solution.basis, solution.slopes.step, volume)
        self.visits.append(visit)
        if self.risky and self._too_coarse(visit, self.best()):
            if wide:
                raise beyond_range()
            self.visit(aim, solution.basis, wide=True)

    def _too_coarse(self, visit: _Visit, best: _Visit) -> bool:
        """Whether a solve among far larger costs may have rounded away what matters to the best."""
        deviation = best.found.deviation
        size = best.found.scale + visit.bounds.weight * deviation * deviation
        least_datum = min(self.net._cost.least_size, self.k * self.std.least_size)
        return visit.step > ERROR_BUDGET * max(size / (best.volume or 1), least_datum)

    def _bounds(self, weight: float, solution: Solution, found: Moments) -> Bounds:
        net, potential, offset = self.net, solution.potential, 0.0
        if solution.slopes.grid.wide:
            # Huge potentials would blur small reduced costs into zero, and so rule out too much.
            # Reducing the costs shifts the mean of every flow alike.
            reduced = solution.reduced_costs()
            net, potential = net.replace(cost=reduced), np.zeros(net.node_count)
            terms = reduced * real(solution.flow)
            offset = float(found.mean - terms.sum() - _ROUNDING * np.abs(terms).sum())
        noise = 2 * solution.slopes.step
        bounds = dual_bounds(net, self.real_std, weight, potential, noise, -_ROUNDING)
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
        best = self.best()
        level = best.found.objective - SAME_OBJECTIVE * best.found.scale
        ranges: list[Range] = []
        for visit in self.visits:
            if self._too_coarse(visit, best):
                continue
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
