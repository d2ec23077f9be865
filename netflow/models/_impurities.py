"""Reads the impurities of the goods, and the limits on each destination's blend."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._labels import Labels, read_labels
from netflow.engine._numbers import Array, frozen, read_numbers, refusal
from netflow.engine._wording import counted
from netflow.models._bipartite import Bipartite
from netflow.models._matrices import Routes, aligned, is_sparse, own_labels
from netflow.models._steps import layers

_LARGEST = 1e300  # leaves room to subtract a limit from a content, and to scale the difference


class Impurities(NamedTuple):
    """A column a kind. `content` has a row a source or a route, and `limit` one a destination."""

    kinds: Labels
    content: Array
    by_route: bool
    limit: Array

    def on(self, routes: Routes, chosen: Array) -> Array:
        """The content on each of the chosen routes."""
        return self.content[chosen if self.by_route else routes.ends(chosen)[0]]

    def arguments(self, routes: Routes) -> dict[str, Any]:
        content: Any = frozen(self.content)
        if self.by_route and routes.cells is None:
            content = content.reshape(*routes.shape, len(self.kinds))
        elif self.by_route:
            content = [routes.matrix(read_numbers("kind", x, unlimited=True)) for x in content.T]
        named = {} if self.kinds == range(len(self.kinds)) else {"kinds": self.kinds}
        return {"impurity": content, "max_impurity": frozen(self.limit), **named}


def read_impurities(problem: Bipartite, impurity: Any, limit: Any, kinds: Any) -> Impurities:
    """With neither argument there are no kinds."""
    m, n = problem.shape
    if impurity is None and limit is None:
        if kinds is not None:
            read_labels("kinds", kinds, 0)
        return Impurities(range(0), np.zeros((m, 0)), False, np.zeros((n, 0)))
    if impurity is None or limit is None:
        raise InvalidInput("impurity and max_impurity go together; only one of them is given")
    if kinds is None and _is_frame(limit):
        kinds = own_labels(limit, 1)
    elif kinds is None and _is_frame(impurity) and not _is_by_route(problem, impurity):
        kinds = own_labels(impurity, 1)
    labels = None if kinds is None else read_labels("kinds", kinds)

    if own_labels(limit) is not None:
        by_kind = labels and not _is_frame(limit) and set(own_labels(limit)) == set(labels)
        axes = (labels,) if by_kind else (problem.destinations, labels)
        limit = aligned("max_impurity", limit, *(axis for axis in axes if axis is not None))
    limits = _floats("max_impurity", limit)
    count = limits.shape[1] if limits.ndim == 2 else None if labels is None else len(labels)
    content, by_route = _read_content(problem, impurity, count, labels)
    count = content.shape[1]
    if limits.shape == (n,) and count == 1:
        limits = limits[:, None]
    if limits.shape not in ((), (count,), (n, count)):
        raise InvalidInput(
            f"max_impurity has shape {limits.shape}; expected {(n, count)}, for "
            f"{counted(n, 'destination')} and {counted(count, 'kind')}"
        )
    labels = range(count) if labels is None else read_labels("kinds", labels, count)
    return Impurities(labels, content, by_route, np.broadcast_to(limits, (n, count)))


def _read_content(
    problem: Bipartite, data: Any, count: int | None, kinds: Labels | None
) -> tuple[Array, bool]:
    """The content, and whether it is by route. `count` kinds are expected, if that is known."""
    (m, n), routes = problem.shape, problem._routes
    matrices = layers(data)
    if matrices is not None and all(_is_by_route(problem, x, kinds) for x in matrices):
        sides = problem.sources, problem.destinations
        columns = [
            routes.read("impurity", aligned("impurity", x, *sides), absent=0) for x in matrices
        ]
        content = np.stack([column.values.astype(np.float64) for column in columns], 1)
        return _within_range("impurity by route and kind", content), True
    data = aligned("impurity", data, problem.sources, *([] if kinds is None else [kinds]))
    content = _floats("impurity", data)
    if content.ndim == 0:
        return np.full((m, count or 1), content), False
    if content.shape == (m,):
        return content[:, None], False
    if content.shape == (m, n) and n != 1 and count in (1, None):
        content = content[..., None]
    if content.shape[:-1] == (m,):
        return content, False
    if content.shape[:-1] != (m, n):
        raise InvalidInput(
            f"impurity has shape {content.shape}; expected ({m}, kinds) or ({m}, {n}, kinds)"
        )
    content = content.reshape(m * n, content.shape[2])
    return content if routes.cells is None else content[routes.cells], True


def _is_frame(data: Any) -> bool:
    return own_labels(data) is not None and np.ndim(data) == 2


def _is_by_route(problem: Bipartite, data: Any, kinds: Labels | None = None) -> bool:
    """Whether it is a sparse matrix, or a DataFrame whose columns are the destinations."""
    if not _is_frame(data):
        return is_sparse(data)
    columns = set(own_labels(data, 1))
    return columns == set(problem.destinations) and columns != set(kinds or ())


def _floats(name: str, data: Any) -> Array:
    values = read_numbers(name, data, unlimited=True).values.astype(np.float64)
    return _within_range(name, values)


def _within_range(name: str, values: Array) -> Array:
    beyond = (np.abs(values) > _LARGEST) & (values != np.inf)
    if beyond.any():
        raise refusal(name, values, beyond, f"the limit is {_LARGEST} in magnitude")
    return values
