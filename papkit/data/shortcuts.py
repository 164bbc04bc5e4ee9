"""Columns so plain that they need no look at each cell: all numbers, or all ids."""

import re
from dataclasses import replace

import numpy as np

from papkit.data.column import SPREADSHEET, Column
from papkit.data.dates import read_dates
from papkit.data.formats.decoding import decode
from papkit.data.formats.raw import Cells
from papkit.data.numerals import CURRENCY, Convention, plain_numbers, proven_marks
from papkit.stats.arrays import Floats

_FIRST_CELLS = 20
_MANY = 1000
# A letter first and a digit somewhere, as in `R_1a2b`: no number is spelt so, and no missing value.
_CODES = re.compile(rf"(?:(?!{CURRENCY})[A-Za-z][A-Za-z_-]*+[0-9][A-Za-z0-9_-]*+\n)++")


def all_numbers(cells: Cells, identifies: bool, convention: Convention) -> tuple[Floats | None, str | None]:
    """The numbers and their decimal mark, if the first cells settle the mark and all cells are plain."""
    if cells.dtype == np.float64:
        return None if np.isinf(cells).any() else cells, None
    if cells.dtype.kind != "S":
        return None, None
    proven = list(proven_marks(map(decode, cells[:_FIRST_CELLS].tolist())))
    mark = None if identifies else convention.mark(proven, ())
    # A mark that this column does not itself prove is weighed cell by cell, unless it is the usual one.
    if mark == "," and not proven:
        mark = None
    return plain_numbers(cells, mark or ""), mark


def all_ids(cells: Cells, column: Column, missing_codes: tuple[str, ...]) -> Column | None:
    """`column` filled with these cells, if they are many, and all codes or all digits of one length."""
    first = cells[:_MANY].tolist()
    if (
        len(cells) < _MANY
        or not all(isinstance(c, str | bytes) for c in first)
        or len(set(first)) < _MANY / 10
    ):
        return None
    try:
        texts = (cells.astype(str) if cells.dtype.kind == "S" else cells).tolist()
        joined = "\n".join(texts) + "\n"
    except (TypeError, UnicodeError):
        return None
    if joined.count("\n") != len(texts) or read_dates(texts[:1]):
        return None
    codes, width = np.arange(len(texts)), len(texts[0])
    if _CODES.fullmatch(joined):
        values = np.full(len(texts), np.nan)
    elif 1 < width < 30 and re.fullmatch(rf"(?:[0-9]{{{width}}}\n)++", joined):
        values = np.array(texts, dtype=np.float64)
        # A spelling is kept only for its leading zeros, or for more digits than a number holds.
        codes[(values >= 10.0 ** (width - 1)) & (values < SPREADSHEET)] = -1
    else:
        return None
    lowered = f"\n{joined.lower()}" if missing_codes else ""
    if any(f"\n{code.strip().lower()}\n" in lowered for code in missing_codes):
        return None
    return replace(column, values=values, codes=codes, texts=texts) if codes.max() >= 0 else None
