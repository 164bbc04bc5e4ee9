"""Limits on a difference in means when some outcomes are missing.

`y` (n,) has NaN where it is missing; the rows that are not `treated` are the controls.
"""

import math

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats


def manski(y: Floats, treated: Bools, weights: Floats, low: float, high: float) -> tuple[float, float]:
    """Each missing outcome takes an end of the range, both ways round (Horowitz and Manski 2000)."""
    if treated.all() or not treated.any():
        return math.nan, math.nan

    def mean(rows: Bools, fill: float) -> float:
        return float(np.average(np.where(np.isnan(y[rows]), fill, y[rows]), weights=weights[rows]))

    return mean(treated, low) - mean(~treated, high), mean(treated, high) - mean(~treated, low)


def lee(y: Floats, treated: Bools, weights: Floats) -> tuple[float, float]:
    """The arm that responded more is trimmed to the other's rate, from each end in turn (Lee 2009)."""
    arms = treated, ~treated
    seen = [arm & ~np.isnan(y) for arm in arms]
    if not all(rows.any() for rows in seen):
        return math.nan, math.nan
    rates = [weights[rows].sum() / weights[arm].sum() for arm, rows in zip(arms, seen, strict=True)]
    (treated_low, treated_high), (control_low, control_high) = (
        _trimmed_means(y[rows], weights[rows], min(rates) / rate)
        for rows, rate in zip(seen, rates, strict=True)
    )
    return treated_low - control_high, treated_high - control_low


def _trimmed_means(y: Floats, weights: Floats, share: float) -> tuple[float, float]:
    """The means of the lowest and of the highest `share` of the weight. The row at the cut is split."""

    def mean_of_first(order: Codes) -> float:
        w = weights[order]
        kept = np.clip(share * w.sum() - (np.cumsum(w) - w), 0, w)
        return float(np.average(y[order], weights=kept))

    rising = np.argsort(y)
    return mean_of_first(rising), mean_of_first(rising[::-1])
