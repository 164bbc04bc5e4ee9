"""The additive model: all but treatment is partialled out once (Frisch, Waugh and Lovell)."""

import numpy as np

from papkit.permutation.kernels.algebra import TILE, invert
from papkit.permutation.kernels.fits import Fits, Solution, judge
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.leverage import POWERS, PerfectFits, row_slack, row_variances
from papkit.permutation.kernels.projection import Projection
from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import RANK_TOLERANCE
from papkit.stats.partition import Partition


def suits_additive(frame: Frame) -> bool:
    model = frame.model
    additive = not len(frame.varying) and (model.cells is None or frame.group_count == 1)
    return additive and frame.weights is None and frame.clusters is None and model.se != "classical"


class AdditiveKernel:
    def __init__(self, frame: Frame, contrasts: Floats) -> None:
        self._frame, self._contrasts = frame, contrasts
        self._projection = Projection.of(frame.additive / np.sqrt(frame.rows), Partition.of(frame.groups))
        self._leverages = self._projection.leverages
        self._treated = np.arange(1, frame.model.arm_count, dtype=np.int8)[:, None]
        self.draws = max(8, 2 * TILE // (frame.rows * len(self._treated)))
        """How many to give it at a time."""

    def __call__(self, arms: Codes) -> Fits:
        frame, c = self._frame, self._contrasts
        T = self._partialled(arms)
        gram = np.vecdot(T[:, :, None], T[:, None])
        inverses = invert(gram, RANK_TOLERANCE**2 * frame.rows)
        u = c @ inverses.M
        b = (T.reshape(-1, frame.rows) @ frame.outcomes.T).reshape(*T.shape[:2], -1).mT @ inverses.M
        rank = inverses.rank + len(frame.additive) + frame.group_count
        unmet = np.abs(u @ gram - c).max(axis=2)
        solution = Solution(c @ b.mT, np.vecdot(u, c), unmet, rank, inverses.amplification)

        a, e = _combined(u, T), _combined(-b, T)
        e += frame.outcomes
        h = np.einsum("btn,btn->bn", _combined(inverses.M, T), T)
        h += self._leverages
        perfect = PerfectFits.none(*unmet.shape)
        variances = row_variances(a, e, row_slack(h, a, perfect), POWERS.get(frame.model.se, 0))
        return judge(frame, solution, variances, perfect)

    def _partialled(self, arms: Codes) -> Floats:
        """(B, arms − 1, n) the treated arms' dummies, less their fit on all else."""
        projection, n = self._projection, self._frame.rows
        own = arms.take(self._frame.unit, axis=1, mode="wrap")
        dummies = (own[:, None] == self._treated).view(np.int8).reshape(-1, n)
        z = dummies.astype(float)
        left = projection.residuals(z, z @ projection.Q.T, projection.group_means(dummies), slice(None))
        return left.reshape(len(arms), -1, n)


def _combined(coefficients: Floats, T: Floats) -> Floats:
    """`coefficients @ T`, which NumPy does slowly when T is one row."""
    return coefficients * T if T.shape[1] == 1 else coefficients @ T
