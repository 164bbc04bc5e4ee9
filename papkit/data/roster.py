"""Whole tables, whatever the plan uses of them: for starting a plan, and for adding the assignment."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from papkit.data.cells import cell_text
from papkit.data.formats.decoding import UNREADABLE, decode
from papkit.data.formats.opening import read_source
from papkit.data.formats.raw import Cells, Request
from papkit.data.spelling import name_key
from papkit.errors import DataError, Location
from papkit.plan.columns import file_columns
from papkit.plan.delimiters import stated_delimiter
from papkit.plan.loaded import LoadedPlan

_SUFFIXES = (".csv", ".tsv", ".txt")


def headers(path: Path) -> tuple[str, ...]:
    """The names of a table's columns, each once."""
    return tuple(dict.fromkeys(filter(None, read_source(path, Request(header_only=True)).headers)))


def with_column(loaded: LoadedPlan, roster: Path, name: str, cells: Sequence[str | None], out: Path) -> bytes:
    """The content of `out`: the roster as typed, and a last column with a cell for each row of its dataset.

    The plan's `data` keys fit the new file as they do the roster. Titles and totals are left out.
    """
    if out.suffix.lower() not in _SUFFIXES:
        message = "The roster is written as text, in a .csv or .tsv file."
        raise DataError(Location(out.name), message, f"Name it `{out.stem}.csv`.")
    data = loaded.stated.data
    names = tuple(data.rename.get(column, column) for column in file_columns(loaded))
    raw = read_source(roster, Request(names, data, everything=True))
    header = data.rename.get(name, name)
    if name_key(header) in map(name_key, raw.headers):
        message = f"The roster already has a column `{header}`."
        raise DataError(
            Location(roster.name), message, "To draw the assignment anew, delete that column first."
        )
    columns = [
        _as_typed(raw.columns[place].cells[: len(cells)], data.decimal) for place in range(len(raw.headers))
    ]
    delimiter = "\t" if out.suffix.lower() == ".tsv" else (raw.delimiter or ",").replace("\t", ",")
    text = io.StringIO()
    text.write("\r\n" * ((data.header_row or 1) - 1))
    writer = csv.writer(text, delimiter=stated_delimiter(data.delimiter) if data.delimiter else delimiter)
    writer.writerow([*raw.headers, header])
    writer.writerows(zip(*columns, (cell or "" for cell in cells), strict=True))
    return _encoded(text.getvalue(), data.encoding, roster.name)


def _as_typed(cells: Cells, decimal: str | None) -> list[str]:
    def typed(cell: object) -> str:
        if isinstance(cell, bytes | str):
            return decode(cell) if isinstance(cell, bytes) else cell
        return cell_text(cell).replace(".", decimal or ".") if isinstance(cell, float) else cell_text(cell)

    if cells.dtype == np.float32:
        # The shortest decimal that gives the stored number back.
        return [typed(cell if cell.is_integer() else float(str(np.float32(cell)))) for cell in cells.tolist()]
    return list(map(typed, cells.tolist()))


def _encoded(text: str, stated: str | None, file: str) -> bytes:
    """Excel takes a file for UTF-8 only if it has a byte-order mark, which also overrules `data.encoding`."""
    if UNREADABLE in text:
        message = "Some of the roster's text is not in the encoding that was tried, and would be lost."
        raise DataError(Location(file), message, "State `data.encoding`, or save the roster as UTF-8.")
    return text.encode("utf-8" if text.isascii() and not stated else "utf-8-sig")
