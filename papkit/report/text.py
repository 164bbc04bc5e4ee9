"""Running text: plain strings, styled runs, simple maths and references to tables and figures.

A `str` is always literal. Nothing in it is read as markup in any format, so users' text goes in as it is.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

Accent = Literal["bar", "hat"]
ACCENT_MARKS: dict[Accent, str] = {"bar": "\u0304", "hat": "\u0302"}


@dataclass(frozen=True)
class Emphasis:
    text: str


@dataclass(frozen=True)
class Strong:
    text: str


@dataclass(frozen=True)
class Code:
    """A name from the plan or the data, an expression, a hash."""

    text: str


@dataclass(frozen=True)
class Reference:
    """Prints as `Table 2` or `Figure 1`."""

    kind: Literal["table", "figure"]
    id: str


@dataclass(frozen=True)
class Symbol:
    """A letter (italic), or a number, operator or word (upright), with what is attached to it."""

    text: str
    italic: bool = False
    accent: Accent | None = None
    sub: tuple["Symbol", ...] = ()
    sup: tuple["Symbol", ...] = ()


@dataclass(frozen=True)
class Maths:
    symbols: tuple[Symbol, ...]


Run: TypeAlias = str | Emphasis | Strong | Code | Reference | Maths
Text: TypeAlias = Run | tuple["Text", ...]


def runs(text: Text) -> Iterator[Run]:
    """The runs in reading order, without empty strings."""
    if isinstance(text, tuple):
        for part in text:
            yield from runs(part)
    elif text != "":
        yield text


def with_names(sentence: str) -> Text:
    """A sentence of the results, whose names stand in backticks."""
    parts = re.split(r"`([^`]+)`", sentence)
    return tuple(Code(part) if index % 2 else part for index, part in enumerate(parts))


_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
# Control characters, lone surrogates and non-characters, which XML forbids; and overrides of the writing
# direction, which would turn round the numbers after them.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, with the replacement mark for each character that no document can hold."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text)))


_TOKEN = re.compile(r'"[^"]*"|\\bar|\\hat|\d+(?:\.\d+)?|\S')


def maths(source: str) -> Maths:
    r"""Read a formula of our own, never users' text: `Y_i = α + τ Z_i + (X_i − \bar X)′β + ∑_b "log" n_{bi}`.

    Each letter is an italic symbol, and a word in double quotes is upright. `_` and `^` attach one symbol or
    a group in braces; `\bar` and `\hat` mark the next symbol. Spaces do not count: each format spaces the
    operators itself, and breaks a long equation before a `+` or `=`.
    """
    return Maths(_symbols(iter(_TOKEN.findall(source))))


def _symbols(tokens: Iterator[str]) -> tuple[Symbol, ...]:
    symbols: list[Symbol] = []
    for token in tokens:
        if token == "}":
            break
        if token == "_":
            symbols[-1] = replace(symbols[-1], sub=_group(next(tokens), tokens))
        elif token == "^":
            symbols[-1] = replace(symbols[-1], sup=_group(next(tokens), tokens))
        else:
            symbols.extend(_group(token, tokens))
    return tuple(symbols)


def _group(token: str, tokens: Iterator[str]) -> tuple[Symbol, ...]:
    if token == "{":
        return _symbols(tokens)
    if token in ("\\bar", "\\hat"):
        marked, *rest = _group(next(tokens), tokens)
        return (replace(marked, accent="bar" if token == "\\bar" else "hat"), *rest)
    if token.startswith('"'):
        return (Symbol(token[1:-1]),)
    return (Symbol(token.replace("-", "−").replace("'", "′"), italic=token.isalpha()),)
