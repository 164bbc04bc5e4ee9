"""Gives one value of a plan the type that its key wants."""

import math
import re
from decimal import Decimal
from typing import Any

from papkit.errors import Location
from papkit.plan.expressions import ExpressionError, parse
from papkit.plan.fields import Kind, canonical_label
from papkit.plan.shapes import Choice, Either, Flag, Quantity, Shape, Words, describe
from papkit.plan.tree import Scalar
from papkit.plan.vocabulary import advise_on_value

_FLAGS = {**dict.fromkeys(("true", "yes", "on"), True), **dict.fromkeys(("false", "no", "off"), False)}
_DECIMAL = r"[+-]?(?:[0-9][0-9_]{0,40}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][+-]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?: */ *({_DECIMAL}))?")
_LIKE_A_NUMBER = re.compile(r"[-+−0-9.,/% ]+")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Unfit(Exception):
    """A value that its key does not accept. `meant` is what was probably intended."""

    def __init__(self, message: str, fix: str = "", meant: Any = None, at: Location | None = None) -> None:
        self.message, self.fix, self.meant, self.at = message, fix, meant, at


def shortened(text: str, most: int = 60) -> str:
    """For quoting in a message."""
    line = _UNPRINTABLE.sub("?", " ".join(text.split()))
    return line if len(line) <= most else f"{line[: most - 3]}..."


def convert(scalar: Scalar, shape: Shape, key: str) -> Any:
    """Raises `Unfit`."""
    text = scalar.text.strip()
    options = shape.options if isinstance(shape, Either) else (shape,)
    meant, fix = None, ""
    for option in options:
        if isinstance(option, Words):
            return _words(scalar, option.kind, key)
        if isinstance(option, Flag) and text.lower() in _FLAGS:
            return _FLAGS[text.lower()]
        if isinstance(option, Choice):
            if text in option.values:
                return text
            meant, fix = advise_on_value(text, option.values)
        if isinstance(option, Quantity):
            if (number := _number(text, option)) is not None:
                return number
            fix = _number_advice(text, option, key)
            # Where a column may stand for a number, a faulty number must not pass for a column's name.
            if _NUMBER.fullmatch(text) or _LIKE_A_NUMBER.fullmatch(text):
                break
    raise Unfit(
        f"`{key}` cannot be `{shortened(text)}`.", f"{fix} It takes {describe(shape)}.".strip(), meant
    )


def _number(text: str, shape: Quantity) -> int | float | None:
    if not (match := _NUMBER.fullmatch(text)):
        return None
    above, below = (Decimal(part.replace("_", "")) for part in (match[1], match[2] or "1"))
    if below == 0:
        return None
    if shape.whole:
        whole = below == 1 and above == above.to_integral_value() and shape.admits(int(above))
        return int(above) if whole else None
    number = float(above / below if match[2] else above)
    return number if math.isfinite(number) and shape.admits(number) else None


def _number_advice(text: str, shape: Quantity, key: str) -> str:
    if key == "papkit":
        return "This is the version of the plan's format, and a later one needs a later papkit."
    if "," in text:
        return "Write decimals with a point, and thousands without a separator."
    percent = _number(text.rstrip("% "), Quantity(False, gt=1, lt=100))
    if percent is not None and not shape.whole and shape.admits(percent / 100):
        return f"For {percent:g}%, write `{percent / 100:g}`."
    return "Write `0` for none." if key.endswith("permutations") and text.lower() in (*_FLAGS, "none") else ""


def _words(scalar: Scalar, kind: Kind | None, key: str) -> str:
    if _UNPRINTABLE.search(scalar.text):
        raise Unfit(f"`{key}` holds a control character.", "Use single quotes, and write paths with `/`.")
    # A delimiter may be nothing but a space or a tab.
    text = scalar.text.strip() or (scalar.text if kind is None else "")
    if kind is None:
        return text
    if kind is Kind.EXPRESSION:
        return _expression(scalar, text, key)
    if text.startswith(tuple("“”„‘’")):
        message = f"`{shortened(text)}` is in curly quotes, which YAML takes as part of the {kind.value}."
        raise Unfit(message, "Type straight quotes, or none.")
    if kind is Kind.NAME and text.startswith("`") and text.endswith("`") and text.count("`") == 2:
        text = text[1:-1].strip()
    if not text and kind is not Kind.CODE:
        raise Unfit(f"`{key}` holds an empty {kind.value}.", "Fill it in, or delete it.")
    return canonical_label(text) if kind is Kind.LABEL else text


def _expression(scalar: Scalar, text: str, key: str) -> str:
    try:
        parse(text)
    except ExpressionError as error:
        at = scalar.at
        if at.column is not None and "\n" not in scalar.text:
            at = Location(at.file, at.line, at.column + error.offset + (not scalar.plain))
        raise Unfit(f"In `{key}`, `{shortened(text)}`: {error.message}", error.fix, at=at) from None
    return text
