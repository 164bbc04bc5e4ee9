"""`papkit power`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from papkit.cli import console, options
from papkit.cli.progress import executing
from papkit.report import numbers

if TYPE_CHECKING:
    from papkit.results.power import Power


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def power(
    plan: options.PlanArgument,
    data: options.OptionalData = None,
    units: options.Units = None,
    cluster_size: options.ClusterSize = 1,
    effects: Annotated[
        list[float] | None,
        _option("SIZE", "A true effect to try. Can be repeated. Default: a range.", "--effect"),
    ] = None,
    stand_in: Annotated[
        str | None, _option("COLUMN", "Serves as the untreated outcome. Default: the pretest, else noise.")
    ] = None,
    autocorrelation: Annotated[
        float | None, _option("R", "The stand-in's correlation with the outcome.")
    ] = None,
    icc: Annotated[
        float | None, _option("SHARE", "The noise's share of variance between clusters. Default: 0.")
    ] = None,
    r_squared: Annotated[
        float | None, _option("SHARE", "The share of it that covariates explain. Default: 0.")
    ] = None,
    base_rate: Annotated[
        float | None, _option("SHARE", "Makes the outcome 0/1, with this mean if untreated.")
    ] = None,
    take_up: Annotated[float, _option("SHARE", "The share of compliers.")] = 1.0,
    attrition: Annotated[float, _option("SHARE", "The share of outcomes lost, at random.")] = 0.0,
    simulations: Annotated[int, _option("N", "The number of simulated experiments.")] = 1000,
    out: Annotated[
        Path | None, _option("DIR", "Where power/ goes. Default: reports/NAME beside the plan.")
    ] = None,
    formats: options.Formats = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Simulate the power of each primary analysis.

    Uses the plan's own design, estimator and interval, on baseline data or on a number of units alone.

    \b
    Examples:
      papkit power plan.yaml --units 60 --cluster-size 25 --icc 0.1
      papkit power plan.yaml baseline.csv --stand-in income_2025 --autocorrelation 0.6
    """
    options.check_order(plan, data)
    from papkit.power.assumptions import Assumptions

    assumed = Assumptions(
        simulations,
        tuple(effects or ()),
        stand_in,
        autocorrelation,
        icc,
        r_squared,
        base_rate,
        take_up,
        attrition,
    )
    from papkit.cli import summary
    from papkit.workflow.power import plan_power

    with executing(workers, scheduler, "Simulating") as execution:
        outcome = plan_power(
            plan, data, assumed,
            units=units, cluster_size=cluster_size, out=out, formats=formats or (), execution=execution,
        )  # fmt: skip
    summary.warn_of(outcome.power.warnings, len({row.analysis for row in outcome.power.summary}))
    for warning in outcome.warnings:
        console.warn(warning)
    whereabouts = f"Power curve: {options.shown(outcome.document)}"
    if as_json:
        console.say_json(outcome.power.to_json())
        console.note(whereabouts)
    else:
        _say_power(outcome.power)
        console.say(whereabouts, bold=True)


def _say_power(found: "Power") -> None:
    from papkit.cli.summary import by_message
    from papkit.report.power import power_sentence

    assumed = [decision for decision in found.decisions if decision.topic.startswith("power")]
    console.say_list("Assumed", by_message(assumed, len({row.analysis for row in found.summary})))
    for row in found.summary:
        console.say(power_sentence(found, row), bold=True)
        points = [point for point in found.curve if (point.analysis, point.arm) == (row.analysis, row.arm)]
        console.say_table(
            ["effect", "power"],
            ([numbers.stated(p.effect), _rate(p.power, p.power_error)] for p in points),
            left=(),
        )
        places = numbers.decimals(row.std_error)
        if row.detectable_effect is not None:
            effect, error = (
                numbers.fixed(value, places) for value in (row.detectable_effect, row.detectable_effect_error)
            )
            console.say(f"  Smallest detectable effect: {effect} ({error}).")
        console.say(
            f"  At an effect of 0: bias {numbers.fixed(row.bias, places)} ({numbers.fixed(row.bias_error, places)}), "
            f"coverage {_rate(row.coverage, row.coverage_error)}, "
            f"false rejections {_rate(row.false_rejections, row.false_rejections_error)}.\n"
        )
    console.say("Monte Carlo standard errors are in parentheses.")


def _rate(share: float | None, error: float | None) -> str:
    return f"{numbers.percent(share)} ({numbers.fixed(100 * (error or 0), 1)})"
