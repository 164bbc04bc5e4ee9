"""Splits lines into cells, keeping only the wanted columns.

Regular blocks are cut up by NumPy; any other goes to the `csv` module, which is the referee.
pandas would tell neither a row's line nor its length.
"""

import csv
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from papkit.data.formats.decoding import decode
from papkit.data.formats.header import filled_width
from papkit.data.formats.raw import LAST_ROWS, Cells, LastRow, objects
from papkit.errors import DataError, Location
from papkit.stats.arrays import Bools, Codes

# Beyond this, padding every cell to the longest would waste memory.
MAX_PADDED = 64
_QUOTE, _NEWLINE, _SPACE = b'"\n '

Record = tuple[int, list[str]]
"""A row's first line, and its cells with one character for each byte."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows, none of them blank."""

    lines: Codes
    counts: Codes
    """Of each row's cells."""
    filled: Codes
    """Of its cells up to the last that is not blank. Regular rows tell only if that is the very last."""
    columns: Sequence[Cells]


def records(lines: Iterator[str], delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def text_lines(block: bytes) -> list[str]:
    return [line + "\n" for line in block.decode("latin-1").split("\n")[:-1]]


def as_text(cells: Sequence[str]) -> list[str]:
    return [cell if cell.isascii() else decode(cell.encode("latin-1")) for cell in cells]


class Splitter:
    """Iterates over the rows below the header. Afterwards `last_rows` holds the last few, whole."""

    def __init__(
        self, blocks: Iterator[bytes], line: int, delimiter: str, width: int, wanted: list[int], file: str
    ) -> None:
        self._blocks, self._line, self._file = blocks, line, file
        self._delimiter, self._width, self._wanted = delimiter, width, wanted
        self._last: deque[tuple[list[str], bool]] = deque(maxlen=LAST_ROWS)
        self._after_gap = False

    def __iter__(self) -> Iterator[Rows]:
        for block in self._blocks:
            if block:
                yield self._regular(block) or self._irregular(block)

    @property
    def last_rows(self) -> list[LastRow]:
        return [LastRow(as_text(cells), after_gap) for cells, after_gap in self._last]

    def _keep(self, cells: list[str]) -> None:
        self._last.append((cells, self._after_gap))
        self._after_gap = False

    def _regular(self, block: bytes) -> Rows | None:
        """`None` unless each line is one full row, and quotes only ever stand around a whole cell."""
        text = np.frombuffer(block + bytes(MAX_PADDED), dtype=np.uint8)
        bounds = None if self._delimiter == " " else self._bounds(text, b'"' in block)
        if bounds is None:
            return None
        starts, ends = bounds
        # A row whose wanted cells are blank may be blank altogether.
        watched = self._wanted or [0]
        first = text[starts[:, watched]]
        unsure = ((starts[:, watched] == ends[:, watched]) | (first <= _SPACE) | (first > 127)).all(axis=1)
        blank = self._delimiter + '"'
        for row in np.flatnonzero(unsure).tolist():
            if (
                not decode(block[starts[row, 0] : ends[row, -1]])
                .translate(dict.fromkeys(blank.encode()))
                .strip()
            ):
                return None
        count = len(starts)
        lines = self._line + np.arange(count)
        self._line += count
        tail = 0 if count <= LAST_ROWS else block.rfind(b"\n", 0, starts[-LAST_ROWS, 0]) + 1
        for cells in records(iter(text_lines(block[tail:])), self._delimiter):
            self._keep(cells)
        filled = self._width - (starts[:, -1] == ends[:, -1])
        columns = _gather(block, text, starts[:, self._wanted].T, ends[:, self._wanted].T)
        return Rows(lines, np.full(count, self._width), filled, columns)

    def _bounds(self, text: NDArray[np.uint8], has_quotes: bool) -> tuple[Codes, Codes] | None:
        """Where each cell starts and ends, as (rows, width)."""
        breaks = text == _NEWLINE
        count = int(np.count_nonzero(breaks))
        ends = np.flatnonzero(breaks | (text == ord(self._delimiter)))
        quotes = np.flatnonzero(text == _QUOTE) if has_quotes else ends[:0]
        if has_quotes:
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        if len(ends) != count * self._width or not breaks[ends[self._width - 1 :: self._width]].all():
            return None
        starts = np.concatenate([[0], ends[:-1] + 1])
        if has_quotes:
            quoted: Bools = (text[starts] == _QUOTE) & (text[ends - 1] == _QUOTE) & (ends - starts > 1)
            if 2 * np.count_nonzero(quoted) != len(quotes):
                return None
            starts, ends = starts + quoted, ends - quoted
        return starts.reshape(count, -1), ends.reshape(count, -1)

    def _irregular(self, block: bytes) -> Rows:
        shape, kept = [], []
        for line, cells in self._records(block):
            filled = filled_width(cells)
            if not filled or (not all(map(str.isascii, cells)) and not filled_width(as_text(cells))):
                self._after_gap = True
                continue
            self._keep(cells)
            shape.append((line, len(cells), filled))
            padded = cells + [""] * (self._width - len(cells))
            kept.append([padded[position] for position in self._wanted])
        lines, counts, widths = np.array(shape, dtype=np.intp).reshape(-1, 3).T
        columns = zip(*kept, strict=True) if kept else [()] * len(self._wanted)
        return Rows(
            lines, counts, widths, [_packed([c.encode("latin-1") for c in cells]) for cells in columns]
        )

    def _records(self, block: bytes) -> Iterator[Record]:
        """The block's rows, and as much of the next blocks as a quoted line break calls for."""
        waiting = deque(text_lines(block))
        taken: list[str] = []

        def feed() -> Iterator[str]:
            while True:
                if not waiting:
                    waiting.extend(text_lines(next(self._blocks, b"")))
                if not waiting:
                    raise self._stray_quote("is never closed")
                taken.append(waiting.popleft())
                yield taken[-1]

        reader = records(feed(), self._delimiter)
        while waiting:
            try:
                cells = next(reader)
            except csv.Error:
                raise self._stray_quote("is never closed") from None
            if len(taken) > 1 and self._swallows_rows(taken):
                raise self._stray_quote(
                    f"closes only in line {self._line + len(taken) - 1}, across whole rows"
                )
            yield self._line, cells
            self._line += len(taken)
            taken.clear()

    def _swallows_rows(self, lines: list[str]) -> bool:
        """Whether the lines of one row are in truth several rows, joined by a stray quotation mark."""
        counts = [line.count(self._delimiter) for line in lines if line.strip()]
        if len(counts) < 2 or min(counts) < max(self._width - 1, 1):
            return False
        if self._width > 3 and counts.count(self._width - 1) > len(counts) / 2:
            return True
        try:
            list(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return True
        return False

    def _stray_quote(self, problem: str) -> DataError:
        return DataError(
            Location(self._file, self._line),
            f"A quotation mark opens a cell in line {self._line} and {problem}.",
            'Remove it, or double it inside a quoted cell ("5"" nail"). Check too that the file is whole.',
        )


def _gather(block: bytes, text: NDArray[np.uint8], starts: Codes, ends: Codes) -> list[Cells]:
    """Each column's cells, from their bounds as (columns, rows). Columns of one width are cut together."""
    lengths = ends - starts
    widths = lengths.max(axis=1, initial=1)
    columns: dict[int, Cells] = {}
    for width in np.unique(widths).tolist():
        group = np.flatnonzero(widths == width)
        if width > MAX_PADDED:
            for column in group.tolist():
                bounds = zip(starts[column].tolist(), ends[column].tolist(), strict=True)
                columns[column] = objects([block[start:end] for start, end in bounds])
            continue
        windows: Cells = np.ndarray(len(block), dtype=f"S{width}", buffer=text.data, strides=(1,))
        cells = np.ascontiguousarray(windows[starts[group]])
        letters = cells.view(np.uint8).reshape(*cells.shape, width)
        letters *= np.tri(width + 1, width, -1, dtype=np.uint8).take(lengths[group], axis=0)
        columns.update(zip(group.tolist(), cells, strict=True))
    return [columns[column] for column in range(len(widths))]


def _packed(cells: list[bytes]) -> Cells:
    width = max(map(len, cells), default=0)
    return objects(cells) if width > MAX_PADDED else np.array(cells, dtype=f"S{max(width, 1)}")
