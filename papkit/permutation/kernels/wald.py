"""Wald statistics on a batch, and that of the balance test."""

import numpy as np

from papkit.permutation.kernels.algebra import (
    MOST_AMPLIFICATION,
    TILE,
    invert,
    pair_products,
    symmetric,
)
from papkit.permutation.kernels.fits import slices
from papkit.permutation.kernels.projection import Projection
from papkit.permutation.kernels.tiles import KEPT_A_ROW, KEPT_IN_ALL
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition


def wald(estimates: Floats, V: Floats, usual: Floats, amplification: Floats | float) -> tuple[Floats, Bools]:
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
        values, doubtful = wald(coordinates[:, :q], V, np.full((draws, q), 1 / 4), 1)
        # The covariates may fit z perfectly, which the plain fit tells from a singular V.
        return values, doubtful | (np.trace(V, axis1=1, axis2=2) < 1 / MOST_AMPLIFICATION)
