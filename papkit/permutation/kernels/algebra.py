"""Small symmetric systems, one for each draw."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from papkit.stats.arrays import Codes, Floats

# Round-off may grow by this much before a draw is left to the plain fit: 1e-10 at worst, below a tie.
MOST_AMPLIFICATION = 1e6
# A pivot this small beside its column is the round-off of an exact 0.
REDUNDANT = 1e-11
# The numbers in a working array: few enough for the cache, enough to outweigh NumPy's calls.
TILE = 2**15


@dataclass(frozen=True, eq=False)
class Inverses:
    M: Floats
    """(..., k, k) generalized inverses, with zeros for the columns that earlier ones span."""
    rank: Codes
    """(...)"""
    amplification: Floats
    """(...) the largest variance inflation factor: about how much round-off has grown."""


def invert(grams: Floats, floor: float = 0.0, scale: Floats | None = None) -> Inverses:
    """Gram matrices (..., k, k) by the sweep operator (Goodnight 1979), which can pass over a column.

    A pivot under `floor` is 0. `scale` (..., k) is the size of the sums that each diagonal came
    from, where that is more than the diagonal itself.
    """
    *shape, k, _ = grams.shape
    count = int(np.prod(shape))
    scale = (np.diagonal(grams, 0, -2, -1) if scale is None else scale).reshape(count, k)
    flat = grams.reshape(count, k, k)
    M, kept = np.empty((count, k, k)), np.empty((count, k), dtype=bool)
    step = max(16, TILE // max(1, k * k))
    for first in range(0, count, step):
        part = slice(first, first + step)
        A = flat[part].transpose(1, 2, 0).copy()
        kept[part] = _sweep(A, REDUNDANT * scale[part].T + floor).T
        M[part] = A.transpose(2, 0, 1)
    amplification = np.max(np.diagonal(M, 0, 1, 2) * scale, axis=1, initial=1.0)
    return Inverses(M.reshape(grams.shape), kept.sum(axis=1).reshape(shape), amplification.reshape(shape))


def _sweep(A: Floats, smallest: Floats) -> Floats:
    """Turn A (k, k, N) into its inverses, and say (k, N) which pivots were used."""
    kept = np.empty_like(smallest)
    update = np.empty_like(A)
    for j in range(len(A)):
        kept[j] = A[j, j] > smallest[j]
        reciprocal = kept[j] / np.where(kept[j], A[j, j], 1)
        row = A[j] * reciprocal
        A -= np.multiply(A[j, :, None], row, out=update)
        A[j], A[:, j] = row, row
        A[j, j] = -reciprocal
    np.negative(A, out=A)
    return kept


def quadratic_form(vectors: Floats, matrices: Floats) -> tuple[Floats, Floats]:
    """v'A⁻¹v for v (B, k) and A (B, k, k), with the amplification, which is ∞ where A is singular."""
    inverses = invert(matrices)
    values = np.vecdot(vectors, np.vecdot(inverses.M, vectors[:, None]))
    return values, np.where(inverses.rank == vectors.shape[1], inverses.amplification, np.inf)


@cache
def triangle(k: int) -> tuple[Codes, Codes, Codes]:
    """The rows and columns of a symmetric matrix's distinct entries, and (k, k) each entry's place."""
    rows, columns = np.triu_indices(k)
    places = np.empty((k, k), dtype=np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return rows, columns, places


def pair_products(X: Floats) -> Floats:
    """(k(k + 1)/2, ...) the distinct products of two of the columns X (k, ...)."""
    rows, columns, _ = triangle(len(X))
    return X[rows] * X[columns]


def symmetric(packed: Floats, k: int) -> Floats:
    """(..., k, k) from the distinct entries (..., k(k + 1)/2)."""
    return packed.take(triangle(k)[2], axis=-1)


def keep_freed_memory() -> None:
    """Free one large block, untouched. glibc then keeps smaller ones for reuse: see mallopt(3).

    Otherwise each working array is mapped and faulted in anew, which doubles the time of a draw.
    """
    np.empty(30_000_000, dtype=np.uint8)
