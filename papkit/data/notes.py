"""What the reader tells of a table: what it detected, what looks wrong, and which column is not there."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from papkit.data.column import Column
from papkit.data.formats.raw import Note, detected
from papkit.data.spelling import excerpt, name_key, number_label
from papkit.data.table import Table
from papkit.errors import DataError, Location, PlanError
from papkit.results.notes import Notice
from papkit.words import counted, listed, quoted

FORMS = {
    "decimal-comma": "a comma was read as the decimal mark",
    "thousands": "digits were found to be grouped in thousands",
    "percent": "percentages were read as shares, so that 45% is 0.45",
    "currency": "currency signs were dropped",
    "brackets": "numbers in brackets were read as negative, as accountants write them",
    "windows-1252": "text that is not UTF-8 was read as Windows-1252 (`data.encoding` states another)",
    "dates-day-first": "dates were read with the day before the month",
    "dates-month-first": "dates were read with the month before the day",
    "days": "dates were read as the number of days since 1970",
    "dates-unclear": "dates were brought to one spelling",
}
_PADDED = "ids that differ only in zeros, such as 07 and 7, or 1.1 and 1.10, are taken to be different ids"

_USUAL_CODE = re.compile(r"-(?:[1-9]|6{2,}|7{2,}|8{2,}|9+[5-9])|7{2,}|8{2,}|9+[6-9]")
# A code stands out if it is this many times the other values' range away from them.
_FAR = 1.0


def table_notes(table: Table, hidden: Collection[str]) -> Iterator[Note]:
    """`hidden` are the columns whose values a blind run must not use."""
    yield from table.notes
    readings = {name: reading for name, reading in table.readings.items() if name not in hidden}
    yield from [table.subtotals[name] for name in readings if name in table.subtotals][:1]
    for form, finding in (*FORMS.items(), ("padded-ids", _PADDED)):
        if names := [name for name, reading in readings.items() if form in reading.forms]:
            sentence = f"In {quoted(names, most=5)} of {table.origin.file}, {finding}."
            yield (
                detected("cells", form, sentence) if form in FORMS else Notice(topic="ids", message=sentence)
            )
    for reading in readings.values():
        column = reading.column
        yield from _rounded_ids(column) if column.role == "label" else _likely_codes(column)


def absent_column(
    name: str, at: Location | None, tables: Sequence[Table], others: Sequence[str] = (), fix: str = ""
) -> PlanError:
    """`others` are further names that could have been meant."""
    headers = [header for table in tables for header in table.headers if header]
    known = {name_key(other): other for other in (*others, *headers[:5000]) if other != name}
    files = listed(table.origin.file for table in tables)
    if close := difflib.get_close_matches(name_key(name), known, n=1):
        fix = f"Did you mean `{excerpt(known[close[0]])}`?"
    elif len(headers) <= 1:
        fix = f"It has {counted(len(headers), 'column')}: check `data.delimiter` and `data.header_row`."
    elif not any(table.readings for table in tables):
        fix = (
            f"Its columns are {quoted(map(excerpt, headers), most=6)}. If those are not its names, state "
            "`data.header_row` or `data.encoding`; if they are, use `data.rename`."
        )
    elif not name.isascii() and not all(map(str.isascii, headers)):
        fix = "If the file is not UTF-8 or Windows-1252, state `data.encoding`; else use `data.rename`."
    fix = (
        fix or "Add it to the data, define it under `variables`, or give its name there under `data.rename`."
    )
    return PlanError(at, f"{files} {'has' if len(tables) == 1 else 'have'} no column `{name}`.", fix)


def require_columns(table: Table, headers: Mapping[str, str], at: Location, fix: str) -> None:
    """`headers` is `name in the plan: name in the table`. Each must fit one column."""
    for name, header in headers.items():
        if name in table.repeated:
            raise DataError.of([table.repeated[name]])
        if name not in table.readings:
            raise absent_column(header, at, [table], fix=fix)


def _likely_codes(column: Column) -> Iterator[Notice]:
    values = column.values[~np.isnan(column.values)]
    if column.role == "categorical" or not len(values):
        return
    if not any(_USUAL_CODE.fullmatch(number_label(float(end))) for end in (values.min(), values.max())):
        return
    distinct = np.unique(values).tolist()
    low, high = _code_run(distinct), _code_run(distinct[::-1])
    for kept_low, kept_high in ((low, high), (low, 0), (0, high)):
        codes = [*distinct[:kept_low], *distinct[len(distinct) - kept_high :]]
        rest = distinct[kept_low : len(distinct) - kept_high]
        if codes and len(rest) > 1 and all(_stands_out(code, rest) for code in codes):
            rows = counted(int(np.isin(values, codes).sum()), "row")
            message = (
                f"`{column.name}` has {quoted(map(number_label, codes))} in {rows}, far from "
                "its other values. If that means missing, list it under `data.missing_values`."
            )
            yield Notice(topic="missing-code", message=message, flagged=True)
            return


def _code_run(ordered: Sequence[float]) -> int:
    """How many of the first values look like codes."""
    return next(
        (n for n, value in enumerate(ordered[:6]) if not _USUAL_CODE.fullmatch(number_label(value))), 0
    )


def _stands_out(code: float, rest: Sequence[float]) -> bool:
    gap = max(rest[0] - code, code - rest[-1])
    # Below values that are never negative, -9 and -99 stand out however wide their range.
    return gap > max(_FAR * (rest[-1] - rest[0]), 1) or (code <= -7 and rest[0] >= 0)


def _rounded_ids(column: Column) -> Iterator[Notice]:
    long = [text for text in column.texts if len(text) > 15 and text.isdecimal() and text[0] != "0"]
    if (
        len(long) > 2
        and not any(text[15:].strip("0") for text in long)
        and any(text[14] != "0" for text in long)
    ):
        message = (
            f"Every long id in `{column.name}` is all zeros after its 15th digit, as when a spreadsheet has "
            "rounded them. Different ids may have become one: compare them with their source."
        )
        yield Notice(topic="ids", message=message, flagged=True)
