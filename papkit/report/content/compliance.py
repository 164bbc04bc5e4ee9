"""Compliance: the first stage, and a placebo design's checks."""

from papkit.report import numbers
from papkit.report.content import cells, columns, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import View, grouped
from papkit.report.document import Block, Cell
from papkit.report.wording import terms
from papkit.report.wording.prose import joined, paragraph, say, section
from papkit.results.findings import Compliance

PLACEBO_CHECKS = {
    "placebo-compliance": "Equal compliance in both arms (t)",
    "placebo-baseline": "Compliers alike at baseline (F)",
    "placebo-noncomplier-outcome": "Noncompliers alike in outcome (t)",
}


def compliance(view: View) -> list[Block]:
    methods = {analysis.summary.compliers for analysis in view.analyses}
    return section(
        "Compliance",
        paragraph(
            terms.COMPLIER_ASSUMPTIONS * ("two-stage" in methods),
            "Comparing compliers with compliers assumes that the same kinds of people comply in both arms, "
            "and that the placebo has no effect." * ("placebo" in methods),
        ),
        _first_stage(view),
        _placebo_checks(view),
    )


def _first_stage(view: View) -> list[Block]:
    def effect(row: Compliance) -> Cell:
        places = numbers.decimals(row.std_error, row.estimate)
        return cells.stacked(cells.cell(row.estimate, places), cells.cell(row.std_error, places))

    design, rows = view.results.design, view.results.compliance
    fields: list[Field[Compliance]] = [
        Field(
            "Placebo" if design.placebo else "Control", lambda row: cells.share(row.share_control), "Take-up"
        ),
        Field("Treatment", lambda row: cells.share(row.share_treated), "Take-up"),
        Field("First stage", effect),
        Field("t", lambda row: cells.cell(row.statistic, 2)),
        Field("Weak", lambda row: "yes" if row.weak else "no", words=True),
    ]
    alike = grouped(rows, lambda row: row.model_copy(update={"analysis": ""}))
    lines = [Line(view.scope([row.analysis for row in same]), same[0]) for same in alike.values()]
    notes = [
        say("Take-up is the share with {column} above 0.", column=view.names.text(design.received or "")),
        "The first stage is the effect of assignment on receiving the treatment, with its standard error in "
        "parentheses.",
        "Taking the placebo does not count as treatment." * design.placebo,
        "A weak first stage makes the effect among compliers and its interval unreliable."
        * any(row.weak for row in rows),
    ]
    return layout.table(
        "compliance", "Take-up and the first stage", "", fields, [(None, lines)], [joined(notes)]
    )


def _placebo_checks(view: View) -> list[Block]:
    tests = view.tests(*PLACEBO_CHECKS)
    panels = [
        (
            view.title(name) if name and len(view.analyses) > 1 else None,
            [Line(PLACEBO_CHECKS[it.test], it) for it in found],
        )
        for name, found in grouped(tests, lambda test: test.analysis).items()
    ]
    threshold = next((test.threshold for test in tests if test.threshold is not None), None)
    notes = [
        None
        if threshold is None
        else f"A check is flagged when its p-value is below {numbers.stated(threshold)}.",
        "Any flag replaces the comparison of compliers with two-stage least squares.",
    ]
    fields = columns.CHECK_COLUMNS
    return layout.table("placebo-checks", "Checks of the placebo design", "", fields, panels, [joined(notes)])
