import numpy as np
import pytest
from matplotlib.figure import Figure

import netflow as nf
from tests.plot.pictures import ends, named_routes, part, parts, texts, worked


def ladder(count):
    """A frontier of `count` plans, each from one source."""
    rungs = np.arange(count)[:, None]
    return nf.time_cost(np.ones(count), [1], rungs**3, count - rungs)


def dominated(ax, point):
    return part(ax, "dominated").get_paths()[0].contains_point(point)


def test_the_staircase_has_a_labelled_point_for_each_plan(ax):
    nf.draw(worked("achary-tikekar"), ax)
    assert part(ax, "staircase").get_xydata().tolist() == [
        [785, 15],
        [830, 13],
        [885, 12],
        [925, 11],
    ]
    assert texts(ax, "values") == ["(785, 15)", "(830, 13)", "(885, 12)", "(925, 11)"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost", "time")
    assert dominated(ax, (840, 13.5)) and not dominated(ax, (820, 14.5))


def test_the_shading_lies_below_a_value_of_which_more_is_better(ax):
    nf.plot.frontier(worked("ge-chen-ishii"), ax)
    assert dominated(ax, (8.2, 0.49)) and not dominated(ax, (8.2, 0.6))


def test_each_plan_gets_a_panel_with_its_own_routes_on_shared_scales():
    frontier, figure = worked("achary-tikekar"), Figure(figsize=(11, 5))
    stairs = nf.plot.frontier_routes(frontier, figure)
    assert texts(stairs, "letter") == list("ABCD")
    width_of, scales = {}, set()
    for letter, plan, panel in zip("ABCD", frontier, figure.axes[1:]):
        assert panel.get_title() == f"{letter}: cost {plan.cost}, time {plan.time}"
        drawn, lines = named_routes(panel, "routes"), part(panel, "routes")
        assert sorted(drawn) == [(str(s), str(d)) for s, d, _ in plan.routes]
        for (s, d), width in zip(drawn, lines.get_linewidths()):
            assert width_of.setdefault(plan.flow[int(s), int(d)], width) == width
        scales.add(lines.get_clim())
    assert len(scales) == 1


def test_of_many_plans_four_are_shown_from_end_to_end_and_it_says_so():
    frontier, figure = ladder(30), Figure()
    stairs = nf.plot.frontier_routes(frontier, figure)
    chosen = [mark.get_ydata()[0] for mark in parts(stairs, "chosen")]
    assert len(set(chosen)) == 4 and (chosen[0], chosen[-1]) == (30, 1)
    assert len(part(stairs, "staircase").get_xdata()) == 30
    assert figure.legends[0].get_title().get_text() == "Showing 4 of 30 plans."


def test_the_user_may_choose_the_plans_and_put_them_on_maps():
    figure, sources = Figure(layout="constrained").subfigures(2)[1], [(0, y) for y in range(5)]
    nf.plot.frontier_routes(ladder(5), figure, plans=[1, -1], pos=(sources, [(3, 0)]))
    figure.figure.draw_without_rendering()
    drawn = [ends(part(panel, "routes")) for panel in figure.axes[1:3]]
    assert drawn == [[((0, 1), (3, 0))], [((0, 4), (3, 0))]]


def test_costs_that_floats_cannot_tell_apart_stay_apart(ax):
    nf.plot.frontier(nf.time_cost([1, 1], [1], [[2**60], [2**60 + 1]], [[2], [1]]), ax)
    assert part(ax, "staircase").get_xdata().tolist() == [0, 1]
    assert ax.get_xlabel() == f"cost above {2**60}"


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        ([3], "holds 3, but the frontier has 3 plans"),
        ([], "1 to 26"),
        (2, "sequence"),
        ("a", "seq"),
    ],
)
def test_a_bad_choice_of_plans_is_refused(plans, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.plot.frontier_routes(ladder(3), Figure(), plans=plans)
