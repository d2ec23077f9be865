"""Results and progress, as a person sees them in a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from netflow.engine._result import Progress, Result
from netflow.engine._wording import counted, show
from netflow.models._plan import Frontier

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
    _print_table(result)
    if not isinstance(result, Frontier):
        return
    if sum(plan._row_count() for plan in result) > _MOST_ROWS:
        print(f"\nThe plans' routes are many; {_FOR_THE_REST}.")
        return
    for number, plan in enumerate(result, 1):
        print(f"\nplan {number}: {_headline(plan)}")
        _print_table(plan)


def _headline(result: Result) -> str:
    values = [
        f"{name.replace('_', ' ')} {show(value)}"
        for name, value in result._summary().items()
        if not isinstance(value, bool)
    ]
    return ", ".join([*values, counted(result._row_count(), result._row_noun)])


def _print_table(result: Result) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    count = result._row_count()
    if count == 0:
        return
    shown = count if count <= _MOST_ROWS else _FIRST_ROWS
    columns = result._columns(shown)
    if isinstance(result, Frontier):
        columns = {"plan": range(1, shown + 1), **columns}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, values in columns.items():
        numeric = isinstance(values[0], (int, float))
        table.add_column(Text(heading), justify="right" if numeric else "left", overflow="fold")
    # A Text is never read as markup, and `show` disarms control codes.
    for row in zip(*columns.values()):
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
