"""What every estimator offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from papkit.stats.errors import Undefined

if TYPE_CHECKING:
    from papkit.results.base import Row
    from papkit.sop.specification import Specification
    from papkit.stats.arrays import Codes, Floats
    from papkit.stats.effects import Effects
    from papkit.stats.model import Model


@dataclass(frozen=True)
class Fit:
    """The effects under one assignment, in the order of the model's `terms`."""

    effects: Effects
    control_means: Floats
    """(terms,)"""
    fields: tuple[dict[str, Any], ...] = ()
    """For each term, more fields of its row in `estimates`."""
    fitted: Floats | None = field(default=None, repr=False)
    """(n,) fitted values, where a figure needs them."""


class Estimator(ABC):
    """A method with its arrays, ready to be fitted under any assignment.

    An instance holds only what `fit` needs, since reassignments may send it to other machines.
    """

    methods: ClassVar[tuple[str, ...]]
    """The values of `Specification.method` that it serves."""
    model: Model

    @classmethod
    @abstractmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        """Gather the arrays. `outcome` has a value for each of the study's rows."""

    @abstractmethod
    def fit(self, assignment: Codes) -> Fit:
        """The one plain fit, given each unit's arm. Raises `Undefined` where there is none."""

    def explain(self, specification: Specification, fit: Fit) -> tuple[Row, ...]:
        """The primary model's rows for other tables: decisions, warnings, curves. The caller names the analysis."""
        return ()

    def batchable(self) -> tuple[Model, Floats] | None:
        """The regression and outcome whose t is this estimator's permutation statistic, if there is one."""
        return None

    def statistics(self, assignment: Codes) -> Floats:
        """(terms,) the t statistics under a reassignment; NaN where undefined."""
        try:
            return self.fit(assignment).effects.statistics
        except Undefined:
            return np.full(len(self.model.terms), np.nan)
