"""Fits one specification to the real assignment, and gives its rows of `estimates`."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from papkit.errors import PlanError
from papkit.estimators.base import Estimator, Fit
from papkit.estimators.catalogue import prepare
from papkit.results.findings import Estimate, ModelName, TermName
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Term

# With fewer clusters than these, a moderator's rows get no standard error.
SUBGROUP_MIN_CLUSTERS = 3
SLOPE_MIN_CLUSTERS = 5


class OutcomeRefusal(PlanError):
    """A refusal that other values of the outcome might not meet."""


@dataclass(frozen=True, eq=False)
class Fitted:
    name: ModelName
    subgroup: str | None
    specification: Specification
    outcome: Floats
    """On the study's rows."""
    estimator: Estimator
    fit: Fit

    @cached_property
    def has_errors(self) -> bool:
        """False for a moderator's model with too few clusters."""
        if self.specification.model.moderator is not None:
            return self.fit.effects.cluster_count >= SLOPE_MIN_CLUSTERS
        return self.subgroup is None or self.fit.effects.cluster_count >= SUBGROUP_MIN_CLUSTERS

    @cached_property
    def observed(self) -> Floats:
        """(terms,) what each reassignment's statistic is compared with: for 2SLS, the t of the ITT."""
        statistics = self.fit.effects.statistics
        if self.specification.received is not None and (linear := self.estimator.batchable()):
            statistics = fit_linear(
                linear[0], self.specification.comparison.arm, linear[1]
            ).effects.statistics
        return statistics if self.has_errors else np.full(len(statistics), np.nan)

    def estimates(self) -> list[Estimate]:
        spread = _control_spread(self.specification, self.outcome)
        return [
            self._estimate(index, term, spread) for index, term in enumerate(self.specification.model.terms)
        ]

    def _estimate(self, index: int, term: Term, spread: float) -> Estimate:
        specification = self.specification
        inference = specification.settings.inference
        numbers = {"estimate": self.fit.effects.estimates[index]}
        if self.has_errors:
            found = self.fit.effects.infer(
                index, specification.df_type, inference.level, inference.alternative
            )
            numbers = asdict(found)
        return Estimate(
            **{
                **dict(blank_estimate(specification, self.name, self.subgroup, term)),
                **numbers,
                "control_mean": self.fit.control_means[index],
                "effect_size": numbers["estimate"] / spread if spread > 0 else None,
                **(self.fit.fields[index] if self.fit.fields else {}),
            }
        )


def fit_model(specification: Specification, outcome: Floats, name: ModelName, subgroup: str | None) -> Fitted:
    """Raises `Undefined` where there is no fit."""
    estimator = prepare(specification, outcome)
    return Fitted(
        name, subgroup, specification, outcome, estimator, estimator.fit(specification.comparison.arm)
    )


def refusal(specification: Specification, error: Undefined) -> PlanError:
    settings = specification.settings
    kind = OutcomeRefusal if error.key == "outcome" else PlanError
    return kind(
        specification.study.plan.at_key(settings, error.key), f"`{settings.name}`: {error.reason}", error.fix
    )


def blank_estimate(
    specification: Specification, name: ModelName, subgroup: str | None, term: Term
) -> Estimate:
    """A row that says what ran, and holds no result."""
    kind: TermName = term.kind
    if specification.model.moderator is not None and kind == "effect":
        kind = "effect-at-zero"
    return Estimate(
        analysis=specification.settings.name,
        outcome=specification.settings.outcome,
        model=name,
        arm=specification.comparison.labels[term.arm],
        subgroup=subgroup,
        term=kind,
        estimand=specification.estimand,
        estimator=specification.estimator,
        block_method=specification.block_method,
        se_type=specification.se_type,
        n=len(specification.rows.positions),
        n_units=len(specification.frame.units),
    )


def _control_spread(specification: Specification, outcome: Floats) -> float:
    """The outcome's standard deviation among the analysed control rows, each weighted as in the regression."""
    rows, assignment = specification.rows, specification.comparison.arm
    weights = specification.model.row_weights(assignment)
    if rows.merged is not None and rows.shares is not None:
        weights = weights[rows.merged] * rows.shares
    control = assignment[specification.study.unit[rows.positions]] == 0
    values = outcome[rows.positions][control]
    if len(values) < 2 or values.min() == values.max():
        return 0.0
    return float(np.sqrt(np.cov(values, aweights=weights[control])))
