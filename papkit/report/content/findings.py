"""The findings: a sentence for each primary analysis, the main tables and the forest plot."""

from collections.abc import Iterator, Sequence

from papkit.report import numbers
from papkit.report.content import cells, columns, forests, layout
from papkit.report.content.approach import INFERENCE, MODEL, Approach
from papkit.report.content.families import families
from papkit.report.content.layout import Line
from papkit.report.content.view import COMPANIONS, ROLES, Analysis, View, grouped
from papkit.report.document import Block, Items, Paragraph
from papkit.report.text import Emphasis, Strong, Text
from papkit.report.wording import terms
from papkit.report.wording.notes import messages
from papkit.report.wording.prose import ended, joined, listing, paragraph, say, section
from papkit.results.findings import Estimate
from papkit.words import listed

# With more primary analyses than this, their sentences are a plain list.
_MOST_LEADS = 4
# With more primary effects than this, the sentences follow the tables.
_MOST_IN_WORDS = 12
_STANDINGS = {
    "registered": "as promised before unblinding",
    "amended": "as in a later entry of the registration",
    "unregistered": "as in neither the promise nor a later entry",
}


def findings(view: View) -> list[Block]:
    by_role = grouped(
        (analysis for analysis in view.analyses if analysis.effects), lambda it: it.summary.role
    )
    tables = [_main_table(view, role, by_role[role], len(by_role) > 1) for role in ROLES if role in by_role]
    primary = by_role.get("primary", [])
    coverage = (it for it in view.results.warnings if it.topic == "coverage" and not it.flagged)
    many = len(primary) > 1 and sum(len(analysis.effects) for analysis in primary) > _MOST_IN_WORDS
    return section(
        "Findings",
        [Paragraph(_overview(primary), "lead")] if many else _sentences(view, primary),
        paragraph(terms.WHAT_BACKS.get(view.results.design.type)),
        [Paragraph(text, "small") for text in messages(coverage, view.title, len(view.analyses))],
        *tables,
        forests.main(view, [analysis for role in ROLES for analysis in by_role.get(role, [])]),
        families(view),
        section("Each primary analysis in a sentence", _sentences(view, primary) if many else []),
    )


def _overview(primary: Sequence[Analysis]) -> str:
    """Stands in for sentences too many to read before the table."""
    effects = [effect for analysis in primary for effect in analysis.effects]
    ends = [
        (it.conf_low, it.conf_high) for it in effects if it.conf_low is not None and it.conf_high is not None
    ]
    above, below = sum(low > 0 for low, _ in ends), sum(high < 0 for _, high in ends)
    text = (
        f"The {len(primary):,} primary analyses estimate {len(effects):,} effects. Taken one at a time, the "
        f"interval lies above zero for {above:,} of them, below zero for {below:,}, and includes zero for "
        f"{len(ends) - above - below:,}."
    )
    corrected = [
        effect.p_adjusted < 1 - analysis.summary.level - 1e-12
        for analysis in primary
        for effect in analysis.effects
        if effect.p_adjusted is not None and analysis.summary.multiple_testing != "none"
    ]
    if not corrected:
        return f"{text} None is corrected for multiple testing."
    levels = listed(sorted({numbers.stated_percent(1 - it.summary.level) for it in primary}), "or")
    return (
        f"{text} Of the {len(corrected):,} that are corrected for multiple testing, the corrected value is "
        f"below {levels} for {sum(corrected):,}."
    )


def _sentences(view: View, primary: Sequence[Analysis]) -> list[Block]:
    if not primary:
        return paragraph("The plan names no primary analysis.")
    if len(primary) > _MOST_LEADS:
        return [Items(tuple(finding(view, analysis) for analysis in primary))]
    blocks: list[Block] = []
    for analysis in primary:
        blocks.append(Paragraph(finding(view, analysis), "lead"))
        if analysis.summary.hypothesis:
            blocks.append(Paragraph(f"Hypothesis: {ended(analysis.summary.hypothesis)}", "small"))
    return blocks


