"""The covariance of one fit's effects, or of several fits stacked side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.corrections import variance_factor
from papkit.stats.partition import Partition
from papkit.stats.working_model import WorkingModel, match_clusters


@dataclass(frozen=True, eq=False)
class Classical:
    """c'Mc times the dispersion `total / count`, which a stack pools."""

    unscaled: Floats
    total: float
    count: int


@dataclass(frozen=True, eq=False)
class Sandwich:
    """What one fit of q effects contributes."""

    scores: Floats
    """(G, q) a_g'e_g, without the factor that `se` takes from n, k and G."""
    labels: Codes
    """(G,) names for these clusters that hold across the fits of a stack."""
    clusters: Partition
    """The clusters of the analysed rows. The scores may come from others as well."""
    se: str
    parameters: int
    """k"""
    clustered: bool
    working: WorkingModel | None
    """Without it, all degrees of freedom but `normal` are the naive ones."""
    classical: Classical | None = None


def block_diagonal(blocks: Sequence[Floats]) -> Floats:
    corners = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0)
    whole = np.zeros(corners[-1])
    for block, (top, left), (bottom, right) in zip(blocks, corners, corners[1:], strict=False):
        whole[top:bottom, left:right] = block
    return whole


def counts(fits: Sequence[Sandwich]) -> tuple[int, int, int]:
    """n, k and G of the stack."""
    G = match_clusters([fit.clusters.labels for fit in fits])[1]
    return sum(len(fit.clusters.codes) for fit in fits), sum(fit.parameters for fit in fits), G


def naive_df(fits: Sequence[Sandwich]) -> int:
    n, k, G = counts(fits)
    clustered = n > G or any(fit.clustered for fit in fits)
    return G - 1 if clustered and fits[0].classical is None else n - k


def stacked_covariance(fits: Sequence[Sandwich]) -> Floats:
    """Σ_g s_g s_g' over the clusters of all the fits, times the factor of their `se`."""
    if classical := [fit.classical for fit in fits if fit.classical]:
        total, count = sum(part.total for part in classical), sum(part.count for part in classical)
        return block_diagonal([part.unscaled for part in classical]) * (total / count if count else math.nan)
    factor = variance_factor(fits[0].se, *counts(fits))
    places, G = match_clusters([fit.labels for fit in fits])
    if sum(len(place) for place in places) == G:
        return factor * block_diagonal([fit.scores.T @ fit.scores for fit in fits])
    lines = []
    for fit, place in zip(fits, places, strict=True):
        scores = Partition(place, np.arange(G)).sum(fit.scores)
        lines.append([scores[at].T @ other.scores for other, at in zip(fits, places, strict=True)])
    return factor * np.block(lines)
