"""How many threads one solve may use, and how a solve on another thread is stopped."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from netflow.core import _kernels
from netflow.engine._errors import InvalidInput

if TYPE_CHECKING:
    from threading import Event

# The parallel passes are bound by memory, which a few threads saturate.
_MOST_BY_DEFAULT = 4


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def stop_when(event: Event) -> None:
    """Make solves on the calling thread raise `KeyboardInterrupt` once the event is set."""
    _kernels.stop_when(event)


def set_threads(count: int | None) -> int:
    """Set how many threads one solve may use. Answers do not depend on it.

    Parameters
    ----------
    count : int or None
        At least 1. `None` restores the default: the available cores, up to four.

    Returns
    -------
    int
        The previous setting.

    Examples
    --------
    >>> import netflow as nf
    >>> before = nf.set_threads(1)
    >>> nf.set_threads(before)
    1
    """
    if count is None:
        count = min(available_cores(), _MOST_BY_DEFAULT)
    if not isinstance(count, int) or not 1 <= count <= 1024:
        raise InvalidInput(f"count is {count!r}; it must be a whole number from 1 to 1024")
    return _kernels.swap_thread_limit(count)


set_threads(None)
