"""Clusters of one size, side by side, few enough that a batch's work on them stays in the cache."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from papkit.permutation.kernels.algebra import pair_products, triangle
from papkit.permutation.kernels.frame import Frame
from papkit.stats.arrays import Codes, Floats

# Products of columns are kept between batches if there are at most so many a row, or so many in all.
KEPT_A_ROW = 64
KEPT_IN_ALL = 2**22


@dataclass(frozen=True, eq=False)
class Tile:
    """G clusters of m rows. A row that is in no cluster is one of its own."""

    units: Codes | slice
    X: Floats
    """(m, k, G) the intercept and the varying columns."""
    outcomes: Floats
    """(p, m, G)"""
    weights: Floats | None
    """(1 or arms, m, G)"""
    heaviest: float
    """The largest trace of a cluster's X'X."""
    keeps: bool
    _kept: dict[object, Floats] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.X)

    @property
    def scattered(self) -> bool:
        return not isinstance(self.units, slice)

    def weights_given(self, Z: Floats) -> Floats:
        """(m, B or 1, G) from the treated arms' dummies."""
        assert self.weights is not None
        if len(self.weights) == 1:
            return self.weights[0, :, None]
        dummies = np.concatenate([1 - Z.sum(axis=0, keepdims=True), Z])
        return np.einsum("abg,aig->ibg", dummies, self.weights)

    def moments(self) -> Floats:
        """(1 or arms, ·, G) each cluster's X'WX and y'WX, and under weights its X'W²X."""
        if "moments" in self._kept:
            return self._kept["moments"]
        X = self.X.swapaxes(0, 1)
        products = pair_products(X)
        both = np.concatenate([products, (self.outcomes[:, None] * X).reshape(-1, *X.shape[1:])])
        if self.weights is None:
            return self._keep("moments", both.sum(axis=1)[None])
        parts = ((both, self.weights), (products, self.weights**2))
        return self._keep("moments", np.concatenate([np.einsum("kig,aig->akg", *p) for p in parts], axis=1))

    def pairs(self, precision: DTypeLike) -> Floats:
        """(m(m + 1)/2, k(k + 1)/2, G) whose product with M's distinct entries gives those of X_g M X_g'."""
        if precision in self._kept:
            return self._kept[precision]
        (a, b, _), (i, j, _) = triangle(self.X.shape[1]), triangle(self.size)
        X = self.X.astype(precision, copy=False)
        first, second = X[i], X[j]
        products = first.take(a, axis=1) * second.take(b, axis=1)
        products += first.take(b, axis=1) * second.take(a, axis=1)
        products[:, a == b] /= 2
        return self._keep(precision, products)

    def _keep(self, name: object, values: Floats) -> Floats:
        if self.keeps:
            self._kept[name] = values
        return values


def tiles_of(frame: Frame, width: int) -> list[Tile]:
    """Tiles of about `width` rows."""
    codes = np.arange(frame.rows) if frame.clusters is None else frame.clusters.codes
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    starts, X = np.cumsum(sizes) - sizes, np.vstack([frame.one, frame.varying])
    traces = np.bincount(codes, np.einsum("kn,kn->n", X, X))
    products = len(triangle(len(X))[0]) * int(np.sum(sizes * (sizes + 1) // 2))
    keeps = products <= max(KEPT_A_ROW * frame.rows, KEPT_IN_ALL)
    tiles = []
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        if size > 1:
            # Clusters of low leverage then go together, and need fewer terms of the correction.
            alike = alike[np.argsort(traces[alike], kind="stable")]
        for clusters in np.array_split(alike, min(len(alike), -(-len(alike) * size // width))):
            rows = order[starts[clusters] + np.arange(size)[:, None]]
            tile = Tile(
                units=places_of(frame.unit[rows[0]]),
                X=np.ascontiguousarray(X.take(rows, axis=1).swapaxes(0, 1)),
                outcomes=frame.outcomes.take(rows, axis=1),
                weights=None if frame.weights is None else frame.weights.take(rows, axis=1),
                heaviest=float(traces[clusters].max()),
                keeps=keeps,
            )
            tiles.append(tile)
    return tiles


def places_of(units: Codes) -> Codes | slice:
    """The units as a slice where they are one, since that is read without a copy."""
    return slice(int(units[0]), int(units[-1]) + 1) if (np.diff(units) == 1).all() else units


def arms_of(arms: Codes, places: Codes | slice) -> Codes:
    return arms[:, places] if isinstance(places, slice) else arms.take(places, axis=1, mode="wrap")
