"""Damaged files for each reader, and what must come of reading them."""

import json
import re
from contextlib import suppress
from functools import cache

import numpy as np

import netflow as nf
from netflow.io._json_problems import encode_problem
from netflow.io._json_results import encode_result
from netflow.io._problem import MODELS, PRIMITIVES
from tests.io.results import problems
from tests.io.samples import TABLES, as_text, as_workbook, rewritten, stream, tableau, transposed
from tests.io.tables.test_lists import LISTS
from tests.io.tables.test_networks import EDGES, NODES
from tests.io.tables.test_saved_forms import aligned
from tests.io.tables.test_tableaux import LAYOUTS, UNNAMED
from tests.io.test_dimacs import ASN, MAX, MIN

NUMBERS = [0, 1, -1, 2, 3, 7, 0.5, -0.0, 1e-320, 1e308, -1e308, 2**53 + 1, 2**63, -(2**63), 10**80]
SIGNS = '- x M inf nan 1e999 1,100 1.100 4,5 $3 (2) 50% " , ; | = <= p a n c s t ² ٣ \x00 \ufeff'
TOKENS = [*map(str, NUMBERS), *SIGNS.split(" "), "", " ", "  ", "\t", "\n", "\r", "9" * 5000]
HEADINGS = (
    "from to supply demand cost time mean std preference capacity up_to low mode high value belief "
    "impurity max_impurity impurity_a alpha budget base_cost time_1 time_2 up_to_1 shortage_cost "
    "lower key quadratic k Total name Plant Store Lyon mill"
)
CELLS = [*TOKENS[:-1], *HEADINGS.split() * 2, *[""] * 15]
ODD_VALUES = [
    *(None, True, "", "inf", "-inf", [], {}, [[]], [None], {"float32": [1]}),
    {"first": 1, "count": 3},
    {"shape": [2, 2], "row": [0, 1], "column": [0, 1], "value": [1, None]},
]


def mutate_bytes(rng, data):
    for _ in range(rng.choice([1, 1, 2, 5])):
        parts = (
            re.split(rb"([\s,;]+)", data) if rng.random() < 0.8 else data.splitlines(True) or [b""]
        )
        at, other = rng.randrange(len(parts)), rng.randrange(len(parts))
        edit = rng.randrange(12)
        if edit == 0:
            del parts[at:]
        elif edit == 1:
            parts[at] = rng.randbytes(rng.randrange(4))
        elif edit < 6:
            parts[at : at + edit % 2] = parts[other : other + rng.randrange(3)]
        else:
            parts[at] = rng.choice(TOKENS).encode()
        data = b"".join(parts)
    return data


def dimacs_mutants(rng):
    while True:
        yield [mutate_bytes(rng, rng.choice([MIN, MAX, ASN]).encode())], {}


@cache
def saved_documents():
    solved = problems().values()
    return [json.dumps(x) for p in solved for x in (encode_problem(p), encode_result(p.solve()))]


@cache
def saved_values():
    return [holder[key] for text in saved_documents() for holder, key in slots(json.loads(text))]


def mutate_document(rng, document):
    for _ in range(rng.choice([1, 1, 2, 3])):
        document = document or {"model": "transport"}
        holder, key = rng.choice(list(slots(document, depth=rng.choice([1, 2, 3, 9]))))
        if rng.random() < 0.15:
            del holder[key]
        else:
            pool = rng.choice([NUMBERS, ODD_VALUES, saved_values()])
            holder[key] = json.loads(json.dumps(rng.choice(pool)))
    return json.dumps(document).encode()


def json_mutants(rng):
    while True:
        data = mutate_document(rng, json.loads(rng.choice(saved_documents())))
        yield [mutate_bytes(rng, data) if rng.random() < 0.1 else data], {}


def slots(value, depth=9):
    if depth and isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key], depth - 1)


