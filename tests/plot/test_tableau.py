import numpy as np
import pytest

import netflow as nf
from tests.plot.pictures import legend, part, parts, remarks, scattered, texts

TIME = [[1, 6, np.inf], [8, 2, 3]]


@pytest.fixture
def plan():
    return nf.bottleneck({"a": 9, "b": 4}, {"x": 3, "y": 5, "z": 4}, TIME)


def cells(collection):
    return [tuple(path.get_extents().min[::-1]) for path in collection.get_paths()]


def test_the_cells_hold_the_quantities_and_the_margins_the_amounts(plan, ax):
    nf.plot.tableau(plan, ax)
    assert part(ax, "heat").get_array().tolist() == [[3, 5, None], [None, None, 4]]
    written = {text.xy: text.get_text() for text in parts(ax, "quantity")}
    assert written == {(0.5, 0.5): "3", (1.5, 0.5): "5", (2.5, 1.5): "4"}
    assert texts(ax, "name") == ["a", "b", "x", "y", "z"]
    assert texts(ax, "amount") == ["8 of 9", "4", "3", "5", "4"]


def test_the_bottleneck_and_the_missing_route_are_marked(plan, ax):
    nf.plot.tableau(plan, ax)
    assert cells(part(ax, "bottleneck")) == [(0, 1)]
    assert np.argwhere(~part(ax, "no route").get_array().mask).tolist() == [[0, 2]]
    assert legend(ax) == ["no route", "bottleneck", "unused supply"]


def test_a_matrix_of_the_problem_colours_every_route(plan, ax):
    nf.plot.tableau(plan, ax, color="time")
    assert part(ax, "heat").get_array().tolist() == [[1, 6, None], [8, 2, 3]]
    assert cells(part(ax, "used routes")) == [(0, 0), (0, 1), (1, 2)]


def test_a_large_tableau_sums_blocks_and_says_so(ax):
    plan, _ = scattered(240, 360, "bottleneck")
    nf.plot.tableau(plan, ax)
    blocks = plan.flow.reshape(120, 2, 120, 3).sum(axis=(1, 3))
    assert (part(ax, "heat").get_array().filled(0) == blocks).all()
    assert "sum of 2 × 3 routes" in remarks(ax)
    slowest = np.where(plan.flow > 0, plan.problem.arguments()["time"], 0) == plan.time
    assert (parts(ax, "ring")[0].get_offsets()[:, ::-1] == np.argwhere(slowest) + 0.5).all()
