"""The lexicographic optimum under impurity limits: a linear programme for each used level.

A finished level is held by staying on its optimal face. Routes with a nonzero reduced cost are
fixed, and rows with a nonzero price become equalities. No row is ever added, so no error builds up
from level to level, and each programme is smaller than the last.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from netflow.engine._checks import require, require_all
from netflow.engine._errors import Infeasible, InvalidInput
from netflow.engine._lexicographic_flow import read_certificate
from netflow.engine._numbers import Array, frozen
from netflow.engine._result import Progress
from netflow.engine._wording import named, show
from netflow.models._highs import TOLERANCE, solve_lp, unsolvable
from netflow.models._route_sets import most_carried, usable_routes

if TYPE_CHECKING:
    from netflow.models._lexicographic_bottleneck import LexicographicBottleneckProblem as Problem

# Prices and reduced costs below this are rounding.
_NO_PRICE = 1e-9
# A route whose cost is below this could be lost in the solver's tolerance.
_OVERLOOKED = 1e-5
# A route is far beyond a limit if this many parts of the cleanest goods do not dilute it.
_FAR = 1000
# A route with less of a row would be lost without a word: HiGHS takes a share of 1e-9 for zero, and
# one a little above that has a reduced cost that passes for rounding.
_LEAST_SHARE = 1e-8


class Face:
    """The plans on some routes that are optimal for every level so far.

    A column is a route's share of the most that it can carry. The rows are the sources, the
    destinations, and each destination's kinds, scaled so that no positive entry is above 1.
    """

    def __init__(self, problem: Problem, routes: Array, margins: Array, trim: bool = True) -> None:
        """`margins` bound the sources' and the destinations' rows; they are 1, or nearly so.

        With `trim`, a route far beyond a limit is scaled to the little of it that can be diluted.
        Otherwise it would make the rest of its row look like rounding.
        """
        from scipy.sparse import csc_array

        (m, n), impurities = problem.shape, problem._impurities
        self.routes, self.margins, kinds = routes, margins, len(impurities.kinds)
        self.level = np.unique(problem._time.values[routes], return_inverse=True)[1]
        source, destination = problem._routes.ends(routes)
        supply = problem.supply[source].astype(np.float64)
        demand = problem.demand[destination].astype(np.float64)
        self.most = most_carried(problem, routes)
        # Only a route's own capacity needs a bound; the rows imply the others.
        self.capped = self.most < np.minimum(supply, demand)

        excess = impurities.on(problem._routes, routes) - impurities.limit[destination]
        excess[excess == -math.inf] = 0
        blend_rows = m + n + destination[:, None] * kinds + np.arange(kinds)

        def largest(values: Array) -> Array:
            by_row = np.zeros(m + n + n * kinds)
            np.maximum.at(by_row, blend_rows, values)
            return by_row[blend_rows]

        if trim:
            dilution = _FAR * largest(-excess)
            excess = np.where(dilution > 0, excess, np.sign(excess))
            far = (excess > dilution) & (dilution > 0)
            diluted = demand * np.divide(dilution, excess, np.ones(far.shape), where=far).min(
                axis=1
            )
            self.capped &= self.most <= diluted
            self.most = np.minimum(self.most, diluted)
        excess *= (self.most / demand)[:, None]
        # The entries that can break a limit set the row's scale, so that a trace still counts.
        scale = largest(excess)
        scale = np.where(scale > 0, np.maximum(scale, 1e-6 * largest(-excess)), math.inf)

        entries = np.column_stack([self.most / supply, self.most / demand, excess / scale])
        rows = np.column_stack([source, m + destination, blend_rows])
        self.bound = np.concatenate([margins, np.zeros(n * kinds)])
        self.matrix = csc_array(
            (entries.ravel(), rows.ravel(), np.arange(routes.size + 1) * (2 + kinds)),
            shape=(self.bound.size, routes.size),
        )
        self.tight = np.zeros(self.bound.size, bool)
        self.tight[m : m + n] = True
        self.open = np.ones(routes.size, bool)
        self.full = np.zeros(routes.size, bool)

    def cost(self, level: int) -> Array:
        """The objective that is a level's quantity, scaled so that its small routes count."""
        cost = self.most * (self.open & (self.level == level))
        if not cost.any():
            return cost
        return cost / np.clip(1e3 * cost[cost > 0].min(), 1e-5 * cost.max(), cost.max())

    def minimise(self, cost: Array, has_plan: bool = False) -> tuple[Array, Array] | None:
        """The routes' shares and the rows' prices at the least cost; None if there is no plan."""
        columns = np.flatnonzero(self.open)
        share = self.full.astype(np.float64)
        left = self.bound - self.matrix @ share
        upper = np.where(self.capped[columns], 1, math.inf)
        answer = solve_lp(cost[columns], self.matrix[:, columns], left, self.tight, upper, has_plan)
        if answer is None:
            return None
        share[columns] = np.where(answer[0] > TOLERANCE, np.minimum(answer[0], 1), 0)
        return share, answer[1]

    def narrow(self, level: int, price: Array) -> Array:
        """Keep the optimal face of a level, given its prices. Returns the reduced costs' signs."""
        reduced = self.cost(level) - price @ self.matrix
        noise = _NO_PRICE + 1e-13 * (np.abs(price) @ abs(self.matrix))
        sign = np.sign(reduced) * (self.open & (np.abs(reduced) > noise))
        self.full |= (sign < 0) & self.capped
        self.open &= (sign == 0) | ((sign < 0) & ~self.capped)
        self.tight |= price < -_noise(price)
        return sign


