"""Whether missing outcomes differ between the arms, and bounds on the effect if they do (SOP, section 7)."""

import math
import operator
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from papkit.analysis.checks import Check, chi_squared, effect_on, no_test
from papkit.analysis.queue import Item, Queue
from papkit.permutation.jobs import JointJob, LinearJob, PatternJob
from papkit.results.base import Row
from papkit.results.description import AttritionRow
from papkit.results.findings import Bounds, Test
from papkit.results.notes import Decision, Notice, Source
from papkit.sop.checks import as_far_as_recorded, balance_matrix, probability_groups, specify_check
from papkit.sop.frame import build_frame
from papkit.sop.sample import ATTRITION
from papkit.sop.specification import Specification
from papkit.sop.specify import Request
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.balance import pattern_wald
from papkit.stats.bounds import lee, manski
from papkit.stats.estimability import independent_columns
from papkit.words import listed

_CHECKS = {
    "attrition-rate": "how many outcomes are missing",
    "attrition-pattern": "whose outcomes are missing",
}


def attrition(request: Request, primary: Specification, outcome: Floats, queue: Queue) -> Iterator[Item]:
    sample = request.sample
    if "missing-covariate" in primary.sample.reasons:
        sample = sample.without("missing-covariate", primary.sample.reasons["missing-covariate"])
    request = replace(request, sample=sample.ignoring(*ATTRITION))
    lost = request.sample.kept & ~sample.kept
    if lost.any():
        request, decisions = as_far_as_recorded(request)
        specification = specify_check(request)
        # A stated `interacted` leaves out the blocks that would lack an arm even with no row lost.
        request, lost = replace(request, sample=specification.sample), lost & specification.sample.kept
    if not lost.any():
        if request.settings.missing.bounds == "always":
            yield Decision(topic="bounds", choice="none", source="papkit", reason="No outcome is missing.")
        return
    yield from decisions
    yield from _rates(request, lost)
    checks = [_rate_check(specification, lost, queue), _pattern_check(request, lost, queue)]

    def later() -> Iterator[Row]:
        tests = [check.result(operator.lt) for check in checks]
        yield from tests
        yield from _untested(tests)
        yield from _bounds(request, np.where(lost, np.nan, outcome), [test for test in tests if test.flagged])

    yield later


def _weighted_rows(request: Request) -> tuple[Codes, Codes, Floats]:
    """The section's rows, their arms, and the inverse of each one's probability of its arm."""
    comparison, rows = request.comparison, np.flatnonzero(request.sample.kept)
    unit = comparison.study.unit[rows]
    probability = comparison.own_probability(unit)
    return rows, comparison.arm[unit], 1 / np.where(probability > 0, probability, 1)


def _rates(request: Request, lost: Bools) -> Iterator[AttritionRow]:
    rows, arm, weights = _weighted_rows(request)
    for index, label in enumerate(request.comparison.labels):
        gone = lost[rows][arm == index]
        share = np.average(gone, weights=weights[arm == index])
        yield AttritionRow(analysis="", arm=label, rows=len(gone), missing=gone.sum(), share_missing=share)


def _rate_check(specification: Specification, lost: Bools, queue: Queue) -> Check:
    threshold = specification.study.plan.sop.attrition_threshold
    check = effect_on("attrition-rate", specification, lost.astype(float), threshold)
    if math.isnan(check.observed):
        return check
    scheme, model = specification.comparison.scheme(specification.settings.inference), specification.model
    values = specification.rows.take(lost.astype(float))
    job = LinearJob(scheme, model, values, (0,)) if model.arm_count == 2 else JointJob(scheme, model, values)
    return replace(check, ticket=queue.add(job))


def _pattern_check(request: Request, lost: Bools, queue: Queue) -> Check:
    comparison, study = request.comparison, request.comparison.study
    frame = build_frame(
        comparison, replace(request.settings, weight_by="individual", weights=None), request.sample.kept
    )
    arm, groups = comparison.arm[frame.unit], probability_groups(comparison, frame.unit)
    covariates = frame.rows.take(balance_matrix(study))
    covariates = covariates[:, independent_columns(covariates, groups)]
    # An interaction needs its column to vary within every arm.
    for index in range(comparison.arm_count):
        covariates = covariates[:, independent_columns(covariates[arm == index], None)]
    df, threshold = covariates.shape[1] * (comparison.arm_count - 1), study.plan.sop.attrition_threshold
    if not df:
        return Check(Test(test="attrition-pattern", method="wald", threshold=threshold))
    arrays = (comparison.arm_count, frame.rows.take(lost.astype(float)), covariates, groups, frame.clusters)
    check = chi_squared("attrition-pattern", "wald", pattern_wald(arm, *arrays), df, threshold, scale=df)
    if math.isnan(check.observed):
        return check
    return replace(
        check,
        ticket=queue.add(PatternJob(comparison.scheme(request.settings.inference), frame.unit, *arrays)),
    )


def _untested(tests: list[Test]) -> Iterator[Decision]:
    for test in tests:
        if test.p_value is None:
            no_covariates = test.test == "attrition-pattern" and test.df_num is None
            why = (
                "there are no balance covariates"
                if no_covariates
                else "too few units, or too few losses, inform it"
            )
            reason = f"Whether the arms differ in {_CHECKS[test.test]} is not tested: {why}."
            yield no_test(test.test, reason)


def _bounds(request: Request, outcome: Floats, flagged: list[Test]) -> Iterator[Row]:
    rule = request.settings.missing.bounds
    wanted = rule == "always" or (rule == "sop" and bool(flagged))
    if flagged:
        differences = listed(_CHECKS[test.test] for test in flagged)
        advice = " Read it beside its bounds." if wanted else ""
        message = f"The arms differ in {differences}, so the estimate may be biased.{advice}"
        yield Notice(topic="attrition", message=message, flagged=True)
    source: Source = "papkit" if rule == "sop" else "plan"
    threshold = request.comparison.study.plan.sop.attrition_threshold
    why = f"{'An' if flagged else 'No'} attrition check has a p-value below {threshold:g}"
    why = why if rule == "sop" else f"The plan states `bounds: {rule}`"
    reason = f"{why}, so {'both kinds of bounds are' if wanted else 'no bounds are'} reported."
    yield Decision(topic="bounds", choice="lee, manski" if wanted else "none", source=source, reason=reason)
    if wanted:
        yield from _both_bounds(request, outcome)


def _both_bounds(request: Request, outcome: Floats) -> Iterator[Bounds]:
    rows, arm, weights = _weighted_rows(request)
    y = outcome[rows]
    low, high = request.settings.missing.outcome_range or (float(np.nanmin(y)), float(np.nanmax(y)))
    for index, label in enumerate(request.comparison.labels[1:], start=1):
        pair = (arm == 0) | (arm == index)
        arrays = (y[pair], arm[pair] == index, weights[pair])
        ends = lee(*arrays)
        yield Bounds(analysis="", arm=label, method="lee", low=ends[0], high=ends[1])
        ends = manski(*arrays, low, high)
        yield Bounds(analysis="", arm=label, method="manski", low=ends[0], high=ends[1])
