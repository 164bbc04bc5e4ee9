"""Permutation p-values: the shares of draws as extreme as the real assignment."""

import math
from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Floats

# Statistics this close, relative to max(1, |t|), are equal.
TIE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class PValue:
    p: float
    """NaN if the real statistic is undefined, or every draw is."""
    error: float
    """The Monte Carlo standard error of `p`; 0 if it is exact."""
    draws: int
    """Those used."""
    undefined: int
    exact: bool


def share_at_least(observed: float, values: Floats) -> float:
    """The share of the values that exceed or tie with the observed one."""
    margin = TIE_TOLERANCE * max(1.0, abs(observed)) if math.isfinite(observed) else 0.0
    return int(np.count_nonzero(values >= observed - margin)) / len(values)


def turned(values: Floats, alternative: str) -> Floats:
    """The statistics, such that larger ones speak for the alternative."""
    return {"greater": np.positive, "less": np.negative, "two-sided": np.abs}[alternative](values)


def p_value(observed: float, values: Floats, exact: bool, alternative: str, two_sided: str) -> PValue:
    """Undefined draws (NaN) are left out, and nothing is added for the real assignment."""
    used = values[~np.isnan(values)]
    undefined = len(values) - len(used)
    if math.isnan(observed) or not len(used):
        return PValue(math.nan, math.nan, len(used), undefined, exact)
    if alternative == "two-sided" and two_sided == "doubled":
        tails, share = 2, min(share_at_least(observed, used), share_at_least(-observed, -used))
    else:
        tails, share = (
            1,
            share_at_least(float(turned(np.array(observed), alternative)), turned(used, alternative)),
        )
    error = 0.0 if exact else tails * math.sqrt(share * (1 - share) / len(used))
    return PValue(min(1.0, tails * share), error, len(used), undefined, exact)
