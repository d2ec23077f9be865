"""What people call things: the words in headings, captions and the names of sheets."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from netflow.engine._errors import InvalidInput
from netflow.io._problem import hint, quoted
from netflow.io.tables._sheet import Cell, Meaning


def _each(words: str) -> set[str]:
    return set(words.split())


def _index(phrases: Mapping[str, str]) -> dict[str, str]:
    return {phrase: name for name, text in phrases.items() for phrase in [name, *text.split()]}


_MEASURES = _each(
    "unit units per in of the t ton tons tonne tonnes kg pallet pallets case cases truckloads "
    "h hr hrs hour hours minutes day days week month year eur usd gbp"
)
# Words for places, in the order in which goods pass through them.
_PLACES = (
    "from source origin src tail start von de desde origen",
    "supplier",
    "plant factory mill",
    "warehouse depot",
    "store shop market customer client retailer",
    "to destination dest dst target head end sink nach vers destino",
)
FROM, TO = 0, len(_PLACES) - 1
_STAGE = {word: stage for stage, words in enumerate(_PLACES) for word in words.split()}
_NAME_WORDS = _each("name id node vertex label code city location site place")

_MARGINS = _index(
    {
        "supply": "supplies capacity capacities cap available availability availabilities avail "
        "output stock inventory production offer balance ai offre disponible disponibilite "
        "capacite angebot kapazitat vorrat oferta capacidad offerta aanbod podaz запас запасы "
        "предложение 供給 供給量 供应 供应量 产量",
        "demand": "demands demanded required requirement requirements req need needs needed order "
        "orders ordered requested allocation bj demande besoin besoins bedarf nachfrage demanda "
        "domanda vraag popyt спрос потребность потребности 需要 需要量 需求 需求量 销量",
    }
)
_MARGIN_EXTRAS = (
    _each("total max maximum min minimum net quantity qty amount daily weekly monthly annual node")
    | _MEASURES
    | set(_STAGE)
)
_ARGUMENTS = _index(
    {
        "cost": "freight freight_rate tariff kosten cout costo coste",
        "time": "duration lead_time",
        "distance": "km mile length weight price rate",
        "mean": "mu average avg mean_time mean_cost time_mean cost_mean",
        "std": "sd sigma stdev stddev std_dev standard_deviation deviation std_time std_cost "
        "time_std cost_std",
        "preference": "pref",
        "capacity": "cap capacities max_flow upper upper_bound ub limit",
        "lower": "lower_bound min_flow lb",
        "up_to": "upto load",
        "low": "time_low low_time min_time time_min",
        "mode": "time_mode mode_time likely most_likely",
        "high": "time_high high_time max_time time_max",
        "value": "time_value",
        "belief": "time_belief",
        "impurity": "impurities",
        "max_impurity": "max_impurities maximum_impurity impurity_limit",
        "shortage_cost": "shortage_price shortage_penalty",
        "alpha": "confidence",
        "coefficient": "quadratic",
        **dict.fromkeys(("base_cost", "time_rate", "budget", "key", "k"), ""),
    }
)
_ARGUMENT_EXTRAS = _MEASURES | _each(
    "transport transportation shipping delivery travel transit route arc edge table matrix"
)
_IN_STEPS = ("time", "up_to", "value", "belief")
_IN_KINDS = ("impurity", "max_impurity")
_NAMEABLE = ("from", "to", "name", "supply", "demand", *dict.fromkeys(_ARGUMENTS.values()))

_TOTALS = _each("total totals sum subtotal")
_WORKING = _TOTALS | _each(
    "shipped shipment shipments sent received delivered used unused slack left remaining surplus "
    "spare check flow flows allocated allocations solution plan decision variables quantity "
    "quantities optimal dual shadow objective lhs"
)
_COSTS = _each("cost costs rate rates price prices freight tariff tariffs")
RELATIONS = _each("<= >= = == ≤ ≥ < > =< =>")

# Every heading with a meaning has one of these words, and most names have none.
_TELLING = {
    word + ending
    for phrase in (*_MARGINS, *_ARGUMENTS, "a", "b")
    for word in phrase.split("_")
    for ending in ("", "s")
}

_WORD = re.compile(r"[^\W\d_]+|\d+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
# "Cost (per km)" is not the cost of a route, so that unit is kept.
_UNIT = re.compile(r"(?<=\S)\s*[(\[](?![^)\]]*(km|mile))[^)\]\d]*[)\]]")


@lru_cache(maxsize=4096)
def words_of(cell: Cell) -> tuple[str, ...]:
    """A heading's words, without case, accents, punctuation or a unit in brackets."""
    if not isinstance(cell, str) or len(cell) > 200:
        return ()
    text = _HUMP.sub(" ", cell).casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).casefold()
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return tuple(_WORD.findall(_UNIT.sub(" ", text)))


def is_total(cell: Cell) -> bool:
    words = set(words_of(cell))
    return bool(words & _TOTALS) and words <= _WORKING | _COSTS | _each("grand row column in out")


def is_working(cell: Cell) -> bool:
    """Whether a caption speaks of a solver's working, and not of data."""
    words = set(words_of(cell))
    return bool(words & _WORKING) and not speaks_of_costs(cell)


