"""Cuts an expression into tokens that keep their positions."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from papkit.errors import PlanError

KEYWORDS = frozenset({"and", "or", "not", "in", "if", "else"})

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_SYMBOL = re.compile(r"\*\*|//|[<>=!]=|[-+*/%<>()\[\],]")
_QUOTES = {'"': "text", "'": "text", "`": "name"}
_STRAIGHT_QUOTES = "Type straight quotes, \" or ', in place of a word processor's curly ones."
_BACKTICKS = "If it is part of a column's name, put the name in backticks."
# Longest first. These are tried before the symbols, which some of them begin with.
_FOREIGN = {
    "%in%": "Write `x in [1, 2]`.",
    "%/%": "Write `//` to divide and round down.",
    "%%": "Write `%` for the remainder.",
    "<>": "Write `!=`.",
    "~=": "Write `!=`.",
    "=>": "Write `>=`.",
    "=<": "Write `<=`.",
}
_ADVICE = {
    "&": "Write `and`.",
    "|": "Write `or`.",
    "!": "Write `not`.",
    "=": "Write `==` to compare.",
    "^": "Write `**` for a power.",
    "~": "There are no formulas: state `outcome`, and list the `covariates`. To negate, write `not`.",
    ":": f"Write `a * b` for a product, and `1 <= x <= 5` for a range. {_BACKTICKS}",
    "#": f"Write `a * b` for a product. {_BACKTICKS}",
    "$": f"Name the column alone, without its data frame. {_BACKTICKS}",
    ";": "Separate the items of a list with commas.",
    ".": "Write `is_missing(x)` to test for a missing value, and `NA` to give one.",
    "≤": "Write `<=`.",
    "≥": "Write `>=`.",
    "≠": "Write `!=`.",
    "×": "Write `*`.",
    **dict.fromkeys("−–—", "Type a plain hyphen, `-`."),
    **dict.fromkeys("“”„‘’‚«»", _STRAIGHT_QUOTES),
}


class ExpressionError(PlanError):
    """An expression that cannot be read. `offset` counts characters from 0."""

    def __init__(self, message: str, fix: str = "", offset: int = 0) -> None:
        super().__init__(None, message, fix)
        self.message, self.fix, self.offset = message, fix, offset

    def __reduce__(self) -> tuple[type["ExpressionError"], tuple[str, str, int]]:
        return type(self), (self.message, self.fix, self.offset)


@dataclass(frozen=True)
class Token:
    kind: Literal["number", "text", "word", "name", "symbol", "end"]
    """A `word` is bare and a `name` was in backticks. Keywords are symbols."""
    text: str
    offset: int


def is_word(text: str) -> bool:
    """Whether this is one bare name."""
    return bool(text) and _starts_word(text[0]) and _word_end(text, 0) == len(text)


def tokenize(text: str) -> Iterator[Token]:
    offset = 0
    while offset < len(text):
        if text[offset].isspace():
            offset += 1
        else:
            token, offset = _next_token(text, offset)
            yield token
    yield Token("end", "", len(text))


def _next_token(text: str, start: int) -> tuple[Token, int]:
    first = text[start]
    if first in _QUOTES:
        return _quoted(text, start)
    if _starts_word(first):
        end = _word_end(text, start)
        word = text[start:end]
        return Token("symbol" if word in KEYWORDS else "word", word, start), end
    if number := _NUMBER.match(text, start):
        if (end := _word_end(text, number.end())) > number.end():
            fix = "Put a name that starts with a digit in backticks, and write a product with `*`."
            raise ExpressionError(f"`{text[start:end]}` is neither a number nor a name.", fix, start)
        return Token("number", number.group(), start), number.end()
    for foreign, fix in _FOREIGN.items():
        if text.startswith(foreign, start):
            raise ExpressionError(f"Expressions have no `{foreign}`.", fix, start)
    if symbol := _SYMBOL.match(text, start):
        return Token("symbol", symbol.group(), start), symbol.end()
    shown = f"`{first}`" if first.isprintable() else f"character U+{ord(first):04X}"
    raise ExpressionError(f"Expressions have no {shown}.", _ADVICE.get(first, _BACKTICKS), start)


def _quoted(text: str, start: int) -> tuple[Token, int]:
    """There are no escapes but one: a doubled mark stands for itself."""
    mark, end = text[start], start
    while True:
        end = text.find(mark, end + 1)
        if end < 0:
            what = "backtick" if mark == "`" else "quote"
            raise ExpressionError(f"A {what} is never closed.", f"Add the closing {mark}.", start)
        if not text.startswith(mark, end + 1):
            break
        end += 1
    inside = text[start + 1 : end].replace(mark * 2, mark)
    if mark == "`" and not inside.strip():
        raise ExpressionError("The backticks hold no name.", "Put a column's name between them.", start)
    return Token("name" if mark == "`" else "text", inside, start), end + 1


def _starts_word(character: str) -> bool:
    return character.isalpha() or character == "_"


def _word_end(text: str, end: int) -> int:
    # Combining marks are part of words in Devanagari and Thai, and of accents as macOS saves them.
    while end < len(text) and (
        text[end].isalnum() or text[end] in "_." or unicodedata.category(text[end]).startswith("M")
    ):
        end += 1
    return end
