"""Random small transportation problems, and their exact answers."""

from itertools import product

import numpy as np
from scipy.sparse import coo_array

from tests.properties import exact
from tests.properties.exact import INF, Arc, rational
from tests.properties.networks import Sketch, assert_feasible


class Table:
    """Margins and routes in exact rationals. Matrices are dicts by (source, destination)."""

    def __init__(self, dice, capacities=True):
        self.dice, amount = dice, dice.amount
        sides = [dice.size, dice.randint(min(dice.size, 1), dice.size + 1)]
        self.m, self.n = dice.sample(sides, 2)
        missing = dice.choice([0, 0, 0.3])
        self.cells = list(product(range(self.m), range(self.n)))
        self.routes = [cell for cell in self.cells if not dice.chance(missing)]
        self.sparse = dice.chance(0.3)
        self.supply, self.demand, hidden = [0] * self.m, [0] * self.n, {}
        for i, j in self.routes:
            sent = amount() * dice.chance(0.5)
            sums = self.supply[i] + sent, self.demand[j] + sent
            if amount.may_be_added(*sums):
                (self.supply[i], self.demand[j]), hidden[i, j] = sums, sent
        if dice.chance(0.5):
            self.supply = [INF if dice.chance(0.1) else max(x, amount()) for x in self.supply]
        if self.n and dice.chance(0.15):
            self.demand[dice.randrange(self.n)] = amount()
        self.capacity = None
        if capacities and dice.chance(0.4):
            self.capacity = {
                route: INF if dice.chance(0.2) else max(hidden.get(route, 0), amount())
                for route in self.routes
            }
        # Totals that miss by 1e-9 balance by the rules, but not in exact arithmetic.
        gap = sum(self.demand) - sum(self.supply)
        if 0 < gap <= 4 * amount.tolerance * sum(self.demand):
            self.supply[0] = INF

    def draw(self, value):
        return {route: value() for route in self.routes}

    def give(self, kind, matrix, absent=INF):
        """A matrix as an argument: dense, or sparse if the table is and SciPy can hold it."""
        values = [matrix[route] for route in self.routes]
        if self.sparse and values and all(x == INF or abs(x) < 2**48 for x in values):
            dtype = np.float32 if kind.name == "float32" else float
            ends = tuple(np.array(self.routes).T)
            stored = coo_array((np.array(values, float).astype(dtype), ends), (self.m, self.n))
            return stored.asformat(self.dice.choice(["coo", "csr", "csc"]))
        return kind.give([matrix.get(cell, absent) for cell in self.cells], (self.m, self.n))

    def margins(self):
        amount = self.dice.amount
        given = {"supply": amount.give(self.supply), "demand": amount.give(self.demand)}
        if self.capacity is not None:
            given["capacity"] = self.give(amount, self.capacity, 0)
        return given

    def sketch(self, routes=None, cost=None, capacity=None, shortage_cost=()):
        """The routes, then a hub's arcs to the sources and to those who may go short."""
        m, hub = self.m, self.m + self.n
        capacity, cost = capacity or self.capacity or {}, cost or {}
        arcs = [
            Arc(i, m + j, capacity.get((i, j), INF), cost.get((i, j), 0))
            for i, j in (self.routes if routes is None else routes)
        ]
        arcs += [Arc(hub, i, most) for i, most in enumerate(self.supply)]
        arcs += [Arc(hub, m + j, INF, x) for j, x in enumerate(shortage_cost) if x != INF]
        return Sketch([0] * m + [-x for x in self.demand] + [sum(self.demand)], arcs)

    def cheapest(self, *arguments, **keywords):
        return exact.min_cost(*self.sketch(*arguments, **keywords))

    def least_threshold(self, key, routes=None):
        """The least largest key that a plan on these routes can have; None if there is no plan."""
        routes = self.routes if routes is None else routes
        for limit in [-INF, *sorted({key[route] for route in routes})]:
            if self.cheapest([x for x in routes if key[x] <= limit]).status == "optimal":
                return limit
        return None

    def checked_loads(self, plan):
        """The plan's quantities by route, once they are seen to be feasible."""
        loads = {(i, j): rational(x) for i, j, x in plan.routes}
        assert set(loads) <= set(self.routes) and all(x > 0 for x in loads.values())
        drawn = [sum(x for (i, _), x in loads.items() if i == source) for source in range(self.m)]
        flow = [loads.get(route, 0) for route in self.routes] + drawn
        assert_feasible(self.dice, self.sketch(), flow)
        return loads

    def plans(self):
        """Every integer plan of a tiny table, as loads by route."""
        columns = []
        for j, wanted in enumerate(self.demand):
            routes = [route for route in self.routes if route[1] == j]
            most = [int(min(wanted, (self.capacity or {}).get(x, INF))) for x in routes]
            splits = product(*(range(x + 1) for x in most))
            columns.append([list(zip(routes, split)) for split in splits if sum(split) == wanted])
        for parts in product(*columns):
            loads, sent = {}, [0] * self.m
            for route, load in (pair for part in parts for pair in part if pair[1]):
                loads[route] = load
                sent[route[0]] += load
            if all(x <= most for x, most in zip(sent, self.supply)):
                yield loads
