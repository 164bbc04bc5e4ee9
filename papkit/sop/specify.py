"""Applies the SOP's rules to an analysis, in their order, and gives its specification."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from papkit.design.comparison import Comparison
from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.resolve import Settings
from papkit.results.notes import Decision, Departure, Notice
from papkit.sop import refusals
from papkit.sop.blocking import blocks_lacking_an_arm, reported_estimand, settle_blocks
from papkit.sop.compliance import treated
from papkit.sop.covariates import Adjustment, choose_adjustment, choose_estimator, pretest
from papkit.sop.frame import Frame, build_frame, choose_weight_by
from papkit.sop.pruning import Candidates, prune
from papkit.sop.recoding import (
    CovariateColumn,
    Recoding,
    check_size,
    filled_numbers,
    mean_filled,
    recode,
    recoded_matrix,
)
from papkit.sop.sample import Sample
from papkit.sop.specification import Note, Specification
from papkit.sop.terms import Terms
from papkit.sop.variance import choose_standard_error
from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined
from papkit.stats.model import Model
from papkit.words import counted, quoted


@dataclass(frozen=True, eq=False)
class Request:
    """A model to specify. It holds nothing of the outcome but which rows have it."""

    comparison: Comparison
    settings: Settings
    sample: Sample
    of_compliers: bool = False
    """In a placebo design: the sample holds one kind of subject, in both arms."""
    moderator: Floats | None = None
    """A numeric moderator, on the study's rows."""
    may_be_thin: bool = False
    """A subgroup or a check: it needs a row, but neither every arm nor a standard error."""
    reduced_form: bool = False
    """A check beside a two-stage model: the same terms, but a regression on assignment."""

    @property
    def two_stage(self) -> bool:
        return self.settings.estimand == "cace" and not self.of_compliers


def specify(request: Request) -> Specification:
    settings = request.settings
    refusals.check_arms(request.comparison, settings)
    sample, frame = _frame(request, request.sample)
    terms, block_notes = _terms(request, frame)
    adjustment = choose_adjustment(frame, _why_additive(request, terms))
    if settings.missing.covariates == "drop" and (complete := _complete(frame, adjustment, sample)):
        # The covariates stay those chosen on all rows; the counts behind the other rules have changed.
        sample, frame = _frame(request, complete)
        terms, block_notes = _terms(request, frame)
        again = choose_adjustment(frame, _why_additive(request, terms))
        adjustment = replace(adjustment, estimator=again.estimator) if again.covariates else again
    base = terms.model(frame)
    error = choose_standard_error(frame, weighted=base.weights is not None)
    base = replace(base, se="cr2" if error.choice == "design-based" else error.choice)
    model, recodings, columns, covariate_notes = _adjust(frame, base, adjustment)
    estimator, estimator_notes = _estimator(request, frame, terms, adjustment, bool(columns))
    if estimator == "slse":
        refusals.check_splines(frame, terms.block_method)
    if error.choice == "design-based":
        refusals.check_design_based(frame, estimator, terms.block_method)
    if estimator == "difference-in-differences":
        covariate_notes += _pretest_gaps(frame)
    instrumented = request.two_stage and not request.reduced_form
    weight_by = choose_weight_by(frame.study, settings)
    notes = [*_left_out(frame, sample), *filter(None, [weight_by]), *estimator_notes, *adjustment.notes]
    return Specification(
        sample=sample,
        frame=frame,
        terms=terms,
        model=model,
        method=_method(estimator, error.choice, instrumented),
        estimator=estimator,
        estimand=reported_estimand(frame, terms.block_method),
        se_type=error.choice,
        df_type=settings.inference.df_type,
        recodings=recodings,
        columns=columns,
        adjusted=bool(columns) or estimator in ("offset", "difference-in-differences"),
        baseline=_baseline(frame) if estimator == "difference-in-differences" else None,
        received=frame.rows.take(treated(request.comparison, sample)) if instrumented else None,
        notes=(*notes, *covariate_notes, *block_notes, error),
    )


def unadjusted(specification: Specification) -> Specification:
    """The companion: the same rows and block method, with no covariates and no pretest."""
    keeps_form = specification.estimator == "slse" or ESTIMATORS[specification.estimator].additive_blocks
    estimator = specification.estimator if keeps_form else "difference-in-means"
    return replace(
        specification,
        model=replace(specification.terms.model(specification.frame), se=specification.model.se),
        method=_method(estimator, specification.se_type, specification.received is not None),
        estimator=estimator,
        recodings=(),
        columns=(),
        adjusted=False,
        baseline=None,
        notes=(),
    )


def intent_to_treat(specification: Specification) -> Specification:
    """The regression of the outcome on the instrument, beside a two-stage model."""
    frame = replace(specification.frame, settings=replace(specification.settings, estimand="ate"))
    return replace(
        specification, frame=frame, method=specification.estimator, estimand="ate", received=None, notes=()
    )


def _frame(request: Request, sample: Sample) -> tuple[Sample, Frame]:
    comparison, settings = request.comparison, request.settings
    if not request.may_be_thin:
        refusals.check_sample(comparison, settings, sample)
    elif not sample.kept.any():
        raise Undefined("No row is left to analyse.", key="where")
    frame = build_frame(comparison, settings, sample.kept)
    if settings.block_method == "interacted" and settings.estimator != "slse":
        fewer = sample.without("no-comparison", blocks_lacking_an_arm(frame))
        if not request.may_be_thin:
            refusals.check_sample(comparison, settings, fewer)
        if fewer.kept.any():
            return fewer, build_frame(comparison, settings, fewer.kept)
    return sample, frame


