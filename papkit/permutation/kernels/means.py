"""Differences in means, within cells or not: a draw needs only each arm's counts, sums and sums of squares.

Cluster g, of s rows with total t, has leverage s/N among its cell's N rows in the arm, whose mean is μ.
Its score is (t − sμ)/N, so clusters of one cell and size can be summed before anything is known of μ.
"""

from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.algebra import MOST_AMPLIFICATION, TILE
from papkit.permutation.kernels.fits import Fits, Solution, judge, slices
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.leverage import POWERS, PerfectFits
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition

LONGEST_RUN = 1024
# A sum of squares that is this share of those it came from is the round-off of 0.
CANCELLED = 1e-13


def suits_means(frame: Frame) -> bool:
    model = frame.model
    if len(frame.varying) or len(frame.additive) or frame.weights is not None or model.se == "classical":
        return False
    if model.fixed is not None and frame.group_count > 1:
        return False
    return frame.clusters_within_groups and frame.clusters_within_units


@dataclass(frozen=True, eq=False)
class Runs:
    """Runs of about one length, padded to it. A run is some clusters of one cell and size."""

    numbers: Codes
    units: Codes
    """(runs, length)"""
    powers: Floats
    """(runs, length, 1 + 2p) 1, each outcome's total and its square; 0 for padding."""


class MeansKernel:
    def __init__(self, frame: Frame, contrasts: Floats) -> None:
        self._frame = frame
        self._levels = frame.targets(contrasts, np.empty((1, 0)))[0]
        clusters = frame.clusters or Partition.of_rows(frame.unit)
        sizes = np.rint(clusters.sum(frame.one**2)).astype(np.intp)
        totals = clusters.sum(frame.outcomes.T, frame.one)
        powers = np.column_stack([np.ones(clusters.count), totals, totals**2])
        row = np.empty(clusters.count, dtype=np.intp)
        row[clusters.codes] = np.arange(frame.rows)

        runs = _runs(Partition.of(frame.groups[row]).crossed(Partition.of(sizes)))
        self._runs = [
            Runs(runs.codes[members[:, 0]], frame.unit[row[members]], powers[members] * real[:, :, None])
            for members, real in runs.batches(np.arange(runs.count), np.ones_like(runs.sizes))
        ]
        self._totals = runs.sum(powers)
        self._sizes, self._cells = np.empty(runs.count), np.empty(runs.count, dtype=np.intp)
        self._sizes[runs.codes], self._cells[runs.codes] = sizes, frame.groups[row]
        self._cell_starts = np.flatnonzero(np.diff(self._cells, prepend=-1))
        self._shares = np.bincount(frame.groups[row], sizes) / sizes.sum()
        self.draws = max(16, 4 * TILE // self._totals.size)
        """How many to give it at a time."""

    def __call__(self, arms: Codes) -> Fits:
        """Arrays are (arms, runs or cells, B, ·)."""
        p, levels = len(self._frame.outcomes), self._levels
        count, total, squares = np.split(self._sums(arms), [1, 1 + p], axis=3)
        s = self._sizes[:, None, None]
        N = np.add.reduceat(count * s, self._cell_starts, axis=1)
        mean = np.add.reduceat(total, self._cell_starts, axis=1) / np.maximum(N, 1)
        row_weight = self._shares[:, None, None] / np.maximum(N, 1)
        solution = Solution(
            estimates=self._combined(mean * self._shares[:, None, None], levels),
            sizes=self._combined(row_weight**2 * N, levels**2)[:, :, 0],
            unmet=np.where(self._combined(N == 0, levels**2)[:, :, 0], np.inf, 0),
            rank=np.count_nonzero(N, axis=(0, 1, 3)),
            amplification=np.ones(len(arms)),
        )

        N, fitted = N.take(self._cells, axis=1), s * mean.take(self._cells, axis=1)
        alone = (count > 0) & (s == N)
        perfect = PerfectFits(
            np.ones(len(arms)), alone.any(axis=(0, 1, 3)), self._combined(alone, levels**2)[:, :, 0]
        )
        slack = np.where((count > 0) & ~alone, 1 - s / N, 1) ** (2 * POWERS.get(self._frame.model.se, 0))
        factor = row_weight.take(self._cells, axis=1) ** 2 / slack * (count > 0)
        squared_scores = self._combined(factor * (squares + fitted * (count * fitted - 2 * total)), levels**2)
        # Control's sums are what the other arms leave, and carry the round-off of the whole.
        squares[0] = self._totals[:, None, 1 + p :]
        uncancelled = self._combined(factor * squares, levels**2)
        inaccurate = squared_scores * MOST_AMPLIFICATION / 10 < uncancelled
        vanished = squared_scores <= CANCELLED * uncancelled
        fits = judge(self._frame, solution, np.where(vanished, 0, squared_scores), perfect)
        inaccurate &= ~np.isnan(fits.variances) & ~(vanished & (fits.estimates == 0))
        return Fits(fits.estimates, fits.variances, fits.doubtful | inaccurate.any(axis=(1, 2)))

    def _sums(self, arms: Codes) -> Floats:
        arm_count = self._frame.model.arm_count
        sums = np.empty((arm_count, len(self._totals), len(arms), self._totals.shape[1]))
        for runs in self._runs:
            for part in slices(len(runs.units), TILE // (len(arms) * runs.units.shape[1])):
                own = arms.take(runs.units[part], axis=1, mode="wrap")
                for arm in range(1, arm_count):
                    sums[arm, runs.numbers[part]] = (own == arm).astype(float).swapaxes(0, 1) @ runs.powers[
                        part
                    ]
        sums[0] = self._totals[:, None] - sums[1:].sum(axis=0)
        return sums

    @staticmethod
    def _combined(values: Floats | Bools, levels: Floats) -> Floats:
        """(B, r, ·) summed over the runs or cells, and over the arms with these multipliers (arms, r)."""
        return np.einsum("abp,ar->brp", values.sum(axis=1), levels)


def _runs(alike: Partition) -> Partition:
    """The groups, cut into runs that fit in the cache, and still in their order."""
    order = np.argsort(alike.codes, kind="stable")
    place = np.empty_like(order)
    place[order] = np.arange(len(order)) - np.repeat(np.cumsum(alike.sizes) - alike.sizes, alike.sizes)
    return alike.crossed(Partition.of(place // LONGEST_RUN))
