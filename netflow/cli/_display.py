"""Results and progress, as a person sees them in a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from netflow.engine._labels import pick
from netflow.engine._result import Progress, Result
from netflow.engine._wording import counted, show
from netflow.models._plan import Frontier, Plan

Columns = dict[str, Sequence[Any]]

# A longer table is cut to its first few rows.
_MOST_ROWS = 60
_FIRST_ROWS = 15
_QUIET_SECONDS = 0.5
_FOR_THE_REST = "--output FILE or --json gives them all"


def print_result(model: str, result: Result) -> None:
    """Print the result's values and its table; for a small frontier, each plan's routes too."""
    print(f"{model}: {_headline(result)}")
    if not getattr(result, "optimal", True):
        print("stopped at the time limit: this is the best plan found, not proved optimal")
    _print_rows(result)
    for columns in _details(result):
        _print_table(columns, len(next(iter(columns.values()))))
    if not isinstance(result, Frontier):
        return
    if sum(plan._row_count() for plan in result) > _MOST_ROWS:
        print(f"\nThe plans' routes are many; {_FOR_THE_REST}.")
        return
    for number, plan in enumerate(result, 1):
        print(f"\nplan {number}: {_headline(plan)}")
        _print_rows(plan)


def _headline(result: Result) -> str:
    values = [
        f"{name.replace('_', ' ')} {show(value)}"
        for name, value in result._summary().items()
        if not isinstance(value, bool)
    ]
    return ", ".join([*values, counted(result._row_count(), result._row_noun)])


def _print_rows(result: Result) -> None:
    columns = result._columns(_MOST_ROWS)
    if isinstance(result, Frontier):
        columns = {"plan": range(1, len(result) + 1), **columns}
    _print_table(columns, result._row_count())


def _details(result: Any) -> Iterator[Columns]:
    """The tables that some results have beside their routes."""
    if hasattr(result, "shortage"):
        short = np.flatnonzero(result.shortage)
        names = pick(result.problem.destinations, short)
        yield {"destination": names, "shortage": result.shortage[short].tolist()}
    if hasattr(result, "profile"):
        level = "time" if isinstance(result, Plan) else "key"
        yield {level: [x for x, _ in result.profile], "in all": [x for _, x in result.profile]}
    if hasattr(result, "blend"):
        destination, kind = np.indices(result.blend.shape).reshape(2, -1)
        yield {
            "destination": pick(result.problem.destinations, destination),
            "kind": pick(result.problem.kinds, kind),
            "blend": result.blend.ravel().tolist(),
            "limit": result.max_impurity.ravel().tolist(),
        }


def _print_table(columns: Columns, count: int) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if count == 0:
        return
    shown = count if count <= _MOST_ROWS else _FIRST_ROWS
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, values in columns.items():
        numeric = isinstance(values[0], (int, float))
        table.add_column(Text(heading), justify="right" if numeric else "left", overflow="fold")
    # A Text is never read as markup, and `show` disarms control codes.
    for row in islice(zip(*columns.values()), shown):
        table.add_row(*(Text(show(value)) for value in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as captured:
        console.print(table)
    print(f"\n{captured.get()}", end="")
    if shown < count:
        print(f"and {count - shown:,} more; {_FOR_THE_REST}.")


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """A callback that draws on standard error once a job proves long; None off a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns: tuple[Any, ...] = (
        title,
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    bar = progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    task = bar.add_task(title, total=None)
    due = time.monotonic() + _QUIET_SECONDS

    def report(done: int, total: int | None) -> None:
        bar.update(task, completed=done, total=total)
        if time.monotonic() >= due:
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
