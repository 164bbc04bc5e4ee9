"""A registration's entries, and lists of differences from them."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime

from papkit.report.document import Block, Column, Definitions, Panel, Row, Table
from papkit.report.text import Code, Emphasis, Text, with_names
from papkit.report.wording.keys import key_words
from papkit.report.wording.prose import ended, joined, section
from papkit.results.notes import Deviation
from papkit.results.provenance import Registration, RegistrationEntry
from papkit.words import listed

WHAT_A_LOCK_CANNOT_PROVE = (
    "A registration kept on the researchers’ own computer proves neither its date nor what anyone had seen: "
    "the times come from that computer’s clock, and the declarations are the researchers’ own. It is "
    "evidence of a date only once its fingerprint has been posted with an independent registry, such as OSF "
    "or the AEA RCT Registry."
)
_KINDS = {"registration": "registration", "amendment": "amendment", "data": "baseline data recorded"}
_DECLARATIONS = {
    "blind": "Blind: no outcome had been seen.",
    "unblinded": "Unblinded: outcomes had been seen.",
}
_MONTHS = "January February March April May June July August September October November December"


def day(entry: RegistrationEntry) -> str:
    """`3 March 2025`, in English whatever the locale."""
    time = _time(entry)
    return f"{time.day} {_MONTHS.split()[time.month - 1]} {time.year}" if time else entry.time


def _time(entry: RegistrationEntry) -> datetime | None:
    try:
        time = datetime.fromisoformat(entry.time)
    except ValueError:
        return None
    return time.astimezone(UTC) if time.tzinfo else time


def contradictions(registration: Registration) -> list[Text]:
    """A sentence on the entries that were declared blind against the evidence."""
    alike: dict[tuple[tuple[str, ...], str | None], list[str]] = {}
    for entry in registration.entries:
        if entry.declaration == "blind" and entry.evidence:
            alike.setdefault((entry.evidence, entry.reason), []).append(str(entry.number))
    return [_contradiction(numbers, *grounds) for grounds, numbers in alike.items()]


def _contradiction(numbers: Sequence[str], evidence: Sequence[str], reason: str | None) -> Text:
    noun, verb = ("Entry", "was") if len(numbers) == 1 else ("Entries", "were")
    return joined(
        [
            f"{noun} {listed(numbers)} of the registration {verb} declared blind, but there were signs that "
            "outcomes had been seen.",
            *map(with_names, evidence),
            ("The reason given: ", Emphasis(ended(reason))) if reason else "No reason was given.",
        ]
    )


def entries(registration: Registration, title: Callable[[str], str]) -> list[Block]:
    """Every entry with its changes. `title` names an analysis."""
    return [
        block
        for entry in registration.entries
        for block in section(
            f"Entry {entry.number}: {_KINDS[entry.kind]}",
            [_facts(entry)],
            differences(
                f"entry-{entry.number}",
                f"What entry {entry.number} changed",
                ("Before", "After"),
                entry.changes,
                title,
            ),
        )
    ]


def _facts(entry: RegistrationEntry) -> Definitions:
    time = _time(entry)
    facts: dict[str, Text | None] = {
        "Time": f"{day(entry)}, {time:%H:%M} UTC" if time else entry.time,
        "Declaration": _DECLARATIONS[entry.declaration],
        "Evidence found": joined(map(with_names, entry.evidence)),
        "Reason": entry.reason,
        "Standing": "Estimates are held to the plan as it stood at this entry." if entry.promise else None,
        "Git commit": Code(entry.commit) if entry.commit else None,
        "Fingerprint": Code(entry.fingerprint),
    }
    return Definitions(tuple((term, text) for term, text in facts.items() if text))


def differences(
    table_id: str,
    caption: str,
    headings: tuple[str, str],
    changes: Sequence[Deviation],
    title: Callable[[str], str],
    *,
    reasons: bool = False,
) -> list[Block]:
    """A table of changed keys, by analysis."""
    panels: dict[str | None, list[Row]] = {}
    for change in sorted(changes, key=lambda change: change.analysis is not None):
        reason = (with_names(change.reason) if change.reason else "None given",) if reasons else ()
        panels.setdefault(change.analysis, []).append(Row((*_difference(change), *reason)))
    if not panels:
        return []
    columns = tuple(Column(text, "left") for text in ("What", *headings, *["Reason"] * reasons))
    whole = None if list(panels) == [None] else "The whole study"
    headed = (Panel(tuple(rows), whole if name is None else title(name)) for name, rows in panels.items())
    return [Table(table_id, caption, columns, tuple(headed))]


def _difference(change: Deviation) -> tuple[Text, Text, Text]:
    if change.key == "analysis":
        what = "Analysis added" if change.registered is None else "Analysis removed"
        return what, change.registered or "Not in the plan", change.current or "Not in the plan"
    return key_words(change.key), shown_value(change.registered), shown_value(change.current)


def shown_value(value: str | None) -> Text:
    return Emphasis("Not stated") if value is None else value
