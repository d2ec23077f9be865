"""Every model from a table: the papers' examples as route lists and as workbooks."""

import pytest

import netflow as nf
from tests.io.samples import as_workbook, beside, changed, read, refusal, tableau
from tests.reference import WORKED, worked_arguments


def places(arguments):
    m, n = len(arguments["supply"]), len(arguments["demand"])
    return [f"S{i}" for i in range(m)], [f"D{j}" for j in range(n)]


def route_list(arguments, **matrices):
    """A row a route; or a row a step, where the matrices hold lists."""
    rows = [["from", "to", "supply", "demand", *matrices]]
    sources, destinations = places(arguments)
    for i, source in enumerate(sources):
        for j, destination in enumerate(destinations):
            values = [matrix[i][j] for matrix in matrices.values()]
            steps = max(len(x) if isinstance(x, list) else 1 for x in values)
            ends = [source, destination, arguments["supply"][i], arguments["demand"][j]]
            rows += [
                [*ends, *(x[k] if isinstance(x, list) else x for x in values)] for k in range(steps)
            ]
    return rows


def sheets(arguments, **matrices):
    """A sheet a matrix, all but the first in another order."""
    sources, destinations = places(arguments)
    book = {}
    for name, matrix in matrices.items():
        rows = [[source, *row] for source, row in zip(sources, matrix)]
        book[name] = [["", *destinations], *(rows[::-1] if book else rows)]
    book["supply"] = list(zip(sources, arguments["supply"]))
    book["demand"] = list(zip(destinations, arguments["demand"]))
    return book


def workbook(arguments, **matrices):
    return as_workbook(sheets(arguments, **matrices))


def by_step(name, matrix):
    return {
        f"{name} {k + 1}": [[cell[k] if k < len(cell) else "" for cell in row] for row in matrix]
        for k in range(3)
    }


def assert_worked(name, problem):
    result = problem.solve()
    nf.verify(result)
    expected = WORKED[name]["expect"]
    pairs = (
        zip(result, expected, strict=True) if isinstance(expected, list) else [(result, expected)]
    )
    for plan, values in pairs:
        for key, value in values.items():
            if key == "profile":
                assert [list(level) for level in plan.profile] == [pytest.approx(x) for x in value]
            else:
                assert getattr(plan, key) == pytest.approx(value)


both_layouts = pytest.mark.parametrize("layout", [route_list, workbook])


@both_layouts
def test_transport_and_bottleneck(layout):
    data = worked_arguments("ge-chen-ishii")
    margins, time, cost = (data["supply"], data["demand"]), data["mean"], data["std"]
    table = layout(data, time=time, cost=cost)
    assert read(table).solve().cost == pytest.approx(nf.transport(*margins, cost).cost)
    plan, direct = read(table, model="bottleneck").solve(), nf.bottleneck(*margins, time, cost=cost)
    assert (plan.time, plan.cost) == pytest.approx((direct.time, direct.cost))


def test_a_lone_tableau_serves_any_model_of_one_matrix():
    assert read(tableau(), model="bottleneck").solve().time == 5
    assert read(tableau(corner="Cost"), model="lexicographic-bottleneck").solve().time == 5
    assert '"std"' in refusal(tableau(), model="chance_cost")


@both_layouts
@pytest.mark.parametrize("name", ["ge-chen-ishii", "ishii-ge-frontier"])
def test_the_chance_models(name, layout):
    data = worked_arguments(name)
    table = layout(data, **{key: data[key] for key in ("std", "mean", "preference")})
    assert_worked(name, read(table, model=WORKED[name]["problem"]["model"], alpha=data["alpha"]))


def test_alpha_in_a_column_or_beside_its_name():
    data = worked_arguments("ge-chen-ishii")
    matrices = {key: data[key] for key in ("mean", "std", "preference")}
    column = route_list(data, **matrices, alpha=[[0.9987] * 3] * 3)
    tables = [
        column,
        beside(route_list(data, **matrices), [["Alpha", "99.87%"]]),
        [*route_list(data, **matrices), [], ["alpha", 0.9987]],
        as_workbook(sheets(data, **matrices) | {"settings": [["alpha"], [0.9987]]}),
    ]
    for table in tables:
        problem = read(table, model="chance_bottleneck")
        assert "alpha 0.9987" in problem.description
        assert_worked("ge-chen-ishii", problem)
    assert read(column, model="chance_bottleneck", alpha=0.6).arguments["alpha"] == 0.6
    assert "cell H3" in refusal(changed(column, 2, 7, 0.9), model="chance_bottleneck")


def test_matrices_under_titles_on_one_sheet():
    data = worked_arguments("ge-chen-ishii")
    book = sheets(
        data,
        **{
            "Mean time (h)": data["mean"],
            "Std. dev.": data["std"],
            "Preference": data["preference"],
        },
    )
    rows = [row for title, table in book.items() for row in ([title], *table, [])]
    assert_worked("ge-chen-ishii", read(rows, model="chance_bottleneck", alpha=0.9987))


