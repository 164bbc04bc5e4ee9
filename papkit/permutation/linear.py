"""The statistics of a regression on treatment."""

from collections.abc import Sequence

import numpy as np

from papkit.permutation.kernels.algebra import MOST_AMPLIFICATION, quadratic_form, symmetric, triangle
from papkit.permutation.kernels.choice import kernel_for
from papkit.permutation.statistic import Batched, Statistic
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from papkit.stats.model import Model


def _size(model: Model, outcomes: int) -> int:
    return model.rows * (2 + model.interacted.shape[1] + model.additive.shape[1] + outcomes)


class TStatistics(Statistic):
    """Each outcome's t statistics, an outcome after another."""

    def __init__(self, model: Model, outcomes: Sequence[Floats], terms: tuple[int, ...]) -> None:
        self._model, self._outcomes, self._terms = model, outcomes, list(terms)
        self.width, self.size = len(outcomes) * len(terms), _size(model, len(outcomes))

    def plain(self, assignment: Codes) -> Floats:
        try:
            fits = [fit_linear(self._model, assignment, outcome) for outcome in self._outcomes]
        except Undefined:
            return np.full(self.width, np.nan)
        return np.concatenate([fit.effects.statistics[self._terms] for fit in fits])

    def prepare(self, draws: int) -> Batched:
        contrasts = np.eye(len(self._model.terms))[self._terms]
        kernel = kernel_for(self._model, np.array(self._outcomes, dtype=float), contrasts, draws)

        def batched(arms: Codes) -> tuple[Floats, Bools]:
            fits = kernel(arms)
            return fits.statistics.mT.reshape(len(arms), -1), fits.doubtful

        return batched


class IntervalParts(Statistic):
    """One term's estimates for the outcome y and for its own column z as assigned; then yy, yz and zz."""

    width = 5

    def __init__(self, model: Model, outcome: Floats, term: int, observed: Codes) -> None:
        arm, kind = model.terms[term]
        column = (observed[model.unit] == arm).astype(float)
        if kind == "slope" and model.moderator is not None:
            column *= model.moderator
        # The covariance comes from the variance of y + scale·z, so the two must be alike in spread.
        self._scale = float(outcome.std() / column.std()) if outcome.std() and column.std() else 1.0
        self._outcomes = [outcome, column, outcome - outcome.mean() + self._scale * column]
        self._model, self._term, self.size = model, term, _size(model, 3)

    def plain(self, assignment: Codes) -> Floats:
        try:
            fits = [fit_linear(self._model, assignment, outcome).effects for outcome in self._outcomes]
        except Undefined:
            return np.full(self.width, np.nan)
        estimates = np.array([fit.estimates[self._term] for fit in fits])
        return self._parts(estimates, np.array([fit.covariance[self._term, self._term] for fit in fits]))

    def prepare(self, draws: int) -> Batched:
        contrasts = np.eye(len(self._model.terms))[[self._term]]
        kernel = kernel_for(self._model, np.array(self._outcomes, dtype=float), contrasts, draws)

        def batched(arms: Codes) -> tuple[Floats, Bools]:
            fits = kernel(arms)
            return self._parts(fits.estimates[:, 0], fits.variances[:, 0]), fits.doubtful

        return batched

    def _parts(self, estimates: Floats, variances: Floats) -> Floats:
        yy, zz, both = variances.T
        yz = np.where((yy == 0) | (zz == 0), 0, (both - yy - self._scale**2 * zz) / (2 * self._scale))
        parts = np.array([*estimates.T[:2], yy, yz, zz])
        return np.where(np.isnan(yy), np.nan, parts).T


class JointWald(Statistic):
    """θ'V⁻¹θ / q for the q arms' effects θ."""

    width = 1

    def __init__(self, model: Model, outcome: Floats) -> None:
        self._model, self._outcome, self.size = model, outcome, _size(model, model.arm_count)

    def plain(self, assignment: Codes) -> Floats:
        try:
            effects = fit_linear(self._model, assignment, self._outcome).effects
        except Undefined:
            return np.full(1, np.nan)
        arms = np.eye(self._model.arm_count - 1, len(self._model.terms))
        return np.array([effects.combine(arms).joint("chi-sq").statistic], dtype=float)

    def prepare(self, draws: int) -> Batched:
        q = self._model.arm_count - 1
        arms, (first, second, _) = np.eye(q, len(self._model.terms)), triangle(q)
        # The variances of the means of two effects give all the covariances.
        means = (arms[first] + arms[second]) / 2
        kernel = kernel_for(self._model, np.array([self._outcome], dtype=float), means, draws)

        def batched(arms: Codes) -> tuple[Floats, Bools]:
            fits = kernel(arms)
            estimates, variances = (
                fits.estimates[:, first == second, 0],
                fits.variances[:, first == second, 0],
            )
            V = 2 * symmetric(fits.variances[:, :, 0], q) - (variances[:, None] + variances[:, :, None]) / 2
            wald, amplification = quadratic_form(estimates, V)
            defined = (variances > 0).all(axis=1)
            amplification *= variances.max(axis=1) / variances.min(axis=1)
            doubtful = fits.doubtful | (defined & ~(amplification < MOST_AMPLIFICATION / 100))
            return np.where(defined, wald / q, np.nan)[:, None], doubtful

        return batched
