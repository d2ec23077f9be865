"""Solves many problems at once on an executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from functools import partial
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

from netflow.engine._errors import InvalidInput, NetflowError
from netflow.engine._result import Progress, check_progress
from netflow.engine._runtime import available_cores, stop_when
from netflow.models._bipartite import Bipartite

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

# Batches in flight, which bounds the memory that a generator of problems takes. A caller's
# executor may be a large cluster.
_PENDING_A_THREAD = 4
_PENDING_ELSEWHERE = 1024


def solve_many(
    function: Callable[..., Any],
    problems: Iterable[Any],
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    batch: int = 1,
    progress: Progress | None = None,
    **shared: Any,
) -> list[Any]:
    """Call a model or a primitive on each of many problems, in parallel.

    Parameters
    ----------
    function : callable
        Such as `transport` or `min_cost_flow`, or a function of your own.
    problems : iterable
        Each is a mapping of keyword arguments, a tuple of positional arguments, a plan's
        `problem`, or else the one argument, such as a `Network`. A generator is read as the work
        goes on.
    executor : concurrent.futures.Executor, optional
        Such as a process pool, or a Dask cluster's `client.get_executor()`. It is left running.
        By default, a pool of threads.
    workers : int, optional
        The size of the default pool; by default, the number of available cores.
    batch : int, optional
        How many problems make one task. Raise it when solving one takes less time than sending it.
    progress : callable, optional
        Called with the number solved so far, and the total if `problems` has a length.
    **shared
        Keyword arguments for every call. A problem's own take precedence.

    Returns
    -------
    list
        In the order of `problems`: each one's result, or else the `Infeasible`, `Unbounded` or
        `InvalidInput` that it raised. Any other exception ends the sweep and is raised.

    Examples
    --------
    >>> import netflow as nf
    >>> scenarios = [{"demand": [amount]} for amount in (4, 40, 8)]
    >>> nf.solve_many(nf.transport, scenarios, supply=[5, 5], cost=[[1], [2]])[::2]
    [TransportPlan(cost=4, 1 route), TransportPlan(cost=11, 2 routes)]
    """
    check_progress(progress)
    _check(function, problems, executor, workers, batch)
    total = len(problems) if isinstance(problems, Sized) else None
    tasks = _tasks(function, iter(problems), batch, shared)
    if executor is not None:
        return _gather(executor, tasks, _PENDING_ELSEWHERE, progress, total)

    from concurrent.futures import ThreadPoolExecutor
    from threading import Event

    workers, ended = workers or available_cores(), Event()
    pool = ThreadPoolExecutor(workers, "netflow", stop_when, (ended,))
    try:
        return _gather(pool, tasks, _PENDING_A_THREAD * workers, progress, total)
    finally:
        # After Ctrl-C or an error, this stops the solves that are still running.
        ended.set()
        pool.shutdown(wait=False)


def _check(function: Any, problems: Any, executor: Any, workers: Any, batch: Any) -> None:
    if not callable(function):
        raise InvalidInput(f"function is {function!r:.60}; it must be callable, as nf.transport is")
    single = isinstance(problems, (Mapping, str)) or getattr(problems, "ndim", 1) == 0
    if single or hasattr(problems, "tocsr") or not isinstance(problems, Iterable):
        kind = type(problems).__name__
        raise InvalidInput(f"problems is a {kind}; it must be a sequence or an iterator of them")
    for name, count in (("workers", 1 if workers is None else workers), ("batch", batch)):
        if not isinstance(count, Integral) or not 1 <= int(count) <= 10**9:
            raise InvalidInput(f"{name} is {count!r}; it must be a whole number from 1 to 10**9")
    if executor is None:
        return
    if hasattr(executor, "get_executor") or not hasattr(executor, "submit"):
        raise InvalidInput(
            f"executor is a {type(executor).__name__}; it must be a concurrent.futures executor, "
            "such as a Dask client's get_executor()"
        )
    if workers is not None:
        raise InvalidInput("workers sizes the default pool, so it cannot be given with executor")


def _tasks(
    function: Callable[..., Any], problems: Iterator[Any], batch: int, shared: dict[str, Any]
) -> Iterator[Callable[[], list[Any]]]:
    # Arguments are bound here, because Dask would search bare tuples and lists for tasks.
    while calls := [_bind(function, problem, shared) for problem in islice(problems, batch)]:
        yield partial(_solve_each, calls)


def _bind(function: Callable[..., Any], problem: Any, shared: dict[str, Any]) -> Callable[[], Any]:
    if isinstance(problem, Bipartite):
        problem = problem.arguments()
    if isinstance(problem, Mapping):
        return partial(function, **{**shared, **problem})
    return partial(function, *(problem if isinstance(problem, tuple) else (problem,)), **shared)


def _solve_each(calls: list[Callable[[], Any]]) -> list[Any]:
    outcomes = []
    for call in calls:
        try:
            outcomes.append(call())
        except NetflowError as error:
            # The frames of a traceback would keep the solver's working arrays alive.
            error.__cause__ = error.__context__ = None
            outcomes.append(error.with_traceback(None))
    return outcomes


def _gather(
    executor: Executor,
    tasks: Iterator[Callable[[], list[Any]]],
    most_pending: int,
    progress: Progress | None,
    total: int | None,
) -> list[Any]:
    """Run the tasks, a bounded number at a time, and join their lists in order."""
    from queue import SimpleQueue

    finished: SimpleQueue[Future[list[Any]]] = SimpleQueue()
    pending: dict[Future[list[Any]], int] = {}
    outcomes: list[list[Any]] = []
    solved = 0
    try:
        while True:
            for task in islice(tasks, most_pending - len(pending)):
                future = executor.submit(task)
                pending[future] = len(outcomes)
                outcomes.append([])
                future.add_done_callback(finished.put)
            if not pending:
                return [outcome for part in outcomes for outcome in part]
            future = finished.get()
            part = outcomes[pending.pop(future)] = future.result()
            solved += len(part)
            if progress is not None:
                progress(solved, total)
    finally:
        for future in pending:
            future.cancel()
