"""(I − H)(I − H)', the residuals' covariance were the errors independent with variance 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import ROUND_OFF, Basis, Dummies
from papkit.stats.matrix_powers import (
    Power,
    power_of_diagonal_update,
    power_of_identity_update,
    power_of_values,
)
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

    def eigenvectors(self) -> tuple[Floats, Floats]:
        """Each group's eigenvalues (groups, r), and its eigenvectors in its own rows (n, r)."""
        groups, Q = self.groups, np.zeros_like(self.E)
        for j, column in enumerate(self.E.T):
            rest = column
            for earlier in 2 * list(Q.T[:j]):
                rest = Dummies(groups, earlier).remove(rest)
            lengths = np.sqrt(groups.sum(rest**2))
            lengths[lengths <= ROUND_OFF * np.sqrt(groups.sum(column**2))] = np.inf
            Q[:, j] = rest / lengths[groups.codes]
        R = np.stack([groups.sum(self.E, column) for column in Q.T], axis=1)
        values, vectors = np.linalg.eigh(R @ self.K @ R.mT)
        return values, np.einsum("ij,ijk->ik", Q, vectors[groups.codes])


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

    def apply_by_cluster(self, power: Power, clusters: Partition, vectors: Floats) -> Floats:
        """That power of each cluster's diagonal block, times its rows of `vectors` (n, q)."""
        if clusters.is_rows:
            return power_of_values(power, self.diagonal())[:, None] * vectors
        slots, group_counts = self._slots(clusters)
        crowded = (clusters.sizes > _MANY_ROWS) & (group_counts > _MANY_GROUPS)
        result = np.empty_like(vectors)
        for rows, real in clusters.batches(np.flatnonzero(~crowded), len(self.K) + 2 * group_counts):
            U, K = self._factors(rows, real, slots)
            result[rows[real]] = power_of_identity_update(power, U, K, vectors[rows] * real[..., None])[real]
        for cluster in np.flatnonzero(crowded):
            rows = clusters.rows_of(int(cluster))
            result[rows] = self._apply_to_crowded(power, rows, vectors[rows])
        return result

    def _apply_to_crowded(self, power: Power, rows: Codes, vectors: Floats) -> Floats:
        """In the eigenvectors P of the groups' term, one cluster's block is a diagonal plus low rank."""
        assert self.absorbed is not None
        groups, p = Partition.of(self.absorbed.groups.codes[rows]), len(self.K)
        values, P = GroupTerm(groups, self.absorbed.E[rows], self.absorbed.K).eigenvectors()
        both = np.hstack([self.U[rows], vectors])
        along = np.stack([groups.sum(both, column) for column in P.T], axis=1)
        rest, R = np.linalg.qr(both - np.einsum("ij,ijk->ik", P, along[groups.codes]))
        rotated = np.vstack([along.reshape(values.size, -1), R])
        diagonal = np.append(1 + values, np.ones(len(R)))
        found = power_of_diagonal_update(power, diagonal, rotated[:, :p], self.K, rotated[:, p:])
        inside = found[: values.size].reshape(*values.shape, -1)
        return np.einsum("ij,ijk->ik", P, inside[groups.codes]) + rest @ found[values.size :]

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
