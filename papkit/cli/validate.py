"""`papkit validate`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from papkit.cli import console, options
from papkit.errors import Fault, PapkitError
from papkit.words import counted, quoted

if TYPE_CHECKING:
    from papkit.results.results import Results
    from papkit.workflow.validate import Validation

MOST_BLOCKS = 20

_PREVIEWED = {"design", "arms", "blocks", "flow", "analyses", "decisions"}


def validate(
    plan: options.PlanArgument, data: options.OptionalData = None, as_json: options.Json = False
) -> None:
    """Report every fault in the plan, and its departures from the SOP.

    With data, also show the columns, the design and each decision. No outcome's values are used, and the
    outcomes and the treatment may be absent.

    \b
    Examples:
      papkit validate plan.yaml
      papkit validate plan.yaml baseline.csv
    """
    options.check_order(plan, data)
    from papkit.cli import summary
    from papkit.workflow.validate import validate_plan

    try:
        found = validate_plan(plan, data)
    except PapkitError as error:
        if as_json:
            console.say_json({"valid": False, "faults": [_fault_values(fault) for fault in error.faults]})
        raise
    count = len(found.loaded.analyses)
    if found.preview:
        summary.note_detected(found.preview)
    summary.warn_of(found.warnings, count)
    if as_json:
        console.say_json(_values(found))
        return
    if found.preview:
        _say_columns(found)
        console.say(summary.design_line(found.preview) + "\n")
        _say_blocks(found.preview)
        decisions = (row for row in found.preview.decisions if not summary.is_detection(row))
        console.say_list("Decisions", summary.by_message(decisions, count))
    summary.say_departures(found.departures, count)
    console.say(f"{plan.name} is valid, with {counted(count, 'analysis', 'analyses')}.", bold=True)
    if not found.departures:
        console.say(f"It follows the SOP{'' if data else ', as far as shows without data'}.")
    if absent := [name for name, present in found.columns.items() if present is False]:
        console.say(f"Not in the data yet, and needed for a run: {quoted(absent, most=40)}.", bold=True)


def _fault_values(fault: Fault) -> dict[str, Any]:
    place = asdict(fault.at) if fault.at else dict.fromkeys(("file", "line", "column"))
    return {**place, "message": fault.message, "fix": fault.fix}


def _values(found: "Validation") -> dict[str, Any]:
    return {
        "valid": True,
        "faults": [],
        "departures": [row.model_dump(mode="json") for row in found.departures],
        "warnings": [row.model_dump(mode="json") for row in found.warnings],
        "columns": [{"column": name, "present": present} for name, present in found.columns.items()],
        **(found.preview.model_dump(mode="json", include=_PREVIEWED) if found.preview else {}),
    }


def _say_columns(found: "Validation") -> None:
    if names := [name for name, present in found.columns.items() if present]:
        console.say(f"Columns found: {quoted(names, most=40)}.\n")


def _say_blocks(results: "Results") -> None:
    if not results.design.blocks:
        return
    by_block: dict[tuple[str, int], dict[str, int]] = {}
    for row in results.blocks:
        by_block.setdefault((row.block, row.blocks), {})[row.arm] = row.units
    lines = [
        [block, f"{alike:,}" * (alike > 1), *(f"{units.get(arm.arm, 0):,}" for arm in results.arms)]
        for (block, alike), units in by_block.items()
    ]
    console.say_table(
        ["block", "blocks alike", *(f"units in {arm.label}" for arm in results.arms)], lines[:MOST_BLOCKS]
    )
    if len(lines) > MOST_BLOCKS:
        console.say(f"`--json` has the other {len(lines) - MOST_BLOCKS:,}.\n")
