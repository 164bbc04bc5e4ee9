"""Any model's weighted least squares on a batch, with a design for each draw and the groups absorbed."""

from dataclasses import dataclass

import numpy as np

from papkit.permutation.kernels.algebra import Inverses, invert
from papkit.permutation.kernels.frame import Frame
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import RANK_TOLERANCE


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups that have an intercept of their own, numbered through all the draws of a batch."""

    codes: Codes
    """(B, n)"""
    count: int
    """In one draw."""

    def sum(self, values: Floats) -> Floats:
        """(B, count) from (B, n)."""
        draws = len(self.codes)
        sums = np.bincount(self.codes.ravel(), values.ravel(), draws * self.count)
        return np.asarray(sums, dtype=float).reshape(draws, -1)

    def spread(self, values: Floats) -> Floats:
        """(B, n) from (B, count)."""
        return values.take(self.codes, mode="wrap")


@dataclass(frozen=True, eq=False)
class Regressions:
    """X holds each arm's copy of the varying columns, then the additive ones, then under `fixed` each T."""

    arm: Codes
    """(B, n)"""
    weights: Floats | None
    """(B, n)"""
    groups: Groups
    totals: Floats
    """(B, groups) their weights."""
    reciprocals: Floats
    """(B, groups) 1 / `totals`, or 0 for an empty group."""
    means: Floats
    """(B, a + b, groups) of the varying and additive columns; under `fixed`, of X's."""
    X: Floats
    """(B, k, n) centred within groups."""
    gram: Floats
    inverses: Inverses
    coefficients: Floats
    """(B, p, k)"""
    residuals: Floats
    """(B, p, n)"""

    @property
    def rank(self) -> Codes:
        return self.inverses.rank + np.count_nonzero(self.totals, axis=1)

    def weighted(self, values: Floats) -> Floats:
        """W times (B, ·, n)."""
        return values if self.weights is None else values * self.weights[:, None]


class Regressor:
    def __init__(self, frame: Frame) -> None:
        self._frame, self._arm_count = frame, frame.model.arm_count
        self._fixed = frame.model.fixed is not None
        self._count = frame.group_count * (1 if self._fixed else self._arm_count)
        self._codes = frame.groups * (1 if self._fixed else self._arm_count)
        self._one = None if (frame.one == 1).all() else frame.one
        self.columns = self._arm_count * len(frame.varying) + len(frame.additive)
        self.columns += self._arm_count - 1 if self._fixed else 0

    def __call__(self, arms: Codes, outcomes: Floats | None = None) -> Regressions:
        """`outcomes` (p, B, n), if given, stand in for the frame's."""
        frame = self._frame
        arm = arms.take(frame.unit, axis=1)
        dummies = arm == np.arange(self._arm_count, dtype=np.int8)[:, None, None]
        codes = self._codes + self._count * np.arange(len(arms))[:, None]
        groups = Groups(codes if self._fixed else codes + arm, self._count)
        weights = self._weights(arm)
        mass = weights if self._one is None else self._one * (1 if weights is None else weights)
        own = frame.one if mass is None else mass * frame.one
        totals = groups.sum(np.broadcast_to(own, arm.shape))
        reciprocals = (totals > 0) / np.where(totals > 0, totals, 1)

        def centre(column: Floats, out: Floats) -> Floats:
            np.multiply(column, 1 if mass is None else mass, out=out)
            means = groups.sum(out) * reciprocals
            own = groups.spread(means)
            np.subtract(column, own if self._one is None else own * self._one, out=out)
            return means

        X = np.empty((self.columns, *arm.shape))
        means = np.empty((len(arms), self.columns if self._fixed else self._shared, self._count))
        if self._fixed:
            for j, column in enumerate(self._raw_columns(dummies)):
                means[:, j] = centre(column, X[j])
        else:
            a = len(frame.varying)
            for j, column in enumerate([*frame.varying, *frame.additive]):
                means[:, j] = centre(column, X[j if j < a else j + (self._arm_count - 1) * a])
            for which in reversed(range(self._arm_count if a else 0)):
                np.multiply(X[:a], dummies[which].astype(float), out=X[which * a : (which + 1) * a])
        Y = np.empty((len(frame.outcomes if outcomes is None else outcomes), *arm.shape))
        for column, out in zip(frame.outcomes if outcomes is None else outcomes, Y, strict=True):
            centre(column, out)

        X, Y = X.transpose(1, 0, 2), Y.transpose(1, 0, 2)
        WX = X if weights is None else X * weights[:, None]
        gram = WX @ X.mT
        inverses = invert(gram, RANK_TOLERANCE**2 * frame.model.rows)
        coefficients = Y @ WX.mT @ inverses.M
        if self.columns:
            Y -= coefficients @ X
        return Regressions(
            arm, weights, groups, totals, reciprocals, means, X, gram, inverses, coefficients, Y
        )

    @property
    def _shared(self) -> int:
        return len(self._frame.varying) + len(self._frame.additive)

    def _weights(self, arm: Codes) -> Floats | None:
        weights = self._frame.weights
        if weights is None:
            return None
        if len(weights) == 1:
            return np.broadcast_to(weights, arm.shape)
        return weights.take(arm * np.intp(arm.shape[1]) + np.arange(arm.shape[1]), mode="wrap")

    def _raw_columns(self, dummies: Bools) -> list[Floats]:
        frame = self._frame
        varying = [column * dummy for dummy in dummies for column in frame.varying]
        return [*varying, *frame.additive, *(frame.one * dummies[1:])]
