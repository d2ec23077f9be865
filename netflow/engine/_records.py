"""The core's scanner of line-by-line text, for the readers of files."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netflow.core import _kernels
from netflow.engine._numbers import Array

INTEGER, REAL, OFFSET = range(3)


class Records(NamedTuple):
    """Lines of a one-byte tag and fields parted by blanks."""

    offset: Array  # where each record's tag is in the text
    first_field: Array  # record r has the fields from first_field[r] up to first_field[r + 1]
    bits: Array  # by kind: an int64, the bits of a float64, or the field's offset in the text
    kind: Array


def scan_records(text: bytes, comment_tags: bytes) -> Records:
    """Scan text that ends with a line feed, leaving out blank lines and comments."""
    return Records(
        *_kernels.scan_records(np.frombuffer(text, np.uint8), np.frombuffer(comment_tags, np.uint8))
    )
