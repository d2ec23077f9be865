"""Cost matrices with margins, laid out as people do."""

import itertools
from contextlib import suppress

import numpy as np
import pytest

import netflow as nf
from netflow.io.tables._delimited import split_text
from tests.io.samples import (
    DEMAND,
    DESTINATIONS,
    LEAST_COST,
    SOURCES,
    SUPPLY,
    TABLES,
    as_text,
    as_workbook,
    assert_is_sample,
    beside,
    body,
    changed,
    matrix_rows,
    read,
    refusal,
    shifted,
    tableau,
    transposed,
)

PLAN = [[90, 0, 0, 0], [0, 70, 10, 0], [0, 0, 50, 1050]]
ONES = [[1] * 4] * 3
SOURCE_ROWS = list(zip(SOURCES, SUPPLY, body()))
BARE = [*([*row, amount] for row, amount in zip(body(), SUPPLY)), DEMAND]
SUPPLY_LIST = [["Plant", "Supply"], *map(list, zip(SOURCES, SUPPLY))]
DEMAND_LIST = [["City", "Demand"], *map(list, zip(DESTINATIONS, DEMAND))]


def working(plan):
    """What Excel's solver is given: the changing cells, their sums, and the constraints."""
    rows = matrix_rows(plan, corner="Shipments")
    rows[0] += ["Total shipped", "", "Supply"]
    for row, amounts, supply in zip(rows[1:], plan, SUPPLY):
        row += [sum(amounts), "<=", supply]
    sums = np.sum(plan, axis=0).tolist()
    return [*rows, ["Total received", *sums], ["", *"===="], ["Demand", *DEMAND]]


def inner_margins(supply, demand):
    return [
        ["", supply, *DESTINATIONS],
        [demand, "", *DEMAND],
        *([name, amount, *row] for name, amount, row in SOURCE_ROWS),
    ]


def outer_margins(top, second):
    rows = ([amount, name, *row] for name, amount, row in SOURCE_ROWS)
    return [[*top, *DEMAND], [*second, *DESTINATIONS], *rows]


