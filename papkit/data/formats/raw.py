"""What a reader is asked for, and what it gives."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from papkit.data.column import DOUBLE, Origin
from papkit.data.spelling import name_key, tidy
from papkit.plan.fields import canonical_label
from papkit.plan.models import Data
from papkit.results.notes import Decision, Notice
from papkit.stats.arrays import Codes

LAST_ROWS = 12

Note = Decision | Notice
Cells = NDArray[Any]
"""Bytes from a text file, numbers, or objects: text, numbers, dates, and `None` for a blank."""


@dataclass(frozen=True)
class Request:
    names: tuple[str, ...] = ()
    """The columns wanted. They also show where the header is."""
    settings: Data = field(default_factory=Data)
    everything: bool = False
    """Read the other columns too."""
    header_only: bool = False
    ids: tuple[str, ...] = ()
    """The columns in which the spelling of a number counts."""

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(name_key, self.names))

    def matches(self, headers: Sequence[str]) -> int:
        """How many of the wanted columns these are."""
        return len(self.keys.intersection(map(name_key, headers))) if self.keys else 0

    def positions(self, headers: Sequence[str]) -> list[int]:
        if self.header_only:
            return []
        return [place for place, name in enumerate(headers) if self.everything or name_key(name) in self.keys]


@dataclass(frozen=True, eq=False)
class RawColumn:
    cells: Cells
    value_labels: Mapping[str, str] = field(default_factory=dict)
    factor: bool = False
    """The file marks it as categories."""
    exact_below: float = DOUBLE
    picks: Codes | None = None
    """If set, `cells` holds each distinct cell once, and this is each row's place among them."""

    def first(self, rows: int) -> Self:
        if self.picks is None:
            return replace(self, cells=self.cells[:rows])
        return (
            self
            if rows == len(self.picks)
            else replace(self, cells=self.cells[self.picks[:rows]], picks=None)
        )


@dataclass(frozen=True)
class LastRow:
    """One of a table's last rows, whole, for telling totals and footnotes from data."""

    cells: Sequence[str]
    after_gap: bool = False


@dataclass(frozen=True, eq=False)
class RawTable:
    headers: Sequence[str]
    columns: Mapping[int, RawColumn]
    """By position among the headers."""
    origin: Origin
    labels: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sample: Sequence[str] = ()
    """Text cells from the first rows of all columns, which may show the decimal mark."""
    delimiter: str | None = None
    short: NDArray[np.bool_] | None = None
    """The rows that have fewer cells than the header."""
    last_rows: Sequence[LastRow] = ()


def detected(topic: str, choice: str, reason: str) -> Decision:
    return Decision(topic=f"data-{topic}", choice=choice, source="papkit", reason=reason)


def objects(cells: Sequence[Any]) -> Cells:
    array = np.empty(len(cells), dtype=object)
    array[:] = cells
    return array


def numbered_rows(file: str, count: int) -> Origin:
    return Origin(file, np.arange(1, count + 1), "row")


def value_labels(labels: Mapping[Any, str | None]) -> dict[str, str]:
    """`level: text`, with levels spelt as `Column.categories` spells them."""
    return {canonical_label(code): tidy(text) for code, text in labels.items() if text and tidy(text)}


def moments(numbers: Cells, start: dt.datetime, step: float) -> Cells:
    """Dates from counts of `step` seconds since `start`. A count beyond the calendar stays a number."""

    def moment(count: float) -> dt.datetime | float:
        try:
            return start + dt.timedelta(milliseconds=round(count * step * 1000))
        except (OverflowError, ValueError):
            return count

    distinct, codes = np.unique(numbers, return_inverse=True)
    return objects([moment(count) for count in distinct.tolist()])[codes]
