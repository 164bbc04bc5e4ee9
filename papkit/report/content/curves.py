"""An analysis's curves: splines with their knots, and the plot of a discontinuity."""

from collections.abc import Sequence

from papkit.report import numbers
from papkit.report.content import cells, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import Analysis, View, grouped
from papkit.report.document import Block, Figure
from papkit.report.figures.curves import MOST_PANELS, Curve, CurvePanel, Curves
from papkit.report.figures.sheet import Point
from papkit.report.wording.prose import typeset
from papkit.results.findings import CurvePoint, Knot

_SIDES = ("treated", "control")
_SIDE_NAMES = ("Treated", "Control")


def curves(view: View, analysis: Analysis) -> list[Block]:
    points = grouped(
        (row for row in view.results.curves if row.analysis == analysis.name), lambda row: row.arm
    )
    splines = [figure for arm, found in points.items() for figure in _splines(view, analysis, arm, found)]
    return [*splines, *_knots(view, analysis), *_discontinuity(view, analysis)]


def _splines(view: View, analysis: Analysis, arm: str, points: Sequence[CurvePoint]) -> list[Block]:
    panels = [
        CurvePanel(
            view.names.plain(covariate),
            tuple(_spline([it for it in found if it.side == side]) for side in _SIDES),
        )
        for covariate, found in grouped(points, lambda point: point.covariate).items()
    ]
    outcome, level = (
        view.names.plain(analysis.summary.outcome),
        numbers.stated_percent(analysis.summary.level),
    )
    caption = f"{analysis.title}: fitted curves" + f" for {view.arm(arm)}" * analysis.several_arms
    figure_id = f"curves-{analysis.name}" + f"-{arm}" * analysis.several_arms
    note = (
        f"Each side’s fitted outcome, with the other covariates at that side’s means, and pointwise {level} "
        "bands. The two sides’ means differ, so the gap between the curves is not the effect."
    )
    blocks: list[Block] = []
    for index, part in enumerate(layout.chunks(panels, MOST_PANELS)):
        plot = Curves(outcome, _SIDE_NAMES, tuple(part))
        alternative = f"Curves of fitted {outcome}. {' '.join(map(_course, part))}"
        names = layout.continued_id(figure_id, index), layout.continued(caption, index)
        blocks.append(Figure(*names, alternative, plot.draw, plot.height, notes=(note,)))
    return blocks


def _spline(points: Sequence[CurvePoint]) -> Curve:
    band = (
        (it.x, it.conf_low, it.conf_high)
        for it in points
        if it.conf_low is not None and it.conf_high is not None
    )
    return Curve(tuple((point.x, point.fit) for point in points), tuple(band))


def _course(panel: CurvePanel) -> str:
    """Where each side's curve, or else its row of points, starts and ends."""

    def at(point: Point) -> str:
        return typeset(f"{numbers.number(point[1])} at {numbers.number(point[0])}")

    courses = [
        f"the {side} side runs from {at(path[0])} to {at(path[-1])}"
        for side, curve in zip(_SIDES, panel.curves, strict=True)
        if (path := curve.line or curve.points)
    ]
    return f"Along {panel.variable}, {', and '.join(courses)}."


def _knots(view: View, analysis: Analysis) -> list[Block]:
    knots = [knot for knot in view.results.knots if knot.analysis == analysis.name]
    places = {
        covariate: _places([knot.knot for knot in found])
        for covariate, found in grouped(knots, lambda knot: knot.covariate).items()
    }

    def field(heading: str, kept: bool) -> Field[list[Knot]]:
        def shown(knot: Knot) -> str:
            p = "" if knot.p_value is None else f"\u00a0({numbers.p_value(knot.p_value)})"
            return cells.fixed(knot.knot, places[knot.covariate]) + p

        return Field(
            heading,
            lambda found: "; ".join(shown(it) for it in found if it.kept == kept) or "none" * kept,
            words=True,
        )

    panels = [
        (
            f"{view.arm(arm)}: " * analysis.several_arms + f"{side.capitalize()} side",
            [
                Line(view.names.plain(name), same)
                for name, same in grouped(found, lambda knot: knot.covariate).items()
            ],
        )
        for (arm, side), found in grouped(knots, lambda knot: (knot.arm, knot.side)).items()
    ]
    note = "A knot is where a curve may change its slope."
    note += " In parentheses is the p-value of that change." * any(knot.p_value is not None for knot in knots)
    fields = [field("Knots kept", True), field("Knots dropped", False)]
    return layout.table(
        f"knots-{analysis.name}", f"{analysis.title}: knots", "Covariate", fields, panels, [note]
    )


def _places(knots: Sequence[float]) -> int:
    """Whole numbers need no decimals, and other knots enough to tell them apart."""
    if all(knot == int(knot) for knot in knots):
        return 0
    return numbers.decimals(max(knots) - min(knots), knots[0])


def _discontinuity(view: View, analysis: Analysis) -> list[Block]:
    bins = sorted(
        (row for row in view.results.discontinuity if row.analysis == analysis.name), key=lambda row: row.x
    )
    if not bins:
        return []
    sides = tuple(
        Curve(
            line=tuple((row.x, row.fit) for row in bins if row.side == side and row.fit is not None),
            points=tuple((row.x, row.mean) for row in bins if row.side == side),
        )
        for side in _SIDES
    )
    outcome, cutoff = view.names.plain(analysis.summary.outcome), analysis.summary.cutoff
    panel = CurvePanel(view.names.plain(view.results.design.forcing or ""), sides, cutoff)
    plot = Curves(outcome, _SIDE_NAMES, (panel,))
    note = (
        "Points are the mean outcomes of groups of neighbouring rows."
        + " Lines join the means of the model’s fitted values." * any(side.line for side in sides)
        + " The dotted line divides the two sides." * (cutoff is not None)
    )
    return [
        Figure(
            f"discontinuity-{analysis.name}",
            f"{analysis.title}: the outcome on both sides of the cutoff",
            f"Plot of mean {outcome} against the running variable. {_course(panel)}",
            plot.draw,
            plot.height,
            notes=(note,),
        )
    ]
