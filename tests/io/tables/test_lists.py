"""Route lists, lists of supplies and demands, and workbooks with a sheet for each matrix."""

import numpy as np
import pytest
from scipy.sparse import issparse

import netflow as nf
from tests.io.samples import (
    COST,
    DEMAND,
    DESTINATIONS,
    SOURCES,
    SUPPLY,
    as_text,
    as_workbook,
    assert_is_sample,
    beside,
    changed,
    matrix_rows,
    read,
    refusal,
    route_rows,
    shifted,
    tableau,
    transposed,
)
from tests.reference import lp_transport

ROUTES = route_rows()
COSTS = route_rows(("From", "To", "Cost"))
SUPPLIES = [list(pair) for pair in zip(SOURCES, SUPPLY)]
DEMANDS = [list(pair) for pair in zip(DESTINATIONS, DEMAND)]
SUPPLY_LIST, DEMAND_LIST = [["Plant", "Supply"], *SUPPLIES], [["City", "Demand"], *DEMANDS]
CAPACITY = [[50, 70, 70, 70], [60, 60, 60, 60], [70, 70, 70, 1040]]

LISTS = {
    "plain": ROUTES,
    "anywhere": [["Rates", 2024], *shifted(ROUTES, 2, 3), [], ["", "", "", "Fuel price", 1.8]],
    "other words": route_rows(
        ("Origin", "Destination", "Unit cost (EUR)", "Available", "Required")
    ),
    "words for places": route_rows(("Warehouse", "Store", "Freight", "Supply", "Demand")),
    "distances": route_rows(("source_id", "targetName", "Distance (km)", "supply", "demand")),
    "columns reversed": [row[::-1] for row in ROUTES],
    "amounts beside names": [[row[at] for at in (0, 3, 1, 4, 2)] for row in ROUTES],
    "rows reversed": [ROUTES[0], *ROUTES[:0:-1]],
    "an index column": [[at - 1 if at else "", *row] for at, row in enumerate(ROUTES)],
    "an empty column": [[*row[:2], "", *row[2:]] for row in ROUTES],
    "a column of notes": beside(ROUTES, [["Note"], ["by rail"]], 0),
    "empty rows": [ROUTES[0], [], *ROUTES[1:4], [], [], *ROUTES[4:]],
    "a row of units": [ROUTES[0], ["", "", "€/t", "t", "-"], *ROUTES[1:]],
    "a subheading": [*ROUTES[:4], ["Southern region"], *ROUTES[4:]],
    "a repeated heading": [*ROUTES[:5], ROUTES[0], *ROUTES[5:]],
    "a repeated heading after a gap": [*ROUTES[:5], [], ROUTES[0], *ROUTES[5:]],
    "a repeated row": [*ROUTES, ROUTES[3]],
    "a total": [*ROUTES, ["Total", "", 67.25]],
    "a closed route": [*ROUTES, ["North plant", "Gdańsk", "x", 120, 1050]],
    "an empty cost": [*ROUTES, ["North plant", "Gdańsk", "", 120, 1050]],
    "amounts given once": [
        [*row[:3], *(["", ""] if at in (5, 9) else row[3:])] for at, row in enumerate(ROUTES)
    ],
    "amounts on their own rows": [
        ROUTES[0],
        *COSTS[1:],
        *([name, "", "", amount] for name, amount in SUPPLIES),
        *(["", name, "", "", amount] for name, amount in DEMANDS),
    ],
    "lists below": [*COSTS, [], *SUPPLY_LIST, [], *DEMAND_LIST],
    "lists above": [*beside(SUPPLY_LIST, DEMAND_LIST), [], *COSTS],
    "lists beside": beside(COSTS, beside(SUPPLY_LIST, DEMAND_LIST)),
    "lists at the left": beside(beside([["Source", "Supply"], *SUPPLIES], DEMAND_LIST), COSTS),
    "titled lists": [*COSTS, [], ["Supply"], *SUPPLIES, [], ["Demand"], *DEMANDS],
}


@pytest.mark.parametrize("save", [as_text, as_workbook])
@pytest.mark.parametrize("name", LISTS)
def test_route_lists(name, save):
    assert_is_sample(read(save(LISTS[name])))


SIDE_FILES = {
    "headed": lambda word, rows: [["name", word], *rows],
    "bare": lambda word, rows: rows,
    "an empty heading": lambda word, rows: [["", word], *rows],
    "an unknown heading": lambda word, rows: [["Site", "Tons"], *rows],
    "shuffled": lambda word, rows: [["name", word], *rows[::-1]],
    "columns reversed": lambda word, rows: [[word, "name"], *(row[::-1] for row in rows)],
    "with a total": lambda word, rows: [["name", word], *rows, ["Total", sum(x for _, x in rows)]],
    "among other columns": lambda word, rows: [
        ["", "name", "lat", "land", word, "lon"],
        *([at, name, 45.5, "FR", amount, 4.25] for at, (name, amount) in enumerate(rows)),
    ],
    "across": lambda word, rows: transposed([["name", word], *rows]),
    "across and bare": lambda word, rows: transposed(rows),
}


