"""A sheet of cells, and the runs of cells that readers pass around with their addresses."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array
from netflow.io._problem import quoted

MOST_CELLS = 50_000_000
_AS_REAL = re.compile(r"[0-9]+\.0+|[0-9](\.[0-9]+)?[eE]\+[0-9][0-9]")
_LOST_NAMES = {"nan", "NaN", "#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!"}


@dataclass(frozen=True)
class Unusable:
    """A workbook's cell that holds neither text nor a number."""

    what: str


Cell = str | int | float | Unusable  # text is trimmed, and an empty cell is ""
Row = Sequence[Cell]


@dataclass(eq=False)
class Sheet:
    """Rows of any length. Empty ones are kept, so that positions are the user's own."""

    rows: list[Row]
    separator: str = ""  # of a text file; " " if it is aligned with spaces
    title: str = ""  # a workbook's name for it, or the file's where there are several
    home: str = ""  # what messages put before an address
    taken: list[Row] = field(default_factory=list)  # rows as they were before a reader took them
    # The decimal mark and the currency, once known, each with where it was first seen.
    habits: dict[str, tuple[str, str]] = field(default_factory=dict)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int) -> str:
        return f"{self.home}cell {address(row, column)}"

    def span(self, rows: Sequence[int], columns: Sequence[int]) -> str:
        return f"{self.home}{address(min(rows), min(columns))}:{address(max(rows), max(columns))}"

    def crop(self, cells: str) -> None:
        """Empty all but a range such as B3:G9."""
        ends = re.fullmatch(
            r"([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})", cells.upper().replace("$", "")
        )
        if ends is None:
            raise InvalidInput(f"the range {quoted(cells)} must be two cells, such as B3:G9")
        left, right = sorted(map(column_number, ends.group(1, 3)))
        top, bottom = sorted(int(row) - 1 for row in ends.group(2, 4))
        self.rows = [
            ("",) * left + tuple(row[left : right + 1]) if at >= top and len(row) > left else ()
            for at, row in enumerate(self.rows[: bottom + 1])
        ]


def address(row: int, column: int) -> str:
    letters, rest = "", int(column) + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def require_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InvalidInput(f"the table spans more than the limit of {MOST_CELLS:,} cells")


class Cells(NamedTuple):
    """Some cells of a sheet, in order."""

    sheet: Sheet
    rows: Array
    columns: Array
    content: list[Cell]

    @classmethod
    def at(cls, sheet: Sheet, rows: Array | int, columns: Array | int) -> Cells:
        """The cells at positions that broadcast against each other."""
        down, across = (x.ravel() for x in np.broadcast_arrays(rows, columns))
        picked = zip(map(sheet.rows.__getitem__, down.tolist()), across.tolist())
        return cls(sheet, down, across, [row[at] if at < len(row) else "" for row, at in picked])

    @classmethod
    def down(cls, sheet: Sheet, rows: list[int], columns: Sequence[int]) -> list[Cells]:
        """Several columns of the same rows; much quicker than `at` for a long list."""
        width, numbers = max(columns) + 1, np.array(rows, np.int64)
        picked = map(sheet.rows.__getitem__, rows)
        full = [row if len(row) >= width else (*row, *[""] * (width - len(row))) for row in picked]
        return [
            cls(sheet, numbers, np.broadcast_to(at, len(rows)), list(map(itemgetter(at), full)))
            for at in columns
        ]

    def without(self, positions: list[int]) -> Cells:
        kept = np.delete(np.arange(len(self.content)), positions)
        return Cells(
            self.sheet, self.rows[kept], self.columns[kept], [self.content[at] for at in kept]
        )

    def place(self, at: int) -> str:
        return self.sheet.place(self.rows[at], self.columns[at])

    def says(self, at: int) -> str:
        """Such as 'cell B3 is "4.5"'."""
        cell = self.content[at]
        what = cell.what if isinstance(cell, Unusable) else "empty" if cell == "" else quoted(cell)
        return f"{self.place(at)} is {what}"

    def refusal(self, at: int, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.says(at)}; {cause}")

    def forbid(self, bad: Array, cause: str) -> None:
        if bad.any():
            raise self.refusal(int(np.argmax(bad)), cause)

    def distinct(self) -> tuple[list[Cell], Array]:
        """The different contents in order of appearance, and which of them each cell has."""
        position: dict[Cell, int] = defaultdict(count().__next__)
        which = np.fromiter(map(position.__getitem__, self.content), np.int64, len(self.content))
        return list(position), which


def label_of(cell: Cell) -> str:
    """A name as it is matched: its spacing made regular, and a whole number as its digits."""
    if isinstance(cell, Unusable):
        return ""
    text = " ".join(str(cell).split())
    if not text.isascii():
        text = unicodedata.normalize(
            "NFKC" if text.isdigit() else "NFC", text.replace("\u200b", "")
        )
    # Programs write the number 7 as 7.0 or 7E+00 once it has been among reals.
    whole = _AS_REAL.fullmatch(text) and float(text).is_integer() and float(text) < 2**53
    return str(int(float(text))) if whole else text


class Names(NamedTuple):
    """Which place each of some values belongs to."""

    labels: Sequence[str | int]  # distinct; positions, if the table has no names
    which: Array  # of the labels, for each value; -1 where there is no name
    cells: Cells | None = None  # where the names stand

    @classmethod
    def read(cls, cells: Cells) -> Names:
        contents, which = cells.distinct()
        cells.forbid(
            np.array([isinstance(x, Unusable) or x in _LOST_NAMES for x in contents], bool)[which],
            "it must be a name",
        )
        position: dict[str, int] = {}
        found = [
            position.setdefault(x, len(position)) if x else -1 for x in map(label_of, contents)
        ]
        return cls(list(position), np.array(found, np.int64)[which], cells)

    def mention(self, label: int) -> str:
        """A label, and where it first stands."""
        if self.cells is None:
            return f"unnamed place {label + 1}"
        at = list(map(label_of, self.cells.content)).index(str(self.labels[label]))
        return f"{quoted(self.labels[label])} ({self.cells.place(at)})"


class Meaning(NamedTuple):
    """What a heading stands for: an argument, and which of its steps or kinds."""

    name: str
    part: str = ""


class Entries(NamedTuple):
    """The values of one argument: one in all, one a place, or one a route, by their `ends`."""

    meaning: Meaning
    heading: str
    ends: tuple[Names, ...]
    cells: Cells
    origin: str  # the range of the table that they come from
