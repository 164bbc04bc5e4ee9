"""An analysis's comparisons: between arms, between subgroups, and the joint tests."""

from collections.abc import Iterator, Sequence

from papkit.report.content import columns, forests, layout
from papkit.report.content.layout import Line
from papkit.report.content.view import TERMS, Analysis, View, grouped
from papkit.report.document import Block
from papkit.report.text import Emphasis, Text
from papkit.report.wording import terms
from papkit.report.wording.contrasts import weighted_sum
from papkit.report.wording.prose import joined, listing, say
from papkit.report.wording.references import uncited
from papkit.results.findings import Contrast, Estimate, Test
from papkit.words import listed

_JOINT_TESTS = {
    "arms-zero": "No arm has an effect",
    "arms-equal": "All treated arms have the same effect",
    "moderator": "The effect is the same in all subgroups",
}


def comparisons(view: View, analysis: Analysis) -> list[Block]:
    moderator = analysis.summary.moderator
    by_level = any(row.subgroup is not None for row in analysis.estimates)
    return [
        *(_subgroups(view, analysis, moderator, by_level) if moderator else []),
        *(forests.subgroups(view, analysis, moderator) if moderator and by_level else []),
        *_contrasts(view, analysis),
        *_joint_tests(view, analysis),
    ]


def joint_tests(view: View) -> list[Test]:
    return [test for test in view.results.tests if test.contrasts or test.test in _JOINT_TESTS]


def _subgroups(view: View, analysis: Analysis, moderator: str, by_level: bool) -> list[Block]:
    def label(row: Estimate) -> str:
        if row.subgroup is not None:
            return view.names.level(moderator, row.subgroup)
        return TERMS.get(row.term, "Overall")

    rows = [row for row in analysis.estimates if row.model == "primary"]
    panels = [
        (view.arm(arm) if analysis.several_arms else None, [Line(label(row), row) for row in found])
        for arm, found in grouped(rows, lambda row: row.arm).items()
    ]
    how = (
        "Each subgroup is analysed by itself. That an effect is significant in one subgroup and not in "
        "another does not show that the two differ."
        if by_level
        else "The effect is modelled as a straight line in the moderator, which is not centred. Beside the "
        "effect at zero and its slope stand the controls’ own intercept and slope."
    )
    thin = "Blanks are where there are too few units." * any(row.std_error is None for row in rows)
    notes = joined([columns.journal_note(view, rows), how, thin])
    caption = f"{analysis.title}: effects by {view.names.plain(moderator)}"
    return layout.table(
        f"subgroups-{analysis.name}", caption, "", columns.journal_columns(view, rows), panels, [notes]
    )


def _contrasts(view: View, analysis: Analysis) -> list[Block]:
    fields = columns.effect_columns(analysis.summary.level)
    kinds = grouped((row for row in view.results.contrasts if row.analysis == analysis.name), _kind)
    panels = [
        (kind if len(kinds) > 1 else None, [Line(_contrast(view, analysis, row), row) for row in rows])
        for kind, rows in kinds.items()
    ]
    notes = joined(
        [
            "Differences between effects of the main model.",
            "The p-values are not corrected for multiple testing.",
            *_definitions(view, analysis),
        ]
    )
    return layout.table(
        f"contrasts-{analysis.name}", f"{analysis.title}: contrasts", "", fields, panels, [notes]
    )


def _kind(row: Contrast) -> str:
    if row.subgroup is not None:
        return "Between subgroups"
    return "Between arms" if row.versus is not None else "Stated in the plan"


def _contrast(view: View, analysis: Analysis, row: Contrast) -> str:
    if row.subgroup is None:
        return row.arm if row.versus is None else f"{view.arm(row.arm)} minus {view.arm(row.versus)}"
    moderator = analysis.summary.moderator or ""
    first = view.names.level(moderator, row.versus_subgroup or "the first level")
    return (
        f"{view.arm(row.arm)}: " * analysis.several_arms
        + f"{view.names.level(moderator, row.subgroup)} minus {first}"
    )


def _definitions(view: View, analysis: Analysis) -> Iterator[Text]:
    weights = (row for row in view.results.contrast_weights if row.analysis == analysis.name)
    for name, rows in grouped(weights, lambda row: row.contrast).items():
        formula = weighted_sum([(view.arm(row.arm, analysis.name), row.weight) for row in rows])
        yield say("The contrast {name} is {formula}.", name=Emphasis(name), formula=formula)


def _joint_tests(view: View, analysis: Analysis) -> list[Block]:
    tests = [test for test in joint_tests(view) if test.analysis == analysis.name]
    lines = [Line(_hypothesis(test), test) for test in tests]
    caption = f"{analysis.title}: joint tests"
    return layout.table(
        f"joint-{analysis.name}",
        caption,
        "Null hypothesis",
        columns.TEST_COLUMNS,
        [(None, lines)],
        [_how(tests)],
    )


def _hypothesis(test: Test) -> Text:
    if not test.contrasts:
        return _JOINT_TESTS.get(test.test, test.test)
    verb = "is" if len(test.contrasts) == 1 else "are"
    return say(
        "{name}: {contrasts} {verb} 0",
        name=test.test,
        contrasts=listing(map(Emphasis, test.contrasts)),
        verb=verb,
    )


def _how(tests: Sequence[Test]) -> str:
    methods = listed(
        terms.joint_test(method, uncited) for method in dict.fromkeys(test.method for test in tests)
    )
    alone = any(test.df_den is None and test.statistic is not None for test in tests)
    return f"Tested by {methods}. The statistic is on the scale of F." + (
        " Where one number of degrees of freedom is shown, that number times the statistic is compared with "
        "the chi-squared distribution." * alone
    )
