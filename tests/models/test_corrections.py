"""The plans printed in docs/corrections.md are feasible, and have the values claimed for them."""

import re
from pathlib import Path

import numpy as np
import pytest

import netflow as nf
from tests.reference import worked_arguments

PAGE = (Path(__file__).parents[2] / "docs" / "corrections.md").read_text()


def printed_cells(heading, first_column, count):
    """The numbers in each cell of the section's rows of sources."""
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [line.split("|") for line in section.splitlines() if re.search(r"\| [AS]\d \|", line)]
    cells = [row[first_column : first_column + count] for row in rows]
    return [[list(map(float, re.findall(r"[\d.]+", cell))) for cell in row] for row in cells]


def quantities(cells, problem):
    flow = np.array([[cell[0] if cell else 0 for cell in row] for row in cells])
    assert flow.sum(axis=1).tolist() == problem["supply"]
    assert flow.sum(axis=0).tolist() == problem["demand"]
    return flow


def test_achary_and_tikekar():
    problem, cells = worked_arguments("achary-tikekar"), printed_cells("Achary and Tikekar", 3, 5)
    for at, plan in enumerate(nf.time_cost(**problem)[1:]):
        table = cells[4 * at : 4 * at + 4]
        flow = quantities(table, problem)
        for i, j in zip(*np.nonzero(flow)):
            step = np.searchsorted(problem["up_to"][i][j], flow[i, j])
            assert table[i][j][1:] == [problem["cost"][i][j], problem["time"][i][j][step]]
        assert (flow * problem["cost"]).sum() == plan.cost
        assert max(cell[2] for row in table for cell in row if cell) == plan.time


def test_mou_zhao_and_chang():
    problem, cells = worked_arguments("mou-zhao-chang"), printed_cells("Mou, Zhao and Chang", 2, 3)
    flow, plan = quantities(cells, problem), nf.uncertain_time(**problem)
    time = plan.problem.time
    cost = time.inverse(0.95) / 10
    for i, j in zip(*np.nonzero(flow)):
        assert cells[i][j][1:] == pytest.approx([cost[i, j], time.low[i, j], time.high[i, j]])
    assert (flow * cost).sum() == pytest.approx(plan.cost)
    assert time.expected_value()[flow > 0].max() == plan.expected_time


def test_coltescu_and_dogaru():
    problem = worked_arguments("coltescu-dogaru")
    flow = quantities(printed_cells("Coltescu and Dogaru", 2, 3), problem)
    np.testing.assert_allclose(flow, nf.lexicographic_bottleneck(**problem).flow)
