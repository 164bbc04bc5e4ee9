"""Warnings and departures, each told once with the analyses that it is about."""

from collections.abc import Callable, Iterable, Sequence

from papkit.report.document import Block, Items
from papkit.report.text import Emphasis, Text, with_names
from papkit.report.wording.prose import listing, paragraph, section
from papkit.report.wording.terms import SOP_NAME
from papkit.results.notes import Departure, Notice

_MOST_NAMED = 4


def messages(notes: Iterable[Notice | Departure], title: Callable[[str], str], analyses: int) -> list[Text]:
    """`title` names an analysis. A message about the whole study, or all the `analyses`, names none."""
    about: dict[str, dict[str | None, None]] = {}
    for note in notes:
        about.setdefault(note.message, {})[note.analysis] = None
    told: list[Text] = []
    for message, found in about.items():
        names = [Emphasis(title(name)) for name in found if name is not None]
        whose = (
            (listing(names, most=_MOST_NAMED), ": ") if None not in found and len(names) < analyses else ""
        )
        told.append((whose, with_names(message)))
    return told


def departure_list(
    departures: Sequence[Departure], title: Callable[[str], str], analyses: int
) -> list[Block]:
    if not departures:
        return []
    return section(
        f"Departures from the {SOP_NAME}",
        paragraph(
            f"Whatever the plan leaves open, the {SOP_NAME} (SOP) decides. Here the plan overrides it:"
        ),
        [Items(tuple(messages(departures, title, analyses)))],
    )
