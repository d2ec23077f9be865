"""The DIMACS formats `p min`, `p max` and `p asn`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._network import Network, require_size
from netflow.engine._numbers import LARGEST_INTEGER_BITS, Array, Number, read_numbers, read_scalar
from netflow.engine._records import INTEGER, OFFSET, REAL, scan_records
from netflow.engine._wording import counted, show
from netflow.io._files import naming
from netflow.io._problem import Problem, described, quoted

# The fields of the `n` lines and of the `a` lines.
_FIELDS = {
    "min": (("node", "supply"), ("tail", "head", "lower bound", "capacity", "cost")),
    "max": (("node", "role"), ("tail", "head", "capacity")),
    "asn": (("node",), ("tail", "head", "cost")),
}
_PROBLEM_LINE = re.compile(rb"(?:\A|[\r\n])[ \t]*p[ \t]+(?:min|max|asn|sp|edge|col|cnf)\b")
_OPENING = re.compile(
    rb"\s*(?:c(?:[ \t][^\r\n]*)?[\r\n]\s*)+(?:[an][ \t]+\d|p\s|p?\Z)"
    rb"|\s*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s"
)
_FIELD = re.compile(rb"[^ \t\r\n]*")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def is_dimacs(text: bytes) -> bool:
    """Whether there is a problem line, or the text opens as only a DIMACS file does."""
    start = _plain(text[: 2**20])
    return bool(_PROBLEM_LINE.search(start) or _OPENING.match(start))


def _plain(text: bytes) -> bytes:
    """Text without the no-break spaces and minus signs that pasting brings."""
    if text.isascii():
        return text
    return text.replace("\xa0".encode(), b" ").replace("\u2212".encode(), b"-")


class _Lines:
    """A file's records, and complaints that name their lines."""

    def __init__(self, text: bytes) -> None:
        text = _plain(text)
        if b"\r" in text:
            # A lone CR ends a line where a record follows it. Elsewhere it is a stray blank.
            lone = rb"\r(?=[acnp]\s)" if b"\n" in text.rstrip() else rb"\r"
            text = re.sub(lone, b"\n", text)
        self.text = text if text.endswith(b"\n") else text + b"\n"
        self.records = scan_records(self.text, b"c#%")
        self.tags = np.frombuffer(self.text, np.uint8)[self.records.offset]

    def place(self, record: int) -> str:
        return "line " + str(1 + self.text.count(b"\n", 0, self.records.offset[record]))

    def last_line(self) -> int:
        return 1 + self.text.rstrip().count(b"\n")

    def words(self, record: int) -> list[str]:
        start = self.records.offset[record]
        line = self.text[start : self.text.index(b"\n", start)]
        return [word.decode(errors="replace") for word in line.split(None, 8)] or [""]

    def refusal(self, record: int, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.place(record)}: {cause}")

    def forbid(self, records: Array, bad: Array, cause: Callable[[int], str]) -> None:
        """Refuse the first of the records at which the mask holds."""
        if bad.any():
            at = int(np.argmax(bad))
            raise self.refusal(records[at], cause(at))


class _Section:
    """The lines with one tag, as columns."""

    def __init__(self, lines: _Lines, tag: str, names: tuple[str, ...]) -> None:
        self.lines, self.names = lines, names
        self.records = np.flatnonzero(lines.tags == ord(tag))
        first_field = lines.records.first_field
        self.first = first_field[self.records]
        counts = first_field[self.records + 1] - self.first
        self.forbid(
            counts != len(names),
            lambda at: (
                f'this "{tag}" line has {counted(counts[at], "field")}, but needs {len(names)}: '
                f"{', '.join(names)}"
            ),
        )

    def forbid(self, bad: Array, cause: Callable[[int], str]) -> None:
        self.lines.forbid(self.records, np.asarray(bad, bool), cause)

    def column(self, name: str) -> Array:
        fields = self.first + self.names.index(name)
        bits, kind = self.lines.records.bits[fields], self.lines.records.kind[fields]
        if not kind.any():
            return bits
        values = np.where(kind == REAL, bits.view(np.float64), bits)
        whole = kind == INTEGER
        odd = np.flatnonzero(kind == OFFSET)
        numbers = [
            self._number(name, at, start) for at, start in zip(odd.tolist(), bits[odd].tolist())
        ]
        if any(type(x) is int for x in numbers) or (np.abs(values[whole]) >= 2**53).any():
            values = values.astype(object)
            values[whole] = bits[whole].astype(object)
        values[odd] = numbers
        return read_numbers(name, values, unlimited=True).values

    def _number(self, name: str, at: int, start: int) -> Number:
        """A field that the scanner left: `inf`, a long number, or a fault."""
        word = _FIELD.findall(self.lines.text, start, start + 1000)[0].decode(errors="replace")
        if name == "capacity" and word.lower().lstrip("+") in ("inf", "infinity"):
            return math.inf
        cause = "which is not a number"
        if _DECIMAL.fullmatch(word):
            number = int(word) if word.lstrip("+-").isdigit() else float(word)
            most = 2**LARGEST_INTEGER_BITS if type(number) is int else math.inf
            if abs(number) < most and len(word) < 1000:
                return number
            cause = f"beyond the limit: 2**{LARGEST_INTEGER_BITS} if whole, and else 1.8e308"
        raise self.lines.refusal(self.records[at], f"the {name} is {quoted(word)}, {cause}")

    def nodes(self, name: str, count: int) -> Array:
        numbers = self.column(name)
        bad = (numbers < 0) | (numbers > count)
        self.forbid(
            bad if numbers.dtype.kind == "i" else bad | (numbers % 1 != 0),
            lambda at: (
                f'the {name} is {show(numbers[at])}, but the "p" line gives nodes 1 to {count}'
            ),
        )
        return numbers.astype(np.int64, copy=False)


