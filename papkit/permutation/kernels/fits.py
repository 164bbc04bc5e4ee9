"""What a kernel gives, and the verdicts that all kernels share: undefined, exactly 0, or doubtful."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.algebra import MOST_AMPLIFICATION
from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.leverage import PerfectFits
from papkit.permutation.stopping import checkpoint
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.corrections import variance_factor
from papkit.stats.errors import Undefined

# The plain fit draws its lines for "not estimable" and "leans on a perfect fit" between these two.
SURELY_NOT, SURELY = 1e-8, 1e-4


@dataclass(frozen=True, eq=False)
class Fits:
    """r contrasts of the model's terms, for p outcomes."""

    estimates: Floats
    """(B, r, p)"""
    variances: Floats
    """(B, r, p) NaN where the contrast has no standard error."""
    doubtful: Bools
    """(B,) the draws that are too near singular, or too near a verdict's edge, and need the plain fit."""

    @property
    def statistics(self) -> Floats:
        t = np.where(self.estimates == 0, 0, self.estimates / np.sqrt(self.variances))
        return np.where(np.isnan(self.variances), np.nan, t)


Kernel = Callable[[Codes], Fits]
"""From the units' arms (B, units)."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What a kernel knows of a batch's regressions before it looks at any residual."""

    estimates: Floats
    """(B, r, p)"""
    sizes: Floats
    """(B, r) c'Mc: the variance that errors of variance 1 would give."""
    unmet: Floats
    """(B, r) how far a contrast is from being a combination of the rows."""
    rank: Codes
    """(B,)"""
    amplification: Floats
    """(B,)"""


def judge(frame: Frame, solution: Solution, squared_scores: Floats, perfect: PerfectFits) -> Fits:
    """Decide as the plain fit would, or else leave the draw to it. `squared_scores` (B, r, p) are summed."""
    sizes = np.sqrt(solution.sizes)
    defect = np.maximum(solution.unmet / np.sqrt(frame.model.rows), np.sqrt(perfect.leaning)) / sizes
    undefined = ~(defect < SURELY)
    if frame.model.se in ("hc3", "cr3"):
        undefined |= perfect.found[:, None]
    inaccurate = ~(solution.amplification <= MOST_AMPLIFICATION * perfect.slack)

    # The size of a typical residual, as the scores show it.
    typical = np.sqrt(squared_scores) / sizes[:, :, None]
    exact = typical <= frame.noise / 10
    distance = np.abs(solution.estimates)
    on_edge = np.where(
        exact,
        (distance > frame.noise) & (distance < 1e3 * frame.noise),
        ~(typical > np.maximum(10 * frame.noise, frame.spreads * 10 / MOST_AMPLIFICATION)),
    )
    on_edge = ~undefined & (on_edge.any(axis=2) | (defect > SURELY_NOT))
    variances = np.where(exact, 0, squared_scores) * _factors(frame, solution.rank)[:, None, None]
    variances[undefined] = np.nan
    estimates = np.where(exact & (distance <= frame.noise), 0, solution.estimates)
    return Fits(estimates, variances, inaccurate | on_edge.any(axis=1))


def _factors(frame: Frame, ranks: Codes) -> Floats:
    """(B,) the part of the correction that only counts rows, coefficients and clusters."""
    factors = np.full(len(ranks), np.nan)
    for rank in set(ranks.tolist()):
        try:
            factor = variance_factor(frame.model.se, frame.model.rows, rank, frame.cluster_count)
        except Undefined:
            continue
        factors[ranks == rank] = factor
    return factors


def slices(count: int, step: int) -> Iterator[slice]:
    """range(count) in parts of about `step`, with a chance to stop before each."""
    parts = -(-count // max(1, step))
    for part in range(parts):
        checkpoint()
        yield slice(count * part // parts, count * (part + 1) // parts)


def in_parts(kernel: Kernel, draws: int) -> Kernel:
    """The kernel, given only so many draws at a time."""

    def whole(arms: Codes) -> Fits:
        parts = [kernel(arms[part]) for part in slices(len(arms), draws)]
        return Fits(
            np.concatenate([part.estimates for part in parts]),
            np.concatenate([part.variances for part in parts]),
            np.concatenate([part.doubtful for part in parts]),
        )

    return whole