@pytest.mark.parametrize("main", [COSTS, matrix_rows()], ids=["list", "matrix"])
@pytest.mark.parametrize("name", SIDE_FILES)
def test_supplies_and_demands_in_tables_of_their_own(name, main):
    supply, demand = SIDE_FILES[name]("supply", SUPPLIES), SIDE_FILES[name]("demand", DEMANDS)
    assert_is_sample(read(main, supply=supply, demand=demand))
    assert_is_sample(read(as_workbook({"Supplies": supply, "Sheet2": main, "demand": demand})))


def test_an_amount_that_equals_the_sum_of_the_others_is_not_a_total():
    supply = [["name", "lat", "supply"], *zip(SOURCES, (45, 46, 47), (1000, 100, 1100))]
    assert read(COSTS, supply=supply, demand=DEMANDS).arguments["supply"].tolist() == [
        1000,
        100,
        1100,
    ]


@pytest.mark.parametrize("nothing", ["", 0])
def test_one_list_of_all_the_places(nothing):
    rows = [[x, y, nothing] for x, y in SUPPLIES] + [[x, nothing, y] for x, y in DEMANDS]
    assert_is_sample(read(COSTS, [["name", "supply", "demand"], *rows]))


def test_lists_parted_by_spaces():
    supply, demand = ("".join(f"{x} {y}\n" for x, y in rows) for rows in (SUPPLIES, DEMANDS))
    assert_is_sample(read(COSTS, supply=supply, demand=demand))


def test_a_route_list_beside_a_tableau_is_ambiguous():
    assert "could each" in refusal(as_workbook({"Data": tableau(), "Routes": ROUTES}))


def test_further_files_need_no_option():
    assert_is_sample(read(COSTS, DEMAND_LIST, [["Plant", "Capacity"], *SUPPLIES]))


def test_files_answer_to_their_names(tmp_path):
    tables = {
        "cost": matrix_rows(),
        "supply": SUPPLIES,
        "demand": DEMANDS,
        "capacity": matrix_rows(CAPACITY),
    }
    for name, rows in tables.items():
        (tmp_path / f"{name}.csv").write_text(as_text(rows), "utf-8")
    problem = nf.read(*sorted(tmp_path.iterdir()))
    assert problem.solve().cost == pytest.approx(lp_transport(SUPPLY, DEMAND, COST, CAPACITY))


@pytest.mark.parametrize("heading", [[], [["id", "amount"]]])
@pytest.mark.parametrize("corner", ["", "from/to"])
def test_names_that_are_numbers_are_matched_across_tables(heading, corner):
    sources, destinations = [101, 205, 33], [69001, 1200, 50667, 80]
    lists = {
        "supply": [*heading, *map(list, zip(sources, SUPPLY))],
        "demand": [*heading, *map(list, zip(destinations, DEMAND))],
    }
    rows = matrix_rows(corner=corner, sources=sources, destinations=destinations)
    assert_is_sample(read(rows, **lists), sources, destinations)


def test_tables_without_names_are_matched_by_position():
    rows = [row[1:] for row in matrix_rows()[1:]]
    assert_is_sample(read(rows, supply=[[x] for x in SUPPLY], demand=[DEMAND]), None, None)
    assert "no names" in refusal(matrix_rows(), supply=[[x] for x in SUPPLY], demand=DEMANDS)


@pytest.mark.parametrize(
    "capacity",
    [
        matrix_rows(CAPACITY),
        tableau(CAPACITY),
        transposed(matrix_rows(CAPACITY)),
        [[row[0], *row[:0:-1]] for row in (matrix_rows(CAPACITY)[at] for at in (0, 3, 1, 2))],
        [["from", "to", "capacity"], ["Port depot", "Gdańsk", 1040], ["North plant", "Lyon", 50]],
        matrix_rows([[50, "", "", ""], ["", "", "", ""], ["", "", "", 1040]]),
    ],
)
def test_matrices_are_matched_by_name(capacity):
    problem = read(as_workbook({"Capacity": capacity, "Freight rates": tableau()}))
    assert problem.solve().cost == pytest.approx(lp_transport(SUPPLY, DEMAND, COST, CAPACITY))


