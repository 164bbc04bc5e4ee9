"""`papkit verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from papkit.cli import console, options
from papkit.cli.failure import CHECK_FAILED
from papkit.cli.progress import executing

if TYPE_CHECKING:
    from papkit.workflow.verify import Check

MOST_DETAILS = 15


def verify(
    plan: options.PlanArgument,
    data: options.OptionalData = None,
    fingerprint: Annotated[
        str | None,
        typer.Option(
            metavar="HEX", help="The one that was posted: it must be there, with no amendment since."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where the versions are. Default: reports/NAME beside the plan."),
    ] = None,
    results: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A results.json to check, in place of the newest.")
    ] = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Check that the plan is as registered, and that a report's numbers come back.

    Exits 1 if not. The numbers are checked only with data. Writes nothing.

    \b
    Examples:
      papkit verify plan.yaml
      papkit verify plan.yaml --fingerprint 3f1c9a07b2e4
      papkit verify plan.yaml data.csv
    """
    options.check_order(plan, data)
    from papkit.workflow.verify import verify_plan

    with executing(workers, scheduler) as execution:
        verdict = verify_plan(
            plan, data, out=out, results_path=results, fingerprint=fingerprint, execution=execution
        )
    if as_json:
        registration = verdict.registration and verdict.registration.model_dump(mode="json")
        checks = [asdict(check) for check in verdict.checks]
        console.say_json({"verified": verdict.passed, "checks": checks, "registration": registration})
    else:
        for check in verdict.checks:
            _say_check(check)
    if not verdict.passed:
        raise typer.Exit(CHECK_FAILED)


def _say_check(check: "Check") -> None:
    console.say(f"{'ok' if check.passed else 'FAILED':<8}{check.message}", bold=not check.passed)
    for detail in check.details[:MOST_DETAILS]:
        console.say(f"{'':8}{detail}")
    if len(check.details) > MOST_DETAILS:
        console.say(f"{'':8}`--json` has the other {len(check.details) - MOST_DETAILS:,}.")
