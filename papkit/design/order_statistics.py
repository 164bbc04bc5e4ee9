"""Given ranks of random keys within strata, at a cost for each key that does not grow with the strata."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from papkit.stats.arrays import Codes

Keys = NDArray[np.uint32]

LARGEST_KEY = 2**32 - 1
# In a stratum this large, only the keys near the expected place of a rank are put in order.
LARGE_STRATUM = 2**13
WINDOW_IN_STANDARD_DEVIATIONS = 4


@dataclass(frozen=True, eq=False)
class _Alike:
    """Strata of about one size, a row each."""

    strata: Codes
    members: Codes | None
    """(strata, size) their units; `None` for one stratum of all units."""
    padding: Keys | None
    """(strata, size) the largest key where a row has no more units, else 0."""


class OrderStatistics:
    def __init__(self, stratum: Codes, ranks: Codes) -> None:
        """`ranks` (S, c) count from 0. Units of a `stratum` beyond S − 1 play no part."""
        self._ranks = ranks
        sizes = np.bincount(stratum)[: len(ranks)]
        order, starts = np.argsort(stratum, kind="stable"), np.cumsum(sizes) - sizes
        kinds = np.where(sizes < LARGE_STRATUM, np.ceil(3 * np.log2(sizes)), -1 - np.arange(len(sizes)))
        self._kinds = []
        for kind in np.unique(kinds):
            strata = np.flatnonzero(kinds == kind)
            places = np.arange(sizes[strata].max())
            real = places < sizes[strata, None]
            members = None if len(places) == len(stratum) else order[starts[strata, None] + places * real]
            padding = None if real.all() else np.where(real, 0, LARGEST_KEY).astype(np.uint32)
            self._kinds.append(_Alike(strata, members, padding))

    def __call__(self, keys: Keys) -> Keys:
        """(B, S, c) from uniformly distributed keys (B, units)."""
        found = np.empty((len(keys), *self._ranks.shape), dtype=np.uint32)
        for alike in self._kinds:
            rows = keys[:, None].copy() if alike.members is None else keys.take(alike.members, 1, mode="wrap")
            if alike.padding is not None:
                rows |= alike.padding
            ranks = self._ranks[alike.strata]
            if len(ranks) == 1 and rows.shape[2] >= LARGE_STRATUM:
                found[:, alike.strata[0]] = [[_select(row[0], rank) for rank in ranks[0]] for row in rows]
                continue
            if ranks.size == 1:
                rows.partition(ranks.item())
            else:
                rows.sort()
            places = ranks + rows.shape[2] * np.arange(len(ranks))[:, None]
            found[:, alike.strata] = rows.reshape(len(keys), -1).take(places, axis=1)
        return found


def _select(keys: Keys, rank: int) -> int:
    """The key of this rank, looked for first where it is likely to be (Floyd and Rivest 1975)."""
    share, margin = rank / len(keys), WINDOW_IN_STANDARD_DEVIATIONS / (2 * math.sqrt(len(keys)))
    low, high = (np.uint32(LARGEST_KEY * min(1, max(0, end))) for end in (share - margin, share + margin))
    below = keys < low
    near, place = keys.compress((keys <= high) ^ below), rank - np.count_nonzero(below)
    return int(np.partition(near, place)[place] if 0 <= place < len(near) else np.partition(keys, rank)[rank])
