"""Numbers and labels as they appear in messages and tables."""

from __future__ import annotations

import unicodedata
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

# Control codes and line separators, and the marks that reorder the text around them.
_UNPRINTABLE_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def show(value: object) -> str:
    """A number to ten significant digits (integers in full), or a label with inert controls."""
    if isinstance(value, (float, np.floating)):
        return f"{value:.10g}"
    if isinstance(value, int) and value.bit_length() > 1024:
        return f"an integer of {value.bit_length()} bits"
    text = str(value)
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1]
        if letter in _REORDERING or unicodedata.category(letter) in _UNPRINTABLE_CATEGORIES
        else letter
        for letter in text
    )


def counted(count: int, noun: str) -> str:
    """Such as "1 route" or "1,200 routes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(noun: str, labels: Sequence[Hashable], chosen: Iterable[int], most: int = 6) -> str:
    """Such as "node A", "nodes A and B" or "nodes A, B and 7 more"."""
    positions = list(chosen)
    names = [show(labels[position]) for position in positions[:most]]
    if len(positions) > most:
        names.append(f"{len(positions) - most:,} more")
    if len(names) <= 1:
        return f"{noun} {names[0]}" if names else f"no {noun}"
    return f"{noun}s {', '.join(names[:-1])} and {names[-1]}"


def shortage(who: str, count: int, need: int | float, shortfall: int | float) -> str:
    """The sentence that explains an infeasible cut of `count` places."""
    verb, them = ("needs", "it") if count == 1 else ("need", "them")
    return (
        f"{who} {verb} {show(need)}, but at most {show(need - shortfall)} can reach {them}: "
        f"{show(shortfall)} short"
    )
