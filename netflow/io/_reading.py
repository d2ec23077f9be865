"""Tells a file's format from its content, and hands it to that format's reader."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from netflow.engine._errors import InvalidInput
from netflow.engine._result import Result
from netflow.io._decoding import decode
from netflow.io._dimacs import is_dimacs, parse_dimacs
from netflow.io._files import File, load, name_of, naming, suffix_of
from netflow.io._json_problems import decode_problem
from netflow.io._json_results import decode_result, is_result
from netflow.io._json_values import parse_json
from netflow.io._problem import Problem, read_model
from netflow.io.tables._problems import Table, read_table, table_problem
from netflow.io.tables._workbook import is_workbook

_JSON_OPENING = re.compile(rb'\s*(\{\s*(["}]|\Z)|\[\s*([\[{"\]]|\Z))')
_DIMACS_SUFFIXES = ("min", "max", "asn", "dimacs", "dmx")


def read(
    file: File,
    *more: File,
    model: str | None = None,
    supply: File | None = None,
    demand: File | None = None,
    nodes: File | None = None,
    sheet: str | Sequence[str] = (),
    cells: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **arguments: Any,
) -> Any:
    """Read a problem from a table, a workbook, a JSON file or a DIMACS file; or a saved result.

    The content tells the format, and any file may be gzip. What is ambiguous is refused, with the
    cell, line or key and the cause. See docs/formats.md for the layouts.

    Parameters
    ----------
    file : str, path or open file
        "-" is standard input.
    *more : str, path or open file
        Further tables of the same problem. Each is like a sheet that bears its file's name.
    model : str, optional
        The model or primitive to solve; by default the file's own, or "transport" for a table.
    supply, demand, nodes : str, path or open file, optional
        A table of the sources' supplies, of the destinations' demands, or of a network's nodes.
    sheet : str or sequence of str, optional
        The sheets of `file` to read; by default, all that are not hidden.
    cells : str, optional
        The range of `file` to read, such as "B3:G9".
    columns : mapping, optional
        The heading of the column, row or sheet that holds an argument: ``{"cost": "Freight"}``.
    decimal : {"point", "comma"}, optional
        Needed only where nothing in the table shows whether 1,100 is 1100 or 1.1.
    encoding : str, optional
        Needed only if detection picks the wrong code page.
    **arguments
        Arguments of the model, such as `alpha` or `source`, which override the file's.

    Returns
    -------
    Problem or Result
        A result if the file is one that `write` saved as JSON.

    Raises
    ------
    InvalidInput
        If the content is malformed, ambiguous or beyond a limit.
    OSError
        If a file cannot be opened.

    Examples
    --------
    >>> import io, netflow as nf
    >>> problem = nf.read(io.StringIO(",Lyon,Nice,Supply\\nMill,4,6,50\\nDemand,20,10,\\n"))
    >>> problem.description
    '1 source (supply 50), 2 destinations (demand 30); from A1:D3'
    >>> problem.solve().routes
    [('Mill', 'Lyon', 20), ('Mill', 'Nice', 10)]
    """
    model = None if model is None else read_model(model)
    wanted = [str(name) for name in ([sheet] if isinstance(sheet, (str, int)) else sheet or ())]
    roles = {"supply": supply, "demand": demand, "nodes": nodes}
    others = [(other, "") for other in more]
    others += [(other, role) for role, other in roles.items() if other is not None]
    with naming(name_of(file)):
        data = load(file)
        found = (
            None
            if is_workbook(data)
            else _read_unless_table(file, data, encoding, model, arguments)
        )
        if found is not None:
            if others or wanted or cells or columns or decimal:
                raise InvalidInput(
                    "it is not a table, so it takes no other files, nor a table's options"
                )
            return found
        tables = [read_table(data, encoding, wanted, cells)]
    for other, role in others:
        with naming(name_of(other)):
            tables.append(read_table(load(other), encoding, (), None))
        _name_sheets(tables[-1], other, role)
    if nodes is not None and model is None:
        model = "max_flow" if "source" in arguments else "min_cost_flow"
    if others:
        _name_sheets(tables[0], file, "")
        return table_problem(tables, model, columns or {}, decimal, arguments)
    with naming(name_of(file)):
        return table_problem(tables, model, columns or {}, decimal, arguments)


def _read_unless_table(
    file: File, data: bytes, encoding: str | None, model: str | None, given: dict[str, Any]
) -> Problem | Result | None:
    text = _as_utf8(data, encoding)
    if not text or text.isspace():
        raise InvalidInput("the file is empty")
    # A damaged file may have lost its look; its extension then says whose complaint is wanted.
    suffix = suffix_of(name_of(file))
    if _JSON_OPENING.match(text) or (suffix == "json" and not is_dimacs(text)):
        document = parse_json(text.decode())
        return (
            decode_result(document)
            if is_result(document)
            else decode_problem(document, model, given)
        )
    if is_dimacs(text) or suffix in _DIMACS_SUFFIXES:
        return parse_dimacs(text, model, given)
    return None


def _name_sheets(table: Table, file: File, role: str) -> None:
    """Among several files, a sheet answers to its file's name, or to the option that gave it."""
    name = name_of(file)
    for sheet in table.sheets:
        sheet.home = f"{name}, {sheet.home}"
        if role and len(table.sheets) == 1:
            sheet.title = role
        sheet.title = sheet.title or os.path.basename(name).partition(".")[0]


def read_dimacs(
    file: File,
    *,
    source: Hashable | None = None,
    sink: Hashable | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a DIMACS `p min`, `p max` or `p asn` file, plain or gzip.

    Parameters
    ----------
    file : str, path or open file
        "-" is standard input.
    source, sink : int, optional
        The terminals of a `p max` file, in place of those that it names.
    encoding : str, optional
        Needed only if detection fails.

    Returns
    -------
    Problem
        Its `network` has the file's node numbers as labels, and its arcs in the file's order.
        `solve()` finds the minimum-cost flow, the maximum flow or the cheapest perfect matching.

    Raises
    ------
    InvalidInput
        If the file is malformed or cut off; the message gives the line.

    Examples
    --------
    >>> import io, netflow as nf
    >>> problem = nf.read_dimacs(io.StringIO("p max 2 1\\nn 1 s\\nn 2 t\\na 1 2 7\\n"))
    >>> problem.network
    Network(2 nodes, 1 arc)
    >>> problem.solve().value
    7
    """
    given = {name: node for name, node in (("source", source), ("sink", sink)) if node is not None}
    with naming(name_of(file)):
        return parse_dimacs(_as_utf8(load(file), encoding), None, given)


def _as_utf8(data: bytes, encoding: str | None) -> bytes:
    if encoding is None and data.isascii() and b"\x00" not in data:
        return data.rstrip(b"\x1a")
    try:
        return decode(data, encoding).content.encode(errors="replace")
    except InvalidInput:
        # Only its comments can be beyond ASCII, and they are not read.
        if is_dimacs(data):
            return data
        raise
