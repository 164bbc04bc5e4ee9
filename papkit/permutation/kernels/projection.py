"""Regressing a batch's treatment dummies on columns and groups that no draw changes."""

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.partition import Partition

# Up to so many groups, their dummies are cheaper as columns of a matrix product.
FEW_GROUPS = 12


@dataclass(frozen=True, eq=False)
class Projection:
    Q: Floats
    """(k, n) orthonormal: the columns, and after them the groups' dummies if these are few."""
    groups: Partition | None
    """The groups, if they are many."""
    order: Codes
    """(n,) the rows, group after group."""

    @classmethod
    def of(cls, Q: Floats, groups: Partition) -> "Projection":
        """Q (k, n) is orthonormal, and orthogonal to the groups' dummies."""
        order = np.argsort(groups.codes, kind="stable")
        if groups.count > FEW_GROUPS:
            return cls(np.ascontiguousarray(Q), groups, order)
        dummies = (groups.codes == np.arange(groups.count)[:, None]) / np.sqrt(groups.sizes)[:, None]
        return cls(np.ascontiguousarray(np.vstack([Q, dummies])), None, order)

    @property
    def leverages(self) -> Floats:
        dense = np.einsum("kn,kn->n", self.Q, self.Q)
        return dense if self.groups is None else dense + 1 / self.groups.sizes[self.groups.codes]

    def group_means(self, z: Codes) -> Floats | None:
        """(B, groups) of z (B, n), where the groups are many."""
        if self.groups is None:
            return None
        sizes = self.groups.sizes
        ordered = z.take(self.order, axis=1, mode="wrap")
        return np.add.reduceat(ordered, np.cumsum(sizes) - sizes, axis=1, dtype=np.int32) / sizes

    def residuals(self, z: Floats, coordinates: Floats, means: Floats | None, rows: slice) -> Floats:
        """What is left of z (B, rows), given its coordinates (B, k) in Q and its group means."""
        fitted = coordinates @ self.Q[:, rows]
        if means is not None and self.groups is not None:
            fitted += means.take(self.groups.codes[rows], axis=1, mode="wrap")
        return np.subtract(z, fitted, out=fitted)
