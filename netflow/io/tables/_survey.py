"""Everything that some sheets hold, before any model asks for it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._wording import show
from netflow.io._problem import quoted
from netflow.io.tables._blocks import BLANK, FIGURE, Block, Grid
from netflow.io.tables._gathering import gather
from netflow.io.tables._islands import captions, find_islands, read_island
from netflow.io.tables._numerals import is_number
from netflow.io.tables._route_lists import RouteList, take_route_lists
from netflow.io.tables._sheet import Entries, Meaning, Sheet
from netflow.io.tables._tableaux import take_tableaux
from netflow.io.tables._words import Vocabulary, misspelt

_SCALARS = ("alpha", "budget", "k", "base_cost", "time_rate")


@dataclass
class Survey:
    """What was found. `remarks` gathers what the user should hear of how it was read."""

    words: Vocabulary
    route_lists: list[RouteList] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    settings: list[Entries] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def columns(self) -> list[Entries]:
        """The columns of all the route lists."""
        return [column for routes in self.route_lists for column in routes.columns]

    def scalars(self, names: Iterable[str]) -> dict[str, Any]:
        """Arguments that are one number: beside their name, or repeated down a column."""
        found: dict[str, Any] = {}
        for name in names:
            given = [x for x in (*self.settings, *self.columns) if x.meaning == Meaning(name)]
            keys = [np.zeros(len(entries.cells.content), np.int64) for entries in given]
            value = gather(given, keys, 1, lambda _: "the problem")
            if value.is_number[0]:
                found[name] = value.numbers.tolist()[0]
                self.remarks.append(f"{name} {show(found[name])}")
        return found

    def note_use(
        self, used: Sequence[Entries], scalars: Iterable[str], spare: Sequence[Block]
    ) -> None:
        """Say where the data came from, and which numbers were passed over."""
        taken = {(entries.origin, entries.heading) for entries in used}
        passed = [
            column
            for column in self.columns
            if (column.origin, column.heading) not in taken
            and column.meaning.name not in scalars
            and any(cell != "" and is_number(cell) for cell in column.cells.content[:100])
        ]
        for column in passed:
            if not column.meaning.name and (name := misspelt(column.heading)):
                raise InvalidInput(
                    f"the heading {quoted(column.heading)} in {column.origin} is unknown; "
                    f'did you mean "{name}"?'
                )
        origins = dict.fromkeys(entries.origin for entries in used)
        self.remarks.insert(0, f"from {listed(origins)}")
        unused = [f"column {quoted(column.heading)}" for column in passed]
        unused += [block.origin for block in spare if block.origin not in origins]
        if unused:
            self.remarks.append(f"not used: {listed(unused)}")


def listed(items: Iterable[str], most: int = 8) -> str:
    items = list(items)
    return " and ".join(items[:most] + [f"{len(items) - most:,} more"] * (len(items) > most))


def survey_sheets(sheets: Sequence[Sheet], words: Vocabulary) -> Survey:
    survey = Survey(words)
    islands = []
    for sheet in sheets:
        survey.route_lists += take_route_lists(sheet, words)
        grid = Grid.of(sheet)
        tableaux = take_tableaux(grid, words)
        for block in tableaux:
            block.captions = captions(block)
        survey.blocks += tableaux
        survey.settings += _take_settings(grid, words)
        islands += [(grid, island) for island in find_islands(grid)]
    known = (
        Counter(str(x) for routes in survey.route_lists for end in routes.ends for x in end.labels)
        if islands
        else Counter()
    )
    known.update(chain.from_iterable(map(_labels, survey.blocks)))
    # A first reading gathers the names, by which the second tells the names that are numbers.
    own = [_labels(read_island(grid, island, words, ())) for grid, island in islands]
    known.update(chain.from_iterable(own))
    for (grid, island), labels in zip(islands, own):
        others = _Others(known, labels)
        survey.blocks += filter(None, [read_island(grid, island, words, others)])
    return survey


def _labels(block: Block | None) -> set[str]:
    return {*block.row_labels(), *block.T.row_labels()} - {""} if block else set()


class _Others:
    """The names that stand in some other table than the one with its `own`."""

    def __init__(self, tables: Counter[str], own: set[str]) -> None:
        self.tables, self.own = tables, own

    def __contains__(self, label: Any) -> bool:
        return self.tables[label] > (label in self.own)


def _take_settings(grid: Grid, words: Vocabulary) -> list[Entries]:
    """Lone numbers after or under a name such as "alpha". Their cells are blanked in the grid."""
    settings = []
    for row, column, text in grid.texts():
        meaning = words.of_route(text)
        if meaning is None or meaning.name not in _SCALARS:
            continue
        for view, line, at in ((grid, row, column), (grid.T, column, row)):
            after = view.kind[line, at + 1 : at + 3].tolist()
            if after[:1] == [FIGURE] and after[1:] != [FIGURE]:
                cells = view.cells([line], [at + 1])
                settings.append(Entries(meaning, meaning.name, (), cells, cells.place(0)))
                view.kind[line, at : at + 2] = BLANK
                break
    return settings
