"""A run's findings in brief."""

from collections.abc import Iterator

from papkit.cli import console, summary
from papkit.report import numbers
from papkit.results.description import AnalysisSummary
from papkit.results.findings import Estimate, Test
from papkit.results.results import Results
from papkit.words import counted

MOST_ROWS = 40

_STATES = {
    "unregistered": "The plan is not registered.",
    "matches": "The plan matches its registration.",
    "amended": "The plan matches its last entry, but an entry was declared unblinded.",
    "differs": "The plan differs from its registration.",
}
_TERMS = {"effect": "", "effect-at-zero": "effect at 0", "slope": "slope"}


def say_findings(results: Results) -> None:
    if results.mock:
        console.say("MOCK RUN: noise stands in for the outcomes, so these numbers mean nothing.", bold=True)
    if results.title:
        console.say(results.title, bold=True)
    console.say(summary.design_line(results) + "\n")
    _say_estimates(results)
    console.say_list("Flagged", (_flag(test) for test in results.tests if test.flagged))
    summary.say_departures(results.departures, len(results.analyses))
    state = _STATES[results.provenance.registration.state]
    count = len(results.deviations)
    console.say(f"{state} The report lists {counted(count, 'deviation')}." if count else state)


def _say_estimates(results: Results) -> None:
    analyses = {analysis.analysis: analysis for analysis in results.analyses}
    rows = [row for row in results.estimates if row.model == "primary"]
    if len(rows) > MOST_ROWS:
        rows = [row for row in rows if row.is_overall()]
    levels = {analysis.level for analysis in results.analyses}
    interval = f"{numbers.stated_percent(min(levels))} interval" if len(levels) == 1 else "interval"
    header = (
        "analysis",
        "arm",
        "",
        "effect",
        "SE",
        interval,
        "p",
        "perm. p",
        "adj. p",
        "n",
        "unadjusted",
        "",
    )
    cells = ([*_cells(results, row, analyses[row.analysis], len(levels) > 1)] for row in rows[:MOST_ROWS])
    console.say_table(header, cells, left=(0, 1, 2, 11))
    if len(rows) > MOST_ROWS:
        console.say(f"The report has {counted(len(rows) - MOST_ROWS, 'more effect')}.\n")


def _cells(results: Results, row: Estimate, analysis: AnalysisSummary, show_level: bool) -> Iterator[str]:
    places = numbers.decimals(row.std_error, row.estimate)
    labels = {} if analysis.pooled else {arm.arm: arm.label for arm in results.arms}
    level = f" ({numbers.stated_percent(analysis.level)})" * (show_level and row.conf_low is not None)
    yield row.analysis
    yield labels.get(row.arm, row.arm) if len(results.arms) > 2 else ""
    yield _part(results, row, analysis)
    yield numbers.fixed(row.estimate, places)
    yield numbers.fixed(row.std_error, places)
    yield numbers.interval(row.conf_low, row.conf_high, places) + level
    yield numbers.p_value(row.p_value)
    yield numbers.permutation_p(row.p_permutation, row.draws, doubled=analysis.doubled)
    yield numbers.permutation_p(row.p_adjusted, row.draws, doubled=analysis.doubled)
    yield f"{row.n:,}"
    yield numbers.fixed(_unadjusted(results, row), places)
    yield ", ".join(_remarks(results, row, analysis))


def _unadjusted(results: Results, row: Estimate) -> float | None:
    wanted = ("unadjusted", row.analysis, row.arm, row.subgroup, row.term)
    companions = (
        it for it in results.estimates if (it.model, it.analysis, it.arm, it.subgroup, it.term) == wanted
    )
    return next((companion.estimate for companion in companions), None)


def _part(results: Results, row: Estimate, analysis: AnalysisSummary) -> str:
    if row.subgroup is None:
        return f"{analysis.moderator}: {_TERMS[row.term]}" if _TERMS[row.term] else ""
    label = results.value_labels.get(analysis.moderator or "", {}).get(row.subgroup, row.subgroup)
    return f"{analysis.moderator} = {label}"


def _remarks(results: Results, row: Estimate, analysis: AnalysisSummary) -> Iterator[str]:
    if row.estimand != "ate":
        yield row.estimand.upper()
    if analysis.alternative != "two-sided":
        yield "one-sided p"
    if results.provenance.registration.entries and row.registration != "registered":
        yield row.registration


def _flag(test: Test) -> str:
    subject = f"`{test.analysis}`: the" if test.analysis else "The"
    p_value = summary.p_value_of(test)
    return f"{subject} {test.test.replace('-', ' ')} check{f' ({p_value})' if p_value else ''}."
