"""P^st, the working covariance of two effects' cluster scores: P^st_gh = a_sg' [(I − H)(I − H)']_gh a_th.

Degrees of freedom and joint tests need only traces of these G × G matrices, so they are kept as a
diagonal plus thin factors.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.partition import Partition
from papkit.stats.residual_covariance import ResidualCovariance

Matrix: TypeAlias = Any
"""A NumPy array, or a SciPy sparse array where the columns are absorbed groups."""

# A cluster whose diagonal term exceeds the whole trace this many times is nearly fitted perfectly.
_HEAVY = 10


@dataclass(frozen=True, eq=False)
class Factor:
    """Z_s K Z_t', for effects s and t."""

    Z: tuple[Matrix, ...]
    """For each effect, (G, p)."""
    K: Matrix

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.K, np.ndarray)


@dataclass(frozen=True, eq=False)
class ScoreCovariance:
    """P^st = diag(d^st) + the sum of the factors, for q effects."""

    d: Floats
    """(G, q, q)"""
    factors: tuple[Factor, ...]

    @classmethod
    def of(cls, residuals: ResidualCovariance, clusters: Partition, loadings: Floats) -> ScoreCovariance:
        """`loadings` (n, q) holds the a's."""
        d = np.stack([clusters.sum(loadings, a) for a in loadings.T], axis=1)
        factors = [Factor(tuple(clusters.sum(residuals.U, a) for a in loadings.T), residuals.K)]
        if term := residuals.absorbed:
            Z = tuple(sums_by_group(term.E * a[:, None], clusters, term.groups) for a in loadings.T)
            factors.append(Factor(Z, repeated_kernel(term.K, term.groups.count)))
        return cls(d, tuple(factors))

    def take(self, clusters: Codes) -> ScoreCovariance:
        factors = tuple(Factor(tuple(Z[clusters] for Z in f.Z), f.K) for f in self.factors)
        return ScoreCovariance(self.d[clusters], factors)

    def scaled(self, by: float) -> ScoreCovariance:
        return ScoreCovariance(by * self.d, tuple(Factor(f.Z, by * f.K) for f in self.factors))

    def __add__(self, other: ScoreCovariance) -> ScoreCovariance:
        return ScoreCovariance(self.d + other.d, self.factors + other.factors)

    def diagonals(self) -> Floats:
        """(G, q, q) P^st_gg."""
        total = self.d.copy()
        for factor in self.factors:
            for s, Z in enumerate(factor.Z):
                left = Z @ factor.K
                for t, right in enumerate(factor.Z):
                    total[:, s, t] += _row_products(left, right)
        return total

    def rows(self, clusters: Codes) -> Floats:
        """(q, q, len(clusters), G) some whole rows of each P^st."""
        G, q, _ = self.d.shape
        total = np.zeros((q, q, len(clusters), G))
        total[:, :, np.arange(len(clusters)), clusters] = np.moveaxis(self.d[clusters], 0, -1)
        for factor, s, t in product(self.factors, range(q), range(q)):
            total[s, t] += _dense(factor.Z[s][clusters] @ factor.K @ factor.Z[t].T)
        return total


def inner_products(first: ScoreCovariance, second: ScoreCovariance) -> Floats:
    """(q, q, r, r) Σ_gh P^st_gh P^uv_gh, with s and t from the first, u and v from the second."""
    own = first.diagonals()
    other = own if second is first else second.diagonals()
    is_heavy = _heavy(first.d, own) | _heavy(second.d, other)
    if not is_heavy.any():
        return _through_factors(first, own, second, other)
    # There the diagonal and the factors nearly cancel, and their squares would cancel to nothing.
    heavy, light = np.flatnonzero(is_heavy), np.flatnonzero(~is_heavy)
    A, B = first.rows(heavy), second.rows(heavy)
    edges = np.einsum("stgh,uvgh->stuv", A, B) + np.einsum("tsgh,vugh->stuv", A[..., light], B[..., light])
    if not len(light):
        return edges
    return edges + _through_factors(first.take(light), own[light], second.take(light), other[light])


def sums_by_group(values: Floats, clusters: Partition, groups: Partition) -> Matrix:
    """Sparse (G, groups · r): each cluster's sums of `values` (n, r) within each group."""
    from scipy import sparse

    r = values.shape[1]
    places = np.repeat(clusters.codes, r), (groups.codes[:, None] * r + np.arange(r)).ravel()
    return sparse.csr_array((values.ravel(), places), shape=(clusters.count, groups.count * r))


def repeated_kernel(K: Floats, count: int) -> Matrix:
    """Sparse, with `count` copies of K down the diagonal."""
    from scipy import sparse

    blocks = np.tile(K, (count, 1, 1)), np.arange(count), np.arange(count + 1)
    return sparse.bsr_array(blocks).tocsr()


def sparser_by_clusters(A: Matrix, B: Matrix) -> bool:
    """Whether A A' and B B' take less work than A'B, as where many groups lie in few clusters."""
    by_groups = np.diff(A.indptr).astype(float) @ np.diff(B.indptr)
    by_clusters = sum(np.sum(np.bincount(Z.indices).astype(float) ** 2) for Z in (A, B)) / 2
    return bool(by_clusters < by_groups)


def _heavy(d: Floats, diagonals: Floats) -> Any:
    traces = np.abs(np.einsum("gss->s", diagonals))
    return np.any(np.einsum("gss->gs", d) > _HEAVY * traces, axis=1)


def _through_factors(first: ScoreCovariance, own: Floats, second: ScoreCovariance, other: Floats) -> Floats:
    """As `inner_products`, given both diagonals: all entries of the factors, then the diagonal put right."""
    total = np.tensordot(own, other, (0, 0)) - np.tensordot(own - first.d, other - second.d, (0, 0))
    for A, B in product(first.factors, second.factors):
        total += _factor_products(A, B)
    return total


def _factor_products(A: Factor, B: Factor) -> Floats:
    q, r = len(A.Z), len(B.Z)
    if A.is_sparse and B.is_sparse and sparser_by_clusters(A.Z[0], B.Z[0]):
        left, right = ([Zs @ f.K @ Zt.T for Zs, Zt in product(f.Z, f.Z)] for f in (A, B))
        return _entrywise_products(left, right).reshape(q, q, r, r)
    grams = [Zs.T @ Zu for Zs, Zu in product(A.Z, B.Z)]
    products = _entrywise_products([A.K @ gram @ B.K for gram in grams], grams)
    return products.reshape(q, r, q, r).transpose(0, 2, 1, 3)


def _entrywise_products(left: Sequence[Matrix], right: Sequence[Matrix]) -> Floats:
    """Σ_ij L_ij R_ij for each L and each R, all of one shape."""
    if isinstance(left[0], np.ndarray):
        return np.array([L.ravel() for L in left]) @ np.array([R.ravel() for R in right]).T
    if len(left) == len(right) == 1:
        return np.array([[left[0].multiply(right[0]).sum()]])
    entries = [matrix.tocoo() for matrix in (*left, *right)]
    places = [entry.row.astype(np.int64) * entry.shape[1] + entry.col for entry in entries]
    occupied = np.unique(np.concatenate(places))
    flat = np.zeros((len(entries), len(occupied)))
    for line, entry, place in zip(flat, entries, places, strict=True):
        line[np.searchsorted(occupied, place)] = entry.data
    return flat[: len(left)] @ flat[len(left) :].T


def _row_products(A: Matrix, B: Matrix) -> Floats:
    return np.einsum("ij,ij->i", A, B) if isinstance(A, np.ndarray) else A.multiply(B).sum(axis=1)


def _dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
