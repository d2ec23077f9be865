import numpy as np
import pytest

import netflow as nf
from tests.plot.pictures import ends, error_of, part, parts, scattered, texts

POS = {"mill": (0, 0), "port": (9, 1), "Ayr": (2, 5), "Oban": (7, 6)}
TIME = [[1, 6], [8, 2]]


@pytest.fixture
def plan():
    return nf.bottleneck({"mill": 9, "port": 3}, {"Ayr": 3, "Oban": 5}, TIME)


def forms_of_pos():
    rows = np.array(list(POS.values()))
    yield from (POS, rows, rows.tolist(), (rows[:2], rows[2:]), (POS, POS))
    pandas = pytest.importorskip("pandas")
    yield pandas.DataFrame(rows, list(POS), ["x", "y"]).iloc[::-1]
    yield pandas.Series(POS)


def test_routes_join_the_given_points_in_whatever_form_they_come(plan, ax):
    for pos in forms_of_pos():
        ax.clear()
        nf.draw(plan, ax, pos=pos)
        assert sorted(ends(part(ax, "routes"))) == sorted(
            (POS[s], POS[d]) for s, d, _ in plan.routes
        )
        assert ends(part(ax, "bottleneck")) == [(POS["mill"], POS["Oban"])]
        assert ax.get_aspect() == 1


def test_a_source_is_filled_as_far_as_its_supply_is_used(plan, ax):
    nf.plot.route_map(plan, ax, pos=POS)
    filled = parts(ax, "used")[0].get_sizes() / parts(ax, "places")[0].get_sizes()
    assert filled == pytest.approx(plan.flow.sum(axis=1) / [9, 3])


def test_a_background_keeps_its_limits_and_its_frame(plan, ax):
    ax.imshow(np.eye(2), extent=(-50, 50, -20, 20))
    ax.set(xlim=(-40, 40))
    nf.plot.route_map(plan, ax, pos=POS)
    assert ax.get_xlim() == (-40, 40)
    assert ax.get_frame_on() and len(ax.get_xticks())


def test_a_crowded_map_names_the_ends_of_its_bottleneck(ax):
    plan, pos = scattered(60, 200, "bottleneck")
    nf.plot.route_map(plan, ax, pos=pos)
    slowest = plan.routes[np.argmax(plan._measures()["time"])]
    assert texts(ax, "name") == list(slowest[:2])
    assert texts(ax, "notice")


def test_an_infeasible_cut_is_marked_on_the_map(ax):
    error = error_of(
        nf.transport, {"mill": 9, "port": 3}, {"Ayr": 3, "Oban": 5}, [[1, np.inf], [1, 1]]
    )
    nf.draw(error, ax, pos=POS)
    marked = [tuple(point) for marks in parts(ax, "in the cut") for point in marks.get_offsets()]
    assert marked == [POS["port"], POS["Oban"]]


@pytest.mark.parametrize("rows", [[(1, 1)] * 4, [(x, 3) for x in range(4)], np.eye(4, 2) * 1e-12])
def test_points_with_little_or_no_spread_are_in_view(plan, ax, rows):
    nf.plot.route_map(plan, ax, pos=rows)
    assert all(ax.viewLim.fully_contains(*point) for point in rows)


@pytest.mark.parametrize(
    ("pos", "message"),
    [
        ({"mill": (0, 0)}, "pos has no entry for place port"),
        (np.zeros((3, 2)), r"pos has shape \(3, 2\)"),
        (np.zeros((4, 3)), r"an \(x, y\) for each place"),
        (POS | {"Ayr": (np.nan, 0)}, r"pos\[2, 0\]"),
        ((POS, {}), "no entry for destination Ayr"),
        ("here", "pos is"),
        (None, "pos is"),
    ],
)
def test_bad_positions_are_refused(plan, ax, pos, message):
    with pytest.raises(nf.InvalidInput, match=message):
        nf.plot.route_map(plan, ax, pos=pos)


def test_one_mapping_cannot_place_two_numbered_sides(ax):
    with pytest.raises(nf.InvalidInput, match="pass a pair"):
        nf.draw(nf.transport([1, 1], [1, 1], TIME), ax, pos={0: (0, 0), 1: (1, 1)})
