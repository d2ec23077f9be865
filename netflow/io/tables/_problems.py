"""From the content of files to sheets, and from sheets to a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.io._decoding import decode
from netflow.io._problem import MODELS, Problem, described, quoted
from netflow.io.tables._delimited import split_text
from netflow.io.tables._networks import is_network, network_arguments
from netflow.io.tables._numerals import MARK_NAMES
from netflow.io.tables._sheet import Sheet
from netflow.io.tables._survey import survey_sheets
from netflow.io.tables._transportation import transportation_arguments
from netflow.io.tables._words import Vocabulary
from netflow.io.tables._workbook import is_workbook, read_workbook


class Table(NamedTuple):
    """A file's sheets, and what should be said of how they were decoded."""

    sheets: list[Sheet]
    remark: str = ""


def read_table(
    data: bytes, encoding: str | None, wanted: Sequence[str], cells: str | None
) -> Table:
    if is_workbook(data):
        table = Table(read_workbook(data, wanted))
    elif wanted:
        raise InvalidInput(f"it is not a workbook, so it has no sheet {quoted(wanted[0])}")
    else:
        text = decode(data, encoding)
        remark = f"text taken for {text.guess} (--encoding sets it)" if text.guess else ""
        table = Table([split_text(text.content)], remark)
    if cells is not None:
        for sheet in table.sheets:
            sheet.crop(cells)
    return table


# Sums that only test a guess may overflow; the data that is used is checked in the end.
@np.errstate(over="ignore", invalid="ignore")
def table_problem(
    tables: Sequence[Table],
    model: str | None,
    columns: Mapping[str, str],
    decimal: str | None,
    given: dict[str, Any],
) -> Problem:
    """The problem that the tables hold together. The `given` arguments override their own."""
    sheets = [sheet for table in tables for sheet in table.sheets]
    if decimal is not None:
        marks = [mark for mark, name in MARK_NAMES.items() if decimal in (mark, name)]
        if not marks:
            raise InvalidInput(f'decimal is {quoted(decimal)}; it must be "point" or "comma"')
        for sheet in sheets:
            sheet.habits["decimal mark"] = marks[0], f"--decimal is {decimal}"
    words = Vocabulary(columns)
    survey = survey_sheets(sheets, words)
    if model is None and "source" in given:
        model = "max_flow"
    model = model or ("min_cost_flow" if is_network(survey) else "transport")
    given = dict(given)
    build = transportation_arguments if model in MODELS else network_arguments
    arguments = build(survey, model, given)
    words.check_all_seen()
    remarks = dict.fromkeys([*survey.remarks, *(table.remark for table in tables)])
    return described(model, arguments | given, *remarks)
