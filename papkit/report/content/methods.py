"""A methods paragraph for a paper, true to what ran, and the works that it cites."""

from collections.abc import Iterator

from papkit.plan.checks.analyses import RERUN_SUFFIX
from papkit.report.content.approach import INFERENCE, MODEL, Approach
from papkit.report.content.comparisons import joint_tests
from papkit.report.content.compliance import PLACEBO_CHECKS
from papkit.report.content.view import View, grouped
from papkit.report.document import Block
from papkit.report.text import Text
from papkit.report.wording import lock, terms
from papkit.report.wording.prose import paragraph, say, section
from papkit.report.wording.references import Bibliography
from papkit.words import counted, listed

_SCHEMES = {
    "complete": "by complete randomization",
    "simple": "by simple randomization, each independently of the others",
    "restricted": "by restricted randomization, drawing from a list of admissible assignments",
}
_FILLS = {
    "mean": "filled with the covariate’s mean",
    "indicator": "set to 0 and marked by an indicator",
    "drop": "dealt with by dropping their rows",
}


def methods(view: View) -> list[Block]:
    bibliography = Bibliography()
    cite, approach = bibliography.cite, Approach(view, bibliography.cite)
    current = [analysis for analysis in view.analyses if not analysis.name.endswith(RERUN_SUFFIX)]
    text = paragraph(
        _design(view),
        _plan(view, cite),
        *_indices(view, cite),
        approach.describe(current, *MODEL),
        _missing_covariates(view),
        approach.describe(current, *INFERENCE, Approach.moderator),
        *_further_tests(view, cite),
        *_checks(view, cite),
        f"The analysis was run with papkit {view.results.provenance.papkit}.",
    )
    return section("Methods", text, section("References", bibliography.entries()))


def _design(view: View) -> Text:
    design, names = view.results.design, view.names
    units: Text = counted(design.units, "unit")
    if design.rows != design.units:
        units = f"{counted(design.units, 'cluster')}, holding {counted(design.rows, 'observation')},"
    blocks = (
        (f" within {counted(design.block_count, 'block')} defined by ", names.several(design.blocks))
        if design.blocks
        else ""
    )
    if view.randomized:
        return say(
            "In all, {units} were assigned to {arms} arms{blocks} {scheme}.",
            units=units,
            arms=str(len(view.results.arms)),
            blocks=blocks,
            scheme=_SCHEMES[design.assignment],
        )
    kind = (
        say("a regression discontinuity design in {forcing}", forcing=names.text(design.forcing))
        if design.forcing
        else "an observational design"
    )
    return say(
        "Treatment was not randomized: {units} are compared{blocks} in {kind}.",
        units=units,
        blocks=blocks,
        kind=kind,
    )


def _plan(view: View, cite: terms.Cite) -> Text:
    provenance = view.results.provenance
    registration = provenance.registration
    plan = "a plan that was not registered"
    if registration.entries:
        promise = registration.promise
        plan = (
            f"a plan that was fixed on {lock.day(promise)} and declared blind to outcomes"
            if promise
            else "a plan that was registered after outcomes had been seen"
        )
        if view.results.deviations:
            plan += f", with {counted(len(view.results.deviations), 'deviation')} from it"
    return say(
        "The analysis follows {plan}; whatever the plan leaves open follows {procedure}.",
        plan=plan,
        procedure=terms.procedure(provenance.sop, provenance.sop_version, cite),
    )


def _indices(view: View, cite: terms.Cite) -> Iterator[Text]:
    for (method, scale), items in grouped(
        view.results.indices, lambda item: (item.method, item.scale)
    ).items():
        indices = list(dict.fromkeys(item.index for item in items))
        yield say(
            "The index {names} is {method}."
            if len(indices) == 1
            else "Each of the indices {names} is {method}.",
            names=view.names.several(indices),
            method=terms.index_method(method, scale, cite),
        )
        if scale == "control" and any(
            it.outcome in indices and it.permutations for it in view.results.analyses
        ):
            yield "That scaling is not redone on reassignment, so its permutation tests are approximate."


def _missing_covariates(view: View) -> str | None:
    choices = {
        row.choice for row in view.results.decisions if row.topic == "missing-covariate" and row.analysis
    }
    ways = [words for choice, words in _FILLS.items() if choice in choices]
    if not ways:
        return None
    return f"Missing values of covariates are {', or '.join(ways)}."


def _further_tests(view: View, cite: terms.Cite) -> Iterator[str]:
    if any(analysis.summary.interval == "permutation" for analysis in view.analyses):
        yield "Permutation intervals invert that test, assuming a constant effect."
    if tests := dict.fromkeys(test.method for test in joint_tests(view)):
        yield f"Joint hypotheses are tested by {listed(terms.joint_test(method, cite) for method in tests)}."
    corrected = (it.summary for it in view.analyses if it.summary.multiple_testing not in (None, "none"))
    by_method = grouped(corrected, lambda summary: summary.multiple_testing or "")
    for method, members in by_method.items():
        families = listed(dict.fromkeys(view.family(member.family or "") for member in members))
        within = "each family of tests" if len(by_method) == 1 else families
        yield f"Within {within}, p-values are corrected by {terms.adjustment(method, cite)}."


def _checks(view: View, cite: terms.Cite) -> Iterator[str]:
    for test in view.tests("balance"):
        if test.statistic is not None and test.method in terms.BALANCE_TESTS:
            how = ", with a permutation p-value" * (test.p_permutation is not None)
            yield f"Balance is checked by {terms.BALANCE_TESTS[test.method]}{how}."
    made = {test.test for test in view.results.tests if test.statistic is not None}
    if kinds := [kind for kind in ("rate", "pattern") if f"attrition-{kind}" in made]:
        yield (
            "Rows that lack an outcome are left out, and the arms are compared in the "
            f"{listed(kinds)} of such losses."
        )
    if view.results.bounds:
        yield (
            f"Their possible influence is shown by worst-case bounds{cite('manski')} and by trimming bounds, "
            f"which assume monotonicity{cite('lee')}."
        )
    if made & set(PLACEBO_CHECKS):
        yield "The placebo design is checked by comparing the arms’ compliance, compliers and noncompliers."
