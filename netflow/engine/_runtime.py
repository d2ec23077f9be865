"""How many threads one solve may use."""

from __future__ import annotations

import os

from netflow.core import _kernels
from netflow.engine._errors import InvalidInput

# The parallel passes are bound by memory, which a few threads saturate.
_MOST_BY_DEFAULT = 4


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
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        count = min(cores or 1, _MOST_BY_DEFAULT)
    if not isinstance(count, int) or not 1 <= count <= 1024:
        raise InvalidInput(f"count is {count!r}; it must be a whole number from 1 to 1024")
    return _kernels.swap_thread_limit(count)


set_threads(None)
