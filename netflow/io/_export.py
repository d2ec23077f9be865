"""Results as tables for a spreadsheet: CSV, TSV and xlsx."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator
from typing import Any

from netflow.engine._errors import InvalidInput
from netflow.engine._result import Result
from netflow.engine._wording import show
from netflow.models._plan import Frontier

SHEET_ROWS = 2**20
_FORMULA_MARKS = ("=", "+", "-", "@")
Row = tuple[Any, ...]


def _rows(result: Result) -> Iterator[Row]:
    """The headings and the rows. A frontier lists every plan's routes, beside the plan's values."""
    if not isinstance(result, Frontier):
        columns = result._columns()
        yield tuple(columns)
        yield from zip(*columns.values())
        return
    yield ("plan", *(f"plan_{name}" for name in result.criteria), *result[0]._columns(0))
    for number, plan in enumerate(result, 1):
        values = [getattr(plan, name) for name in result.criteria]
        for row in zip(*plan._columns().values()):
            yield (number, *values, *row)


def format_delimited(result: Result, separator: str) -> bytes:
    def field(value: Any) -> Any:
        if isinstance(value, (int, float)):
            return value
        text = show(value)
        # An apostrophe is the one mark that stops every spreadsheet from running text.
        return "'" + text if text.lstrip().startswith(_FORMULA_MARKS) else text

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows(map(field, row) for row in _rows(result))
    text = stream.getvalue()
    # Without a byte-order mark, Excel reads accents in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def format_workbook(result: Result) -> bytes:
    """A sheet of the used routes or arcs, and a sheet of the result's own values."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        # A spreadsheet has no infinity, and would round a longer integer.
        if isinstance(value, (int, float)) and abs(value) < (
            10**15 if isinstance(value, int) else math.inf
        ):
            return value
        text = WriteOnlyCell(sheet, show(value).replace("\ufffe", "").replace("\uffff", ""))
        text.data_type = "s"
        if text.value.startswith(_FORMULA_MARKS):
            text.quotePrefix = True
        return text

    rows = list(_rows(result))
    if len(rows) > SHEET_ROWS:
        raise InvalidInput(f"{len(rows):,} rows pass a sheet's {SHEET_ROWS:,}; write CSV instead")
    summary: list[Row] = list(result._summary().items())
    if isinstance(result, Frontier):
        columns = {"plan": range(1, len(result) + 1), **result._columns()}
        summary = [tuple(columns), *zip(*columns.values())]
    noun = "route" if isinstance(result, Frontier) else result._row_noun
    book = Workbook(write_only=True)
    for title, table in ((f"{noun}s", rows), ("summary", summary)):
        sheet = book.create_sheet(title)
        for letter in "ABCDEFGH":
            sheet.column_dimensions[letter].width = 18
        for row in table:
            sheet.append([cell(sheet, value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
