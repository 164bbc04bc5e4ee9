"""Numbers as people write them: decimal commas, thousands separators, percent and currency signs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from papkit.data.column import SPREADSHEET
from papkit.data.spelling import FULL_WIDTH
from papkit.stats.arrays import Floats

_ASCII = FULL_WIDTH | str.maketrans("−–‐‑’\u2009\u2007٫", "----'  .")
CURRENCY = r"(?:[A-Z]{0,2}[$¢£¤¥\u20a0-\u20bf]|EUR|USD|GBP|CHF|INR|Rs\.?|kr\.?|zł)"
_NUMERAL = re.compile(
    rf"(?P<lead>[-+(]?) *(?P<before>{CURRENCY}|%)? *(?P<inner>[-+(]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]{0,400}\d)?[.,]?)(?:[eE](?P<exponent>[-+]?\d{1,4}))?"
    rf" *(?P<after>{CURRENCY}|%)?(?P<close>\)?)"
)
# Groups of three digits, or in India of two and then three.
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:{re.escape(mark)}\d*)?"
    )
    for mark, other in ((".", ","), (",", r"\."))
}
_UNGROUPED = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_BLANKS = (b"", b"NA", b".")


class Numeral(NamedTuple):
    sign: str
    """Empty, `+`, `-`, or the accountants' `()`."""
    digits: str
    exponent: int
    unit: str
    """Empty, `%` or a currency."""

    def value(self, mark: str) -> float | None:
        """Its value if `mark` is the decimal mark; `None` if it cannot be."""
        if not _DIGITS[mark].fullmatch(self.digits):
            return None
        exponent = self.exponent - 2 if self.unit == "%" else self.exponent
        return float(f"{_SIGNS[self.sign]}{self.digits.translate(_UNGROUPED[mark])}e{exponent}")

    @property
    def marks(self) -> str:
        """The decimal marks under which it is a number: both for `1,234`, and none if it has no mark."""
        if "." not in self.digits and "," not in self.digits:
            return ""
        return "".join(mark for mark in ".," if _DIGITS[mark].fullmatch(self.digits))


def numeral(text: str) -> Numeral | None:
    if text.isdecimal():
        return Numeral("", text, 0, "")
    found = (
        _NUMERAL.fullmatch(text if text.isascii() else text.translate(_ASCII)) if len(text) < 500 else None
    )
    if found is None or (found["before"] and found["after"]):
        return None
    sign = found["lead"] + found["inner"] + found["close"]
    if sign not in _SIGNS:
        return None
    return Numeral(
        sign, found["digits"], int(found["exponent"] or 0), found["before"] or found["after"] or ""
    )


def proven_marks(texts: Iterable[str]) -> frozenset[str]:
    """The decimal marks that some of these cells need."""
    marked = {text for text in texts if "." in text or "," in text}
    return frozenset(found.marks for found in map(numeral, marked) if found) & {".", ","}


@dataclass(frozen=True)
class Convention:
    """What is known of a file's decimal mark before a column is read."""

    stated: str | None = None
    binding: bool = True
    """Whether `stated` is about this file. For other tables it only settles what they leave open."""
    seen: frozenset[str] = frozenset()
    """The marks that the file's first rows prove."""
    commas_likely: bool = False
    """Cells are not separated by commas, as where decimals have one."""

    def mark(self, proven: list[str], open_cells: Iterable[Numeral]) -> str | None:
        """A column's mark, from the one that each of its cells proves and those that prove none."""
        if self.stated and (self.binding or not (proven or self.seen)):
            return self.stated
        if proven:
            mark = max(".,", key=proven.count)
            # Beside decimal points, a quoted `1,2` may well be a list of ticked boxes.
            return self.stated if mark == "," and "." in self.seen and not self.commas_likely else mark
        if self.commas_likely:
            return next(iter(self.seen)) if len(self.seen) == 1 else self.stated
        if "." in self.seen:
            return "."
        points = all("." in cell.digits and cell.unit in ("", "%") for cell in open_cells)
        return "." if points and not self.seen else self.stated


def plain_numbers(cells: NDArray[Any], mark: str) -> Floats | None:
    """A whole column of bytes at once, if it holds only blanks and numbers whose spelling adds nothing.

    With no `mark`, only whole numbers pass.
    """
    allowed = b"\x000123456789-" + (b"+eE" + mark.encode() if mark else b"")
    if cells[:50].tobytes().translate(None, allowed + b"NA."):
        return None
    blank = np.logical_or.reduce([cells == word for word in _BLANKS])
    filled = cells[~blank] if blank.any() else cells
    text = filled.tobytes()
    if text.translate(None, allowed):
        return None
    letters = np.frombuffer(text.replace(b",", b"."), dtype=np.uint8).reshape(len(filled), cells.itemsize)
    if cells.itemsize > 1 and np.any((letters[:, 0] == ord("0")) & (letters[:, 1] - np.uint8(ord("0")) < 10)):
        return None
    values = np.full(len(cells), np.nan)
    try:
        values[~blank] = _parsed(letters)
    except ValueError:
        return None
    return None if np.any(np.abs(values) >= SPREADSHEET) else values


def _parsed(letters: NDArray[np.uint8]) -> Floats:
    """(cells, width) -> (cells,). Narrow columns repeat themselves, so each spelling is parsed once."""
    width = letters.shape[1]
    if width > 2 or len(letters) < 1000:
        with np.errstate(over="ignore"):
            return letters.view(f"S{width}").ravel().astype(np.float64)
    keys = letters.view(f"u{width}").ravel()
    spellings = np.flatnonzero(np.bincount(keys)).astype(keys.dtype)
    lookup = np.zeros(256**width)
    lookup[spellings] = spellings.view(f"S{width}").astype(np.float64)
    return lookup[keys]
