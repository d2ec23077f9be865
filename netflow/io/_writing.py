"""Writes a result or a problem in the format that its file's name asks for."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._network import Network, read_network
from netflow.engine._result import Result
from netflow.io._dimacs import format_dimacs
from netflow.io._export import format_delimited, format_workbook
from netflow.io._files import Path, name_of, save, suffix_of
from netflow.io._json_problems import encode_problem
from netflow.io._json_results import encode_result
from netflow.io._json_values import format_json
from netflow.io._problem import Problem

RESULT_FORMATS = ("csv", "tsv", "xlsx", "json")


def write(content: Result | Problem, path: Path) -> None:
    """Write a result as CSV, TSV, xlsx or JSON, or a problem as JSON.

    The extension picks the format, and a further `.gz` compresses. The write is atomic: after a
    full disk or a kill, the old file is whole. JSON loads back with `read`.

    Parameters
    ----------
    content : Result or Problem
        What any model or primitive returned, or a problem.
    path : str or path
        The file to write.

    Examples
    --------
    >>> import netflow as nf, pathlib, tempfile
    >>> plan = nf.transport([5], [2, 3], [[1, 4]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nf.write(plan, pathlib.Path(folder, "plan.json"))
    ...     nf.read(pathlib.Path(folder, "plan.json")).routes
    [(0, 0, 2), (0, 1, 3)]
    """
    if not isinstance(content, (Result, Problem)):
        raise InvalidInput(
            f"content is a {type(content).__name__}; it must be a result or a netflow.Problem"
        )
    kind = output_format(path, RESULT_FORMATS if isinstance(content, Result) else ("json",))
    if isinstance(content, Problem):
        data = f"{format_json(encode_problem(content))}\n".encode()
    elif kind == "json":
        data = f"{format_json(encode_result(content))}\n".encode()
    elif kind == "xlsx":
        data = format_workbook(content)
    else:
        data = format_delimited(content, "," if kind == "csv" else "\t")
    save(path, data)


def output_format(path: Path, formats: tuple[str, ...]) -> str:
    """The one of the formats that a path's extension names."""
    if suffix_of(path) not in formats:
        choices = ", ".join(f".{kind}" for kind in formats)
        raise InvalidInput(f"{name_of(path)}: the extension must give the format: {choices}")
    return suffix_of(path)


def write_dimacs(
    net: Network | Problem,
    path: Path,
    *,
    source: Hashable | None = None,
    sink: Hashable | None = None,
    unlimited: Any = np.inf,
) -> None:
    """Write a network as a DIMACS `p min` file or, given a source and a sink, a `p max` file.

    Nodes are numbered from 1 in the network's order, and labels go into comments. The write is
    atomic, and a name that ends in `.gz` is compressed.

    Parameters
    ----------
    net : Network or Problem
        A network, or a `min_cost_flow` or `max_flow` problem such as `read_dimacs` returns.
    path : str or path
        The file to write.
    source, sink : label or int, optional
        The terminals of a maximum flow.
    unlimited : number, optional
        What to write for an unlimited capacity. The default, `inf`, reads back exactly, but most
        other programs need a large number.

    Examples
    --------
    >>> import netflow as nf, pathlib, tempfile
    >>> net = nf.Network([0], [1], supply=[4, -4], cost=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nf.write_dimacs(net, pathlib.Path(folder, "one.min"), unlimited=99)
    ...     print(pathlib.Path(folder, "one.min").read_text(), end="")
    p min 2 1
    n 1 4
    n 2 -4
    a 1 2 0 99 3
    """
    if isinstance(net, Problem):
        if net.model not in ("min_cost_flow", "max_flow", "feasible_flow"):
            raise InvalidInput(f"DIMACS cannot hold a {net.model} problem; write JSON instead")
        source = net.arguments.get("source") if source is None else source
        sink = net.arguments.get("sink") if sink is None else sink
        net = net.network
    save(path, format_dimacs(read_network(net), source, sink, unlimited))