FIRST = inner_margins("Supply", "Demand")
LAYOUTS = {
    "plain": tableau(),
    "anywhere": shifted(tableau(), 7, 4),
    "caption": tableau(corner="From \\ To"),
    "caption that names costs": tableau(corner="Cost (€/t)"),
    "caption of places": tableau(corner="Plant"),
    "total supply": tableau(total=1300),
    "total demand": tableau(total=1270),
    "both totals": tableau(total="1300 / 1270"),
    "no words": tableau(supply="", demand=""),
    "no words but a total": tableau(supply="", demand="", total=1270),
    "one word": tableau(demand=""),
    "one known word": tableau(demand="Wish list"),
    "the other known word": tableau(supply="Can make"),
    "totals for words": tableau(supply="Total", demand="Total"),
    "transposed": transposed(tableau()),
    "transposed with one word": transposed(tableau(demand="")),
    "margins first": FIRST,
    "margins first without words": inner_margins("", ""),
    "margins first over notes": [*FIRST, [], ["Fuel price", 1.8]],
    "margins first over a total": [*FIRST, ["Total cost", 3507.5]],
    "margins first with a gap": [*FIRST[:3], [], *inner_margins("", "")[3:]],
    "margins first beside notes": beside(FIRST, [["Notes"], [], ["new"], ["old"]], 0),
    "margins first over working": [*FIRST, [], *matrix_rows(PLAN)],
    "margins outside": outer_margins(["", ""], ["", ""]),
    "margins outside with words": outer_margins(["", "Demand"], ["Supply", ""]),
    "margins outside, words on top": outer_margins(["Supply", "Demand"], ["", ""]),
    "margins outside, words at left": outer_margins(["Demand", ""], ["Supply", ""]),
    "margins outside with a total": outer_margins([1300, ""], ["", ""]),
    "margins outside under a title": [["Rates"], *outer_margins(["", ""], ["", ""]), ["draft"]],
    "margins outside over a gap": [
        outer_margins([""] * 2, [""] * 2)[0],
        [],
        *outer_margins([""] * 2, [""] * 2)[1:],
    ],
    "a row of units": [tableau()[0], ["", *"€€€€", "t"], *tableau()[1:]],
    "a row of group names": [["", "Values", "", "", "", "Limit"], *tableau()],
    "columns reversed": [row[::-1] for row in tableau()],
    "demand first": [tableau()[at] for at in (0, 4, 1, 2, 3)],
    "supply first": [[row[0], row[-1], *row[1:-1]] for row in tableau()],
    "title with a year": [["Freight rates", 2024], [], *tableau()],
    "title that touches": [["Shipping plan, spring"], *tableau()],
    "heading of two tiers": [["", "Destinations", "", "", "", "Supply"], *tableau(supply="")],
    "captions over both axes": beside([[], [], ["From"]], [["", "To"], *tableau()], 0),
    "notes that touch": [
        *beside(tableau(), [["Notes"], ["shut in May"], [], [12]], 0),
        ["per ton"],
    ],
    "notes of totals": [["Total supply", 1300], ["Total demand", 1270], [], *tableau()],
    "notes of totals below": [*tableau(), ["Total supply", 1300], ["Total demand", 1270]],
    "a column of text": [
        [row[0], x, *row[1:]] for row, x in zip(tableau(), ["Region", *"NES", ""])
    ],
    "empty rows": list(itertools.chain.from_iterable([row, []] for row in tableau())),
    "empty columns": [[row[0], "", *row[1:-1], "", row[-1]] for row in tableau()],
    "empty rows and no words": list(
        itertools.chain.from_iterable([row, []] for row in tableau(supply="", demand=""))
    ),
    "no words, among notes": [
        ["Rates"],
        [],
        *beside(tableau(supply="", demand=""), [["see"], ["memo"]]),
        [],
        ["draft"],
    ],
    "sums that touch": [
        *beside(tableau(), [["Shipped"], [90], [80], [1100], [1270]], 0),
        ["Received", *DEMAND, 1270],
    ],
    "working below": [*tableau(), [], *working(PLAN), [], ["Total cost", 3507.5]],
    "working above": [*working(ONES), [], *tableau()],
    "working beside": beside(tableau(), working(PLAN)),
    "plan below": [*tableau(), [], *tableau(PLAN)],
    "plan beside": beside(tableau(), tableau(PLAN)),
    "empty plan below": [*tableau(), [], *tableau([[0] * 4] * 3)],
    "titled plan below": [*tableau(), [], ["Solution"], *tableau(ONES)],
    "plan without margins": [*tableau(), [], *matrix_rows(PLAN)],
    "cost of each route": [*tableau(), [], ["Cost of each route"], *matrix_rows(PLAN)],
    "margins in the working only": [["Unit costs"], *matrix_rows(), [], *working(ONES)],
    "margins in the plan only": [*matrix_rows(), [], *tableau(PLAN)],
    "lists below": [*matrix_rows(), [], *SUPPLY_LIST, [], *DEMAND_LIST],
    "lists beside": beside(matrix_rows(), beside(SUPPLY_LIST, DEMAND_LIST)),
    "lists under a turned matrix": [
        *transposed(matrix_rows()),
        [],
        *beside(SUPPLY_LIST, DEMAND_LIST),
    ],
}
UNNAMED = {
    "last": BARE,
    "last with a total": [*BARE[:-1], [*DEMAND, 1270]],
    "last with a caption": [*BARE[:-1], [*DEMAND, "sum"]],
    "last with a dash": [*BARE[:-1], [*DEMAND, "-"]],
    "first": [["", *DEMAND], *([amount, *row] for _, amount, row in SOURCE_ROWS)],
    "first with a total": [[1300, *DEMAND], *([amount, *row] for _, amount, row in SOURCE_ROWS)],
    "demand first": [DEMAND, *BARE[:-1]],
    "supply first": [*([amount, *row] for _, amount, row in SOURCE_ROWS), ["", *DEMAND]],
    "titled": [["Rates for May"], [], *shifted(BARE, 0, 2), [], ["draft"]],
    "among captioned numbers": [["Rates", 2024], *BARE, ["Total cost", 3507.5]],
    "parted": [*([*row[:-1], "", row[-1]] for row in BARE[:-1]), [], DEMAND],
    "over working": [*BARE, [], *PLAN],
    "beside working": beside(BARE, PLAN),
    "words alone": tableau(sources=[""] * 3, destinations=[""] * 4),
}


