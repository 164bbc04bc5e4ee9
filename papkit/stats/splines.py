"""Additive piecewise-linear regression on one side of a comparison (Giurcanu and others 2023)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import RANK_TOLERANCE, ROUND_OFF, Basis, Dummies
from papkit.stats.corrections import correct_for_leverage, variance_factor
from papkit.stats.partition import Partition

Knots = tuple[Floats, ...]
"""For each column, its knots, rising."""


def default_basis(rows: int) -> int:
    return max(2, math.ceil(rows**0.3))


def quantile_knots(x: Floats, basis: int) -> Floats:
    """The distinct type 1 quantiles of x at 1/basis, 2/basis, …, that lie inside its range."""
    ordered = np.sort(x)
    # With more steps than twice the rows every value is reached anyway.
    basis = min(basis, 2 * len(x))
    # The brackets matter: they round as R's quantile() does.
    places = np.ceil(len(x) * (np.arange(1, basis) * (1 / basis))).astype(np.intp)
    knots = np.unique(ordered[places - 1])
    return knots[(knots > ordered[0]) & (knots < ordered[-1])]


def segments(X: Floats, knots: Knots) -> Floats:
    """(n, p) the basis whose coefficients are the segments' slopes, column after column of X (n, q)."""
    basis = np.empty((len(X), first_segments(knots)[-1]), order="F")
    for x, own, start in zip(X.T, knots, first_segments(knots), strict=False):
        lows, highs = np.append(-np.inf, own), np.append(own, np.inf)
        basis[:, start : start + len(lows)] = np.clip(x[:, None], lows, highs) - np.append(0, own)
    return basis


def first_segments(knots: Knots) -> Codes:
    """(q + 1,) where each column's segments start in the basis, and where the last ends."""
    return np.cumsum([0, *(len(own) + 1 for own in knots)])


def triangle(columns: Floats) -> Floats:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def surviving(R: Floats, norms: Floats) -> Bools:
    """Left to right, the columns of the triangle R that are no combination of those kept so far."""
    kept = np.ones(len(norms), dtype=bool)
    start = 0
    while True:
        weak = np.flatnonzero(np.abs(np.diagonal(R))[: len(norms) - start] <= RANK_TOLERANCE * norms[start:])
        if not weak.size:
            return kept
        kept[start + weak[0]] = False
        start += weak[0] + 1
        R = triangle(R[weak[0] :, weak[0] + 1 :])


@dataclass(frozen=True, eq=False)
class Side:
    """The rows of one arm. Each block has an intercept of its own, which is absorbed."""

    X: Floats
    """(n, q)"""
    y: Floats
    blocks: Codes
    """(n,) 0, 1, …, none empty."""

    @cached_property
    def partition(self) -> Partition:
        return Partition.of(self.blocks)

    @property
    def sizes(self) -> Codes:
        return self.partition.sizes

    @cached_property
    def smallest_ssr(self) -> float:
        """A sum of squared residuals up to this is round-off."""
        return max(ROUND_OFF**2 * float(self.y @ self.y), np.finfo(float).tiny)

    def centred(self, columns: Floats) -> tuple[Floats, Floats]:
        """The columns (n, k) less their blocks' means, and those means (blocks, k)."""
        means = self.partition.sum(columns) / self.sizes[:, None]
        return columns - means[self.blocks], means


@dataclass(frozen=True, eq=False)
class SplineFit:
    side: Side
    knots: Knots
    kept: Bools
    """(p,) the segments that were not dropped. The arrays below hold only those."""
    span: Basis
    R: Floats
    """The basis, centred within blocks, is span.Q R."""
    means: Floats
    """(blocks, kept) the basis's means."""
    slopes: Floats
    intercepts: Floats
    """(blocks,)"""
    residuals: Floats

    @property
    def rank(self) -> int:
        return len(self.intercepts) + len(self.slopes)

    @property
    def ssr(self) -> float:
        return float(self.residuals @ self.residuals)

    def basis(self, X: Floats) -> Floats:
        return segments(X, self.knots)[:, self.kept]

    def influence(self, shares: Floats, points: Floats) -> Floats:
        """(n, t) w(i)' M d: each row's weight in the fit at t points d.

        A point is its blocks' `shares` (blocks,) and a row of `points` (t, kept) in the basis.
        """
        within = self.span.Q @ np.linalg.solve(self.R.T, (points - shares @ self.means).T)
        return within + (shares / self.side.sizes)[self.side.blocks, None]

    def corrected_residuals(self, se: str, clusters: Codes | None = None) -> Floats:
        """(n,) √o_i e_i (MacKinnon and White 1985), or (I − H_gg)⁻¹ e_g for `cr3`. `cr1` is left as `cr0`."""
        n = len(self.residuals)
        if se == "classical":
            return np.full(n, math.sqrt(self.ssr / (n - self.rank)))
        if se == "hc1":
            return self.residuals * math.sqrt(variance_factor(se, n, self.rank, n))
        groups = Partition.of_rows(np.arange(n)) if clusters is None else Partition.of(clusters)
        # Automatic knots can isolate a row, so a perfect fit is not refused here as it is elsewhere.
        return correct_for_leverage(se, self.span, groups, self.residuals[:, None])[:, 0]


def fit_splines(side: Side, knots: Knots) -> SplineFit:
    """Least squares of y on the blocks' dummies and the segments. The side has more rows than that."""
    basis = segments(side.X, knots)
    within, means = side.centred(basis)
    Q, R = np.linalg.qr(within)
    kept = surviving(R, np.linalg.norm(basis, axis=0))
    if not kept.all():
        rotation, R = np.linalg.qr(R[:, kept])
        Q = Q @ rotation
    y, y_means = side.centred(side.y[:, None])
    explained = Q.T @ y[:, 0]
    residuals = y[:, 0] - Q @ explained
    if residuals @ residuals <= side.smallest_ssr:
        residuals[:] = 0
    slopes = np.linalg.solve(R, explained)
    span = Basis(Q, Dummies.of(side.partition))
    intercepts = y_means[:, 0] - means[:, kept] @ slopes
    return SplineFit(side, knots, kept, span, R, means[:, kept], slopes, intercepts, residuals)


def order_dependent(fit: SplineFit, X: Floats, blocks: Codes) -> Bools:
    """(p,) the dropped segments that are not, on these other rows too, the same combination of the kept."""
    found = np.zeros(len(fit.kept), dtype=bool)
    if fit.kept.all():
        return found
    own = segments(fit.side.X, fit.knots)[:, ~fit.kept]
    within, means = fit.side.centred(own)
    slopes = np.linalg.solve(fit.R, fit.span.Q.T @ within)
    other = segments(X, fit.knots)
    gap = other[:, ~fit.kept] - means[blocks] - (other[:, fit.kept] - fit.means[blocks]) @ slopes
    norms = np.hypot(np.linalg.norm(own, axis=0), np.linalg.norm(other[:, ~fit.kept], axis=0))
    found[~fit.kept] = np.linalg.norm(gap, axis=0) > RANK_TOLERANCE * norms
    return found
