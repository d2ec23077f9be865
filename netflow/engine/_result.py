"""What all results share: immutability, pickling, printing and `verify`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from netflow.engine._checks import failure
from netflow.engine._errors import InvalidInput
from netflow.engine._numbers import frozen
from netflow.engine._wording import counted, show

# Told how much of a long job is done, and out of how much if that is known.
Progress = Callable[[int, int | None], None]

_PRINTED_ROWS = 10
_NOTEBOOK_ROWS = 30


def check_progress(progress: Any) -> None:
    """Refuse the argument `progress` before any work is done, unless it is None or callable."""
    if not (progress is None or callable(progress)):
        raise InvalidInput(
            f"progress is a {type(progress).__name__}; it must be a function of (done, total)"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The base of every result. Subclasses are frozen dataclasses with `eq` and `repr` off."""

    _headline: ClassVar[tuple[str, ...]] = ()  # the attributes that sum the result up
    _row_noun: ClassVar[str] = "row"

    def __post_init__(self) -> None:
        state = self.__dict__
        for name, value in state.items():
            if type(value) is np.ndarray:
                state[name] = frozen(value)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def _verify(self) -> None:
        """Raise unless the result is right, using no solver."""
        raise NotImplementedError

    def _row_count(self) -> int:
        """The number of rows in the result's table."""
        raise NotImplementedError

    def _columns(self, most: int | None = None) -> dict[str, Sequence[Any]]:
        """The result's table, or its first `most` rows, as lists of Python values by heading."""
        raise NotImplementedError

    def _summary(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self._headline}
        return {name: value for name, value in values.items() if value is not None}

    def __repr__(self) -> str:
        parts = [f"{name}={show(value)}" for name, value in self._summary().items()]
        parts.append(counted(self._row_count(), self._row_noun))
        return f"{type(self).__name__}({', '.join(parts)})"

    def __str__(self) -> str:
        columns = [
            [name, *map(show, values)] for name, values in self._columns(_PRINTED_ROWS).items()
        ]
        widths = [max(map(len, column)) for column in columns]
        rows = ["  " + "  ".join(map(str.rjust, row, widths)) for row in zip(*columns)]
        left_out = self._row_count() - _PRINTED_ROWS
        if left_out > 0:
            rows.append(f"  and {left_out:,} more")
        return "\n".join([repr(self), *(rows if self._row_count() else [])])

    def _repr_html_(self) -> str:
        from html import escape

        def row(tag: str, cells: Any) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(show(cell))}</{tag}>' for cell in cells)}</tr>"

        columns = self._columns(_NOTEBOOK_ROWS)
        caption = repr(self)
        if self._row_count() > _NOTEBOOK_ROWS:
            caption += f"; the first {_NOTEBOOK_ROWS} are shown"
        body = "".join(row("td", cells) for cells in zip(*columns.values()))
        # The classes keep MathJax from reading "$" in a label as mathematics.
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<caption>{escape(caption)}</caption>"
            f"<thead>{row('th', columns)}</thead><tbody>{body}</tbody></table>"
        )

    def to_pandas(self) -> Any:
        """The result's table as a pandas DataFrame. It needs pandas, which is optional."""
        import pandas

        return pandas.DataFrame(self._columns())


def verify(result: Result) -> None:
    """Check a result against its problem in plain NumPy, with no solver.

    Feasibility and the stated values are always checked; so is optimality, wherever the result
    carries potentials or a cut that prove it. Whole-number data is checked exactly.

    Parameters
    ----------
    result : Result
        What any primitive or model returned.

    Raises
    ------
    InvalidInput
        If the result is wrong; the message says where.

    Examples
    --------
    >>> import netflow as nf
    >>> nf.verify(nf.min_cost_flow(nf.Network([0], [1], supply=[2, -2], cost=5)))
    """
    if not isinstance(result, Result):
        raise InvalidInput(f"result is a {type(result).__name__}; it must be a netflow result")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            result._verify()
    except InvalidInput:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # A result that was edited, or loaded from a damaged file, can hold anything at all.
        raise failure(f"its values do not fit together ({error})") from error
