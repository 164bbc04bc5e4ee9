"""Fit a table to the width of a page: share out the room, then set it smaller, then continue it below.

Lengths are in ems of the table's type, estimated from one font's proportions.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from papkit.report.figures.style import text_width
from papkit.report.text import Code, Text
from papkit.report.writers.edition import Edition, plain_span
from papkit.report.writers.grid import Entry, Grid, Line

TEXT_WIDTH = 453.6
"""In points: an A4 page within margins of 25 mm."""
GUTTER = 0.9
INDENT = 1.0
LONGEST_WORD = 16
"""The letters after which a word in a table may be broken."""

_SIZES = (9.0, 8.5, 8.0, 7.5)
_SERIF_WIDTH = 0.84
"""Of a text face, such as Times or Libertinus, against the font that we measure."""
_LETTER_WIDTH = {"code": 0.54, "square": 1.0}
_NARROWEST_TEXT = 10.0
_WIDEST_TEXT = 30.0
_WIDEST_HEADING = 7.0
_LONG_WORD = re.compile(rf"\S{{{LONGEST_WORD + 1},}}")


@dataclass(frozen=True)
class Part:
    """A table, or as many of its columns as fit beside each other."""

    grid: Grid
    size: float
    """Of the type, in points."""
    least: tuple[float, ...]
    """Each column's least width, without the gutter."""
    liked: tuple[float, ...]
    """Those at which little would wrap."""
    widths: tuple[float, ...]
    """Those that fill the page."""

    def width(self, entry: Entry, widths: Sequence[float] | None = None) -> float:
        return sum((widths or self.widths)[entry.column : entry.column + entry.span]) + GUTTER * (
            entry.span - 1
        )

    def centred(self) -> Grid:
        """The grid with each column's numbers moved, as a block, to the middle of a roomy column."""

        def moved(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
            return tuple(replace(entry, pad=entry.pad + self._slack(entry) / 2) for entry in entries)

        lines = tuple(replace(line, entries=moved(line.entries)) for line in self.grid.lines)
        return Grid(self.grid.groups, moved(self.grid.headings), lines)

    def _slack(self, entry: Entry) -> float:
        return max(self.width(entry) - self.width(entry, self.liked), 0) if entry.align == "right" else 0


def fit(edition: Edition, grid: Grid, stretch: float = 1.0) -> list[Part]:
    """The table in one part if it can be; else in several, each of which repeats the first column.

    `stretch` allows for a typeface that runs wider than most.
    """
    least, liked = ([width * stretch for width in widths] for widths in measure(edition, grid))
    parts = []
    for kept in _split(grid, least, TEXT_WIDTH / _SIZES[-1]):
        low, high = tuple(least[at] for at in kept), tuple(liked[at] for at in kept)
        size = next((size for size in _SIZES if extent(low) <= TEXT_WIDTH / size), _SIZES[-1])
        parts.append(Part(grid.columns(kept), size, low, high, _share(low, high, TEXT_WIDTH / size)))
    return parts


def depth(edition: Edition, part: Part, line: Line, widths: Sequence[float] | None = None) -> int:
    """The lines of type that a row takes. Words that wrap leave about a seventh of a column empty."""
    words = (entry for entry in line.entries if not entry.numeric)
    filled = (ems(edition, entry.text) / max(part.width(entry, widths), 1) for entry in words)
    return max((math.ceil(share / 0.85) for share in filled if share > 1), default=1)


def measure(edition: Edition, grid: Grid) -> tuple[list[float], list[float]]:
    """Each column's least width, and the width at which little in it would wrap."""
    least = [_longest_word(edition, heading.text) for heading in grid.headings]
    liked = [min(ems(edition, heading.text), _WIDEST_HEADING) for heading in grid.headings]
    for at, heading in enumerate(grid.headings):
        # A long heading, such as an arm's label, takes about four lines at most.
        least[at] = max(least[at], min(ems(edition, heading.text) / 4, _WIDEST_HEADING))
    for line in grid.lines:
        for entry in (entry for entry in line.entries if entry.span == 1):
            extra = entry.pad + (INDENT if line.indent and entry.column == 0 else 0)
            whole = ems(edition, entry.text) * (1.08 if line.strong else 1)
            narrow = whole if entry.numeric else max(_longest_word(edition, entry.text), _narrowest(whole))
            least[entry.column] = max(least[entry.column], narrow + extra)
            liked[entry.column] = max(liked[entry.column], min(whole, _WIDEST_TEXT) + extra)
    for group in grid.groups:
        members = range(group.column, group.column + group.span)
        lack = _longest_word(edition, group.text) - extent([least[at] for at in members])
        for at in members:
            least[at] += max(lack, 0) / group.span
    return least, [max(pair) for pair in zip(least, liked, strict=True)]


def extent(widths: Sequence[float]) -> float:
    """The width of columns side by side."""
    return sum(widths) + GUTTER * (len(widths) - 1)


def ems(edition: Edition, text: Text) -> float:
    """The text's width on one line."""
    return sum(_ems(plain_span(span), isinstance(span, Code)) for span in edition.spans(text))


def pieces(text: str) -> list[str]:
    """The text cut inside its very long words, so that a line may break there."""
    cuts = [0]
    for word in _LONG_WORD.finditer(text):
        for piece in re.finditer(r"[^_./-]{1,12}[_./-]*|[_./-]{1,12}", word[0]) if _is_name(word[0]) else ():
            cuts.append(word.start() + piece.end())
    return [text[start:end] for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True) if start < end]


