"""The covariance of one fit's effects, or of several fits stacked side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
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
class FirstStage:
    """The error that an offset's covariance model carries into a fit. The fits of a stack share the model."""

    scores: Floats
    """(G, q) Σ d'f_j, without the factor that `correction` takes from n, k and G."""
    correction: str
    parameters: int
    rows: int
    """Its fitting rows."""
    shared_rows: int
    """Those of them that this fit analyses."""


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
    first_stage: FirstStage | None = None

    @classmethod
    def of(cls, se: str, design: WorkingModel, scores: Floats, classical: Classical | None) -> Sandwich:
        """That of a single regression, whose scores come from its own clusters."""
        clusters, working = design.clusters, None if classical else design
        return cls(
            scores, clusters.labels, clusters, se, design.basis.rank, not clusters.is_rows, working, classical
        )


def only_round_off(scores: Floats, a: Floats, noise: float) -> Bools:
    """(q,) whether residuals of size `noise` explain the scores (G, q) that the row weights a (n, q) gave."""
    return np.asarray(np.linalg.norm(scores, axis=0) <= noise * np.linalg.norm(a, axis=0))


def cleared(estimates: Floats, exact: Bools, loadings: Floats, noise: float) -> Floats:
    """Where the fit is `exact`, round-off must not pass for an effect: its t would be infinite."""
    return np.where(exact & (np.abs(estimates) <= noise * np.abs(loadings).sum(axis=0)), 0, estimates)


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
    """Σ_g s_g s_g' over the clusters of all the fits, with the factor of their `se`."""
    if classical := [fit.classical for fit in fits if fit.classical]:
        total, count = sum(part.total for part in classical), sum(part.count for part in classical)
        return block_diagonal([part.unscaled for part in classical]) * (total / count if count else math.nan)
    places, G = match_clusters([fit.labels for fit in fits])
    scores = _scaled_scores(fits, G)
    if sum(len(place) for place in places) == G:
        return block_diagonal([own.T @ own for own in scores])
    lines = []
    for own, place in zip(scores, places, strict=True):
        spread = Partition(place, np.arange(G)).sum(own)
        lines.append([spread[at].T @ other for other, at in zip(scores, places, strict=True)])
    return np.block(lines)


def _scaled_scores(fits: Sequence[Sandwich], all_clusters: int) -> list[Floats]:
    """Each fit's scores with the stack's factors. A first stage's rows, parameters and clusters count too."""
    n, k, G = counts(fits)
    stages = [fit.first_stage for fit in fits if fit.first_stage]
    if stages:
        n += stages[0].rows - sum(stage.shared_rows for stage in stages)
        k, G = k + stages[0].parameters, all_clusters

    def scaled(scores: Floats, se: str) -> Floats:
        return scores * math.sqrt(variance_factor(se, n, k, G))

    own = [scaled(fit.scores, fit.se) for fit in fits]
    if not stages:
        return own
    return [part - scaled(stage.scores, stage.correction) for part, stage in zip(own, stages, strict=True)]
