"""The fully interacted model, as one regression an arm: everything is a matrix product with the data.

With Z a batch's dummies for an arm and P the rows' pairwise products, ZP holds every draw's Gram
matrix, and the flattened inverses times P hold every leverage.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from papkit.permutation.kernels.algebra import TILE, invert, symmetric, triangle
from papkit.permutation.kernels.fits import Fits, Solution, judge
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.leverage import POWERS, PerfectFits, corrected, row_slack, row_variances
from papkit.permutation.kernels.tiles import Tile, tiles_of
from papkit.permutation.stopping import checkpoint
from papkit.stats.arrays import Codes, Floats

# A sum over the rows that is this small, for each row, is the round-off of 0.
EMPTY = 1e-13
# Below this leverage, single precision gives the correction to about 1e-11.
SLIGHT_LEVERAGE = 2e-3
# Below this, a loose limit on leverage costs less than finding a close one.
TIGHT = 0.02
NARROWEST_TILE = 32
FEW_OUTCOMES = 3


def suits_by_arm(frame: Frame) -> bool:
    model = frame.model
    separate = not len(frame.additive) and frame.group_count == 1 and frame.clusters_within_units
    corrects = model.se != "classical" and (frame.weights is None or model.se == "cr2")
    if not (separate and corrects):
        return False
    return frame.clusters is None or frame.clusters.sizes.max() <= 2 * (1 + len(frame.varying))


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Multipliers (arms, ·, B, K) of the tiles' features: control's own, and the other arms' differences."""

    loadings: Floats
    """Mc"""
    residuals: Floats
    """−b"""
    hat: Floats
    """M"""
    single_hat: Floats
    squared_hat: Floats | None
    """M X'W²X M"""
    largest: float
    """A limit on the eigenvalues of M, by Gershgorin's circles."""

    @cached_property
    def stacked_residuals(self) -> Floats:
        """(B, arms·K, p)"""
        return np.ascontiguousarray(np.concatenate(list(self.residuals), axis=2).transpose(1, 2, 0))


class ByArmKernel:
    def __init__(self, frame: Frame, contrasts: Floats, draws: int) -> None:
        self._frame, self._contrasts = frame, contrasts
        self._k, self._arm_count = 1 + len(frame.varying), frame.model.arm_count
        self._power = POWERS.get(frame.model.se, 0.0)
        self.draws = draws
        """How many to give it at a time."""
        # More outputs make larger arrays, but tiles narrowed to match would spend the gain on calls.
        outputs = math.sqrt((len(frame.outcomes) + len(contrasts)) * self._arm_count / 4)
        self._tiles = tiles_of(frame, max(NARROWEST_TILE, int(TILE / draws / outputs)))
        self._totals = np.sum([tile.moments().sum(axis=2) for tile in self._tiles], axis=0)

    def __call__(self, arms: Codes) -> Fits:
        by_unit = np.ascontiguousarray(arms.T) if any(tile.scattered for tile in self._tiles) else arms.T
        own = [np.ascontiguousarray(by_unit[tile.units].T) for tile in self._tiles]
        solution, coefficients = self._solve(self._moments(own))
        perfect = PerfectFits.none(*solution.sizes.shape)
        squared_scores = np.zeros_like(solution.estimates)
        for tile, arm in zip(self._tiles, own, strict=True):
            checkpoint()
            squared_scores += self._squared_scores(tile, arm, coefficients, perfect)
        return judge(self._frame, solution, squared_scores, perfect)

    def _dummies(self, arm: Codes, precision: DTypeLike = float) -> Floats:
        """(arms − 1, B, G) whether the cluster is in each treated arm."""
        if self._arm_count == 2:
            return arm.astype(precision)[None]
        return (arm == np.arange(1, self._arm_count, dtype=np.int8)[:, None, None]).astype(precision)

    def _moments(self, own: list[Codes]) -> Floats:
        """(arms, B, ·) the tiles' moments, summed over each arm. Control has what the others leave."""
        sums = np.zeros((self._arm_count, len(own[0]), self._totals.shape[1]))
        for tile, arm in zip(self._tiles, own, strict=True):
            checkpoint()
            Z, moments = self._dummies(arm), tile.moments()
            if len(moments) == 1:
                sums[1:] += Z @ moments[0].T
            else:
                sums[1:] += Z @ moments[1:].mT
                sums[0] += Z.sum(axis=0) @ moments[0].T
        sums[0] = self._totals[0] - (sums[1:].sum(axis=0) if len(self._totals) == 1 else sums[0])
        return sums

    def _solve(self, sums: Floats) -> tuple[Solution, Coefficients]:
        frame, k, (arms, draws, _) = self._frame, self._k, sums.shape
        rows, columns, _ = triangle(k)
        gram, cross, squared = np.split(sums, [len(rows), len(rows) + k * len(frame.outcomes)], axis=2)
        gram = symmetric(gram, k)
        scale = np.diagonal(gram, 0, 2, 3).copy()
        scale[0] = self._totals[0, : len(rows)][rows == columns]
        inverses = invert(gram, EMPTY * frame.model.rows, scale)
        M = inverses.M
        b = cross.reshape(arms, draws, -1, k) @ M

        pooled = gram[:, :, 0].sum(axis=0)
        levels, slopes = frame.targets(self._contrasts, pooled[:, 1:] / pooled[:, :1])
        c = np.empty((arms, draws, len(self._contrasts), k))
        c[..., 0], c[..., 1:] = levels[:, None], slopes.swapaxes(0, 1)
        u = c @ M
        solution = Solution(
            estimates=(c @ b.mT).sum(axis=0),
            sizes=np.vecdot(u, c).sum(axis=0),
            unmet=np.abs(u @ gram - c).max(axis=(0, 3)),
            rank=inverses.rank.sum(axis=0),
            amplification=inverses.amplification.max(axis=0),
        )
        hat = _from_control(M[:, :, None, rows, columns])
        twice = None if frame.weights is None else M @ symmetric(squared, k) @ M
        return solution, Coefficients(
            loadings=_from_control(u),
            residuals=_from_control(-b),
            hat=hat,
            single_hat=hat.astype(np.float32),
            squared_hat=None if twice is None else _from_control(twice[:, :, None, rows, columns]),
            largest=float(np.abs(M).sum(axis=3).max()) if twice is None else math.inf,
        )

    def _squared_scores(self, tile: Tile, arm: Codes, given: Coefficients, perfect: PerfectFits) -> Floats:
        """(B, r, p). In memory, arrays end in (B, G), which NumPy then runs through in one loop."""
        Z, bound = self._dummies(arm), given.largest * tile.heaviest
        a = _by_own_arm(given.loadings, tile.X, Z)
        if bound < SLIGHT_LEVERAGE:
            D = _by_own_arm(given.single_hat, tile.pairs(np.float32), self._dummies(arm, np.float32))[0]
        else:
            D = _by_own_arm(given.hat, tile.pairs(np.float64), Z)[0]
        first, second, places = triangle(tile.size)
        probe = None
        if given.squared_hat is not None:
            w = tile.weights_given(Z)
            D *= w[first] + w[second]
            D -= _by_own_arm(given.squared_hat, tile.pairs(np.float64), Z)[0]
            a, probe = a * w, _draws_first(a)
        a = _draws_first(a)
        if tile.size == 1:
            slack = row_slack(
                D[0].astype(float, copy=False), (a if probe is None else probe)[:, :, 0], perfect
            )
            return row_variances(a[:, :, 0], _residuals(tile, given, Z)[:, :, 0], slack, self._power)
        known = bound if bound < TIGHT else math.inf
        a = corrected(_draws_first(D[places]), a, self._power, perfect, probe, known)
        if len(tile.outcomes) > FEW_OUTCOMES:
            return _many_squared_scores(a, tile, given, Z)
        scores = np.einsum("brig,bpig->brpg", a, _residuals(tile, given, Z))
        return np.vecdot(scores, scores)


