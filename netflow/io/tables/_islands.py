"""Finds, by their shape, the tables that no pair of words fixes.

These are tableaux without words for their margins, matrices without margins, and lists of
supplies or demands. Empty lines cut the sheet into islands, and each island is read alone.
"""

from __future__ import annotations

from collections.abc import Container
from itertools import product

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.io.tables._blocks import BLANK, FIGURE, MARK, TEXT, TOTAL, Axis, Block, Grid, Lines
from netflow.io.tables._sheet import Cell, Meaning, label_of
from netflow.io.tables._words import RELATIONS, Vocabulary, is_total, words_of

Island = tuple[list[int], list[int]]
_MOST_ISLANDS = 1000


def find_islands(grid: Grid) -> list[Island]:
    islands = []
    for rows in _groups(grid, range(len(grid.rows)), range(len(grid.columns))):
        for columns in _groups(grid.T, range(len(grid.columns)), rows):
            filled = np.flatnonzero(grid.part(rows, columns).any(axis=1))
            islands.append(([rows[at] for at in filled], columns))
        if len(islands) > _MOST_ISLANDS:
            raise InvalidInput(f"a sheet has more than the limit of {_MOST_ISLANDS:,} tables")
    return islands


def _groups(grid: Grid, lines: Lines, across: Lines) -> list[list[int]]:
    """Runs of lines that hold numbers. A gap ends a run, unless the same table goes on after it."""
    kind = grid.part(lines, across)
    if not kind.size:
        return []
    figures, texts = (kind == FIGURE).sum(axis=1), (kind == TEXT).sum(axis=1)
    filled = (kind != BLANK).sum(axis=1)
    reach = kind.shape[1] - np.argmax(kind[:, ::-1] != BLANK, axis=1)
    groups: list[list[int]] = []
    for at in np.flatnonzero(filled).tolist():
        if groups:
            group = groups[-1]
            last = group[-1]
            # A line that stops short of those before it is the margin, which ends a tableau.
            short = len(group) > 1 and figures[group[-2]] and reach[last] < reach[group[-2]]
            closed = short and not texts[last]
            alike = (
                figures[at] and texts[at] <= 1 and filled[at] * 2 > filled[last] >= filled[at] - 2
            )
            # A margin that comes before the names.
            leads = len(group) == 1 and figures[last] == texts[at] > 1 and reach[last] == reach[at]
            goes_on = leads or (alike and not closed and filled[last] > 1)
            if goes_on or grid.touches(lines[last], lines[at]):
                group.append(at)
                continue
        groups.append([at])
    return [[lines[at] for at in group] for group in groups if figures[group].any()]


def read_island(
    grid: Grid, island: Island, words: Vocabulary, known: Container[str]
) -> Block | None:
    """`known` holds the names that other tables give, by which names that are numbers are told."""
    rows, columns = _axis(grid, *island, words), _axis(grid.T, *island[::-1], words)
    block = Block(grid, rows, columns)
    if not block.has_body:
        return None
    _find_numeric_names(block, words, known)
    block.captions = captions(block)
    role = next(filter(None, map(words.of_route, block.captions)), None)
    role = role and words.of_place(role.name) and role
    for view in (block, block.T):
        _find_worded_sides(view, words)
    if role and role.name != "capacity" and not (rows.sides or columns.sides):
        block = _as_list(block, role, words)
    else:
        _find_unworded_margins(block, known)
    for view in (block, block.T):
        _set_total_aside(view)
    return block.T if _is_turned(block) else block


def captions(block: Block) -> list[Cell]:
    """The cell where the names meet, and then the titles above the block."""
    block = block.T if block.grid.flipped else block
    grid, rows, columns = block.grid, block.rows, block.columns
    found: list[Cell] = []
    if rows.header is not None and columns.header is not None:
        found.append(grid.cell(rows.header, columns.header))
    top, across = min(rows.extent), range(min(columns.extent), max(columns.extent) + 1)
    for line in range(top - 1, max(top - 4, -1), -1):
        cells = [cell for at in across if (cell := grid.cell(line, at)) != ""]
        if len(cells) > 2 or not all(map(words_of, cells)) or FIGURE in grid.kind[line, across]:
            break
        found += cells
    return [cell for cell in (*found, grid.sheet.title) if cell != ""]


