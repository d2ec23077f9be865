"""Finds tableaux by the two words that head their margins.

The word for supply stands in the row of the destinations' names, and the word for demand in the
column of the sources' names. Those two cells fix the table, wherever it sits and whatever is
around it, so that a mistyped cell inside is reported and never taken for the table's edge.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.io.tables._blocks import BLANK, FIGURE, MARK, TEXT, Axis, Block, Grid, Lines, total_of
from netflow.io.tables._route_lists import UNHEADED
from netflow.io.tables._sheet import Cell, Cells, Meaning
from netflow.io.tables._words import RELATIONS, Vocabulary, is_total, is_working

_MOST_WORDS = 400
_LOOK_AHEAD = 4
Spot = tuple[int, int]


class _Frame(NamedTuple):
    """The lines that fix a tableau, seen along one axis."""

    grid: Grid
    header: int  # the line of the other axis's names
    margin: int  # the line of the other axis's amounts
    names: int  # where each line has its name
    amounts: int  # and its amount

    @property
    def T(self) -> _Frame:
        return _Frame(self.grid.T, self.names, self.amounts, self.header, self.margin)


def take_tableaux(grid: Grid, words: Vocabulary) -> list[Block]:
    """The tableaux, in either orientation. Their cells are blanked in the grid."""
    spots: dict[str, list[Spot]] = {"supply": [], "demand": []}
    for row, column, text in grid.texts():
        meaning = words.of_place(text)
        if meaning and meaning.name in spots and len(spots[meaning.name]) < _MOST_WORDS:
            spots[meaning.name].append((row, column))
    swapped = ([(column, row) for row, column in side] for side in spots.values())
    pairs = _pairs(grid, *spots.values())
    # With numbers for names, margins that come first also read as those of a turned table.
    upright = {(supply[::-1], demand[::-1]) for *_, supply, demand in pairs}
    pairs += [pair for pair in _pairs(grid.T, *swapped) if pair[2:] not in upright]
    blocks, whole = [], grid._replace(kind=grid.kind.copy())
    for _, view, supply, demand in sorted(pairs, key=lambda pair: pair[0]):
        if view.kind[supply] == BLANK or view.kind[demand] == BLANK:
            continue
        block = _block(view, supply, demand, words)
        if block.has_body:
            block.grid = whole.T if view.flipped else whole
            blocks.append(block)
            rows, columns = block.rows.extent, block.columns.extent
            view.kind[min(rows) : max(rows) + 1, min(columns) : max(columns) + 1] = BLANK
    return blocks


def _pairs(
    grid: Grid, supplies: list[Spot], demands: list[Spot]
) -> list[tuple[tuple[int, int], Grid, Spot, Spot]]:
    """Each supply word over numbers with each demand word before numbers, ranked by likelihood."""
    supplies = [spot for spot in supplies if _heads_numbers(grid, *spot)]
    demands = [spot for spot in demands if _heads_numbers(grid.T, *spot[::-1])]
    pairs = []
    for supply in supplies:
        for demand in demands:
            down, right = demand[0] - supply[0], supply[1] - demand[1]
            # A margin comes after its names or, less often, just before them.
            if min(down, right) >= -1:
                pairs.append((((down <= 0) + (right <= 0), down + right), grid, supply, demand))
    return pairs


def _heads_numbers(grid: Grid, line: int, across: int) -> bool:
    below = grid.kind[line + 1 :, across]
    return bool((below[below != BLANK][:_LOOK_AHEAD] == FIGURE).any())


def _block(grid: Grid, supply: Spot, demand: Spot, words: Vocabulary) -> Block:
    frame = _Frame(grid, supply[0], demand[0], demand[1], supply[1])
    frame = frame._replace(header=_header(frame), names=_header(frame.T))
    block = Block(
        grid,
        Axis([], frame.header, {frame.margin: Meaning("demand")}),
        Axis([], frame.names, {frame.amounts: Meaning("supply")}),
    )
    _sort_lines(block, frame, block.rows, _likely_lines(frame.T), words)
    _sort_lines(block, frame.T, block.columns, block.rows.lines, words)
    if block.has_body:
        block.flaw = block.flaw or _split_number(block)
    return block


def _header(frame: _Frame) -> int:
    """The line of names: that of the margin's word, or the next under a heading of two tiers."""
    kind = frame.grid.kind
    below = frame.header + 1
    if below == frame.margin or below == len(kind) or kind[below, frame.amounts] >= MARK:
        return frame.header
    across = _likely_lines(frame.T)
    upper, lower = (np.count_nonzero(kind[line, across]) for line in (frame.header, below))
    named = kind[_likely_lines(frame), frame.names].any()
    heads = (named and kind[below, frame.names] == BLANK) or (kind[below, across] == TEXT).all()
    return below if lower > upper and heads else frame.header


