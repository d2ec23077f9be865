"""Splits text whose columns are parted by spaces.

Spaces may also stand inside a name, or for an empty cell. So the lines are split in a few ways,
and the way wins under which most of them have the same number of cells. A line with fewer cells
is placed by where they stand under the others.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from netflow.engine._errors import InvalidInput
from netflow.engine._wording import counted
from netflow.io.tables._numerals import is_number, is_value
from netflow.io.tables._sheet import Row, require_cells

_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_PHRASE = re.compile(r'"[^"]*"|[^ \t]+(?: [^ \t]+)*')
_WIDE_GAP = re.compile(r"[ \t]{2,}")
_PROSE = re.compile(r"[^ ] (and|the|with|for|then|is|are) [^ ]")
_END_LINES = 8


class _Piece(NamedTuple):
    text: str
    start: int
    end: int


Line = list[_Piece]
_Table = tuple[list[int], list[int]]  # all its lines, and those of data


def _pieces(pattern: re.Pattern[str], line: str, start: int = 0, end: int = 2**62) -> Line:
    found = pattern.finditer(line, start, end)
    return [_Piece(match[0].strip('"').strip(), *match.span()) for match in found]


def _by_words(line: str) -> Line:
    return _pieces(_WORD, line)


def _by_phrases(line: str) -> Line:
    """Two spaces part cells; one does so only between values."""
    pieces = []
    for phrase in _pieces(_PHRASE, line):
        words = _pieces(_WORD, line, phrase.start, phrase.end)
        pieces += words if all(is_value(word.text) for word in words) else [phrase]
    return pieces


def _by_wide_gaps(line: str) -> Line:
    """Only two spaces part cells, so that one may part thousands."""
    return _pieces(_PHRASE, line)


def _by_name_and_words(line: str) -> Line:
    """The words before the first value are one name."""
    words = _by_words(line)
    count = next((at for at, word in enumerate(words) if is_value(word.text)), 0)
    if count < 2:
        return words
    start, end = words[0].start, words[count - 1].end
    return [_Piece(line[start:end], start, end), *words[count:]]


def split_aligned(text: str) -> list[Row]:
    require_cells(len(text) // 4)
    lines = ["" if line.startswith("# ") else line.rstrip() for line in text.split("\n")]
    return _split_regular(lines) or _split_carefully(lines)


def _split_carefully(lines: list[str]) -> list[Row]:
    ways = (_by_phrases, _by_wide_gaps, _by_words, _by_name_and_words)
    tables, tries = _tables(lines), []
    for way in ways:
        tries.append(_arrange(lines, tables, way))
        if not tries[-1].misfits and not tries[-1].doubts:
            break
    best = min(tries, key=lambda arrangement: (len(arrangement.misfits), arrangement.doubts))
    if best.misfits:
        raise InvalidInput(
            f"{best.misfits[0]}; write - for no route, and part names that hold spaces by two"
        )
    return best.rows


def _split_regular(lines: list[str]) -> list[Row]:
    """The quick way for a long text, all of whose lines are alike but for those near its ends."""
    middle = lines[_END_LINES:-_END_LINES]
    if len(middle) < _END_LINES or any('"' in line for line in middle):
        return []
    try:
        ends = _split_carefully(lines[:_END_LINES] + lines[-_END_LINES:])
    except InvalidInput:
        return []
    for split in (str.split, _WIDE_GAP.split):
        joint = [split(lines[at].strip()) for at in (_END_LINES - 1, -_END_LINES)]
        if joint == [list(row) for row in ends[_END_LINES - 1 : _END_LINES + 1]]:
            rows = [tuple(split(line.strip())) if line else () for line in middle]
            if {len(row) for row in rows} <= {0, len(joint[0])}:
                return [*ends[:_END_LINES], *rows, *ends[_END_LINES:]]
    return []


class _Arrangement(NamedTuple):
    rows: list[Row]
    misfits: list[str]  # lines of data that could not be placed
    doubts: int  # headings that could not be placed, and cells that look like several


def _arrange(lines: list[str], tables: list[_Table], way: Callable[[str], Line]) -> _Arrangement:
    split = [way(line) for line in lines]
    rows: list[Row] = [(line.strip(),) if line else () for line in lines]
    misfits, doubts = [], 0
    for table, data in tables:
        counts = Counter(len(split[at]) for at in data)
        width = max(counts, key=lambda count: (counts[count] > 1 or len(data) < 4, count))
        width = max([width, *(len(split[at]) for at in table[:1] if _heads(split, at, data))])
        spans = _spans([split[at] for at in table if len(split[at]) == width])
        for at in table:
            row = _place(split[at], width, spans, at == table[0], at == data[-1])
            if at < data[0] and _PROSE.search(lines[at]) and not _has_wide_gap(split[at]):
                continue
            if row is not None:
                rows[at] = row
                doubts += _count_joined(row) if at >= data[0] else 0
                # With no heading over them, leading words are more likely one name than several.
                doubts += (
                    table == data
                    and len(row) > 2
                    and not any(map(is_value, row[:2]))
                    and row[1] != ""
                )
            elif at != table[0] or _is_bare(split[at]):
                entries = counted(len(split[at]), "cell")
                misfits.append(f"line {at + 1} has {entries}, but its table has {width} columns")
            else:
                doubts += 1
    return _Arrangement(rows, misfits, doubts)


def _heads(split: list[Line], at: int, data: list[int]) -> bool:
    """Whether a heading is wider than the data because every row has an empty cell."""
    wide = [_has_wide_gap(split[line]) for line in (at, *data)]
    return (
        at < data[0]
        and all(wide)
        and all(_columns(split[line], _spans([split[at]])) for line in data)
    )


def _is_data(line: str) -> bool:
    """Whether a line is mostly values or ends in them, as titles and notes seldom do."""
    words = [word.text for word in _by_words(line)]
    values = list(map(is_value, words))
    last = max((at for at, word in enumerate(words) if values[at] and is_number(word)), default=-1)
    if last < 0 or not all(values[last:]):
        return last >= 0 and 2 * sum(values) > len(words)
    return sum(values) > 1 or "  " in line.strip() or len(words) <= 3


def _is_bare(line: Line) -> bool:
    return all(is_value(piece.text) for piece in line)


def _count_joined(row: Row) -> int:
    """How many cells look like several: two values at the end, or a whole line of words."""
    split = [str(cell).split() for cell in row if not is_number(cell)]
    return sum(len(x) > 1 and (len(row) == 1 or all(map(is_value, x[-2:]))) for x in split)


def _tables(lines: list[str]) -> list[_Table]:
    """The runs of lines of data, each after the line that may head it."""
    plain = [False, *(bool(line) and _is_data(line) for line in lines), False]
    runs: list[tuple[list[int], list[int]]] = []
    previous = None
    for at, line in enumerate(lines):
        # A number between two lines of data is in a third, however it is mistyped.
        between = plain[at] and plain[at + 2] and any(map(is_number, line.split()))
        if plain[at + 1] or between:
            goes_on = bool(runs) and runs[-1][1][-1] == previous
            if goes_on and not _is_aside(lines, previous or 0, at):
                runs[-1][1].append(at)
            else:
                runs.append(([] if previous is None or goes_on else [previous], [at]))
        previous = at if line else previous
    return [(heading + data, data) for heading, data in runs]


def _is_aside(lines: list[str], before: int, after: int) -> bool:
    """Whether one of two lines of data is really a title or a note, such as "Week 12"."""
    counts = [sum(is_value(word.text) for word in _by_words(lines[at])) for at in (before, after)]
    parted = after - before > 1 or ":" in lines[(before, after)[counts[1] == 1]]
    return min(counts) == 1 and max(counts) > 2 and (parted or before == 0)


def _spans(full: list[Line]) -> list[tuple[int, int]]:
    """Where each column stands, if the full lines agree on that."""
    spans = [(min(x.start for x in cells), max(x.end for x in cells)) for cells in zip(*full)]
    if (
        not any(map(_has_wide_gap, full))
        and len({tuple(x.start for x in line) for line in full}) > 1
    ):
        return []
    return spans if all(left[1] <= right[0] for left, right in pairwise(spans)) else []


def _has_wide_gap(line: Line) -> bool:
    return any(piece.start - end > 1 for piece, end in zip(line, [0, *(x.end for x in line)]))


def _columns(line: Line, spans: list[tuple[int, int]]) -> list[int]:
    """The column under which each cell stands, or nothing if that is not plain."""
    columns: list[int] = []
    at = 0
    for piece in line:
        while at < len(spans) and spans[at][1] <= piece.start:
            at += 1
        under = [start < piece.end for start, _ in spans[at : at + 2]]
        if under not in ([True], [True, False]):
            return []
        columns.append(at)
        at += 1
    return columns


def _place(
    line: Line, width: int, spans: list[tuple[int, int]], first: bool, last: bool
) -> Row | None:
    texts = [piece.text for piece in line]
    if len(line) == width:
        return texts
    if len(line) < width and _has_wide_gap(line) and (columns := _columns(line, spans)):
        placed = dict(zip(columns, texts))
        return [placed.get(column, "") for column in range(width)]
    # Only a corner may be left out without a trace.
    if len(line) == width - 1 and (first or last):
        return texts if last else ["", *texts]
    return None
