"""The kernel that serves every model. The others are faster ways to the same numbers."""

import numpy as np

from papkit.permutation.kernels.buckets import buckets_of, places_in
from papkit.permutation.kernels.fits import Fits, Solution, judge
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.hat_factors import hat_factors, residual_factors
from papkit.permutation.kernels.leverage import POWERS, PerfectFits, row_slack
from papkit.permutation.kernels.regressions import Regressions, Regressor
from papkit.stats.arrays import Codes, Floats

# The numbers in the designs of the draws that are fitted together.
DESIGN_ENTRIES = 2**19


class GeneralKernel:
    def __init__(self, frame: Frame, contrasts: Floats) -> None:
        self._frame, self._contrasts = frame, contrasts
        self.regress = Regressor(frame)
        self._buckets = [] if frame.clusters is None else buckets_of(frame)
        self._places = places_in(self._buckets, frame.rows)
        columns = self.regress.columns + len(frame.outcomes) + 2
        width = max([frame.rows * columns, *(bucket.width(columns) for bucket in self._buckets)])
        self.draws = max(1, DESIGN_ENTRIES // width)
        """How many to give it at a time."""

    def __call__(self, arms: Codes) -> Fits:
        return self.infer(self.regress(arms), self._frame)[0]

    def infer(self, fit: Regressions, frame: Frame) -> tuple[Fits, Floats]:
        """The fits of this frame's outcomes, which may be (B, p, n); and the corrected loadings (B, r, n)."""
        a, sizes, unmet = self._loadings(fit)
        solution = Solution(a @ frame.outcomes.mT, sizes, unmet, fit.rank, fit.inverses.amplification)
        perfect = PerfectFits.none(*sizes.shape)
        a, e = self._corrected(fit, a, perfect), fit.residuals
        if frame.model.se == "classical":
            free = np.where(fit.rank < frame.rows, frame.rows - fit.rank, np.nan)
            squared_scores = sizes[:, :, None] * (np.vecdot(fit.weighted(e), e) / free[:, None])[:, None]
        else:
            scores = self.by_cluster(a[:, :, None] * e[:, None])
            squared_scores = np.vecdot(scores, scores)
        return judge(frame, solution, squared_scores, perfect), a

    def by_cluster(self, values: Floats) -> Floats:
        """(..., clusters) the sums of (..., n), with the clusters in an order of this kernel's own."""
        if not self._buckets:
            return values
        return np.concatenate([bucket.take(values).sum(axis=-2) for bucket in self._buckets], axis=-1)

    def _loadings(self, fit: Regressions) -> tuple[Floats, Floats, Floats]:
        """W X M c (B, r, n), whose product with an outcome is the estimate; c'Mc; and what is unmet of c."""
        c, on_groups = self._targets(fit)
        u = c @ fit.inverses.M
        unmet = np.abs(u @ fit.gram - c).max(axis=2, initial=0)
        sizes, a = np.vecdot(u, c), u @ fit.X
        if on_groups is not None:
            unmet[((on_groups != 0) & (fit.totals == 0)[:, None]).any(axis=2)] = np.inf
            per_weight = on_groups * fit.reciprocals[:, None]
            sizes += np.vecdot(per_weight, on_groups)
            for j in range(a.shape[1]):
                a[:, j] += self._frame.one * fit.groups.spread(per_weight[:, j])
        return fit.weighted(a), sizes, unmet

    def _targets(self, fit: Regressions) -> tuple[Floats, Floats | None]:
        """The contrasts of the centred columns' coefficients (B, r, k), and of the groups' means."""
        frame, (draws, k, _), r = self._frame, fit.X.shape, len(self._contrasts)
        a, arms = len(frame.varying), frame.model.arm_count
        mass = frame.one[None] if fit.weights is None else frame.one * fit.weights
        total = fit.totals.sum(axis=1, keepdims=True)
        levels, slopes = frame.targets(self._contrasts, mass @ frame.varying.T / total)
        c = np.zeros((draws, r, k))
        if frame.model.fixed is not None:
            c[:, :, : arms * a] = slopes.swapaxes(1, 2).reshape(draws, r, -1)
            c[:, :, k - arms + 1 :] = levels[1:].T
            return c, None
        shares = fit.totals.reshape(draws, -1, arms).sum(axis=2) / total
        # (B, arms, a + b): a group's intercept is its mean outcome less the slopes times these.
        means = (shares[:, None, None] @ fit.means.reshape(draws, -1, shares.shape[1], arms))[:, :, 0].mT
        slopes -= levels[:, :, None] * means[:, :, None, :a]
        c[:, :, : arms * a] = slopes.swapaxes(1, 2).reshape(draws, r, -1)
        c[:, :, arms * a :] = -levels.T @ means[:, :, a:]
        return c, (shares[:, None, :, None] * levels.T[:, None]).reshape(draws, r, -1)

    def _corrected(self, fit: Regressions, a: Floats, perfect: PerfectFits) -> Floats:
        """A_g' a_g for each cluster, but for a factor that only counts."""
        se, probe, root = self._frame.model.se, None, None
        power = POWERS.get(se, 0.0)
        if fit.weights is not None and se == "cr2":
            factors, probe = residual_factors(fit, self._frame.one), a / fit.weights[:, None]
        else:
            factors = hat_factors(fit, self._frame.one)
            if fit.weights is not None:
                root = np.sqrt(fit.weights)[:, None]
                a = a / root
        if not self._buckets:
            slack = row_slack(factors.diagonal, a if probe is None else probe, perfect)
            a /= slack[:, None] ** power
        else:
            parts = []
            for bucket in self._buckets:
                own, own_probe = bucket.take(a), None if probe is None else bucket.take(probe)
                own = bucket.blocks(factors, fit.arm).corrected(own, own_probe, power, perfect)
                parts.append(own.reshape(*a.shape[:2], -1))
            a = np.concatenate(parts, axis=2).take(self._places, axis=2, mode="wrap")
        return a if root is None else a * root
