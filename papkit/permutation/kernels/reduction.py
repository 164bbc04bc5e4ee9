"""Rotates rows that always share a cluster, an arm and a group, so that only a few of them are not 0.

With Q an orthonormal basis of those rows' [X, WX] in which W is diagonal, the regression of Q'y on
Q'X with weights Q'WQ has the same coefficients, cluster scores and corrections. A draw then costs
nothing for each further row of a cluster.
"""

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import ROUNDING
from papkit.stats.partition import Partition


@dataclass(frozen=True, eq=False)
class Reduction:
    untouched: Codes
    """The rows of the pieces that are small already."""
    rotations: list[tuple[Codes, Floats]]
    """For each size m of piece: the pieces' rows (G, m) and their Q (G, m, ·)."""
    order: Codes
    """Puts the new rows in the order of the old ones."""
    source: Codes
    """For each new row, an old one of its piece."""
    weights: Floats
    """Each new row's weight, beside its source's."""

    def __call__(self, columns: Floats) -> Floats:
        """(c, new rows) from (c, old rows)."""
        rotated = [(columns[:, rows].swapaxes(0, 1) @ Q).swapaxes(0, 1) for rows, Q in self.rotations]
        parts = [columns[:, self.untouched], *(part.reshape(len(columns), -1) for part in rotated)]
        return np.hstack(parts).take(self.order, axis=1)


def find_reduction(pieces: Partition, X: Floats, weights: Floats | None) -> Reduction | None:
    """For X (k, n), which begins with the intercept, and weights (1 or arms, n). `None` if there is none."""
    order, starts = np.argsort(pieces.codes, kind="stable"), np.cumsum(pieces.sizes) - pieces.sizes
    uneven = None
    if weights is not None:
        relative = weights / weights[:, order[starts][pieces.codes]]
        # One Q must serve whichever arm the piece is in.
        if not np.allclose(relative, relative[0], rtol=4 * ROUNDING, atol=0):
            return None
        uneven = None if (relative == 1).all() else relative[0]
    kept = len(X) if uneven is None else 2 * len(X)
    if pieces.sizes.max() <= kept:
        return None

    untouched = np.flatnonzero(pieces.sizes[pieces.codes] <= kept)
    rotations, sources = [], [untouched]
    factors: list[Floats] = [np.ones(len(untouched))]
    for size in np.unique(pieces.sizes[pieces.sizes > kept]):
        rows = order[starts[pieces.sizes == size, None] + np.arange(size)]
        Q, own = _basis(X[:, rows].transpose(1, 2, 0), None if uneven is None else uneven[rows][:, :, None])
        rotations.append((rows, Q))
        sources.append(np.repeat(rows[:, 0], kept))
        factors.append(own.ravel())
    source = np.concatenate(sources)
    order = np.argsort(source, kind="stable")
    return Reduction(untouched, rotations, order, source[order], np.concatenate(factors)[order])


def _basis(X: Floats, w: Floats | None) -> tuple[Floats, Floats]:
    """Q and the diagonal of Q'WQ, for pieces X (G, m, k) with weights w (G, m, 1)."""
    G, m, k = X.shape
    if w is None:
        return X / np.sqrt(m) if k == 1 else np.linalg.qr(X).Q, np.ones((G, k))
    Q = np.linalg.qr(np.concatenate([X, w * X], axis=2)).Q
    diagonal, rotation = np.linalg.eigh(Q.mT @ (w * Q))
    return Q @ rotation, diagonal
