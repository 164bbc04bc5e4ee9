"""The short way through a large, clean text file: check its shape, then let pandas parse it.

Whatever could make this differ from the careful way, row by row, sends the file that way instead.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from papkit.data.column import SPREADSHEET
from papkit.data.formats.header import Header
from papkit.data.formats.raw import LAST_ROWS, LastRow, RawColumn, Request, objects
from papkit.data.formats.splitting import as_text, records, text_lines
from papkit.data.numerals import Convention, plain_numbers, proven_marks
from papkit.data.spelling import name_key, tidy
from papkit.stats.arrays import Codes

# Below this, importing pandas takes longer than it saves.
MIN_BYTES = 1 << 23
_PIECE_BYTES = 1 << 18
_WORD = re.compile(r"(?!true|false|na$|inf)[^\W\d]", re.IGNORECASE)

_Kind = Literal["numbers", "words", "category", "object"]


@dataclass(frozen=True, eq=False)
class Bulk:
    lines: Codes
    columns: dict[int, RawColumn]
    last_rows: list[LastRow]


@dataclass(frozen=True)
class _Shape:
    rows: int
    padded: bool
    """Some cell may start with a leading zero."""
    tail: bytes


def read_bulk(path: Path, header: Header, delimiter: str, request: Request) -> Bulk | None:
    wanted = request.positions(header.names)
    if not (wanted and header.below) or request.everything or path.stat().st_size < MIN_BYTES:
        return None
    convention = Convention(request.settings.decimal, True, proven_marks(header.sample), delimiter != ",")
    if (
        delimiter == " "
        or convention.mark([], ()) != "."
        or (convention.stated is None and "," in convention.seen)
    ):
        return None
    start = header.below[0][0]
    ids = {place for place in wanted if name_key(header.names[place]) in map(name_key, request.ids)}
    with path.open("rb") as stream:
        shape = _shape(stream, start, delimiter, len(header.names), ids)
    if shape is None:
        return None
    kinds = {place: _kind(header, place, place in ids, shape.padded) for place in wanted}
    frame = _parsed(path, start, delimiter, len(header.names), kinds)
    if frame is None or len(frame) != shape.rows:
        return None
    columns = {
        place: found for place in wanted if (found := _column(frame.pop(place), kinds[place], place in ids))
    }
    if len(columns) < len(wanted) or _has_blank_row(list(columns.values()), shape.rows):
        return None
    last = records(iter(text_lines(shape.tail.replace(b"\r", b""))[-LAST_ROWS:]), delimiter)
    return Bulk(start + np.arange(shape.rows), columns, [LastRow(as_text(cells)) for cells in last])


def _shape(stream: IO[bytes], start: int, delimiter: str, width: int, ids: set[int]) -> _Shape | None:
    """`None` unless each line from `start` on has `width` cells, and no quotes hide a separator."""
    above = b"".join(stream.readline() for _ in range(start - 1))
    if above.count(b"\r") != above.count(b"\r\n"):
        return None
    rows, padded, pieces = 0, False, (b"", b"")
    for piece in _whole_lines(stream):
        text = np.frombuffer(piece, dtype=np.uint8)
        ends = np.flatnonzero(text == ord("\n"))
        if not _has_full_rows(piece, ends, delimiter, width):
            return None
        rows += len(ends)
        padded = padded or (bool(ids) and _has_leading_zero(text, ends, delimiter, ids))
        pieces = pieces[1], piece
    return _Shape(rows, padded, b"".join(pieces))


def _has_full_rows(piece: bytes, ends: Codes, delimiter: str, width: int) -> bool:
    text = np.frombuffer(piece, dtype=np.uint8)
    if b"\0" in piece or b"\x1a" in piece:
        return False
    if b"\r" in piece and np.count_nonzero(text == ord("\r")) != np.count_nonzero(
        text[ends - 1] == ord("\r")
    ):
        return False
    if b'"' in piece:
        content = bytes(set(range(256)).difference(f'{delimiter}"\n'.encode()))
        skeleton = piece.translate(None, content).replace(b'""', b"")
        return b' "' not in piece and skeleton == (delimiter.encode() * (width - 1) + b"\n") * len(ends)
    # The separators before each line's end, counted 64 bytes at a time.
    bits = np.packbits(text == ord(delimiter), bitorder="little")
    words = np.concatenate([bits, np.zeros(-len(bits) % 8, dtype=np.uint8)]).view("<u8")
    word, bit = ends // 64, (ends % 64).astype(np.uint64)
    counts = np.bitwise_count(words).cumsum()[word] - np.bitwise_count(words[word] >> bit)
    return np.array_equal(counts, (width - 1) * np.arange(1, len(ends) + 1))


def _whole_lines(stream: IO[bytes]) -> Iterator[bytes]:
    while piece := stream.read(_PIECE_BYTES) + stream.readline():
        yield piece if piece.endswith(b"\n") else piece + b"\n"


def _has_leading_zero(text: NDArray[np.uint8], ends: Codes, delimiter: str, ids: set[int]) -> bool:
    # Ids mostly stand first, where one look at each line is enough.
    if ids == {0} and text[0] > ord("0") and np.all(text[ends[:-1] + 1] > ord("0")):
        return False
    pairs = (text[:-1] == ord("0")) & (text[1:] - np.uint8(ord("0")) < 10)
    # Line ends, spaces and quotes all come before the minus sign.
    starts = (text[:-2] < ord("-")) | (text[:-2] == ord(delimiter))
    return bool(pairs[0] or np.any(pairs[1:] & starts))


def _kind(header: Header, place: int, is_id: bool, padded: bool) -> _Kind:
    """What pandas is to make of a column, judging by its first cells."""
    first = [cells[place] for _, cells in header.below if place < len(cells)]
    numbers = plain_numbers(np.array([b"", *map(str.encode, first)]), "" if is_id else ".")
    if numbers is not None and not (is_id and padded):
        return "numbers"
    if 2 * len(set(first)) > len(first):
        return "object"
    # Left to itself, pandas reads words faster than it reads categories.
    return "words" if any(_WORD.match(cell) for cell in first) else "category"


def _parsed(path: Path, start: int, delimiter: str, width: int, kinds: dict[int, _Kind]) -> Any:
    import pandas as pd

    # Before 3.1, pandas rounds long decimals wrongly unless told otherwise.
    exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return pd.read_csv(
                path.resolve(),
                sep=delimiter,
                header=None,
                skiprows=start - 1,
                usecols=list(kinds) if len(kinds) < width else None,
                dtype={place: kind for place, kind in kinds.items() if kind in ("category", "object")},
                na_values=["", "NA", "."],
                keep_default_na=False,
                compression=None,
                **({} if exact else {"float_precision": "round_trip"}),
            )
        except (ValueError, TypeError, OverflowError):
            return None


def _column(series: Any, kind: _Kind, is_id: bool) -> RawColumn | None:
    if kind in ("words", "category"):
        picks, distinct = series.factorize()
        cells = distinct.tolist()
        return RawColumn(objects([*cells, None]), picks=picks) if set(map(type, cells)) <= {str} else None
    if kind == "object":
        return RawColumn(series.to_numpy())
    if series.dtype.kind not in ("i" if is_id else "if"):
        return None
    values = series.to_numpy(dtype=np.float64)
    long = np.fmax.reduce(values) >= SPREADSHEET or np.fmin.reduce(values) <= -SPREADSHEET
    return None if long else RawColumn(values)


def _has_blank_row(columns: Sequence[RawColumn], count: int) -> bool:
    if any(column.cells.dtype.kind == "f" and not np.isnan(column.cells).any() for column in columns):
        return False
    rows = np.arange(count)
    for column in sorted(columns, key=lambda column: column.cells.dtype.kind != "f"):
        cells = column.cells[rows if column.picks is None else column.picks[rows]]
        blank = (
            np.isnan(cells)
            if cells.dtype.kind == "f"
            else [not (isinstance(c, str) and tidy(c)) for c in cells]
        )
        rows = rows[np.asarray(blank, dtype=bool)]
    return len(rows) > 0
