"""Builds a transportation model's arguments from the entries that were chosen for them."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import Array
from netflow.io._problem import parameters, quoted
from netflow.io.tables._choosing import DISTRIBUTIONS, Choice
from netflow.io.tables._gathering import Gathered, Places, gather, joined, require_names, spread
from netflow.io.tables._numerals import CROSSED, EMPTY, INFINITE, NUMBER, is_number
from netflow.io.tables._sheet import Entries, Names, label_of, require_cells
from netflow.io.tables._survey import Survey

_SIDE = {"supply": 0, "impurity": 0, "demand": 1, "max_impurity": 1, "shortage_cost": 1}
# The arguments with several values a route, each with the one that puts them in order.
_STEPPED = {"time_cost": ("time", "up_to"), "empirical": ("value", "belief")}
_LIMITS = ("capacity", "up_to")
_NOT_NEGATIVE = ("supply", "demand", "std", *_LIMITS)
_MOST_CELLS_KEPT_DENSE = 250_000


def transportation_arguments(survey: Survey, model: str, given: dict[str, Any]) -> dict[str, Any]:
    """The model's arguments, but for those that are `given`."""
    choice = Choice(survey, model)
    wanted = [name for name in parameters(model) if name not in given]
    main = next(iter(choice.by_route.values()))[0]
    places = Places("source", main.ends[0]), Places("destination", main.ends[1])
    by_place = _entries_by_place(survey, choice, places, wanted)
    arguments = _margins(by_place, places, main)
    routes = _Routes(choice, places)
    arguments |= routes.arguments()
    arguments |= _impurities(routes, by_place, places)
    if choice.distribution:
        keys = {"value": "values", "belief": "beliefs"}
        parts = {keys.get(x, x): arguments.pop(x) for x in DISTRIBUTIONS[choice.distribution]}
        arguments["time"] = {"distribution": choice.distribution, **parts}
    scalars = [
        x
        for x in ("alpha", "budget", "base_cost", "time_rate")
        if x in wanted and x not in arguments
    ]
    arguments |= survey.scalars(scalars)
    for name, side in zip(("sources", "destinations"), places):
        if (labels := side.labels()) is not None:
            arguments[name] = labels
    used = [*chain(*choice.by_route.values()), *by_place]
    survey.note_use(used, scalars, list(choice.meaning))
    return arguments


def _entries_by_place(
    survey: Survey, choice: Choice, places: Sequence[Places], wanted: Sequence[str]
) -> list[Entries]:
    """The supplies, the demands and the like, wherever they are given for these places."""
    own = [
        column._replace(ends=(column.ends[_SIDE[column.meaning.name]],))
        for column in survey.columns
        if column.meaning.name in _SIDE and column.meaning.name != "impurity"
    ]
    sure = [x for x in survey.blocks if x.worded and (x in choice.chosen or not x.is_tableau)]
    # Margins that only their position tells, and those of a solver's working, are a last resort.
    tiers = (
        sure,
        [x for x in choice.chosen if not x.worded],
        [x for x in survey.blocks if x.worded],
    )
    found: list[Entries] = []
    for tier in tiers:
        missing = set(_SIDE).intersection(wanted) - {entries.meaning.name for entries in found}
        if tier is not sure and not missing & {"supply", "demand"}:
            break
        offered = [*own, *choice.by_kind] if tier is sure else []
        offered += [entries for block in tier for entries in block.margins()]
        for name in sorted(missing):
            # One number that names no place is a note, such as a total.
            side = places[_SIDE[name]]
            named = [entries for entries in offered if entries.meaning.name == name]
            named = [x for x in named if len(x.cells.content) > 1 or side.overlaps(x.ends[0])]
            found += [_without_strangers(entries, side) for entries in named]
    if not choice.chosen:
        # A place that a route list leaves out is one with no routes.
        for entries in found:
            side = places[_SIDE[entries.meaning.name]]
            if entries.meaning.name in ("supply", "demand") and entries.ends[0].cells:
                side.add(entries.ends[0])
    return found