def _noise(price: Array) -> float:
    return _NO_PRICE + 1e-14 * np.abs(price).max()


def blend_lexicographically(
    problem: Problem, floor: Any, margins: Array, progress: Progress | None
) -> tuple[Array, Array, tuple[Array, ...]]:
    """The used routes, their quantities, and the prices of each level.

    `floor` is the least time without the limits, and `margins` are what that plan sends and
    delivers; they show how much rounding the engine forgave.
    """
    face, share, price = _first_plan(problem, floor, margins)
    prices: dict[int, Array] = {}
    levels = top = int(face.level.max()) + 1
    solved = levels - 1  # the level whose programme `share` and `price` answer
    emptied = 0  # how many levels in a row have turned out to need no flow
    while True:
        waiting = face.open & (face.level < top)
        used = np.unique(face.level[waiting & (share > 0)])
        level = int(used[-1]) if used.size else 0
        face.open &= ~waiting | (face.level <= level)
        if progress is not None:
            progress(levels - level if level else levels, levels)
        if level == 0:  # the demand settles the lowest level's total
            break
        if not prices and level < face.level.max():
            # Routes that are too slow to matter must not set the rows' scales.
            faster = face.level <= level
            face, share = Face(problem, face.routes[faster], face.margins), share[faster]
            continue
        cost = face.cost(level)
        # After a run of empty levels, try to empty several at once.
        reach = used[-min(2 ** max(emptied - 1, 0), used.size)]
        if reach < level or cost[cost > 0].min() < _OVERLOOKED:
            window = waiting & (face.level >= reach)
            share, solved = _next_plan(face, window.astype(np.float64))[0], -1
            emptied = 0 if share[window].any() else emptied + 1
            if not share[cost > 0].any():
                continue
        if solved != level:
            share, price = _next_plan(face, cost)
        if share[cost > 0].any():
            face.narrow(level, price)
            prices[level], top, emptied = price, level, 0
        else:
            emptied += 1
    # A source with goods to spare holds nothing back, so its row may overlook a route.
    source = problem._routes.ends(face.routes)[0]
    spent = (face.matrix @ share)[source] > 1 - 10 * _LEAST_SHARE
    _require_resolved(problem, face.routes[spent], problem.supply[source[spent]], "supply")
    chosen = np.flatnonzero(share)
    return face.routes[chosen], _tidied(share[chosen], face.most[chosen]), _sparse_table(prices)


def _sparse_table(prices: dict[int, Array]) -> tuple[Array, ...]:
    """The level, the row and the value of each nonzero price."""
    table = np.stack(list(prices.values())) if prices else np.zeros((0, 0))
    at, row = np.nonzero(table)
    return tuple(map(frozen, (np.array(list(prices), np.int64)[at], row, table[at, row])))


def _tidied(share: Array, most: Array) -> Array:
    """The quantities, with 5.5 for 5.500000000000004: the last digits are the solver's noise."""
    quantity = share * most
    short = np.array([float(f"{amount:.9g}") for amount in quantity.tolist()])
    return np.where(np.abs(short - quantity) <= 1e-13 * quantity, short, quantity)


def _next_plan(face: Face, cost: Array) -> tuple[Array, Array]:
    answer = face.minimise(cost, has_plan=True)
    if answer is None:
        raise unsolvable("a plan that it had found was later called infeasible")
    return answer


