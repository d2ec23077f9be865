from html import escape

import matplotlib
import pytest

import netflow as nf
from netflow.plot._text import name, number
from tests.plot.pictures import overlapping_texts, parts, scattered, texts, worked

NAMES = ["São Tomé", r"$5 to $\frac", "_hidden", "a & b <i>"]


@pytest.mark.parametrize("picture", ["routes", "route_map", "tableau"])
def test_labels_do_not_overlap_even_after_the_figure_shrinks(picture, ax):
    plan, pos = scattered(20, 30, "bottleneck")
    getattr(nf.plot, picture)(plan, ax, **({"pos": pos} if picture == "route_map" else {}))
    assert overlapping_texts(ax.figure) == []
    roomy = len(texts(ax, "name"))
    ax.figure.set_size_inches(4, 3)
    assert overlapping_texts(ax.figure) == []
    assert 0 < len(texts(ax, "name")) < roomy
    assert texts(ax, "notice")


def test_the_footer_fits_on_a_figure_with_no_layout_engine(ax):
    nf.plot.envelope(nf.uncertain_time([2], [1, 1], nf.uncertain.Normal([[5, 6]], [[2, 1]])), ax)
    assert overlapping_texts(ax.figure) == []
    assert parts(ax, "remarks")[0].get_window_extent().y0 > 0


@pytest.mark.parametrize("picture", [nf.plot.routes, nf.plot.tableau])
def test_long_names_wrap_to_stay_inside_the_axes(picture, ax):
    names = ["Centro de Distribución Metropolitano de Guadalajara", "North Wing " * 6 + "Dock 4"]
    picture(nf.transport({names[0]: 5, "b": 1}, {names[1]: 4, "y": 2}, [[1, 2], [3, 4]]), ax)
    assert overlapping_texts(ax.figure) == []
    written = " ".join(texts(ax, "name")).replace("\n", " ")
    assert names[0] in written and names[1] in written
    corners = [text.get_window_extent().corners() for text in parts(ax, "name")]
    assert all(ax.bbox.padded(6).contains(*point) for box in corners for point in box)


def test_a_small_picture_drops_nothing(pyplot):
    stairs = nf.draw(worked("achary-tikekar"))
    assert overlapping_texts(stairs.figure) == []
    for panel in stairs.figure.axes[1:5]:
        assert all(text.get_visible() for text in parts(panel, "name") + parts(panel, "quantity"))
        assert not texts(panel, "notice")


def test_zooming_in_hides_the_names_that_leave_the_view(ax):
    plan = nf.transport({"near": 1, "far": 1}, {"town": 2}, [[1], [2]])
    nf.draw(plan, ax, pos={"near": (0, 0), "town": (1, 0), "far": (9, 9)})
    ax.set(xlim=(-1, 2), ylim=(-1, 1))
    ax.figure.draw_without_rendering()
    assert texts(ax, "name") == ["near\n(1)", "town\n(2)"]
    assert not texts(ax, "notice")


@pytest.mark.parametrize(
    "result",
    [
        lambda: nf.transport([1, 1], [1, 1], 1, sources=NAMES[:2], destinations=NAMES[2:]),
        lambda: nf.max_flow(nf.Network(NAMES[:3], NAMES[1:], capacity=1), NAMES[0], NAMES[3]),
    ],
)
def test_names_reach_the_file_as_typed(result):

    with matplotlib.rc_context({"svg.fonttype": "none"}):
        svg = nf.plot._render(result(), "svg").decode()
    assert all(f">{escape(label)}" in svg for label in NAMES)


def test_control_codes_are_inert_and_an_endless_name_loses_its_middle():
    assert name("a\nb\x00") == r"a\nb\x00"
    assert name("start" + "x" * 500 + "end") == "start" + "x" * 35 + "…" + "x" * 36 + "end"


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-0.0, "0"), (100, "100"), (1234567, "1,234,567"), (-2.5, "−2.5"), (1 / 3, "0.3333"),
     (9.99999, "10"), (1e-9, "1e−09"), (2**70, "1.181e+21"), (float("inf"), "∞")],
)  # fmt: skip
def test_numbers_are_short(value, text):
    assert number(value) == text