def _without_strangers(entries: Entries, side: Places) -> Entries:
    """A list of all the places gives no supply, or a zero, for those that only receive."""
    (names,) = entries.ends
    strange = np.array([*(label not in side.position for label in names.labels), False])
    suspects = np.flatnonzero(strange[names.which]).tolist()
    idle = [at for at in suspects if label_of(entries.cells.content[at]) in ("", "0", "-")]
    if not idle or names.cells is None:
        return entries
    return entries._replace(
        ends=(Names.read(names.cells.without(idle)),), cells=entries.cells.without(idle)
    )


def _by_place(given: Sequence[Entries], side: Places) -> Gathered:
    for entries in given:
        require_names(entries)
    keys = [side.keys(entries.ends[0], entries.origin) for entries in given]
    return gather(given, keys, len(side), side.name)


def _margins(by_place: list[Entries], places: Sequence[Places], main: Entries) -> dict[str, Any]:
    arguments = {}
    for name in ("supply", "demand", "shortage_cost"):
        given = [entries for entries in by_place if entries.meaning.name == name]
        if given:
            arguments[name] = _amounts(name, given, places[_SIDE[name]])
        elif name != "shortage_cost":
            raise _no_margin(name, main, alone=not by_place)
    return arguments


def _no_margin(name: str, main: Entries, alone: bool) -> InvalidInput:
    corner = ""
    if alone and not main.heading and is_number(main.cells.content[-1]):
        corner = (
            f" (if its last row and column are the margins, {main.cells.says(-1)}, "
            "which matches neither total)"
        )
    return InvalidInput(
        f"no {name} was found for the routes in {main.origin}{corner}; head a column or a row "
        f'"{name}", or give --column {name}=HEADING or --{name} FILE'
    )


def _amounts(name: str, given: Sequence[Entries], side: Places) -> Array:
    amounts = _by_place(given, side)
    allowed = {"supply": [INFINITE], "demand": []}.get(name, [INFINITE, EMPTY, CROSSED])
    amounts.forbid(
        ~np.isin(amounts.marks, [NUMBER, *allowed]),
        lambda key: f"it must give the {name} of {side.name(key)}",
    )
    if name in _NOT_NEGATIVE:
        amounts.forbid(amounts.numbers < 0, lambda _: f"a {name} cannot be negative")
        _refuse_respelling(side, amounts.numbers)
    return amounts.numbers


def _refuse_respelling(side: Places, amounts: Array) -> None:
    """One place under two spellings would be counted twice."""
    seen: dict[tuple[str, Any], int] = {}
    for key, (label, amount) in enumerate(zip(side.position, amounts.tolist())):
        if isinstance(label, str) and len(label) > 2:
            plain = unicodedata.normalize("NFKC", label).casefold().replace(" ", "").rstrip(".,:;")
            other = seen.setdefault((plain, amount), key)
            if other != key:
                raise InvalidInput(
                    f"{side.name(other)} and {side.name(key)} have almost one name; "
                    "spell one place one way"
                )


