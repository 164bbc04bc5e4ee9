"""A difference in means whose standard error treats only the assignment as random."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from papkit.estimators.base import Estimator, Fit
from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.results.base import Row
from papkit.results.notes import Decision
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats
from papkit.stats.control_means import control_means
from papkit.stats.design_based import merged_clusters, merged_scores, neyman_scores, small_blocks
from papkit.stats.effects import Effects
from papkit.stats.model import Model
from papkit.stats.partition import Partition
from papkit.stats.two_stages import SecondStage, fit_second_stage
from papkit.words import counted


@dataclass(frozen=True, eq=False)
class Randomization:
    """What the variance needs of the design. An offset can use it too."""

    unit: Codes
    """(n,)"""
    block: Codes
    """For each of the study's units."""
    tilt: Floats | None
    """(n,) h; `None` under fixed effects."""

    @classmethod
    def of(cls, specification: Specification) -> Self:
        tilt = None if specification.block_method in FIXED_EFFECTS else specification.tilt
        return cls(specification.model.unit, specification.study.block, tilt)

    def totals(self, units: Codes, scores: Floats) -> Floats:
        """(study's units, terms) from the scores of rows in these units."""
        return Partition(units, np.arange(len(self.block))).sum(scores)

    def effects(
        self, model: Model, assignment: Codes, stage: SecondStage, first_stage: Floats | float = 0
    ) -> Effects:
        """`first_stage` holds each unit's Σ d'f_j."""
        if self.tilt is None:
            totals = self.totals(self.unit, stage.design.loadings * stage.residuals[:, None]) - first_stage
            clusters = Partition.of(merged_clusters(assignment, self.block)[self.unit])
            return stage.effects(*merged_scores(totals, assignment, self.block), "cr1", clusters)
        a = np.where(assignment[self.unit] == 1, 1, -1) * model.row_weights(assignment) / self.tilt.sum()
        totals = self.totals(self.unit, (a * stage.residuals)[:, None]) - first_stage
        return stage.effects(*neyman_scores(totals, assignment, self.block), "cr0", Partition.of(self.unit))

    def notes(self, assignment: Codes) -> Iterator[Decision]:
        analysed = np.unique(self.block[self.unit])
        if small := int(small_blocks(assignment, self.block)[analysed].sum()):
            reason = (
                f"A side has fewer than 2 units in {small:,} of {counted(len(analysed), 'block')}; each "
                "such block counts as one cluster, which errs towards a larger standard error."
            )
            yield Decision(topic="small-blocks", choice="merge", source="papkit", reason=reason)


@dataclass(frozen=True, eq=False)
class DesignBased(Estimator):
    methods: ClassVar[tuple[str, ...]] = ("design-based",)

    model: Model
    y: Floats
    randomization: Randomization

    @classmethod
    def prepare(cls, specification: Specification, outcome: Floats) -> Self:
        return cls(specification.model, specification.rows.take(outcome), Randomization.of(specification))

    def fit(self, assignment: Codes) -> Fit:
        stage = fit_second_stage(self.model, assignment, self.y)
        effects = self.randomization.effects(self.model, assignment, stage)
        return Fit(effects, control_means(self.model, assignment, self.y))

    def explain(self, specification: Specification, fit: Fit) -> tuple[Row, ...]:
        return tuple(self.randomization.notes(specification.comparison.arm))