def _terms(request: Request, frame: Frame) -> tuple[Terms, list[Note]]:
    estimator = request.settings.estimator
    additive = request.two_stage or (estimator != "sop" and ESTIMATORS[estimator].additive_blocks)
    return settle_blocks(frame, additive, request.of_compliers, request.may_be_thin, request.moderator)


def _why_additive(request: Request, terms: Terms) -> str | None:
    if request.two_stage:
        return "2SLS"
    return "block fixed effects" if terms.block_method in FIXED_EFFECTS else None


def _complete(frame: Frame, adjustment: Adjustment, sample: Sample) -> Sample | None:
    """The sample less the rows that lack a covariate; `None` if no row lacks one."""
    covariates = adjustment.covariates
    if adjustment.estimator == "difference-in-differences":
        covariates = pretest(frame)
    gaps = [mean_filled(frame.study, covariate).missing for covariate in covariates]
    if not np.any(gaps):
        return None
    return sample.without("missing-covariate", np.any(gaps, axis=0))


def _adjust(
    frame: Frame, base: Model, adjustment: Adjustment
) -> tuple[Model, tuple[Recoding, ...], tuple[CovariateColumn, ...], list[Decision]]:
    study, settings = frame.study, frame.settings
    stated = settings.states("missing.covariates") or settings.states("missing.threshold")
    recodings, notes = recode(study, adjustment.covariates, settings.missing, adjustment.cap, stated)
    check_size(study, recodings)
    columns = tuple(column for recoding in recodings for column in recoding.columns)
    if adjustment.estimator == "offset" or not columns:
        return base, recodings, columns, notes
    values = frame.rows.take(recoded_matrix(study, recodings))
    candidates = Candidates(base, values, columns, adjustment.estimator in ("lin", "slse"))
    kept, dropped = np.ones(len(columns), dtype=bool), list[Decision]()
    if adjustment.estimator != "slse":
        kept, dropped = prune(candidates, frame.comparison.arm)
    return candidates.model(kept), recodings, tuple(candidates.named(kept)), [*notes, *dropped]


def _estimator(
    request: Request, frame: Frame, terms: Terms, adjustment: Adjustment, has_covariates: bool
) -> tuple[str, list[Note]]:
    settings, additive = frame.settings, _why_additive(request, terms)
    if settings.estimator == "sop":
        decision = choose_estimator(frame, has_covariates, additive)
        return decision.choice, [decision]
    choice = adjustment.estimator
    by_sop = choose_estimator(
        frame, has_covariates or bool(settings.covariates or settings.pretest), additive
    )
    if not settings.states("estimator"):
        return choice, [by_sop]
    but = ", but 2SLS has no interactions" if choice != settings.estimator else ""
    reason = f"The plan states `estimator: {settings.estimator}`{but}."
    notes: list[Note] = [Decision(topic="estimator", choice=choice, source="plan", reason=reason)]
    same_regression = choice in ("lin", "ols") and not has_covariates
    if choice != by_sop.choice and not same_regression:
        stated, usual = ESTIMATORS[choice].words, ESTIMATORS[by_sop.choice].words
        message = f"The estimator is {stated}, where the SOP would use {usual}. {by_sop.reason}"
        notes.append(Departure(key="estimator", stated=choice, sop=by_sop.choice, message=message))
    return choice, notes


def _method(estimator: str, se_type: str, two_stage: bool) -> str:
    if two_stage:
        return "two-stage"
    return "design-based" if se_type == "design-based" and estimator != "offset" else estimator


def _baseline(frame: Frame) -> Floats:
    """The pretest, with the study's mean where it is missing: a difference has no room for an indicator."""
    (covariate,) = pretest(frame)
    return filled_numbers(frame.study, covariate.name, covariate.at)


def _pretest_gaps(frame: Frame) -> Iterator[Decision]:
    (covariate,) = pretest(frame)
    if gaps := int(frame.study.column(covariate.name, covariate.at).missing[frame.rows.positions].sum()):
        reason = (
            f"The pretest `{covariate.name}` is missing in {counted(gaps, 'analysed row')}, "
            "where its mean is subtracted instead."
        )
        yield Decision(topic="missing-covariate", choice="mean", source="papkit", reason=reason)


def _left_out(frame: Frame, sample: Sample) -> Iterator[Decision | Notice]:
    study, leaving = frame.study, sample.leaving()
    rows = leaving.get("no-comparison", np.zeros(1, dtype=bool))
    if rows.any():
        blocks = np.unique(study.block[study.unit[rows]])
        labels = study.units.block_labels
        where = (
            f" in {counted(len(blocks), 'block')} ({quoted((labels[b] for b in blocks), most=5)})"
            if labels
            else ""
        )
        reason = f"Left out, as the arms cannot be compared there: {counted(int(rows.sum()), 'row')}{where}."
        yield Decision(topic="sample", choice="leave out", source="papkit", reason=reason)
    if (lacking := int(leaving.get("missing-covariate", rows[:0]).sum())) > 0:
        reason = f"The plan drops {counted(lacking, 'row')} with a missing covariate."
        yield Decision(topic="missing-covariate", choice="drop", source="plan", reason=reason)
