import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import netflow as nf
from netflow.cli import _display, main
from tests.io.samples import LEAST_COST, TABLES, as_text, as_workbook, changed, route_rows, tableau
from tests.reference import WORKED

TABLEAU = TABLES / "tableau.csv"
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder, after writing the files given by keyword."""
    monkeypatch.chdir(tmp_path)

    def call(*words, **files):
        for name, content in files.items():
            content = as_text(content) if isinstance(content, list) else content
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return main(list(map(str, words))), *capsys.readouterr()

    return call


def test_a_plan_is_a_table_and_what_was_read_is_one_line_apart(run):
    status, out, err = run("solve", TABLEAU)
    assert status == 0
    assert out.startswith("transport: cost 3507.5, 5 routes")
    assert ["Port", "depot", "Gdańsk", "1050", "2.5"] in map(str.split, out.splitlines())
    sizes = "3 sources (supply 1300), 4 destinations (demand 1270)"
    assert err == f"netflow: read {TABLEAU}: {sizes}; from A1:F5\n"


def test_json_has_the_status_and_the_attributes(run):
    result = json.loads(run("solve", TABLEAU, "--json")[1])
    assert (result["status"], result["version"], result["cost"]) == ("optimal", 1, LEAST_COST)
    assert result["flow"][2] == [0, 0, 50, 1050]
    assert ["North plant", "Lyon", 90] in result["routes"]


@pytest.mark.parametrize("name", WORKED)
def test_the_worked_examples(run, name):
    problem, expected = json.dumps(WORKED[name]["problem"]), WORKED[name]["expect"]
    status, out, _ = run("solve", "problem", "--json", "--output", "saved.json", problem=problem)
    result = json.loads(out)
    plans, wanted = (result["plans"], expected) if "plans" in result else ([result], [expected])
    assert status == 0
    for plan, values in zip(plans, wanted, strict=True):
        for key, value in values.items():
            assert plan[key] == (
                [pytest.approx(x) for x in value] if key == "profile" else pytest.approx(value)
            )
    assert run("verify", "saved.json")[0] == 0
    assert run("solve", "problem")[1].count("source") == len(plans)


def test_the_table_examples(run):
    assert "cost 5690" in run("solve", EXAMPLES / "freight.csv")[1]
    assert "3 plans" in run("solve", EXAMPLES / "deliveries.csv", "--model", "chance_bottleneck")[1]


def test_the_profile_and_the_blends_are_shown(run):
    lines = list(map(str.split, run("solve", EXAMPLES / "coltescu-dogaru.json")[1].splitlines()))
    assert ["5", "5.5"] in lines and ["D1", "0", "0.52", "0.7"] in lines


def test_many_routes_are_summed_up(run):
    rows = [
        ["from", "to", "cost", "supply", "demand"],
        *(["s", f"d{j}", 1, 200, 1] for j in range(200)),
    ]
    out = run("solve", "table", table=rows)[1]
    assert "200 routes" in out and "and 185 more" in out and len(out.splitlines()) < 25


def test_options_for_tables(run):
    rows = route_rows(("From", "To", "Toll"))
    files = {
        "book": as_workbook({"old": changed(rows, 1, 2, 99), "new": rows}),
        "s": "North plant;120\nRiver plant;80\nPort depot;1.100\n",
        "d": "Lyon,90\nGenève,70\nKöln,60\nGdańsk,1050\n",
    }
    words = "solve book --sheet new --supply s --demand d --column cost=Toll --decimal comma"
    assert "cost 3507.5" in run(*words.split(), "--range", "A1:C12", **files)[1]


def test_standard_input(run, monkeypatch):
    for data in (as_text(tableau()).encode("utf-16"), as_workbook(tableau())):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status, out, err = run("solve", "-")
        assert status == 0 and "cost 3507.5" in out and "standard input" in err


def test_short_supply_gives_the_shortfall_and_the_way_out(run):
    status, out, err = run("solve", "table", table=changed(tableau(), 3, 5, 1000))
    assert (status, out) == (1, "")
    assert "70 short" in err and "--shortage-cost" in err
    status, out, _ = run("solve", "table", "--json", "--output", "plan.csv")
    assert (status, json.loads(out)["status"], json.loads(out)["shortfall"]) == (
        1,
        "infeasible",
        70,
    )
    assert not Path("plan.csv").exists()
    status, out, _ = run("solve", "table", "--shortage-cost", 20)
    assert status == 0 and "shortage 70" in out and "destination   shortage" in out


def test_unbounded(run):
    status, out, _ = run("solve", "net", "--json", net="p min 1 1\na 1 1 0 inf -1\n")
    assert (status, json.loads(out)["status"], json.loads(out)["cycle"]) == (1, "unbounded", [0])


def test_a_search_that_is_stopped_is_never_called_optimal(run):
    from benchmarks.workloads import uncertain_time

    data = uncertain_time(30, 1)
    time = nf.uncertain.Linear(data.pop("low"), data.pop("high"))
    nf.write(nf.Problem("uncertain_time", data | {"time": time}), "hard.json")
    status, out, _ = run("solve", "hard.json", "--time-limit", 0, "--json", "-o", "saved.json")
    assert (status, json.loads(out)["status"]) == (0, "time_limit")
    assert "not proved optimal" in run("solve", "hard.json", "--time-limit", 0)[1]
    assert run("verify", "saved.json")[0] == 0


@pytest.mark.parametrize(
    "words, cause",
    [
        ("solve absent", "absent: No such file"),
        ("solve .", "directory"),
        ("solve net", "net: line 2"),
        ("solve table --model fastest", "unknown"),
        ("solve table --alpha 0.9", 'takes no "alpha"'),
        ("solve table --shortage-cost nan", "shortage_cost"),
        ("solve table --output plan.doc", ".xlsx"),
        ("solve table --plot plan.gif", ".png"),
        ("solve table --output absent/plan.csv", "folder"),
        ("verify table", "not a result"),
    ],
)
def test_bad_input_has_status_2_and_prints_no_result(run, words, cause):
    status, out, err = run(*words.split(), table=tableau(), net="p min 2 1\na 1 2 0")
    assert (status, out) == (2, "")
    assert cause in err


def test_an_input_is_never_written_over(run, monkeypatch):
    shutil.copy(TABLEAU, "in.csv")
    os.symlink("in.csv", "link.png")
    os.link("in.csv", "twin.csv")
    with open("in.csv") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        for words in (
            "in.csv -o ./in.csv",
            "in.csv --plot link.png",
            "twin.csv -o in.csv",
            "- -o in.csv",
            "x --supply in.csv -o in.csv",
        ):
            status, _, err = run("solve", *words.split())
            assert status == 2 and "never writes over" in err
    assert Path("in.csv").read_bytes() == TABLEAU.read_bytes()


def test_verify_tells_a_wrong_result(run):
    run("solve", TABLEAU, "--output", "saved.json")
    text = Path("saved.json").read_text()
    assert run("verify", "saved.json")[:2] == (
        0,
        "verified: TransportPlan(cost=3507.5, 5 routes)\n",
    )
    for old, new in (("3507.5", "3500"), ('"Lyon", 90]', '"Lyon", 80]'), ("[[4.5, 6", "[[4.5, 0")):
        status, out, err = run("verify", "wrong", wrong=text.replace(old, new))
        assert (status, out) == (1, "") and "the result is wrong" in err
    assert run("verify", "cut", cut=text[:300])[0] == 2
    assert "netflow verify" in run("solve", "saved.json")[2]


def test_plots_of_a_plan_and_of_a_failure(run):
    assert run("solve", TABLEAU, "--plot", "plan.svg")[0] == 0
    assert run("solve", "table", "--plot", "cut.pdf", table=changed(tableau(), 3, 5, 9))[0] == 1
    assert b"<svg" in Path("plan.svg").read_bytes()
    assert Path("cut.pdf").read_bytes().startswith(b"%PDF")


def test_markup_and_control_codes_in_names_stay_inert(run):
    names = ["[bold red]a[/nothing]", "\x1b]0;b\x07\x9b", ":smile:\u202e"]
    rows = tableau(sources=names)
    _, out, _ = run("solve", "table", table=rows)
    assert "[bold red]a[/nothing]" in out and ":smile:" in out
    printed = (
        out + run("solve", "table", "--json")[1] + run("solve", "t", t=changed(rows, 2, 5, ""))[2]
    )
    assert printed.replace("\n", "").isprintable()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_drawn_on_a_terminal_only(run, monkeypatch, terminal):
    monkeypatch.setattr(_display, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    problem = json.dumps(WORKED["achary-tikekar"]["problem"])
    _, out, err = run("solve", "problem", "--json", problem=problem)
    assert len(json.loads(out)["plans"]) == 4
    assert ("time_cost" in err) == ("\x1b" in err) == terminal


def test_progress_from_python():
    calls = []
    problem = nf.read(io.StringIO(json.dumps(WORKED["achary-tikekar"]["problem"])))
    problem.solve(progress=lambda done, total: calls.append(done))
    assert calls and calls == sorted(calls)


def test_ctrl_c_and_lack_of_memory_end_quietly(run, monkeypatch):
    for error, status in ((KeyboardInterrupt, 130), (MemoryError, 2)):

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(nf.Problem, "solve", fail)
        assert run("solve", TABLEAU)[:2] == (status, "")


def test_version_and_help(capsys):
    for words, expected in ((["--version"], nf.__version__), (["solve", "--help"], "examples:")):
        with pytest.raises(SystemExit, match="0"):
            main(words)
        assert expected in capsys.readouterr().out


def test_as_a_module_in_an_ascii_locale_and_into_a_closed_pipe():
    words = [sys.executable, "-m", "netflow", "solve", TABLEAU]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"Gda\\u0144sk" in subprocess.run(words, capture_output=True, env=ascii_only).stdout
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr.count(b"\n")) == (141, 1)
