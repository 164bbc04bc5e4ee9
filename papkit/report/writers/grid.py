"""A table as rows of entries, with what each format needs to line its numbers up on the decimal point."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, TypeAlias

from papkit.report.document import Cell, Column, Row, Table
from papkit.report.text import Text
from papkit.report.writers.edition import Edition

Alignment: TypeAlias = Literal["left", "right", "center"]

# One number, perhaps a bound, in brackets or a percentage. The tail is what follows its units digit.
NUMBER = re.compile(r"[(\[]?[<>]?[-−+]?\d[\d,]*(?P<tail>(?:\.\d+)?%?[)\]]?[*†]*)")
_HYPHEN_AS_MINUS = re.compile(r"(?<![^\s(\[<>e])-(?=\d)")
_TAIL_EMS = {".": 0.25, ")": 0.33, "]": 0.33, "%": 0.83}
_DIGIT_EMS = 0.5
_MOST_PADDING = 3
"""The characters by which lining numbers up may widen a column."""


@dataclass(frozen=True)
class Entry:
    text: Text
    column: int
    span: int = 1
    align: Alignment = "left"
    numeric: bool = False
    """Whether it is a figure in a column of numbers, and so stays on one line."""
    pad: float = 0.0
    """The ems to leave on its right."""
    value: float | None = None
    rows: int = 1
    """2 for words that run on into the row's second line, and 0 for the blank that they cover there."""


@dataclass(frozen=True)
class Line:
    kind: Literal["panel", "row", "below"]
    """A panel's heading; a row; or a row's second line."""
    entries: tuple[Entry, ...]
    indent: bool = False
    strong: bool = False
    ruled: bool = False
    """Whether a thin rule stands above it."""


@dataclass(frozen=True)
class Grid:
    groups: tuple[Entry, ...]
    """The upper row of headings; empty if no column has a group."""
    headings: tuple[Entry, ...]
    lines: tuple[Line, ...]

    def columns(self, kept: Sequence[int]) -> "Grid":
        """Just those columns."""

        def keep(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
            covered = ([i for i, at in enumerate(kept) if 0 <= at - e.column < e.span] for e in entries)
            return tuple(
                replace(e, column=c[0], span=len(c)) for e, c in zip(entries, covered, strict=True) if c
            )

        lines = tuple(replace(line, entries=keep(line.entries)) for line in self.lines)
        return Grid(keep(self.groups), keep(self.headings), lines)

    def holds_next(self, index: int) -> bool:
        """Whether a page must not end after this line."""
        following = self.lines[index + 1 : index + 2]
        return bool(following) and (self.lines[index].kind == "panel" or following[0].kind == "below")


def signed(numbers: str) -> str:
    """With minus signs for hyphens."""
    return _HYPHEN_AS_MINUS.sub("−", numbers)


def grid(edition: Edition, table: Table, *, minus_signs: bool = True) -> Grid:
    """Without `minus_signs`, negative numbers keep the hyphen that programs read."""
    rows = tuple(_rows(table))
    columns: list[list[str]] = [[] for _ in table.columns]
    for entry in (entry for row in rows for line in row for entry in line.entries if entry.span == 1):
        columns[entry.column].append(edition.plain(entry.text))
    aligned = [_alignment(column, texts) for column, texts in zip(table.columns, columns, strict=True)]
    tails = [_shared_tail(texts) for texts in columns]

    def placed(entry: Entry, row: Sequence[Line]) -> Entry:
        align = aligned[entry.column]
        if align == "left":
            return entry
        printed = edition.plain(entry.text)
        text = signed(entry.text) if minus_signs and isinstance(entry.text, str) else entry.text
        if entry.span > 1 or not any(map(str.isdigit, printed)):
            return replace(entry, text=text, align="center" if entry.span > 1 else align)
        pad = 0.0
        if align == "right" and NUMBER.fullmatch(printed):
            pair = (other for line in row for other in line.entries if other.column == entry.column)
            pad = (tails[entry.column] or max(_tail(edition.plain(it.text)) for it in pair)) - _tail(printed)
        return replace(entry, text=text, align=align, numeric=True, pad=round(pad, 2))

    return Grid(
        _groups(table.columns),
        tuple(Entry(column.heading, at, align=aligned[at]) for at, column in enumerate(table.columns)),
        tuple(
            replace(line, entries=tuple(placed(entry, row) for entry in line.entries))
            for row in rows
            for line in row
        ),
    )


def _alignment(column: Column, texts: list[str]) -> Alignment:
    """Single numbers line up on the point; intervals and words are centred."""
    if column.align == "left":
        return "left"
    filled = [text for text in texts if text]
    return "right" if 2 * sum(bool(NUMBER.fullmatch(text)) for text in filled) >= len(filled) else "center"


def _shared_tail(texts: list[str]) -> float | None:
    """None for numbers of such different sizes that only those of one row are lined up, to save width."""
    numbers = [number for number in map(NUMBER.fullmatch, texts) if number]
    if not numbers:
        return None
    lined_up = max(number.start("tail") for number in numbers) + max(
        len(number["tail"]) for number in numbers
    )
    return max(map(_tail, texts)) if lined_up - max(map(len, texts)) <= _MOST_PADDING else None


def _tail(text: str) -> float:
    number = NUMBER.fullmatch(text)
    return sum(_TAIL_EMS.get(character, _DIGIT_EMS) for character in number["tail"]) if number else 0.0


def _groups(columns: Sequence[Column]) -> tuple[Entry, ...]:
    if not any(column.group for column in columns):
        return ()
    entries: list[Entry] = []
    for group, members in groupby(range(len(columns)), key=lambda at: columns[at].group):
        places = list(members)
        entries += (
            [Entry(group, places[0], len(places), "center")] if group else [Entry("", at) for at in places]
        )
    return tuple(entries)


def _rows(table: Table) -> Iterator[tuple[Line, ...]]:
    count = len(table.columns)
    for index, panel in enumerate(table.panels):
        if panel.heading:
            yield (Line("panel", (Entry(panel.heading, 0, count),)),)
        for position, row in enumerate(panel.rows):
            cells = _cells(row, count)
            ruled = index > 0 and position == 0 and not panel.heading
            first = Line("row", _entries(cells), row.indent, row.strong, ruled)
            yield _two_lines(table, first, cells) if any(cell.below for cell in cells) else (first,)


def _two_lines(table: Table, first: Line, cells: Sequence[Cell]) -> tuple[Line, Line]:
    """A label that wraps must not push a standard error away from its estimate, so it spans both lines."""
    below = _entries([replace(cell.below or Cell(""), span=cell.span) for cell in cells])
    tall = {entry.column for entry in below if not entry.text and table.columns[entry.column].align == "left"}

    def spanning(entries: tuple[Entry, ...], rows: int) -> tuple[Entry, ...]:
        return tuple(replace(entry, rows=rows) if entry.column in tall else entry for entry in entries)

    return replace(first, entries=spanning(first.entries, 2)), Line("below", spanning(below, 0), first.indent)


def _cells(row: Row, count: int) -> list[Cell]:
    """The row's cells, filled up with blanks."""
    cells = [cell if isinstance(cell, Cell) else Cell(cell) for cell in row.cells]
    spare = count - sum(cell.span for cell in cells)
    if spare < 0:
        raise ValueError(f"A row has {count - spare} cells, and its table {count} columns.")
    return cells + [Cell("")] * spare


def _entries(cells: Sequence[Cell]) -> tuple[Entry, ...]:
    entries, column = [], 0
    for cell in cells:
        entries.append(Entry(cell.text, column, cell.span, value=cell.value))
        column += cell.span
    return tuple(entries)