def _is_name(word: str) -> bool:
    """Long names and hashes may be broken anywhere; the words of a language only if they are huge."""
    return len(word) > 2 * LONGEST_WORD or bool(re.search(r"[_\d]", word) and re.search(r"[^\W\d]", word))


def _narrowest(whole: float) -> float:
    """A short label stays on one line, and a long one takes about three."""
    return min(whole, max(_NARROWEST_TEXT, min(whole / 3, _WIDEST_TEXT / 2)))


def _ems(text: str, code: bool = False) -> float:
    square = sum(map(_is_square, text))
    rest = "".join(character for character in text if not _is_square(character)) if square else text
    narrow = len(rest) * _LETTER_WIDTH["code"] if code else text_width(rest, size=72) * _SERIF_WIDTH
    return narrow + square * _LETTER_WIDTH["square"]


def _is_square(character: str) -> bool:
    """Chinese, Japanese and Korean characters, between any two of which a line may break."""
    return "\u2e80" <= character <= "\ud7af" or "\uff00" <= character <= "\uff60"


def _longest_word(edition: Edition, text: Text) -> float:
    return max(
        (
            min(_ems(word, isinstance(span, Code)), 4 if _is_square(word[0]) else _WIDEST_TEXT)
            for span in edition.spans(text)
            for piece in pieces(plain_span(span))
            for word in piece.split()
        ),
        default=0.0,
    )


def _split(grid: Grid, least: Sequence[float], room: float) -> list[list[int]]:
    """The columns of each part. A group of columns stays together if it can."""
    bundles: list[list[int]] = []
    for head in grid.groups or grid.headings:
        members = [at for at in range(head.column, head.column + head.span) if at > 0]
        together = extent([least[at] for at in (0, *members)]) <= room
        bundles += [members] if together else [[at] for at in members]
    parts = [[0]]
    for bundle in bundles:
        if len(parts[-1]) > 1 and extent([least[at] for at in parts[-1] + bundle]) > room:
            parts.append([0])
        parts[-1] += bundle
    return parts


def _share(least: Sequence[float], liked: Sequence[float], room: float) -> tuple[float, ...]:
    """Give spare room first to the columns that would wrap, then evenly."""
    if extent(liked) <= room:
        return tuple(width + (room - extent(liked)) / len(liked) for width in liked)
    if extent(least) >= room:
        scale = (room - GUTTER * (len(least) - 1)) / sum(least)
        return tuple(width * scale for width in least)
    share = (room - extent(least)) / (sum(liked) - sum(least))
    return tuple(low + (high - low) * share for low, high in zip(least, liked, strict=True))
