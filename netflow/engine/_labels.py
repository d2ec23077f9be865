"""Names for nodes, sources and destinations."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._wording import show

Labels = Sequence[Hashable]


def read_labels(name: str, data: Any, count: int | None = None) -> Labels:
    """Distinct labels as a tuple or a range; `count` of them, if that is given."""
    labels: Labels
    if isinstance(data, range):
        if data[sys.maxsize :]:
            raise InvalidInput(f"{name} is {data}, which has too many labels to count")
        labels = data
    else:
        try:
            if isinstance(data, (str, bytes, set, frozenset)):
                raise TypeError("no order")
            plain = hasattr(data, "tolist") and not isinstance(data, (Mapping, Set))
            labels = tuple(data.tolist() if plain else data)
            distinct = len(set(labels))
        except TypeError as error:
            raise InvalidInput(f"{name} must be a sequence of hashable labels") from error
        if distinct < len(labels):
            last = positions_of(labels)
            twice = next(label for at, label in enumerate(labels) if last[label] != at)
            raise InvalidInput(f"{name} holds the label {show(twice)} twice")
    if count is not None and len(labels) != count:
        raise InvalidInput(f"{name} has {len(labels)} labels; expected {count}")
    return labels


def positions_of(labels: Labels) -> dict[Hashable, int]:
    return {label: position for position, label in enumerate(labels)}


def pick(labels: Labels, positions: Any) -> list[Hashable]:
    """The labels at an array of positions."""
    return [labels[position] for position in np.asarray(positions).tolist()]
