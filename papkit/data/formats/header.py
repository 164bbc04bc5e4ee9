"""Finds the header among the first rows of a text file or a sheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from papkit.data.formats.raw import Note, Request, detected
from papkit.data.numerals import numeral
from papkit.data.spelling import tidy
from papkit.errors import DataError, Location
from papkit.words import counted

HEAD_ROWS = 100
SAMPLE_CELLS = 3000
_QUALTRICS_NAMES = {"startdate", "enddate", "recordeddate", "responseid"}

Row = tuple[int, Sequence[str]]
"""A line's number, and its cells."""


@dataclass(frozen=True)
class Header:
    line: int
    names: Sequence[str]
    matches: int
    """How many of the wanted columns it has."""
    below: Sequence[Row]
    """The first rows of data."""
    rows_above: int = 0
    extra_rows: int = 0
    """Rows between it and the data."""
    labels: dict[int, str] = field(default_factory=dict)

    @property
    def sample(self) -> list[str]:
        rows = self.below[: max(SAMPLE_CELLS // max(len(self.names), 1), 1)]
        return [tidy(cell) for _, cells in rows for cell in cells[:SAMPLE_CELLS]]

    def notes(self, file: str, word: str) -> list[Note]:
        notes: list[Note] = []
        if self.rows_above:
            reason = (
                f"The column names of {file} were found in {word} {self.line}, "
                f"below {counted(self.rows_above, 'row')} of other text."
            )
            notes.append(detected("header-row", str(self.line), reason))
        if self.extra_rows:
            reason = f"{file} is a Qualtrics export, with {counted(self.extra_rows, 'more header row')}."
            notes.append(detected("header-row", "qualtrics", reason))
        return notes


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not blank."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def find_header(rows: Sequence[Row], request: Request) -> Header | None:
    """`rows` holds no blank row. `None` if it is empty, or lacks the line that the plan states."""
    stated = request.settings.header_row
    if stated is not None:
        place = next((place for place, (line, _) in enumerate(rows) if line == stated), None)
    else:
        place = _likeliest(rows, request) if rows else None
    if place is None:
        return None
    line, cells = rows[place]
    names = [tidy(cell) for cell in cells]
    extra = _qualtrics_rows(names, rows[place + 1 : place + 3])
    questions = rows[place + 1][1] if extra and not _is_import_row(rows[place + 1][1]) else ()
    return Header(
        line=line,
        names=names,
        matches=request.matches(names),
        below=rows[place + 1 + extra :],
        rows_above=0 if stated else place,
        extra_rows=extra,
        labels={position: " ".join(text.split()) for position, text in enumerate(questions) if text.strip()},
    )


def no_header(file: str, request: Request, word: str) -> DataError:
    if (stated := request.settings.header_row) is not None:
        return DataError(
            Location(file), f"{word} {stated} holds no column names.", "Correct `data.header_row`."
        )
    return DataError(Location(file), "The file is empty: it holds no table.", "Export the data again.")


def _likeliest(rows: Sequence[Row], request: Request) -> int:
    """The row with most of the wanted names; failing that, the first that is about as full as the data."""
    fullness = [sum(1 for cell in cells if cell.strip()) for _, cells in rows]
    usual = max(Counter(fullness).items(), key=lambda item: item[0] * item[1])[0]
    first_full = next(place for place, count in enumerate(fullness) if count >= min(usual, 0.6 * usual + 1))
    best, most = first_full, request.matches(rows[first_full][1])
    for place, (_, cells) in enumerate(rows):
        if most == len(request.keys) and place > first_full:
            break
        matches = request.matches(cells)
        # A row of data may hold one wanted name by chance, such as an arm called `treatment`.
        by_chance = matches == 1 and place > first_full and any(numeral(cell.strip()) for cell in cells)
        if matches > most and not by_chance:
            best, most = place, matches
    return best


def _is_import_row(cells: Sequence[str]) -> bool:
    return any(cell.lstrip().startswith(('{"ImportId"', "{'ImportId'")) for cell in cells)


def _qualtrics_rows(names: Sequence[str], following: Sequence[Row]) -> int:
    """Below the names come the questions' texts, and in CSV exports a row of `{"ImportId": ...}`."""
    for count, (_, cells) in enumerate(following, start=1):
        if _is_import_row(cells):
            return count
    pairs = zip(names, following[0][1] if following else (), strict=False)
    return int(
        any(n.lower() in _QUALTRICS_NAMES and text.replace(" ", "").lower() == n.lower() for n, text in pairs)
    )
