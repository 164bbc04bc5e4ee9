"""The plan as it is stated, key by key: the record against which the prose can be checked."""

from collections.abc import Iterator, Mapping
from typing import Any

from papkit.plan.canonical import stated_values
from papkit.plan.models import Plan
from papkit.report.document import Block, Column, Panel, Row, Table
from papkit.report.registration.outlook import shown_path
from papkit.report.text import Code
from papkit.report.wording.keys import key_words
from papkit.report.wording.prose import section
from papkit.words import on_one_line

_PLACES = {"name": -3, "outcome": -2, "outcomes": -2, "role": -1, "design": -1, "labels": 1}
_PATHS = ("sop", "assignments", "file", "data")
# These stand above word for word.
_TOLD = ("papkit", "title", "authors", "description", "study", "variables", "analyses", "hypothesis")


def public_values(plan: Plan) -> dict[str, Any]:
    """What the plan states, without the seed that reveals allocations, or any absolute path."""
    values: dict[str, Any] = _without_folders({**stated_values(plan), "variables": dict(plan.variables)})
    values["design"].pop("assign_seed", None)
    return values | {"variables": dict(plan.variables), "labels": dict(plan.labels)}


def _without_folders(value: Any, key: str = "") -> Any:
    if isinstance(value, Mapping):
        return {name: _without_folders(inner, name) for name, inner in value.items()}
    if isinstance(value, list):
        return [_without_folders(item) for item in value]
    return shown_path(value) if isinstance(value, str) and key in _PATHS else value


def statement(plan: Plan) -> list[Block]:
    values = public_values(plan)
    panels = [
        Panel(tuple(_rows(values)), "The whole study, and defaults for all analyses"),
        *(
            Panel(tuple(_rows(it)), f"Analysis {number}")
            for number, it in enumerate(values["analyses"], start=1)
        ),
    ]
    columns = (Column("Setting", "left"), Column("Value", "left"))
    note = "Texts and derived variables, which stand above word for word, are not repeated."
    return section(
        "The plan as stated",
        [Table("plan", "Every setting that the plan states", columns, tuple(panels), (note,))],
    )


def _rows(values: Mapping[str, Any], prefix: str = "") -> Iterator[Row]:
    for name, value in sorted(values.items(), key=lambda item: _PLACES.get(prefix + item[0], 0)):
        key = prefix + name
        if key in _TOLD:
            continue
        if isinstance(value, Mapping) and not key.startswith(("contrasts.", "splines.knots")):
            yield from _rows(value, f"{key}.")
        else:
            yield Row((key_words(key), value if prefix == "labels." else Code(_shown(value))))


def _shown(value: Any) -> str:
    """Without its outer brackets, unless it is an empty list."""
    text = on_one_line(value)
    return text[1:-1] if isinstance(value, Mapping | list) and value != [] else text