@pytest.mark.parametrize("path", sorted(TABLES.iterdir()), ids=lambda path: path.name)
def test_the_shipped_layouts_give_one_answer_as_text_and_as_workbooks(path):
    def typed(cell):
        plain = cell.replace(",", "." if "semicolon" in path.name else "")
        return float(plain) if plain[:1].isdigit() else cell

    cells = split_text(path.read_text("utf-8-sig")).rows
    rows = [list(map(typed, row)) for row in cells]
    # A cell that Python cannot read as a number may be left as text.
    mixed = [[float(x) if x.replace(".", "").isdigit() else x for x in row] for row in cells]
    for problem in (nf.read(path), *(read(as_workbook(x)) for x in (rows, cells, mixed))):
        assert_is_sample(problem, *([None, None] if "bare" in path.name else []))
        assert problem.solve().cost == LEAST_COST


def test_a_public_tableau(public):
    assert nf.read(public / "tableau_whitespace.txt").solve().cost == 152535


@pytest.mark.parametrize("save", [as_text, as_workbook])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name, save):
    assert_is_sample(read(save(LAYOUTS[name])))


@pytest.mark.parametrize("save", [as_text, as_workbook])
@pytest.mark.parametrize("name", UNNAMED)
def test_layouts_without_names(name, save):
    assert_is_sample(read(save(UNNAMED[name])), None, None)


@pytest.mark.parametrize("words", [("", ""), ("Supply", "Demand")])
def test_numbers_for_names_with_margins_anywhere(words):
    names = [1, 2, 3], [1, 2, 3, 4]
    number = dict(zip(SOURCES + DESTINATIONS, names[0] + names[1]))
    outside = outer_margins(["", words[1]], [words[0], ""])
    for rows in (tableau(supply=words[0], demand=words[1]), inner_margins(*words), outside):
        assert_is_sample(read([[number.get(cell, cell) for cell in row] for row in rows]), *names)


def test_a_row_or_a_heading_that_has_lost_a_cell():
    assert "before cell F4" in refusal(as_text(FIRST).replace("7,3.25,", "7,"))
    assert "before cell F5" in refusal(as_text(FIRST)[:-5])
    assert "no heading" in refusal(as_text(tableau(), "\t").lstrip("\t"))


def test_names_on_one_side_only():
    assert_is_sample(read([row[1:] for row in tableau()]), None, DESTINATIONS)
    assert_is_sample(read(tableau()[1:]), SOURCES, None)


@pytest.mark.parametrize(
    "supply, demand",
    [
        ("supply", "demand"),
        ("CAPACITY", "Required"),
        ("Available:", "Requirements"),
        ("Output", "Allocation"),
        ("Plant capacity (t)", "Total demand [t]"),
        ("Units available", "Units needed"),
        ("Angebot", "Nachfrage"),
        ("a_i", "b_j"),
    ],
)
def test_the_usual_words_for_margins(supply, demand):
    assert_is_sample(read(transposed(tableau(supply=supply, demand=demand))))


