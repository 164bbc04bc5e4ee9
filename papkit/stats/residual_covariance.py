"""(I − H)(I − H)', the residuals' covariance were the errors independent with variance 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import Basis
from papkit.stats.lanczos import Transform, lanczos
from papkit.stats.partition import Partition

# A cluster past both limits is too large to decompose, and has no low rank either.
_MANY_ROWS = 128
_MANY_GROUPS = 16


@dataclass(frozen=True, eq=False)
class GroupTerm:
    """E_b K E_b' for the rows of each group b, and 0 between groups."""

    groups: Partition
    E: Floats
    """(n, 1), or (n, 2) under weights."""
    K: Floats


@dataclass(frozen=True, eq=False)
class ResidualCovariance:
    """I + U K U' + the absorbed groups' term. It is n × n, and is never formed."""

    U: Floats
    """(n, columns), or (n, 2 · columns) under weights."""
    K: Floats
    absorbed: GroupTerm | None

    @classmethod
    def of(cls, basis: Basis) -> ResidualCovariance:
        Q, dummies = basis.Q, basis.dummies
        identity = np.eye(Q.shape[1])
        if basis.root is None:
            term = GroupTerm(dummies.groups, dummies.entries[:, None], -np.eye(1)) if dummies else None
            return cls(Q, -identity, term)
        # With H = H_D + X X'W, for the dummies D and the other columns X, the product is
        # (I − H_D)(I − H_D)' + X (X'W²X) X' − X Y' − Y X', where Y = (I − H_D) W X.
        w = basis.root**2
        WQ = Q * w[:, None]
        K = np.block([[Q.T @ WQ, -identity], [-identity, 0 * identity]])
        U = np.hstack([Q, dummies.remove(WQ) if dummies else WQ])
        U /= basis.root[:, None]
        if dummies is None:
            return cls(U, K, None)
        D = basis.unwhiten(dummies.entries)
        squares = dummies.groups.sum(dummies.entries**2, w)[dummies.groups.codes]
        E = np.column_stack([D, (w - squares / 2) * D])
        return cls(U, K, GroupTerm(dummies.groups, E, np.eye(2) - 1))

    def diagonal(self) -> Floats:
        values = 1 + np.einsum("ij,ij->i", self.U @ self.K, self.U)
        if term := self.absorbed:
            values += np.einsum("ij,ij->i", term.E @ term.K, term.E)
        return values

    def times(self, vector: Floats) -> Floats:
        product = vector + self.U @ (self.K @ (vector @ self.U))
        if term := self.absorbed:
            along = term.groups.sum(term.E, vector) @ term.K
            product += np.einsum("ij,ij->i", term.E, along[term.groups.codes])
        return product

    def block(self, rows: Codes) -> ResidualCovariance:
        """The part that lies in these rows and columns."""
        term = self.absorbed
        absorbed = term and GroupTerm(Partition.of(term.groups.codes[rows]), term.E[rows], term.K)
        return ResidualCovariance(self.U[rows], self.K, absorbed)

    def apply_by_cluster(self, f: Transform, clusters: Partition, vectors: Floats) -> Floats:
        """f(B_g) v_g for each cluster's diagonal block B_g, with `vectors` (n, q).

        f maps the eigenvalues and keeps the eigenvectors; f(1) must be 1.
        """
        if clusters.is_rows:
            return f(self.diagonal())[:, None] * vectors
        slots, group_counts = self._slots(clusters)
        crowded = (clusters.sizes > _MANY_ROWS) & (group_counts > _MANY_GROUPS)
        result = np.empty_like(vectors)
        for rows, real in clusters.batches(np.flatnonzero(~crowded), len(self.K) + 2 * group_counts):
            U, K = self._factors(rows, real, slots)
            result[rows[real]] = _apply_low_rank(f, U, K, vectors[rows] * real[..., None])[real]
        for cluster in np.flatnonzero(crowded):
            rows = clusters.rows_of(int(cluster))
            block = self.block(rows)
            result[rows] = np.column_stack([lanczos(block.times, f, vector) for vector in vectors[rows].T])
        return result

    def _slots(self, clusters: Partition) -> tuple[Codes, Codes]:
        """Each row's group, counted within its cluster (n,), and each cluster's number of groups."""
        if self.absorbed is None:
            return np.zeros(0, dtype=np.intp), np.zeros(clusters.count, dtype=np.intp)
        pieces = clusters.crossed(self.absorbed.groups)
        counts = np.bincount(pieces.labels // self.absorbed.groups.count)
        return pieces.codes - (np.cumsum(counts) - counts)[clusters.codes], counts

    def _factors(self, rows: Codes, real: Bools, slots: Codes) -> tuple[Floats, Floats]:
        """U_g (clusters, size, p) and K, with only those dummies that are not 0 in the cluster."""
        U, K = self.U[rows], self.K
        if term := self.absorbed:
            places = np.arange(slots[rows].max() + 1)
            spread = (slots[rows][..., None] == places)[..., None] * term.E[rows][..., None, :]
            U = np.concatenate([U, spread.reshape(*rows.shape, -1)], axis=2)
            K = np.zeros((U.shape[2], U.shape[2]))
            K[: len(self.K), : len(self.K)] = self.K
            K[len(self.K) :, len(self.K) :] = np.kron(np.eye(len(places)), term.K)
        return U * real[..., None], K


def _apply_low_rank(f: Transform, U: Floats, K: Floats, vectors: Floats) -> Floats:
    """f(I + U K U') v for a stack of U (m, size, p) and v (m, size, q), at the smaller of the two orders."""
    if U.shape[1] <= U.shape[2]:
        return vectors + _change(f, U @ K @ U.mT, vectors)
    Q, R = np.linalg.qr(U)
    return vectors + Q @ _change(f, R @ K @ R.mT, Q.mT @ vectors)


def _change(f: Transform, S: Floats, vectors: Floats) -> Floats:
    """(f(I + S) − I) v for a stack of symmetric S."""
    values, E = np.linalg.eigh(S)
    return E @ ((f(1 + values) - 1)[..., None] * (E.mT @ vectors))
