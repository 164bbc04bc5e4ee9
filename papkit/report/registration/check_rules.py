"""The SOP's rules for permutation tests and families, and its checks of balance, attrition and compliance."""

from collections.abc import Iterator

from papkit.plan.columns import balance_covariates
from papkit.plan.resolve import Settings
from papkit.report import numbers
from papkit.report.document import Block, Items
from papkit.report.registration.outlook import Outlook
from papkit.report.text import Emphasis, Text
from papkit.report.wording import terms
from papkit.report.wording.prose import listing, paragraph, say, section
from papkit.words import counted


def permutations(outlook: Outlook) -> list[Block]:
    design, analyses = outlook.design, outlook.those(lambda it: it.inference.permutations)
    if not analyses:
        return []
    redrawn = (
        "independently for each unit" if design.assignment == "simple" else "keeping the number in each arm"
    )
    drawn = (
        "The reassignments are the admissible assignments."
        if design.assignments
        else "A reassignment repeats the design over all of the study’s "
        f"units{', within blocks' * bool(design.blocks)}, "
        f"{redrawn}."
    )
    several = any(outlook.several_arms(it) is not False for it in analyses)
    return section(
        "Permutation tests",
        paragraph(
            "The statistic is the estimate over its standard error, from the analysis’s own model refitted "
            f"on each reassignment{outlook.cite('chung')}.",
            drawn,
            "Treatment was not randomized, so this treats it as if it had been."
            * (design.type != "randomized"),
            "For one arm’s effect, only its units and the controls trade places." * several,
            "If the design has no more assignments than the reassignments asked for, then all are tried."
            * (design.assignment == "complete" and not design.assignments),
            "If the effect has no standard error on a reassignment, then that one is left out; if more than "
            f"{numbers.stated_percent(outlook.sop.max_undefined_share)} are, then the p-value is flagged.",
        ),
    )


def families(outlook: Outlook) -> list[Block]:
    members: dict[str, list[Settings]] = {}
    for settings in outlook.loaded.analyses:
        if settings.family is not None:
            members.setdefault(settings.family, []).append(settings)
    if not members:
        text = "No analyses are grouped into a family, so no p-value is corrected for multiple testing."
        return section("Multiple testing", paragraph(text)) * (len(outlook.loaded.analyses) > 1)
    lead = paragraph(
        "A family holds the overall effect of every arm in each of its analyses. Corrections use the "
        "permutation p-values where there are any.",
        "Analyses in no family are not corrected." * bool(outlook.those(lambda it: it.family is None)),
    )
    items = tuple(_family(outlook, family, analyses) for family, analyses in members.items())
    return section("Multiple testing", lead, [Items(items)])


def _family(outlook: Outlook, family: str, analyses: list[Settings]) -> Text:
    method = analyses[0].multiple_testing or "none"
    outcomes = [settings.outcome for settings in analyses]
    named, one_list = family != ", ".join(outcomes), len({settings.position for settings in analyses}) == 1
    return say(
        "The family{name} of {members} is {how}.",
        name=(" ", Emphasis(family)) if named else "",
        members=outlook.names.several(outcomes) if one_list else outlook.titles(analyses, None),
        how="not corrected" if method == "none" else f"corrected by {terms.adjustment(method, outlook.cite)}",
    )


def balance(outlook: Outlook) -> list[Block]:
    covariates = balance_covariates(outlook.loaded)
    if not covariates:
        return section("Balance", paragraph("There are no covariates on which to test balance."))
    return section("Balance", paragraph(*_balance_test(outlook, covariates)))


def _balance_test(outlook: Outlook, covariates: tuple[str, ...]) -> Iterator[Text]:
    plan, inference, arms = outlook.plan, outlook.loaded.inference, outlook.arm_count
    two, more = terms.BALANCE_TESTS["wald"], terms.BALANCE_TESTS["likelihood-ratio"]
    yield say("The arms are compared on {names}.", names=listing(map(outlook.names.exact, covariates)))
    if plan.past_turnout and plan.balance.covariates is None:
        yield (
            f"Elections with a turnout below {numbers.stated_percent(outlook.sop.min_turnout)} are left out."
        )
    if arms is None:
        yield f"With two arms, the test is {two}; with more, it is {more}."
    else:
        yield f"The test is {two if arms == 2 else more}."
    if not inference.permutations:
        yield "Its p-value comes from the chi-squared distribution."
    elif outlook.design.assignments:
        yield "Its p-value comes from all admissible assignments."
    else:
        yield (
            f"Its p-value comes from {counted(inference.permutations, 'reassignment')}, from the seed "
            f"{inference.seed}."
        )
    threshold = outlook.loaded.balance_threshold
    if outlook.design.type == "randomized":
        yield (
            f"If that is {numbers.stated(threshold)} or less, then the report flags it, and the assignment "
            "and the handling of the data are to be reviewed. The analysis does not change."
        )
    else:
        yield "With no randomization, it only describes the groups, and is never flagged."


def attrition(outlook: Outlook) -> list[Block]:
    patterns = bool(balance_covariates(outlook.loaded))
    return section(
        "Attrition",
        paragraph(
            "If any outcome is missing, then the analysis is checked for whether the arms lose it at "
            "different rates"
            + ", and whether the balance covariates predict its loss differently in different arms" * patterns
            + ".",
            f"If a check’s p-value is below {numbers.stated(outlook.sop.attrition_threshold)}, then it is "
            "flagged. That is its permutation p-value, where the analysis has reassignments.",
            terms.MONOTONICITY * bool(outlook.those(lambda it: it.missing.bounds != "never")),
        ),
    )


def compliance(outlook: Outlook) -> list[Block]:
    analyses = outlook.those(lambda it: it.estimand == "cace")
    if not analyses:
        return []
    two_stage = paragraph(
        outlook.scope(analyses),
        terms.COMPLIER_ASSUMPTIONS,
        "A two-stage estimate is reported with the intention-to-treat effect, whose permutation p-value it "
        "takes, and with its first stage. If the first stage’s squared t statistic is below "
        f"{numbers.stated(outlook.sop.weak_first_stage)}, then the report warns that it is weak.",
    )
    return section("Noncompliance", _placebo(outlook), two_stage)


def _placebo(outlook: Outlook) -> list[Block]:
    if not outlook.design.placebo:
        return []
    fallback = (
        "two-stage least squares is used, in which only compliers of the treatment arm count as treated"
    )
    return paragraph(
        "The placebo design is checked three ways: whether the arms differ in their rates of compliance, in "
        "their compliers’ covariates, or in their noncompliers’ outcomes. A check is flagged if its p-value "
        f"is below {numbers.stated(outlook.sop.placebo_threshold)}.",
        f"If none is, then compliers are compared with compliers{outlook.cite('nickerson')}. If one is, then "
        f"{fallback}."
        if outlook.design.placebo is True
        else f"Whatever they show, {fallback}.",
    )
