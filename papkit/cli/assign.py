"""`papkit assign`."""

from pathlib import Path
from typing import Annotated

import typer

from papkit.cli import console, options
from papkit.words import counted


def assign(
    plan: options.PlanArgument,
    roster: Annotated[
        Path,
        typer.Argument(metavar="ROSTER", help="The units to assign, with their blocks.", show_default=False),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The new file: .csv or .tsv.", show_default=False)
    ],
    as_json: options.Json = False,
) -> None:
    """Draw the assignment, and write the roster with a treatment column.

    The plan needs design.unit and design.assign_seed. No file and no assignment is ever overwritten.

    \b
    Example:
      papkit assign plan.yaml roster.csv --out assigned.csv
    """
    options.check_order(plan, roster)
    from papkit.workflow.assign import assign_roster

    done = assign_roster(plan, roster, out)
    for warning in done.warnings:
        console.warn(warning)
    if as_json:
        arms = [{"arm": arm, "units": done.units[arm], "rows": rows} for arm, rows in done.rows.items()]
        console.say_json({"column": done.column, "arms": arms, "unassigned_rows": done.unassigned})
        return
    lines = ([arm, f"{done.units[arm]:,}", f"{rows:,}"] for arm, rows in done.rows.items())
    console.say_table([done.column, "units", "rows"], lines)
    if done.unassigned:
        console.say(f"Left blank, outside `sample`: {counted(done.unassigned, 'row')}.")
    console.say(f"Wrote {options.shown(out)}.", bold=True)
    console.say("Keep every unit in the final data, dropouts too: `run` checks them against this assignment.")