def finding(view: View, analysis: Analysis) -> Text:
    """The answer in one sentence."""
    summary, first = analysis.summary, analysis.effects[0]
    effects = [
        joined(
            [
                Strong(cells.fixed(effect.estimate, cells.places(effect)) or "not estimable"),
                ("for ", Emphasis(view.arm(effect.arm))) if analysis.several_arms else None,
                _uncertainty(analysis, effect),
            ]
        )
        for effect in analysis.effects
    ]
    means = {effect.control_mean for effect in analysis.effects}
    mean = cells.fixed(first.control_mean, cells.places(first)) if len(means) == 1 else ""
    # Two-stage estimates are of compliers, whom the control arm does not reveal.
    everyone = summary.compliers == "two-stage"
    baseline = f"a mean of {mean} among all controls" if everyone else f"a control mean of {mean}"
    own_title = analysis.title != view.names.plain(summary.outcome)
    return say(
        "{title}The estimated {estimand}{arm} on {outcome} is {effects}{mean}.{standing}",
        title=(Strong(ended(analysis.title)), " ") if own_title else "",
        estimand=terms.estimand(summary.estimand, view.results.design.type),
        arm=_of_arm(view, analysis),
        outcome=view.names.text(summary.outcome),
        effects=listing(effects),
        mean=f", against {baseline}" if mean else "",
        standing=f" This analysis is {first.registration}."
        * (view.locked and first.registration != "registered"),
    )


def _of_arm(view: View, analysis: Analysis) -> Text:
    arm = view.arm(analysis.effects[0].arm)
    plain = analysis.summary.estimand == "ate" and view.results.design.type != "discontinuity"
    if analysis.several_arms or analysis.summary.pooled or arm == "Treatment" or not plain:
        return ""
    return " of ", Emphasis(arm)


def _uncertainty(analysis: Analysis, effect: Estimate) -> str | None:
    if effect.estimate is None:
        return None
    interval, sided = (
        cells.interval(effect),
        "" if analysis.summary.alternative == "two-sided" else "one-sided ",
    )
    parts = [
        f"{numbers.stated_percent(analysis.summary.level)} interval {interval}"
        if interval
        else "no standard error"
    ]
    if effect.p_permutation is not None:
        parts.append(
            cells.equals(f"{sided}permutation p", cells.permutation_p(effect, analysis.summary.doubled))
        )
    elif effect.p_value is not None:
        parts.append(cells.equals(f"{sided}p", cells.p_value(effect.p_value)))
    if effect.p_adjusted is not None and analysis.summary.multiple_testing != "none":
        name = "q" if analysis.summary.multiple_testing in terms.FALSE_DISCOVERY_METHODS else "adjusted p"
        parts.append(cells.equals(name, cells.adjusted_p(effect)))
    return f"({'; '.join(parts)})"


def _main_table(view: View, role: str, analyses: Sequence[Analysis], among_others: bool) -> list[Block]:
    if any(analysis.several_arms for analysis in analyses):
        panels: layout.Lines[Estimate] = [
            (_marked(view, it), list(_lines(view, it, True))) for it in analyses
        ]
    else:
        panels = [(None, [line for analysis in analyses for line in _lines(view, analysis, False)])]
    caption = (
        f"Estimated effects: {role} analyses" if among_others or role != "primary" else "Estimated effects"
    )
    table_id = "main" if role == "primary" else f"main-{role}"
    rows = [line.item for _, lines in panels for line in lines]
    notes = [
        columns.journal_note(view, rows),
        Approach(view).describe(analyses, *MODEL, *INFERENCE),
        *_standings(view, rows),
    ]
    return layout.table(table_id, caption, "", columns.journal_columns(view, rows), panels, notes)


def _marked(view: View, analysis: Analysis) -> Text:
    title = view.heading(analysis)
    return (title, " ", Emphasis(f"[{analysis.effects[0].registration}]")) if view.locked else title


def _lines(view: View, analysis: Analysis, by_arm: bool) -> Iterator[Line[Estimate]]:
    for effect in analysis.effects:
        label = view.arm(effect.arm, analysis.name) if by_arm else _marked(view, analysis)
        yield Line(label, effect)
        for model, words in COMPANIONS.items():
            if companion := analysis.beside(effect, model):
                yield Line(words, companion, indent=True)


def _standings(view: View, rows: Sequence[Estimate]) -> list[str]:
    shown = {row.registration for row in rows} if view.locked else set()
    return [
        f"{standing.capitalize()}: {meaning}."
        for standing, meaning in _STANDINGS.items()
        if standing in shown
    ]
