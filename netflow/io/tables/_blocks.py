"""A sheet seen as kinds of cells, and the rectangles of data that are found on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array
from netflow.engine._wording import show
from netflow.io.tables._numerals import NUMBER, is_number, mark_of, read_values
from netflow.io.tables._sheet import (
    Cell,
    Cells,
    Entries,
    Meaning,
    Names,
    Sheet,
    label_of,
    require_cells,
)
from netflow.io.tables._words import words_of

BLANK, TEXT, MARK, FIGURE = range(4)
TOTAL = Meaning("total")
Lines = Sequence[int]


def _kind(cell: Cell) -> int:
    if cell == "":
        return BLANK
    return FIGURE if is_number(cell) else TEXT if mark_of(cell) == NUMBER else MARK


class Grid(NamedTuple):
    """A sheet without its empty rows and columns. `T` swaps the two, so that code for the one
    serves for the other; a "line" is a row of the grid at hand."""

    sheet: Sheet
    rows: Array  # their positions on the sheet
    columns: Array
    kind: Array
    flipped: bool = False

    @classmethod
    def of(cls, sheet: Sheet) -> Grid:
        rows = [at for at, row in enumerate(sheet.rows) if len(row) > row.count("")]
        width = max((len(sheet.rows[at]) for at in rows), default=0)
        require_cells(len(rows) * width)
        kind = np.zeros((len(rows), width), np.int8)
        seen: dict[Cell, int] = {}
        for line, at in enumerate(rows):
            row = sheet.rows[at]
            seen.update((cell, _kind(cell)) for cell in set(row).difference(seen))
            kind[line, : len(row)] = list(map(seen.__getitem__, row))
        columns = np.flatnonzero(kind.any(axis=0))
        return cls(sheet, np.array(rows, np.int64), columns, kind[:, columns])

    @property
    def T(self) -> Grid:
        return Grid(self.sheet, self.columns, self.rows, self.kind.T, not self.flipped)

    def cell(self, line: int, across: int) -> Cell:
        at = self.rows[line], self.columns[across]
        return self.sheet.cell(*(at[::-1] if self.flipped else at))

    def texts(self) -> Iterator[tuple[int, int, Cell]]:
        """The position and the content of each cell of text."""
        lines, across = np.nonzero(self.kind == TEXT)
        at = self.rows[lines], self.columns[across]
        cells = Cells.at(self.sheet, *(at[::-1] if self.flipped else at))
        return zip(lines.tolist(), across.tolist(), cells.content)

    def cells(self, lines: Lines, across: Lines) -> Cells:
        at = self.rows[list(lines)][:, None], self.columns[list(across)]
        return Cells.at(self.sheet, *(at[::-1] if self.flipped else at))

    def part(self, lines: Lines, across: Lines) -> Array:
        return self.kind[np.ix_(np.asarray(lines, int), np.asarray(across, int))]

    def span(self, lines: Lines, across: Lines) -> str:
        at = self.rows[list(lines)].tolist(), self.columns[list(across)].tolist()
        return self.sheet.span(*(at[::-1] if self.flipped else at))

    def touches(self, before: int, after: int) -> bool:
        """Whether no empty line parts two lines."""
        return bool(self.rows[after] - self.rows[before] == 1)


@dataclass
class Axis:
    """A block's rows, or its columns."""

    lines: list[int]  # those of the body
    header: int | None = None  # the line that holds the names of the other axis
    sides: dict[int, Meaning] = field(default_factory=dict)  # lines of supplies and the like

    @property
    def extent(self) -> list[int]:
        return [*self.lines, *self.sides, *([] if self.header is None else [self.header])]


