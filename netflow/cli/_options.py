"""The command's options, and its help."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any

from netflow._version import __version__
from netflow.io._problem import MODELS, PRIMITIVES

_EXAMPLES = """\
examples:
  netflow solve costs.xlsx                       a cost matrix with supplies and demands
  netflow solve costs.csv --shortage-cost 50     let demand go unmet, at a price
  netflow solve routes.csv --supply plants.csv --demand shops.csv --output plan.xlsx
  netflow solve roads.xlsx --model chance_bottleneck --alpha 0.99 --plot frontier.png
  netflow solve edges.csv --nodes nodes.csv      a general network
  netflow solve network.min.gz --json            a DIMACS file
  netflow solve problem.json --output result.json
  netflow verify result.json

exit status:
  0 an answer; 1 infeasible or unbounded, or a result that is wrong; 2 bad input"""

# The arguments of the models and the primitives that an option can give.
NUMBER_OPTIONS = {
    "alpha": "the confidence of a chance or uncertain model (default 0.95)",
    "budget": "the most that an uncertain_time plan may cost",
    "shortage_cost": "let transport leave demand unmet, at this price a unit",
    "time_limit": "stop the uncertain_time search after this many seconds, with the best plan",
    "capacity": "the most that any one route carries",
    "base_cost": "uncertain_time's cost for a unit, on every route",
    "time_rate": "uncertain_time's further cost for a unit and a unit of time",
    "max_impurity": "the most impurity in a unit, at every destination",
    "k": "mean_risk_flow's weight on the standard deviation",
}


def number(text: str) -> int | float:
    try:
        return int(text)
    except ValueError:
        return float(text)


def _pair(text: str) -> tuple[str, str]:
    argument, sign, heading = text.partition("=")
    if not (argument and sign and heading):
        raise argparse.ArgumentTypeError("write ARGUMENT=HEADING, such as cost=Freight")
    return argument, heading


def build_parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    about = "Solve network-flow and transportation problems."
    parser = argparse.ArgumentParser(prog="netflow", description=about, **style)
    parser.add_argument("--version", action="version", version=f"netflow {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    about = "solve a problem in a table, a workbook, a JSON file or a DIMACS file"
    names = [f"models: {', '.join(MODELS)}", f"on networks: {', '.join(PRIMITIVES)}"]
    description = "\n\n".join(
        textwrap.fill(text, 96, subsequent_indent="  ") for text in (about, *names)
    )
    solve = commands.add_parser(
        "solve", help=about, description=description, usage="%(prog)s FILE... [options]", **style
    )
    _add_solve_options(solve)

    about = "check a result that was saved as JSON, with no solver"
    verify = commands.add_parser("verify", help=about, description=about, **style)
    verify.add_argument("file", metavar="RESULT", help='the file, or "-" for standard input')
    return parser


def _add_solve_options(solve: argparse.ArgumentParser) -> None:
    add = solve.add_argument
    add("files", nargs="+", metavar="FILE", help='"-" is standard input; tables may be several')
    add("--model", metavar="NAME", help="by default the file's own, or transport for a table")

    add = solve.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--output", "-o", metavar="FILE", help="write the result as .csv, .tsv, .xlsx or .json")
    add("--plot", metavar="FILE", help="draw the result as .png, .svg or .pdf")

    add = solve.add_argument_group("the model's arguments, which override the file's").add_argument
    for name, about in NUMBER_OPTIONS.items():
        add(f"--{name.replace('_', '-')}", type=number, metavar="X", help=about)
    add("--source", metavar="NODE", help="where max_flow and cost_curve start")
    add("--sink", metavar="NODE", help="where they end")

    add = solve.add_argument_group("reading tables").add_argument
    add("--supply", metavar="FILE", help="a table of the sources and their supplies")
    add("--demand", metavar="FILE", help="a table of the destinations and their demands")
    add("--nodes", metavar="FILE", help="a table of a network's nodes; FILE lists its edges")
    add("--sheet", action="append", metavar="NAME", help="read only this sheet; may be repeated")
    add("--range", dest="cells", metavar="B3:G9", help="read only these cells")
    add(
        "--column",
        action="append",
        type=_pair,
        default=[],
        metavar="ARGUMENT=HEADING",
        help="which column or sheet holds an argument, as in cost=Freight; may be repeated",
    )
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where 1,100 is ambiguous")
    add("--encoding", metavar="NAME", help="such as cp1250, where detection fails")
