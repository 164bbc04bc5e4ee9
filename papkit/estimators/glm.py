"""Average effects on the outcome's own scale, from a logit, probit or Poisson model."""

from dataclasses import dataclass
from typing import Self

from papkit.estimators.base import Estimator, Fit
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.average_effects import fit_average_effects
from papkit.stats.control_means import control_means
from papkit.stats.glm import FAMILIES
from papkit.stats.model import Model


@dataclass(eq=False)
class GeneralizedLinear(Estimator):
    methods = tuple(FAMILIES)

    model: Model
    family: str
    outcome: Floats
    outcome_name: str

    @classmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        rows, name = specification.rows, specification.settings.outcome
        # A cluster's mean can hide a wrong value, so the rows themselves are checked.
        FAMILIES[specification.method].check(outcome[rows.positions], name)
        return cls(specification.model, specification.method, rows.take(outcome), name)

    def fit(self, assignment: Codes) -> Fit:
        family = FAMILIES[self.family]
        effects = fit_average_effects(family, self.model, assignment, self.outcome, self.outcome_name)
        return Fit(effects, control_means(self.model, assignment, self.outcome))
