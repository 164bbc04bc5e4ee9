"""Semiparametric least squares: a piecewise-linear regression on each side (Giurcanu and others 2023)."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from papkit.estimators.base import Estimator, Fit
from papkit.estimators.knot_rules import SIDES, knot_rules
from papkit.estimators.spline_curves import curve_rows
from papkit.estimators.spline_notes import knot_rows, spline_notes
from papkit.estimators.spline_pair import PairFit, SplineModel
from papkit.plan.resolve import SplineSettings
from papkit.results.base import Row
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.effects import Effects
from papkit.stats.errors import Undefined
from papkit.stats.model import Model


@dataclass(frozen=True)
class _SplineFit(Fit):
    pairs: tuple[PairFit, ...] = ()


@dataclass(frozen=True, eq=False)
class SemiparametricLeastSquares(Estimator):
    methods: ClassVar[tuple[str, ...]] = ("slse",)

    model: Model
    splines: SplineModel
    centre: float
    """Taken off the outcome, since a large origin would cost digits."""
    sizes: Codes
    """(n,) the analysed rows behind each of the model's."""

    @classmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        model, y, merged = specification.model, specification.rows.take(outcome), specification.rows.merged
        stated = specification.settings.splines if specification.adjusted else None
        rules = tuple(knot_rules(specification, side) for side in SIDES)
        centre = float(np.median(y))
        splines = SplineModel(model, y - centre, specification.estimand, stated or SplineSettings(), rules)
        return cls(
            model, splines, centre, np.ones(len(y), np.intp) if merged is None else np.bincount(merged)
        )

    def fit(self, assignment: Codes) -> Fit:
        pairs = tuple(self.splines.fit_pair(assignment, term.arm) for term in self.model.terms)
        control = self.centre + self.splines.y[assignment[self.model.unit] == 0].mean()
        return _SplineFit(
            effects=_effects(pairs),
            control_means=np.full(len(pairs), control),
            fields=tuple(self._fields(pair) for pair in pairs),
            pairs=pairs,
        )

    def statistics(self, assignment: Codes) -> Floats:
        """One arm's refusal leaves the others' statistics as they are."""
        found = np.full(len(self.model.terms), np.nan)
        for index, term in enumerate(self.model.terms):
            with suppress(Undefined):
                found[index] = _effects((self.splines.fit_pair(assignment, term.arm),)).statistics[0]
        return found

    def explain(self, specification: Specification, fit: Fit) -> tuple[Row, ...]:
        assert isinstance(fit, _SplineFit)
        rows: list[Row] = []
        for arm, pair in zip(specification.comparison.labels[1:], fit.pairs, strict=True):
            rows += spline_notes(specification, pair, arm)
            rows += knot_rows(specification, pair, arm)
            rows += curve_rows(specification, pair, arm, self.centre)
        return tuple(rows)

    def _fields(self, pair: PairFit) -> dict[str, Any]:
        rows = np.concatenate([side.rows for side in pair.sides])
        counts = {"n": int(self.sizes[rows].sum()), "n_units": len(np.unique(self.model.unit[rows]))}
        return {**pair.fields(), **counts}


def _effects(pairs: tuple[PairFit, ...]) -> Effects:
    """The arms share their controls, but no covariance between their effects is defined."""
    covariance = np.full((len(pairs), len(pairs)), np.nan)
    np.fill_diagonal(covariance, [pair.variance for pair in pairs])
    return Effects(
        np.array([pair.estimate for pair in pairs]), covariance, min(p.cluster_count for p in pairs)
    )
