"""Subtotals between the rows, told by their numbers, since the column that names them may not be read."""

from collections.abc import Iterable, Iterator

import numpy as np

from papkit.data.column import Column, Origin
from papkit.data.footer import SUM_ROUNDING
from papkit.results.notes import Notice
from papkit.stats.arrays import Floats
from papkit.words import listed

_LONGEST_GROUP = 20_000
_CONVINCING = 8
"""So many sums in a row are no accident, whatever follows them."""


def subtotal_notes(columns: Iterable[Column], origin: Origin) -> Iterator[tuple[str, Notice]]:
    """`origin` has the rows that are kept; the columns go on through the footer, which may close a group."""
    kept = len(origin.lines)
    for column in columns:
        rows = _sums_of_groups(column.values)
        # The last row may be a grand total.
        to_the_end = bool(rows) and rows[0] < kept <= rows[-1] + 2
        if (to_the_end or len(rows) == _CONVINCING) and _stand_out(column.values, rows):
            places = listed(origin.cite(row) for row in rows[:3] if row < kept)
            message = (
                f"{origin.file} seems to have subtotals, as in {places}, where `{column.name}` is the sum "
                "of the group of rows above. They are read as data. If they are not, delete them."
            )
            yield column.name, Notice(topic="subtotals", message=message, flagged=True)


def _stand_out(values: Floats, rows: list[int]) -> bool:
    """Whether most of the sums are found in no other row: small codes, such as −1, 0, 1, add up by chance."""
    new = ~np.isin(values[rows], np.delete(values, rows))
    return bool(new.mean() > 0.75) and len(set(values[rows])) > 1


def _sums_of_groups(values: Floats) -> list[int]:
    """The first rows that each hold the sum of two or more numbers since the last, but for rounding."""
    rows: list[int] = []
    while len(rows) < _CONVINCING:
        start = rows[-1] + 1 if rows else 0
        cells = np.nan_to_num(values[start : start + _LONGEST_GROUP + 1])
        with np.errstate(over="ignore", invalid="ignore"):
            adds_up = np.abs(cells[1:] - np.cumsum(cells[:-1])) < SUM_ROUNDING * np.abs(cells[1:])
        found = np.flatnonzero(adds_up & (np.cumsum(cells[:-1] != 0) > 1))
        if not found.size:
            break
        # A rising sum is matched by chance only early in a group; one that wanders, at any time.
        rows.append(start + 1 + int(found[-1 if cells.min() >= 0 else 0]))
    return rows
