"""Which routes can matter: those that can carry something, and those that are fast enough."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from netflow.engine._numbers import Array
from netflow.engine._threshold_matrix import lowest_threshold
from netflow.models._bipartite import Bipartite
from netflow.models._bottleneck import keyed_routes


def most_carried(problem: Bipartite, routes: Array) -> Array:
    """The least of each route's supply, demand and capacity, as floats."""
    source, destination = problem._routes.ends(routes)
    supply, demand = problem.supply.astype(np.float64), problem.demand.astype(np.float64)
    most = np.minimum(supply[source], demand[destination])
    if problem._capacity is None:
        return most
    return np.minimum(most, problem._capacity.values[routes].astype(np.float64))


def usable_routes(problem: Bipartite) -> Array:
    """The routes that exist and can carry something."""
    routes = np.flatnonzero(problem._exists())
    return routes[most_carried(problem, routes) > 0]


def least_threshold(problem: Bipartite, key: Array) -> Any:
    """The least key at which the routes carry a plan; `-inf` if nothing need be sent."""
    matrix = keyed_routes(problem, key)._replace(usable=problem._exists())
    with problem._in_own_terms():
        routes, flow, _ = lowest_threshold(matrix)
    used = routes[flow[: routes.size] > 0]
    return key[used].max() if used.size else -math.inf
