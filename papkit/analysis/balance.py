"""The test and table of balance (SOP, section 6). No outcome is read."""

import math
import operator
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from papkit.analysis.checks import Check, chi_squared, no_test
from papkit.analysis.queue import Item, Queue
from papkit.design.comparison import NEITHER, Comparison, all_arms, pooled
from papkit.design.study import Study
from papkit.permutation.jobs import BalanceJob
from papkit.results.base import Row
from papkit.results.description import BalanceRow
from papkit.results.findings import Test
from papkit.results.notes import Decision, Notice
from papkit.sop.blocks import choose_block_method
from papkit.sop.checks import BalanceRegression, balance_recodings, balance_regression
from papkit.sop.frame import build_frame
from papkit.sop.recoding import Recoding
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.balance import balance_statistic
from papkit.words import counted, quoted


def balance(study: Study, queue: Queue) -> Iterator[Item]:
    comparison, recodings = _comparison(study), balance_recodings(study)
    kept = (comparison.comparable & (comparison.arm != NEITHER))[study.unit]
    method = "wald" if comparison.arm_count == 2 else "likelihood-ratio"
    if not recodings or not kept.any():
        why = "no block holds every arm" if recodings else "the plan names no covariates and no `baseline`"
        yield from _untested(method, why)
        return
    yield from _table(comparison, recodings, kept)
    regression = balance_regression(comparison, kept)
    check = _check(comparison, regression, method)
    columns, units = counted(regression.covariates.shape[1], "column"), counted(len(regression.units), "unit")
    if check is None:
        yield from _untested(method, f"{units} are too few for the covariates' {columns} that vary")
        return
    names = quoted((recoding.covariate.name for recoding in recodings), most=12)
    source = "sop" if study.plan.stated.balance.covariates is None else "plan"
    reason = f"Balance is tested on {names}: {columns}, over {units}."
    yield Decision(topic="balance", choice=method, source=source, reason=reason)
    scheme = comparison.scheme(study.plan.inference)
    job = BalanceJob(scheme, regression.units, regression.covariates, regression.groups, comparison.arm_count)
    waiting = replace(check, ticket=queue.add(job))
    yield lambda: _verdict(waiting.result(operator.le))


def _comparison(study: Study) -> Comparison:
    """All the arms; but where no block holds them all, the two sides that the plan compares throughout."""
    comparison, compare = all_arms(study), study.plan.stated.compare
    if compare is None or comparison.comparable.any():
        return comparison
    return pooled(study, compare, study.plan.at("compare"))


def _check(comparison: Comparison, regression: BalanceRegression, method: str) -> Check | None:
    plan, q = comparison.study.plan, regression.covariates.shape[1]
    if not q or len(regression.units) <= regression.parameters:
        return None
    arm = comparison.arm[regression.units]
    statistic = balance_statistic(arm, comparison.arm_count, regression.covariates, regression.groups)
    threshold = plan.balance_threshold if plan.stated.design.type == "randomized" else None
    check = chi_squared("balance", method, statistic, q * (comparison.arm_count - 1), threshold)
    return None if math.isnan(statistic) else check


def _untested(method: str, why: str) -> Iterator[Row]:
    yield Test(test="balance", method=method)
    yield no_test("balance", f"Balance is not tested: {why}.")


def _verdict(test: Test) -> Iterator[Row]:
    yield test
    if test.flagged:
        message = (
            f"The arms differ at baseline more than chance easily explains (p ≤ {test.threshold:g}). Review how "
            "treatment was assigned and how the data were handled. The analysis does not change."
        )
        yield Notice(topic="balance", message=message, flagged=True)


def _table(comparison: Comparison, recodings: tuple[Recoding, ...], kept: Bools) -> Iterator[BalanceRow]:
    """Means of the values seen, with one row for each unit."""
    study = comparison.study
    units, unit = np.unique(study.unit[kept], return_inverse=True)
    arm = comparison.arm[units]
    weights, pooled_weights = _weights(comparison, units, kept)
    for recoding in recodings:
        missing = recoding.missing[kept]
        for level, values in _shown_columns(study, recoding, kept):
            seen = np.bincount(unit, ~np.isnan(values))
            means = np.bincount(unit, np.nan_to_num(values)) / np.where(seen > 0, seen, np.nan)
            moments = [
                _moments(means[arm == index], weights[arm == index]) for index in range(comparison.arm_count)
            ]
            for index, (mean, variance) in enumerate(moments):
                spread = math.sqrt((variance + moments[0][1]) / 2)
                rows = arm[unit] == index
                yield BalanceRow(
                    covariate=recoding.covariate.name,
                    level=level,
                    arm=comparison.labels[index],
                    mean=mean,
                    pooled_mean=_moments(means, pooled_weights)[0],
                    standardized_difference=(mean - moments[0][0]) / spread if index and spread > 0 else None,
                    share_missing=missing[rows].mean() if rows.any() else 0.0,
                )


def _shown_columns(study: Study, recoding: Recoding, kept: Bools) -> Iterator[tuple[str | None, Floats]]:
    covariate = recoding.covariate
    column, missing = study.evaluate(covariate.expression, covariate.at), recoding.missing[kept]
    if recoding.levels is None:
        yield None, column.numbers(covariate.at)[kept]
    else:
        codes = column.categories(covariate.at).codes[kept]
        for code, level in enumerate(recoding.levels):
            yield level, np.where(missing, np.nan, codes == code)
    if recoding.indicator:
        yield "missing", missing.astype(float)


def _weights(comparison: Comparison, units: Codes, kept: Bools) -> tuple[Floats, Floats]:
    """Each unit's weight in its arm's column, and in the pooled column."""
    own = comparison.own_probability(units)
    if comparison.arm_count == 2 and _under_fixed_effects(comparison, kept):
        return 1 - own, own * (1 - own)
    return 1 / own, 1 / own


def _under_fixed_effects(comparison: Comparison, kept: Bools) -> bool:
    """Whether the first primary analysis would have fixed effects, were no row lost."""
    analyses = comparison.study.plan.analyses
    settings = next((analysis for analysis in analyses if analysis.role == "primary"), analyses[0])
    if settings.block_method != "sop" or not comparison.study.blocked:
        return settings.block_method == "fixed-effects"
    plain = replace(settings, weights=None, inference=replace(settings.inference, cluster=()))
    return (
        choose_block_method(build_frame(comparison, plain, kept), of_compliers=False).choice
        == "fixed-effects"
    )


def _moments(values: Floats, weights: Floats) -> tuple[float, float]:
    """The weighted mean and variance of the values that are there."""
    seen = ~np.isnan(values)
    values, weights = values[seen], weights[seen]
    if not len(values):
        return math.nan, math.nan
    if values.min() == values.max():
        return float(values[0]), 0.0
    return float(np.average(values, weights=weights)), float(np.cov(values, aweights=weights))