@pytest.mark.parametrize(
    "sources, destinations",
    [
        ([1, 2, 3], [1, 2, 3, 4]),
        ([101, 205, 33], [69001, 1200, 50667, 80]),
        (["Supply_1", "Supply_2", "Supply_3"], ["Demand_1", "Demand_2", "Demand_3", "Demand_4"]),
        (["Supply A", "Supply B", "Supply C"], ["Demand A", "Demand B", "Demand C", "Demand D"]),
        (["M", "X", "inf"], ["x", "K", "M", "NA"]),
        (["007", "07", "7"], ["1.1", "1.10", "1", "1e0"]),
        (["Factory", "Plant", "Total"], ["Warehouse", "Store", "Market", "Used cars"]),
    ],
)
@pytest.mark.parametrize("save", [as_text, as_workbook])
def test_names_that_look_like_something_else(sources, destinations, save):
    rows = tableau(sources=sources, destinations=destinations)
    assert_is_sample(read(save(rows)), sources, destinations)


@pytest.mark.parametrize("gap", ["", "-", "x", "X", "M", "inf", "Inf", "∞", "—"])
def test_marks_for_no_route(gap):
    assert_is_sample(read(tableau(gap=gap)))


def test_a_destination_with_no_route_is_kept():
    rows = tableau([[4, 6, 9, ""], [7, 3, 5, ""], [10, 8, 4, ""]])
    with pytest.raises(nf.Infeasible, match="Gdańsk"):
        read(rows).solve()


