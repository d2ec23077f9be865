"""Decides which column or matrix holds each of a model's arguments."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.io._problem import quoted
from netflow.io.tables._blocks import Block
from netflow.io.tables._numerals import NUMBER, read_values
from netflow.io.tables._sheet import Entries, Meaning, label_of
from netflow.io.tables._survey import Survey, listed
from netflow.io.tables._words import is_working, speaks_of_costs

# For each model, the values by route that it needs, and those that it can take.
_CHANCE = (("mean", "std"), ("preference", "capacity"))
_ARGUMENTS = {
    "transport": (("cost",), ("capacity",)),
    "bottleneck": (("time",), ("cost", "capacity")),
    "chance_bottleneck": _CHANCE,
    "chance_cost": _CHANCE,
    "time_cost": (("cost", "time"), ("up_to",)),
    "uncertain_time": ((), ("base_cost", "time_rate", "capacity")),
    "lexicographic_bottleneck": (("time",), ("impurity", "capacity")),
}
DISTRIBUTIONS = {
    "zigzag": ("low", "mode", "high"),
    "linear": ("low", "high"),
    "normal": ("mean", "std"),
    "empirical": ("value", "belief"),
}
# What serves for an argument when nothing bears its own name.
_STAND_INS = {
    "cost": ("distance", "time"),
    "time": ("distance", "cost"),
    "up_to": ("capacity",),
    "base_cost": ("cost",),
    "value": ("time",),
}
_MEAN_OF = {"chance_cost": ("cost",), "chance_bottleneck": ("time",), "uncertain_time": ("time",)}
_NOT_MATRICES = ("supply", "demand", "alpha", "budget", "k", "shortage_cost")


class Choice:
    """The entries for each argument by route, the first of which says which routes there are."""

    def __init__(self, survey: Survey, model: str) -> None:
        self.survey, self.model = survey, model
        self.by_route: dict[str, list[Entries]] = {}
        self.chosen: list[Block] = []
        self.by_kind: list[Entries] = []
        self.meaning = _meanings(survey)
        self._take_tables_of_kinds()
        meanings = chain(self.meaning.values(), (column.meaning for column in survey.columns))
        offered = {meaning.name for meaning in meanings if meaning}
        needed, optional = _ARGUMENTS[model]
        self.distribution = _distribution(offered) if model == "uncertain_time" else None
        needed = DISTRIBUTIONS[self.distribution] if self.distribution else needed
        for name in (*needed, *optional):
            stand_ins = _MEAN_OF[model] if name == "mean" else _STAND_INS.get(name, ())
            if name == "cost" and name in optional:
                stand_ins = ()
            free = [
                other for other in stand_ins if other not in needed and other not in self.by_route
            ]
            self._choose(name, free, name in needed, name == needed[0])
        self._refuse_ignored_bounds()

    def _take_tables_of_kinds(self) -> None:
        """A table of impurities by place has a column for each kind, not for each destination."""
        destinations = {str(x) for routes in self.survey.route_lists for x in routes.ends[1].labels}
        for block, meaning in self.meaning.items():
            if meaning is None or "impurity" not in meaning.name:
                destinations.update(block.T.row_labels())
        for block, meaning in list(self.meaning.items()):
            if meaning is None or "impurity" not in meaning.name:
                continue
            columns = set(block.T.row_labels())
            if meaning.name == "max_impurity" and columns and columns <= destinations:
                self.by_kind += block.T.by_column(meaning.name)
            elif meaning.name == "max_impurity" or not columns & destinations:
                self.by_kind += block.by_column(meaning.name)
            else:
                continue
            del self.meaning[block]

    def _choose(self, name: str, stand_ins: Sequence[str], needed: bool, first: bool) -> None:
        taken = {entries.meaning.name for entries in chain(*self.by_route.values())}
        for source in (name, *stand_ins):
            if source in taken:
                continue
            columns = [x for x in self.survey.columns if x.meaning.name == source]
            blocks = [
                x for x, meaning in self.meaning.items() if meaning and meaning.name == source
            ]
            # A tableau that nothing names is the model's main matrix.
            if first and source == name:
                blocks = self._rivals(blocks, name)
            found = columns + [self._matrix(block, source) for block in self._data_among(blocks)]
            if found:
                self.by_route[name] = self._one_of_each(name, found)
                if source != name:
                    heading = quoted(found[0].heading or source)
                    self.survey.remarks.append(f"{heading} as the {name}")
                return
        if needed:
            raise self._missing(name)

    def _rivals(self, named: list[Block], name: str) -> list[Block]:
        """The blocks that may be the main matrix, given those that bear its name."""
        if any(block.is_tableau and not _is_plan(block) for block in named):
            return named
        unnamed = [block for block, meaning in self.meaning.items() if meaning is None]
        lone = len(self.meaning) == 1 and not self.survey.columns
        tableaux = [x for x in unnamed if x.is_tableau and (lone or not _is_plan(x))]
        matrices = [x for x in unnamed if not x.rows.sides and not x.columns.sides]
        hinted = [x for x in unnamed if name == "cost" and any(map(speaks_of_costs, x.captions))]
        if named or tableaux:
            rivals = named + ([x for x in tableaux if x.worded] or tableaux)
            # A working with margins often follows the costs, which then have none.
            rivals += [x for x in matrices if _comes_before(x, rivals[0], x in hinted)]
        elif self.survey.route_lists or self._has_stand_in(name):
            return []
        else:
            rivals = matrices or [x for x in unnamed if not x.is_tableau] or unnamed
            largest = max(map(_size, rivals), default=0)
            rivals = [block for block in rivals if _size(block) == largest]
        return _without_working(rivals, {*named, *hinted})

    def _has_stand_in(self, name: str) -> bool:
        return any(x and x.name in _STAND_INS.get(name, ()) for x in self.meaning.values())

    def _data_among(self, blocks: list[Block]) -> list[Block]:
        if len(blocks) > 1:
            parts = {block: (self.meaning[block] or Meaning("")).part for block in blocks}
            data = [block for block in blocks if not _is_plan(block)]
            blocks = [x for x in blocks if x in data or parts[x] not in map(parts.get, data)]
        for block in blocks:
            if block.signed:
                raise InvalidInput(
                    f"{block.origin} has signs such as <=, so it is a solver's working; "
                    "no matrix of data was found beside it"
                )
        return blocks

    def _matrix(self, block: Block, name: str) -> Entries:
        meaning = self.meaning[block] or Meaning(name)
        self.chosen.append(block)
        if not block.worded:
            _check_whole(block, self.meaning)
        if not (block.rows.sides or block.columns.sides) and self._is_turned(block):
            block = block.T
        return block.matrix(meaning)

    def _is_turned(self, block: Block) -> bool:
        """Whether a matrix without margins has a row for each destination."""
        rows, columns = set(block.row_labels()), set(block.T.row_labels())
        sources = self._sources()
        if rows and rows <= sources and columns <= sources:
            return self.chosen[0].grid.flipped
        return bool(columns) and columns <= sources and not rows <= sources

    def _sources(self) -> set[str]:
        for entries in chain(*self.by_route.values()):
            return set(map(str, entries.ends[0].labels))
        views = (view for block in self.survey.blocks for view in (block, block.T))
        return {
            x
            for view in views
            if Meaning("supply") in view.columns.sides.values()
            for x in view.row_labels()
        }

    def _one_of_each(self, name: str, found: list[Entries]) -> list[Entries]:
        parts = [entries.meaning.part for entries in found]
        if len(set(parts)) < len(parts) or (len(parts) > 1 and "" in parts):
            places = (
                f"{quoted(x.heading)} in {x.origin}" if x.heading else x.origin for x in found
            )
            raise InvalidInput(
                f"{listed(places)} could each hold the {name}; "
                f"choose with --sheet, --range or --column {name}=HEADING"
            )
        return sorted(found, key=lambda x: (len(x.meaning.part), x.meaning.part))

    def _missing(self, name: str) -> InvalidInput:
        seen = [x.heading for x in self.survey.columns]
        seen += [label_of(x.captions[-1]) for x in self.meaning if x.captions]
        if not seen and not self.meaning:
            return InvalidInput(
                "no problem was found: not JSON, DIMACS, a matrix with a supply column and a "
                'demand row, or a list of routes headed "from" and "to"'
            )
        found = f", among {listed(map(quoted, seen))}" if seen else ""
        return InvalidInput(
            f'{self.model} needs a column or a sheet called "{name}", but there is none{found}; '
            f"give --column {name}=HEADING, or another --model"
        )

    def _refuse_ignored_bounds(self) -> None:
        """To leave out a bound would change the answer."""
        used = {entries.meaning.name for entries in chain(*self.by_route.values())}
        given = [(x.meaning, x.origin) for x in self.survey.columns if any(x.cells.content)]
        given += [(meaning, block.origin) for block, meaning in self.meaning.items() if meaning]
        for meaning, origin in given:
            if meaning.name in {"lower", "capacity"} - used and origin:
                raise InvalidInput(
                    f"{origin} gives routes a {meaning.name} bound, which {self.model} cannot take"
                )


def _meanings(survey: Survey) -> dict[Block, Meaning | None]:
    """What each matrix's captions call it."""
    matrices = [block for block in survey.blocks if block.has_body]
    found: dict[Block, Meaning | None] = {}
    for sheet in dict.fromkeys(block.grid.sheet for block in matrices):
        blocks = [block for block in matrices if block.grid.sheet is sheet]
        # A sheet's name belongs to its tableaux, or else to its largest matrices.
        tableaux = [x for x in blocks if x.is_tableau and len(blocks) > 1 and not _is_plan(x)]
        largest = max(map(_size, blocks))
        heirs = set(tableaux or (block for block in blocks if _size(block) == largest))
        for block in blocks:
            own = [caption for caption in block.captions if caption != sheet.title]
            if len(blocks) == 1:
                own = [sheet.title, *own]
            elif block in heirs and not any(map(is_working, own)):
                own = [*own, sheet.title]
            meanings = filter(None, map(survey.words.of_route, own))
            found[block] = next((x for x in meanings if x.name not in _NOT_MATRICES), None)
    # The only tableau there is must be the main matrix, whatever stray word stands over it.
    if len(found) == 1 and matrices[0].is_tableau and not survey.columns:
        meaning = found[matrices[0]]
        return {matrices[0]: meaning if meaning and meaning.name in ("cost", "time") else None}
    return found


