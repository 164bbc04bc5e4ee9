"""All that was decided about one model, before any outcome is seen."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from papkit.design.comparison import Comparison
    from papkit.design.study import Study
    from papkit.plan.resolve import Settings
    from papkit.results.notes import Decision, Departure, Notice
    from papkit.sop.recoding import CovariateColumn, Recoding
    from papkit.stats.arrays import Codes, Floats
    from papkit.stats.model import Model


@dataclass(frozen=True, eq=False)
class Rows:
    """The analysed rows, and how they become the n rows of the regression."""

    positions: Codes
    """Their places among the study's rows, rising."""
    merged: Codes | None = None
    """Under `weight_by: cluster`, the regression row that each is averaged into."""
    shares: Floats | None = None
    """Each one's part in that average."""

    def take(self, values: Floats) -> Floats:
        """(n,) or (n, k), from values for all of the study's rows."""
        chosen = values[self.positions]
        if self.merged is None or self.shares is None:
            return chosen
        return np.add.reduceat((chosen.T * self.shares).T, self._starts(), axis=0)

    def first(self, codes: Codes) -> Codes:
        """(n,) from codes that are the same throughout a unit."""
        chosen = codes[self.positions]
        return chosen if self.merged is None else chosen[self._starts()]

    def _starts(self) -> Codes:
        assert self.merged is not None
        return np.flatnonzero(np.diff(self.merged, prepend=-1))


@dataclass(frozen=True, eq=False)
class Specification:
    study: Study
    settings: Settings
    comparison: Comparison
    rows: Rows
    model: Model
    """Under `offset` it has no covariates. Under `slse`, `interacted` holds them all, none dropped."""
    method: str
    """What fits it: the estimator's name, `two-stage`, or `design-based` for a difference in means."""
    estimator: str
    estimand: str
    block_method: str
    se_type: str
    df_type: str
    recodings: tuple[Recoding, ...]
    """The covariates in the plan's order; under `offset`, the covariance model's. Empty if unadjusted."""
    columns: tuple[CovariateColumn, ...]
    """The columns of those covariates that were kept."""
    tilt: Floats
    """(n,) h, the estimand's weight of a row, times all that multiplies its weight in `model`."""
    adjusted: bool
    """False for the `unadjusted` companion, which has no covariates, covariance model or splines."""
    baseline: Floats | None = None
    """For each of the study's rows, what a difference in differences subtracts from the outcome."""
    received: Floats | None = None
    """(n,) r, for `two-stage`."""
    notes: tuple[Decision | Notice | Departure, ...] = ()
