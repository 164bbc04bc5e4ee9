"""The statistics of the balance test and of the test for patterns in attrition."""

import numpy as np

from papkit.permutation.statistic import Statistic
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.balance import balance_likelihood_ratio, balance_wald, pattern_wald


class Balance(Statistic):
    width = 1

    def __init__(self, units: Codes, arm_count: int, covariates: Floats, groups: Codes | None) -> None:
        self._units, self._arm_count, self._covariates, self._groups = units, arm_count, covariates, groups
        self.size = covariates.size * (arm_count - 1) ** 2

    def plain(self, assignment: Codes) -> Floats:
        arm = assignment[self._units]
        if self._arm_count == 2:
            return np.array([balance_wald(arm, self._covariates, self._groups)])
        return np.array([balance_likelihood_ratio(arm, self._arm_count, self._covariates, self._groups)])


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
