"""Each method's own view."""

import numpy as np
import pytest

import netflow as nf
from netflow.uncertain import Linear, Normal
from tests.plot.pictures import error_of, legend, named_routes, part, parts, remarks, texts, worked


def bars(collection):
    """The middle and the height of each."""
    extents = [path.get_extents() for path in collection.get_paths()]
    return np.array([(box.intervalx.mean(), box.height) for box in extents])


def two_kinds(limits):
    impurity = [[0.8, 10], [0.4, 30]]
    return nf.lexicographic_bottleneck(
        [9, 9], [4, 2], [[1, 1], [2, 2]], impurity=impurity, max_impurity=limits, kinds=["$a$", "b"]
    )


def test_the_cost_curve_passes_through_the_breakpoints_and_gives_the_slopes(ax):
    nf.draw(nf.cost_curve(nf.Network([0, 0], [1, 1], cost=[1, 3], capacity=[2, 5]), 0, 1), ax)
    assert part(ax, "curve").get_xydata().tolist() == [[0, 0], [2, 2], [7, 17]]
    assert texts(ax, "slope") == ["slope 1", "slope 3"]


def test_the_hull_lies_above_the_level_curve_and_touches_it_at_the_optimum(ax):
    plan = worked("ishii-ge-frontier")[0]
    nf.plot.hull(plan, ax)

    def budgets(gid):
        mean, variance = part(ax, gid).get_data()
        return mean + plan.problem.quantile * np.sqrt(variance)

    assert part(ax, "optimum").get_xydata().tolist() == [[plan.mean, plan.variance]]
    assert len(budgets("hull")) == len(plan.hull)
    assert budgets("level") == pytest.approx(87.693435014)
    assert budgets("hull").min() == pytest.approx(87.693435014)


def test_a_mean_risk_flow_has_a_hull_too(ax):
    net = nf.Network([0, 0], [1, 1], supply=[4, -4], cost=[1, 2])
    result = nf.mean_risk_flow(net, [2, 0], 1)
    assert part(nf.plot.hull(result, ax), "optimum").get_xydata().tolist() == [[8, 0]]


def test_a_chance_cost_plan_highlights_its_least_preferred_route(ax):
    (plan,) = nf.chance_cost([2], [1, 1], [[1, 5]], 1, preference=[[0.3, 0.9]])
    assert named_routes(nf.draw(plan, ax), "bottleneck") == [("0", "0")]
    assert "least preferred" in legend(ax)


def test_the_envelope_is_the_top_of_the_curves_and_names_the_routes_that_form_it(ax):
    times = Linear([[1, 4, 2]], [[9, 5, 3]])
    plan = nf.uncertain_time({"mill": 3}, {"risky": 1, "slow": 1, "quick": 1}, times)
    nf.plot.envelope(plan, ax)
    curves, (top,) = (
        np.array(part(ax, "routes").get_segments()),
        part(ax, "envelope").get_segments(),
    )
    assert len(curves) == 3 and top[:, 1] == pytest.approx(curves[..., 1].max(axis=0))
    area = np.diff(top[:, 0]) @ (top[1:, 1] + top[:-1, 1]) / 2
    assert part(ax, "expected").get_ydata()[0] == pytest.approx(area)
    assert texts(ax, "name") == ["mill → risky", "mill → slow"]
    ax.clear()
    marked = named_routes(nf.draw(plan, ax), "bottleneck")
    assert sorted(marked) == [("mill", "risky"), ("mill", "slow")]


def test_unbounded_curves_are_cut_short_and_it_says_so(ax):
    nf.plot.envelope(nf.uncertain_time([2], [1, 1], Normal([[5, 6]], [[2, 1]])), ax)
    assert np.isfinite(part(ax, "routes").get_segments()).all()
    assert "no bound" in remarks(ax)


def test_uncertain_times_are_no_matrix_to_colour_a_tableau(ax):
    plan = worked("mou-zhao-chang")
    with pytest.raises(nf.InvalidInput, match="'mean_time'"):
        nf.plot.tableau(plan, ax, color="time")


def test_a_budget_that_is_too_small_is_not_called_a_shortage(ax):
    error = error_of(nf.uncertain_time, [2], [2], Linear([[1]], [[2]]), base_cost=5, budget=1)
    assert nf.draw(error, ax).get_title() == "infeasible"
    assert "least budget that would do is 10" in remarks(ax)


def test_the_profile_has_a_bar_a_level_with_the_slowest_first_and_highlighted(ax):
    nf.plot.profile(worked("coltescu-dogaru"), ax)
    assert bars(part(ax, "bottleneck")) == pytest.approx(np.array([[5, 5.5]]))
    assert bars(part(ax, "levels")) == pytest.approx(
        np.array([[4, 3.5], [3, 6], [2, 2.5], [1, 7.5]])
    )
    assert ax.xaxis_inverted()


def test_a_lexicographic_flow_has_a_profile_too(ax):
    net = nf.Network([0, 0], [1, 1], supply=[5, -5], capacity=[3, 9])
    nf.plot.profile(nf.lexicographic_flow(net, [1, 7]), ax)
    assert bars(part(ax, "bottleneck")) == pytest.approx(np.array([[7, 2]]))


def test_one_kind_is_drawn_in_its_own_units_under_its_limits(ax):
    nf.plot.blends(two_kinds([[0.6, 40], [1, 40]]), ax, kind="$a$")
    assert bars(part(ax, "at the limit")) == pytest.approx(np.array([[0, 0.6]]))
    assert bars(part(ax, "below the limit")) == pytest.approx(np.array([[1, 0.8]]))
    assert [rule[0, 1] for rule in part(ax, "limit").get_segments()] == [0.6, 1]


def test_several_kinds_are_drawn_as_shares_of_their_limits(ax):
    nf.plot.blends(two_kinds([[0.6, 40], [1, np.inf]]), ax)
    first, second = (marks.get_offsets()[:, 1].tolist() for marks in parts(ax, "blends"))
    assert first == pytest.approx([1, 0.8]) and second == pytest.approx([0.5])
    assert ax.get_title() == "1 of 4 blends at the limit"
    assert not ax.get_legend().get_texts()[0].get_parse_math()


def test_blends_need_impurities_and_a_known_kind(ax):
    with pytest.raises(nf.InvalidInput, match="no impurity limits"):
        nf.plot.blends(nf.lexicographic_bottleneck([1], [1], [[1]]), ax)
    with pytest.raises(nf.InvalidInput, match="kind is c; the problem has kinds"):
        nf.plot.blends(two_kinds([[1, 40], [1, 40]]), ax, kind="c")
