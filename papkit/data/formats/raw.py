"""What a reader is asked for, and what it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from papkit.data.column import DOUBLE, Origin
from papkit.data.spelling import name_key
from papkit.plan.models import Data
from papkit.results.notes import Decision, Notice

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

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(name_key, self.names))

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
    return Decision(topic=topic, choice=choice, source="papkit", reason=reason)


def objects(cells: Sequence[Any]) -> Cells:
    array = np.empty(len(cells), dtype=object)
    array[:] = cells
    return array


def numbered_rows(file: str, count: int) -> Origin:
    return Origin(file, np.arange(1, count + 1), "row")