def _first_plan(problem: Problem, floor: Any, margins: Array) -> tuple[Face, Array, Array]:
    """Admit ever more of the fastest routes until a plan meets the limits, and solve their top."""
    routes, m = usable_routes(problem), problem.shape[0]
    times = problem._time.values[routes]
    stated = np.concatenate([problem.supply, problem.demand]).astype(np.float64)
    bound = margins / np.where(stated > 0, stated, 1)
    bound[:m] = np.maximum(bound[:m], 1)
    while True:
        fast = routes[times <= floor]
        _require_resolved(problem, fast, problem.demand[problem._routes.ends(fast)[1]], "demand")
        face = Face(problem, fast, bound)
        answer = face.minimise(face.cost(face.level.max()))
        if answer is not None:
            return face, *answer
        if face.routes.size == routes.size:
            raise _limits_at_fault(problem, routes, bound)
        last = min(face.routes.size * 3 // 2, routes.size - 1)
        floor = np.partition(times, last)[last]


def _require_resolved(problem: Problem, routes: Array, margin: Array, name: str) -> None:
    """Refuse a route too small to count in its row, given each route's supply or demand."""
    most, margin = most_carried(problem, routes), margin.astype(np.float64)
    lost = most < _LEAST_SHARE * margin
    if lost.any():
        at = int(lost.argmax())
        raise InvalidInput(
            f"{problem._route_name(routes[at])} can carry only {show(most[at])} of a {name} of "
            f"{show(margin[at])}; where impurity limits bind, the least share is {_LEAST_SHARE}"
        )


def _limits_at_fault(problem: Problem, routes: Array, margins: Array) -> Exception:
    """Let the limits stretch as little as can be. Those with a price cannot all be met."""
    from scipy.sparse import eye, hstack

    (m, n), impurities = problem.shape, problem._impurities
    kinds, limits = impurities.kinds, impurities.limit.size
    stretch = -eye(m + n + limits, limits, -(m + n))
    cost = np.repeat([0.0, 1.0], [routes.size, limits])
    for trim in (False, True):
        face = Face(problem, routes, margins, trim)
        upper = np.where(np.append(face.capped, np.zeros(limits, bool)), 1, math.inf)
        answer = solve_lp(cost, hstack([face.matrix, stretch]), face.bound, face.tight, upper)
        if answer is not None and cost @ answer[0] > 0:
            break
    else:
        return unsolvable("the limits are too close to the edge of what can be met")
    at_fault = (answer[1][m + n :] < -_NO_PRICE).reshape(n, len(kinds))
    destination, quantity = problem._routes.ends(routes)[1], answer[0][: routes.size] * face.most
    over = np.zeros(at_fault.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        beyond = impurities.on(problem._routes, routes) - impurities.limit[destination]
        np.add.at(over, destination, beyond * quantity[:, None])
        excess = float(np.fmax(over[at_fault], 0).sum())
    faults = "; ".join(
        f"{named('kind', kinds, [kind])} at "
        + named("destination", problem.destinations, np.flatnonzero(at_fault[:, kind]))
        for kind in np.flatnonzero(at_fault.any(axis=0)).tolist()
    )
    message = (
        f"the impurity limits cannot all be met: {faults}. The nearest plan delivers "
        f"{show(excess)} of impurity too much"
    )
    return Infeasible(message, np.append(np.zeros(m, bool), at_fault.any(axis=1)), excess, problem)


def check_prices(
    problem: Problem, routes: Array, used: Array, quantity: Array, prices: Any, slack: float
) -> None:
    """Check that the prices prove a feasible plan least at each level, to within `slack`."""
    face = Face(problem, routes, np.concatenate([problem.supply, problem.demand]) > 0)
    share = np.zeros(routes.size)
    share[np.searchsorted(routes, used)] = quantity
    share /= face.most
    levels, rows, values = read_certificate(prices, face.bound.size, "if")
    top = routes.size
    for level in [*np.unique(levels[levels > 0])[::-1].tolist(), 0]:
        face.open &= (face.level <= level) | (face.level >= top)
        if level:
            price = np.bincount(rows[levels == level], values[levels == level], face.bound.size)
            require((face.tight | (price <= _noise(price))).all(), "a price has the wrong sign")
            sign = face.narrow(level, price)
            require((face.capped | (sign >= 0)).all(), "it is not proved optimal by its prices")
        top = level
    require_all(
        face.open | (np.abs(share - face.full) <= slack * face.full),
        lambda at: f"it is not proved optimal: see {problem._route_name(routes[at])}",
    )
    room = np.abs(face.bound - face.matrix @ share)
    require((room[face.tight] <= slack).all(), "it is not proved optimal: a priced limit has room")
