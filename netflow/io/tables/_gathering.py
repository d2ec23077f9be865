"""Collects an argument's values by place or by route, and refuses any two that differ."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array, magnitude
from netflow.io.tables._numerals import EMPTY, NUMBER, read_values
from netflow.io.tables._sheet import Entries, Names


class Gathered(NamedTuple):
    """A value for each key; `inf` and EMPTY where none is given."""

    numbers: Array
    marks: Array
    cell: Array  # which of the entries' cells, taken end to end; -1 if none
    entries: Sequence[Entries]

    @property
    def is_number(self) -> Array:
        return self.marks == NUMBER

    def says(self, key: int) -> str:
        """The cell that holds a key's value, and what is in it."""
        at = int(self.cell[key])
        if at >= 0:
            return _says(self.entries, at)
        return f"{self.entries[0].origin} has no entry"

    def forbid(self, bad: Array, cause: Callable[[int], str]) -> None:
        if bad.any():
            key = int(np.argmax(bad))
            raise InvalidInput(f"{self.says(key)}; {cause(key)}")


def _says(given: Sequence[Entries], at: int) -> str:
    for entries in given:
        if at < len(entries.cells.content):
            break
        at -= len(entries.cells.content)
    return entries.cells.says(at)


def gather(
    given: Sequence[Entries], keys: Sequence[Array], size: int, owner: Callable[[int], str]
) -> Gathered:
    """`keys` number each cell's place or route, from 0 to `size`; -1 passes a cell over."""
    read = [read_values(entries.cells, entries.meaning.name) for entries in given]
    numbers = joined([values.numbers for values in read])
    marks = np.concatenate([*(values.marks for values in read), [EMPTY]])
    key = np.concatenate([*keys, [-1]]).astype(np.int64)
    cell = np.full(size + 1, -1)
    stated = np.flatnonzero((marks != EMPTY) & (key >= 0))
    # Of repeated positions the last assignment holds: here, the first cell that is not empty.
    cell[key] = np.arange(key.size)
    cell[key[stated[::-1]]] = stated[::-1]
    differs = numbers[stated] != numbers[cell[key[stated]]]
    if differs.any():
        at = int(stated[np.argmax(differs)])
        raise InvalidInput(
            f"{_says(given, at)}, but {_says(given, int(cell[key[at]]))}: two different values "
            f"for the {given[0].meaning.name} of {owner(key[at])}"
        )
    cell = cell[:size]
    return Gathered(spread(numbers[cell[cell >= 0]], cell >= 0, size), marks[cell], cell, given)


def joined(parts: Sequence[Array]) -> Array:
    """Arrays end to end, without rounding large integers to floats."""
    if len({part.dtype for part in parts}) > 1 and any(map(_is_large, parts)):
        parts = [part.astype(object) for part in parts]
    return np.concatenate(parts) if parts else np.zeros(0, np.int64)


def _is_large(values: Array) -> bool:
    return values.dtype.kind != "f" and magnitude(values) > 2**53


def spread(values: Array, where: Array, size: int, rest: float = math.inf) -> Array:
    """An array with the values at a mask or at positions, and `rest` elsewhere."""
    kind = values.dtype
    if values.size < size and rest == math.inf:
        kind = np.dtype(object if _is_large(values) else np.float64)
    full = np.full(size, rest if values.size < size else 0, kind)
    full[where] = values
    return full


class Places:
    """The sources, the destinations or the nodes, numbered in order of appearance."""

    def __init__(self, noun: str, *mentions: Names) -> None:
        self.noun = noun
        self.position: dict[str | int, int] = {}
        self.mentions: list[Names] = []
        for names in mentions:
            self.add(names)

    def __len__(self) -> int:
        return len(self.position)

    def add(self, names: Names) -> None:
        self.mentions.append(names)
        for label in names.labels:
            self.position.setdefault(label, len(self.position))

    def overlaps(self, names: Names) -> bool:
        if names.cells is None and len(names.labels) != len(self):
            return False
        return any(label in self.position for label in names.labels)

    def keys(self, names: Names, origin: str) -> Array:
        """The number of each value's place; -1 where it has no name."""
        if names.cells is None and not self.overlaps(names):
            raise InvalidInput(
                f"{origin} has values for {len(names.labels)} {self.noun}s and no names, so it "
                f"cannot be matched with the {len(self)} {self.noun}s of the rest"
            )
        found = [self.position.get(label, -1) for label in names.labels]
        if -1 in found:
            raise InvalidInput(
                f"{names.mention(found.index(-1))} is not one of the {self.noun}s; "
                "tables are matched by name"
            )
        return np.array([*found, -1], np.int64)[names.which]

    def name(self, key: int) -> str:
        """A place, and where it is first named."""
        label = list(self.position)[key]
        names = next(names for names in self.mentions if label in names.labels)
        return f"{self.noun} {names.mention(names.labels.index(label))}"

    def labels(self) -> Sequence[Hashable] | None:
        """The names, as integers if all are written as such; None if the table has none."""
        labels = list(self.position)
        if not labels or isinstance(labels[0], int):
            return None
        if all(x.isdecimal() and len(x) < 19 and str(int(x)) == x for x in map(str, labels)):
            return list(map(int, labels))
        return labels


def require_names(entries: Entries) -> None:
    """Refuse a value in a row that lacks the name of its place."""
    for names in entries.ends:
        if names.cells is not None:
            for at in np.flatnonzero(names.which < 0).tolist():
                if entries.cells.content[at] != "":
                    raise names.cells.refusal(at, f"it needs a name, as {entries.cells.says(at)}")
