"""Stored cells, whatever their type, as numbers and distinct texts."""

import datetime as dt
import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from papkit.data.categories import recoded
from papkit.data.column import SPREADSHEET
from papkit.data.dates import moment_text
from papkit.data.formats.decoding import decode
from papkit.data.formats.raw import Cells
from papkit.data.spelling import number_label, tidy
from papkit.stats.arrays import Codes, Floats

# Any decimal of this many digits survives single precision.
_SINGLE_DIGITS = 6


@dataclass(frozen=True, eq=False)
class Stored:
    numbers: Floats
    """The cells that the file stores as numbers; NaN elsewhere."""
    codes: Codes
    """The others' places in `texts`; −1 for a number or a blank."""
    texts: list[str]
    western: frozenset[str] = frozenset()
    """The texts that were not UTF-8, and were taken for Windows-1252."""


def stored(cells: Cells) -> Stored:
    if cells.dtype.kind == "f":
        numbers = _widened(cells) if cells.dtype == np.float32 else cells.astype(np.float64)
        codes = np.select([numbers == np.inf, numbers == -np.inf], [0, 1], -1)
        return Stored(
            np.where(codes < 0, numbers, np.nan), codes, ["inf", "-inf"] if codes.max(initial=-1) >= 0 else []
        )
    distinct, codes = _distinct(cells)
    western = frozenset(tidy(decode(c)) for c in distinct if isinstance(c, bytes) and not _is_utf8(c))
    plain = list(map(_plain, distinct))
    numbers = np.array([cell if isinstance(cell, float) else np.nan for cell in plain], dtype=np.float64)
    place: dict[str, int] = {}
    places = [place.setdefault(cell, len(place)) if isinstance(cell, str) else -1 for cell in plain]
    return Stored(numbers[codes], recoded(codes, places), list(place), western)


def cell_text(cell: Any) -> str:
    """One stored cell as text; empty if it is blank."""
    plain = _plain(cell)
    if isinstance(plain, str):
        return plain
    return "" if math.isnan(plain) else number_label(plain)


def _distinct(cells: Cells) -> tuple[list[Any], Codes]:
    if cells.dtype.kind == "S" and cells.itemsize <= 8:
        # Integers sort far faster than strings do.
        keys, codes = np.unique(cells.astype("S8").view(np.uint64), return_inverse=True)
        return keys.view("S8").tolist(), codes
    listed = cells.tolist()
    try:
        place = {cell: code for code, cell in enumerate(dict.fromkeys(listed))}
    except TypeError:
        return listed, np.arange(len(listed))
    return list(place), np.fromiter(map(place.__getitem__, listed), dtype=np.intp, count=len(listed))


def _is_utf8(cell: bytes) -> bool:
    return cell.isascii() or decode(cell).encode() == cell


def _plain(cell: Any) -> str | float:
    """A text that is not empty, or a finite number; NaN for a blank."""
    if isinstance(cell, bytes):
        return tidy(decode(cell)) or math.nan
    if isinstance(cell, str):
        return tidy(cell) or math.nan
    if cell is None:
        return math.nan
    if isinstance(cell, Decimal) and cell.is_finite():
        cell = int(cell) if cell == cell.to_integral_value() else float(cell)
    if isinstance(cell, Integral) and abs(int(cell)) >= SPREADSHEET:
        return str(cell)
    if isinstance(cell, float | Real | np.bool_):
        return str(cell) if math.isinf(cell) else float(cell)
    return moment_text(cell) if isinstance(cell, dt.date) else tidy(str(cell)) or math.nan


def _widened(cells: Cells) -> Floats:
    """Single precision as double. A column of short decimals comes back as typed: 0.1, not 0.100000001."""
    with np.errstate(invalid="ignore"):
        distinct, codes = np.unique(cells, return_inverse=True)
        wide = distinct.astype(np.float64)
    typed = []
    for value in wide.tolist():
        typed.append(value if value.is_integer() else float(f"{value:.{_SINGLE_DIGITS}g}"))
        if np.float32(typed[-1]) != np.float32(value) and not math.isnan(value):
            return wide[codes]
    return np.array(typed, dtype=np.float64)[codes]
