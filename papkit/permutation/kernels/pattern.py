"""The Wald statistic for covariates predicting attrition differently by arm."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from papkit.permutation.kernels.algebra import MOST_AMPLIFICATION, TILE, invert, pair_products, symmetric
from papkit.permutation.kernels.by_arm import EMPTY
from papkit.permutation.kernels.fits import SURELY, SURELY_NOT, slices
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.general import GeneralKernel
from papkit.permutation.kernels.projection import FEW_GROUPS
from papkit.permutation.kernels.wald import wald
from papkit.stats.arrays import Bools, Codes, Floats

# The most products of columns that are worth holding.
MOST_PRODUCTS = 2**25


class Sums(NamedTuple):
    """Of regressions whose first columns are each arm's copy of the covariates."""

    gram: Floats
    M: Floats
    amplification: Floats
    coefficients: Floats
    meat: Floats
    """The scores' sum of squares and products."""
    misfit: Floats
    """The residuals' sum of squares."""


class PatternWald:
    """The frame's one outcome is missingness. Tested are the arms' differences from control in all slopes."""

    def __init__(self, frame: Frame, variance: float) -> None:
        self._variance, self._rows = variance, frame.model.rows
        arms, q = frame.model.arm_count, len(frame.varying)
        self._contrasts = np.kron(np.hstack([-np.ones((arms - 1, 1)), np.eye(arms - 1)]), np.eye(q))
        few = (
            frame.group_count <= FEW_GROUPS and frame.rows * (q + frame.group_count) ** 2 <= 2 * MOST_PRODUCTS
        )
        self._sums: Callable[[Codes], Sums] = (
            _ByMoments(frame) if few and frame.clusters is None else _InFull(frame)
        )

    def __call__(self, arms: Codes) -> tuple[Floats, Bools]:
        sums = self._sums(arms)
        c = np.pad(self._contrasts, ((0, 0), (0, sums.M.shape[1] - self._contrasts.shape[1])))
        u = c @ sums.M
        usual = self._variance * np.vecdot(u, c)
        values, doubtful = wald(sums.coefficients @ c.T, u @ sums.meat @ u.mT, usual, sums.amplification)
        unmet = np.abs(u @ sums.gram - c).max(axis=(1, 2))
        values[unmet > SURELY] = np.nan
        doubtful |= (unmet > SURELY_NOT) | (sums.misfit * MOST_AMPLIFICATION < self._variance * self._rows)
        return values / len(c), np.where(unmet > SURELY, sums.amplification > MOST_AMPLIFICATION, doubtful)


class _InFull:
    """With a design for each draw: this serves any groups and clusters."""

    def __init__(self, frame: Frame) -> None:
        self._general = GeneralKernel(frame, np.empty((0, 0)))

    def __call__(self, arms: Codes) -> Sums:
        parts = [self._part(arms[part]) for part in slices(len(arms), self._general.draws)]
        return Sums(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def _part(self, arms: Codes) -> Sums:
        fit = self._general.regress(arms)
        scores, e = self._general.by_cluster(fit.X * fit.residuals), fit.residuals[:, 0]
        M, amplification = fit.inverses.M, fit.inverses.amplification
        return Sums(fit.gram, M, amplification, fit.coefficients[:, 0], scores @ scores.mT, np.vecdot(e, e))


class _ByMoments:
    """From each arm's sums of the products of f = [covariates, groups' dummies].

    In arm j the design's row is f'L_j, so its Gram matrix is Σ_j L_j'(Σ ff')L_j, and its meat likewise.
    """

    def __init__(self, frame: Frame) -> None:
        arms, q, groups = frame.model.arm_count, len(frame.varying), frame.group_count
        self._unit, self._y = frame.unit, frame.outcomes[0]
        self._f = np.vstack([frame.varying, frame.groups == np.arange(groups)[:, None]])
        self._products = np.vstack([pair_products(self._f), self._f * self._y])
        self._totals = self._products.sum(axis=1)
        self._L = np.zeros((arms, 1, q + groups, arms * q + groups + arms - 1))
        for arm, L in enumerate(self._L[:, 0]):
            L[:q, arm * q : (arm + 1) * q] = np.eye(q)
            L[q:, arms * q : arms * q + groups] = np.eye(groups)
            L[q:, arms * q + groups + arm - 1] += arm > 0

    def __call__(self, arms: Codes) -> Sums:
        arm, k, n = arms.take(self._unit, axis=1, mode="wrap"), len(self._f), len(self._y)
        treated = np.arange(1, len(self._L), dtype=np.int8)[:, None, None]
        moments = np.zeros((len(self._L), len(arms), len(self._products)))
        for rows in slices(n, TILE // len(arms)):
            moments[1:] += (arm[:, rows] == treated).astype(float) @ self._products[:, rows].T
        moments[0] = self._totals - moments[1:].sum(axis=0)
        gram = self._assembled(moments[..., :-k])
        # Control's sums are what the other arms leave, and carry the round-off of the whole.
        whole = np.diag(symmetric(self._totals[:-k], k)) @ self._L[0, 0]
        inverses = invert(gram, EMPTY * n, np.maximum(np.diagonal(gram, 0, 1, 2), whole))
        b = (moments[:, :, None, -k:] @ self._L).sum(axis=0) @ inverses.M

        slopes = (b @ self._L.mT)[:, :, 0]
        slopes[1:] -= slopes[0]
        squares, misfit = np.zeros_like(moments[..., :-k]), np.zeros(len(arms))
        for rows in slices(n, TILE // len(arms)):
            Z, fitted = (arm[:, rows] == treated).astype(float), slopes @ self._f[:, rows]
            e = self._y[rows] - fitted[0] - np.einsum("abn,abn->bn", fitted[1:], Z)
            misfit += np.vecdot(e, e)
            squares[0] += np.square(e, out=e) @ self._products[:-k, rows].T
            squares[1:] += (Z * e) @ self._products[:-k, rows].T
        squares[0] -= squares[1:].sum(axis=0)
        return Sums(gram, inverses.M, inverses.amplification, b[:, 0], self._assembled(squares), misfit)

    def _assembled(self, by_arm: Floats) -> Floats:
        return (self._L.mT @ symmetric(by_arm, len(self._f)) @ self._L).sum(axis=0)
