"""Clusters of one size, side by side, few enough that a batch's work on them stays in the cache."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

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
    """(k, m, G) the intercept and the varying columns."""
    outcomes: Floats
    """(p, m, G)"""
    weights: Floats | None
    """(1 or arms, m, G)"""
    arm_count: int
    keeps: bool
    _kept: dict[object, Floats] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return self.X.shape[1]

    @property
    def heaviest(self) -> float:
        """The largest trace of a cluster's X'X."""
        return float(np.einsum("kig,kig->g", self.X, self.X).max())

    def dummies(self, arms: Codes) -> Floats:
        """(arms − 1, B, G) whether the cluster is in each treated arm."""
        own = arms_of(arms, self.units)
        if self.arm_count == 2:
            return own.astype(float)[None]
        return (own == np.arange(1, self.arm_count, dtype=np.int8)[:, None, None]).astype(float)

    def weights_given(self, Z: Floats) -> Floats:
        """(B or 1, m, G)"""
        assert self.weights is not None
        if len(self.weights) == 1:
            return self.weights
        dummies = np.concatenate([1 - Z.sum(axis=0, keepdims=True), Z])
        return np.einsum("abg,aig->big", dummies, self.weights)

    def moments(self) -> Floats:
        """(1 or arms, ·, G) each cluster's X'WX and y'WX, and under weights its X'W²X."""
        if "moments" in self._kept:
            return self._kept["moments"]
        products = pair_products(self.X)
        both = np.concatenate([products, (self.outcomes[:, None] * self.X).reshape(-1, *self.X.shape[1:])])
        if self.weights is None:
            return self._keep("moments", both.sum(axis=1)[None])
        parts = ((both, self.weights), (products, self.weights**2))
        return self._keep("moments", np.concatenate([np.einsum("kig,aig->akg", *p) for p in parts], axis=1))

    def pairs(self, precision: np.dtype[Any]) -> Floats:
        """(k(k + 1)/2, m(m + 1)/2, G) whose product with M's distinct entries gives those of X_g M X_g'."""
        if precision in self._kept:
            return self._kept[precision]
        (a, b, _), (i, j, _) = triangle(len(self.X)), triangle(self.size)
        first, second = self.X.take(i, axis=1), self.X.take(j, axis=1)
        products = first[a] * second[b] + first[b] * second[a]
        products[a == b] /= 2
        return self._keep(precision, products.astype(precision, copy=False))

    def _keep(self, name: object, values: Floats) -> Floats:
        if self.keeps:
            self._kept[name] = values
        return values


def tiles_of(frame: Frame, width: int) -> list[Tile]:
    """Tiles of about `width` rows."""
    codes = np.arange(frame.rows) if frame.clusters is None else frame.clusters.codes
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    starts, X = np.cumsum(sizes) - sizes, np.vstack([frame.one, frame.varying])
    products = len(triangle(len(X))[0]) * int(np.sum(sizes * (sizes + 1) // 2))
    keeps = products <= max(KEPT_A_ROW * frame.rows, KEPT_IN_ALL)
    tiles = []
    for size in np.unique(sizes):
        alike = order[starts[sizes == size] + np.arange(size)[:, None]]
        for rows in np.array_split(alike, min(alike.shape[1], -(-alike.size // max(1, width))), axis=1):
            weights = None if frame.weights is None else frame.weights.take(rows, axis=1)
            columns = X.take(rows, axis=1), frame.outcomes.take(rows, axis=1)
            tiles.append(
                Tile(places_of(frame.unit[rows[0]]), *columns, weights, frame.model.arm_count, keeps)
            )
    return tiles


def places_of(units: Codes) -> Codes | slice:
    """The units as a slice where they are one, since that is read without a copy."""
    return slice(int(units[0]), int(units[-1]) + 1) if (np.diff(units) == 1).all() else units


def arms_of(arms: Codes, places: Codes | slice) -> Codes:
    return arms[:, places] if isinstance(places, slice) else arms.take(places, axis=1, mode="wrap")
