"""The estimators that are one least-squares regression. They differ only in their `Model`."""

from dataclasses import dataclass
from typing import Self

from papkit.estimators.base import Estimator, Fit
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.control_means import control_means
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model


@dataclass(eq=False)
class LeastSquares(Estimator):
    methods = ("lin", "ols", "difference-in-means", "difference-in-differences")

    model: Model
    outcome: Floats
    response: Floats
    """What is regressed: the outcome, less the pretest in a difference in differences."""

    @classmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        rows, baseline = specification.rows, specification.baseline
        y = rows.take(outcome)
        return cls(specification.model, y, y if baseline is None else rows.take(outcome - baseline))

    def fit(self, assignment: Codes) -> Fit:
        linear = fit_linear(self.model, assignment, self.response)
        means = control_means(self.model, assignment, self.outcome)
        return Fit(linear.effects, means, fitted=self.outcome - linear.residuals)

    def batchable(self) -> tuple[Model, Floats]:
        return self.model, self.response