def parse_dimacs(text: bytes, model: str | None, given: dict[str, Any]) -> Problem:
    """The problem in UTF-8 text. `model` and the `given` arguments override the file's own."""
    lines = _Lines(text)
    kind, node_count, arc_count = _read_header(lines)
    node_lines, arcs = (_Section(lines, tag, names) for tag, names in zip("na", _FIELDS[kind]))
    _check_arc_count(lines, arcs.records, arc_count)
    listed = node_lines.nodes("node", node_count)
    tail, head = arcs.nodes("tail", node_count), arcs.nodes("head", node_count)
    nodes = _numbering(node_count, listed, tail, head)
    arguments: dict[str, Any] = {}
    if kind == "max":
        arguments = _read_terminals(node_lines, listed, given)
        values = {"capacity": _read_capacity(arcs, np.zeros(tail.size, np.int64))}
    elif kind == "min":
        lower = arcs.column("lower bound")
        values = {
            "supply": _read_supply(node_lines, listed, nodes),
            "lower": lower,
            "capacity": _read_capacity(arcs, lower),
            "cost": arcs.column("cost"),
        }
    else:
        values = _read_assignment(arcs, listed, tail, head, nodes)
    given = {
        name: int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,18}", value) else value
        for name, value in given.items()
    }
    net = Network(tail - nodes.start, head - nodes.start, nodes=nodes, **values)
    model = model or ("max_flow" if kind == "max" else "min_cost_flow")
    return described(model, {"net": net, **arguments, **given}, f"DIMACS p {kind}")


def _read_header(lines: _Lines) -> tuple[str, int, int]:
    every = np.arange(lines.tags.size)
    headers = np.flatnonzero(lines.tags == ord("p"))
    lines.forbid(
        every,
        (lines.tags != ord("a")) & (lines.tags != ord("n")) & (lines.tags != ord("p")),
        lambda at: f"it begins with {quoted(lines.words(at)[0])}; DIMACS lines begin c, p, n or a",
    )
    if every.size == 0:
        raise InvalidInput(f'line {lines.last_line()}: the file ends before any "p" line')
    if headers.size == 0 or headers[0] > 0:
        raise lines.refusal(0, 'data comes before the problem line, such as "p min NODES ARCS"')
    if headers.size > 1:
        raise lines.refusal(headers[1], f'a second "p" line; the first is {lines.place(0)}')
    words = lines.words(0)
    if len(words) > 1 and words[1] not in _FIELDS:
        raise lines.refusal(0, f"the problem is {quoted(words[1])}; netflow reads min, max and asn")
    if len(words) != 4 or not all(re.fullmatch("[0-9]{1,99}", word) for word in words[2:]):
        raise lines.refusal(0, 'the "p" line must give the kind, and the counts of nodes and arcs')
    with naming(lines.place(0)):
        require_size(int(words[2]), int(words[3]))
    return words[1], int(words[2]), int(words[3])


def _check_arc_count(lines: _Lines, arcs: Array, promised: int) -> None:
    promise = f'the "p" line gives {counted(promised, "arc")}'
    if arcs.size > promised:
        raise lines.refusal(arcs[promised], f"{promise}, but the file has {arcs.size:,}")
    if arcs.size < promised:
        raise InvalidInput(
            f"line {lines.last_line()}: the file ends after {counted(arcs.size, 'arc')}, "
            f"but {promise}; is it cut off?"
        )