def test_a_route_needs_all_its_values_unless_one_closes_it():
    data = worked_arguments("ge-chen-ishii")
    rows = route_list(data, mean=data["mean"], std=data["std"])
    assert "cell F2 is empty" in refusal(changed(rows, 1, 5, ""), model="chance_bottleneck")
    assert "negative" in refusal(changed(rows, 1, 5, -1), model="chance_bottleneck")
    closed = read(changed(rows, 1, 5, "x"), model="chance_bottleneck")
    assert closed.arguments["mean"][0, 0] == float("inf")
    assert "--model" in refusal(rows)


def test_time_cost_with_a_row_a_column_or_a_sheet_for_each_step():
    data = worked_arguments("achary-tikekar")
    rows = route_list(data, cost=data["cost"], time=data["time"], up_to=data["up_to"])
    steps = {
        "cost": data["cost"],
        **by_step("time", data["time"]),
        **by_step("up to", data["up_to"]),
    }
    for table in (
        rows,
        [rows[0], *rows[:0:-1]],
        route_list(data, **steps),
        workbook(data, **steps),
    ):
        assert_worked("achary-tikekar", read(table, model="time_cost"))
    assert "cell F3 is empty" in refusal(changed(rows, 2, 5, ""), model="time_cost")
    assert "steps" in refusal([row[:-1] for row in rows], model="time_cost")


def test_time_cost_on_a_long_thin_list():
    lines = [
        f"s{i},d{(i + far) % 600},4,4,{1 + far},{time - 3 * far},{load}"
        for i in range(600)
        for far in (0, 1)
        for time, load in ((5, 2), (9, 4))
    ]
    problem = read("\n".join(["from,to,supply,demand,cost,time,up_to", *lines]), model="time_cost")
    assert [(plan.cost, plan.time) for plan in problem.solve()] == [(2400, 9), (3600, 5)]


@both_layouts
def test_uncertain_time(layout):
    data = worked_arguments("mou-zhao-chang")
    low, high = data["time"]["low"], data["time"]["high"]
    middle = [[(x + y) / 2 for x, y in zip(*rows)] for rows in zip(low, high)]
    points = {"value 1": low, "value 2": high, "belief 1": [[0] * 3] * 2, "belief 2": [[1] * 3] * 2}
    options = {"model": "uncertain_time", "budget": 400, "time_rate": 0.1, "capacity": 200}
    for matrices in (dict(low=low, high=high), dict(low=low, mode=middle, high=high), points):
        assert_worked("mou-zhao-chang", read(layout(data, **matrices), **options))
    assert "exactly one" in refusal(layout(data, low=low, high=high, std=low), **options)
    normal = read(layout(data, mean=low, std=middle, cost=high), model="uncertain_time").solve()
    time = nf.uncertain.Normal(low, middle)
    direct = nf.uncertain_time(data["supply"], data["demand"], time, base_cost=high)
    assert (normal.expected_time, normal.cost) == pytest.approx((direct.expected_time, direct.cost))


def test_empirical_points_in_rows_may_differ_in_number():
    margins = {"supply": [5, 5], "demand": [5]}
    rows = route_list(margins, time=[[[9, 1, 2]], [[4, 6]]], belief=[[[1, 0, 0.5]], [[0, 1]]])
    assert read(rows, model="uncertain_time").solve().expected_time == pytest.approx(3.5)


def test_lexicographic_bottleneck_with_impurities_wherever_they_stand():
    data = worked_arguments("coltescu-dogaru")
    sources, destinations = places(data)
    by_route, limit = [row * 3 for row in data["impurity"]], [[0.7] * 3] * 3
    zeros = [[0] * 3] * 3
    kinds = {
        "impurity ash": by_route,
        "impurity tar": zeros,
        "max impurity tar": zeros,
        "Ash impurity limit": limit,
    }
    book = sheets(data, time=data["time"])
    impurity = [[name, 0, *row] for name, row in zip(sources, data["impurity"])]
    tables = [
        route_list(data, time=data["time"], impurity=by_route, max_impurity=limit),
        route_list(data, time=data["time"], **kinds),
        as_workbook(
            book
            | {
                "impurity": [["", "tar", "ash"], *impurity],
                "max impurity": [["", "ash", "tar"], *([name, 0.7, 0] for name in destinations)],
            }
        ),
        as_workbook(
            sheets(data, time=data["time"], impurity=by_route)
            | {"max_impurity": [[name, 0.7] for name in destinations]}
        ),
        [
            ["", *destinations, "supply", "impurity"],
            *(
                [x, *row, y, *z]
                for x, row, y, z in zip(sources, data["time"], data["supply"], data["impurity"])
            ),
            ["demand", *data["demand"]],
            ["max impurity", *limit[0]],
        ],
    ]
    for table in tables:
        assert_worked("coltescu-dogaru", read(table, model="lexicographic_bottleneck"))
    unlimited = route_list(data, time=data["time"], impurity=by_route)
    assert_worked(
        "coltescu-dogaru", read(unlimited, model="lexicographic_bottleneck", max_impurity=0.7)
    )
    del kinds["impurity tar"]
    lopsided = route_list(data, time=data["time"], **kinds)
    assert '"tar"' in refusal(lopsided, model="lexicographic_bottleneck")
