"""The step-down maximum-t correction of Westfall and Young (1993)."""

from collections.abc import Sequence

import numpy as np

from papkit.permutation.tails import share_at_least, turned
from papkit.stats.arrays import Floats


def westfall_young(
    observed: Floats, values: Floats, alternatives: Sequence[str], own_p: Floats, exact: bool
) -> Floats:
    """(m,) adjusted p-values, from the members' t statistics (m,) and their shared draws (draws, m).

    No result is below the member's `own_p`, where a sampled 0 counts as 2 / (draws + 1). A draw
    undefined for one member is left out for all; a member with no statistic is left out, and gets NaN.
    """
    adjusted = np.full(len(observed), np.nan)
    real = np.array([turned(t, side) for t, side in zip(observed, alternatives, strict=True)])
    members = np.flatnonzero(~np.isnan(real))
    values = values[~np.isnan(values[:, members]).any(axis=1)]
    if not len(values):
        return adjusted

    weakest_first = members[np.argsort(real[members], kind="stable")]
    largest = np.full(len(values), -np.inf)
    for member in weakest_first:
        largest = np.maximum(largest, turned(values[:, member], alternatives[member]))
        adjusted[member] = np.fmax(share_at_least(real[member], largest), own_p[member])
        if not exact and not own_p[member] > 0:
            adjusted[member] = max(adjusted[member], min(1.0, 2 / (len(values) + 1)))

    # Members with equal statistics get equal results, whatever their order.
    monotone = adjusted.copy()
    for member in members:
        monotone[member] = adjusted[real >= real[member]].max()
    return monotone