def test_a_place_with_no_routes_still_counts():
    problem = read(COSTS, supply=SUPPLIES, demand=[*DEMANDS, ["Oslo", 5]])
    with pytest.raises(nf.Infeasible, match="Oslo"):
        problem.solve()


def test_columns_can_be_named():
    rows = route_rows(("Ab", "An", "Fracht", "Hat", "Will"))
    names = dict(zip(("from", "to", "cost", "supply", "demand"), rows[0]))
    assert_is_sample(read(rows, columns=names))
    two = beside(ROUTES, [["Toll"], *[[1]] * 11], 0)
    assert read(two, columns={"cost": "toll"}).solve().cost == 1270
    assert 'not used: column "Toll"' in read(two).description
    assert "headed" in refusal(ROUTES, columns={"capacity": "Limit"})
    assert 'did you mean "cost"' in refusal(ROUTES, columns={"cots": "Cost"})


def test_a_shortage_cost_for_each_destination():
    rows = [*changed(tableau(), 3, 5, 1000), ["Shortage cost", 50, 50, 50, 9]]
    assert read(rows).solve().shortage.tolist() == [0, 0, 0, 70]
    assert read(rows, shortage_cost=1).arguments["shortage_cost"] == 1


def with_column(heading, value=1):
    return beside(ROUTES, [[heading], *[[value]] * 11], 0)


@pytest.mark.parametrize(
    "rows, words",
    [
        (changed(ROUTES, 2, 3, 130), ["cell D3", "cell D2", "supply", "North plant"]),
        (changed(ROUTES, 4, 4, 95), ["cell E5", "cell E2", "demand", "Lyon"]),
        (
            [*ROUTES, changed(ROUTES, 1, 2, 5)[1]],
            ["cell C13", "cell C2", '"North plant" -> "Lyon"'],
        ),
        (changed(ROUTES, 5, 2, "3.2S"), ["cell C6", "must be a number"]),
        (changed(ROUTES, 5, 0, ""), ["cell A6 is empty", "name"]),
        (changed(ROUTES, 5, 1, ""), ["cell B6 is empty", "name"]),
        (changed(ROUTES, 2, 0, "north Plant"), ["cell A2", "cell A3", "spell"]),
        (changed(ROUTES, 1, 1, "Lyon."), ["cell B2", "cell B5", "spell"]),
        (with_column("Unit cost"), ['"Cost"', '"Unit cost"', "--column"]),
        (with_column("Capacty"), ['did you mean "capacity"']),
        (with_column("Lower bound"), ["lower bound", "transport cannot"]),
        (with_column("Capacity", "-"), ["cell F2", "write 0"]),
        ([*with_column("Capacity"), [*ROUTES[1], 1]], ["cell C13", "twice"]),
        (route_rows(("From", "To", "Fracht", "Supply", "Demand")), ['"Fracht"', "--column cost="]),
        (route_rows(("From", "To", "Cost per km", "Supply", "Demand")), ["--column cost="]),
        (COSTS, ["no supply", "--supply FILE"]),
        ([*COSTS, [], *SUPPLY_LIST[:-1], [], *DEMAND_LIST], ["supply", "Port depot", "cell A9"]),
        ([*COSTS, [], *SUPPLY_LIST, ["Total", 1400], [], *DEMAND_LIST], ["cell B18", "total"]),
        (ROUTES[:1], ["no"]),
    ],
)
def test_what_contradicts_itself_is_refused_by_cell(rows, words):
    message = refusal(rows)
    assert all(word in message for word in words), message


def test_rows_that_have_lost_or_gained_a_cell():
    text = as_text(ROUTES)
    assert "cut off" in refusal(text[: text.rindex(",2.5")])
    assert "cell F12" in refusal(text.removesuffix("1050\n") + "1,050\n")
    assert "quote" in refusal(text.replace("River plant,Köln", '"River plant,Köln'))


def test_sheets_that_disagree_are_refused():
    def message(other):
        return refusal(as_workbook({"cost": tableau(), "capacity": other}))

    assert '"Lion" (sheet "capacity", cell B1)' in message(
        changed(matrix_rows(CAPACITY), 0, 1, "Lion")
    )
    assert "two different values for the supply" in message(changed(tableau(CAPACITY), 1, 5, 99))


def test_a_long_thin_route_list_stays_sparse():
    count = 3000
    lines = [f"s{i},d{j % count},{1 + j - i},2,2" for i in range(count) for j in (i, i + 1, i + 2)]
    problem = read("\n".join(["from,to,cost,supply,demand", *lines]))
    assert issparse(problem.arguments["cost"])
    plan = problem.solve()
    assert plan.cost == 2 * count
    assert np.array_equal(plan.source_index, plan.destination_index)
