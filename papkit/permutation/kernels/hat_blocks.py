"""The clusters' diagonal blocks D of the hat matrix, or of what takes its place in a weighted CR2."""

from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.frame import Frame
from papkit.permutation.kernels.leverage import PerfectFits, corrected
from papkit.permutation.kernels.regressions import Regressions
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.partition import Partition


@dataclass(frozen=True, eq=False)
class Factors:
    """F_ij = left_i'right_j, plus own_left_i · own_right_j if i and j share a group. D is F, or F + F'."""

    left: Floats
    """(B, k, n)"""
    right: Floats
    own_left: Floats
    """(B, n)"""
    own_right: Floats
    doubled: bool

    @property
    def diagonal(self) -> Floats:
        F = self.own_left * self.own_right
        if self.left.shape[1]:
            F += np.einsum("bkn,bkn->bn", self.left, self.right)
        return 2 * F if self.doubled else F


def hat_factors(fit: Regressions, one: Floats) -> Factors:
    """√W N √W, where N = X M X' with the groups' dummies in X."""
    root = None if fit.weights is None else np.sqrt(fit.weights)
    X, own = (fit.X, one) if root is None else (fit.X * root[:, None], one * root)
    own = np.broadcast_to(own, fit.arm.shape)
    return Factors(fit.inverses.M @ X, X, own * fit.groups.spread(fit.reciprocals), own, doubled=False)


def residual_factors(fit: Regressions, one: Floats) -> Factors:
    """I − (I − H)(I − H)' = NW + WN − NW²N, for H = NW."""
    assert fit.weights is not None
    groups, WX, mass = fit.groups, fit.weighted(fit.X), fit.weights * one
    left = fit.inverses.M @ fit.X
    right = WX - (WX @ WX.mT / 2) @ left
    for j in range(WX.shape[1]):
        right[:, j] -= one * groups.spread(groups.sum(WX[:, j] * mass) * fit.reciprocals)
    own_right = mass - one * groups.spread(groups.sum(mass**2) * fit.reciprocals / 2)
    return Factors(left, right, one * groups.spread(fit.reciprocals), own_right, doubled=True)


@dataclass(frozen=True, eq=False)
class Bucket:
    """G clusters of about one size, side by side and padded to m rows."""

    rows: Codes
    """(m, G)"""
    real: Bools | None
    """(m, G) False for padding; `None` if there is none."""
    places: Codes
    """(m, G) a row's group, numbered within its cluster."""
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
        return self.rows.size * (columns + min(len(self.rows), self.group_count))

    def corrected(
        self,
        factors: Factors,
        arm: Codes,
        v: Floats,
        probe: Floats | None,
        power: float,
        perfect: PerfectFits,
    ) -> Floats:
        """(B, r, m, G) from v (B, r, n): see `leverage.corrected`."""
        v, probe = self.take(v), None if probe is None else self.take(probe)
        left, right = self.take(factors.left), self.take(factors.right)
        own_left, own_right = self.take(factors.own_left), self.take(factors.own_right)
        places = self.places[None]
        if self.split_by_arm > 1:
            places = places * self.split_by_arm + arm.take(self.rows, axis=1)

        if len(self.rows) <= (1 + factors.doubled) * (left.shape[1] + self.group_count):
            F = own_left[:, :, None] * own_right[:, None]
            if self.group_count > 1:
                F *= places[:, :, None] == places[:, None]
            if left.shape[1]:
                F += np.einsum("bkig,bkjg->bijg", left, right)
            return corrected(F + F.swapaxes(1, 2) if factors.doubled else F, v, power, perfect, probe)

        # D has low rank: work in an orthonormal basis Q (B, G, m, ·) of what it spans.
        dummies = places[:, None] == np.arange(self.group_count)[:, None, None]
        left = _by_cluster(np.concatenate([left, dummies * own_left[:, None]], axis=1))
        right = _by_cluster(np.concatenate([right, dummies * own_right[:, None]], axis=1))
        Q = np.linalg.qr(np.concatenate([left, right], axis=3) if factors.doubled else right).Q
        F = Q.mT @ left @ (right.mT @ Q)
        D = np.ascontiguousarray(_by_cluster(F + F.mT if factors.doubled else F))
        inner = _by_cluster(Q.mT @ _by_cluster(v))
        probe = None if probe is None else _by_cluster(Q.mT @ _by_cluster(probe))
        change = corrected(D, inner, power, perfect, probe) - inner
        return v + _by_cluster(Q @ _by_cluster(change))


def _by_cluster(values: Floats) -> Floats:
    """Between (B, ·, m, G) and (B, G, m, ·)."""
    return values.swapaxes(1, 3)


def buckets_of(frame: Frame) -> list[Bucket]:
    assert frame.clusters is not None
    clusters, groups = frame.clusters, Partition.of(frame.groups)
    pieces = clusters.crossed(groups)
    counts = np.bincount(pieces.labels // groups.count)
    places = pieces.codes - (np.cumsum(counts) - counts)[clusters.codes]
    split = frame.model.arm_count if frame.model.fixed is None and not within_units(frame) else 1
    return [
        Bucket(rows.T.copy(), None if real.all() else real.T.copy(), places[rows.T], split)
        for rows, real in clusters.batches(np.arange(clusters.count), counts)
    ]


def places_in(buckets: list[Bucket], rows: int) -> Codes:
    """(rows,) where each row stands when the buckets are laid end to end."""
    places, start = np.zeros(rows, dtype=np.intp), 0
    for bucket in buckets:
        real = np.arange(bucket.rows.size) if bucket.real is None else np.flatnonzero(bucket.real)
        places[bucket.rows.ravel()[real]] = start + real
        start += bucket.rows.size
    return places


def within_groups(frame: Frame) -> bool:
    """Whether all the rows of a cluster are in one group."""
    clusters = frame.clusters
    return clusters is None or clusters.crossed(Partition.of(frame.groups)).count == clusters.count


def within_units(frame: Frame) -> bool:
    """Whether all the rows of a cluster always have one arm."""
    clusters = frame.clusters
    return clusters is None or clusters.crossed(Partition.of(frame.unit)).count == clusters.count