@dataclass(eq=False)
class Block:
    """A matrix with the margins beside it. A plain list is a block with margins alone."""

    grid: Grid  # turned so that rows are sources, as far as the margins tell
    rows: Axis
    columns: Axis
    worded: bool = True  # words head its margins; they were not told by position alone
    signed: bool = False  # it has signs such as <=, as a solver's working does
    flaw: InvalidInput | None = None  # raised only if the block is used
    captions: list[Cell] = field(default_factory=list)  # the most telling first

    @property
    def T(self) -> Block:
        return Block(
            self.grid.T, self.columns, self.rows, self.worded, self.signed, self.flaw, self.captions
        )

    @property
    def origin(self) -> str:
        return self.grid.span(self.rows.extent, self.columns.extent)

    @property
    def has_body(self) -> bool:
        return bool(self.rows.lines and self.columns.lines)

    @property
    def is_tableau(self) -> bool:
        sides = ({*axis.sides.values()} - {TOTAL} for axis in (self.rows, self.columns))
        return self.has_body and all(sides)

    def row_labels(self) -> list[str]:
        return list(map(label_of, self.row_headings()))

    def row_headings(self) -> list[Cell]:
        header = self.columns.header
        return [] if header is None else self.grid.cells(self.rows.lines, [header]).content

    def row_names(self) -> Names:
        count = len(self.rows.lines)
        if not any(cell != "" for cell in self.row_headings()):
            return Names(range(count), np.arange(count))
        cells = self.grid.cells(self.rows.lines, [self.columns.header or 0])
        names = Names.read(cells)
        cells.forbid(names.which < 0, "it must name its line of the table")
        cells.forbid(names.which != np.arange(count), "the table has that name twice")
        return names

    def matrix(self, meaning: Meaning) -> Entries:
        if self.flaw:
            raise self.flaw
        rows, columns = self.row_names(), self.T.row_names()
        ends = (
            rows._replace(which=rows.which.repeat(columns.which.size)),
            columns._replace(which=np.tile(columns.which, rows.which.size)),
        )
        cells = self.grid.cells(self.rows.lines, self.columns.lines)
        self._check_lengths()
        return Entries(meaning, "", ends, cells, self.origin)

    def _check_lengths(self) -> None:
        """In a text file, a short row has more likely lost a cell than left its last one empty."""
        block = self.T if self.grid.flipped else self
        sheet, last = block.grid.sheet, block.grid.columns[block.columns.lines[-1]]
        for row in block.grid.rows[block.rows.lines] if sheet.separator else ():
            if len(sheet.rows[row]) <= last:
                raise InvalidInput(
                    f"the row ends before {sheet.place(row, last)}; is it cut off? "
                    "Write - for no route"
                )

    def margins(self) -> list[Entries]:
        """The values by row and by column. A number in the corner must be one of their totals."""
        if self.flaw:
            raise self.flaw
        for row, row_meaning in self.rows.sides.items():
            for column, meaning in self.columns.sides.items():
                if {meaning.name, row_meaning.name} <= {"supply", "demand", "total"}:
                    self.check_corner(row, column)
        return self._by_row() + self.T._by_row()

    def by_column(self, name: str) -> list[Entries]:
        """The body as values by row, of which each column holds another kind."""
        labels = self.T.row_labels() or [str(at + 1) for at in range(len(self.columns.lines))]
        kinds = [Meaning(name, " ".join(words_of(label))) for label in labels]
        columns = Axis([], self.columns.header, dict(zip(self.columns.lines, kinds)))
        return Block(self.grid, self.rows, columns)._by_row()

    def _by_row(self) -> list[Entries]:
        header, grid = self.rows.header, self.grid
        return [
            Entries(
                meaning,
                "" if header is None else label_of(grid.cell(header, column)),
                (self.row_names(),),
                grid.cells(self.rows.lines, [column]),
                self.origin,
            )
            for column, meaning in self.columns.sides.items()
            if self.rows.lines
        ]

    def check_corner(self, row: int, column: int) -> None:
        grid = self.grid
        corner = grid.cells([row], [column])
        if grid.kind[row, column] != FIGURE or not isinstance(corner.content[0], (str, int, float)):
            return
        margins = grid.cells(self.rows.lines, [column]), grid.cells([row], self.columns.lines)
        totals = [total_of(cells, "margin") for cells in margins if cells.content]
        stated = total_of(corner, "total")
        if not any(math.isclose(stated, total, rel_tol=1e-9) for total in totals):
            raise corner.refusal(
                0,
                "where the margins meet there may be nothing, a caption or a total, but it matches "
                f"neither total ({' and '.join(map(show, totals))})",
            )


def total_of(cells: Cells, name: str) -> float:
    values = read_values(cells, name)
    return sum(values.numbers[values.marks == NUMBER].tolist())