def speaks_of_costs(cell: Cell) -> bool:
    words = set(words_of(cell))
    return bool(words & _COSTS) and not words & _TOTALS


def misspelt(heading: str) -> str | None:
    """The argument that an unknown heading all but spells."""
    names = [name for name in _NAMEABLE if len(name) > 5]
    close = difflib.get_close_matches("_".join(words_of(heading)), names, n=1, cutoff=0.85)
    return close[0] if close else None


class Vocabulary:
    """The meaning of headings. `columns` gives the user's own heading for an argument."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._chosen: dict[str, Meaning] = {}
        for name, heading in columns.items():
            meaning = Meaning(name) if name in _NAMEABLE else _argument(words_of(name))
            if meaning is None:
                raise InvalidInput(f"no table holds {quoted(name)}; {hint(name, _NAMEABLE)}")
            self._chosen[heading.strip().casefold()] = meaning
        self._unseen = set(self._chosen)
        self._mere_names: set[Cell] = set()

    def _telling_words(self, cell: Cell) -> tuple[str, ...]:
        """A heading's words; none for a mere name, of which there may be very many."""
        if cell not in self._mere_names:
            words = words_of(cell)
            if not _TELLING.isdisjoint(words):
                return words
            self._mere_names.add(cell)
        return ()

    def chosen(self, cell: Cell) -> Meaning | None:
        """What the user said that this heading means."""
        if not self._chosen:
            return None
        self._unseen.discard(str(cell).casefold())
        return self._chosen.get(str(cell).casefold())

    def check_all_seen(self) -> None:
        if self._unseen:
            raise InvalidInput(f"no column or sheet is headed {quoted(min(self._unseen))}")

    def _unless_taken(self, cell: Cell, meaning: Meaning | None) -> Meaning | None:
        return self.chosen(cell) or (None if meaning in self._chosen.values() else meaning)

    def of_route(self, cell: Cell) -> Meaning | None:
        """The meaning over a column of routes, or over a matrix: "capacity" is a route's."""
        words = self._telling_words(cell)
        return self._unless_taken(cell, (_argument(words) or _margin(words)) if words else None)

    def of_place(self, cell: Cell) -> Meaning | None:
        """The meaning over values for sources or for destinations: "capacity" is a supply."""
        words = self._telling_words(cell)
        meaning = self._unless_taken(cell, (_margin(words) or _argument(words)) if words else None)
        sides = ("supply", "demand", "shortage_cost", *_IN_KINDS)
        return meaning if meaning and meaning.name in sides else None

    def stage(self, cell: Cell) -> int | None:
        """For a heading over places, how far along they are, from FROM to TO."""
        if chosen := self.chosen(cell):
            return {"from": FROM, "to": TO}.get(chosen.name)
        words = [_singular(word) for word in words_of(cell)]
        if not all(word in _STAGE or word in _NAME_WORDS or word == "ship" for word in words):
            return None
        stages = {_STAGE[word] for word in words if word in _STAGE}
        stages = (stages & {FROM, TO}) or stages
        stage = stages.pop() if len(stages) == 1 else None
        taken = Meaning({FROM: "from", TO: "to"}.get(stage, "")) if stage is not None else None
        return None if taken in self._chosen.values() else stage

    def heads_names(self, cell: Cell) -> bool:
        words = [_singular(word) for word in words_of(cell)]
        usual = words and all(word in _STAGE or word in _NAME_WORDS for word in words)
        return self._unless_taken(cell, Meaning("name") if usual else None) == Meaning("name")


def _singular(word: str) -> str:
    return word[:-1] if word.endswith("s") and len(word) > 2 else word


def _margin(words: tuple[str, ...]) -> Meaning | None:
    rest = [word for word in words if word not in _MARGIN_EXTRAS]
    sides = {_MARGINS.get("".join(rest))} - {None} or {_MARGINS.get(word) for word in rest}
    side = sides.pop() if len(sides) == 1 else None
    return Meaning(side) if side else None


def _argument(words: tuple[str, ...]) -> Meaning | None:
    def named(phrase: tuple[str, ...]) -> str | None:
        kept = [word for word in phrase if word not in _ARGUMENT_EXTRAS]
        return _ARGUMENTS.get("_".join(kept)) or _ARGUMENTS.get("_".join(map(_singular, kept)))

    if name := named(words):
        return Meaning(name)
    if words[-1:] in (("km",), ("miles",)) and named(words[:-1]) == "distance":
        return Meaning("distance")
    if words and words[-1].isdecimal() and (name := named(words[:-1])) in _IN_STEPS:
        return Meaning(name, words[-1])
    for cut in (2, 1):
        for phrase, kind in ((words[:cut], words[cut:]), (words[-cut:], words[:-cut])):
            if kind and (name := _ARGUMENTS.get("_".join(phrase))) in _IN_KINDS:
                limit = {"max", "maximum", "limit"}
                name = "max_impurity" if limit & set(kind) else name
                return Meaning(name, " ".join(word for word in kind if word not in limit))
    return None
