"""What a version of the report changed since the one before."""

from collections.abc import Iterator, Sequence

from papkit.report import numbers
from papkit.report.content import cells, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import MODELS, TERMS, View
from papkit.report.document import Block, Callout, Cell
from papkit.report.text import Emphasis, Reference, Strong, Text
from papkit.report.wording.keys import key_words
from papkit.report.wording.lock import shown_value
from papkit.report.wording.prose import joined, say, section
from papkit.results.changes import Change, Changes, MovedEstimate
from papkit.words import counted

_FIELDS = {
    "estimate": "Estimate",
    "std_error": "Standard error",
    "p_value": "p",
    "p_permutation": "Permutation p",
    "p_adjusted": "Adjusted p",
}
_WHAT = {
    "data": "The cells that the plan uses",
    "file": "The file’s name, but not its cells",
    "state": "State",
    "fingerprint": "Fingerprint",
}
_OTHER_COLUMNS = "The data’s hash also changes when the plan comes to use other columns of the same file."
_MOST_NAMED = 4


def summary(view: View, changes: Changes | None) -> list[Block]:
    """A few lines for the first page."""
    if changes is None or changes.previous is None:
        return []
    return [Callout(f"What changed since version {changes.previous}", tuple(_summary(view, changes)), "note")]


def _summary(view: View, changes: Changes) -> Iterator[Text]:
    for kind, found in _kinds(changes).items():
        more = f"and {len(found) - _MOST_NAMED:,} more" * (len(found) > _MOST_NAMED)
        what = joined([*(_what(view, kind, change) for change in found[:_MOST_NAMED]), more], "; ")
        yield say(
            "{kind} {what} ({table}).",
            kind=Strong(f"{kind}."),
            what=what,
            table=Reference("table", "changes"),
        )
    if not changes.estimates:
        yield "No estimate moved."
        return
    names = [*dict.fromkeys(moved.analysis for moved in changes.estimates)]
    yield say(
        "{count} changed, appeared or went, in {analyses} ({table}).",
        count=counted(len(changes.estimates), "estimate"),
        analyses=view.titles(names) if len(names) <= _MOST_NAMED else f"{len(names):,} analyses",
        table=Reference("table", "moved"),
    )


def details(view: View, changes: Changes | None) -> list[Block]:
    if changes is None or changes.previous is None:
        return []
    before, after = f"Version {changes.previous}", f"Version {changes.version}"
    values: list[Field[Change]] = [
        Field(before, lambda change: shown_value(change.before), words=True),
        Field(after, lambda change: shown_value(change.after), words=True),
    ]
    panels = [
        (kind, [Line(_what(view, kind, it), it) for it in found]) for kind, found in _kinds(changes).items()
    ]
    moves: list[Field[MovedEstimate]] = [
        Field("What moved", lambda moved: _FIELDS.get(moved.field, moved.field), words=True),
        Field(before, lambda moved: _number(moved, moved.before)),
        Field(after, lambda moved: _number(moved, moved.after)),
    ]
    lines = [Line(_estimate(view, moved), moved) for moved in changes.estimates[: layout.MOST_ROWS]]
    both = bool(changes.plan) and any(change.what != "file" for change in changes.data)
    rest = layout.rest_in("changes.json", len(changes.estimates))
    return section(
        f"Changes since version {changes.previous}",
        layout.table("changes", "What changed", "", values, panels, [_OTHER_COLUMNS * both]),
        layout.table("moved", "Estimates that moved", "", moves, [(None, lines)], [rest]),
    )


def _kinds(changes: Changes) -> dict[str, Sequence[Change]]:
    kinds = {
        "Plan": changes.plan,
        "Data": changes.data,
        "Registration": changes.registration,
        "Software": changes.software,
    }
    return {kind: found for kind, found in kinds.items() if found}


def _what(view: View, kind: str, change: Change) -> Text:
    if kind != "Plan":
        file = change.what.partition(" ")[2]
        return f"The table {file}" if kind == "Data" and file else _WHAT.get(change.what, change.what)
    analysis, _, key = change.what.rpartition(": ")
    if key == "analysis":
        return "Removed " if change.after is None else "Added ", Emphasis(view.title(analysis))
    return (key_words(key), " in ", Emphasis(view.title(analysis))) if analysis else key_words(key)


def _estimate(view: View, moved: MovedEstimate) -> str:
    analysis = view.by_name.get(moved.analysis)
    moderator = analysis.summary.moderator if analysis else None
    parts = [
        view.title(moved.analysis),
        view.arm(moved.arm, moved.analysis) if len(view.results.arms) > 2 else None,
        MODELS.get(moved.model, moved.model).lower() if moved.model != "primary" else None,
        moved.subgroup and view.names.level(moderator or "", moved.subgroup),
        TERMS.get(moved.term, "").lower(),
    ]
    return ", ".join(filter(None, parts))


def _number(moved: MovedEstimate, value: float | None) -> Cell:
    """With enough digits to show the move."""
    if value is None:
        return Cell("none")
    if value == 0 and moved.field.startswith("p_"):
        return Cell("below the draws’ resolution" if moved.field != "p_value" else numbers.p_value(value))
    gap = abs((moved.after or 0) - (moved.before or 0))
    return cells.cell(value, max(numbers.decimals(moved.before, moved.after), numbers.decimals(gap) - 2))
