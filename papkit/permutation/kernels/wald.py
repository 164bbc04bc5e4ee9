"""The Wald statistics of the balance test and of the test for patterns in attrition."""

import numpy as np

from papkit.permutation.kernels.algebra import (
    MOST_AMPLIFICATION,
    TILE,
    invert,
    pair_products,
    symmetric,
)
from papkit.permutation.kernels.fits import SURELY, SURELY_NOT, slices
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.general import GeneralKernel
from papkit.permutation.kernels.projection import Projection
from papkit.permutation.kernels.tiles import KEPT_A_ROW, KEPT_IN_ALL
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition


def _wald(estimates: Floats, V: Floats, usual: Floats, amplification: Floats | float) -> tuple[Floats, Bools]:
    """θ'V⁻¹θ (B, 1), NaN where V is singular beside its `usual` diagonal; and which draws are doubtful."""
    inverses = invert(V, scale=usual)
    values = np.vecdot(estimates, np.vecdot(inverses.M, estimates[:, None]))
    values[inverses.rank < estimates.shape[1]] = np.nan
    return values[:, None], ~(inverses.amplification * amplification < MOST_AMPLIFICATION)


class BalanceWald:
    """With orthonormal covariates Q the slopes are Q'z, and their HC0 covariance is Σ e_i² q_i q_i'."""

    def __init__(self, Q: Floats, groups: Partition) -> None:
        """Q (q, m) is orthogonal to the groups' dummies."""
        self._q, self._projection = len(Q), Projection.of(Q, groups)
        small = Q.size * len(Q) // 2 <= max(KEPT_A_ROW * Q.shape[1], KEPT_IN_ALL)
        self._products = pair_products(np.ascontiguousarray(Q)) if small else None

    def __call__(self, z: Codes) -> tuple[Floats, Bools]:
        projection, (draws, m), q = self._projection, z.shape, self._q
        Q, width = projection.Q, TILE // draws
        coordinates = np.zeros((draws, len(Q)))
        for rows in slices(m, width):
            coordinates += z[:, rows].astype(float) @ Q[:, rows].T
        means = projection.group_means(z)
        meat = np.zeros((draws, q * (q + 1) // 2))
        for rows in slices(m, width):
            e = projection.residuals(z[:, rows].astype(float), coordinates, means, rows)
            products = pair_products(Q[:q, rows]) if self._products is None else self._products[:, rows]
            meat += np.square(e, out=e) @ products.T
        V = symmetric(meat, q)
        values, doubtful = _wald(coordinates[:, :q], V, np.full((draws, q), 1 / 4), 1)
        # The covariates may fit z perfectly, which the plain fit tells from a singular V.
        return values, doubtful | (np.trace(V, axis1=1, axis2=2) < 1 / MOST_AMPLIFICATION)


class PatternWald:
    """The frame's one outcome is missingness. Tested are the arms' differences from control in all slopes."""

    def __init__(self, frame: Frame, variance: float) -> None:
        self._frame, self._variance = frame, variance
        self._general = GeneralKernel(frame, np.empty((0, 0)))
        arms, q = frame.model.arm_count, len(frame.varying)
        self._contrasts = np.zeros(((arms - 1) * q, self._general.regress.columns))
        self._contrasts[:, : arms * q] = np.kron(
            np.hstack([-np.ones((arms - 1, 1)), np.eye(arms - 1)]), np.eye(q)
        )

    def __call__(self, arms: Codes) -> tuple[Floats, Bools]:
        parts = [self._sums(arms[part]) for part in slices(len(arms), self._general.draws)]
        gram, M, amplification, b, meat, misfit = (np.concatenate(part) for part in zip(*parts, strict=True))
        c = self._contrasts
        u = c @ M
        usual = self._variance * np.vecdot(u, c)
        values, doubtful = _wald(b @ c.T, u @ meat @ u.mT, usual, amplification)
        unmet = np.abs(u @ gram - c).max(axis=(1, 2))
        values[unmet > SURELY] = np.nan
        doubtful |= (unmet > SURELY_NOT) | (
            misfit < self._variance * self._frame.model.rows / MOST_AMPLIFICATION
        )
        return values / len(c), np.where(unmet > SURELY, amplification > MOST_AMPLIFICATION, doubtful)

    def _sums(self, arms: Codes) -> tuple[Floats, ...]:
        fit = self._general.regress(arms)
        scores, e = self._general.by_cluster(fit.X * fit.residuals), fit.residuals[:, 0]
        M, amplification = fit.inverses.M, fit.inverses.amplification
        return fit.gram, M, amplification, fit.coefficients[:, 0], scores @ scores.mT, np.vecdot(e, e)
