"""A comparison that leaves arms out, under reassignments of all the arms: each draw analyses other rows."""

from dataclasses import dataclass, replace

import numpy as np

from papkit.analysis.fitting import Fitted
from papkit.design.comparison import NEITHER
from papkit.design.scheme import Scheme
from papkit.design.units import dense
from papkit.permutation.jobs import RefitJob
from papkit.sop.frame import build_frame
from papkit.sop.recoding import recoded_matrix
from papkit.sop.terms import with_covariates
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model


@dataclass(frozen=True, eq=False)
class _OnEitherSide:
    model: Model
    """With the rows of the units on neither side too."""
    outcome: Floats

    def __call__(self, assignment: Codes) -> Floats:
        kept = assignment[self.model.unit] != NEITHER
        try:
            return fit_linear(_on_rows(self.model, kept), assignment, self.outcome[kept]).effects.statistics
        except Undefined:
            return np.full(1, np.nan)


def moving_rows_job(fitted: Fitted, scheme: Scheme) -> RefitJob:
    specification = fitted.specification
    kept = specification.sample.ignoring("neither-side").kept
    frame = build_frame(specification.comparison, specification.settings, kept)
    columns = [column in specification.columns for r in specification.recodings for column in r.columns]
    covariates = frame.rows.take(recoded_matrix(specification.study, specification.recodings))[:, columns]
    model = with_covariates(specification.terms.model(frame), covariates, specification.estimator == "lin")
    outcome = fitted.outcome if specification.baseline is None else fitted.outcome - specification.baseline
    refit = _OnEitherSide(replace(model, se=specification.model.se), frame.rows.take(outcome))
    return RefitJob(scheme, refit, (0,), recode=specification.comparison.sides)


def _on_rows(model: Model, kept: Bools) -> Model:
    return replace(
        model,
        unit=model.unit[kept],
        interacted=model.interacted[kept],
        additive=model.additive[kept],
        cells=None if model.cells is None else dense(model.cells[kept]),
        fixed=None if model.fixed is None else dense(model.fixed[kept]),
        weights=None if model.weights is None else model.weights[kept],
        clusters=None if model.clusters is None else model.clusters[kept],
    )
