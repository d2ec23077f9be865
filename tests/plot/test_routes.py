import numpy as np
import pytest
from scipy import sparse

import netflow as nf
from netflow.plot import _shipments
from tests.plot.pictures import (
    ends,
    error_of,
    legend,
    named_routes,
    part,
    parts,
    remarks,
    scattered,
    texts,
    worked,
)

INF = np.inf


def test_each_used_route_is_one_line_whose_width_and_colour_follow_its_values(ax):
    plan, _ = scattered(6, 9)
    assert nf.plot.routes(plan, ax) is ax
    drawn, lines = named_routes(ax, "routes"), part(ax, "routes")
    quantity = {(source, destination): amount for source, destination, amount in plan.routes}
    assert sorted(drawn) == sorted(quantity)
    amounts, widths = np.array([quantity[route] for route in drawn]), lines.get_linewidths()
    assert (
        np.sign(np.subtract.outer(amounts, amounts)) == np.sign(np.subtract.outer(widths, widths))
    ).all()
    cost = plan.problem.arguments()["cost"]
    assert lines.get_array().tolist() == [cost[int(s[6:]), int(d[5:])] for s, d in drawn]
    assert ax.figure.axes[1].get_ylabel() == "unit cost"
    assert legend(ax)[0].startswith("quantity")
    assert all(start[0] < end[0] for start, end in ends(lines))
    assert not parts(ax, "bottleneck")


def test_the_slowest_routes_and_no_others_are_highlighted(ax):
    time = [[2, 7, INF], [INF, 3, 7], [INF, INF, 1]]
    plan = nf.bottleneck({"a": 5, "b": 5, "c": 1}, {"x": 3, "y": 4, "z": 4}, time)
    nf.plot.routes(plan, ax)
    assert sorted(named_routes(ax, "bottleneck")) == [("a", "y"), ("b", "z")]
    assert part(ax, "bottleneck").zorder > part(ax, "routes").zorder
    assert "bottleneck" in legend(ax)


def test_nothing_stands_out_when_every_route_ties(ax):
    nf.plot.routes(nf.bottleneck([2, 2], [1, 3], [[4, 4], [4, 4]]), ax)
    assert not parts(ax, "bottleneck")
    assert "time 4" in legend(ax)


def test_the_bottleneck_of_a_chance_plan_is_its_largest_safe_time(ax):
    mean, std = [[5, INF], [INF, 4]], [[0, 0], [0, 3]]
    (plan,) = nf.chance_bottleneck({"a": 1, "b": 1}, {"x": 1, "y": 1}, mean, std)
    assert named_routes(nf.plot.routes(plan, ax), "bottleneck") == [("b", "y")]


def test_places_are_reordered_so_that_routes_do_not_cross(ax):
    cost = np.ones((8, 8)) - np.eye(8)[[3, 7, 0, 5, 1, 6, 2, 4]]
    nf.plot.routes(nf.transport(1, 1, cost), ax)
    assert [start[1] == end[1] for start, end in ends(part(ax, "routes"))] == [True] * 8


def test_unused_supply_is_the_hollow_part_of_its_bar(ax):
    nf.plot.routes(nf.transport({"full": 4, "spare": 8}, {"town": 6}, [[1], [2]]), ax)
    (hollow,) = part(ax, "unused supply").get_paths()
    full = parts(ax, "used")[0].get_paths()[0]
    assert hollow.get_extents().width / full.get_extents().width == pytest.approx(6 / 4)
    assert sorted(texts(ax, "name")) == ["full (4)", "spare (2 of 8)", "town (6)"]
    assert "unused supply" in legend(ax)


def test_unmet_demand_and_unlimited_supply_show(ax):
    plan = nf.transport({"well": INF}, {"near": 2, "far": 5}, [[1, 9]], shortage_cost=4)
    nf.plot.routes(plan, ax)
    assert sorted(texts(ax, "name")) == ["far (0 of 5)", "near (2)", "well (2 of ∞)"]
    assert len(part(ax, "unmet demand").get_paths()) == 1


def test_another_measure_can_colour_the_routes(ax):
    plan = worked("achary-tikekar")[0]
    nf.plot.routes(plan, ax, color="unit cost")
    cost = plan.problem.arguments()["cost"]
    assert sorted(part(ax, "routes").get_array()) == sorted(cost[plan.flow > 0])
    with pytest.raises(nf.InvalidInput, match="color is 'red'.*'time', 'unit_cost', 'quantity'"):
        nf.plot.routes(plan, ax, color="red")


def test_twenty_thousand_routes_are_one_collection_with_few_labels(ax):
    n = 20_000
    cost = sparse.coo_array((1 + np.arange(n) % 7, (np.arange(n) % 100, np.arange(n))))
    nf.plot.routes(nf.transport(np.full(100, n), np.ones(n), cost), ax)
    assert len(part(ax, "routes").get_segments()) == n
    assert len(ax.get_children()) < 200
    assert texts(ax, "notice") == ["crowded labels are left out"]


def test_beyond_the_limit_the_bottleneck_and_the_largest_are_drawn_and_it_says_so(ax, monkeypatch):
    monkeypatch.setattr(_shipments, "MOST_ROUTES", 3)
    nf.plot.routes(nf.bottleneck([15], [1, 2, 3, 4, 5], [[9, 1, 1, 1, 1]]), ax)
    assert sorted(named_routes(ax, "routes")) == [("0", "0"), ("0", "3"), ("0", "4")]
    assert "Showing 3 of 5 used routes" in remarks(ax)


def test_an_infeasible_problem_shows_its_cut_and_the_capacity_that_blocks_it(ax):
    error = error_of(
        nf.transport,
        {"small": 3, "large": 20},
        {"easy": 4, "hard": 9},
        [[1, 1], [1, 1]],
        capacity=[[INF, INF], [INF, 2]],
    )
    nf.draw(error, ax)
    assert ax.get_title() == "infeasible: 4 short"
    assert len(named_routes(ax, "routes")) == 4
    assert named_routes(ax, "bottleneck") == [("large", "hard")]
    assert texts(ax, "quantity") == ["≤ 2"]
    rows = {text.get_text(): text.xy[1] for text in parts(ax, "name")}
    marked = [bars.get_paths()[0].vertices[:4, 1].mean() for bars in parts(ax, "in the cut")]
    assert marked == pytest.approx([rows["small (3)"], rows["hard (9)"]])
    assert str(error)[1:] in remarks(ax)
