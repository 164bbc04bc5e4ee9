"""Adds the studentized permutation test, and the interval that inverts it, to a model's estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from papkit.analysis.fitting import Fitted
from papkit.analysis.queue import Later, Queue, Ticket
from papkit.analysis.undefined import undefined_draws_notice
from papkit.design.scheme import Scheme
from papkit.permutation.interval import permutation_interval
from papkit.permutation.jobs import IntervalJob, Job, LinearJob, RefitJob
from papkit.permutation.tails import PValue, p_value
from papkit.results.base import Row
from papkit.results.findings import Estimate, NullBin
from papkit.results.notes import Decision
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats

BARS = 41
# The histogram spans all but this share of the draws at each end, and its outer bars take those in.
CLIPPED_SHARE = 0.001


@dataclass(frozen=True, eq=False)
class _Test:
    """One row of `estimates`, waiting for its draws."""

    specification: Specification
    row: Estimate
    observed: float
    scheme: Scheme
    ticket: Ticket
    column: int
    interval: Ticket | None

    def __call__(self) -> Iterator[Row]:
        inference, drawn = self.specification.settings.inference, self.ticket()
        values = drawn.values[:, self.column]
        found = p_value(self.observed, values, drawn.exact, inference.alternative, inference.two_sided)
        ends = self._ends()
        yield Estimate(**{**dict(self.row), **permutation_fields(found), **ends})
        if None in ends.values():
            reason = (
                f"The permutation interval for arm `{self.row.arm}` is open: with {found.draws:,} reassignments, "
                f"no effect on one side, however large, is rejected at {1 - inference.level:.3g}."
            )
            yield Decision(topic="permutation-interval", choice="unbounded", source="papkit", reason=reason)
        if self.row.model == "primary" and found.undefined:
            yield undefined_draws_notice(self.specification, self.row, self.scheme, values)
        if self.row.is_overall():
            yield from _histogram(self.row, values)

    def _ends(self) -> dict[str, float | None]:
        inference, row = self.specification.settings.inference, self.row
        if self.interval is None or row.estimate is None or row.std_error is None:
            return {}
        values = self.interval().values
        low, high = permutation_interval(
            row.estimate, row.std_error, values, inference.level, inference.two_sided
        )
        return {"perm_low": low, "perm_high": high}


def tested_estimates(fitted: Fitted, queue: Queue) -> Iterator[Estimate | Later]:
    """Each arm trades places with control alone, so each arm has its own draws."""
    specification, rows = fitted.specification, fitted.estimates()
    inference, terms = specification.settings.inference, specification.model.terms
    waiting: dict[int, _Test] = {}
    for arm in range(1, specification.comparison.arm_count if inference.permutations else 0):
        own = tuple(i for i, term in enumerate(terms) if term.arm == arm and not np.isnan(fitted.observed[i]))
        scheme = specification.comparison.scheme(inference, arm)
        ticket = queue.add(statistic_job(fitted, scheme, own)) if own else None
        if ticket is None:
            continue
        for column, index in enumerate(own):
            interval = _interval(fitted, scheme, index, queue) if rows[index].term == "effect" else None
            waiting[index] = _Test(
                specification, rows[index], fitted.observed[index], scheme, ticket, column, interval
            )
    return (waiting.get(index, row) for index, row in enumerate(rows))


def statistic_job(fitted: Fitted, scheme: Scheme, terms: tuple[int, ...], recode: Codes | None = None) -> Job:
    linear = fitted.estimator.batchable()
    if linear is None:
        return RefitJob(scheme, fitted.estimator.statistics, terms, recode=recode)
    return LinearJob(scheme, *linear, terms, recode=recode)


def permutation_fields(found: PValue) -> dict[str, Any]:
    return {
        "p_permutation": found.p,
        "p_permutation_error": found.error,
        "draws": found.draws,
        "undefined_draws": found.undefined,
        "exact": found.exact,
    }


def _interval(fitted: Fitted, scheme: Scheme, term: int, queue: Queue) -> Ticket | None:
    linear = fitted.estimator.batchable()
    if fitted.specification.settings.inference.interval != "permutation" or linear is None:
        return None
    return queue.add(IntervalJob(scheme, *linear, term))


def _histogram(row: Estimate, values: Floats) -> Iterator[NullBin]:
    finite = values[np.isfinite(values)]
    if not len(finite):
        return
    # Whole-number edges keep the bars the same whatever the last bits of the statistics.
    reach = max(float(np.ceil(np.quantile(np.abs(finite), 1 - 2 * CLIPPED_SHARE) - 1e-6)), 1.0)
    inside = np.clip(np.round(values[~np.isnan(values)], 6), -reach, reach)
    counts, edges = np.histogram(inside, BARS, (-reach, reach))
    for count, low, high in zip(counts, edges[:-1], edges[1:], strict=True):
        yield NullBin(analysis=row.analysis, arm=row.arm, low=low, high=high, count=count)
