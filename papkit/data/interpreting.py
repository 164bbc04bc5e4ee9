"""Decides what a column's cells mean: missing, a number, a date or a label."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from papkit.data.categories import recoded
from papkit.data.cells import Stored, stored
from papkit.data.column import CORRECT_OR_DECLARE, SPREADSHEET, Column, Origin, Role, label_number
from papkit.data.dates import day_number, read_dates
from papkit.data.formats.decoding import UNREADABLE
from papkit.data.formats.raw import RawColumn
from papkit.data.numerals import Convention, Numeral, numeral
from papkit.data.shortcuts import all_ids, all_numbers
from papkit.data.spelling import TRUE_FALSE, number_label, tidy

MISSING = frozenset(("NA", "N/A", "NaN", ".", "n/a", "nan", "<NA>"))
# Among numbers these too are missing; among labels, `Nan` is a place. Stata exports `.a` to `.z`.
_MISSING_NUMBER = re.compile(r"na|n/a|-?nan|\.[a-z]", re.IGNORECASE)
_INFINITE = re.compile(r"[-+−]?(?:inf|infinity|∞)", re.IGNORECASE)
_ERROR_CELL = re.compile(r"#(?:[^\W\d][\w/ ]*[!?]|¡.+!|¿.+\?|N/[ADB]|NV|#{2,})|Err:\d{3}")
_SHORTENED = re.compile(r"\d(?:[.,]\d{1,5})?E\+(?:1[1-9]|[2-9]\d)")
_CODE_WITH_E = re.compile(r"\d+[eE]\d+")
_EXACT_WHOLE = re.compile(r"(0\d+|-?\d{16,})(?:\.0+)?")
# Western words seldom have three accented letters in a row; other scripts misread as Western do.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[^\W\d][\x80-\x9f‚ƒ†‡ˆ‰‹˜›¤¥¦§¨¬¯±³¶¸¹¼½¾×÷][^\W\d]")

_Fault = tuple[str, str]
"""What is wrong with a cell, and the fix."""

_TWO_READINGS = (
    "where the mark could stand before decimals or between thousands",
    'State `data.decimal` as "." or ","; or, if these are labels, list the column under `data.categorical`.',
)
_ENCODING = (
    "which is not text in the encoding that was tried",
    "State `data.encoding`, such as `windows-1251` or `shift-jis`, or save the file as UTF-8.",
)
_TWO_DATES = ("which could be either of two dates", "Write all dates as `2024-03-01`.")
_ROUNDED = (
    "an id that a spreadsheet has shortened, so its last digits are lost",
    "Export the column again as text, from a source that still has every digit.",
)


def _other_mark(mark: str | None) -> _Fault:
    return f"but the decimal mark is `{mark}`", "Correct the cell, or `data.decimal`."


@dataclass(frozen=True)
class Usage:
    """What the plan says of a column."""

    role: Role | None = None
    identifies: bool = False
    """It names units, blocks or clusters, or is a key."""
    missing_codes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reading:
    column: Column
    declared_missing: int = 0
    """The number of cells that `data.missing_values` made missing."""
    forms: frozenset[str] = frozenset()
    """What was detected: keys of `notes.FORMS`."""


def interpret(name: str, raw: RawColumn, origin: Origin, usage: Usage, convention: Convention) -> Reading:
    if raw.picks is None:
        return _interpret(name, raw, origin, usage, convention)
    found = _interpret(name, raw, None, usage, convention)
    # Flaws and counts go by rows, so the distinct cells are not enough for them.
    if found.column.flaws or found.declared_missing:
        return _interpret(name, replace(raw, cells=raw.cells[raw.picks]), origin, usage, convention)
    return replace(found, column=replace(found.column.take(raw.picks), origin=origin))


def _interpret(
    name: str, raw: RawColumn, origin: Origin | None, usage: Usage, convention: Convention
) -> Reading:
    declared = [number for code in usage.missing_codes if not math.isnan(number := label_number(code))]
    labels = {
        level: text
        for level, text in raw.value_labels.items()
        if label_number(level) not in declared and text not in usage.missing_codes
    }
    declared += [label_number(level) for level in raw.value_labels if level not in labels]
    role = usage.role or ("categorical" if raw.factor else None)
    column = Column(name, np.empty(0), None, (), origin, role, labels, exact_below=raw.exact_below)
    values, mark = all_numbers(raw.cells, usage.identifies, convention)
    if values is not None:
        coded = np.isin(values, declared)
        column = replace(column, values=np.where(coded, np.nan, values) if coded.any() else values)
        forms = ["decimal-comma"] if mark == "," and not convention.stated else []
        return Reading(column, int(np.count_nonzero(coded)), frozenset(forms))
    ids = all_ids(raw.cells, column, usage.missing_codes)
    if ids is not None and not np.isin(ids.values, declared).any():
        return Reading(ids)
    return _Texts(stored(raw.cells), replace(usage, role=role), declared).reading(column, convention)


@dataclass(eq=False)
class _Texts:
    """Works out each distinct text once. Sets hold places in `cells.texts`."""

    cells: Stored
    usage: Usage
    declared: Sequence[float]
    spellings: dict[int, str] = field(default_factory=dict)
    """The texts that are kept: labels, and numbers whose spelling says more than their value."""
    values: dict[int, float] = field(default_factory=dict)
    faults: dict[int, _Fault] = field(default_factory=dict)
    coded: set[int] = field(default_factory=set)
    forms: set[str] = field(default_factory=set)

    def reading(self, column: Column, convention: Convention) -> Reading:
        codes = {tidy(code).casefold() for code in self.usage.missing_codes}
        for place, text in enumerate(self.cells.texts):
            if codes and text.casefold() in codes:
                self.coded.add(place)
            elif text not in MISSING:
                self.spellings[place] = text
        self._read_numerals(convention)
        self._read_words()
        if self.usage.identifies:
            self._keep_ids_apart()
        return self._assembled(self._with_dates(column))

    def _read_numerals(self, convention: Convention) -> None:
        found = {place: cell for place, text in self.spellings.items() if (cell := self._numeral(text))}
        marks = {place: fitting for place, cell in found.items() if (fitting := cell.marks)}
        open_cells = [found[place] for place, mark in marks.items() if len(mark) == 2]
        mark = convention.mark([mark for mark in marks.values() if len(mark) == 1], open_cells)
        labels = self.usage.role == "categorical" or 2 * len(found) < len(self.spellings)
        for place, cell in found.items():
            if mark is None and place in marks:
                self.faults.update({} if labels else {place: _TWO_READINGS})
            elif (value := cell.value(mark or ".")) is None or math.isinf(value):
                if value is None and place in marks and not (labels or self.usage.identifies):
                    self.faults[place] = _other_mark(mark)
            elif value in self.declared:
                self.coded.add(place)
                del self.spellings[place]
            else:
                self._keep_number(place, cell, value, mark or ".")
        if mark == "," and marks and not convention.stated and not labels:
            self.forms.add("decimal-comma")
        if self.usage.role not in ("categorical", "label") and not labels:
            self._check_units({place: found[place].unit for place, value in self.values.items() if value})

    def _numeral(self, text: str) -> Numeral | None:
        return None if self.usage.identifies and _CODE_WITH_E.fullmatch(text) else numeral(text)

    def _keep_number(self, place: int, cell: Numeral, value: float, mark: str) -> None:
        self.values[place] = value
        text = self.spellings.pop(place)
        adorned = cell.unit or cell.sign == "()"
        if (text[0] == "0" or abs(value) >= SPREADSHEET) and (exact := _EXACT_WHOLE.fullmatch(text)):
            self.spellings[place] = exact[1]
        elif self.usage.identifies and _SHORTENED.fullmatch(text):
            self.spellings[place], self.faults[place] = text, _ROUNDED
        elif self.usage.identifies and not value.is_integer() and not adorned:
            self.spellings[place] = text.replace(mark, ".")
        elif adorned and self.usage.role in ("categorical", "label"):
            self.spellings[place] = text
        elif adorned:
            self.forms.add({"%": "percent", "": "brackets"}.get(cell.unit, "currency"))
        if not cell.digits.replace(mark, "").isdecimal():
            self.forms.add("thousands")

    def _check_units(self, units: dict[int, str]) -> None:
        """Percentages beside bare numbers, or two currencies, are not on one scale."""
        counts = Counter(units.values())
        counts[""] += int(np.count_nonzero(np.nan_to_num(self.cells.numbers)))
        if "%" not in counts:
            del counts[""]
        ranked = sorted(+counts, key=lambda unit: (-counts[unit], unit))
        if len(ranked) < 2:
            return
        usual = ranked[0] if any(unit == ranked[1] for unit in units.values()) else ranked[1]
        others = f"in `{usual}`" if usual else "bare numbers"
        for place, unit in units.items():
            if unit != usual and unit in ranked:
                self.spellings[place] = self.cells.texts[place]
                self.faults[place] = (
                    f"while other cells are {others}",
                    "Write the whole column in one unit.",
                )

    def _read_words(self) -> None:
        words = {
            p: text for p, text in self.spellings.items() if p not in self.values and p not in self.faults
        }
        numbers = np.append(self.cells.numbers[~np.isnan(self.cells.numbers)], list(self.values.values()))
        odd = {p for p, text in words.items() if _MISSING_NUMBER.fullmatch(text) or _INFINITE.fullmatch(text)}
        among_numbers = len(numbers) > 0 and len(numbers) >= len(words) - len(odd)
        for place, text in words.items():
            if place in odd and among_numbers and _MISSING_NUMBER.fullmatch(text):
                del self.spellings[place]
            elif place in odd and among_numbers:
                self.faults[place] = ("which is not a finite number", CORRECT_OR_DECLARE)
            elif text[0] in "#E" and _ERROR_CELL.fullmatch(text):
                self.faults[place] = ("a spreadsheet's error", CORRECT_OR_DECLARE)
            elif UNREADABLE in text or (text in self.cells.western and _GARBLED.search(text)):
                self.faults[place] = _ENCODING
        if self.cells.western:
            self.forms.add("windows-1252")
        left = {p: words[p].casefold() for p in words if p in self.spellings and p not in self.faults}
        if (
            all(word in TRUE_FALSE for word in left.values())
            and np.isin(numbers, (0, 1, *self.declared)).all()
        ):
            for place, word in left.items():
                self.values[place] = TRUE_FALSE[word]
                del self.spellings[place]

    def _keep_ids_apart(self) -> None:
        """As ids, `1.1` and `1.10` are two, and so are `07` and `7`: they then count as text."""
        if self.values.keys().isdisjoint(self.spellings):
            return
        spelt = {p: self.spellings.get(p) or number_label(value) for p, value in self.values.items()}
        small = {(value, spelt[place]) for place, value in self.values.items() if abs(value) < SPREADSHEET}
        if len(small) > len({value for value, _ in small}):
            self.spellings.update(spelt)
            self.values.clear()
            self.forms.add("padded-ids")

    def _with_dates(self, column: Column) -> Column:
        places = [place for place in self.spellings if place not in self.faults]
        dates = read_dates([self.spellings[place] for place in places])
        if dates is None:
            return column
        texts, order = dates
        if texts != [self.spellings[place] for place in places]:
            self.forms.add(f"dates-{order}")
        if order == "unclear":
            self._check_one_spelling(places, texts)
        self.spellings.update(zip(places, texts, strict=True))
        if self.usage.role == "numeric":
            self._count_days(places)
            return column
        return replace(column, dates=order)

    def _count_days(self, places: list[int]) -> None:
        self.forms.add("days")
        for place in places:
            if (days := day_number(self.spellings[place])) is None:
                self.faults[place] = _TWO_DATES
            else:
                self.values[place] = days
                del self.spellings[place]

    def _check_one_spelling(self, places: list[int], texts: list[str]) -> None:
        """`01/02/2024` may be the same day as a date that is spelt in another way."""
        known = set(texts)
        for place, text in zip(places, texts, strict=True):
            first, second, year = text[:2], text[3:5], text[6:10]
            if (
                "/" in text
                and {f"{year}-{a}-{b}{text[10:]}" for a, b in ((first, second), (second, first))} & known
            ):
                self.faults[place] = _TWO_DATES

    def _assembled(self, column: Column) -> Reading:
        count, cells = len(self.cells.texts), self.cells
        lookup = np.full(count + 1, np.nan)
        lookup[list(self.values)] = list(self.values.values())
        coded = np.isin(cells.numbers, self.declared)
        values = lookup[cells.codes]
        np.copyto(values, cells.numbers, where=(cells.codes < 0) & ~coded)
        place: dict[str, int] = {}
        places = np.full(count, -1)
        places[list(self.spellings)] = [
            place.setdefault(text, len(place)) for text in self.spellings.values()
        ]
        column = replace(
            column, values=values, codes=recoded(cells.codes, places) if place else None, texts=tuple(place)
        )
        flaws = tuple(
            column.flaw(np.isin(cells.codes, [p for p, own in self.faults.items() if own == fault]), *fault)
            for fault in dict.fromkeys(self.faults.values())
        )
        declared = int(np.count_nonzero(coded) + sum(np.count_nonzero(cells.codes == p) for p in self.coded))
        return Reading(replace(column, flaws=flaws), declared, frozenset(self.forms))
