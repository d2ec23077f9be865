"""Finds a list with a row for each route, or for each edge of a network."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from netflow.engine._errors import InvalidInput
from netflow.io.tables._numerals import is_number, is_value
from netflow.io.tables._sheet import (
    Cells,
    Entries,
    Meaning,
    Names,
    Row,
    Sheet,
    label_of,
    require_cells,
)
from netflow.io.tables._words import FROM, TO, Vocabulary, is_total

UNHEADED = "it has no heading. Has an unquoted comma split a cell, or the heading lost one?"
_MOST_ROWS_ABOVE = 1000
_MOST_COLUMNS = 500


class RouteList(NamedTuple):
    ends: tuple[Names, Names]
    columns: list[Entries]  # by route; the meaning of a heading that is not known is ""
    origin: str


def take_route_lists(sheet: Sheet, words: Vocabulary) -> list[RouteList]:
    """The sheet's route lists, whose cells are emptied so that no other reader finds them."""
    lists = []
    passed = 0
    for top, row in enumerate(sheet.rows):
        if not any(row):
            continue
        ends = (
            _end_columns(sheet, top, words) if len(row) - row.count("") <= _MOST_COLUMNS else None
        )
        if ends is not None:
            lists.append(_take(sheet, top, ends, words))
        elif (passed := passed + 1) > _MOST_ROWS_ABOVE:
            break
    return lists


def _next_rows(sheet: Sheet, top: int) -> list[int]:
    below = range(top + 1, min(top + 50, len(sheet.rows)))
    return [at for at in below if sum(cell != "" for cell in sheet.rows[at]) > 1][:3]


def _runs(header: Row) -> list[list[int]]:
    """The stretches of a row that no empty cell breaks."""
    groups = groupby(range(len(header)), lambda at: header[at] != "")
    return [list(run) for filled, run in groups if filled]


def _end_columns(sheet: Sheet, top: int, words: Vocabulary) -> tuple[int, int] | None:
    """The columns of from and to, if this row heads a route list."""
    header = sheet.rows[top]
    stage = {
        at: x for at, cell in enumerate(header) if cell and (x := words.stage(cell)) is not None
    }
    # Two headings that stand together are likelier than two that a gap parts.
    for columns in (*([at for at in run if at in stage] for run in _runs(header)), list(stage)):
        if len({stage[at] for at in columns}) < 2:
            continue
        ends = min(columns, key=stage.__getitem__), max(columns, key=stage.__getitem__)
        below = ([sheet.cell(row, at) for at in ends] for row in _next_rows(sheet, top))
        # Other words for places also name a tableau's columns, or head two lists side by side.
        plain = [stage[at] for at in ends] == [FROM, TO]
        lists = any(map(words.of_place, header[min(ends) + 1 : max(ends)]))
        by_route = any(words.of_route(x) and not words.of_place(x) for x in header[max(ends) :])
        if any("" not in names for names in below) and (by_route or (plain and not lists)):
            return ends
    return None


def _take(sheet: Sheet, top: int, ends: tuple[int, int], words: Vocabulary) -> RouteList:
    header = sheet.rows[top]
    headed = _headed_columns(sheet, top, ends, words)
    meanings = {at: words.of_route(header[at]) for at in headed if at not in ends}
    known = [at for at, meaning in meanings.items() if meaning]
    body, bottom = _body_rows(sheet, top, ends, known, words)
    _check_lengths(sheet, top, body, [at for at in known if not words.of_place(header[at])])
    require_cells(len(body) * (headed[-1] + 1))
    from_cells, to_cells, *others = Cells.down(sheet, body, [*ends, *meanings])
    names = Names.read(from_cells), Names.read(to_cells)
    origin = sheet.span([top, max(body, default=top)], headed)
    columns = [
        Entries(meaning or Meaning(""), label_of(header[at]), names, cells, origin)
        for (at, meaning), cells in zip(meanings.items(), others)
    ]
    left, right = headed[0], headed[-1] + 1
    for at in range(top, bottom):
        row = sheet.rows[at]
        sheet.taken.append(row)
        alone = left == 0 and len(row) <= right
        sheet.rows[at] = () if alone else (*row[:left], *[""] * (right - left), *row[right:])
    return RouteList(names, columns, origin)


def _headed_columns(sheet: Sheet, top: int, ends: tuple[int, int], words: Vocabulary) -> list[int]:
    """The list's columns. Past a gap, headings are another table's if they have their own names."""
    header = sheet.rows[top]
    below = _next_rows(sheet, top)
    columns: list[int] = []
    for run in _runs(header):
        beside = [sheet.cell(row, run[0] - 1) for row in below if run[0] - 1 not in (-1, *ends)]
        named = any(words.heads_names(header[at]) or is_number(header[at]) for at in run) or any(
            cell != "" and not is_value(cell)
            for cell in (*beside, *(sheet.cell(row, run[0]) for row in below))
        )
        if not named or not set(ends).isdisjoint(run):
            columns += run
    return columns


def _body_rows(
    sheet: Sheet, top: int, ends: tuple[int, int], known: list[int], words: Vocabulary
) -> tuple[list[int], int]:
    """The rows that hold data, and the row at which the list is over."""
    (tail, head), header = ends, sheet.rows[top]
    reach, heading = max(ends), header[tail]
    body: list[int] = []
    parted = False
    for at in range(top + 1, len(sheet.rows)):
        row = sheet.rows[at]
        if not parted and len(row) > reach and row[head] != "" and row[tail] not in ("", heading):
            body.append(at)
            continue
        names = [sheet.cell(at, column) for column in ends]
        values = [sheet.cell(at, column) for column in known]
        if names == [heading, header[head]]:
            if _trimmed(row) == _trimmed(header):
                parted = False
                continue
            return body, at
        if parted and body and _heads_another_table(row, words):
            return body, at
        if names == ["", ""] and not any(map(is_number, values)):
            values = []
        if not any(cell != "" for cell in values) and (known or "" in names):
            # A blank row, units, a subheading or a note; or a route whose values are all missing.
            parted = parted or names == ["", ""]
        elif not (is_total(names[0] or names[1]) and "" in names):
            body.append(at)
            parted = False
    return body, len(sheet.rows)


def _trimmed(row: Row) -> list[str]:
    return [str(cell) for cell in row if cell != ""]


def _heads_another_table(row: Row, words: Vocabulary) -> bool:
    cells = [cell for cell in row if cell != ""]
    headings = [words.of_route(cell) or words.stage(cell) is not None for cell in cells]
    return any(headings) and (len(cells) == 2 or not any(map(is_number, cells)))


def _check_lengths(sheet: Sheet, top: int, body: list[int], needed: list[int]) -> None:
    """In a text file, a row of another length has lost a cell, or has split one at a comma."""
    if not sheet.separator:
        return
    width = len(sheet.rows[top])
    for at in [at for at in body if len(sheet.rows[at]) != width]:
        row = sheet.rows[at]
        if len(row) > width and any(
            cell != "" and is_number(cell) for cell in row[width : width + 1]
        ):
            raise Cells.at(sheet, at, width).refusal(0, UNHEADED)
        if len(row) <= min(needed, default=-1):
            raise InvalidInput(
                f"{sheet.home}row {at + 1} has {len(row)} cells, but the heading has {width}; "
                "is the file cut off?"
            )
