"""Text as a sheet: finds the separator, and splits the lines."""

from __future__ import annotations

import csv
import io
import re
import sys
from itertools import islice

from netflow.engine._errors import InvalidInput
from netflow.io.tables._aligned import split_aligned
from netflow.io.tables._numerals import is_number, is_value
from netflow.io.tables._sheet import Row, Sheet, require_cells

_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;]*(?=\n)', re.IGNORECASE)
# A line that is drawn under a heading, as in Markdown.
_RULE = re.compile(r"^[ |+:]*[-=]{3}[-= |+:]*$", re.MULTILINE)
_SAMPLE_ROWS = 300


def split_text(text: str) -> Sheet:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in text.rstrip():
        text = "\n".join(text.splitlines())
    require_cells(text.count("\n"))
    if "---" in text or "===" in text:
        text = _RULE.sub("", text)
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        scores = {separator: _score(text, separator) for separator in _SEPARATORS}
        separator = max(scores, key=scores.__getitem__) if max(scores.values()) > 0 else " "
    require_cells(text.count(separator) if separator != " " else 0)
    if separator == " ":
        return Sheet(split_aligned(text), separator)
    return Sheet(_split(text, separator), separator)


def _score(text: str, separator: str) -> int:
    """How many numbers a separator sets free, less the runs of numbers that it leaves joined."""
    score = 0
    lines = (line for line in io.StringIO(text[: 2**20]) if line.strip(f"{separator} \n"))
    for line in islice(lines, _SAMPLE_ROWS):
        cells = re.findall(rf' *"([^"]*)"|([^{separator}]+)', line[:2000])
        for cell in ((quoted or bare).strip() for quoted, bare in cells):
            if cell and is_number(cell):
                score += len(cells) > 1
            elif sum(map(is_value, re.split(r"[ \t;|]+", cell))) > 1:
                score -= 1 if len(cells) > 1 else 0
    # A list of edges may hold no number at all.
    return score or int(separator in text and not re.search(r"(?<!\S)\d", text[: 2**16]))


def _split(text: str, separator: str) -> list[Row]:
    # StringIO would hold four bytes a letter, and a long list repeats most of its cells.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    try:
        rows.extend(tuple(map(sys.intern, map(str.strip, row))) for row in reader)
    except csv.Error as error:
        raise InvalidInput(f"row {len(rows) + 1}: {error}; is a quote left open?") from None
    if '"' in text and reader.line_num > len(rows) - (not text.endswith("\n")):
        _check_quotes(rows, separator, text.count('"') % 2 == 1)
    return rows


def _check_quotes(rows: list[Row], separator: str, unpaired: bool) -> None:
    """Refuse a cell that has swallowed other rows, because its quote was left open."""
    for number, row in enumerate(rows, 1):
        for cell in map(str, row):
            swallowed = cell.partition("\n")[2]
            values = sum(
                is_value(x.strip()) for x in re.split(f"[\n{re.escape(separator)}]", swallowed)
            )
            if swallowed and (unpaired or (values and separator in swallowed)):
                raise InvalidInput(f"row {number}: a quote is opened, and runs over the next rows")
