"""The hat matrix, or what takes its place in a weighted CR2, held by its factors."""

from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.regressions import Regressions
from papkit.stats.arrays import Floats


@dataclass(frozen=True, eq=False)
class Factors:
    """F_ij = left_i'right_j, plus own_left_i · own_right_j if i and j share a group. D is F, or F + F'."""

    left: Floats
    """(B, k, n)"""
    right: Floats
    own_left: Floats
    """(B, n)"""
    own_right: Floats
    doubled: bool

    @property
    def diagonal(self) -> Floats:
        F = self.own_left * self.own_right
        if self.left.shape[1]:
            F += np.einsum("bkn,bkn->bn", self.left, self.right)
        return 2 * F if self.doubled else F


def hat_factors(fit: Regressions, one: Floats) -> Factors:
    """√W N √W, where N = X M X' with the groups' dummies in X."""
    root = None if fit.weights is None else np.sqrt(fit.weights)
    X, own = (fit.X, one) if root is None else (fit.X * root[:, None], one * root)
    own = np.broadcast_to(own, fit.arm.shape)
    return Factors(fit.inverses.M @ X, X, own * fit.groups.spread(fit.reciprocals), own, doubled=False)


def residual_factors(fit: Regressions, one: Floats) -> Factors:
    """I − (I − H)(I − H)' = NW + WN − NW²N, for H = NW."""
    assert fit.weights is not None
    groups, WX, mass = fit.groups, fit.weighted(fit.X), fit.weights * one
    left = fit.inverses.M @ fit.X
    right = WX - (WX @ WX.mT / 2) @ left
    for j in range(WX.shape[1]):
        right[:, j] -= one * groups.spread(groups.sum(WX[:, j] * mass) * fit.reciprocals)
    own_right = mass - one * groups.spread(groups.sum(mass**2) * fit.reciprocals / 2)
    return Factors(left, right, one * groups.spread(fit.reciprocals), own_right, doubled=True)
