"""Times one entrant in a forked process, which can be stopped and has its own peak memory."""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import netflow as nf
from benchmarks.case import Arrays, Entrant

_MOST_RUNS = 2000


class Timing(NamedTuple):
    """`outcome` is "done", "stopped" (after `seconds`), "absent" or "failed"."""

    outcome: str
    seconds: float = 0
    value: Any = None
    peak_bytes: int | None = None


def measure(
    run: Callable[..., Any], arrays: Arrays, *, threads: int | None, cap: float, budget: float
) -> Timing:
    """The best of the runs that start within `budget` seconds. A run is stopped after `cap`."""
    runner = run if isinstance(run, Entrant) else Entrant(run)
    try:
        for module in runner.needs:
            import_module(module)
    except ImportError:
        return Timing("absent")
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(writer, runner, arrays, threads, cap, budget))
    child.start()
    writer.close()
    timing = None
    with reader, suppress(EOFError):
        while True:
            timing = reader.recv()
    child.join()
    if child.exitcode == -signal.SIGALRM:
        return timing or Timing("stopped", cap)
    return timing if timing and child.exitcode == 0 else Timing("failed")


def _child(
    pipe: Connection,
    runner: Entrant,
    arrays: Arrays,
    threads: int | None,
    cap: float,
    budget: float,
) -> None:
    # The alarm's default action ends the process, even inside a peer's compiled code.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    nf.set_threads(threads)
    gc.freeze()
    try:
        deadline = time.perf_counter() + budget
        call = _set_up(runner, arrays)
        held = _reset_peak()
        seconds, value = _time_once(call, cap)
        timing = Timing("done", seconds, value, None if held is None else _peak() - held)
        pipe.send(timing)
        for runs in range(1, _MOST_RUNS):
            if runs >= runner.least_runs and time.perf_counter() > deadline:
                break
            call = _set_up(runner, arrays)
            seconds = min(seconds, _time_once(call, cap)[0])
        pipe.send(timing._replace(seconds=seconds))
    except Exception:
        traceback.print_exc(limit=-2)
        sys.exit(1)


def _set_up(runner: Entrant, arrays: Arrays) -> Callable[[], Any]:
    return runner.run(**arrays) if runner.staged else partial(runner.run, **arrays)


def _time_once(call: Callable[[], Any], cap: float) -> tuple[float, Any]:
    signal.setitimer(signal.ITIMER_REAL, cap)
    start = time.perf_counter()
    value = call()
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    return seconds, value


def _reset_peak() -> int | None:
    """Start the peak afresh and return it, or None where Linux's counters are missing."""
    # Memory that the allocator kept from building the input would hide the solver's own use.
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return None
    return _peak()


def _peak() -> int:
    """The most resident bytes so far, less the pages of program code."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    most, code = (int(status[name].split()[0]) for name in ("VmHWM", "RssFile"))
    return 1024 * (most - code)