def _inner_lines(frame: _Frame) -> list[int]:
    """The lines between the header and the margin, if the margin comes last."""
    lines = list(range(frame.header + 1, frame.margin))
    return lines if (frame.grid.kind[lines, frame.amounts] >= MARK).any() else []


def _likely_lines(frame: _Frame) -> list[int]:
    """The lines that have an amount: a first idea of the body, to judge the other axis by."""
    amounts = frame.grid.kind[:, frame.amounts]
    lines = _inner_lines(frame)
    if lines:
        return [line for line in lines if amounts[line] >= MARK]
    for line in range(max(frame.header, frame.margin) + 1, len(amounts)):
        if amounts[line] >= MARK:
            lines.append(line)
        elif lines:
            break
    return lines


class _Line(NamedTuple):
    """What one row or column looks like."""

    name: Cell
    amount: int  # the kind of its cell in the margin
    figures: int
    full: bool  # every cell in the body is a number
    inner: bool  # it is between the header and a margin that comes last
    beyond: bool  # it is past such a margin
    adjoins: bool

    @property
    def is_complete(self) -> bool:
        return self.name != "" and self.amount == FIGURE and self.full

    @property
    def is_data(self) -> bool:
        named = self.name != ""
        if self.inner:
            # A line of units has neither a name nor numbers.
            return bool(self.figures) or self.amount >= (MARK if named else FIGURE)
        if self.figures:
            return named or self.amount != BLANK
        return named and self.adjoins and self.amount == FIGURE

    def is_side(self, side: Meaning) -> bool:
        """Whether a line named like "impurity" or "required" holds that, and is not a place."""
        values = self.full if side.name in ("supply", "demand") else self.figures > 0
        return values and self.adjoins and (self.beyond or self.amount != FIGURE)


def _sort_lines(block: Block, frame: _Frame, axis: Axis, across: Lines, words: Vocabulary) -> None:
    """Put each line into the body, among the sides, or nowhere."""
    grid, inner = frame.grid, _inner_lines(frame)
    last = max(frame.header, frame.margin)
    for at in (*inner, *range(last + 1, len(grid.rows))):
        body = grid.kind[at, across]
        figures = int((body == FIGURE).sum())
        line = _Line(
            name=grid.cell(at, frame.names),
            amount=grid.kind[at, frame.amounts],
            figures=figures,
            full=figures == len(across) > 0,
            inner=at < last,
            beyond=at > frame.margin and bool(inner),
            adjoins=at < last or grid.touches(last, at),
        )
        side = words.of_place(line.name)
        # Text across the body is another table's heading, or notes.
        wordy = not figures and 2 * (body == TEXT).sum() > max(len(across), 1)
        if line.beyond and not line.adjoins and (side or not line.is_complete):
            break
        if any(grid.cell(at, first) in RELATIONS for first in across[:1]):
            block.signed |= not line.beyond
        elif side and line.is_side(side):
            axis.sides[at] = side
        elif wordy and not line.inner and line.amount != FIGURE:
            break
        elif _is_working(line, grid, [*axis.lines, at], across):
            pass
        elif line.beyond and line.is_complete:
            cause = "its line looks like data, but lies past the margin. Move it, or give --range"
            block.flaw = grid.cells([at], [frame.names]).refusal(0, cause)
        elif not line.beyond and line.is_data:
            axis.lines.append(at)
        elif not line.beyond:
            continue
        last = max(last, at)


def _is_working(line: _Line, grid: Grid, lines: Lines, across: Lines) -> bool:
    """Whether the last of the lines sums or checks the others. A place may be called "Total"."""
    if not (is_total(line.name) or is_working(line.name)):
        return False
    if line.beyond or line.amount != FIGURE or (is_total(line.name) and not line.figures):
        return True
    try:
        parts, whole = (total_of(grid.cells(x, across), "sum") for x in (lines[:-1], lines[-1:]))
    except InvalidInput:
        return is_total(line.name)
    return math.isclose(parts, whole)


def _split_number(block: Block) -> InvalidInput | None:
    """An unquoted 1,100 at the end of a row reads as 1, and leaves 100 past the heading's end."""
    block = block.T if block.grid.flipped else block
    grid, sheet = block.grid, block.grid.sheet
    if not sheet.separator:
        return None
    width = len(sheet.rows[grid.rows[block.rows.header]])
    beside = max(block.columns.extent) + 1
    if beside < len(grid.columns) and grid.columns[beside] == width:
        for line in block.rows.extent:
            if grid.kind[line, beside] == FIGURE:
                return Cells.at(sheet, grid.rows[line], width).refusal(0, UNHEADED)
    return None
