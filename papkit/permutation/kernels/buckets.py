"""The correction for leverage in clusters of any size, whose blocks D of the hat matrix are given by factors."""

from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.hat_factors import Factors
from papkit.permutation.kernels.leverage import POLYNOMIAL_LIMIT, PerfectFits, by_polynomial, corrected
from papkit.permutation.kernels.regressions import Groups
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition

# Up to so many rows, it is cheapest to write D out.
SMALL_CLUSTER = 20
# Eigenvalues of a larger matrix take longer than the plain fit's iterations.
LARGEST_BLOCK = 150


@dataclass(frozen=True, eq=False)
class Bucket:
    """G clusters of about one size, side by side and padded to m rows."""

    rows: Codes
    """(m, G)"""
    real: Bools | None
    """(m, G) False for padding; `None` if there is none."""
    places: Codes
    """(m, G) a row's group, numbered within its cluster."""
    grouped: Bools
    """(m, G) False where the row's group plays no part in the correction."""
    split_by_arm: int
    """Into how many the draw can split one of those groups."""

    def take(self, values: Floats) -> Floats:
        """(..., m, G) from (..., n), with 0 for padding."""
        taken = values.take(self.rows, axis=-1, mode="wrap")
        return taken if self.real is None else taken * self.real

    @property
    def group_count(self) -> int:
        return (int(self.places.max()) + 1) * self.split_by_arm

    def width(self, columns: int) -> int:
        """How many numbers a draw needs for this bucket."""
        return self.rows.size * (columns + min(len(self.rows), self.group_count, LARGEST_BLOCK))

    def blocks(self, factors: Factors, arm: Codes) -> "Blocks":
        places = self.places[None]
        if self.split_by_arm > 1:
            places = places * self.split_by_arm + arm.take(self.rows, axis=1)
        own = self.take(factors.own_left) * self.grouped, self.take(factors.own_right) * self.grouped
        taken = Factors(self.take(factors.left), self.take(factors.right), *own, factors.doubled)
        return Blocks(taken, places, self.group_count)


