"""An orthonormal basis of a design, in which the groups' dummies stay sparse."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition

RANK_TOLERANCE = 1e-7
"""A column is redundant if the earlier ones leave less than this share of its length."""
ROUNDING = 4 * float(np.finfo(float).eps)
"""Values this close, relative to their size, may be one number reached in two ways."""
ROUND_OFF = 1e-12
"""What a whole fit's round-off can reach, as a share of the numbers that went into it."""


@dataclass(frozen=True, eq=False)
class Dummies:
    """One column of unit length for each group. No two share a row, so one vector holds them all."""

    groups: Partition
    entries: Floats
    """(n,) each row's entry in its own group's column."""

    @classmethod
    def of(cls, groups: Partition, root: Floats | None = None) -> Dummies:
        """`root` (n,) is √w."""
        if root is None:
            return cls(groups, (1 / np.sqrt(groups.sizes))[groups.codes])
        return cls(groups, root / np.sqrt(groups.sum(root**2))[groups.codes])

    def remove(self, values: Floats) -> Floats:
        """`values`, (n,) or (n, k), less their projection on these columns."""
        along = self.groups.sum(values, self.entries)
        return values - (along[self.groups.codes].T * self.entries).T


@dataclass(frozen=True, eq=False)
class Basis:
    """Orthonormal columns [dummies, Q] that span √W X.

    A vector that has been multiplied by √w is called whitened. On such vectors, weighted least
    squares is plain projection.
    """

    Q: Floats
    """(n, columns)"""
    dummies: Dummies | None = None
    root: Floats | None = None
    """(n,) √w, with w scaled to mean 1. `None` if all weights are equal."""

    @property
    def rank(self) -> int:
        return self.Q.shape[1] + (self.dummies.groups.count if self.dummies else 0)

    def unweighted(self) -> Basis:
        """The basis of the unweighted regression whose design is √W X."""
        return replace(self, root=None)

    def whiten(self, values: Floats) -> Floats:
        return values if self.root is None else (values.T * self.root).T

    def unwhiten(self, values: Floats) -> Floats:
        return values if self.root is None else (values.T / self.root).T

    def residuals(self, values: Floats) -> Floats:
        """What weighted least squares on this design leaves of `values`, (n,) or (n, k)."""
        left = self.whiten(values)
        if self.dummies:
            left = self.dummies.remove(left)
        return self.unwhiten(left - self.Q @ (self.Q.T @ left))

    def leverages(self) -> Floats:
        """(n,) h, the diagonal of H."""
        dense = np.einsum("ij,ij->i", self.Q, self.Q)
        return dense + self.dummies.entries**2 if self.dummies else dense


@dataclass(frozen=True, eq=False)
class Factorization:
    """√W X = dummies · `along_dummies` + Q R, for k columns X."""

    basis: Basis
    R: Floats
    """(kept, k), triangular in the kept columns."""
    along_dummies: Floats
    """(groups, k)"""
    kept: Bools
    """(k,) False for a column that the dummies and the earlier columns span."""


def factorize(
    columns: Floats,
    weights: Floats | None = None,
    groups: Codes | None = None,
    tolerances: Floats | float = RANK_TOLERANCE,
) -> Factorization:
    """Gram–Schmidt from left to right, after absorbing the groups. Overwrites `columns` (n, k).

    The columns should have a spread near 1, and are read fastest in Fortran order.
    """
    n, k = columns.shape
    root = None if weights is None or np.ptp(weights) == 0 else np.sqrt(weights / weights.mean())
    if root is not None:
        columns *= root[:, None]
    dummies = None if groups is None else Dummies.of(Partition.of(groups), root)
    along_dummies = dummies.groups.sum(columns, dummies.entries) if dummies else np.empty((0, k))
    shortest = np.broadcast_to(tolerances * np.sqrt(n), k)
    R, kept, rank = np.zeros((k, k)), np.zeros(k, dtype=bool), 0
    for j in range(k):
        rest, R[:rank, j] = _orthogonalize(columns[:, j], columns[:, :rank], dummies)
        length = np.sqrt(rest @ rest)
        if length > shortest[j]:
            columns[:, rank], R[rank, j], kept[j] = rest / length, length, True
            rank += 1
    return Factorization(Basis(columns[:, :rank], dummies, root), R[:rank], along_dummies, kept)


def standardize(columns: Floats, weights: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """The columns (n, k) at weighted mean 0 and spread 1, with their means and spreads (k,).

    A column that varies by no more than rounding becomes 0, and its spread counts as 1.
    """
    shares = np.full(len(columns), 1 / len(columns)) if weights is None else weights / weights.sum()
    # Taking off a value of the column first is exact for a column far from 0; taking off its mean is not.
    centred = np.subtract(columns, columns[0], order="F", dtype=float)
    shift = shares @ centred
    centred -= shift
    means = columns[0] + shift
    spreads = np.sqrt(np.einsum("ij,ij,i->j", centred, centred, shares))
    constant = spreads <= ROUNDING * np.abs(means)
    spreads[constant] = 1
    centred *= ~constant / spreads
    return centred, means, spreads


def _orthogonalize(column: Floats, Q: Floats, dummies: Dummies | None) -> tuple[Floats, Floats]:
    """What is left of the column, and its coordinates in Q.

    A pass that removes most of the column leaves round-off that matters; a second one is enough
    (Giraud, Langou and Rozložník 2005).
    """
    coordinates = np.zeros(Q.shape[1])
    for _ in range(2):
        before = column @ column
        if dummies:
            column = dummies.remove(column)
        step = column @ Q
        column = column - Q @ step
        coordinates += step
        if column @ column > before / 4:
            break
    return column, coordinates
