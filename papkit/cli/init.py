"""`papkit init`."""

from pathlib import Path
from typing import Annotated

import typer

from papkit.cli import console, options
from papkit.errors import PapkitError


def init(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan to write.")] = Path("plan.yaml"),
    data: Annotated[
        Path | None,
        typer.Option("--data", metavar="DATA", help="List this file's columns; no value is shown."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a short plan to start from.

    Beside it goes papkit.schema.json, which gives editors completion. No file is ever overwritten.

    \b
    Example:
      papkit init plan.yaml --data baseline.csv
    """
    if options.is_data(plan):
        raise PapkitError(
            None, f"`{plan}` is the name of a data file.", f"Write `papkit init --data {plan}`."
        )
    from papkit.workflow.starter import write_starter

    written = write_starter(plan, data)
    if as_json:
        console.say_json({"files": [options.shown(path) for path in written]})
        return
    console.say(f"Wrote {' and '.join(map(options.shown, written))}.")
    given = f" {options.shown(data)}" if data else ""
    console.say(f"Fill in the plan, then check it with: papkit validate {options.shown(plan)}{given}")
