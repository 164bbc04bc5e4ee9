"""The fully interacted model, as one regression an arm: everything is a matrix product with the data.

With Z a batch's dummies for an arm and P the rows' pairwise products, ZP holds every draw's Gram
matrix, and the flattened inverses times P hold every leverage.
"""

import math
from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.algebra import TILE, invert, symmetric, triangle
from papkit.permutation.kernels.fits import Fits, Solution, judge
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.hat_blocks import within_units
from papkit.permutation.kernels.leverage import POWERS, PerfectFits, corrected, row_slack
from papkit.permutation.kernels.tiles import Tile, tiles_of
from papkit.permutation.stopping import checkpoint
from papkit.stats.arrays import Codes, Floats

# A sum over the rows that is this small, for each row, is the round-off of 0.
EMPTY = 1e-13
# Below this leverage, single precision gives the correction to about 1e-11.
SLIGHT_LEVERAGE = 2e-3


def suits_by_arm(frame: Frame) -> bool:
    model = frame.model
    separate = not len(frame.additive) and frame.group_count == 1 and within_units(frame)
    corrects = model.se != "classical" and (frame.weights is None or model.se == "cr2")
    if not (separate and corrects):
        return False
    return frame.clusters is None or frame.clusters.sizes.max() <= 2 * (1 + len(frame.varying))


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Multipliers (arms, B, ·) of the tiles' features: control's own, and the other arms' differences."""

    loadings: Floats
    residuals: Floats
    hat: Floats
    squared_hat: Floats | None
    bound: float


class ByArmKernel:
    def __init__(self, frame: Frame, contrasts: Floats, draws: int) -> None:
        self._frame, self._contrasts = frame, contrasts
        self._k, self._arm_count = 1 + len(frame.varying), frame.model.arm_count
        self._power = POWERS.get(frame.model.se, 0.0)
        self._tiles = tiles_of(frame, TILE // draws)
        self._totals = np.sum([tile.moments().sum(axis=2) for tile in self._tiles], axis=0)
        self._heaviest = max(tile.heaviest for tile in self._tiles)

    def __call__(self, arms: Codes) -> Fits:
        solution, coefficients = self._solve(self._moments(arms))
        perfect = PerfectFits.none(*solution.sizes.shape)
        squared_scores = np.zeros_like(solution.estimates)
        for tile in self._tiles:
            checkpoint()
            squared_scores += self._squared_scores(tile, tile.dummies(arms), coefficients, perfect)
        return judge(self._frame, solution, squared_scores, perfect)

    def _moments(self, arms: Codes) -> Floats:
        """(arms, B, ·) the tiles' moments, summed over each arm. Control has what the others leave."""
        sums = np.zeros((self._arm_count, len(arms), self._totals.shape[1]))
        for tile in self._tiles:
            checkpoint()
            Z, moments = tile.dummies(arms), tile.moments()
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
        bound = self._bound(M)
        hat = _from_control(M[:, :, rows, columns]).astype(np.float32 if bound < SLIGHT_LEVERAGE else float)
        twice = None if frame.weights is None else (M @ symmetric(squared, k) @ M)[:, :, rows, columns]
        return solution, Coefficients(
            _from_control(u), _from_control(-b), hat, None if twice is None else _from_control(twice), bound
        )

    def _bound(self, M: Floats) -> float:
        """A limit on every cluster's leverage, by Gershgorin's circles, if it is low enough to use."""
        if self._frame.weights is not None or self._frame.clusters is None:
            return math.inf
        bound = float(np.abs(M).sum(axis=3).max()) * self._heaviest
        return bound if bound < 10 * SLIGHT_LEVERAGE else math.inf

    def _squared_scores(self, tile: Tile, Z: Floats, given: Coefficients, perfect: PerfectFits) -> Floats:
        a, e = _by_own_arm(given.loadings, tile.X, Z), _by_own_arm(given.residuals, tile.X, Z)
        e += tile.outcomes
        D = _by_own_arm(given.hat, tile.pairs(given.hat.dtype), Z.astype(given.hat.dtype, copy=False))
        first, second, places = triangle(tile.size)
        probe = None
        if given.squared_hat is not None:
            w = tile.weights_given(Z)
            D *= w[:, first] + w[:, second]
            D -= _by_own_arm(given.squared_hat, tile.pairs(D.dtype), Z)
            a, probe = a * w[:, None], a
        if tile.size == 1 and self._power == 0.5:
            # No root is needed, since the score is squared.
            slack = row_slack(
                D[:, 0].astype(float, copy=False), (a if probe is None else probe)[:, :, 0], perfect
            )
            a, e = np.square(a, out=a)[:, :, 0], np.square(e, out=e)[:, :, 0]
            a /= slack[:, None]
            return np.vecdot(a[:, :, None], e[:, None])
        D = D.take(places, axis=1, mode="wrap") if tile.size > 1 else D[:, None].astype(float, copy=False)
        a = corrected(D, a, self._power, perfect, probe, given.bound)
        scores = np.einsum("brig,bpig->brpg", a, e)
        return np.vecdot(scores, scores)


def _from_control(values: Floats) -> Floats:
    values = values.copy()
    values[1:] -= values[0]
    return values


def _by_own_arm(coefficients: Floats, features: Floats, Z: Floats) -> Floats:
    """(B, ..., ·, G): the features (K, ·, G) times the coefficients (arms, B, ..., K) of each cluster's arm."""
    K, *shape = features.shape
    each = np.dot(coefficients.reshape(-1, K), features.reshape(K, -1))
    own, *differences = each.reshape(*coefficients.shape[:-1], *shape)
    for difference, z in zip(differences, Z, strict=True):
        difference *= z.reshape(len(z), *[1] * (own.ndim - 2), -1)
        own += difference
    return own
