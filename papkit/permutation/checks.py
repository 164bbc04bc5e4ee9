"""The statistics of the balance test and of the test for patterns in attrition."""

import numpy as np

from papkit.permutation.kernels.frame import build_frame
from papkit.permutation.kernels.multinomial import LikelihoodRatio
from papkit.permutation.kernels.pattern import PatternWald
from papkit.permutation.kernels.tiles import arms_of, places_of
from papkit.permutation.kernels.wald import BalanceWald
from papkit.permutation.statistic import Batched, Statistic
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.balance import balance_statistic, pattern_wald
from papkit.stats.basis import factorize, standardize
from papkit.stats.model import Model
from papkit.stats.partition import Partition


def _undefined(arms: Codes) -> tuple[Floats, Bools]:
    return np.full((len(arms), 1), np.nan), np.zeros(len(arms), dtype=bool)


class Balance(Statistic):
    width = 1

    def __init__(self, units: Codes, arm_count: int, covariates: Floats, groups: Codes | None) -> None:
        self._units, self._arm_count, self._covariates, self._groups = units, arm_count, covariates, groups
        self.size = covariates.size * (arm_count - 1) ** 2

    def plain(self, assignment: Codes) -> Floats:
        arm = assignment[self._units]
        return np.array([balance_statistic(arm, self._arm_count, self._covariates, self._groups)])

    def prepare(self, draws: int) -> Batched:
        m, q = self._covariates.shape
        groups = Partition.of(np.zeros(m, dtype=np.intp) if self._groups is None else self._groups)
        factors = factorize(standardize(self._covariates)[0], groups=groups.codes)
        if not q or not factors.kept.all() or (self._arm_count == 2 and m <= factors.basis.rank):
            return _undefined
        Q, units = factors.basis.Q.T, places_of(self._units)
        kernel: Batched = (
            BalanceWald(Q, groups)
            if self._arm_count == 2
            else LikelihoodRatio(Q * np.sqrt(m), groups, self._alike(groups), self._arm_count)
        )
        return lambda arms: kernel(arms_of(arms, units))

    def _alike(self, groups: Partition) -> Partition:
        """The units with the same group and covariates."""
        for column in self._covariates.T:
            if groups.count < len(column):
                groups = groups.crossed(Partition.of(np.unique(column, return_inverse=True)[1]))
        return groups


class Pattern(Statistic):
    width = 1

    def __init__(
        self,
        unit: Codes,
        arm_count: int,
        missing: Bools | Floats,
        covariates: Floats,
        groups: Codes | None,
        clusters: Codes | None,
    ) -> None:
        self._unit, self._arm_count, self._missing = unit, arm_count, missing.astype(float)
        self._covariates, self._groups, self._clusters = covariates, groups, clusters
        self.size = covariates.size * arm_count**2

    def plain(self, assignment: Codes) -> Floats:
        data = self._missing, self._covariates, self._groups, self._clusters
        return np.array([pattern_wald(assignment[self._unit], self._arm_count, *data)])

    def prepare(self, draws: int) -> Batched:
        X = self._covariates
        groups = self._groups if self._groups is not None and np.ptp(self._groups) else None
        model = Model(
            self._unit, self._arm_count, X, X[:, :0], fixed=groups, clusters=self._clusters, se="cr0"
        )
        frame = build_frame(model, self._missing[None])
        if not X.size or len(frame.varying) < X.shape[1] or not np.ptp(self._missing):
            return _undefined
        return PatternWald(frame, float(self._missing.var()))