def _axis(grid: Grid, lines: list[int], across: list[int], words: Vocabulary) -> Axis:
    """Tell the header from the lines of values, and leave out titles and notes."""
    kind = grid.part(lines, across)
    values = (kind >= MARK).sum(axis=0)
    body = kind[
        :, (values > 0) & ((values >= (kind == TEXT).sum(axis=0)) | (values == values.max()))
    ]
    texts, figures = (body == TEXT).sum(axis=1), (body >= MARK).sum(axis=1)
    data = np.flatnonzero((figures > 0) & (figures >= texts)).tolist()
    if not grid.flipped:
        data = _without_asides(grid, lines, across, data)
    if not data:
        return Axis([])
    # Only a margin may come before the header.
    early = range(data[1] if len(data) > 1 else data[0])
    titles = (kind[:, 0] == TEXT) & ~kind[:, 1:].any(axis=1) & (body.shape[1] > 1)
    wordy = (texts > figures) & (2 * texts >= body.shape[1]) & ~titles
    heads = [at for at in early if wordy[at]]

    def is_telling(at: int) -> bool:
        cells = grid.cells([lines[at]], across[:9] + across[-1:]).content
        return any(words.of_place(cell) or words.heads_names(cell) for cell in cells)

    # A column of names is told by its words, even after the values.
    late = heads or np.flatnonzero(wordy).tolist()
    telling = [at for at in late if is_telling(at)]
    heads = heads or telling
    header = next(iter(telling or heads[::-1]), None)
    first = data[0] if header is None else min(data[0], header + 1)
    kept = [
        lines[at]
        for at in range(first, data[-1] + 1)
        if at not in heads and (figures[at] or texts[at] <= 1)
    ]
    return Axis(kept, None if header is None else lines[header])


def _without_asides(grid: Grid, lines: Lines, across: Lines, data: list[int]) -> list[int]:
    """Leave out a first or last row such as "Rates, 2024" or "Total cost, 3507"."""
    if len(data) < 3:
        return data
    kind = grid.part([lines[at] for at in data], across)
    figures, named = (kind == FIGURE).sum(axis=1), (kind[1:-1, 0] == TEXT).any()

    def is_aside(end: int) -> bool:
        captioned = kind[end, 0] == TEXT and figures[end] == 1 and figures[1:-1].min() > 2
        return bool(captioned) and (not named or is_total(grid.cell(lines[data[end]], across[0])))

    return data[is_aside(0) : len(data) - is_aside(-1)]


def _find_numeric_names(block: Block, words: Vocabulary, known: Container[str]) -> None:
    """Take a first line of numbers for the header, where something shows that it is."""
    corner_kind = block.grid.kind[block.rows.lines[0], block.columns.lines[0]]
    unnamed = [view for view in (block, block.T) if view.rows.header is None]
    if len(unnamed) == 2 and (at := _framed_names(block, known)) is not None:
        for view in unnamed:
            view.rows.header = view.rows.lines.pop(at)
        return
    shown = [_shows_names(view, words, known, len(unnamed) == 2) for view in unnamed]
    if len(unnamed) == 2:
        shown = [corner_kind < MARK and any(shown)] * 2
    for view, named in zip(unnamed, shown):
        if named and len(view.rows.lines) > 1:
            view.rows.header = view.rows.lines.pop(0)


def _framed_names(block: Block, known: Container[str]) -> int | None:
    """Which line of both axes holds the names, where they are numbers and there are no words."""
    grid, rows, columns = block.grid, block.rows.lines, block.columns.lines
    if min(len(rows), len(columns)) < 3:
        return None
    # Margins that come last leave three corners empty, and those that come first a square.
    corners = grid.part([rows[0], rows[-1]], [columns[0], columns[-1]])
    if corners[0, 0] < MARK and corners[0, 1] == corners[1, 0] == BLANK:
        return 0
    for at in (0, 1) if not grid.part(rows[:2], columns[:2]).any() else ():
        sides = grid.cells(rows[2:], [columns[at]]), grid.cells([rows[at]], columns[2:])
        if all(_are_names(list(map(label_of, side.content)), known) for side in sides):
            return at
    return None


def _shows_names(block: Block, words: Vocabulary, known: Container[str], bare: bool) -> bool:
    grid, first = block.grid, block.rows.lines[0]
    labels = [label_of(grid.cell(first, at)) for at in block.columns.lines[bare:]]
    if any(map(words.of_place, labels[:1] + labels[-1:])):
        return True
    if bare:
        others = [label_of(grid.cell(at, block.columns.lines[0])) for at in block.rows.lines[1:]]
        return _are_names(labels, known) and _are_names(others, known)
    corner = grid.cell(first, block.columns.header or 0)
    if words.of_place(corner) and words.of_route(corner) != Meaning("capacity"):
        return False
    if corner == "" or words.heads_names(corner) or words.of_route(corner):
        return True
    listed = len(block.rows.lines) == 2 and words.of_place(
        grid.cell(block.rows.lines[1], block.columns.header or 0)
    )
    return bool(listed) or (label_of(corner) not in known and all(x in known for x in labels))


def _are_names(labels: list[str], known: Container[str]) -> bool:
    counts = [[str(at) for at in range(start, start + len(labels))] for start in (0, 1)]
    return all(label in known for label in labels) or (len(labels) > 1 and labels in counts)


def _find_worded_sides(block: Block, words: Vocabulary) -> None:
    """Move the rows that are named like "demand" to the sides, and drop those of signs."""
    rows = block.rows
    for line, name in zip(rows.lines, block.row_headings()):
        if side := words.of_place(name):
            rows.sides[line] = side
    firsts = block.grid.cells(rows.lines, block.columns.lines[:1]).content
    signs = {line for line, first in zip(rows.lines, firsts) if first in RELATIONS}
    rows.lines = [line for line in rows.lines if line not in rows.sides and line not in signs]


