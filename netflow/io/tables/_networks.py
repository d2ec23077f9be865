"""Builds a general network, and a primitive's other arguments, from tables of edges and nodes."""

from __future__ import annotations

from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._network import Network
from netflow.engine._numbers import Array, exact, magnitude
from netflow.io._problem import parameters, quoted
from netflow.io.tables._gathering import Gathered, Places, gather, require_names
from netflow.io.tables._numerals import CROSSED, EMPTY, INFINITE, NUMBER
from netflow.io.tables._route_lists import RouteList
from netflow.io.tables._sheet import Entries, Meaning, label_of
from netflow.io.tables._survey import Survey, listed
from netflow.io.tables._words import words_of

# The columns that each primitive needs, beside the bounds. The first heading found serves.
Headings = dict[str, tuple[str, ...]]
_COST: Headings = {"cost": ("cost", "distance")}
_KEY: Headings = {"key": ("key", "time", "distance", "cost")}
_NEEDS: dict[str, Headings] = {
    "min_cost_flow": _COST,
    "cost_curve": _COST,
    "convex_cost_flow": _COST | {"coefficient": ("coefficient",)},
    "mean_risk_flow": {"cost": ("mean", "cost"), "std": ("std",)},
    "threshold_flow": _KEY,
    "lexicographic_flow": _KEY,
}
_BOUNDS = {"capacity": ("capacity",), "lower": ("lower",)}


def is_network(survey: Survey) -> bool:
    """Whether, with no model named, a route list is the edges of a general network."""
    if len(survey.route_lists) != 1:
        return False
    tails, heads = (set(end.labels) for end in survey.route_lists[0].ends)
    if any(words_of(block.grid.sheet.title) in (("nodes",), ("node",)) for block in survey.blocks):
        return True
    given = _node_entries(survey)
    sides = {x.meaning.name for x in (*given, *survey.columns)} & {"supply", "demand"}
    whole = [
        x
        for x in given
        if {*x.ends[0].labels} & tails - heads and {*x.ends[0].labels} & heads - tails
    ]
    if len(sides) == 2 and whole and tails & heads:
        raise InvalidInput(
            f"{quoted(min(map(str, tails & heads)))} both sends and receives, so give --model "
            "min_cost_flow if goods may pass through it, or else --model transport"
        )
    signed = any(str(cell).startswith("-") for entries in given for cell in entries.cells.content)
    return len(sides) == 1 and (bool(whole) or signed)


def _node_entries(survey: Survey) -> list[Entries]:
    margins = (entries for block in survey.blocks for entries in block.margins())
    given = [x for x in margins if x.meaning.name in ("supply", "demand")]
    nodes = Places("node", *survey.route_lists[0].ends)
    # A note of totals names no node.
    return [entries for entries in given if nodes.overlaps(entries.ends[0])] or given


def network_arguments(survey: Survey, model: str, given: dict[str, Any]) -> dict[str, Any]:
    """The primitive's arguments. `given` loses its `capacity`, and its nodes become labels."""
    edges = _edge_list(survey)
    nodes = Places("node")
    amounts = _node_entries(survey) + [
        column._replace(ends=(column.ends[column.meaning.name == "demand"],))
        for column in edges.columns
        if column.meaning.name in ("supply", "demand")
    ]
    for names in (*(x.ends[0] for x in amounts if x.ends[0].cells), *edges.ends):
        nodes.add(names)
    tail, head = (nodes.keys(end, edges.origin) for end in edges.ends)
    columns = _choose_columns(survey, edges, model)
    values = {name: _edge_values(name, entries) for name, entries in columns.items()}
    exists = _existing_edges(edges, values)
    arrays: dict[str, Any] = {
        name: np.where(x.marks == EMPTY, 0, x.numbers) if name == "lower" else x.numbers
        for name, x in values.items()
    }
    arrays = {name: numbers[exists] for name, numbers in arrays.items()}
    if "capacity" in given:
        arrays["capacity"] = given.pop("capacity")
    terminals = "source" in parameters(model)
    if not amounts and not terminals:
        raise InvalidInput(
            f"no supplies were found for the edges in {edges.origin}; give --nodes FILE, with a "
            '"supply" or a "demand" column'
        )
    own = {name: arrays.pop(name) for name in ("cost", "capacity", "lower") if name in arrays}
    supply = None if terminals else _net_supply(survey, amounts, nodes)
    net = Network(tail[exists], head[exists], nodes=nodes.labels(), supply=supply, **own)
    if "coefficient" in arrays:
        arrays["curve"] = {"curve": "quadratic", "coefficient": arrays.pop("coefficient")}
    for name in {"source", "sink"} & set(given):
        if label_of(given[name]) not in nodes.position:
            raise InvalidInput(f"the {name}, {quoted(given[name])}, is not a node of the network")
        given[name] = net.nodes[nodes.position[label_of(given[name])]]
    scalars = ["k"] if "k" in parameters(model) and "k" not in given else []
    arrays |= survey.scalars(scalars)
    survey.note_use(
        [*columns.values(), *([] if terminals else amounts)] or [_as_entries(edges)],
        scalars,
        survey.blocks,
    )
    return {"net": net, **arrays}


