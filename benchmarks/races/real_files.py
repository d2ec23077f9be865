"""Other people's problems, from ../shared/public when it is there. Reading them is not timed."""

import json
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.case import Case, Workload
from benchmarks.races import max_flow, min_cost_flow, transport

MEAN_TARGET = 2

PUBLIC = Path(__file__).resolve().parents[3] / "shared" / "public"
MIN_COST_FILES = [
    "firmament_100m_8j.in",
    "gridgen_mcfclass_Network1.dmx",
    "netgen_stndrd43sp.net",
    "road_unigis_real_crlf.net",
]
MAX_FLOW_FILES = [
    "ak-4102.max",
    "boost_max_flow5.dat",
    "boost_max_flow9.dat",
    "washington_mesh_60x60.dmx",
]
DOTMARK_COST = 642064623


def _lines(name):
    """A DIMACS file's node count, and the fields of its node and arc lines."""
    lines = [line.split() for line in (PUBLIC / name).read_text("latin-1").splitlines()]
    header, nodes, arcs = ([line[1:] for line in lines if line[:1] == [kind]] for kind in "pna")
    return int(header[0][1]), nodes, np.array(arcs, float).T


def _whole(values):
    return values.astype(np.int64) if (values % 1 == 0).all() else values.copy()


def min_cost_file(name):
    count, nodes, (tail, head, _, capacity, cost) = _lines(name)
    supply = np.zeros(count + 1)
    for node, amount, *_ in nodes:
        supply[int(node)] = float(amount)
    first = int(min(tail.min(), head.min(), 1))
    arrays = dict(tail=tail - first, head=head - first, capacity=capacity, cost=cost)
    return {name: _whole(values) for name, values in (arrays | dict(supply=supply[first:])).items()}


def max_flow_file(name):
    count, nodes, (tail, head, capacity) = _lines(name)
    ends = {role: int(node) - 1 for node, role in nodes}
    arrays = dict(tail=_whole(tail - 1), head=_whole(head - 1), capacity=_whole(capacity))
    return arrays | dict(source=ends["s"], sink=ends["t"], nodes=count)


def dotmark():
    supply, demand = (
        np.loadtxt(PUBLIC / f"dotmark_data32_{image}.csv", np.int64, delimiter=",").ravel()
        for image in (1001, 1002)
    )
    y, x = np.indices((32, 32)).reshape(2, -1)
    return dict(supply=supply, demand=demand, cost=(y[:, None] - y) ** 2 + (x[:, None] - x) ** 2)


def cases(scale):
    if not PUBLIC.is_dir():
        return
    known = {row["file"]: row["expect"] for row in json.loads((PUBLIC / "index.json").read_text())}
    for names, read, solve, rivals in (
        (MIN_COST_FILES, min_cost_file, min_cost_flow.solve, peers.MIN_COST),
        (MAX_FLOW_FILES, max_flow_file, max_flow.solve, peers.MAX_FLOW),
    ):
        for name in names:
            workload = Workload(name, partial(read, name))
            yield Case(workload, solve, rivals, target=1, expected=known[name])
    workload = Workload("DOTmark 32 x 32", dotmark)
    yield Case(workload, transport.solve, peers.TRANSPORT, target=1, expected=DOTMARK_COST)
