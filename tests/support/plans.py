"""Plans for the loader's tests, and what must hold of any input to the loader and the expression parser."""

import textwrap
from pathlib import Path
from typing import Any

from papkit.errors import PlanError
from papkit.plan import columns
from papkit.plan.canonical import plan_hash, stated_values
from papkit.plan.cautions import cautions
from papkit.plan.departures import departures
from papkit.plan.expressions import ExpressionError, as_expression, parse
from papkit.plan.load import load_plan, plan_from_mapping
from papkit.plan.loaded import LoadedPlan

SMALLEST = "papkit: 1\ndesign: {treatment: z}\nanalyses:\n  - outcome: y\n"


def load_text(folder: Path, text: str | bytes) -> LoadedPlan:
    path = folder / "plan.yaml"
    path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
    return load_plan(path)


def plan_with(
    analysis: dict[str, Any] | None = None, design: dict[str, Any] | None = None, **top: Any
) -> LoadedPlan:
    """The smallest plan, with these keys added to its analysis, its design and its top level."""
    smallest = {
        "papkit": 1,
        "design": {"treatment": "z", **(design or {})},
        "analyses": [{"outcome": "y", **(analysis or {})}],
    }
    return plan_from_mapping({**smallest, **top}, folder=Path())


def check_any_expression(text: str) -> None:
    try:
        expression = parse(text)
    except ExpressionError as error:
        assert error.message and 0 <= error.offset <= len(text)
        return
    assert all(parse(as_expression(name)).column == name for name in expression.columns)


def check_any_plan(folder: Path, content: bytes) -> bool:
    """It is refused in words that can be printed, or it loads and survives a trip through a lock."""
    try:
        loaded = load_text(folder, content)
    except PlanError as error:
        assert error.faults and str(error).encode()
        return False
    again = plan_from_mapping(stated_values(loaded.stated), folder=folder, sop=loaded.sop)
    assert again.stated == loaded.stated
    assert plan_hash(again) == plan_hash(loaded)
    assert not set(columns.outcome_columns(loaded)) & set(columns.pretreatment_columns(loaded))
    assert {*columns.outcome_columns(loaded), *columns.pretreatment_columns(loaded)} <= set(
        columns.file_columns(loaded)
    )
    assert all(row.message for row in (*cautions(loaded), *departures(loaded)))
    return True