def _distribution(offered: Collection[str]) -> str:
    telling = {"mode": "zigzag", "low": "linear", "std": "normal", "belief": "empirical"}
    kinds = [kind for name, kind in telling.items() if name in offered]
    kinds = [kind for kind in kinds if kind != "linear" or "zigzag" not in kinds]
    if len(kinds) == 1:
        return kinds[0]
    choices = "; ".join(", ".join(names) for names in DISTRIBUTIONS.values())
    raise InvalidInput(
        f"uncertain_time needs exactly one of these sets of columns or sheets: {choices}"
    )


def _size(block: Block) -> int:
    return len(block.rows.lines) * len(block.columns.lines)


def _position(block: Block) -> tuple[int, int]:
    first = block.grid.cells(block.rows.lines[:1], block.columns.lines[:1])
    return int(first.rows[0]), int(first.columns[0])


def _comes_before(block: Block, other: Block, likely: bool) -> bool:
    """Whether a matrix of the same size precedes another; on another sheet, only if `likely`."""
    beside = block.grid.sheet is other.grid.sheet
    return _size(block) == _size(other) and (
        _position(block) < _position(other) if beside else likely
    )


def _without_working(rivals: list[Block], likely: set[Block]) -> list[Block]:
    """Leave out the blocks titled as a solver's working, where another is surely the data.

    The title of a whole problem may well say "plan", but it stands over the first block.
    """
    titled = [block for block in rivals if any(map(is_working, block.captions))]
    rest = [block for block in rivals if block not in titled]
    sure = likely.intersection(rest)
    doubtful = [
        block
        for block in titled
        if not sure and any(_comes_before(block, other, False) for other in rest)
    ]
    return rest + doubtful or rivals


