"""Missing outcomes: their shares by arm, the two checks, and the bounds."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

from papkit.report import numbers
from papkit.report.content import cells, columns, layout
from papkit.report.content.layout import Field, Line
from papkit.report.content.view import View, grouped
from papkit.report.document import Block, Cell
from papkit.report.wording import terms
from papkit.report.wording.prose import joined, paragraph, section, typeset
from papkit.results.description import AttritionRow
from papkit.results.findings import Estimate, Test
from papkit.words import listed

ByArm: TypeAlias = Mapping[str, AttritionRow]

_CHECKS = {"attrition-rate": "Equal rates", "attrition-pattern": "Equal patterns"}


def attrition(view: View) -> list[Block]:
    by_analysis = grouped(view.results.attrition, lambda row: row.analysis)
    rows = {name: found for name, found in by_analysis.items() if any(row.missing for row in found)}
    tests = view.tests(*_CHECKS)
    return section(
        "Attrition", paragraph(_verdict(tests)), _shares(view, rows), _checks(view, tests), _bounds(view)
    )


def _verdict(tests: Sequence[Test]) -> str | None:
    made = [test for test in tests if test.statistic is not None]
    if not made:
        return None
    if any(test.flagged for test in made):
        return "Outcomes are missing in a way that differs between the arms, which can bias the estimates."
    return "Some outcomes are missing. No check of whether that differs between the arms raises a flag."


def _shares(view: View, rows: Mapping[str, Sequence[AttritionRow]]) -> list[Block]:
    def field(arm: str) -> Field[ByArm]:
        def fill(found: ByArm) -> Cell:
            if arm not in found:
                return Cell("")
            row = found[arm]
            return cells.stacked(cells.share(row.share_missing), Cell(f"{row.missing:,} of {row.rows:,}"))

        return Field(arm, fill)

    alike = grouped(
        rows, lambda name: tuple((row.arm, row.rows, row.missing, row.share_missing) for row in rows[name])
    )
    lines: list[Line[ByArm]] = [
        Line(view.scope(names), {view.arm(row.arm, names[0]): row for row in rows[names[0]]})
        for names in alike.values()
    ]
    arms = dict.fromkeys(arm for line in lines for arm in line.item)
    excluded = any(view.by_name[name].summary.exclude for name in rows if name in view.by_name)
    notes = [
        "Of the rows that would be analysed if none lacked the outcome.",
        "Rows excluded after assignment count as missing." * excluded,
        "Shares are weighted for the unequal probabilities of the arms."
        * view.results.design.probability_varies,
    ]
    fields: list[Field[ByArm]] = [field(arm) for arm in arms]
    return layout.table("attrition", "Missing outcomes, by arm", "", fields, [(None, lines)], [joined(notes)])


def _checks(view: View, tests: Sequence[Test]) -> list[Block]:
    by_analysis = grouped(tests, lambda test: test.analysis or "")
    alike = grouped(
        by_analysis, lambda name: tuple(it.model_copy(update={"analysis": None}) for it in by_analysis[name])
    )
    panels = [
        (
            view.scope(names) if len(view.analyses) > 1 else None,
            [Line(_CHECKS[it.test], it) for it in by_analysis[names[0]]],
        )
        for names in alike.values()
    ]
    thresholds = sorted({test.threshold for test in tests if test.threshold is not None})
    notes = [
        "Equal rates: whether assignment affects the chance that the outcome is missing (t with two arms, "
        "else a Wald statistic over its degrees of freedom).",
        "Equal patterns: whether the covariates predict a missing outcome differently in different arms (a "
        "Wald statistic over its degrees of freedom)."
        * any(test.test == "attrition-pattern" for test in tests),
        f"A check is flagged below {listed(map(numbers.stated, thresholds), 'or')}, by its permutation "
        "p-value where it has one." * bool(thresholds),
        columns.MONTE_CARLO_NOTE * columns.sampled(tests),
    ]
    fields = columns.CHECK_COLUMNS
    return layout.table("attrition-checks", "Checks of attrition", "", fields, panels, [joined(notes)])


def _bounds(view: View) -> list[Block]:
    bounds = {(row.analysis, row.arm, row.method): row for row in view.results.bounds}

    def field(method: Literal["lee", "manski"]) -> Field[Estimate]:
        def fill(effect: Estimate) -> str:
            row = bounds.get((effect.analysis, effect.arm, method))
            if row is None:
                return ""
            return typeset(numbers.interval(row.low, row.high, cells.places(effect))) or cells.NO_ESTIMATE

        return Field(f"{method.capitalize()} bounds", fill)

    bounded = {key[:2] for key in bounds}
    lines = [
        Line(
            f"{it.title}: {view.arm(row.arm)}" if it.several_arms else it.title, it.beside(row, "itt") or row
        )
        for it in view.analyses
        for row in it.effects
        if (it.name, row.arm) in bounded
    ]
    notes = [
        terms.MONOTONICITY,
        "Manski bounds fill the missing outcomes with the ends of the outcome’s range (as the plan states "
        "it, or else as seen), and assume nothing else.",
        "Both are on the effect of assignment, use no covariates, and do not allow for sampling error.",
    ]
    fields: list[Field[Estimate]] = [Field("Estimate", cells.estimate), field("lee"), field("manski")]
    return layout.table(
        "bounds",
        "Bounds on the effect, given the missing outcomes",
        "",
        fields,
        [(None, lines)],
        [joined(notes)],
    )