class _Routes:
    """The values by route. A route exists unless some matrix says that it does not."""

    def __init__(self, choice: Choice, places: Sequence[Places]) -> None:
        self.places = places
        self.shape = len(places[0]), len(places[1])
        self.stepped = _STEPPED.get(choice.distribution or choice.model, ())
        self.by_route = choice.by_route
        main = next(iter(self.by_route.values()))[0]
        cells = self._cells(main)
        ascending = np.sort(cells)
        self.cells = ascending[np.diff(ascending, prepend=-1) > 0]
        if not self.stepped and "capacity" in self.by_route:
            self._refuse_repeats(main, cells)
        self.layers = {name: self._layers(name, given) for name, given in self.by_route.items()}
        self.open = self._find_open()

    def _cells(self, entries: Entries) -> Array:
        require_names(entries)
        source, destination = (
            x.keys(end, entries.origin) for x, end in zip(self.places, entries.ends)
        )
        return np.where((source < 0) | (destination < 0), -1, source * self.shape[1] + destination)

    def name(self, route: int) -> str:
        ends = zip(self.places, divmod(int(self.cells[route]), self.shape[1]))
        return "the route " + " -> ".join(quoted(list(side.position)[at]) for side, at in ends)

    def _refuse_repeats(self, main: Entries, cells: Array) -> None:
        repeated = (_occurrence(cells) > 0) & (cells >= 0)
        if repeated.any():
            at = int(np.argmax(repeated))
            route = self.name(int(np.searchsorted(self.cells, cells[at])))
            raise InvalidInput(f"{main.cells.place(at)}: {route} is listed twice")

    def _layers(self, name: str, given: list[Entries]) -> list[Gathered]:
        """One value a route; or several layers of them, for steps or for kinds."""
        if len(given) > 1 and name not in (*self.stepped, "impurity"):
            raise InvalidInput(f"{given[0].origin} has several steps of {name}; only time_cost has")
        layers = []
        for entries in given:
            cells = self._cells(entries)
            route = np.searchsorted(self.cells, cells)
            route = np.where(np.append(self.cells, -2)[route] == cells, route, -1)
            step = (
                _occurrence(route) * (route >= 0) if name in self.stepped else np.zeros_like(route)
            )
            steps = int(step.max(initial=0)) + 1
            require_cells(steps * self.cells.size)
            all_steps = gather(
                [entries],
                [np.where(route < 0, -1, step * self.cells.size + route)],
                steps * self.cells.size,
                lambda key: self.name(key % self.cells.size),
            )
            parts = (np.split(x, steps) for x in all_steps[:3])
            layers += [Gathered(x, marks, cell, [entries]) for x, marks, cell in zip(*parts)]
        return layers

    def _find_open(self) -> Array:
        (main, *_), *_ = self.layers.values()
        exists = main.is_number
        data = {name: x for name, x in self.layers.items() if name not in _LIMITS}
        for layers in data.values():
            exists &= np.isin(layers[0].marks, (NUMBER, EMPTY))
        for name, layers in self.layers.items():
            for at, layer in enumerate(layers):
                self._check(name, layer, exists, needed=at == 0 or name not in self.stepped)
        return exists

    def _check(self, name: str, layer: Gathered, exists: Array, needed: bool) -> None:
        if name in _NOT_NEGATIVE:
            layer.forbid(exists & (layer.numbers < 0), lambda _: f"a {name} cannot be negative")
        if name == "capacity":
            layer.forbid(
                exists & (layer.marks == CROSSED),
                lambda _: "for a capacity write 0 to close the route, or nothing for no limit",
            )
        elif needed and name != "up_to":
            layer.forbid(
                exists & ~layer.is_number,
                lambda route: f"it must give the {name} of {self.name(route)}, or x for no route",
            )

    def arguments(self) -> dict[str, Any]:
        plain = [x for x in self.layers if x not in (*self.stepped, "impurity")]
        arguments = {
            name: self._matrix(
                self.layers[name][0].numbers[self.open],
                math.inf if at == 0 or name in _LIMITS else 0,
            )
            for at, name in enumerate(plain)
        }
        return arguments | self._steps()

    def _is_sparse(self, values: Array) -> bool:
        most = max(4 * values.size, _MOST_CELLS_KEPT_DENSE)
        return math.prod(self.shape) > most and values.dtype.kind != "O"

    def _matrix(self, values: Array, rest: float) -> Any:
        if not self._is_sparse(values):
            return self.dense([values], rest)[..., 0]
        from scipy.sparse import coo_array

        return coo_array((values, np.divmod(self.cells[self.open], self.shape[1])), self.shape)

    def dense(self, layers: Sequence[Array], rest: float) -> Array:
        """Values for the open routes as an m x n x layers array."""
        size = math.prod(self.shape)
        require_cells(size * len(layers))
        full = joined([spread(values, self.cells[self.open], size, rest) for values in layers])
        return np.moveaxis(full.reshape(len(layers), *self.shape), 0, -1)

    def _steps(self) -> dict[str, Any]:
        if not self.stepped:
            return {}
        name, key = self.stepped
        values, keys = self.layers[name], self.layers.get(key, [])
        if len(keys) != len(values) and (keys or len(values) > 1):
            origin = values[0].entries[0].origin
            raise InvalidInput(
                f"{origin} gives {len(values)} steps of {name}, but {len(keys)} of {key}"
            )
        for value, limit in zip(values, keys):
            lone = self.open & (value.is_number != limit.is_number)
            value.forbid(lone & (value.marks == EMPTY), lambda _: f"each {key} needs its {name}")
            limit.forbid(
                lone & value.is_number & ((limit.marks == CROSSED) | (key == "belief")),
                lambda _: f"each {name} needs its {key}",
            )
        table = {
            x: joined([layer.numbers[self.open] for layer in layers]).reshape(len(layers), -1)
            for x, layers in ((name, values), (key, keys))
            if layers
        }
        absent = table[name] == math.inf
        if keys:
            order = np.lexsort((table[key].astype(float), absent), axis=0)
            # A route with fewer points than another repeats its last one.
            last = np.minimum(np.arange(len(keys))[:, None], (~absent).sum(axis=0) - 1)
            order = np.take_along_axis(order, last, 0) if key == "belief" else order
            table = {x: np.take_along_axis(steps, order, 0) for x, steps in table.items()}
        if key == "up_to" and all(self._is_sparse(steps[0]) for steps in table.values()):
            return {x: [self._matrix(step, 0) for step in steps] for x, steps in table.items()}
        return {x: self.dense(list(steps), math.inf) for x, steps in table.items()}