def _check_whole(block: Block, others: Collection[Block]) -> None:
    """Where no words fix a tableau, a gap in a margin may have cut off some of its lines."""
    for other in others:
        sizes = [(len(x.rows.lines), len(x.columns.lines)) for x in (block, other)]
        bare = other.rows.header is None and other.grid.sheet is block.grid.sheet
        if bare and sizes[0] != sizes[1] and sizes[1][1] >= max(sizes[0][1], 2):
            raise InvalidInput(
                f"{other.origin} may be a part of the table in {block.origin}; head the margins "
                '"supply" and "demand", or give --range'
            )


def _is_plan(block: Block) -> bool:
    """Whether a block is a solver's working: it holds nothing, or meets the demands."""
    if block.signed:
        return True
    demand = [line for line, side in block.rows.sides.items() if side.name == "demand"]
    try:
        values = read_values(
            block.grid.cells([*block.rows.lines, *demand[:1]], block.columns.lines), "value"
        )
    except InvalidInput:
        return False
    table = np.where(values.marks == NUMBER, values.numbers, 0).astype(float)
    table = table.reshape(-1, len(block.columns.lines))
    body = table[: len(block.rows.lines)]
    return not body.any() or (bool(demand) and np.allclose(body.sum(axis=0), table[-1], atol=0))
