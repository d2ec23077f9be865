"""Tells a file's format from its content, and hands it to that format's reader."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

from netflow.io._decoding import decode
from netflow.io._dimacs import parse_dimacs
from netflow.io._files import File, load, name_of, naming
from netflow.io._json_problems import decode_problem
from netflow.io._json_results import decode_result, is_result
from netflow.io._json_values import parse_json
from netflow.io._problem import Problem, read_model

_JSON_OPENING = re.compile(rb'\s*(\{|\[\s*([\[{"\]]|-?[\d.]+\s*[,\]]|\Z))')


def read(
    file: File, *, model: str | None = None, encoding: str | None = None, **arguments: Any
) -> Any:
    """Read a problem, or a saved result."""
    model = None if model is None else read_model(model)
    with naming(name_of(file)):
        text = _as_utf8(load(file), encoding)
        if _JSON_OPENING.match(text):
            document = parse_json(text.decode())
            if is_result(document):
                return decode_result(document)
            return decode_problem(document, model, arguments)
        return parse_dimacs(text, model, arguments)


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
    return decode(data, encoding).content.encode(errors="replace")
