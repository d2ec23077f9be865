"""Rebuilds the pictures of docs/gallery.md from the examples beside this file.

python examples/gallery.py [FOLDER]
"""

import io
import sys
from pathlib import Path

import matplotlib
import numpy as np
import relief_supply
from matplotlib import pyplot
from PIL import Image

import netflow as nf

EXAMPLES = Path(__file__).resolve().parent


def solved(name):
    return nf.read(EXAMPLES / f"{name}.json").solve()


def side_by_side(result, *pictures):
    figure, axes = pyplot.subplots(1, len(pictures), figsize=(8.6, 3.3), layout="constrained")
    for picture, ax in zip(pictures, axes):
        picture(result, ax)
    return figure


def blocked(plan):
    """The error when the eastern depot loses half its stock, and no trip may pass four hours."""
    arguments = plan.problem.arguments()
    arguments["time"] = np.where(arguments["time"] <= 4, arguments["time"], np.inf)
    arguments["supply"] = arguments["supply"] * (1, 1, 0.5, 1)
    try:
        nf.bottleneck(**arguments)
    except nf.Infeasible as error:
        return error


def many_customers():
    """A plan for 40 depots and 20,000 customers at random points, and the points."""
    rng = np.random.default_rng(3)
    pos = rng.random((40, 2)) * (1.7, 1), rng.random((20_000, 2)) * (1.7, 1)
    distance = np.linalg.norm(pos[0][:, None] - pos[1], axis=2)
    return nf.transport(3000, rng.integers(1, 10, 20_000), 100 * distance), pos


def figures():
    """Each picture's name, and its figure."""
    relief = relief_supply.solve()
    mains = nf.read(EXAMPLES / "water-mains.json")
    plan, pos = many_customers()
    yield "frontier", nf.draw(solved("achary-tikekar")).figure
    yield "staircase", nf.plot.frontier(solved("ishii-ge-frontier")).figure
    yield "map", relief_supply.picture(relief)
    yield "routes", nf.plot.routes(relief).figure
    yield "tableau", nf.plot.tableau(solved("achary-tikekar")[0], color="cost").figure
    yield "infeasible", nf.draw(blocked(relief)).figure
    yield "network", nf.draw(mains.solve()).figure
    yield "cost-curve", nf.draw(nf.cost_curve(mains.network, "reservoir", "city")).figure
    yield "hull", nf.plot.hull(solved("ishii-ge-frontier")[0]).figure
    yield "envelope", nf.plot.envelope(solved("mou-zhao-chang")).figure
    yield "profile", side_by_side(solved("coltescu-dogaru"), nf.plot.profile, nf.plot.blends)
    yield "large", nf.draw(plan, pos=pos).figure


def save(figure, path):
    """With a palette, which makes the file a third of the size."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=130, bbox_inches="tight")
    pyplot.close(figure)
    Image.open(drawn).convert("RGB").quantize(dither=Image.Dither.NONE).save(path, optimize=True)


if __name__ == "__main__":
    matplotlib.use("agg")
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else EXAMPLES.parent / "docs" / "gallery"
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in figures():
        save(figure, folder / f"{name}.png")
        print(folder / f"{name}.png")
