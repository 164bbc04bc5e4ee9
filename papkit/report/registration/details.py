"""An analysis's settings, each in words."""

from collections.abc import Callable, Iterable, Iterator

from papkit.plan.columns import listed_covariates, uses_covariates
from papkit.plan.resolve import Settings
from papkit.report import numbers
from papkit.report.registration import flexible
from papkit.report.registration.outlook import Outlook
from papkit.report.text import Code, Emphasis, Text
from papkit.report.wording import terms
from papkit.report.wording.contrasts import weighted_sum
from papkit.report.wording.prose import capital, joined, listing, say, typeset
from papkit.words import counted

Sentences = Iterator[Text]


def _rows(_: Outlook, settings: Settings) -> Sentences:
    if settings.where:
        yield say("Only rows where {condition} are analysed.", condition=Code(settings.where))
    if settings.compare:
        yield terms.sides(settings.compare.treated, settings.compare.control)
        if settings.compare.treated and settings.compare.control:
            yield "Rows on neither side are not analysed."
    if settings.exclude:
        yield say(
            "Rows where {condition} are excluded. Since that arises after assignment, they count as lacking "
            "the outcome, and the estimate without the exclusion is reported too.",
            condition=Code(settings.exclude),
        )


def _covariates(outlook: Outlook, settings: Settings) -> Sentences:
    listed = listed_covariates(settings)
    if settings.pretest:
        role = "the first covariate" if uses_covariates(settings) else "subtracted from the outcome"
        if settings.estimator != "difference-in-means":
            yield say(
                "The pretest, {name}, is {role}.", name=outlook.names.exact(settings.pretest), role=role
            )
    if outlook.design.forcing and settings.covariance_model and settings.covariance_model.covariates is None:
        yield "The running variable and the treatment are in the covariance model."
    if listed and uses_covariates(settings):
        yield say("The plan lists {names}.", names=listing(map(outlook.names.exact, listed)))
    elif outlook.has_default_covariates(settings):
        yield "They are chosen from the baseline variables, by the rules below."
    elif not outlook.may_adjust(settings) and settings.estimator != "difference-in-differences":
        yield "None."
    if outlook.may_adjust(settings) or settings.estimator == "difference-in-differences":
        yield "The unadjusted estimate, on the same rows, is reported beside the adjusted one."


def _blocks(outlook: Outlook, settings: Settings) -> Sentences:
    method = outlook.block_method(settings)
    if method == "sop":
        if outlook.design.blocks:
            yield "How they enter is decided by the rules below."
    elif method == "none":
        if outlook.design.blocks or settings.states("block_method"):
            yield "The model has no terms or weights for blocks."
    elif settings.estimator == "slse":
        yield "Each side’s regression includes block indicators."
    else:
        yield (
            terms.block_method(method, settings.estimand, interacted=not outlook.form(settings).additive)
            or ""
        )
    if method == "interacted" and settings.estimator != "slse":
        yield "A block that lacks an arm among the analysed rows is left out."
    if method == "fixed-effects" and settings.estimand == "ate":
        yield (
            "If the probability of treatment varies between blocks, this estimates the "
            "overlap-weighted effect."
        )


def _weights(outlook: Outlook, settings: Settings) -> Sentences:
    if settings.weights:
        yield say("The survey weight is {name}.", name=outlook.names.exact(settings.weights))
    how = "rows are weighted" if settings.estimator == "offset" else "rows are averaged"
    equally = f"{how} within clusters, so that clusters count equally"
    if settings.weight_by == "cluster":
        yield f"{equally}."
    elif settings.weight_by == "individual":
        yield "Each row counts equally, whatever the size of its cluster."
    elif outlook.design.unit:
        yield (
            f"If units have several rows, and all the same number, then {equally}; otherwise rows "
            "count equally."
        )


def _moderator(outlook: Outlook, settings: Settings) -> Sentences:
    if settings.moderator is None:
        return
    yield say(
        "Beside the overall effect, effects are estimated by {name}.",
        name=outlook.names.exact(settings.moderator),
    )
    yield (
        "If it is a category, then each level is analysed by itself, and their differences are tested by "
        f"{terms.joint_test(settings.inference.wald, outlook.cite)}."
    )
    if settings.moderator not in outlook.plan.data.categorical:
        yield (
            "If it is a number, then it and its product with treatment join the model, for an effect "
            "at zero and a slope."
        )


