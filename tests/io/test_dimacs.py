import gzip
import json
from math import inf

import numpy as np
import pytest

import netflow as nf
from netflow.cli import main
from tests.io.samples import read, refusal, stream
from tests.reference import random_network

MIN = "c a comment\np min 3 3\nn 1 4\nn 3 -4\na 1 2 0 3 2\na 2 3 1 9 -0.5\na 1 3 0 9 7\n"
MAX = "p max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 4\n"
ASN = "p asn 4 3\nn 1\nn 2\na 1 3 5\na 1 4 1\na 2 4 7\n"


def arrays(net):
    names = ("tail", "head", "supply", "lower", "capacity", "cost")
    return [getattr(net, name).tolist() for name in names]


def test_every_public_file_gives_its_value_through_the_command(public, capsys):
    index = json.loads((public / "index.json").read_text())
    files = [entry for entry in index if not entry["file"].endswith((".csv", ".txt"))]
    assert len(files) >= 16
    for entry in files:
        status = main(["solve", str(public / entry["file"]), "--json"])
        result = json.loads(capsys.readouterr().out)
        if entry["expect"] == "infeasible":
            assert (status, result["status"]) == (1, "infeasible")
        else:
            value = result.get("cost", result.get("value"))
            assert (status, value) == (0, pytest.approx(entry["expect"], rel=1e-12))


