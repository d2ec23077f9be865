"""Finds tableaux by the two words that head their margins.

The word for supply stands in the row of the destinations' names, and the word for demand in the
column of the sources' names. Those two cells fix the table, wherever it sits and whatever is
around it, so that a mistyped cell inside is reported and never taken for the table's edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.io.tables._blocks import BLANK, FIGURE, MARK, TEXT, Axis, Block, Grid, Lines
from netflow.io.tables._route_lists import UNHEADED
from netflow.io.tables._sheet import Cells, Meaning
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
    for row, column in np.argwhere(grid.kind == TEXT).tolist():
        meaning = words.of_place(grid.cell(row, column))
        if meaning and meaning.name in spots and len(spots[meaning.name]) < _MOST_WORDS:
            spots[meaning.name].append((row, column))
    swapped = ([(column, row) for row, column in side] for side in spots.values())
    pairs = _pairs(grid, *spots.values()) + _pairs(grid.T, *swapped)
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
    nameless = kind[below, frame.names] == BLANK or (kind[below, across] == TEXT).all()
    return below if lower > upper and nameless else frame.header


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


def _sort_lines(block: Block, frame: _Frame, axis: Axis, across: Lines, words: Vocabulary) -> None:
    """Put each line into the body, among the sides, or nowhere."""
    grid, kind = frame.grid, frame.grid.kind
    inner = _inner_lines(frame)
    last = max(frame.header, frame.margin)
    for line in (*inner, *range(last + 1, len(kind))):
        name, amount, body = (
            grid.cell(line, frame.names),
            kind[line, frame.amounts],
            kind[line, across],
        )
        figures, beyond = int((body == FIGURE).sum()), line > frame.margin and bool(inner)
        adjoins = line < last or grid.touches(last, line)
        side = words.of_place(name)
        if beyond and not adjoins and (side or amount != FIGURE or figures < len(across)):
            break
        if any(grid.cell(line, at) in RELATIONS for at in across[:1]):
            block.signed |= not beyond
        elif (
            side and figures and _is_side(side, beyond or amount != FIGURE, figures == len(across))
        ):
            axis.sides[line] = side
        elif (
            line > last and not figures and 2 * np.count_nonzero(body == TEXT) > max(len(across), 1)
        ):
            # Another table's heading, or a column of notes.
            if amount != FIGURE:
                break
        elif _is_sum(name, amount, beyond):
            pass
        elif beyond:
            if name != "" and amount == FIGURE and figures == len(across):
                block.flaw = grid.cells([line], [frame.names]).refusal(
                    0,
                    "its line looks like data, but lies past the margin. Move it, or give --range",
                )
        elif _is_data(name != "", amount, figures, adjoins, line < last):
            axis.lines.append(line)
        else:
            continue
        last = max(last, line)


def _is_side(side: Meaning, no_amount: bool, full: bool) -> bool:
    """Whether a line named like "impurity" or "required" holds that, and is not a place."""
    return no_amount and (full or side.name not in ("supply", "demand"))


def _is_sum(name: object, amount: int, beyond: bool) -> bool:
    if not isinstance(name, str):
        return False
    return is_total(name) or (is_working(name) and (beyond or amount != FIGURE))


def _is_data(named: bool, amount: int, figures: int, adjoins: bool, inner: bool) -> bool:
    if inner:
        # A line of units has neither a name nor numbers.
        return bool(figures) or amount == FIGURE or (named and amount == MARK)
    if adjoins and named:
        return bool(figures) or amount == FIGURE
    return bool(figures) and amount != BLANK


def _split_number(block: Block) -> InvalidInput | None:
    """An unquoted 1,100 at the end of a row reads as 1, and leaves 100 past the heading's end."""
    block = block.T if block.grid.flipped else block
    grid, sheet = block.grid, block.grid.sheet
    if sheet.separator != ",":
        return None
    width = len(sheet.rows[grid.rows[block.rows.header]])
    beside = max(block.columns.extent) + 1
    if beside < len(grid.columns) and grid.columns[beside] == width:
        for line in block.rows.extent:
            if grid.kind[line, beside] == FIGURE:
                return Cells.at(sheet, grid.rows[line], width).refusal(0, UNHEADED)
    return None
