"""One column of a table, and its readings as numbers, categories and ids."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from papkit.data.categories import Categories, combine, compacted, recoded, reordered
from papkit.data.dates import DateOrder
from papkit.data.spelling import TRUTHS, WHOLE, excerpt, label_key, number_label
from papkit.errors import DataError, Location, PlanError
from papkit.plan.fields import canonical_label
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.words import counted, quoted

__all__ = ["Categories", "Column", "Flaw", "Origin", "combine"]

Role = Literal["categorical", "numeric", "label"]

# Whole numbers from these sizes on may have lost digits before papkit sees them.
DOUBLE, SPREADSHEET, SINGLE = 2.0**53, 1e15, 2.0**24

CORRECT_OR_DECLARE = "Correct it or, if it means missing, list it under `data.missing_values`."


@dataclass(frozen=True, eq=False)
class Origin:
    """Where rows stand in a file."""

    file: str
    lines: Codes
    word: Literal["line", "row"] = "line"

    def take(self, rows: Codes | Bools) -> Self:
        return replace(self, lines=self.lines[rows])

    def locate(self, row: int) -> Location:
        return Location(self.file, int(self.lines[row]))

    def cite(self, row: int) -> str:
        return f"{self.word} {self.lines[row]}"


@dataclass(frozen=True, eq=False)
class Flaw:
    """Rows with no usable value. They become an error only where something uses them."""

    rows: Bools
    problem: str
    """With `cells`, what follows "`age` has `x`, "; else a whole clause."""
    fix: str
    cells: "Column | None" = None

    def take(self, rows: Codes | Bools) -> Self:
        cells = None if self.cells is None else self.cells.take(rows)
        return replace(self, rows=self.rows[rows], cells=cells)

    def within(self, rows: Bools) -> Self:
        return replace(self, rows=self.rows & rows)

    def error(self, at: Location | None, origin: Origin | None) -> DataError:
        origin = origin if self.cells is None else self.cells.origin
        rows = np.flatnonzero(self.rows)
        first = int(rows[np.argmin(origin.lines[rows]) if origin else 0])
        if self.cells is None:
            where = f" (first: {origin.cite(first)} of {origin.file})" if origin else ""
            return DataError(at, f"{self.problem} in {counted(len(rows), 'row')}{where}.", self.fix)
        cell = self.cells.text(first)
        found = f"`{self.cells.name}` has `{excerpt(cell)}`" if cell else f"`{self.cells.name}` is blank"
        where = f" in {origin.cite(first)}" if origin else ""
        others = f" ({counted(len(rows), 'such row')} in all)" if len(rows) > 1 else ""
        message = f"{found}{where}, {self.problem}{others}."
        return DataError(origin.locate(first) if origin else at, message, self.fix)


@dataclass(frozen=True, eq=False)
class Column:
    """A cell is a number, a text, both (the id `007`) or neither (missing).

    The readings judge only the rows held, so `take` the rows in use first. `at` is the plan key that asks.
    """

    name: str
    values: Floats
    """NaN where a cell is no number."""
    codes: Codes | None = None
    """Each cell's place in `texts`, or −1."""
    texts: Sequence[str] = ()
    origin: Origin | None = None
    role: Role | None = None
    """What the plan says of it. A `label` names arms, blocks or units, so it may mix numbers and text."""
    value_labels: Mapping[str, str] = field(default_factory=dict)
    """`level: text`, from Stata or SPSS."""
    flaws: tuple[Flaw, ...] = ()
    exact_below: float = DOUBLE
    dates: DateOrder | None = None
    """Set if the texts are dates: how the file spelt them."""
    noise: bool = False
    """Made up for a blind run, so it stands in for numbers and labels alike."""

    @classmethod
    def of_numbers(cls, name: str, values: Floats) -> Self:
        return cls(name, np.asarray(values, dtype=np.float64))

    @classmethod
    def of_labels(cls, name: str, codes: Codes, labels: Sequence[str]) -> Self:
        codes = np.asarray(codes, dtype=np.intp)
        values = np.array([*map(label_number, labels), np.nan])[codes]
        return cls(name, values, codes, tuple(labels), role="label")

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def missing(self) -> Bools:
        return np.isnan(self.values) & ~self.wordy & ~self.flawed

    @property
    def wordy(self) -> Bools:
        """The cells that are text and no number."""
        if self.codes is None:
            return np.zeros(len(self), dtype=bool)
        return np.isnan(self.values) & (self.codes >= 0)

    @property
    def flawed(self) -> Bools:
        return np.logical_or.reduce([np.zeros(len(self), dtype=bool), *(flaw.rows for flaw in self.flaws)])

    def take(self, rows: Codes | Bools) -> Self:
        return replace(
            self,
            values=self.values[rows],
            codes=None if self.codes is None else self.codes[rows],
            origin=self.origin and self.origin.take(rows),
            flaws=tuple(flaw.take(rows) for flaw in self.flaws if flaw.rows[rows].any()),
        )

    def text(self, row: int) -> str:
        """One cell; empty if it is missing."""
        if self.codes is not None and self.codes[row] >= 0:
            return self.texts[self.codes[row]]
        return "" if np.isnan(self.values[row]) else number_label(float(self.values[row]))

    def flaw(self, rows: Bools, problem: str, fix: str) -> Flaw:
        """A flaw that quotes this column's cells."""
        return Flaw(rows, problem, fix, replace(self, flaws=()))

    def check(self, at: Location | None) -> Self:
        """Raise the first flaw, if there is one."""
        for flaw in self.flaws:
            if flaw.rows.any():
                raise flaw.error(at, self.origin)
        return self

    def numbers(self, at: Location | None) -> Floats:
        """NaN where missing. Yes and no are 1 and 0; other text is an error."""
        return self.as_numbers().check(at).values.copy()

    def as_numbers(self) -> "Column":
        """With its text as flaws."""
        wordy = self.wordy
        if self.codes is None or not wordy.any():
            return self
        values = self.values
        if np.isin(values[~np.isnan(values)], (0, 1)).all():
            truths = np.array([*(TRUTHS.get(text.casefold(), np.nan) for text in self.texts), np.nan])
            values = np.where(wordy, truths[self.codes], values)
        stray = wordy & np.isnan(values)
        fix = CORRECT_OR_DECLARE
        if np.isnan(self.values).all():
            fix += ' To make numbers of labels, define a variable such as `x == "label"`.'
        flaws = (self.flaw(stray, "which is not a number", fix),) if stray.any() else ()
        return replace(self, values=values, codes=None, texts=(), flaws=self.flaws + flaws, dates=None)

    def has_stray_text(self) -> bool:
        """Whether it is a column of numbers but for some text."""
        wordy, numbers = self.wordy, self.values[~np.isnan(self.values)]
        if self.codes is None or not wordy.any() or self.role in ("categorical", "label"):
            return False
        if self.role == "numeric" or len(numbers) >= wordy.sum():
            return True
        return len(np.unique(numbers)) >= len(np.unique(self.codes[wordy]))

    def is_categorical(self, at: Location | None) -> bool:
        """How it enters as a covariate or a moderator."""
        self.check(at)
        if self.has_stray_text():
            fix = f"{CORRECT_OR_DECLARE} If `{self.name}` holds categories, list it under `data.categorical`."
            for flaw in self.as_numbers().flaws:
                raise replace(flaw, fix=fix).error(at, self.origin)
            return False
        if self.role == "categorical" or self.wordy.any():
            return True
        if len(self.value_labels) > 2 and self.role != "numeric":
            labels = quoted(map(excerpt, self.value_labels.values()), most=3)
            raise PlanError(
                at,
                f"`{self.name}` has value labels ({labels}), so it could be a scale or a set of categories.",
                "List it under `data.numeric` or `data.categorical`.",
            )
        return False

    def categories(self, at: Location | None) -> Categories:
        """As arms, blocks or levels: numbers in their order, then texts by code point."""
        self._check_digits(at)
        found = self.spelt()
        if self.codes is None:
            return found
        labels = list(found.labels)
        numeric = np.zeros(len(labels), dtype=bool)
        numeric[found.codes[~np.isnan(self.values)]] = True
        for code, label in enumerate(labels):
            if numeric[code] or label.lower() in ("true", "false"):
                labels[code] = canonical_label(label)
        found = compacted(found.codes, labels)
        self._check_spellings(found, at)
        sizes = np.array([*map(label_number, found.labels), np.nan])
        valued = ~np.isnan(self.values)
        sizes[found.codes[valued]] = self.values[valued]
        keys = list(zip(np.nan_to_num(sizes[:-1], nan=np.inf).tolist(), found.labels, strict=True))
        return reordered(found, sorted(range(len(keys)), key=keys.__getitem__))

    def identifiers(self, at: Location | None) -> Categories:
        """As ids, spelt as in the file: in the order of exact integers where all are, else by code point."""
        self._check_digits(at)
        found = self.spelt()
        if self.codes is None and not np.any(self.values % 1 > 0):
            return found
        order = sorted(range(len(found.labels)), key=found.labels.__getitem__)
        if all(map(WHOLE.fullmatch, found.labels)):
            order.sort(key=list(map(int, found.labels)).__getitem__)
        else:
            self._check_spellings(found, at)
        return reordered(found, order)

    def spelt(self) -> Categories:
        """Each cell as text, unchecked. Cells that are just numbers come first, in order."""
        plain = ~np.isnan(self.values) if self.codes is None else ~np.isnan(self.values) & (self.codes < 0)
        numbers, ranks = np.unique(self.values[plain], return_inverse=True)
        labels = tuple(map(number_label, numbers.tolist()))
        codes = np.full(len(self), -1)
        if self.codes is not None:
            codes = recoded(self.codes, len(labels) + np.arange(len(self.texts)))
        codes[plain] = ranks
        return Categories(codes, labels) if self.codes is None else compacted(codes, (*labels, *self.texts))

    def _check_digits(self, at: Location | None) -> None:
        self.check(at)
        rounded = np.abs(self.values) >= self.exact_below
        if self.codes is not None:
            rounded &= self.codes < 0
        if rounded.any():
            problem = "a number too long for the way it is stored, so its last digits may be lost"
            fix = "Save the column as text, from a source that still has every digit."
            raise self.flaw(rounded, problem, fix).error(at, self.origin)

    def _check_spellings(self, found: Categories, at: Location | None) -> None:
        first: dict[str, int] = {}
        for code, key in enumerate(map(label_key, found.labels)):
            if first.setdefault(key, code) != code:
                rare, usual = sorted((code, first[key]), key=lambda level: np.sum(found.codes == level))
                other = excerpt(found.labels[usual])
                problem = f"and `{other}` elsewhere, which differs only in case, spaces or punctuation"
                fix = "Spell one label one way; if they are two, give them different names."
                raise self.flaw(found.codes == rare, problem, fix).error(at, self.origin)


def label_number(label: str) -> float:
    """The number that a label of the plan spells, else NaN."""
    try:
        number = float(label)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in label else math.nan
