"""Numbers and names as they appear on a picture, and the room that they take."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from netflow.engine._result import Result
from netflow.engine._wording import show

SMALL, NORMAL, LARGE = 7.0, 8.5, 10.0  # font sizes
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}

_LONGEST_NAME = 80


def number(value: Any, digits: int = 4) -> str:
    """A number to `digits` significant digits, but with its whole part in full unless very long."""
    value = float(value) + 0.0
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 1 <= abs(value) < 10 ** min(digits + 5, 12):
        places = max(0, digits - 1 - int(math.log10(abs(value))))
        text = f"{value:,.{places}f}"
        text = text.rstrip("0").rstrip(".") if places else text
    else:
        text = f"{value:.{digits}g}"
    return text.replace("-", "−")


def pair(x: Any, y: Any) -> str:
    """Such as "(120, 15)", or "(1,200; 15)" where a comma would mislead."""
    first, second = number(x, 5), number(y, 5)
    return f"({first}{';' if ',' in first + second else ','} {second})"


def share(part: Any, whole: Any) -> str:
    """Such as "40" when all of it is used, and "25 of 40" when not."""
    used, held = number(part), number(whole)
    return held if used == held else f"{used} of {held}"


def name(label: object) -> str:
    """A user's label. One that would fill the picture loses its middle."""
    return _shortened(show(label), _LONGEST_NAME)


def _shortened(text: str, letters: int) -> str:
    half = letters // 2
    return text if len(text) <= letters else f"{text[:half]}…{text[half + 1 - letters :]}"


def longest_name(labels: Sequence[object], size: float) -> float:
    """The width in points of the longest label; of a sample, if there are many."""
    sample = labels[:: 1 + len(labels) // 300]
    return text_width(max(map(name, sample), key=len, default=""), size)


def words(attribute: str) -> str:
    return attribute.replace("_at_", "_at_that_").replace("_", " ")


def headline(result: Result) -> str:
    """The numbers that sum a result up, such as "cost 785, time 15"."""
    values = result._summary()
    if values.get("optimal"):
        values.pop("lower_bound", None)  # it only repeats the optimum
    parts = [
        f"{words(key)} {number(value, 6)}"
        for key, value in values.items()
        if isinstance(value, (int, float, np.number)) and not isinstance(value, bool)
    ]
    return ", ".join(parts + ["not proved optimal"] * (values.get("optimal") is False))


def is_shortage(error: Exception) -> bool:
    """Whether it is goods that are short, and not a budget or a limit on impurity."""
    return f"{show(getattr(error, 'shortfall', None))} short" in str(error)


def explanation(error: Exception, remarks: list[str]) -> tuple[str, list[str]]:
    """The title for an error, and its message as the first remark."""
    title = type(error).__name__.lower()
    if is_shortage(error):
        title += f": {number(getattr(error, 'shortfall', 0), 6)} short"
    message = show(str(error))[:600].rstrip(".")
    return title, [f"{message[:1].upper()}{message[1:]}.", *remarks]


def part_shown(shown: int, count: int, what: str) -> list[str]:
    """The remark that owns up to leaving things out, if any are."""
    return [f"Showing {shown:,} of {count:,} {what}."] if shown < count else []


def text_width(text: str, size: float) -> float:
    """In points, with an allowance for the hinting that widens text on a screen."""
    font, measure = FontProperties(size=size), text_to_path.get_text_width_height_descent
    return 1.05 * max(measure(line, font, ismath=False)[0] for line in text.split("\n"))


def wrapped(text: str, size: float, width: float, most_lines: int = 99) -> str:
    """The text in lines of about `width` points. If they would be too many, it loses its middle."""
    needed = text_width(text, size)
    if needed <= width + 0.01:
        return text
    letters = max(8, int(0.95 * len(text) * width / needed))
    for kept in range(min(len(text), letters * max(most_lines, 1)), letters, -1):
        lines = textwrap.wrap(_shortened(text, kept), letters)
        if len(lines) <= most_lines:
            return "\n".join(lines)
    return _shortened(text, letters)