def _as_list(block: Block, role: Meaning, words: Vocabulary) -> Block:
    """An island whose caption, sheet or option says that it holds supplies or the like."""
    for view in (block, block.T) if role.name in ("supply", "demand") else ():
        rows, columns = view.rows, view.columns
        if columns.header is None and len(columns.lines) == 2:
            heading = "" if rows.header is None else view.grid.cell(rows.header, columns.lines[0])
            if len(rows.lines) > 1 or words.heads_names(heading):
                columns.header = columns.lines.pop(0)
                break
    across = len(block.rows.lines) == 1 < len(block.columns.lines)
    if across and (block.columns.header is None or role.name in ("supply", "demand")):
        block = block.T
    columns = block.columns
    if len(columns.lines) == 1:
        columns.sides[columns.lines.pop()] = role
    return block


def _find_unworded_margins(block: Block, known: Container[str]) -> None:
    """Margins that are told by an empty name, by "total", or by the corner where they meet."""
    worded = bool(block.rows.sides or block.columns.sides)
    choices = [_margin_choices(view, known, worded) for view in (block, block.T)]
    named = [any(view.row_labels()) for view in (block, block.T)]
    sure = all(named) and not worded
    corners = [spot for spot in product(*choices) if sure or _has_margins(block, *spot)]
    empty = [spot for spot in corners if _is_caption(block, *spot)]
    # A number can equal a total by chance, so it never makes a margin of a line with a name.
    unnamed = [spot for spot in corners if _are_unnamed(block, *spot)]
    totals = [spot for spot in unnamed if _is_total(block, *spot)]
    fitting = empty if empty == corners[-1:] else empty + totals
    if not fitting and corners and block.grid.cell(*corners[-1]) == "-":
        fitting = [
            spot for spot in unnamed if spot == (max(block.rows.extent), max(block.columns.extent))
        ]
    if not fitting and not (any(named) and unnamed):
        return
    if len(fitting) > 1:
        places = " and ".join(block.grid.cells([r], [c]).place(0) for r, c in fitting[:2])
        block.flaw = InvalidInput(
            f'{places} could each be where the margins meet; head them "supply" and "demand"'
        )
    block.worded = worded
    names = ("supply", "demand") if _is_turned(block) else ("demand", "supply")
    for axis, line, name in zip((block.rows, block.columns), (fitting or unnamed)[-1], names):
        if line in axis.lines:
            axis.lines.remove(line)
            axis.sides[line] = Meaning(name)


def _is_caption(block: Block, row: int, column: int) -> bool:
    """Whether a cell is empty or words, and not a mistyped number."""
    return (
        block.grid.kind[row, column] < MARK and not str(block.grid.cell(row, column))[:1].isdigit()
    )


def _is_turned(block: Block) -> bool:
    """Whether the words on its margins give it a row for each destination."""
    by_row, by_column = (
        {x.name for x in axis.sides.values()} for axis in (block.columns, block.rows)
    )
    return by_row == {"demand"} or by_column == {"supply"}


def _set_total_aside(block: Block) -> None:
    """A list may end with its total, which is then checked as a corner is."""
    lines, names = block.rows.lines, block.columns.header
    listing = block.columns.sides and not block.rows.sides and len(lines) > 1
    if listing and names is not None and _is_unnamed(block, lines[-1]):
        block.rows.sides[lines.pop()] = TOTAL


def _is_unnamed(block: Block, line: int) -> bool:
    name = "" if block.columns.header is None else block.grid.cell(line, block.columns.header)
    return name == "" or is_total(name)


def _are_unnamed(block: Block, row: int, column: int) -> bool:
    views = ((block, row), (block.T, column))
    return all(line in view.rows.sides or _is_unnamed(view, line) for view, line in views)


def _margin_choices(block: Block, known: Container[str], worded: bool) -> list[int]:
    """The rows that may be the margin, the likeliest last."""
    margins = [line for line, side in block.rows.sides.items() if side.name in ("supply", "demand")]
    lines = block.rows.lines
    if margins or len(lines) < 2 or not block.columns.lines:
        return margins[:1]
    unnamed = [line for line in (lines[0], lines[-1]) if _is_unnamed(block, line)]
    # Across from a margin with a word, the last line may bear a word that is not known.
    return unnamed or ([lines[-1]] if worded and block.row_labels()[-1] not in known else [])


def _has_margins(block: Block, row: int, column: int) -> bool:
    rows = [line for line in block.rows.lines if line != row]
    columns = [line for line in block.columns.lines if line != column]
    kind = block.grid.kind
    return bool((kind[rows, column] >= MARK).all() and (kind[row, columns] >= MARK).all())


def _is_total(block: Block, row: int, column: int) -> bool:
    rows = Axis([line for line in block.rows.lines if line != row])
    columns = Axis([line for line in block.columns.lines if line != column])
    try:
        Block(block.grid, rows, columns).check_corner(row, column)
    except InvalidInput:
        return False
    return bool(block.grid.kind[row, column] == FIGURE)
