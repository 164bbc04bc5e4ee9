"""The SOP's rules that settle a model from counts: the estimator, its covariates, and the blocks."""

from collections.abc import Iterator, Sequence

from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.resolve import Settings
from papkit.report import numbers
from papkit.report.document import Block, Items
from papkit.report.registration.outlook import Outlook
from papkit.report.text import Text
from papkit.report.wording.prose import paragraph, say, section
from papkit.words import counted

_WEIGHTS = "observations are weighted by the inverse of their arm’s probability"


def estimator(outlook: Outlook) -> list[Block]:
    analyses = outlook.those(lambda it: it.estimator == "sop" and outlook.may_adjust(it))
    if not analyses:
        return []
    lead = paragraph(outlook.scope(analyses), "The first line that holds decides.")
    return section("The estimator", lead, [Items(tuple(_estimator_lines(outlook, analyses)), numbered=True)])


def _estimator_lines(outlook: Outlook, analyses: Sequence[Settings]) -> Iterator[Text]:
    sop = outlook.sop
    pretest = ", or, where there is a pretest, in mean change from it" * any(it.pretest for it in analyses)
    yield (
        f"If fewer than {counted(sop.adjust_min_units, 'unit')} are analysed, then no covariates are used, "
        f"and the estimate rests on the difference in means{pretest}."
    )
    if any(outlook.has_default_covariates(it) and not it.pretest for it in analyses):
        yield "If no covariates are chosen, then the estimate rests on the difference in means."
    if all(outlook.estimator(it) == "ols" for it in analyses):
        yield "Otherwise the covariates enter additively."
        return
    fixed = any(it.block_method in FIXED_EFFECTS or _may_be_extreme(outlook, it) for it in analyses)
    also = ", or blocks enter as fixed effects" * fixed
    also += ", or the fit is by two-stage least squares" * any(it.estimand == "cace" for it in analyses)
    yield (
        f"If the smallest arm has fewer than {counted(sop.lin_min_arm, 'analysed unit')}{also}, then the "
        "covariates enter additively, with no interactions."
    )
    yield "Otherwise the covariates are centred, and interacted with treatment."


def covariates(outlook: Outlook) -> list[Block]:
    adjusted = outlook.those(outlook.may_adjust)
    if not adjusted:
        return []
    by_default = outlook.those(outlook.has_default_covariates)
    cap = (
        f"The cap on covariate columns is one for every {numbers.stated(outlook.sop.units_per_covariate)} "
        "analysed units, counting those of the smallest arm where covariates are interacted. Covariates "
        "that the plan lists are kept even above the cap, with a warning."
    )
    pruned = any(it.estimator == "sop" or ESTIMATORS[it.estimator].covariates != "own" for it in adjusted)
    dropping = (
        "A category enters as an indicator for each level but the first. If a column is constant, or a "
        "combination of earlier ones, then it is dropped."
    )
    pruning = (
        "If the effect would have no standard error, then the columns at fault are dropped, from the last "
        "to the first, until it has one."
    )
    return section(
        "Covariates",
        paragraph(*_defaults(outlook), outlook.scope(by_default)) if by_default else [],
        paragraph(cap, dropping, pruning * pruned),
    )


def _defaults(outlook: Outlook) -> Iterator[Text]:
    plan, sop = outlook.plan, outlook.sop
    yield "Where the plan lists no covariates, they are chosen as follows."
    if plan.past_turnout:
        yield (
            "The earlier elections with a turnout of at least "
            f"{numbers.stated_percent(sop.min_turnout)} are used."
        )
    if not plan.baseline:
        yield "If there are none, then none is used."
        return
    yield (
        f"{'If there are none, and' if plan.past_turnout else 'If'} the variables measured before assignment "
        f"number at most {sop.max_default_covariates} and are within the cap, then all of them are used; "
        "otherwise none is."
    )