@pytest.mark.parametrize(
    "text",
    [
        MIN,
        MIN.rstrip(),
        MIN.replace("\n", "\r\n"),
        MIN.replace("\n", "\r"),
        MIN.replace("\n", "\r\r\n"),
        MIN.replace("\n", "\n\r"),
        MIN.replace("\na 2", "\ra 2").replace("3 0 9", "3\r 0 9"),
        MIN.replace(" ", "\t"),
        MIN.replace(" ", " \t  ").replace("\n", " \n\n  "),
        MIN.replace(" ", "\xa0").replace("-", "−"),
        MIN.replace("\na", "\nc\nc a 9 9 9 9 9\n# note\na"),
        MIN.replace("n 1 4\nn 3 -4\n", "") + "n 3 -4\nn 1 +4\nn 2 0\n",
        MIN.replace("-0.5", "-5e-1").replace("9 7", "9.0 7."),
        MIN + "\x1a",
        *(MIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        MIN.replace("comment", "Köln").encode("cp1252"),
        MIN.replace("comment", "Gdańsk, Łódź").encode().replace(b"G", b"\xe9"),
        gzip.compress(MIN.encode("utf-16")),
    ],
)
def test_files_as_they_really_come(text):
    for problem in (read(text), nf.read_dimacs(stream(text))):
        net = problem.network
        assert list(net.nodes) == [1, 2, 3]
        assert arrays(net) == [[0, 1, 0], [1, 2, 2], [4, 0, -4], [0, 1, 0], [3, 9, 9], [2, -0.5, 7]]
        assert problem.solve().cost == 11.5


def test_a_node_may_be_numbered_zero():
    assert read("p min 2 1\nn 0 1\nn 1 -1\na 0 1 0 1 5").network.nodes == range(2)
    problem = read("p max 2 2\nn 0 s\nn 2 t\na 0 1 4\na 1 2 3")
    assert (problem.network.nodes, problem.solve().value) == (range(3), 3)


def test_without_node_lines():
    assert read("p min 2 2\na 1 2 0 3 -2\na 2 1 0 inf 1").solve().cost == -3
    assert read(ASN.replace("n 1\nn 2\n", "")).solve().cost == 12
    assert read("p min 0 0").solve().cost == 0
    unnamed = MAX.replace("n 1 s\nn 3 t\n", "")
    assert "--source" in refusal(unnamed)
    assert nf.read_dimacs(stream(unnamed), source=1, sink=2).solve().value == 5
    assert read(MAX, source="2").solve().value == 4


def test_an_assignment_is_a_perfect_matching():
    assert read(ASN).solve().flow.tolist() == [1, 0, 1]


@pytest.mark.parametrize("large", [2**53 + 1, 2**63 - 1, 2**63, 10**19 + 1, 2**64 + 5, 3**100])
def test_large_integers_are_exact(large):
    text = f"p min 2 2\nn 1 {large}\nn 2 -{large}\na 1 2 0 inf 3\na 1 2 0 {large - 2} -{large}"
    assert read(text).solve().cost == 6 - large * (large - 2)


def test_reals_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(0)
    words = [
        f"{x:.{rng.integers(1, 80)}e}"
        for x in rng.normal(size=500) * 10.0 ** rng.integers(-300, 300, 500)
    ]
    net = read("p min 1 500\n" + "".join(f"a 1 1 0 1 {word}\n" for word in words)).network
    assert net.cost.tolist() == list(map(float, words))


@pytest.mark.parametrize(
    "text, line, cause",
    [
        (MIN[:-3], 7, "4 fields, but needs 5"),
        (MIN[:-12], 6, "ends after 2 arcs"),
        (MIN + "a 1 2 0 1 1", 8, "the file has 4"),
        (MIN.replace("0 3 2", "0 3 2 1"), 5, "6 fields"),
        (MIN.replace("a 2 3", "a 2 4"), 6, "head is 4"),
        (MIN.replace("a 2 3", "a -2 3"), 6, "tail is -2"),
        (MIN.replace("a 2 3", "a 1.5 3"), 6, "tail is 1.5"),
        (MIN.replace("n 3 -4", "n 30 -4"), 4, "node is 30"),
        (MIN.replace("n 3 -4", "n 1 -4"), 4, "twice"),
        (MIN.replace("-0.5", "-0,5"), 6, '"-0,5", which is not a number'),
        *(
            (MIN.replace("-0.5", x), 6, "not a number")
            for x in ("nan", "inf", "0x1p3", "1e", "-", "1_0")
        ),
        *((MIN.replace("-0.5", x), 6, "limit") for x in ("1e999", "9" * 70, "9" * 5000)),
        (MIN.replace("1 9 -0.5", "10 9 1"), 6, "below the lower bound"),
        (MIN.replace("0 3 2", "0 -1 2"), 5, '"inf"'),
        (MIN.replace("n 3 -4", "x 3 -4"), 4, '"x"'),
        (MIN + "p min 3 3", 8, "second"),
        (MIN.replace("p min 3 3\n", ""), 2, "before the problem line"),
        (MIN.replace("min", "sp"), 2, "min, max and asn"),
        (MIN.replace("3 3", "3"), 2, "counts"),
        (MIN.replace("3 3", "-3 3"), 2, "counts"),
        (MIN[:12], 1, 'before any "p" line'),
        (MIN[:13], 2, "counts"),
        (MAX.replace("3 t", "3 q"), 3, '"s" or "t"'),
        (MAX.replace("3 t", "3 s"), 3, "second source"),
        (MAX.replace("3 t", "1 t"), 3, "both"),
        (MAX.replace("n 3 t\n", ""), 4, "sink"),
        (ASN.replace("a 2 4", "a 2 1"), 6, "2 -> 1"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_malformed_file_gets_its_line_and_the_cause(text, line, cause, end):
    message = refusal(text.replace("\n", end))
    assert f"line {line}:" in message and cause in message, message


def test_cut_off_gzip():
    assert "cut off" in refusal(gzip.compress(MIN.encode())[:-9])


@pytest.mark.parametrize("name", ["net.min", "net.gz"])
def test_networks_are_written_and_read_back_exactly(tmp_path, name):
    rng = np.random.default_rng(1)
    for at in range(40):
        net = random_network(rng, real=at % 2 == 1)
        nf.write_dimacs(net, tmp_path / name)
        assert arrays(nf.read_dimacs(tmp_path / name).network) == arrays(net)
    assert (tmp_path / name).read_bytes().startswith(b"p min") == (name == "net.min")


def test_writing_terminals_labels_and_unlimited_arcs(tmp_path):
    path = tmp_path / "net"
    net = nf.Network(["a\na 1", "b"], ["b", "c"], capacity=[inf, 4])
    nf.write_dimacs(net, path, source="a\na 1", sink="c", unlimited=99)
    problem = nf.read_dimacs(path)
    assert (problem.network.capacity.tolist(), problem.solve().value) == ([99, 4], 4)
    nf.write_dimacs(read(MAX), path)
    assert path.read_text() == MAX
    with pytest.raises(nf.InvalidInput, match="lower bounds"):
        nf.write_dimacs(net.replace(lower=1), path, source="b", sink="c")
    with pytest.raises(nf.InvalidInput, match="sink"):
        nf.write_dimacs(net, path, source="b")
    with pytest.raises(nf.InvalidInput, match="transport"):
        nf.write_dimacs(nf.Problem("transport", dict(supply=1, demand=1, cost=[[1]])), path)
