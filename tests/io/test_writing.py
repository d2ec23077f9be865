import csv
import errno
import io
import os
import signal
import subprocess
import sys

import pytest
from openpyxl import load_workbook

import netflow as nf
from tests.reference import worked_arguments

NAMES = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\x1b[31m\tred", 'Köln, "Süd"', -7]


def rows_of(path):
    if path.suffix == ".xlsx":
        return [list(row) for row in load_workbook(path).worksheets[0].values]
    text = io.StringIO(path.read_text("utf-8-sig"))
    rows = list(csv.reader(text, delimiter="," if path.suffix == ".csv" else "\t"))
    return [[int(x) if x.lstrip("-").isdigit() else x for x in row] for row in rows]


every_format = pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx"])


@every_format
def test_a_plan_and_a_flow(tmp_path, name):
    nf.write(nf.transport({"mill": 5}, {"a": 2, "b": 3}, [[1, 4]]), tmp_path / name)
    assert rows_of(tmp_path / name) == [
        ["source", "destination", "quantity", "unit_cost"],
        ["mill", "a", 2, 1],
        ["mill", "b", 3, 4],
    ]
    nf.write(
        nf.min_cost_flow(nf.Network([0, 0], [1, 1], supply=[2, -2], cost=[3, 1])), tmp_path / name
    )
    assert rows_of(tmp_path / name) == [["arc", "tail", "head", "flow"], [1, 0, 1, 2]]


@every_format
def test_a_frontier_has_every_route_of_every_plan(tmp_path, name):
    frontier = nf.time_cost(**worked_arguments("achary-tikekar"))
    nf.write(frontier, tmp_path / name)
    headings, *rows = rows_of(tmp_path / name)
    assert headings[:6] == ["plan", "plan_cost", "plan_time", "source", "destination", "quantity"]
    assert [tuple(row[:6]) for row in rows] == [
        (number, plan.cost, plan.time, *route)
        for number, plan in enumerate(frontier, 1)
        for route in plan.routes
    ]


def test_names_stay_inert_text(tmp_path):
    plan = nf.transport([1] * len(NAMES), [len(NAMES)], 2**60 + 1, sources=NAMES)
    shown = [*NAMES[:4], "\\x1b[31m\\tred", *NAMES[5:]]
    nf.write(plan, tmp_path / "out.csv")
    assert [row[0] for row in rows_of(tmp_path / "out.csv")[1:]] == [
        f"'{x}" for x in shown[:4]
    ] + shown[4:]
    nf.write(plan, tmp_path / "out.xlsx")
    book = load_workbook(tmp_path / "out.xlsx")
    cells = book["routes"]["A"][1:]
    assert [cell.value for cell in cells] == shown
    assert {cell.data_type for cell in cells[:-1]} == {"s"}
    assert list(book["summary"].values) == [("cost", str(plan.cost))]


def test_the_extension_must_name_a_format(tmp_path):
    with pytest.raises(nf.InvalidInput, match=".csv, .tsv, .xlsx, .json"):
        nf.write(nf.transport([1], [1], 1), tmp_path / "plan.doc")
    with pytest.raises(nf.InvalidInput, match="result"):
        nf.write([1], tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "plan.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="plan.csv"):
        nf.write(nf.transport([1], [1], 1), path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize(
    "mishap, status",
    [
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))", 2),
        ("os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)", -signal.SIGKILL),
    ],
)
def test_a_write_that_is_cut_short_leaves_the_old_file_whole(tmp_path, mishap, status):
    path = tmp_path / "plan.json"
    path.write_text("old")
    words = ["solve", "tests/cases/tables/tableau.csv", "--output", str(path)]
    code = f"import os, resource, signal, netflow.cli; {mishap}; exit(netflow.cli.main({words}))"
    run = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert (run.returncode, path.read_text()) == (status, "old")
    assert "Traceback" not in run.stderr


def test_a_link_and_the_permissions_of_the_old_file_survive(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    nf.write(nf.transport([1], [1], 1), link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert target.read_text().startswith("source,")
