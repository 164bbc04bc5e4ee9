"""The document of a power calculation."""

from functools import partial
from typing import TYPE_CHECKING

from papkit.report import numbers
from papkit.report.content.cells import cell, count, share, stacked
from papkit.report.document import (
    Block,
    Column,
    DataTable,
    Document,
    Figure,
    Items,
    Panel,
    Paragraph,
    Row,
    Table,
)
from papkit.report.figures import style
from papkit.report.text import with_names
from papkit.report.wording.names import Names
from papkit.report.wording.prose import section
from papkit.results.power import TARGET_POWER, Power, PowerPoint, PowerSummary
from papkit.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_PLOT_HEIGHT = 3.0
_SCALES = {"standard-deviation": " standard deviations", "probability": " in probability", "outcome": ""}
_ERRORS = "Monte Carlo standard errors are in parentheses."


def power_sentence(power: Power, row: PowerSummary) -> str:
    """The finding, fit for the plan's `study.power`."""
    name = Names(power.labels).analysis(row.analysis, row.outcome)
    what = f"{name} (arm {row.arm})" if len({each.arm for each in power.summary}) > 1 else name
    rows = f" ({row.n:,} rows)" if row.n != row.n_units else ""
    sided = "two-sided" if row.alternative == "two-sided" else "one-sided"
    test = f"With {counted(row.n_units, 'unit')}{rows}, a {sided} test at {numbers.stated_percent(1 - row.level)}"
    if row.detectable_effect is None:
        return f"{test} has less than {TARGET_POWER:.0%} power for every effect on {what} that was tried."
    effect = numbers.number(row.detectable_effect) + _SCALES[row.effect_scale]
    return f"{test} has {TARGET_POWER:.0%} power to detect an effect of {effect} on {what}."


def power_document(power: Power) -> Document:
    names, blocks = Names(power.labels), list[Block]()
    blocks += (Paragraph(power_sentence(power, row), "lead") for row in power.summary)
    blocks.append(_summary_table(power, names))
    for analysis, outcome in dict.fromkeys((row.analysis, row.outcome) for row in power.summary):
        title = names.analysis(analysis, outcome)
        points = [point for point in power.curve if point.analysis == analysis]
        said = [note.reason for note in power.decisions if note.analysis in (None, analysis)]
        said += [note.message for note in power.warnings if note.analysis in (None, analysis)]
        assumed = section("What was assumed and decided", [Items(tuple(map(with_names, said)))])
        blocks += section(
            title, [_figure(analysis, title, points), _curve_table(analysis, title, points)], assumed
        )
    data = (
        DataTable(name, tuple(type(rows[0]).model_fields), tuple(tuple(dict(row).values()) for row in rows))
        for name, rows in (("summary", power.summary), ("curve", power.curve))
    )
    subtitle = f"Power by simulation, with papkit {power.papkit} and the seed {power.seed}"
    return Document(power.title or "Power", tuple(blocks), subtitle=subtitle, data=tuple(data))


def _summary_table(power: Power, names: Names) -> Table:
    rows = []
    for row in power.summary:
        places = numbers.decimals(row.std_error)
        rates = ((row.coverage, row.coverage_error), (row.false_rejections, row.false_rejections_error))
        cells = (
            stacked(cell(row.detectable_effect, places), cell(row.detectable_effect_error, places)),
            cell(row.std_error, places),
            stacked(cell(row.bias, places), cell(row.bias_error, places)),
            *(stacked(share(rate), share(error)) for rate, error in rates),
        )
        rows.append(Row((names.analysis(row.analysis, row.outcome), row.arm, *cells, count(row.simulations))))
    at_zero = (
        Column(name, group="At an effect of 0")
        for name in ("SD of estimates", "Bias", "Coverage", "False rejections")
    )
    columns = (
        Column("Analysis", "left"),
        Column("Arm", "left"),
        Column("Detectable effect"),
        *at_zero,
        Column("Simulations"),
    )
    note = f"The detectable effect is the smallest with {TARGET_POWER:.0%} power. {_ERRORS}"
    return Table("power", "Power and calibration", columns, (Panel(tuple(rows)),), (note,))


def _by_arm(points: list[PowerPoint]) -> dict[str, list[PowerPoint]]:
    ordered = sorted(points, key=lambda point: point.effect)
    return {
        arm: [point for point in ordered if point.arm == arm] for arm in dict.fromkeys(p.arm for p in points)
    }


def _curve_table(analysis: str, title: str, points: list[PowerPoint]) -> Table:
    curves = _by_arm(points)
    rows = [
        Row(
            (
                numbers.stated(across[0].effect),
                *(c for p in across for c in (share(p.power), share(p.power_error))),
            )
        )
        for across in zip(*curves.values(), strict=True)
    ]
    group = {arm: f"Arm {arm}" if len(curves) > 1 else None for arm in curves}
    columns = [Column(name, group=group[arm]) for arm in curves for name in ("Power", "Monte Carlo error")]
    return Table(
        f"curve-{analysis}",
        f"Power by true effect: {title}",
        (Column("Effect", "left"), *columns),
        (Panel(tuple(rows)),),
    )


def _figure(analysis: str, title: str, points: list[PowerPoint]) -> Figure:
    low, high = min(points, key=lambda point: point.power), max(points, key=lambda point: point.power)
    alternative = (
        f"Power runs from {numbers.percent(low.power)} at an effect of {numbers.stated(low.effect)} "
        f"to {numbers.percent(high.power)} at {numbers.stated(high.effect)}."
    )
    note = f"The dotted line marks {TARGET_POWER:.0%}. Bars span two Monte Carlo standard errors each way."
    draw = partial(_draw, _by_arm(points))
    return Figure(
        f"power-{analysis}", f"Power curve: {title}", alternative, draw, _PLOT_HEIGHT, notes=(note,)
    )


def _draw(curves: dict[str, list[PowerPoint]], canvas: "Canvas") -> None:
    axes = style.add_axes(canvas, 0.65, 0.15, 5.15, _PLOT_HEIGHT - 0.65)
    axes.axhline(100 * TARGET_POWER, color=style.MUTED, linestyle=":", linewidth=0.8)
    for index, (arm, points) in enumerate(curves.items()):
        look = style.series(index)
        effects, power, errors = zip(
            *((p.effect, 100 * p.power, 200 * p.power_error) for p in points), strict=True
        )
        label = style.wrapped(f"Arm {arm}", 1.5, 1)
        axes.errorbar(effects, power, errors, label=label, **{**look.points, "linestyle": look.line})
    axes.set(xlabel="True effect", ylabel="Power (%)", ylim=(0, 102))
    if len(curves) > 1:
        axes.legend(
            loc="lower right" if max(points, key=lambda point: point.power).effect > 0 else "lower left"
        )
