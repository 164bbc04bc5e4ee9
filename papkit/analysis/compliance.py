"""The first stage, and the three checks of a placebo design (SOP, section 8)."""

import math
import operator
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from papkit.analysis.checks import Check, effect_on, no_test
from papkit.results.base import Row
from papkit.results.findings import Compliance, Test
from papkit.results.notes import Decision, Notice
from papkit.sop.checks import balance_regression, specify_check
from papkit.sop.compliance import complied, treated
from papkit.sop.frame import has_cluster
from papkit.sop.refusals import check_arms
from papkit.sop.sample import ATTRITION, survey_weights
from papkit.sop.specification import Specification
from papkit.sop.specify import Request
from papkit.stats.arrays import Bools, Floats
from papkit.stats.balance import balance_wald
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from papkit.words import listed

_CHECKS = {
    "placebo-compliance": "their rates of compliance",
    "placebo-baseline": "their compliers' covariates",
    "placebo-noncomplier-outcome": "their noncompliers' outcomes",
}


def first_stage(itt: Specification) -> Iterator[Row]:
    comparison, model = itt.comparison, itt.model
    effects = fit_linear(model, comparison.arm, itt.rows.take(treated(comparison, itt.sample))).effects
    t, limit = float(effects.statistics[0]), itt.study.plan.sop.weak_first_stage
    took_part, weights = itt.rows.take(complied(itt.study, itt.sample)), model.row_weights(comparison.arm)
    shares = [np.average(took_part, weights=weights * (comparison.arm[model.unit] == arm)) for arm in (0, 1)]
    yield Compliance(
        analysis="",
        arm=comparison.labels[1],
        share_treated=shares[1],
        share_control=shares[0],
        estimate=effects.estimates[0],
        std_error=np.sqrt(effects.covariance[0, 0]),
        statistic=t,
        weak=t**2 < limit,
    )
    if t**2 < limit:
        message = (
            f"Assignment barely moves who is treated: the first stage has t² = {t**2:.1f}, below {limit:g}. "
            "The effect on compliers and its interval are unreliable."
        )
        yield Notice(topic="first-stage", message=message, flagged=True)
    elif t < 0:
        message = "Assignment lowers the share treated. Check which arm is the control, and how `received` is coded."
        yield Notice(topic="first-stage", message=message, flagged=True)


def placebo(request: Request, outcome: Floats | None) -> tuple[Request, list[Row]]:
    """Compliers against compliers if the checks allow it, else 2SLS. With no `outcome`, the third is skipped."""
    check_arms(request.comparison, request.settings)
    study, settings = request.comparison.study, request.settings
    took_part, threshold = complied(study, request.sample), study.plan.sop.placebo_threshold
    # Compliance comes before attrition, so the first two checks keep the rows that lack the outcome.
    unrecorded = np.isnan(took_part) | ~has_cluster(study, settings)
    everyone = request.sample.ignoring(*ATTRITION).without("outside-where", unrecorded)
    if settings.weights:
        everyone = everyone.without("zero-weight", ~(survey_weights(study, settings) > 0))
    checks = [
        _effect_check("placebo-compliance", replace(request, sample=everyone), took_part),
        _baseline_check(request, everyone.kept & (took_part == 1)),
    ]
    if outcome is not None:
        others = replace(
            request, sample=request.sample.without("outside-where", took_part != 0), of_compliers=True
        )
        checks.append(_effect_check("placebo-noncomplier-outcome", others, outcome))
    tests = [check.result(operator.lt) for check in checks]
    rows: list[Row] = [*tests, *_untested(tests)]
    differences = listed(_CHECKS[test.test] for test in tests if test.flagged)
    if differences:
        message = (
            f"The treatment and placebo arms differ in {differences}, so their compliers may not be alike."
        )
        rows.append(Notice(topic="placebo", message=message, flagged=True))
    if study.plan.stated.design.placebo == "flawed":
        reason = "The plan says that the arms were handled differently, so the effect on compliers comes from 2SLS."
        return request, [*rows, Decision(topic="placebo", choice="two-stage", source="plan", reason=reason)]
    if differences:
        reason = (
            f"A placebo check has a p-value below {threshold:g}, so the effect on compliers comes from 2SLS."
        )
        return request, [*rows, Decision(topic="placebo", choice="two-stage", source="sop", reason=reason)]
    so_far = "" if outcome is not None else " (the check of noncompliers' outcomes is still to come)"
    reason = f"No placebo check has a p-value below {threshold:g}{so_far}, so compliers are compared with compliers."
    compliers = replace(
        request, sample=request.sample.without("noncomplier", took_part != 1), of_compliers=True
    )
    return compliers, [*rows, Decision(topic="placebo", choice="compliers", source="sop", reason=reason)]


def _effect_check(name: str, request: Request, values: Floats) -> Check:
    threshold = request.comparison.study.plan.sop.placebo_threshold
    try:
        return effect_on(name, specify_check(request), values, threshold)
    except Undefined:
        return Check(Test(test=name, method="t", threshold=threshold))


def _baseline_check(request: Request, compliers: Bools) -> Check:
    comparison = request.comparison
    test = Test(test="placebo-baseline", method="f", threshold=comparison.study.plan.sop.placebo_threshold)
    if not compliers.any():
        return Check(test)
    regression = balance_regression(comparison, compliers)
    q, residual_df = regression.covariates.shape[1], len(regression.units) - regression.parameters
    if not q or residual_df < 1:
        return Check(test)
    statistic = balance_wald(comparison.arm[regression.units], regression.covariates, regression.groups) / q
    p = math.nan if math.isnan(statistic) else special.fdtrc(q, residual_df, statistic)
    return Check(
        Test(**{**dict(test), "statistic": statistic, "df_num": q, "df_den": residual_df, "p_value": p})
    )


def _untested(tests: list[Test]) -> Iterator[Decision]:
    for test in tests:
        if test.p_value is None:
            reason = f"Whether the arms differ in {_CHECKS[test.test]} is not tested: too few units, or no covariates."
            yield no_test(test.test, reason)
