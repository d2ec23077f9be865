"""An xlsx workbook as sheets."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

from netflow.engine._errors import InvalidInput
from netflow.io._export import SHEET_ROWS
from netflow.io._files import MOST_BYTES
from netflow.io._problem import hint, quoted
from netflow.io.tables._sheet import Cell, Row, Sheet, Unusable, column_number, require_cells

_FORMULA = re.compile(rb"<(\w+:)?f[ />]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_NOT_STORED = Unusable(
    "a formula with no stored value (open the workbook in a spreadsheet program and save it)"
)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidInput("it is an old .xls workbook, or has a password; save it as plain .xlsx")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, wanted: Sequence[str]) -> list[Sheet]:
    """The sheets with the wanted names, or else all that are not hidden."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of each feature that it would lose on saving.
            warnings.simplefilter("ignore")
            return _read_sheets(data, wanted)
    except (InvalidInput, MemoryError):
        raise
    except Exception as error:
        # Between them, zipfile, the XML parser and openpyxl fail in every way there is.
        raise InvalidInput(
            f"it is not an xlsx workbook, or is damaged: {quoted(str(error) or repr(error))}"
        ) from None


def _read_sheets(data: bytes, wanted: Sequence[str]) -> list[Sheet]:
    from openpyxl import load_workbook

    stale = _inspect(zipfile.ZipFile(io.BytesIO(data)))
    options = {"read_only": True, "keep_links": False}
    book = load_workbook(io.BytesIO(data), data_only=True, **options)
    formulas = None
    sheets, cells = [], 0
    for page in _choose(book.worksheets, wanted):
        # In read-only mode, openpyxl tells nothing of formulas or of merged cells.
        with page._get_source() as source:
            xml = source.read()
        rows, cells = _read_rows(page, cells)
        if _FORMULA.search(xml):
            formulas = formulas or load_workbook(io.BytesIO(data), **options)
            _mark_unstored(rows, page, formulas[page.title], stale)
        cells = _fill_merged(rows, _MERGED.findall(xml), cells)
        sheets.append(Sheet(list(rows), title=page.title, home=f"sheet {quoted(page.title)}, "))
    return sheets


def _inspect(archive: zipfile.ZipFile) -> bool:
    """Refuse what would unpack beyond reason; say if the stored values await a calculation."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
        raise InvalidInput(f"the workbook unpacks to more than the limit of {MOST_BYTES:,} bytes")
    if "content.xml" in archive.namelist():
        raise InvalidInput("it is an OpenDocument file; save it as .xlsx or as CSV")
    stale = False
    for entry in archive.infolist():
        with archive.open(entry) as stream:
            start = stream.read(2**20)
        if b"<!DOCTYPE" in start.replace(b"\x00", b"") and entry.filename.endswith(
            (".xml", ".rels")
        ):
            raise InvalidInput("the workbook declares XML entities, which no spreadsheet does")
        stale |= bool(re.search(rb'<(\w+:)?calcPr [^>]*fullCalcOnLoad="(1|true)"', start))
    return stale


def _choose(pages: list[Any], wanted: Sequence[str]) -> list[Any]:
    if not wanted:
        return [page for page in pages if page.sheet_state == "visible"]
    numbered = {str(number): page for number, page in enumerate(pages, 1)}
    named = numbered | {page.title.strip().casefold(): page for page in pages}
    for name in wanted:
        if name.strip().casefold() not in named:
            choices = hint("", (page.title for page in pages))
            raise InvalidInput(f"there is no sheet {quoted(name)}; {choices}")
    return list(dict.fromkeys(named[name.strip().casefold()] for name in wanted))


def _read_rows(page: Any, cells: int) -> tuple[list[Row], int]:
    """A sheet's rows, and the count of the workbook's cells so far."""
    # The extent that a sheet claims is often wrong.
    page.reset_dimensions()
    rows: list[Row] = []
    for row in page.iter_rows():
        cells += len(row)
        require_cells(cells)
        if len(rows) == SHEET_ROWS:
            raise InvalidInput(f"a sheet has more than the limit of {SHEET_ROWS:,} rows")
        rows.append(["" if x.value is None else _content(x) for x in row] if row else ())
    return rows, cells


def _content(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unusable(f"the error {quoted(value)}")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, (datetime.date, datetime.time, datetime.timedelta)):
        # A spreadsheet makes a date of a typed 4.5 or 4/5, and stores 1:30 in days.
        return Unusable(f"a date or a time, {value}")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value.strip() if isinstance(value, str) else value


def _mark_unstored(rows: list[Row], values: Any, formulas: Any, stale: bool) -> None:
    """Programs that cannot calculate store no value for a formula, or a zero."""
    formulas.reset_dimensions()
    for row, stored, written in zip(rows, values.iter_rows(), formulas.iter_rows()):
        for at, (value, formula) in enumerate(zip(stored, written)):
            missing = value.value is None and value.data_type != "str"
            if formula.data_type == "f" and (missing or (stale and value.value == 0)):
                assert isinstance(row, list)
                row[at] = _NOT_STORED


def _fill_merged(rows: list[Row], ranges: list[tuple[bytes, ...]], cells: int) -> int:
    """A merged number holds for each of its cells, and so does a name merged downwards."""
    for first, top, last, bottom in ranges:
        left, right = column_number(first.decode()), column_number(last.decode())
        down = range(max(int(top) - 1, 0), min(int(bottom), len(rows)))
        value = Sheet(rows).cell(down[0], left) if down else ""
        if value == "" or right < left or (isinstance(value, str) and right > left):
            continue
        cells += len(down) * (right + 1)
        require_cells(cells)
        for at in down:
            row = [*rows[at], *[""] * (left - len(rows[at]))]
            rows[at] = [*row[:left], *[value] * (right + 1 - left), *row[right + 1 :]]
    return cells
