"""Hashes of parsed cells, the same for a table in any format. Locks keep them, so the recipe is fixed.

A cell is 9 bytes: its kind (0 missing, 1 number, 2 text), then big-endian either the number as a double, or
the text's rank by code point in its column. Fractions are first rounded to single precision, as Stata stores
them. The hash is SHA-256 of the JSON list [rows, [[name, texts], ...]], followed by the rows' bytes.
"""

import hashlib
import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from papkit.data.categories import compacted, reordered
from papkit.data.column import SPREADSHEET, Column

_CELL = np.dtype([("kind", "u1"), ("value", ">f8")])


def digest(
    columns: Mapping[str, Column], *, ids: Collection[str] = (), hidden: Collection[str] = (), any_order: bool
) -> str:
    """Columns in `ids` keep their spelling. Of those in `hidden`, only the missing cells count."""
    rows, texts = _encoded(columns, ids, hidden)
    heading = json.dumps([len(rows), texts], separators=(",", ":"))
    hashed = hashlib.sha256(heading.encode())
    if any_order:
        rows.sort()
    hashed.update(rows.view(np.uint8).data)
    return hashed.hexdigest()


def row_order(columns: Mapping[str, Column]) -> NDArray[np.intp]:
    """An order of the rows that goes by their ids, not by their place in the file."""
    return np.argsort(_encoded(columns, columns, ())[0], kind="stable")


def _encoded(
    columns: Mapping[str, Column], ids: Collection[str], hidden: Collection[str]
) -> tuple[NDArray[Any], list[tuple[str, list[str]]]]:
    if not columns:
        return np.empty(0, dtype="S1"), []
    cells = np.zeros((len(next(iter(columns.values()))), len(columns)), dtype=_CELL)
    texts = []
    for place, name in enumerate(sorted(columns)):
        column = columns[name]
        if name in hidden:
            column = Column.of_numbers(name, np.where(column.missing, np.nan, 0.0))
        cells["kind"][:, place], cells["value"][:, place], labels = _cells(column, name in ids)
        texts.append((name, labels))
    return cells.view(f"S{cells.itemsize * len(columns)}").ravel(), texts


def _cells(column: Column, is_id: bool) -> tuple[NDArray[Any], NDArray[Any], list[str]]:
    present = ~np.isnan(column.values)
    values = np.where(present, column.values, 0.0)
    fraction = values != np.floor(values)
    values[fraction] = values[fraction].astype(np.float32)
    # Adding 0 turns −0 into 0.
    values += 0.0
    if column.codes is None:
        return present, values, []
    spelt = (column.codes >= 0) & (~present | (np.abs(values) >= SPREADSHEET) | (is_id & ~fraction))
    found = compacted(np.where(spelt, column.codes, -1), column.texts)
    found = reordered(found, sorted(range(len(found.labels)), key=found.labels.__getitem__))
    return np.where(spelt, 2, present), np.where(spelt, found.codes, values), list(found.labels)
