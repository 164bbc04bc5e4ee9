"""Putting sentences together. Templates are our own; users' text only ever fills their slots."""

import re
from collections.abc import Iterable
from functools import cache

from papkit.report.document import Block, Paragraph, Section
from papkit.report.text import Code, Maths, Text, maths, runs

_SLOT = re.compile(r"\{(\w+)\}")


def say(template: str, **slots: Text) -> Text:
    """Fill a template's `{slots}`. Maths stands between dollar signs."""
    return tuple(
        part if isinstance(part, Maths) or not is_slot else slots[part] for is_slot, part in _parts(template)
    )


@cache
def _parts(template: str) -> tuple[tuple[bool, str | Maths], ...]:
    parts: list[tuple[bool, str | Maths]] = []
    for index, piece in enumerate(template.split("$")):
        if index % 2:
            parts.append((False, maths(piece)))
        else:
            parts.extend((place % 2 == 1, part) for place, part in enumerate(_SLOT.split(piece)))
    return tuple(parts)


def joined(parts: Iterable[Text | None], separator: str = " ") -> Text:
    """The parts that say something, one after another."""
    said = [part for part in parts if part]
    return tuple(piece for index, part in enumerate(said) for piece in (separator, part)[0 if index else 1 :])


def listing(parts: Iterable[Text], last: str = "and", most: int | None = None) -> Text:
    """`a, b and c`; past `most` items, `a, b and 7 more`."""
    items = list(parts)
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return (joined(items[:-1], ", "), f" {last} ", items[-1]) if len(items) > 1 else tuple(items)


def capital(text: Text) -> Text:
    """For text that starts with our own words. A name in code stays as it is."""
    first, *rest = [*runs(text)] or [""]
    return (first[:1].upper() + first[1:] if isinstance(first, str) else first, *rest)


def ended(text: str) -> str:
    """Users' text, with a full stop if it has none."""
    text = text.strip()
    return text if text.endswith((".", "?", "!", "。")) else f"{text}."


def codes(names: Iterable[str], last: str = "and") -> Text:
    return listing(map(Code, names), last)


def typeset(number: str) -> str:
    """A printed number, with true minus signs."""
    return number.replace("-", "−")


def paragraph(*sentences: Text | None) -> list[Block]:
    """One paragraph, or none if no sentence says anything."""
    text = joined(sentences)
    return [Paragraph(text)] if text else []


def paragraphs(text: str | None) -> list[Block]:
    """Users' text, divided at its blank lines."""
    return [Paragraph(" ".join(part.split())) for part in re.split(r"\n\s*\n", text or "") if part.strip()]


def section(heading: Text, *parts: Iterable[Block]) -> list[Block]:
    """A section, or none if it would be empty."""
    blocks = tuple(block for part in parts for block in part)
    return [Section(heading, blocks)] if blocks else []
