"""Reading a million arcs or routes from a file, against parsers that only split the numbers."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import netflow as nf
from benchmarks import workloads
from benchmarks.case import Case, Workload


def saved(**texts):
    """Files that last as long as the workload does."""
    folder = TemporaryDirectory()
    for name, text in texts.items():
        Path(folder.name, name).write_text(text)
    return {"folder": folder}


def lines(form, *columns):
    return "".join(map(form.format, *(column.tolist() for column in columns)))


def dimacs_files(build, real):
    """A DIMACS file, and its arcs' numbers alone."""
    net = nf.Network(**build())
    cost = net.cost / 1000 if real else net.cost
    columns = net.tail + 1, net.head + 1, net.lower, net.capacity, cost
    files = saved(numbers=lines("{} {} {} {} {}\n", *columns))
    nf.write_dimacs(net.replace(cost=cost), Path(files["folder"].name, "dimacs"))
    return files


def read_dimacs(folder):
    return float(nf.read_dimacs(Path(folder.name, "dimacs")).network.cost.sum())


def load_numbers(dtype, folder):
    return float(np.loadtxt(Path(folder.name, "numbers"), dtype)[:, 4].sum())


def route_list(build):
    data = build()
    i, j = np.indices(data["cost"].shape).reshape(2, -1)
    columns = i, j, data["cost"].ravel().round(6), data["supply"][i], data["demand"][j]
    rows = lines("plant {},shop {},{},{},{}\n", *columns)
    return saved(routes="from,to,cost,supply,demand\n" + rows)


def read_routes(folder):
    return float(nf.read(Path(folder.name, "routes")).arguments["cost"].sum())


def cases(scale):
    network = scale.workload(workloads.random_sparse, 125_000)
    for kind, dtype in (("whole", np.int64), ("real", np.float64)):
        build = partial(dimacs_files, network.build, kind == "real")
        workload = Workload(f"DIMACS, {network.name}, {kind} costs", build)
        yield Case(workload, read_dimacs, {"loadtxt": partial(load_numbers, dtype)}, target=0.5)
    table = scale.workload(workloads.dense_euclidean, 1000)
    workload = Workload(f"route list, {table.name}", partial(route_list, table.build))
    yield Case(workload, read_routes, most_seconds=10 * scale.factor)
