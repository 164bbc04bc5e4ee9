"""`papkit schema`."""

from enum import StrEnum
from typing import Annotated

import typer

from papkit.cli import console


class Subject(StrEnum):
    PLAN = "plan"
    SOP = "sop"
    RESULTS = "results"


def schema(
    of: Annotated[Subject, typer.Argument(metavar="OF", help="plan, sop or results.")] = Subject.PLAN,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, as without it.")] = False,
) -> None:
    """Print the JSON Schema of a plan, a lab's SOP file or results.json.

    \b
    Example:
      papkit schema > papkit.schema.json
    """
    from papkit.plan.schemas import schema_text

    console.say_json(schema_text(of.value))
