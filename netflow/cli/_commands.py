"""What `solve` and `verify` do, and the exit status of each outcome."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import Any

import netflow
from netflow.cli._display import print_result, progress_bar
from netflow.cli._options import NUMBER_OPTIONS, build_parser
from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._result import Result, verify
from netflow.engine._wording import show
from netflow.io import Problem, read, write
from netflow.io._files import name_of, save
from netflow.io._json_results import Inconsistent, encode_failure, encode_result
from netflow.io._json_values import format_json
from netflow.io._problem import MODELS
from netflow.io._writing import RESULT_FORMATS, output_format

_ANSWER, _NO_ANSWER, _BAD_INPUT = 0, 1, 2
# As a shell reports a program that these signals ended.
_INTERRUPTED, _BROKEN_PIPE = 130, 141

_PLOT_FORMATS = ("png", "svg", "pdf")
_READING_OPTIONS = ("model", "supply", "demand", "nodes", "sheet", "cells", "decimal", "encoding")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `netflow` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after the command's name; by default, the program's own.

    Returns
    -------
    int
        The exit status: 0 with an answer, 1 for infeasible or unbounded, 2 for bad input.

    Examples
    --------
    >>> from netflow.cli import main
    >>> main(["solve", "no such file"])
    2
    """
    options = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _solve(options) if options.command == "solve" else _verify(options.file)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        _abandon_output()
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        _say("interrupted")
        return _INTERRUPTED
    except InvalidInput as error:
        _say(f"error: {error}")
    except MemoryError:
        _say("error: the problem needs more memory than there is")
    except OSError as error:
        place = "" if error.filename is None else f"{error.filename}: "
        _say(f"error: {place}{error.strerror or error}")
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_output()
    return _BAD_INPUT


def _abandon_output() -> None:
    """Keep Python from failing again, as it exits, on what is left to print."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _say(message: str) -> None:
    print(f"netflow: {show(message)}", file=sys.stderr)


def _solve(options: argparse.Namespace) -> int:
    _check_outputs(options)
    problem = _read_problem(options)
    _say(f"read {name_of(options.files[0])}: {problem.description}")
    try:
        with progress_bar(problem.model) as progress:
            result = problem.solve(progress=progress)
    except (Infeasible, Unbounded) as error:
        _report_failure(error, problem, options)
        return _NO_ANSWER
    # Files come first, so that a reader who closes the pipe early does not lose them.
    if options.output is not None:
        write(result, options.output)
    _plot(result, options.plot)
    if options.json:
        print(format_json(encode_result(result)))
    else:
        print_result(problem.model, result)
    return _ANSWER


def _read_problem(options: argparse.Namespace) -> Problem:
    names = (*_READING_OPTIONS, *NUMBER_OPTIONS, "source", "sink")
    given = {name: value for name in names if (value := getattr(options, name)) is not None}
    if options.column:
        given["columns"] = dict(options.column)
    with redirect_stdout(sys.stderr):  # openpyxl prints some of its complaints
        problem = read(*options.files, **given)
    if not isinstance(problem, Problem):
        raise InvalidInput(
            f'{name_of(options.files[0])} is a result, not a problem; "netflow verify" checks it'
        )
    return problem


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse an output that cannot or must not be written, before time goes into solving."""
    inputs = [*options.files, options.supply, options.demand, options.nodes]
    for path, formats in ((options.output, RESULT_FORMATS), (options.plot, _PLOT_FORMATS)):
        if path is None:
            continue
        if any(_is_same_file(path, file) for file in inputs if file is not None):
            raise InvalidInput(f"{name_of(path)} is an input; netflow never writes over one")
        output_format(path, formats)
        if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
            raise InvalidInput(f"{name_of(path)}: its folder does not exist")


def _is_same_file(path: str, file: str) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return os.path.samestat(os.stat(path), os.stat(sys.stdin.fileno() if file == "-" else file))
    return False


def _report_failure(
    error: Infeasible | Unbounded, problem: Problem, options: argparse.Namespace
) -> None:
    document = encode_failure(error)
    advice = ""
    if problem.model in MODELS and str(error).endswith(" short"):
        model = "" if problem.model == "transport" else "with --model transport, "
        advice = f"; {model}--shortage-cost PRICE lets demand go unmet at that price a unit"
    _say(f"{document['status']}: {error}{advice}")
    if isinstance(error, Unbounded) or error.cut is not None:
        _plot(error, options.plot)
    if options.json:
        print(format_json(document))


def _plot(subject: Any, path: str | None) -> None:
    if path is not None:
        save(path, netflow.plot._render(subject, output_format(path, _PLOT_FORMATS)))


def _verify(file: str) -> int:
    try:
        result = read(file)
    except Inconsistent as error:
        _say(str(error))
        return _NO_ANSWER
    if not isinstance(result, Result):
        raise InvalidInput(
            f"{name_of(file)} is a problem, not a result; "
            '"netflow solve FILE --output RESULT.json" saves one'
        )
    try:
        verify(result)
    except InvalidInput as error:
        _say(f"{name_of(file)}: {error}")
        return _NO_ANSWER
    print(f"verified: {result!r}")
    return _ANSWER