@dataclass(frozen=True, eq=False)
class Blocks:
    """A bucket's D for each draw. Arrays end in (m, G)."""

    factors: Factors
    places: Codes
    group_count: int

    def corrected(self, v: Floats, probe: Floats | None, power: float, perfect: PerfectFits) -> Floats:
        """(B, r, m, G): see `leverage.corrected`."""
        _, k, m, _ = self.factors.left.shape
        if m > SMALL_CLUSTER and (change := self._by_products(v, power)) is not None:
            return v + change
        rank = (1 + self.factors.doubled) * (k + self.group_count)
        if min(m, rank) > LARGEST_BLOCK:
            # No slack marks the draws as doubtful.
            perfect.slack[:] = 0
            return v
        if m <= max(SMALL_CLUSTER, rank):
            return corrected(self._written_out(), v, power, perfect, probe)
        Q, D = self._in_own_basis()
        inner = _turned(Q.mT @ _turned(v))
        probe = None if probe is None else _turned(Q.mT @ _turned(probe))
        return v + _turned(Q @ _turned(corrected(D, inner, power, perfect, probe) - inner))

    def _written_out(self) -> Floats:
        """(B, m, m, G)"""
        factors = self.factors
        F = factors.own_left[:, :, None] * factors.own_right[:, None]
        if self.group_count > 1:
            F *= self.places[:, :, None] == self.places[:, None]
        if factors.left.shape[1]:
            F += np.einsum("bkig,bkjg->bijg", factors.left, factors.right)
        return F + F.swapaxes(1, 2) if factors.doubled else F

    def _in_own_basis(self) -> tuple[Floats, Floats]:
        """An orthonormal basis Q (B, G, m, ·) of what D spans, and D in it."""
        factors, dummies = self.factors, self.places[:, None] == np.arange(self.group_count)[:, None, None]
        left = _turned(np.concatenate([factors.left, dummies * factors.own_left[:, None]], axis=1))
        right = _turned(np.concatenate([factors.right, dummies * factors.own_right[:, None]], axis=1))
        Q = np.linalg.qr(np.concatenate([left, right], axis=3) if factors.doubled else right).Q
        F = Q.mT @ left @ (right.mT @ Q)
        return Q, np.ascontiguousarray(_turned(F + F.mT if factors.doubled else F))

    def _by_products(self, v: Floats, power: float) -> Floats | None:
        """The change in v, with no D formed; `None` if leverage may be too high. Arrays are (B, G, ·, m)."""
        factors = self.factors
        left, right, v = (
            np.ascontiguousarray(x.transpose(0, 3, 1, 2)) for x in (factors.left, factors.right, v)
        )
        own_left, own_right = (np.ascontiguousarray(x.mT) for x in (factors.own_left, factors.own_right))
        draws, clusters, _ = own_left.shape
        codes = self.places.mT + self.group_count * np.arange(draws * clusters).reshape(draws, clusters, 1)
        pieces = Groups(np.ascontiguousarray(codes), clusters * self.group_count)
        dense = np.sum((left @ left.mT) * (right @ right.mT), axis=(2, 3))
        grouped = (
            (pieces.sum(own_left**2) * pieces.sum(own_right**2)).reshape(draws, clusters, -1).max(axis=2)
        )
        bound = (1 + factors.doubled) * float(np.max(np.sqrt(np.abs(dense)) + np.sqrt(grouped)))
        if not bound <= POLYNOMIAL_LIMIT:
            return None

        def times_F(x: Floats, L: Floats, R: Floats, own_L: Floats, own_R: Floats) -> Floats:
            product = x @ R.mT @ L
            for j in range(x.shape[2]):
                product[:, :, j] += own_L * pieces.spread(pieces.sum(own_R * x[:, :, j]))
            return product

        def times_D(x: Floats) -> Floats:
            product = times_F(x, left, right, own_left, own_right)
            return product + times_F(x, right, left, own_right, own_left) if factors.doubled else product

        return by_polynomial(times_D, v, power, bound, factors.doubled).transpose(0, 2, 3, 1)


def _turned(values: Floats) -> Floats:
    """Between (B, ·, m, G) and (B, G, m, ·)."""
    return values.swapaxes(1, 3)


def buckets_of(frame: Frame) -> list[Bucket]:
    assert frame.clusters is not None
    clusters, model, groups = frame.clusters, frame.model, Partition.of(frame.groups)
    # A fixed effect that lies within a cluster changes no CR2 without weights (Pustejovsky and Tipton 2018).
    ignorable = model.fixed is not None and model.se != "cr3" and (frame.weights is None or model.se != "cr2")
    pieces = clusters.crossed(groups)
    matters = ~(ignorable & (np.bincount(pieces.labels % groups.count) == 1))[pieces.labels % groups.count]
    counts = np.bincount(pieces.labels // groups.count, matters).astype(np.intp)
    places = np.cumsum(matters) - 1 - (np.cumsum(counts) - counts)[pieces.labels // groups.count]
    places, grouped = (places * matters)[pieces.codes], matters[pieces.codes]
    split = model.arm_count if model.fixed is None and not frame.clusters_within_units else 1
    return [
        Bucket(rows.T.copy(), None if real.all() else real.T.copy(), places[rows.T], grouped[rows.T], split)
        for rows, real in clusters.batches(np.arange(clusters.count), counts + 1)
    ]


def places_in(buckets: list[Bucket], rows: int) -> Codes:
    """(rows,) where each row stands when the buckets are laid end to end."""
    places, start = np.zeros(rows, dtype=np.intp), 0
    for bucket in buckets:
        real = np.arange(bucket.rows.size) if bucket.real is None else np.flatnonzero(bucket.real)
        places[bucket.rows.ravel()[real]] = start + real
        start += bucket.rows.size
    return places