def _contrasts(outlook: Outlook, settings: Settings) -> Sentences:
    several, test = outlook.several_arms(settings), settings.inference.wald
    if several is not False and settings.estimator != "slse":
        yield (
            f"{'' if several else 'If there are three or more arms, then '}each arm is set against control, "
            "and each pair of treated arms is compared. That no arm has an effect, and that all have the "
            f"same, is tested by {terms.joint_test(test, outlook.cite)}."
        )
    for name, weights in settings.contrasts.items():
        yield say("The contrast {name} is {sum}.", name=Emphasis(name), sum=weighted_sum([*weights.items()]))
    for name, contrasts in settings.joint.items():
        yield say(
            "The test {name} is of whether {contrasts} {verb} 0, by {test}.",
            name=Emphasis(name),
            contrasts=listing(map(Emphasis, contrasts)),
            verb="is" if len(contrasts) == 1 else "are all",
            test=terms.joint_test(test, outlook.cite),
        )


def _missing_covariates(outlook: Outlook, settings: Settings) -> Sentences:
    missing = settings.missing
    if settings.estimator == "difference-in-differences":
        yield "A row that lacks the pretest " + (
            "is dropped." if missing.covariates == "drop" else "gets its mean."
        )
    elif outlook.may_adjust(settings):
        threshold = numbers.stated_percent(missing.threshold)
        yield {
            "mean": "Missing values are filled with the covariate’s mean over the study’s rows.",
            "indicator": "Missing values are set to 0, and an indicator of them is added.",
            "drop": "A row that lacks a covariate is dropped.",
            "sop": f"If at most {threshold} of a covariate is missing, then it is "
            "filled with its mean over the study’s rows. If more is, then it is set to 0 and gets an "
            "indicator, unless the indicators would pass the cap on covariates, in which case the mean is "
            "used.",
        }[missing.covariates]


def _missing_outcomes(outlook: Outlook, settings: Settings) -> Sentences:
    missing = settings.missing
    yield "Rows that lack the outcome are left out."
    if missing.bounds == "never":
        yield "No bounds are reported."
        return
    when = "any outcome is missing" if missing.bounds == "always" else "a check of attrition is flagged"
    ends = "the smallest and largest values seen"
    if missing.outcome_range:
        ends = typeset(" and ".join(map(numbers.stated, missing.outcome_range)))
    yield (
        f"If {when}, then Lee bounds{outlook.cite('lee')} and Manski bounds{outlook.cite('manski')} are "
        f"reported, the latter with {ends} as the outcome’s limits."
    )


def _errors(outlook: Outlook, settings: Settings) -> Sentences:
    inference, cite = settings.inference, outlook.cite
    if inference.se == "bm":
        yield f"They are bias-reduced{cite('bell')}: HC2, or CR2 where there are clusters or unequal weights."
    elif settings.estimator == "slse" and not settings.states("inference.se"):
        yield "They are HC3, or CR3 where there are clusters."
    else:
        yield f"They are {terms.standard_error(inference.se, cite)}."
    if inference.cluster:
        yield say(
            "They are clustered by {names}.", names=listing(map(outlook.names.exact, inference.cluster))
        )
    elif outlook.design.unit and inference.se != "classical" and settings.weight_by != "cluster":
        yield "If a unit of assignment has several rows in the regression, then they are clustered by it."
    distribution = terms.distribution(inference.df_type, cite)
    yield (
        f"The {numbers.stated_percent(inference.level)} intervals, which are two-sided, and the "
        f"p-values use {distribution}."
    )


def _tests(outlook: Outlook, settings: Settings) -> Sentences:
    inference = settings.inference
    yield f"Tests of the effect are {terms.ALTERNATIVES[inference.alternative]}."
    if not inference.permutations:
        yield "There is no permutation test."
        return
    draws = f"{counted(inference.permutations, 'reassignment')}, from the seed {inference.seed}"
    yield (
        f"The permutation test uses {'every admissible assignment' if outlook.design.assignments else draws}."
    )
    if inference.alternative == "two-sided":
        yield f"Its p-value is {terms.TWO_SIDED[inference.two_sided]}."
    if inference.interval == "permutation":
        yield "It is also inverted for an interval, which assumes that the effect is the same for everyone."


TOPICS: dict[str, Callable[[Outlook, Settings], Sentences]] = {
    "Rows": _rows,
    "Covariates": _covariates,
    "Covariance model": flexible.covariance_model,
    "Curves": flexible.splines,
    "Blocks": _blocks,
    "Weights": _weights,
    "Subgroups": _moderator,
    "Contrasts": _contrasts,
    "Missing covariates": _missing_covariates,
    "Missing outcomes": _missing_outcomes,
    "Standard errors": _errors,
    "Tests": _tests,
}


def details(outlook: Outlook, settings: Settings, topics: Iterable[str] = TOPICS) -> dict[str, Text]:
    """Each of these topics on which there is something to say."""
    found = {topic: joined(map(capital, TOPICS[topic](outlook, settings))) for topic in topics}
    return {topic: text for topic, text in found.items() if text}
