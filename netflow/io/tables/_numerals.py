"""Numbers as people type them and as spreadsheets save them."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import (
    LARGEST_INTEGER,
    LARGEST_INTEGER_BITS,
    Array,
    Number,
    read_numbers,
)
from netflow.io.tables._sheet import Cell, Cells

# What a cell that holds a value says. The last three all stand for `inf`.
NUMBER, EMPTY, INFINITE, CROSSED = range(4)
_MARKS = {
    "": EMPTY,
    **dict.fromkeys(("m", "inf", "+inf", "infinity", "∞", "unlimited"), INFINITE),
    **dict.fromkeys(("-", "--", "–", "—", "−", "x", "×"), CROSSED),
}
MARK_NAMES = {".": "point", ",": "comma"}

PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[£¥€¢\u20a0-\u20bf฿]|zł|Kč|kr\.?|Fr\.|Ft|lei|руб\.?|円|元|원"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|PLN|CZK|SEK|NOK|DKK|BRL|MXN|ZAR|RUB|KRW|Rs\.?)"
)
_DRESSED = re.compile(
    rf"'?(?P<before>[-+(]? ?(?P<prefix>{_CURRENCY})? ?[-+(]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]{1,4})?"
    rf"(?P<after>\)? ?(?:(?P<suffix>{_CURRENCY})|%)? ?[-)]?)"
)
# Groups of three digits, or India's groups of two before the last three.
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])(?:(?:[0-9]{{3}}\2)*|(?:[0-9]{{2}}\2)+)[0-9]{{3}})"
        rf"(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_LOOK_ALIKES = str.maketrans("−–’\u200b", "--' ")
_SIGNS = {("", ""): 1, ("+", ""): 1, ("-", ""): -1, ("", "-"): -1, ("(", ")"): -1}


class Numeral(NamedTuple):
    """What a text is worth under each decimal mark that it allows."""

    values: dict[str, Number]
    currency: str


@lru_cache(maxsize=1024)
def parse_numeral(text: str) -> Numeral | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip()
    found = _DRESSED.fullmatch(text) if len(text) < 400 else None
    if found is None:
        return None
    before, after = (re.sub(r"[^-+()]", "", found[side]) for side in ("before", "after"))
    sign = _SIGNS.get((before, after))
    if sign is None:
        return None
    power = int((found["exponent"] or "e0")[1:]) - 2 * ("%" in found["after"])
    values: dict[str, Number] = {}
    for mark, pattern in _DIGITS.items():
        parts = pattern.fullmatch(found["digits"])
        if parts and not (parts[2] and found["exponent"]):
            whole = parts[1].replace(parts[2] or " ", "")
            real = parts[3] or power
            values[mark] = sign * (
                float(f"{whole}.{parts[3] or 0}e{power}") if real else int(whole)
            )
    return Numeral(values, found["prefix"] or found["suffix"] or "") if values else None


def is_number(cell: Cell) -> bool:
    """Whether a cell stands where a number would; a workbook's unusable cells do."""
    return not isinstance(cell, str) or bool(PLAIN.fullmatch(cell) or parse_numeral(cell))


def mark_of(cell: Cell) -> int:
    """EMPTY, INFINITE or CROSSED; or NUMBER for all else, which must then prove to be one."""
    return _MARKS.get(cell.lower(), NUMBER) if isinstance(cell, str) else NUMBER


def is_value(cell: Cell) -> bool:
    return cell != "" and (mark_of(cell) != NUMBER or is_number(cell))


class Values(NamedTuple):
    """The numbers in some cells, with `inf` wherever the mark is not NUMBER."""

    numbers: Array
    marks: Array


def read_values(cells: Cells, name: str) -> Values:
    """Read cells that must each be a number or a mark. `name` says what they hold."""
    contents, which = cells.distinct()
    first = np.zeros(len(contents), np.int64)
    first[which[::-1]] = np.arange(which.size)[::-1]
    marks = np.zeros(len(contents), np.int8)
    numbers: list[Number] = []
    pointed = False
    for at, cell in enumerate(contents):
        plain = PLAIN.fullmatch(cell) if isinstance(cell, str) else None
        if plain and (pointed or not plain[1]):
            numbers.append(float(plain[0]) if plain[1] else int(plain[0]))
        elif mark := mark_of(cell):
            marks[at] = mark
            numbers.append(math.inf)
        else:
            numbers.append(_read_number(cells, int(first[at]), name))
            pointed = cells.sheet.habits.get("decimal mark", "-")[0] == "."
    return Values(read_numbers(name, numbers, unlimited=True).values[which], marks[which])


def _read_number(cells: Cells, at: int, name: str) -> Number:
    cell = cells.content[at]
    if isinstance(cell, (int, float)):
        value = cell
    elif isinstance(cell, str) and (numeral := parse_numeral(cell)):
        if numeral.currency:
            _keep_habit(cells, at, "currency", numeral.currency)
        readings = numeral.values
        mark = next(iter(readings))
        if len(set(readings.values())) > 1:
            mark = _settle_mark(cells, at, readings)
        elif len(readings) == 1:
            _keep_habit(cells, at, "decimal mark", mark)
        value = readings[mark]
    else:
        raise cells.refusal(at, f"the {name} must be a number")
    if not abs(value) < (LARGEST_INTEGER if isinstance(value, int) else math.inf):
        raise cells.refusal(at, f"the limit is 2**{LARGEST_INTEGER_BITS} if whole, else 1.8e308")
    return value


def _keep_habit(cells: Cells, at: int, habit: str, way: str) -> None:
    """A sheet has one decimal mark and one currency."""
    habits = cells.sheet.habits
    if habit not in habits:
        habits[habit] = way, cells.says(at)
    elif habits[habit][0] != way:
        raise InvalidInput(f"{cells.says(at)}, but {habits[habit][1]}: the {habit} differs")


def _settle_mark(cells: Cells, at: int, readings: dict[str, Number]) -> str:
    """The decimal mark for a number such as 1,100, from the rest of its sheet."""
    sheet = cells.sheet
    if "decimal mark" not in sheet.habits:
        written = "," if "," in str(cells.content[at]) else "."
        mark = _evident_mark(cells, written)
        if mark is None:
            low, high = sorted(readings.values())
            raise cells.refusal(
                at, f"that may be {low} or {high}, so give --decimal point or --decimal comma"
            )
        _keep_habit(cells, at, "decimal mark", mark)
    return sheet.habits["decimal mark"][0]


def _evident_mark(cells: Cells, written: str) -> str | None:
    sheet = cells.sheet
    # Only rows with several values count, so that a title's "v1.2" or a note settles nothing.
    tabular = (row for row in chain(sheet.rows, sheet.taken) if sum(cell != "" for cell in row) > 1)
    seen: set[str] = set()
    for cell in set(chain.from_iterable(tabular)):
        numeral = parse_numeral(cell) if isinstance(cell, str) and not cell.isdigit() else None
        if numeral and len(numeral.values) == 1:
            seen.update(numeral.values)
    if seen:
        return seen.pop() if len(seen) == 1 else None
    # Where commas part the cells, they are not the decimal mark; nor do programs that align
    # columns with spaces put points between thousands.
    if sheet.separator == "," or (sheet.separator, written) == (" ", "."):
        return "."
    # Only a fixed format ends a fraction with a zero, and it leaves no whole number beside it bare.
    texts = set(map(str, cells.content))
    grouped = any(map(str.isdigit, texts)) and any(
        re.search(rf"[{written}]\d\d0\b", x) for x in texts
    )
    usual = "," if sheet.separator == ";" else "."
    return usual if grouped and written != usual else None
