"""Reads back what a picture holds, and makes the results that several tests draw."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import netflow as nf

ROOT = Path(__file__).parents[2]
WORKED = {
    case["name"]: case["problem"]
    for case in json.loads((ROOT / "tests/cases/worked-examples.json").read_text())
}


def worked(name):
    arguments = dict(WORKED[name])
    return getattr(nf, arguments.pop("model"))(**arguments)


def scattered(m, n, model="transport"):
    """A plan between named points in the plane, with supply to spare, and the points."""
    rng = np.random.default_rng(m + n)
    pos = rng.random((m, 2)), rng.random((n, 2))
    distance = np.linalg.norm(pos[0][:, None] - pos[1], axis=2)
    demand = rng.integers(10, 90, n)
    supply = 1 + rng.multinomial(demand.sum() * 6 // 5, np.full(m, 1 / m))
    names = {
        "sources": [f"depot {i}" for i in range(m)],
        "destinations": [f"town {j}" for j in range(n)],
    }
    return getattr(nf, model)(supply, demand, distance, **names), pos


def error_of(function, *arguments, **keywords):
    with pytest.raises((nf.Infeasible, nf.Unbounded)) as caught:
        function(*arguments, **keywords)
    return caught.value


def parts(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def part(ax, gid):
    (only,) = parts(ax, gid)
    return only


def texts(ax, gid):
    return [text.get_text() for text in parts(ax, gid) if text.get_visible()]


def remarks(ax):
    return " ".join(texts(ax, "remarks")).replace("\n", " ")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ends(collection):
    """The first and last points of each line."""
    return [(tuple(line[0]), tuple(line[-1])) for line in collection.get_segments()]


def named_routes(ax, gid):
    """The (source, destination) of each line in a picture of routes, read from the names by it."""
    names = {
        (text.xy[0] > 0.5, text.xy[1]): text.get_text().split(" (")[0] for text in parts(ax, "name")
    }
    return [(names[False, start[1]], names[True, end[1]]) for start, end in ends(part(ax, gid))]


def overlapping_texts(figure):
    """The pairs of visible texts that overlap once the figure is rendered."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    shown = [text for ax in figure.axes for text in (*ax.texts, ax.title)]
    for key in (*figure.legends, *(ax.get_legend() for ax in figure.axes)):
        shown += key.findobj(Text) if key else []
    shown = [text for text in shown if text.get_visible() and text.get_text()]
    boxes = [text.get_window_extent(canvas.get_renderer()).padded(-0.3) for text in shown]
    return [
        (shown[one].get_text(), shown[other].get_text())
        for one in range(len(shown))
        for other in range(one)
        if boxes[one].overlaps(boxes[other])
    ]