def mutate_rows(rng, rows):
    width = max(map(len, rows))
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        turned = rng.random() < 0.5
        rows = transposed(rows) if turned else rows
        at, edit = rng.randrange(len(rows)), rng.randrange(8)
        if edit == 0 and len(rows) > 1:
            del rows[at : at + rng.randrange(1, len(rows))]
        elif edit == 1:
            rows.insert(at, list(rng.choice([*rows, [""] * len(rows[0])])))
        elif edit == 2:
            rows.insert(
                at, [rng.choice(HEADINGS.split()), *rng.choices([1, 2], k=len(rows[0]) - 1)]
            )
        else:
            rows[at][rng.randrange(len(rows[at]))] = rng.choice(CELLS)
        rows = transposed(rows) if turned and rng.random() < 0.95 else rows
    return rows


def rich_list(rng):
    """A route list with the columns of some model, and that model."""
    model, headings = rng.choice(
        [
            ("bottleneck", "time cost capacity"),
            ("chance_cost", "mean std preference"),
            ("chance_bottleneck", "mean std capacity"),
            ("time_cost", "cost time up_to"),
            ("uncertain_time", "low high base_cost"),
            ("uncertain_time", "value belief"),
            ("lexicographic_bottleneck", "time impurity max_impurity"),
        ]
    )
    count = len(headings.split())
    rows = [[x, y, 5, 3, rng.choice([0, 1]), *[1] * (count - 1)] for x in "ab" for y in "uv"]
    return [["from", "to", "supply", "demand", *headings.split()], *rows], model


def table_mutants(rng):
    layouts = [*LAYOUTS.values(), *UNNAMED.values(), *LISTS.values()]
    files = [path.read_bytes() for path in sorted(TABLES.iterdir())]
    book = as_workbook(
        {"cost": tableau(total="=F2"), "notes": [["a"]]}, lambda x: x.active.merge_cells("B2:C2")
    )

    def saved(rows):
        rows = mutate_rows(rng, rows)
        if rng.random() < 0.3:
            return aligned(rows, gap=" " * rng.randint(1, 3)).encode()
        return as_text(rows, rng.choice(",;\t")).encode()

    def edit_xml(xml):
        parts = re.split(r'(?<=[">])([^"<>]+)(?=["<])', xml)
        if len(parts) > 1 and rng.random() < (0.8 if "sheetData" in xml else 0.05):
            parts[rng.randrange(1, len(parts), 2)] = rng.choice(
                [*TOKENS, *parts[1::2], "e", "b", "d"]
            )
        return "".join(parts)

    while True:
        kind = rng.random()
        if kind < 0.45:
            options = {"model": rng.choice(MODELS)} if rng.random() < 0.15 else {}
            yield [saved(rng.choice(layouts)) for _ in range(rng.choice([1, 1, 1, 2]))], options
        elif kind < 0.65:
            rows, model = rich_list(rng)
            yield [saved(rows)], {"model": model}
        elif kind < 0.8:
            options = {"model": rng.choice(PRIMITIVES)} if rng.random() < 0.6 else {}
            ends = {"source": "mill", "sink": "shop"} if rng.random() < 0.3 else {}
            yield [saved(EDGES), saved(NODES)], options | ends
        elif kind < 0.96:
            yield [mutate_bytes(rng, rng.choice(files))], {}
        else:
            yield [rewritten(book, edit_xml) if kind < 0.99 else mutate_bytes(rng, book)], {}


MUTANTS = {"dimacs": dimacs_mutants, "json": json_mutants, "tables": table_mutants}


def outcome(files, options):
    """Whether the files are "read" or "refused". What is read must solve or verify cleanly."""
    try:
        found = nf.read(*map(stream, files), **options)
    except nf.InvalidInput as error:
        assert not re.search(r"[\x00-\x1f\x7f-\x9f]", str(error))
        return "refused"
    with suppress(nf.NetflowError), np.errstate(all="ignore"):
        if isinstance(found, nf.Result):
            nf.verify(found)
        else:
            found.solve()
    return "read"
