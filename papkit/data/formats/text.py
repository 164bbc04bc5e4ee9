"""Delimited text: CSV, TSV and their like."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np

from papkit.data.column import Origin
from papkit.data.formats.bulk import read_bulk
from papkit.data.formats.decoding import UNREADABLE, line_blocks, marked_encoding
from papkit.data.formats.header import HEAD_ROWS, Header, Row, filled_width, find_header, no_header
from papkit.data.formats.raw import Note, RawColumn, RawTable, Request, detected
from papkit.data.formats.splitting import Rows, Splitter, as_text, records, text_lines
from papkit.errors import DataError, Location
from papkit.plan.delimiters import DELIMITERS, stated_delimiter
from papkit.stats.arrays import Codes
from papkit.words import counted

MAX_CELL_BYTES = 1 << 24
_HEAD_BYTES = 1 << 19
_DECLARATION = re.compile(rb'"?sep=([\t -/:-@|])"?[,;\t]*\n', re.IGNORECASE)


def read_text(stream: IO[bytes], file: str, request: Request, path: Path | None = None) -> RawTable:
    """`path` is given where the stream is just that file, so that it can be read again."""
    marked = marked_encoding(stream.read(400))
    stream.seek(0)
    encoding = marked or request.settings.encoding
    blocks = line_blocks(stream, encoding, file)
    with _long_cells():
        head = _head(blocks, request.settings.header_row or 0)
        delimiter, header = _layout(head, file, request)
        notes = (*_notes(file, marked, delimiter, request), *header.notes(file, "line"))
        origin = Origin(file, _joined([]))
        table = RawTable(header.names, {}, origin, header.labels, notes, header.sample, delimiter)
        if request.header_only:
            return table
        if path and encoding in (None, "utf-8-sig") and (bulk := read_bulk(path, header, delimiter, request)):
            return replace(
                table, columns=bulk.columns, origin=Origin(file, bulk.lines), last_rows=bulk.last_rows
            )
        start = header.below[0][0] if header.below else head.count(b"\n") + 1
        body = chain([head.split(b"\n", start - 1)[-1]], blocks)
        return _with_rows(table, body, start, delimiter, request.positions(header.names))


def _with_rows(
    table: RawTable, body: Iterator[bytes], start: int, delimiter: str, wanted: list[int]
) -> RawTable:
    splitter = Splitter(body, start, delimiter, len(table.headers), wanted, table.origin.file)
    parts = list(splitter)
    origin = replace(table.origin, lines=_joined([part.lines for part in parts]))
    counts, filled = _joined([part.counts for part in parts]), _joined([part.filled for part in parts])
    _refuse_long_rows(origin, counts, filled, table.headers, delimiter)
    short = counts < filled_width(table.headers)
    return replace(
        table, columns=_columns(parts, wanted), origin=origin, short=short, last_rows=splitter.last_rows
    )


@contextmanager
def _long_cells() -> Iterator[None]:
    limit = csv.field_size_limit(MAX_CELL_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _head(blocks: Iterator[bytes], header_row: int) -> bytes:
    """Enough of the file to hold its header and some rows."""
    head, lines = [], 0
    for block in blocks:
        head.append(block)
        lines += block.count(b"\n")
        if lines > header_row + HEAD_ROWS:
            break
    return b"".join(head)


def _layout(head: bytes, file: str, request: Request) -> tuple[str, Header]:
    """The delimiter under which the header has most of the wanted names, and the rows are most alike."""
    _refuse_other_content(head, file)
    declared = _DECLARATION.match(head)
    if request.settings.delimiter is not None:
        candidates = [stated_delimiter(request.settings.delimiter)]
    elif declared:
        candidates = [declared[1].decode()]
    else:
        candidates = [d for d in DELIMITERS if d == "," or d.encode() in head]
    lines = text_lines(head)
    layouts: list[tuple[str, Header]] = []
    for delimiter in candidates:
        header = find_header(_first_rows(lines, delimiter, bool(declared), request), request)
        # Spaces separate cells only if nothing else does: titles and labels are full of them.
        if header and not (delimiter == " " and any(h.matches or _regularity(h) > 0.5 for _, h in layouts)):
            layouts.append((delimiter, header))
    if not layouts:
        raise no_header(file, request, "Line")
    return max(layouts, key=lambda layout: (layout[1].matches, _regularity(layout[1]), len(layout[1].names)))


def _refuse_other_content(head: bytes, file: str) -> None:
    start = head[:300].lstrip()
    first_line = start.split(b"\n", 1)[0]
    if UNREADABLE.encode() * 2 in first_line or len(re.findall(rb"[\x01-\x08\x0e-\x1f]", start)) > 3:
        fix = "Save it as CSV, Excel, Stata, SPSS, Parquet or .rds; if it is text, state `data.encoding`."
        raise DataError(Location(file), "The file is not text, nor in another format that papkit reads.", fix)
    if re.match(rb'<(?:[!?]|html|table)|\[?\s*\{\s*"|%PDF|\{\\rtf', start, re.IGNORECASE):
        message = "The file holds a web page, XML, JSON or a document, and no table."
        raise DataError(Location(file), message, "Export the data as CSV.")
    if start.startswith(b"version https://git-lfs"):
        raise DataError(Location(file), "The file is only a Git LFS pointer.", "Run `git lfs pull`.")


def _first_rows(lines: list[str], delimiter: str, declared: bool, request: Request) -> list[Row]:
    reader = records(iter(lines), delimiter)
    rows: list[Row] = []
    line, size = 1, 0
    # What cannot be split here is reported with its line when the rows are read.
    with suppress(csv.Error):
        for cells in reader:
            skipped = (declared and line == 1) or line < (request.settings.header_row or 0)
            if not skipped and filled_width(text := as_text(cells)):
                rows.append((line, text))
                size += sum(map(len, cells)) + len(cells)
            if len(rows) > HEAD_ROWS or (size > _HEAD_BYTES and len(rows) > 20):
                break
            line = reader.line_num + 1
    return rows


def _regularity(header: Header) -> float:
    """The share of the first rows that are as long as the header; 0 if that has but one name."""
    width = filled_width(header.names)
    fitting = sum(filled_width(cells) <= width <= len(cells) for _, cells in header.below)
    return (fitting + 1) / (len(header.below) + 1 + header.rows_above) if width > 1 else 0.0


def _joined(parts: Sequence[Codes]) -> Codes:
    return np.concatenate([np.empty(0, dtype=np.intp), *parts])


def _columns(parts: list[Rows], wanted: list[int]) -> dict[int, RawColumn]:
    """Empties `parts` on the way, so that no cell is held twice for long."""
    pieces = [list(column) for column in zip(*(part.columns for part in parts), strict=True)]
    parts.clear()
    columns = {}
    for position in reversed(wanted):
        columns[position] = RawColumn(np.concatenate(pieces.pop()) if pieces else np.empty(0, dtype="S1"))
    return columns


def _refuse_long_rows(
    origin: Origin, counts: Codes, filled: Codes, names: Sequence[str], delimiter: str
) -> None:
    width = len(names)
    long = filled > width
    usual = max(width, int(np.median(counts))) if len(counts) else width
    # A separator inside a cell pushes the rest to the right, which shows only as a blank if the last was one.
    if np.any(filled[counts <= usual] < width):
        long |= counts > usual
    if long.any():
        row = int(np.argmax(long))
        fix = f"Put a cell that holds a {DELIMITERS.get(delimiter, delimiter)} in quotation marks."
        if long.mean() > 0.5:
            fix += (
                " Give every column a name, row names too; and check `data.delimiter` and `data.header_row`."
            )
        message = (
            f"Line {origin.lines[row]} has {counted(int(counts[row]), 'cell')}, but the header has {width}."
        )
        raise DataError(origin.locate(row), message, fix)


def _notes(file: str, marked: str | None, delimiter: str, request: Request) -> Iterator[Note]:
    if marked and marked != "utf-8-sig":
        yield detected(
            "encoding", marked[:6], f"{file} was read as {marked[:6].upper()}, as its first bytes show."
        )
    if delimiter != "," and request.settings.delimiter is None:
        name = DELIMITERS.get(delimiter, delimiter)
        yield detected("delimiter", name, f"The cells of {file} were found to be separated by {name}s.")
