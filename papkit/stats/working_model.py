"""The design and row weights from which a fit's degrees of freedom follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import Basis
from papkit.stats.partition import Partition
from papkit.stats.residual_covariance import ResidualCovariance
from papkit.stats.score_covariance import ScoreCovariance, inner_products


@dataclass(frozen=True, eq=False)
class WorkingModel:
    basis: Basis
    clusters: Partition
    loadings: Floats
    """(n, q) the a's of the chosen `se`. A factor common to them all makes no difference."""
    residuals: Floats | None = None
    """(n,) e, from which `ik` takes its variance components. Without them `ik` is refused."""

    def contrast(self, weights: Floats) -> WorkingModel:
        """That of one combination (q,) of the effects."""
        return replace(self, loadings=self.loadings @ weights[:, None])

    def score_covariance(self) -> ScoreCovariance:
        return ScoreCovariance.of(ResidualCovariance.of(self.basis), self.clusters, self.loadings)


def match_clusters(labels: Sequence[Codes]) -> tuple[list[Codes], int]:
    """Each fit's clusters as places among the clusters of all the fits, and the number of those."""
    if len(labels) == 1:
        return [np.arange(len(labels[0]))], len(labels[0])
    joined = Partition.of(np.concatenate(labels))
    return np.split(joined.codes, np.cumsum([len(own) for own in labels])[:-1]), joined.count


def in_common_clusters(models: Sequence[WorkingModel]) -> list[WorkingModel]:
    """The fits of a stack, each with the clusters of the whole stack, so that their P's can be added."""
    if len(models) == 1:
        return list(models)
    places, count = match_clusters([model.clusters.labels for model in models])
    return [
        replace(model, clusters=Partition(place[model.clusters.codes], np.arange(count)))
        for model, place in zip(models, places, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Moments:
    """The working mean and covariance of the estimated covariance, for the m effects of a stack.

    P^st is 0 unless s and t come from one fit, so only those N pairs are listed.
    """

    models: Sequence[WorkingModel]

    @cached_property
    def pairs(self) -> Codes:
        """(2, N) s and t."""
        sizes = [model.loadings.shape[1] for model in self.models]
        fit = np.repeat(np.arange(len(sizes)), sizes)
        return np.array(np.nonzero(fit[:, None] == fit))

    @cached_property
    def traces(self) -> Floats:
        """(m, m) Ω_st = tr P^st."""
        s, t = self.pairs
        traces = np.zeros((s[-1] + 1, s[-1] + 1))
        traces[s, t] = np.concatenate([P.diagonals().sum(axis=0).ravel() for P in self._covariances])
        return traces

    @cached_property
    def products(self) -> Floats:
        """(N, N) <st,uv> = Σ_gh P^st_gh P^uv_gh."""
        edges = np.cumsum([0, *(model.loadings.shape[1] ** 2 for model in self.models)])
        products = np.zeros((edges[-1], edges[-1]))
        for i, j in combinations_with_replacement(range(len(self.models)), 2):
            own, other = slice(edges[i], edges[i + 1]), slice(edges[j], edges[j + 1])
            products[own, other] = self._between(i, j).reshape(edges[i + 1] - edges[i], -1)
            products[other, own] = products[own, other].T
        return products

    @cached_property
    def _covariances(self) -> list[ScoreCovariance]:
        return [model.score_covariance() for model in self.models]

    def _between(self, i: int, j: int) -> Floats:
        first, second = self._covariances[i], self._covariances[j]
        if i == j:
            return inner_products(first, first)
        labels = self.models[i].clusters.labels, self.models[j].clusters.labels
        shared, own, other = np.intersect1d(*labels, assume_unique=True, return_indices=True)
        if not len(shared):
            return np.zeros(first.d.shape[1:] + second.d.shape[1:])
        return inner_products(first.take(own), second.take(other))