def _residuals(tile: Tile, given: Coefficients, Z: Floats) -> Floats:
    """(B, p, m, G)"""
    e = _by_own_arm(given.residuals, tile.X, Z)
    e += tile.outcomes[:, :, None]
    return _draws_first(e)


def _many_squared_scores(a: Floats, tile: Tile, given: Coefficients, Z: Floats) -> Floats:
    """(B, r, p) with a_g'e_g as a_g'y_g − (X_g'a_g)'b: two matrix products, and no residuals."""
    draws, r, m, clusters = a.shape
    by_cluster = np.ascontiguousarray(a.transpose(3, 0, 1, 2)).reshape(clusters, -1, m)
    scores = (by_cluster @ np.ascontiguousarray(tile.outcomes.T)).reshape(clusters, draws, r, -1)
    sums = np.einsum("brig,ikg->brkg", a, tile.X)
    by_arm = np.concatenate([sums, *(sums * z[:, None, None] for z in Z)], axis=2)
    fitted = np.empty_like(scores)
    np.matmul(by_arm.mT, given.stacked_residuals[:, None], out=fitted.transpose(1, 2, 0, 3))
    scores += fitted
    return np.einsum("gbrp,gbrp->brp", scores, scores)


def _from_control(values: Floats) -> Floats:
    """(arms, ·, B, K) from (arms, B, ·, K)."""
    values = values.swapaxes(1, 2).copy()
    values[1:] -= values[0]
    return values


def _draws_first(values: Floats) -> Floats:
    return values.transpose(2, 0, 1, 3)


def _by_own_arm(coefficients: Floats, features: Floats, Z: Floats) -> Floats:
    """(c, f, B, G): features (f, K, G) times the coefficients (arms, c, B, K) of each cluster's arm."""
    product = np.matmul if features.shape[1] > 1 else np.multiply
    own = product(coefficients[0, :, None], features)
    for theirs, z in zip(coefficients[1:], Z, strict=True):
        difference = product(theirs[:, None], features)
        difference *= z
        own += difference
    return own
