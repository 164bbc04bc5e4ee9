"""`papkit run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from papkit.cli import console, options
from papkit.cli.failure import CHECK_FAILED
from papkit.cli.progress import executing

if TYPE_CHECKING:
    from papkit.workflow.save import Saved


def run(
    plan: options.PlanArgument,
    data: options.OptionalData = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where versions go. Default: reports/NAME beside the plan."),
    ] = None,
    mock: Annotated[
        bool, typer.Option("--mock", help="Run blind, with noise in place of every outcome.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 unless the plan is as it was registered.")
    ] = False,
    units: options.Units = None,
    cluster_size: options.ClusterSize = 1,
    formats: options.Formats = None,
    templates: options.Templates = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run the plan and write a version of the report.

    \b
    Examples:
      papkit run plan.yaml data.csv
      papkit run plan.yaml data.dta --format pdf --format docx
      papkit run plan.yaml --mock --units 60 --cluster-size 25
    """
    options.check_order(plan, data)
    from papkit.cli import findings, summary
    from papkit.registry.errors import NotAsRegistered
    from papkit.workflow.run import run_plan

    try:
        with executing(workers, scheduler) as execution:
            outcome = run_plan(
                plan, data, out=out, mock=mock, units=units, cluster_size=cluster_size, strict=strict,
                formats=formats or (), templates=templates, execution=execution,
            )  # fmt: skip
    except NotAsRegistered as error:
        console.complain(str(error))
        raise typer.Exit(CHECK_FAILED) from None
    results = outcome.results
    summary.note_detected(results)
    summary.warn_of((*results.warnings, *outcome.asides), len(results.analyses))
    for warning in outcome.saved.warnings:
        console.warn(warning)
    if as_json:
        console.say_json(results.to_json())
        console.note(_whereabouts(outcome.saved))
    else:
        findings.say_findings(results)
        console.say(_whereabouts(outcome.saved), bold=True)


def _whereabouts(saved: "Saved") -> str:
    report = options.shown(saved.report)
    if saved.version is None:
        return f"Mock report: {report}"
    if saved.new:
        return f"Report, version {saved.version}: {report}"
    added = f" Added to it: {', '.join(saved.added)}." if saved.added else ""
    return f"Nothing has changed, so version {saved.version} stands.{added}\nReport: {report}"