def _occurrence(keys: Array) -> Array:
    """How many times each key has come before."""
    order = np.argsort(keys, kind="stable")
    count = np.empty(keys.size, np.int64)
    count[order] = np.arange(keys.size) - np.searchsorted(keys[order], keys[order])
    return count


def _impurities(
    routes: _Routes, by_place: list[Entries], places: Sequence[Places]
) -> dict[str, Any]:
    """The contents and their limits, with the kinds matched by name."""

    def kinds_of(name: str) -> dict[str, list[Entries]]:
        given = [entries for entries in by_place if entries.meaning.name == name]
        return {x.meaning.part: [y for y in given if y.meaning == x.meaning] for x in given}

    def stacked(columns: list[Array]) -> Array:
        return joined(columns).reshape(len(columns), -1).T

    by_source, limits = kinds_of("impurity"), kinds_of("max_impurity")
    by_route = {x.entries[0].meaning.part: x for x in routes.layers.get("impurity", [])}
    kinds = list(by_route or by_source)
    if by_route and by_source:
        raise InvalidInput("the impurity is given both by source and by route; keep one")
    if len(kinds) == len(limits) == 1 and "" in (*kinds, *limits):
        limits = dict(zip(kinds, limits.values()))
    if limits and set(limits) != set(kinds):
        odd = min(set(limits) ^ set(kinds))
        raise InvalidInput(f"the kind {quoted(odd)} needs both an impurity and a max_impurity")
    arguments: dict[str, Any] = {"kinds": kinds} if any(kinds) else {}
    if by_route:
        contents = [layer.numbers[routes.open] for layer in by_route.values()]
        arguments["impurity"] = routes.dense(contents, 0)
    elif by_source:
        columns = [_by_place(by_source[kind], places[0]) for kind in kinds]
        for column in columns:
            column.forbid(
                ~column.is_number, lambda key: f"it must give the impurity of {places[0].name(key)}"
            )
        arguments["impurity"] = stacked([column.numbers for column in columns])
    if limits:
        arguments["max_impurity"] = stacked(
            [_amounts("max_impurity", limits[x], places[1]) for x in kinds]
        )
    return arguments
