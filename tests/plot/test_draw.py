import json
import pickle
import re
import runpy
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import netflow as nf
from netflow.cli import main
from netflow.plot import _canvas
from netflow.uncertain import Linear
from tests.plot.pictures import ROOT, WORKED, error_of, overlapping_texts, part, texts, worked

NO_ARCS = nf.Network([], [], nodes=2)
HUGE = 2**150

AWKWARD = {
    "nothing sent": lambda: nf.transport([0, 3], [0], [[1], [2]]),
    "no places": lambda: nf.transport([], [], np.zeros((0, 0))),
    "one route": lambda: nf.bottleneck([1], [1], [[0]]),
    "huge": lambda: nf.transport([HUGE, 1], [HUGE, 1], [[1, 2], [3, 1]]),
    "tiny": lambda: nf.transport([1e-200, 3e-200], [2e-200], [[1e-90], [2e-90]]),
    "negative": lambda: nf.bottleneck([2, 2], [1, 3], [[-5, -1], [-2, -3]]),
    "empty frontier": lambda: nf.time_cost([1], [0], [[1]], [[1]]),
    "empty chance cost": lambda: nf.chance_cost([1], [0], [[1]], [[1]])[0],
    "empty uncertain": lambda: nf.uncertain_time([1], [0], Linear([[1]], [[2]])),
    "empty blend": lambda: nf.lexicographic_bottleneck(
        [1], [0], [[1]], impurity=[1], max_impurity=[0]
    ),
    "no routes": lambda: error_of(nf.transport, [1], [1], [[np.inf]]),
    "too little supply": lambda: error_of(nf.transport, [1], [2], [[1]]),
    "no nodes": lambda: nf.min_cost_flow(nf.Network([], [])),
    "no arcs": lambda: nf.max_flow(NO_ARCS, 0, 1),
    "no curve": lambda: nf.cost_curve(NO_ARCS, 0, 1),
    "one loop": lambda: nf.min_cost_flow(nf.Network([0], [0], cost=-1, capacity=HUGE)),
    "backwards": lambda: nf.feasible_flow(nf.Network([0], [1], supply=[-2, 2], lower=-5)),
    "unbalanced": lambda: error_of(nf.min_cost_flow, nf.Network([0], [1], supply=[1, -2])),
    "unlimited path": lambda: error_of(nf.max_flow, nf.Network([0], [1]), 0, 1),
}
VIEWS = {
    "Plan": ["tableau"],
    "ChanceCostPlan": ["hull"],
    "UncertainTimePlan": ["envelope"],
    "LexicographicPlan": ["profile", "blends"],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_results_draw_in_every_view_without_a_warning(case, pyplot):
    result = AWKWARD[case]()
    kinds = [kind.__name__ for kind in type(result).__mro__]
    for picture in ["draw", *(view for kind in kinds for view in VIEWS.get(kind, []))]:
        ax = getattr(nf.plot, picture)(result)
        assert ax.get_title()
        assert overlapping_texts(ax.figure) == []


def test_drawing_shows_nothing_and_leaves_the_style_and_other_figures_alone(pyplot, monkeypatch):
    monkeypatch.setattr(pyplot, "show", pytest.fail)
    style, (figure, (left, right)) = dict(matplotlib.rcParams), pyplot.subplots(1, 2)
    plan = worked("achary-tikekar")[0]
    assert nf.draw(plan, left) is left
    assert pyplot.get_fignums() == [figure.number] and not right.has_data()
    assert nf.draw(plan).figure is not figure
    assert dict(matplotlib.rcParams) == style


def test_a_picture_pickles(ax):
    nf.draw(nf.max_flow(nf.Network([0], [1], capacity=3), 0, 1), ax)
    copy = pickle.loads(pickle.dumps(ax.figure))
    copy.draw_without_rendering()
    assert texts(copy.axes[0], "flow") == ["3/3"]


def test_colours_that_must_be_told_apart_differ_in_grey():
    def grey(color):
        return np.dot(to_rgb(color), (0.299, 0.587, 0.114))

    ramp = [grey(color) for color in _canvas.RAMP(np.linspace(0, 1, 20))]
    assert (np.diff(ramp) < 0).all() and ramp[0] < 0.8 and ramp[0] - ramp[-1] > 0.5
    for light, dark in (("SKY", "NAVY"), ("ORANGE", "BLUE"), ("ORANGE", "INK"), ("PALE", "BLUE")):
        assert grey(getattr(_canvas, light)) - grey(getattr(_canvas, dark)) > 0.25


@pytest.mark.parametrize("picture", sorted(set(nf.plot.__all__) - {"route_map"}))
def test_each_picture_refuses_what_it_cannot_draw(picture):
    with pytest.raises(nf.InvalidInput, match=f"{picture} draws .*, not a dict"):
        getattr(nf.plot, picture)({})


def test_other_bad_arguments_are_refused(ax):
    frontier = worked("ge-chen-ishii")
    with pytest.raises(nf.InvalidInput, match="ax is a Figure"):
        nf.draw(frontier[0], ax.figure)
    with pytest.raises(nf.InvalidInput, match="fig is a Axes"):
        nf.plot.frontier_routes(frontier, ax)
    with pytest.raises(nf.InvalidInput, match="pos has no use"):
        nf.draw(frontier, ax, pos=np.eye(6, 2))
    with pytest.raises(nf.InvalidInput, match="holds no Network"):
        nf.draw(nf.Infeasible("no"), ax)
    with pytest.raises(nf.InvalidInput, match="png, svg or pdf"):
        nf.plot._render(frontier, "gif")


def test_files_are_rendered_without_pyplot():
    script = (
        "import sys, netflow as nf; plan = nf.transport([1], [1], [[1]]); "
        "print([nf.plot._render(plan, kind)[:5] for kind in ('png', 'svg', 'pdf')], "
        "'matplotlib.pyplot' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert said.strip() == r"[b'\x89PNG\r', b'<?xml', b'%PDF-'] False"


def drawn_by_command(file, folder):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert main(["solve", str(file), "--plot", str(folder / "picture.svg")]) == 0
    return (folder / "picture.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", WORKED)
def test_the_command_draws_every_worked_example(name, tmp_path):
    (tmp_path / "problem.json").write_text(json.dumps(WORKED[name]))
    svg, result = drawn_by_command(tmp_path / "problem.json", tmp_path), worked(name)
    assert svg.count('id="routes"') == (len(result) if isinstance(result, nf.Frontier) else 1)


@pytest.mark.parametrize(
    ("file", "title"),
    [
        ("glpk_sample.min", "cost 213"),
        ("glpk_sample.max", "maximum flow 29"),
        ("firmament_100m_8j.in", "cost 547,488"),
    ],
)
def test_the_command_draws_public_networks(public, file, title, tmp_path):
    assert f">{title}<" in drawn_by_command(public / file, tmp_path)


def test_the_relief_example_highlights_the_road_to_the_hill_town():
    example = runpy.run_path(str(ROOT / "examples/relief_supply.py"))
    plan = example["solve"]()
    nf.verify(plan)
    (line,) = part(example["picture"](plan).axes[0], "bottleneck").get_segments()
    assert tuple(line[1]) == example["TOWNS"]["Vila Alta"][:2]


def test_one_command_rebuilds_exactly_the_pictures_that_the_gallery_shows(
    tmp_path, monkeypatch, pyplot
):
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr(sys, "argv", ["gallery.py", str(tmp_path)])
    runpy.run_path(str(ROOT / "examples/gallery.py"), run_name="__main__")
    page = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    built = {file.name for file in tmp_path.iterdir()}
    assert built == set(re.findall(r"\(gallery/(.*?)\)", page))
    assert built == {file.name for file in (ROOT / "docs/gallery").iterdir()}
    assert all(imread(tmp_path / name).std() > 0.05 for name in built)
