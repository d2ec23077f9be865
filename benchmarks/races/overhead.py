"""Fixed costs: one tiny call, and the import."""

import subprocess
import sys
from functools import partial

from benchmarks import peers, workloads
from benchmarks.case import Case, Entrant, Scale, Workload, entrant
from benchmarks.races import transport


def start_and_import(module):
    subprocess.run([sys.executable, "-c", f"import {module}"], check=True)


def importing(module):
    return Entrant(partial(start_and_import, module), least_runs=10)


@entrant("ot")
def pot_with_checks(supply, demand, cost):
    """POT's default call, which validates its input as netflow does."""
    import ot

    return ot.emd(supply.astype(float), demand.astype(float), cost, log=True)[1]["cost"]


def cases(scale):
    for generator in (workloads.dense_uniform, workloads.dense_euclidean):
        tiny = Scale(scale.seed).workload(generator, 10)
        yield Case(tiny, transport.solve, {"POT": pot_with_checks}, target=1)
        unchecked = Workload(f"{tiny.name}, POT's checks off", tiny.build)
        yield Case(unchecked, transport.solve, {"POT": peers.pot})
    yield Case(
        Workload("import netflow", dict),
        importing("netflow"),
        {"import numpy": importing("numpy")},
        target=1 / 1.3,
    )
