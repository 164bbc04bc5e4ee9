"""Variances in which only the assignment is random.

Each function turns the units' totals t_u of the effect's scores into scores whose squares add up to the
variance, with labels that mean the same in every subgroup.
"""

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition


def neyman_scores(totals: Floats, arm: Codes, block: Codes) -> tuple[Floats, Codes]:
    """A large block gives n₀s₀² + n₁s₁² (Neyman 1923), a small one (Σ t_u)², and one with a single arm 0.

    `totals` is (units, terms), and `arm` is −1 for a unit on neither side.
    """
    counts = _side_counts(arm, block)
    units = np.flatnonzero((arm >= 0) & (counts.min(axis=1) > 0)[block])
    cells, totals = Partition.of(2 * block[units] + arm[units]), totals[units]
    sizes = cells.sizes[cells.codes, None]
    spread = (totals - cells.sum(totals)[cells.codes] / sizes) * np.sqrt(sizes / np.maximum(sizes - 1, 1))
    small = _in_small_block(arm, block)[units]
    return _summed(np.where(small[:, None], totals, spread), merged_clusters(arm, block)[units])


def merged_scores(totals: Floats, arm: Codes, block: Codes) -> tuple[Floats, Codes]:
    """Under fixed effects: t_g over `merged_clusters`, which still lack the factor of `cr1`."""
    return _summed(totals, merged_clusters(arm, block))


def merged_clusters(arm: Codes, block: Codes) -> Codes:
    """(units,) each unit is a cluster, but a small block is only one."""
    return np.where(_in_small_block(arm, block), len(arm) + block, np.arange(len(arm)))


def small_blocks(arm: Codes, block: Codes) -> Bools:
    """(blocks,) whether a side has fewer than 2 units."""
    return _side_counts(arm, block).min(axis=1) < 2


def _in_small_block(arm: Codes, block: Codes) -> Bools:
    return small_blocks(arm, block)[block]


def _side_counts(arm: Codes, block: Codes) -> Codes:
    return np.column_stack([np.bincount(block[arm == side], minlength=block.max() + 1) for side in (0, 1)])


def _summed(scores: Floats, labels: Codes) -> tuple[Floats, Codes]:
    clusters = Partition.of(labels)
    return clusters.sum(scores), clusters.labels
