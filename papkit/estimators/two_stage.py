"""The compliers' average effect by two-stage least squares, with assignment as the instrument."""

from dataclasses import dataclass
from typing import Self

from papkit.estimators.base import Estimator, Fit
from papkit.estimators.least_squares import LeastSquares
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.control_means import control_means
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model


@dataclass(eq=False)
class TwoStage(Estimator):
    """Its permutation test is that of the ITT: who would comply under another assignment is unknown."""

    methods = ("two-stage",)

    model: Model
    itt: LeastSquares
    received: Floats

    @classmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        assert specification.received is not None
        return cls(specification.model, LeastSquares.prepare(specification, outcome), specification.received)

    def fit(self, assignment: Codes) -> Fit:
        linear = fit_linear(self.model, assignment, self.itt.response, self.received)
        means = control_means(self.model, assignment, self.itt.outcome)
        return Fit(linear.effects, means, fitted=self.itt.outcome - linear.residuals)

    def batchable(self) -> tuple[Model, Floats]:
        return self.itt.batchable()

    def statistics(self, assignment: Codes) -> Floats:
        return self.itt.statistics(assignment)
