"""Bell and McCaffrey's (2002) degrees of freedom on a batch, for clusters that each lie in one group."""

import numpy as np

from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.general import GeneralKernel
from papkit.permutation.kernels.hat_factors import hat_factors, residual_factors
from papkit.permutation.kernels.regressions import Groups, Regressions
from papkit.stats.arrays import Floats


def degrees_of_freedom(kernel: GeneralKernel, frame: Frame, fit: Regressions, a: Floats) -> Floats:
    """(B,) (tr P)² / tr P² for the corrected loadings a (B, n), with P_gh = a_g'[(I − H)(I − H)']_gh a_h.

    P = diag(d) − C, where C_gh = L_g'R_h, plus l_g'r_h for two clusters of one group.
    """
    factors = (hat_factors if fit.weights is None else residual_factors)(fit, frame.one)
    rows = (factors.left, factors.right, factors.own_left[:, None], factors.own_right[:, None])
    L, R, own_l, own_r = (kernel.by_cluster(values * a[:, None]) for values in rows)
    if factors.doubled:
        L, R, own_l, own_r = (
            np.hstack([L, R]),
            np.hstack([R, L]),
            np.hstack([own_l, own_r]),
            np.hstack([own_r, own_l]),
        )
    group_of_cluster = kernel.by_cluster(fit.groups.codes.astype(float)) / kernel.by_cluster(
        np.ones(frame.rows)
    )
    groups = Groups(np.rint(group_of_cluster).astype(np.intp), fit.groups.count)

    def across_groups(u: Floats, v: Floats, w: Floats, x: Floats) -> Floats:
        return np.vecdot(groups.sum(u * v), groups.sum(w * x))

    d, diagonal, dense = kernel.by_cluster(a**2), (L * R).sum(axis=1) + (own_l * own_r).sum(axis=1), R @ L.mT
    squares = np.vecdot(d, d - 2 * diagonal) + np.sum(dense * dense.mT, axis=(1, 2))
    for c in range(own_l.shape[1]):
        for j in range(L.shape[1]):
            squares += 2 * across_groups(own_r[:, c], L[:, j], own_l[:, c], R[:, j])
        for j in range(own_l.shape[1]):
            squares += across_groups(own_r[:, c], own_l[:, j], own_l[:, c], own_r[:, j])
    return np.sum(d - diagonal, axis=1) ** 2 / squares