@pytest.mark.parametrize(
    "rows, words",
    [
        (tableau(total=1280), ["cell F5", '"1280"', "neither total", "1300 and 1270"]),
        (tableau(supply="", demand="", total=9), ["cell F5", "neither total"]),
        ([*BARE[:-1], [*DEMAND, 9]], ["cell E4", "neither total"]),
        (changed(tableau(), 2, 2, "3.2S"), ["cell C3", '"3.2S"', "must be a number"]),
        (changed(tableau(), 1, 1, "n/a"), ["cell B2", "must be a number"]),
        (changed(tableau(), 3, 4, "nan"), ["cell E4", "must be a number"]),
        (changed(tableau(), 3, 4, "1e999"), ["cell E4", "limit"]),
        (changed(tableau(), 3, 5, ""), ["cell F4 is empty", "supply", "Port depot"]),
        (changed(tableau(), 1, 5, "lots"), ["cell F2", "must be a number"]),
        (changed(tableau(), 4, 2, ""), ["cell C5 is empty", "demand", "Genève"]),
        (changed(tableau(), 4, 2, -70), ["cell C5", "negative"]),
        (changed(tableau(), 2, 0, ""), ["cell A3 is empty", "name"]),
        (changed(tableau(), 0, 2, "Lyon"), ["cell C1", "twice"]),
        (changed(FIRST, 4, 1, ""), ["cell B5 is empty"]),
        (changed(FIRST, 4, 1, "11OO"), ["cell B5"]),
        (changed(FIRST, 1, 5, ""), ["cell F2 is empty"]),
        ([tableau()[at] for at in (0, 1, 2, 4, 3)], ["cell A5", "past the margin"]),
        (
            [tableau()[at] for at in (0, 1, 2, 4)] + [[], tableau()[3]],
            ["cell A6", "past the margin"],
        ),
        (changed(LAYOUTS["margins outside"], 2, 0, "n/a"), ["cell A3", "must be a number"]),
        (changed(tableau(), 2, 0, "#REF!"), ["cell A3", "name"]),
        (changed(BARE, 0, 0, ""), ["cell A1", "cell E4", "margins meet"]),
        (matrix_rows(), ["no supply was found"]),
        (changed(matrix_rows(), 3, 4, ""), ["no supply was found"]),
        (matrix_rows(sources=[0, 1, 2], destinations=[0, 1, 2, 3]), ["no supply was found"]),
        ([*tableau(), [], *tableau(ONES)], ["A1:F5 and A7:F11", "--range"]),
        ([["Shipping plan"], *tableau(), [], *tableau(ONES)], ["could each"]),
        ([*matrix_rows(), [], *tableau(ONES)], ["could each"]),
        (working(PLAN), ["solver's working"]),
        ([["Dear all,"], ["please see the rates"]], ["no problem was found"]),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_by_cell(rows, words):
    message = refusal(rows)
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    "rows",
    [
        *(LAYOUTS[name] for name in ("plain", "margins first with a gap", "margins outside")),
        *(LAYOUTS[name] for name in ("empty rows and no words", "margins in the plan only")),
        *(UNNAMED[name] for name in ("last", "first", "parted", "words alone")),
    ],
)
def test_a_mistyped_number_or_a_missing_amount_never_changes_the_problem(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            for fault in (
                [] if isinstance(cell, str) else ["12o", *[""] * (cell in SUPPLY + DEMAND)]
            ):
                with suppress(nf.InvalidInput):
                    problem = read(changed(rows, row, column, fault))
                    assert_is_sample(problem, *[None, None] * (rows in UNNAMED.values()))


def test_a_range_picks_one_of_two_tableaux():
    assert_is_sample(read([*tableau(ONES), [], *tableau()], cells="a7:$F$11"))
    assert "two cells" in refusal(tableau(), cells="A1")


def test_unquoted_thousands_are_not_read_as_two_cells():
    text = as_text(tableau())
    assert "cell G4" in refusal(text.replace("1100", "1,100"))
    assert "cell F5" in refusal(text.replace("1050,", "1,050"))


def test_the_description_gives_sizes_totals_and_ranges():
    assert read(shifted(LAYOUTS["working below"], 2, 1)).description == (
        "3 sources (supply 1300), 4 destinations (demand 1270); from B3:G7; not used: B9:I15"
    )


def test_whole_numbers_stay_exact():
    large = 2**70 + 1
    plan = read(
        [["", "a", "b", "supply"], ["s", large, "x", 3], ["t", 1, 2, 1], ["demand", 3, 1]]
    ).solve()
    assert plan.cost == 3 * large + 2


def random_layout(rng, supply, demand, cost):
    """A tableau in a random one of the documented layouts, and whether it has names."""
    m, n = cost.shape
    named, worded = rng.random() < 0.75, rng.random() < 0.7
    gap = rng.choice(["-", "x", "M", "inf"] + [""] * bool(named))
    rows = [[*row, amount] for row, amount in zip(body(cost.tolist(), gap), supply)]
    rows.append([*demand, rng.choice(["", str(sum(supply)), str(sum(demand))]) if named else ""])
    labels = (
        [f"S{i}" for i in range(m)] + ["Demand" * worded],
        [f"D{j}" for j in range(n)] + ["Supply" * worded],
    )
    down, across = (np.roll(np.arange(size + 1), rng.integers(2)) for size in (m, n))
    rows = [[rows[i][j] for j in across] for i in down]
    if named:
        rows = [
            ["", *(labels[1][j] for j in across)],
            *([labels[0][i], *row] for i, row in zip(down, rows)),
        ]
    if named and worded and rng.random() < 0.3:
        rows = transposed(rows)
    if rng.random() < 0.4:
        rows = [["Rates for week 12"], *[[]] * rng.integers(2), *rows]
    if rng.random() < 0.4:
        rows = [*rows, *[[]] * rng.integers(2), ["All figures in euros"]]
    if rng.random() < 0.3:
        rows = beside(rows, [["check with Lyon"], [], ["see memo"]])
    return shifted(rows, *rng.integers(0, 3, 2))


def test_random_tableaux_of_every_shape_and_layout():
    rng = np.random.default_rng(6)
    for _ in range(400):
        m, n = rng.integers(1, 5, 2)
        supply, demand = rng.integers(20, 99, m).tolist(), rng.integers(20, 99, n).tolist()
        cost = np.where(rng.random((m, n)) < 0.1, np.inf, rng.integers(1, 30, (m, n)) / 2)
        cost[0, 0] = 1
        text = as_text(random_layout(rng, supply, demand, cost), rng.choice([*",;\t"]))
        try:
            found = read(text).arguments
        except nf.InvalidInput as error:
            pytest.fail(f"{error}\n{text}")
        numbers = [found[name].tolist() for name in ("supply", "demand", "cost")]
        assert numbers == [supply, demand, cost.tolist()], text
