"""Rows at the foot of a table that are not data: totals and footnotes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from papkit.data.column import Column
from papkit.data.formats.raw import LastRow, Note, RawTable, detected
from papkit.data.numerals import numeral
from papkit.data.spelling import excerpt
from papkit.results.notes import Notice

SUM_ROUNDING = 1e-3
"""The share by which a printed total may differ from the sum of the printed numbers."""

_TOTAL = (
    r"(?:grand |sub-?|overall )?total(?:s|e|es|t)?|totaal|(?:gesamt)?summe|ergebnis"
    r"|(?:ins)?gesamt(?:ergebnis)?|итого|всего|合计|总计|合計"
)
# These could be a name or a label too, so they count only where the row's numbers agree.
_SUMMARY = r"sum|suma|soma|somme|all|overall|mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|σ"
_CLOSE = r"(?:\W*|[ :]+[(\d].*| g[eé]n[eé]ral| geral)"
_TOTAL_ROW = re.compile(rf"\W*(?:{_TOTAL}){_CLOSE}", re.IGNORECASE)
_SUMMARY_ROW = re.compile(rf"\W*(?:{_SUMMARY}){_CLOSE}", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"(?:notes?|sources?|quelle|fuente|anmerkung(?:en)?) ?:|[#*] |```|\(\d+ rows", re.IGNORECASE
)


@dataclass(frozen=True)
class Footer:
    rows: int
    notes: tuple[Note, ...]


def find_footer(raw: RawTable, columns: Mapping[int, Column]) -> Footer:
    """`columns` are those that the plan uses, by position."""
    total, last = len(raw.origin.lines), _candidates(raw)
    runs = (_kinds(last[start:], total, columns, len(raw.headers)) for start in range(len(last)))
    kinds = next(filter(None, runs), [])
    notes: list[Note] = [
        detected("footer", kind, f"{_where(raw, row)} holds {kind}, not data, and was left out.")
        for row, kind in enumerate(kinds, start=total - len(kinds))
    ]
    if len(kinds) < len(last) and (word := _word(last[-1 - len(kinds)], columns, _TOTAL_ROW)):
        message = (
            f"{_where(raw, total - 1 - len(kinds))} says `{excerpt(word)}`, but its numbers are no totals, "
            "so it is kept as data. If it is not, delete it."
        )
        notes.append(Notice(topic="footer", message=message, flagged=True))
    return Footer(len(kinds), tuple(notes))


def _candidates(raw: RawTable) -> list[LastRow]:
    """The last rows. One with a word that the first rows repeat is data, and so is all above it."""
    count = min(len(raw.last_rows), len(raw.origin.lines) - 1)
    repeated = (text for text, times in Counter(raw.sample).items() if times > 3)
    labels = {text for text in repeated if _TOTAL_ROW.fullmatch(text) or _SUMMARY_ROW.fullmatch(text)}
    rows = takewhile(lambda row: labels.isdisjoint(map(str.strip, row.cells)), reversed(raw.last_rows))
    return list(rows)[: max(count, 0)][::-1]


def _kinds(rows: Sequence[LastRow], total: int, columns: Mapping[int, Column], width: int) -> list[str]:
    """What each of these last rows is, judged against the data above them; empty if any is data."""
    top, kinds = total - len(rows), []
    for row, last in enumerate(rows, start=top):
        kind = _kind(last, row, top, columns, rows[0].after_gap or last.after_gap, width)
        if kind is None:
            return []
        kinds.append(kind)
    return kinds


def _where(raw: RawTable, row: int) -> str:
    return f"{raw.origin.cite(row).capitalize()} of {raw.origin.file}"


def _kind(
    last: LastRow, row: int, top: int, columns: Mapping[int, Column], apart: bool, width: int
) -> str | None:
    """`row` is its place in the columns, whose data end before `top`."""
    filled = [cell.strip() for cell in last.cells if cell.strip()]
    total, summary = (_word(last, columns, pattern) for pattern in (_TOTAL_ROW, _SUMMARY_ROW))
    if not (total or summary):
        if len(filled) == 1 and width > 1 and last.cells[0].strip() and numeral(filled[0]) is None:
            return "a note" if (apart and " " in filled[0]) or _FOOTNOTE.match(filled[0]) else None
        if not all(map(numeral, filled)):
            return None
    numeric = [column for column in columns.values() if not np.isnan(column.values[row])]
    if not (total or summary):
        return "totals" if _is_bare_total(numeric, columns, row, top) else None
    if any(_is_sum(column, row, top) for column in numeric) or _has_mean(numeric, row, top):
        return "totals"
    out_of_place = any(_is_out_of_place(column, row, top) for column in columns.values())
    return "totals" if (out_of_place and apart) or (total and (out_of_place or apart)) else None


def _is_bare_total(numeric: Sequence[Column], columns: Mapping[int, Column], row: int, top: int) -> bool:
    """With no word to say so, every number but a running id must be its column's sum, and more must fit."""
    counted = [column for column in numeric if not _is_running_number(column, row)]
    if not counted or not all(_is_sum(column, row, top) for column in counted):
        return False
    return len(counted) + sum(_is_out_of_place(column, row, top) for column in columns.values()) >= 2


def _word(last: LastRow, columns: Mapping[int, Column], pattern: re.Pattern[str]) -> str | None:
    """The row's first text that is such a word, unless it is a label that other rows have too."""
    for position, cell in enumerate(last.cells[:50]):
        if pattern.fullmatch(text := cell.strip()):
            column = columns.get(position)
            if column is None or column.codes is None or text not in column.texts:
                return text
            if np.count_nonzero(column.codes == column.texts.index(text)) == 1:
                return text
    return None


def _is_sum(column: Column, row: int, top: int) -> bool:
    """Whether the cell is the sum of at least three numbers above it, but for rounding."""
    above, cell = column.values[:top], column.values[row]
    with np.errstate(over="ignore", invalid="ignore"):
        total = above.sum(where=~np.isnan(above))
        return bool(
            cell
            and abs(cell - total) <= SUM_ROUNDING * abs(total)
            and np.count_nonzero(np.nan_to_num(above)) > 2
        )


def _has_mean(columns: Sequence[Column], row: int, top: int) -> bool:
    """Whether a column of whole numbers ends in their mean, or two other columns in theirs."""
    evidence = 0
    for column in columns:
        above, cell = column.values[:top], column.values[row]
        above = above[~np.isnan(above)]
        with np.errstate(over="ignore", invalid="ignore"):
            if len(above) > 2 and above.std() > 0 and abs(cell - above.mean()) <= 0.011 * above.std():
                evidence += 2 if cell % 1 and not np.any(above % 1) else 1
    return evidence >= 2


def _is_out_of_place(column: Column, row: int, top: int) -> bool:
    """A blank in a column that has no other, or text in a column of numbers."""
    if column.missing[row]:
        return not column.missing[:top].any()
    return bool(np.isnan(column.values[row])) and not column.wordy[:top].any()


def _is_running_number(column: Column, row: int) -> bool:
    return row > 1 and bool(np.all(np.diff(column.values[row - 2 : row + 1]) == 1))
