"""CR2 under the working covariance Θ = diag(v/w) of a nonlinear model (Pustejovsky and Tipton 2018)."""

import numpy as np

from papkit.stats.arrays import Floats
from papkit.stats.basis import Basis
from papkit.stats.matrix_powers import power_of_dense, power_of_diagonal_update
from papkit.stats.partition import Partition

_ZERO_EIGENVALUE = 1e-12
_LARGEST_DECOMPOSED = 128


def glm_cr2(theta: Floats, basis: Basis, clusters: Partition, loadings: Floats) -> Floats:
    """(n, q) a_g = Θ_g [Θ_g (I − H_gg) Θ_g]^(−1/2) v_g, with the design, v and a all whitened.

    The scale of Θ_g cancels, so its largest entry is made 1.
    """
    largest = np.zeros(clusters.count)
    np.maximum.at(largest, clusters.codes, theta)
    theta = theta / largest[clusters.codes]
    U, dummies = theta[:, None] * basis.Q, basis.dummies
    roots, large = np.empty_like(loadings), clusters.sizes > _LARGEST_DECOMPOSED
    for rows, real in clusters.batches(np.flatnonzero(~large), clusters.sizes + U.shape[1]):
        own = U[rows] * real[..., None]
        B = (theta[rows] * real)[..., None] ** 2 * np.eye(rows.shape[1]) - own @ own.mT
        if dummies:
            entries, group = (
                (theta[rows] * dummies.entries[rows] * real)[..., None],
                dummies.groups.codes[rows],
            )
            B -= entries * entries.mT * (group[..., None] == group[:, None])
        roots[rows[real]] = power_of_dense("inverse-root", B, loadings[rows], _ZERO_EIGENVALUE)[real]
    for cluster in np.flatnonzero(large):
        rows = clusters.rows_of(int(cluster))
        own = U[rows]
        if dummies:
            group = dummies.groups.codes[rows, None]
            own = np.hstack(
                [own, (theta[rows] * dummies.entries[rows])[:, None] * (group == np.unique(group))]
            )
        arrays = theta[rows] ** 2, own, -np.eye(own.shape[1]), loadings[rows]
        roots[rows] = power_of_diagonal_update("inverse-root", *arrays, _ZERO_EIGENVALUE)
    return theta[:, None] * roots
