"""What stands above the findings: the design in a line, the state of registration, and anything flagged."""

from collections.abc import Iterator

from papkit.report import numbers
from papkit.report.content import cells
from papkit.report.content.view import View, grouped
from papkit.report.document import Block, Callout, Paragraph
from papkit.report.text import Strong, Text
from papkit.report.wording import lock
from papkit.report.wording.notes import messages
from papkit.report.wording.prose import joined, say
from papkit.results.findings import Test
from papkit.words import counted

_DESIGNS = {
    "randomized": "A randomized experiment",
    "observational": "An observational study",
    "discontinuity": "A regression discontinuity study",
}
_FLAGGED_TESTS = {
    "balance": "The arms differ at baseline by more than chance would suggest ({p}). The assignment and the "
    "handling of the data should be reviewed.",
    "attrition-rate": "The share of missing outcomes differs between the arms",
    "attrition-pattern": "Different kinds of subjects lack the outcome in different arms",
    "placebo-compliance": "Compliance differs between treatment and placebo",
    "placebo-baseline": "Compliers differ at baseline between treatment and placebo",
    "placebo-noncomplier-outcome": "Noncompliers’ outcomes differ between treatment and placebo",
}
_MOST_FLAGS = 8


def opening(view: View) -> list[Block]:
    blocks: list[Block] = [Paragraph(joined([design_sentence(view), _standing(view)]))]
    if view.results.mock:
        text = (
            "Random noise stands in for every outcome, so the estimates and p-values below say nothing about "
            "the study. It shows which decisions the plan leads to, and what the real report will look like."
        )
        blocks.append(Callout("This is a mock report", (text,), "note"))
    flags = list(_flags(view))
    if len(flags) > _MOST_FLAGS + 1:
        flags[_MOST_FLAGS:] = [f"{len(flags) - _MOST_FLAGS} more are listed under Warnings, near the end."]
    return [*blocks, Callout("Read before the findings", tuple(flags))] if flags else blocks


def design_sentence(view: View) -> str:
    design = view.results.design
    units = counted(design.units, "unit")
    if design.rows != design.units:
        units = f"{counted(design.units, 'cluster')} ({counted(design.rows, 'observation')})"
    blocks = f", within {counted(design.block_count, 'block')}" if design.blocks else ""
    arms = counted(len(view.results.arms), "arm" if view.randomized else "group")
    return f"{_DESIGNS[design.type]} of {units} in {arms}{blocks}."


def _standing(view: View) -> Text:
    registration = view.results.provenance.registration
    if not registration.entries:
        return say("The plan is {state}.", state=Strong("not registered"))
    amendments = sum(entry.kind == "amendment" for entry in registration.entries)
    history = f"of {lock.day(registration.entries[0])}"
    history += f", with its {counted(amendments, 'amendment')}" if amendments else ""
    state = {
        "matches": say(
            "The plan {state} {history}.", state=Strong("matches its registration"), history=history
        ),
        "amended": say(
            "The plan is {state}: it matches its registration {history}, but an entry was made after "
            "unblinding.",
            state=Strong("amended"),
            history=history,
        ),
    }.get(registration.state) or say(
        "The plan {state} {history}.", state=Strong("differs from its registration"), history=history
    )
    blind = None if registration.promise else "It was first registered after outcomes had been seen."
    identifier = view.results.study.get("registry_id")
    return joined([state, blind, identifier and f"Registry identifier: {identifier}."])


def _flags(view: View) -> Iterator[Text]:
    results = view.results
    yield from lock.contradictions(results.provenance.registration)
    yield from _deviations(view)
    tests = grouped((test for test in results.tests if test.flagged), lambda test: test.test)
    for flagged in tests.values():
        yield _flagged_test(view, flagged)
    told = {*tests, *(name.partition("-")[0] for name in tests)}
    notices = (notice for notice in results.warnings if notice.flagged and notice.topic not in told)
    yield from messages(notices, view.title, len(view.analyses))


def _deviations(view: View) -> Iterator[Text]:
    results = view.results
    changed = [it.name for it in view.analyses if any(row.registration != "registered" for row in it.effects)]
    if view.locked and changed:
        yield say("Not promised before unblinding: {titles}.", titles=view.titles(changed))
    if any(row.key == "units" or row.key.startswith("column.") for row in results.deviations):
        yield "The baseline data differ from those recorded with the registration."


def _flagged_test(view: View, tests: list[Test]) -> Text:
    first = tests[0]
    if first.test == "assignment":
        units = numbers.fixed(first.statistic, 0)
        return (
            f"The data do not hold the assignment that the plan’s seed draws: {units} of the units are in "
            "another arm. This check needs the whole roster in the data, with those lost to follow-up."
        )
    if first.test == "balance":
        return say(_FLAGGED_TESTS["balance"], p=cells.deciding_p(first))
    names = [test.analysis for test in tests if test.analysis is not None]
    return say(
        "{what}{whose}{p}, so {consequence}.",
        what=_FLAGGED_TESTS.get(first.test, first.test),
        whose=(" for ", view.titles(names)) if names and len(view.analyses) > 1 else "",
        p=f" ({cells.deciding_p(first)})" if len(tests) == 1 else "",
        consequence=_consequence(view, first),
    )


def _consequence(view: View, test: Test) -> str:
    if test.test.startswith("placebo"):
        return "compliers are not compared directly, and two-stage least squares is used instead"
    bounded = any(row.analysis == test.analysis for row in view.results.bounds)
    return "the estimate may be biased" + "; bounds are given under Attrition" * bounded
