"""Drops the covariate columns that add nothing, or that leave an effect without a standard error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from papkit.results.notes import Decision
from papkit.sop.recoding import CovariateColumn
from papkit.sop.terms import with_covariates
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.estimability import diagnose, independent_columns
from papkit.stats.model import Model


@dataclass(frozen=True, eq=False)
class Candidates:
    """Covariate columns that are to join a model."""

    base: Model
    values: Floats
    """(n, k)"""
    columns: Sequence[CovariateColumn]
    interacted: bool

    def model(self, kept: Bools) -> Model:
        return with_covariates(self.base, self.values[:, kept], self.interacted)

    def named(self, chosen: Bools) -> list[CovariateColumn]:
        return [self.columns[index] for index in np.flatnonzero(chosen).tolist()]


def prune(candidates: Candidates, assignment: Codes) -> tuple[Bools, list[Decision]]:
    """Which columns stay, and why each of the others goes."""
    independent = _independent(candidates)
    kept = walk_back(candidates, independent, assignment)
    redundant = "is constant, or a combination of the block terms and earlier columns"
    harmful = "would leave the effect without a standard error, as too few units of some arm differ on it"
    return kept, [
        *(_dropped(column, redundant) for column in candidates.named(~independent)),
        *(_dropped(column, harmful) for column in candidates.named(independent & ~kept)),
    ]


def walk_back(candidates: Candidates, kept: Bools, assignment: Codes) -> Bools:
    """From the last column to the first, drop each that lowers the deficiency, until the effects have errors."""
    if not kept.any():
        return kept
    now = diagnose(candidates.model(kept), assignment)
    if now.has_standard_error.all():
        return kept
    # One arm that is too thin for any standard error must not cost the others their covariates.
    attainable = diagnose(candidates.base, assignment).has_standard_error
    for index in np.flatnonzero(kept)[::-1]:
        if attainable.any() and now.has_standard_error[attainable].all():
            break
        fewer = kept & (np.arange(len(kept)) != index)
        trial = diagnose(candidates.model(fewer), assignment)
        if trial.deficiency < now.deficiency:
            kept, now = fewer, trial
    return kept


def _independent(candidates: Candidates) -> Bools:
    base = candidates.base
    moderator = [] if base.moderator is None else [base.moderator]
    columns = np.column_stack([base.interacted, base.additive, *moderator, candidates.values])
    groups = base.cells if base.cells is not None else base.fixed
    return independent_columns(columns, groups)[columns.shape[1] - len(candidates.columns) :]


def _dropped(column: CovariateColumn, why: str) -> Decision:
    name = str(column)
    reason = f"{name[0].upper()}{name[1:]} {why}, so it is dropped."
    return Decision(topic="dropped-covariate", choice=column.covariate, source="sop", reason=reason)
