"""Relief supply after a cyclone, on a made-up island: get water to every town soonest.

Four depots hold bottled water, and twenty-two towns need it. Trucks are slow over the central
range, and the flood has taken the bridges over the river. Of the plans in which the last truck
arrives earliest, we want the one with the least haulage.

    python examples/relief_supply.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import netflow as nf

# Name: (km east, km north, tonnes)
DEPOTS = {
    "Port Sévère": (12, 24, 260),
    "North Airfield": (58, 66, 120),
    "Baía Funda": (121, 30, 210),
    "Mill Junction": (63, 15, 150),
}
TOWNS = {
    "Cape Lorn": (9, 47, 22),
    "Saltings": (22, 38, 35),
    "Três Rios": (27, 58, 28),
    "Kestrel Bay": (41, 69, 18),
    "Highfold": (42, 48, 14),
    "Marlow Cross": (36, 27, 46),
    "Anse Grise": (26, 13, 31),
    "Tern Point": (45, 8, 19),
    "Cinder Gap": (58, 36, 12),
    "Old Quarry": (60, 52, 16),
    "Fernhead": (77, 62, 27),
    "Vila Alta": (78, 45, 21),
    "Reedmouth": (76, 9, 38),
    "Stonebridge": (75, 27, 42),
    "Eastbank": (93, 18, 33),
    "Pomar": (97, 36, 26),
    "Gull Haven": (96, 66, 24),
    "Lantern Hill": (104, 52, 17),
    "Ponta Norte": (119, 61, 29),
    "Sandwick": (131, 46, 36),
    "Long Strand": (111, 14, 40),
    "Île Basse": (133, 18, 15),
}
COAST = [
    (2, 46), (7, 34), (7, 22), (17, 15), (24, 6), (36, 7), (46, 2), (60, 7), (74, 3), (86, 7),
    (98, 8), (112, 7), (124, 13), (136, 11), (139, 21), (127, 29), (137, 42), (135, 54), (124, 67),
    (108, 66), (96, 73), (80, 70), (62, 75), (50, 72), (39, 76), (24, 66), (17, 56), (6, 54),
]  # fmt: skip
RIVER = [(84, 40), (87, 31), (83, 23), (86, 15), (85, 6.6)]
PEAKS = [(52, 43, 15), (84, 49, 12)]  # km east, km north, and how far the slopes reach


def height(points):
    """The lie of the land, from 0 on the plain to about 1 on a peak."""
    return sum(np.exp(-((points - (x, y)) ** 2).sum(axis=-1) / reach**2) for x, y, reach in PEAKS)


def roads():
    """The kilometres and the hours from each depot to each town; `inf` hours where cut off."""
    start = np.array([place[:2] for place in DEPOTS.values()])[:, None]
    end = np.array([place[:2] for place in TOWNS.values()])[None]
    along = start + np.linspace(0, 1, 200)[:, None, None, None] * (end - start)
    km = 1.3 * np.linalg.norm(end - start, axis=-1)
    hours = 0.5 + km / 28 * (1 + 2.5 * height(along).mean(axis=0))
    flooded = (np.abs(along[..., 0] - 85) < 1) & (along[..., 1] < RIVER[0][1])
    return km.round(), np.where(flooded.any(axis=0), np.inf, hours.round(1))


def solve():
    km, hours = roads()
    supply = {name: tonnes for name, (_, _, tonnes) in DEPOTS.items()}
    demand = {name: tonnes for name, (_, _, tonnes) in TOWNS.items()}
    return nf.bottleneck(supply, demand, hours, cost=km)


def outline(corners):
    """A closed shape with its corners cut until it looks drawn by the sea."""
    points = np.array(corners, float)
    for _ in range(3):
        step = np.roll(points, -1, axis=0) - points
        points = np.stack([points + step / 4, points + 3 * step / 4], axis=1).reshape(-1, 2)
    return points


def picture(plan):
    """The plan over the island. Whatever is on the Axes first stays as the background."""
    figure = Figure(figsize=(8.6, 4.8), layout="constrained")
    ax = figure.add_subplot(aspect="equal", facecolor="#f3f8fb", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.fill(*outline(COAST).T, facecolor="#fdfcf7", edgecolor="#a9b7bf", linewidth=0.8)
    east, north = np.meshgrid(np.arange(30, 105), np.arange(20, 70))
    relief = height(np.stack([east, north], axis=-1))
    ax.contourf(east, north, relief, [0.35, 0.6, 0.85, 2], colors=["#f3f0e4", "#eae5d3", "#dfd8c0"])
    ax.plot(*np.transpose(RIVER), color="#c2d6e2", linewidth=3, zorder=1)
    ax.set(xlim=(-12, 156), ylim=(-2, 80))
    nf.draw(plan, ax, pos={name: place[:2] for name, place in (DEPOTS | TOWNS).items()})
    ax.set_title(f"The last truck arrives after {plan.time:g} hours", fontsize=11)
    return figure


if __name__ == "__main__":
    plan = solve()
    nf.verify(plan)
    print(plan)
    if len(sys.argv) > 1:
        picture(plan).savefig(sys.argv[1], dpi=200)
