"""Times that rise with the load in steps: reading them, and building the shuttle's."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, Numbers, joined, read_numbers, refusal
from netflow.engine._wording import show
from netflow.models._bipartite import Bipartite
from netflow.models._matrices import aligned, is_sparse, own_labels

_MOST_SHUTTLE_STEPS = 200_000_000


def layers(data: Any) -> list[Any] | None:
    """The matrices, one a step, of a sparse or labelled argument; None for plain arrays."""
    parts = list(data) if isinstance(data, (list, tuple)) else [data]
    labelled = all(is_sparse(part) or own_labels(part) is not None for part in parts)
    return parts if parts and labelled else None


def read_steps(problem: Bipartite, time: Any, up_to: Any) -> tuple[Numbers, Numbers]:
    """Both arguments with a row a route and a column a step. A step that is absent takes `inf`."""
    times, time_counts = _read_table(problem, "time", time)
    if up_to is None:
        if (times.values[:, 1:] != math.inf).any():
            raise InvalidInput("time has several steps a route, so up_to must give their loads")
        return times, read_numbers("up_to", math.inf, times.values.shape, unlimited=True)
    loads, load_counts = _read_table(problem, "up_to", up_to)

    def refuse(bad: Array, fault: str) -> None:
        if bad.any():
            route = int(np.argmax(bad.reshape(len(bad), -1).any(axis=1)))
            given = (
                ", ".join(map(show, table.values[route, : counts[route]].tolist()))
                for table, counts in ((times, time_counts), (loads, load_counts))
            )
            raise InvalidInput(
                "{} has time [{}] and up_to [{}]; {}".format(
                    problem._route_name(route), *given, fault
                )
            )

    timed = (times.values != math.inf).sum(axis=1)
    refuse(times.values[:, 1:] < times.values[:, :-1], "its times must not fall")
    unpaired = (load_counts < timed) | ((load_counts > time_counts) & (timed > 0))
    refuse(unpaired, "each time needs one load")
    steps = min(times.values.shape[1], loads.values.shape[1])
    times, loads = (table._replace(values=table.values[:, :steps]) for table in (times, loads))
    present = times.values != math.inf
    refuse(present & (loads.values < 0), "its loads must be at least 0")
    refuse(present[:, 1:] & (loads.values[:, 1:] < loads.values[:, :-1]), "its loads must not fall")
    return times, loads


def _read_table(problem: Bipartite, name: str, data: Any) -> tuple[Numbers, Array]:
    """One argument by route and step, and how many steps each route was given."""
    routes, shape = problem._routes, problem.shape
    matrices = layers(data)
    if matrices is not None:
        columns = [
            routes.read(name, aligned(name, matrix, problem.sources, problem.destinations))
            for matrix in matrices
        ]
        table = joined(*columns)
        table = table._replace(values=table.values.reshape(len(columns), -1).T)
        return table, np.full(routes.size, len(columns))
    data, counts = _padded(name, data, shape)
    table = read_numbers(name, data, unlimited=True)
    values = table.values
    if values.ndim == 2:
        values = values[..., None]
    elif values.ndim < 2:
        values = np.broadcast_to(values, (*shape, values.size))
    if values.ndim != 3 or values.shape[:2] != shape or values.shape[2] == 0:
        raise InvalidInput(
            f"{name} has shape {table.values.shape}; expected {shape}, or that and a step axis"
        )
    values = values.reshape(-1, values.shape[2])
    counts = np.full(len(values), values.shape[1]) if counts is None else counts
    if routes.cells is not None:
        values, counts = values[routes.cells], counts[routes.cells]
    return table._replace(values=values), counts


def _padded(name: str, data: Any, shape: tuple[int, int]) -> tuple[Any, Array | None]:
    """Nested lists whose routes differ in their number of steps, filled out with `inf`."""
    nested = (list, tuple, np.ndarray)
    if isinstance(data, np.ndarray) and data.dtype == object:
        data = data.tolist()
    if not (isinstance(data, (list, tuple)) and data and all(isinstance(r, nested) for r in data)):
        return data, None
    if len(data) != shape[0] or any(len(row) != shape[1] for row in data):
        raise InvalidInput(f"{name} must have {shape[0]} rows of {shape[1]} routes")
    cells = [list(cell) if isinstance(cell, nested) else [cell] for row in data for cell in row]
    steps = max(max(map(len, cells), default=1), 1)
    filled = [cell + [math.inf] * (steps - len(cell)) for cell in cells]
    rows = [filled[i * shape[1] : (i + 1) * shape[1]] for i in range(shape[0])]
    return rows, np.array([len(cell) for cell in cells], int)


def shuttle_steps(
    supply: Any, demand: Any, travel_time: Any, load: Any, interval: Any
) -> tuple[Array, Array]:
    """The `time` and `up_to` of `time_cost` for vehicles that leave at fixed intervals.

    The k-th vehicle of a route, counted from 0, leaves at ``k * interval``, carries up to `load`
    and arrives `travel_time` later. This is equation (7) of Achary and Tikekar, "On trade-off
    solution pairs in a special type of transportation problem" (1981).

    Parameters
    ----------
    supply, demand : array_like
        They bound how many vehicles a route can need.
    travel_time, load, interval : number or array_like of shape (m, n)
        A `travel_time` of `inf` marks a missing route.

    Returns
    -------
    time, up_to : ndarray, shape (m, n, steps)
        Steps that a route cannot need have a time of `inf`.

    Examples
    --------
    >>> import netflow as nf
    >>> time, up_to = nf.shuttle_steps([25], [25], travel_time=4, load=10, interval=3)
    >>> time.tolist(), up_to.tolist()
    ([[[4, 7, 10]]], [[[10, 20, 30]]])
    """
    given = {"travel_time": travel_time, "load": load, "interval": interval}
    problem = Bipartite(supply, demand, given)
    if problem._routes.cells is not None:
        raise InvalidInput("shuttle_steps takes dense matrices; mark a missing route with inf")
    first, each, gap = (
        problem._read(name, data, at_least=0, unlimited=name == "travel_time").values.reshape(
            *problem.shape, 1
        )
        for name, data in given.items()
    )
    if (each == 0).any():
        raise refusal("load", each[..., 0], each[..., 0] == 0, "it must be positive")
    most = np.minimum.outer(problem.supply, problem.demand)[..., None]
    with np.errstate(over="ignore"):
        vehicles = np.maximum(np.ceil((most / each).astype(float)), 1)
    steps = vehicles.max(initial=1)
    if steps * vehicles.size > _MOST_SHUTTLE_STEPS:
        raise InvalidInput(
            f"a route needs {show(steps)} vehicles; routes times vehicles is limited to "
            f"{_MOST_SHUTTLE_STEPS:,}"
        )
    k = np.arange(int(steps))
    reach = max(problem._values[name].size for name in given) * (k.size + 1)
    if reach == math.inf:
        raise InvalidInput("a time or a load passes the largest float, 1.8e308; rescale the data")
    if reach >= 2**62:
        k = k.astype(object)
    time = first + k * gap
    return time if (k < vehicles).all() else np.where(k < vehicles, time, math.inf), (k + 1) * each