def _numbering(count: int, *mentions: Array) -> range:
    """Nodes count from 1 unless one is numbered 0, and then reach `count` only if one does."""
    if all(numbers.all() for numbers in mentions):
        return range(1, count + 1)
    return range(max(count, 1 + max(int(numbers.max(initial=0)) for numbers in mentions)))


def _read_capacity(arcs: _Section, lower: Array) -> Array:
    capacity = arcs.column("capacity")
    arcs.forbid(
        capacity < lower,
        lambda at: (
            f"the capacity, {show(capacity[at])}, is below the lower bound, {show(lower[at])}"
            + ('; write "inf" for no limit' if capacity[at] < 0 else "")
        ),
    )
    return capacity


def _read_supply(section: _Section, listed: Array, nodes: range) -> Any:
    amounts = section.column("supply")
    repeated = np.ones(listed.size, bool)
    repeated[np.unique(listed, return_index=True)[1]] = False
    section.forbid(repeated, lambda at: f"node {listed[at]} is given a supply twice")
    if listed.size == 0:
        return 0
    supply = np.zeros(len(nodes), amounts.dtype)
    supply[listed - nodes.start] = amounts
    return supply


def _read_terminals(section: _Section, listed: Array, given: dict[str, Any]) -> dict[str, Any]:
    lines, found = section.lines, dict[str, Any]()
    for record, node in zip(section.records.tolist(), listed.tolist()):
        word = lines.words(record)[-1]
        role = {"s": "source", "t": "sink"}.get(word.lower())
        if role is None:
            raise lines.refusal(record, f'the role is {quoted(word)}; it must be "s" or "t"')
        if role in found:
            raise lines.refusal(record, f"a second {role}; the first is node {found[role]}")
        if node in found.values():
            raise lines.refusal(record, f"node {node} is both the source and the sink")
        found[role] = node
    for role, letter in (("source", "s"), ("sink", "t")):
        if role not in found and role not in given:
            raise InvalidInput(
                f"line {lines.last_line()}: the file ends without naming the {role}; "
                f'add "n NODE {letter}", or give --{role}'
            )
    return found


def _read_assignment(
    arcs: _Section, listed: Array, tail: Array, head: Array, nodes: range
) -> dict[str, Any]:
    """A perfect matching: each listed node (each tail, if none is) sends one unit to another."""
    supply = np.full(len(nodes), -1, np.int8)
    supply[(listed if listed.size else tail) - nodes.start] = 1
    arcs.forbid(
        (supply[tail - nodes.start] < 0) | (supply[head - nodes.start] > 0),
        lambda at: f'the arc {tail[at]} -> {head[at]} must go from an "n" node to one of the rest',
    )
    return {"supply": supply, "capacity": 1, "cost": arcs.column("cost")}


def format_dimacs(
    net: Network, source: Hashable | None, sink: Hashable | None, unlimited: Any
) -> bytes:
    """A `p max` file if there are terminals, and else a `p min` file."""
    stand_in = str(read_scalar("unlimited", unlimited, unlimited=True, at_least=0))

    def written(values: Array, whole: bool) -> list[str]:
        plain = int if whole else float
        return [stand_in if x == math.inf else str(plain(x)) for x in values.tolist()]

    columns = [written(end + 1, True) for end in (net.tail, net.head)]
    if source is None and sink is None:
        kind, nonzero = "min", np.flatnonzero(net.supply)
        nodes = list(zip((nonzero + 1).tolist(), written(net.supply[nonzero], net._supply.whole)))
        columns += [written(x.values, x.whole) for x in (net._lower, net._capacity, net._cost)]
    else:
        if net._lower.size:
            raise InvalidInput('a "p max" file cannot hold lower bounds; write JSON instead')
        kind = "max"
        nodes = [(net._position("source", source) + 1, "s"), (net._position("sink", sink) + 1, "t")]
        columns.append(written(net.capacity, net._capacity.whole))
    lines = [f"p {kind} {net.node_count} {net.arc_count}"]
    if not isinstance(net.nodes, range):
        lines += [f"c node {at} is {show(label)}" for at, label in enumerate(net.nodes, 1)]
    lines += [f"n {node} {value}" for node, value in nodes]
    lines += ["a " + " ".join(fields) for fields in zip(*columns)]
    return "\n".join([*lines, ""]).encode()
