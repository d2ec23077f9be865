"""One small problem, and ways to lay it out and save it."""

import csv
import io
import zipfile
from math import inf

import numpy as np
import pytest

import netflow as nf
from tests.reference import CASES

TABLES = CASES / "tables"
SOURCES = ["North plant", "River plant", "Port depot"]
DESTINATIONS = ["Lyon", "Genève", "Köln", "Gdańsk"]
SUPPLY = [120, 80, 1100]
DEMAND = [90, 70, 60, 1050]
COST = [[4.5, 6, 9, inf], [7, 3.25, 5, 8], [10, 8, 4, 2.5]]
LEAST_COST = 3507.5


def body(matrix=COST, gap="-"):
    return [[gap if value == inf else value for value in row] for row in matrix]


def matrix_rows(matrix=COST, corner="", sources=SOURCES, destinations=DESTINATIONS, gap="-"):
    return [[corner, *destinations], *([x, *row] for x, row in zip(sources, body(matrix, gap)))]


def tableau(matrix=COST, supply="Supply", demand="Demand", total="", **options):
    rows = matrix_rows(matrix, **options)
    rows = [[*row, amount] for row, amount in zip(rows, [supply, *SUPPLY])]
    return [*rows, [demand, *DEMAND, total]]


def route_rows(headings=("From", "To", "Cost", "Supply", "Demand")):
    rows = [
        [source, destination, cost, supply, demand][: len(headings)]
        for source, supply, costs in zip(SOURCES, SUPPLY, COST)
        for destination, demand, cost in zip(DESTINATIONS, DEMAND, costs)
        if cost != inf
    ]
    return [list(headings), *rows]


def transposed(rows):
    return [list(column) for column in zip(*rows)]


def shifted(rows, down=0, right=0):
    return [[] for _ in range(down)] + [[""] * right + list(row) for row in rows]


def beside(left, right, gap=1):
    width = max(map(len, left)) + gap
    pairs = (
        [side[at] if at < len(side) else [] for side in (left, right)]
        for at in range(max(len(left), len(right)))
    )
    return [[*one, *[""] * (width - len(one)), *other] for one, other in pairs]


def changed(rows, row, column, value):
    rows = [list(cells) for cells in rows]
    rows[row][column] = value
    return rows


def as_text(rows, separator=",", end="\n"):
    """Rows as a spreadsheet saves them, all of one length."""
    width = max(map(len, rows))
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator=end)
    # Python 3.10 cannot write a NUL, so a private character holds its place.
    cells = ([x.replace("\0", "\ue000") if isinstance(x, str) else x for x in row] for row in rows)
    writer.writerows([*row, *[""] * (width - len(row))] for row in cells)
    return stream.getvalue().replace("\ue000", "\0")


def as_workbook(sheets, prepare=None):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Sheet1": sheets}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
            for cell in sheet[sheet.max_row]:
                if cell.value == "=":
                    cell.data_type = "s"
    if prepare:
        prepare(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def rewritten(data, edit):
    """A workbook with its XML edited, as other programs than openpyxl would write it."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()))
    return stream.getvalue()


def stream(content):
    """Rows, text or bytes as an open file."""
    content = as_text(content) if isinstance(content, list) else content
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def read(content, *more, **options):
    for name in {"supply", "demand", "nodes"} & set(options):
        options[name] = stream(options[name])
    return nf.read(stream(content), *map(stream, more), **options)


def refusal(content, *more, **options):
    with pytest.raises(nf.InvalidInput) as caught:
        read(content, *more, **options)
    return str(caught.value)


def assert_is_sample(problem, sources=SOURCES, destinations=DESTINATIONS):
    """Every number and every name is as it should be; `None` means a side with no names."""
    arguments = problem.arguments
    assert problem.model == "transport"
    assert set(arguments) - {"sources", "destinations"} == {"supply", "demand", "cost"}
    orders = []
    for name, wanted, count in (("sources", sources, 3), ("destinations", destinations, 4)):
        found = arguments.get(name)
        assert (found is None) if wanted is None else sorted(found) == sorted(wanted)
        orders.append(list(range(count) if wanted is None else map(found.index, wanted)))
    assert arguments["supply"][orders[0]].tolist() == SUPPLY
    assert arguments["demand"][orders[1]].tolist() == DEMAND
    assert arguments["cost"][np.ix_(*orders)].tolist() == COST
