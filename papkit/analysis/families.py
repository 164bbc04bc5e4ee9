"""Corrections for testing several effects in one family (SOP, section 9)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from papkit.analysis.fitting import Fitted
from papkit.analysis.moving_rows import moving_rows_job
from papkit.analysis.queue import Queue, Ticket
from papkit.analysis.reassignment import statistic_job
from papkit.design.comparison import NEITHER, all_arms
from papkit.permutation.westfall_young import westfall_young
from papkit.results.findings import Estimate
from papkit.results.notes import Decision, Notice
from papkit.stats.arrays import Floats
from papkit.stats.families import benjamini_hochberg, bonferroni, holm, sharpened_q
from papkit.words import counted

_ADJUSTMENTS: dict[str, Callable[[Floats], Floats]] = {
    "holm": holm,
    "bonferroni": bonferroni,
    "benjamini-hochberg": benjamini_hochberg,
    "sharpened-q": sharpened_q,
}
Member = tuple[str, str]
"""An analysis's name, and an arm."""


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    method: str
    members: tuple[Member, ...]
    observed: Floats
    alternatives: tuple[str, ...]
    tickets: tuple[Ticket, ...]
    """For Westfall–Young: each analysis's statistics on one shared set of reassignments."""
    notes: tuple[Decision | Notice, ...]

    def adjusted(self, estimates: dict[Member, Estimate]) -> dict[Member, float]:
        rows = [estimates[member] for member in self.members]
        p = np.array([_p_value(row) for row in rows], dtype=float)
        known = ~np.isnan(p)
        if self.method == "none" or not known.any() or (self.method == "westfall-young" and not self.tickets):
            return {}
        if self.method == "westfall-young":
            drawn = [ticket() for ticket in self.tickets]
            values = np.column_stack([each.values for each in drawn])[:, known]
            alternatives = [side for side, kept in zip(self.alternatives, known, strict=True) if kept]
            adjusted = westfall_young(self.observed[known], values, alternatives, p[known], drawn[0].exact)
        else:
            adjusted = _ADJUSTMENTS[self.method](p[known])
        members = [member for member, kept in zip(self.members, known, strict=True) if kept]
        return {
            member: float(value)
            for member, value in zip(members, adjusted, strict=True)
            if not np.isnan(value)
        }


def families(primaries: Sequence[Fitted], queue: Queue) -> Iterator[Family]:
    by_name: dict[str, list[Fitted]] = {}
    for fitted in primaries:
        if (name := fitted.specification.settings.family) is not None:
            by_name.setdefault(name, []).append(fitted)
    return (_family(name, members, queue) for name, members in by_name.items())


def _family(name: str, fits: list[Fitted], queue: Queue) -> Family:
    members = [(f.specification.settings, arm) for f in fits for arm in f.specification.comparison.labels[1:]]
    method = fits[0].specification.settings.multiple_testing or "none"
    plan = fits[0].specification.study.plan
    stated = plan.stated.multiple_testing
    by_plan = name in stated if isinstance(stated, dict) else stated is not None
    size = f"The family `{name}` holds {counted(len(members), 'effect')}"
    reason = f"{size}, corrected by `{method}`." if method != "none" else f"{size}, left uncorrected."
    notes: list[Decision | Notice] = []
    tickets: list[Ticket | None] = []
    if method == "westfall-young" and (obstacle := _obstacle(fits)):
        method, by_plan = "holm", False
        reason = f"{size}, but {obstacle}, so Holm's correction stands in for Westfall and Young's."
        notes.append(Notice(topic="multiple-testing", message=reason))
    elif method == "westfall-young":
        tickets = list(_shared_draws(fits, queue))
    notes.append(
        Decision(
            topic="multiple-testing", choice=method, source="plan" if by_plan else "papkit", reason=reason
        )
    )
    return Family(
        name=name,
        method=method,
        members=tuple((analysis.name, arm) for analysis, arm in members),
        observed=np.concatenate([fitted.observed for fitted in fits]),
        alternatives=tuple(analysis.inference.alternative for analysis, _ in members),
        tickets=tuple(ticket for ticket in tickets if ticket is not None),
        notes=tuple(notes),
    )


def _obstacle(fits: list[Fitted]) -> str | None:
    for fitted in fits:
        specification = fitted.specification
        if not specification.settings.inference.permutations:
            return f"`{specification.settings.name}` has no reassignments"
        leaves_arms_out = (specification.comparison.sides == NEITHER).any()
        if leaves_arms_out and not _one_comparison(fits) and fitted.estimator.batchable() is None:
            return (
                f"the rows of `{specification.settings.name}` would change with each reassignment of all arms"
            )
    return None


def _one_comparison(fits: list[Fitted]) -> bool:
    return all(fitted.specification.comparison is fits[0].specification.comparison for fitted in fits)


def _shared_draws(fits: list[Fitted], queue: Queue) -> Iterator[Ticket | None]:
    """All arms trade places. The smallest seed and the most draws serve, so the members' order does not count."""
    settings = [fitted.specification.settings for fitted in fits]
    seed = min(analysis.inference.seed for analysis in settings)
    permutations = max(analysis.inference.permutations for analysis in settings)
    inference = replace(settings[0].inference, seed=seed, permutations=permutations)
    first, same = fits[0].specification, _one_comparison(fits)
    scheme = (first.comparison if same else all_arms(first.study)).scheme(inference)
    for fitted in fits:
        sides = fitted.specification.comparison.sides
        terms = tuple(range(len(fitted.observed)))
        if not same and (sides == NEITHER).any():
            yield queue.add(moving_rows_job(fitted, scheme))
        else:
            pooled = not same and fitted.specification.settings.compare is not None
            yield queue.add(statistic_job(fitted, scheme, terms, sides if pooled else None))


def _p_value(row: Estimate) -> float | None:
    if row.p_permutation is None:
        return row.p_value
    return 2 / ((row.draws or 0) + 1) if row.p_permutation == 0 and not row.exact else row.p_permutation