def _as_entries(edges: RouteList) -> Entries:
    assert edges.ends[0].cells is not None
    return Entries(Meaning("from"), "", edges.ends, edges.ends[0].cells, edges.origin)


def _edge_list(survey: Survey) -> RouteList:
    if not survey.route_lists:
        raise InvalidInput('no table of edges was found; head its columns "from" and "to"')
    if len(survey.route_lists) > 1:
        origins = listed(routes.origin for routes in survey.route_lists)
        raise InvalidInput(f"{origins} could each be the edges; choose with --sheet or --range")
    return survey.route_lists[0]


def _choose_columns(survey: Survey, edges: RouteList, model: str) -> dict[str, Entries]:
    needs = _NEEDS.get(model, {})
    optional = _BOUNDS | ({"coefficient": ("coefficient",)} if model == "cost_curve" else {})
    chosen = {}
    for name, headings in (needs | optional).items():
        matches = (
            [x for x in edges.columns if x.meaning == Meaning(heading)] for heading in headings
        )
        found = next(filter(None, matches), [])
        advice = f"give --column {name}=HEADING"
        if len(found) > 1:
            rivals = listed(quoted(entries.heading) for entries in found)
            raise InvalidInput(f"in {edges.origin}, {rivals} could each hold the {name}; {advice}")
        if found:
            chosen[name] = found[0]
            if found[0].meaning.name != name:
                survey.remarks.append(f"{quoted(found[0].heading)} as the {name}")
        elif name in needs:
            raise InvalidInput(f'{model} needs a column "{name}" in {edges.origin}; {advice}')
    return chosen


def _edge_values(name: str, entries: Entries) -> Gathered:
    require_names(entries)
    count = len(entries.cells.content)
    values = gather([entries], [np.arange(count)], count, str)
    if name in _BOUNDS:
        allowed = (NUMBER, EMPTY, INFINITE) if name == "capacity" else (NUMBER, EMPTY)
        values.forbid(
            ~np.isin(values.marks, allowed), lambda _: "give a number, or nothing for no bound"
        )
    return values


def _existing_edges(edges: RouteList, values: dict[str, Gathered]) -> Array:
    """A crossed cost closes an edge. An empty one might as well mean free, so it is refused."""
    exists = (edges.ends[0].which >= 0) & (edges.ends[1].which >= 0)
    data = {name: column for name, column in values.items() if name not in _BOUNDS}
    for column in data.values():
        exists &= ~np.isin(column.marks, (CROSSED, INFINITE))
    for name, column in data.items():
        cause = f"give the edge's {name}, or x for no edge"
        column.forbid(exists & ~column.is_number, lambda _, cause=cause: cause)  # type: ignore[misc]
    return exists


def _net_supply(survey: Survey, amounts: list[Entries], nodes: Places) -> Array:
    """Each node's supply less its demand."""
    sides = []
    for name in ("supply", "demand"):
        given = [entries for entries in amounts if entries.meaning.name == name]
        for entries in given:
            require_names(entries)
            if any(
                x.startswith("cap") for x in words_of(entries.heading)
            ) and not survey.words.chosen(entries.heading):
                raise InvalidInput(
                    f"{quoted(entries.heading)} in {entries.origin} may be a limit on what passes "
                    "through a node, which cannot be set; if not, give --column supply=HEADING"
                )
        keys = [nodes.keys(entries.ends[0], entries.origin) for entries in given]
        sides.append(gather(given, keys, len(nodes), nodes.name))
    for side in sides:
        side.forbid(side.marks == INFINITE, lambda _: "a network's supplies must be finite")
        if all(other.entries for other in sides):
            side.forbid(side.numbers < 0, lambda _: "beside both supply and demand, give no signs")
    supply, demand = (np.where(side.is_number, side.numbers, 0) for side in sides)
    listed_nodes = (sides[0].cell >= 0) | (sides[1].cell >= 0)
    by_table = any(block.margins() for block in survey.blocks)
    if by_table and (listed_nodes & (supply == 0) & (demand == 0)).any() and not listed_nodes.all():
        raise InvalidInput(
            f"{nodes.name(int(np.argmin(listed_nodes)))} is not in the table of nodes, which "
            "lists others that have no supply; is it misspelt?"
        )
    if max(magnitude(supply), magnitude(demand)) > 2**53:
        supply, demand = (exact(x) if (x % 1 == 0).all() else x for x in (supply, demand))
    return supply - demand
