"""All that reaches the terminal. Text is never markup, never wrapped, and holds no control codes."""

import codecs
import json
import os
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TextIO

import typer

# Control characters but the line feed, those that reorder text, and halves of characters.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_IN_ASCII = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "×": "x", "²": "^2", "χ": "chi", "…": "..."}


def say(text: str = "", *, bold: bool = False) -> None:
    """A result, on standard output."""
    _write(sys.stdout, text, bold=bold or None)


def note(text: str) -> None:
    """Progress or an aside, on standard error."""
    _write(sys.stderr, text)


def warn(text: str) -> None:
    _write(sys.stderr, f"Warning: {text}", fg="yellow")


def complain(text: str) -> None:
    """An error, on standard error."""
    _write(sys.stderr, text, fg="red")


def say_json(value: Any) -> None:
    """In UTF-8, whatever the console's encoding. A text is taken to be JSON already."""
    text = value if isinstance(value, str) else json.dumps(value, indent=1, ensure_ascii=False) + "\n"
    typer.echo(text.encode("utf-8", "backslashreplace"), nl=False)


def say_list(heading: str, items: Iterable[str]) -> None:
    """Says nothing if there are no items."""
    if lines := [f"  - {item}" for item in items]:
        say(heading, bold=True)
        say("\n".join(lines) + "\n")


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Collection[int] = (0,)) -> None:
    """Columns are set right but for those in `left`. One with no values is left out."""
    from rich.cells import cell_len

    body = [[_printable(" ".join(cell.split()), sys.stdout) for cell in row] for row in rows]
    shown = [column for column in range(len(header)) if any(row[column] for row in body)]
    lines = [[_printable(" ".join(cell.split()), sys.stdout) for cell in header], *body]
    widths = {column: max(cell_len(line[column]) for line in lines) for column in shown}
    for number, line in enumerate(lines):
        cells = []
        for column, width in widths.items():
            padding = " " * (width - cell_len(line[column]))
            cells.append(line[column] + padding if column in left else padding + line[column])
        say(("  " + "  ".join(cells)).rstrip(), bold=number == 0)
    say()


def _write(stream: TextIO, text: str, **style: Any) -> None:
    text = _printable(text, stream)
    if any(style.values()) and stream.isatty() and not os.environ.get("NO_COLOR"):
        text = typer.style(text, **style)
    typer.echo(text, file=stream)


def _printable(text: str, stream: TextIO) -> str:
    text = _UNSAFE.sub(lambda match: _escaped(match.group()), text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "papkit-console").decode(encoding)


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(character) or _escaped(character) for character in lacking), error.end


codecs.register_error("papkit-console", _stand_in)