def blocks(outlook: Outlook) -> list[Block]:
    design, analyses = outlook.design, outlook.those(lambda it: outlook.block_method(it) == "sop")
    left_out = outlook.those(lambda it: it.block_method not in ("none", "fixed-effects"))
    uneven = (
        design.assignments
        or isinstance(design.probability, str)
        or (design.blocks and not design.probability)
    )
    lacking = paragraph(
        f"If a {'block' if design.blocks else 'unit'} has no chance of one of the arms, then it holds no "
        "comparison, and is left out.",
        outlook.scope(left_out),
    ) * bool(uneven and left_out)
    if not design.blocks:
        rule = f"If the probability of treatment varies between units, then {_WEIGHTS}."
        return section(
            "Unequal probabilities", paragraph(rule, outlook.scope(analyses)) * bool(analyses), lacking
        )
    if not analyses:
        return section("Blocks", lacking)
    lead = paragraph(outlook.scope(analyses), _large(outlook), "The first line that holds decides.")
    fallback = f"If such terms would leave the effect without a standard error, then {_WEIGHTS} instead."
    if any(outlook.form(it).additive or it.estimand == "cace" for it in analyses):
        fallback += " In two-stage, logit, probit and Poisson models, block terms have no interactions."
    lines = Items(tuple(_block_lines(outlook, analyses)), numbered=True)
    return section("Blocks", lead, [lines], paragraph(fallback), lacking)


def _large(outlook: Outlook) -> str:
    sop = outlook.sop
    clusters = f", or {sop.large_cluster_block} where the units are clusters whose rows count equally"
    return (
        f"A block is large if each arm has at least {counted(sop.large_block, 'analysed unit')} in it"
        f"{clusters * bool(outlook.design.unit)}."
    )


def _may_be_extreme(outlook: Outlook, settings: Settings) -> bool:
    varies = outlook.design.blocks and not isinstance(outlook.design.probability, float)
    return bool(varies) and outlook.block_method(settings) == "sop" and not outlook.several_arms(settings)


def _block_lines(outlook: Outlook, analyses: Sequence[Settings]) -> Iterator[Text]:
    design = outlook.design
    constant = isinstance(design.probability, float)
    same = "" if constant else "all blocks share one probability of treatment and "
    interacted = "block indicators are centred and interacted with treatment"
    coarsened = design.coarsened_from and say(
        "{name} is centred and interacted with treatment", name=outlook.names.text(design.coarsened_from)
    )
    placebo = design.placebo is True and any(it.estimand == "cace" for it in analyses)
    if isinstance(design.probability, str):
        yield f"If the probability of treatment varies within a block, then {_WEIGHTS}."
    if not constant and any(it.estimand == "cace" for it in analyses):
        yield f"If it is a two-stage fit and the probability of treatment varies, then {_WEIGHTS}."
    yield (
        f"If {same}every block is large, then "
        f"{interacted}{', unless compliers alone are compared' * placebo}."
    )
    lead = "Otherwise" if constant else "If all blocks share one probability, then"
    yield say("{lead} {terms}.", lead=lead, terms=coarsened or "the model has no block terms")
    if constant:
        return
    strata = say(
        "blocks that share a probability are grouped, and the groups’ indicators are centred and interacted "
        "with treatment{also}",
        also=(", as is ", outlook.names.text(design.coarsened_from)) if design.coarsened_from else "",
    )
    if placebo:
        yield say("If compliers alone are compared, then {strata}.", strata=strata)
    if any(_may_be_extreme(outlook, it) for it in analyses):
        yield say(
            "If there are two arms and one row for each unit, and some block’s share of the units is more "
            "than {ratio} times its share of $∑ N_b P_b (1 − P_b)$, where block $b$ has $N_b$ units and the "
            "probability $P_b$, then blocks enter as fixed effects. That estimates the overlap-weighted "
            "effect, and the report says so.",
            ratio=numbers.stated(outlook.sop.extreme_block_ratio),
        )
    yield f"If every block is large, or no two share a probability, then {interacted}."
    yield say("Otherwise {strata}.", strata=strata)
