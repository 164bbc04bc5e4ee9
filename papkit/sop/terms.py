"""The regression that a block method and a way of adjusting stand for (SOP, sections 2 and 3)."""

from dataclasses import dataclass, replace

import numpy as np

from papkit.design.study import Study
from papkit.design.units import dense
from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.plan.estimators import ESTIMATORS
from papkit.sop.frame import Frame
from papkit.sop.recoding import filled_numbers
from papkit.stats.arrays import Floats
from papkit.stats.model import Model

DESIGN_WEIGHTS = ("weights", "weighted-fixed-effects")


@dataclass(frozen=True, eq=False)
class Terms:
    """All of a regression but its covariates."""

    block_method: str
    additive_blocks: bool
    """Block terms lose their products with treatment, as under 2SLS and the nonlinear models."""
    moderator: Floats | None = None
    """For each of the study's rows."""

    def model(self, frame: Frame) -> Model:
        study, method, estimator = frame.study, self.block_method, frame.settings.estimator
        groups = None
        if method == "strata":
            groups = dense(frame.comparison.classes[frame.unit])
        elif method in ("interacted", *FIXED_EFFECTS):
            groups = dense(study.block[frame.unit])
        if groups is not None and not groups.any():
            groups = None
        coarsened = none = np.empty((len(frame.unit), 0))
        if name := self.coarsened_from(study):
            values = filled_numbers(study, name, study.plan.at("design", "coarsened_from"))
            coarsened = frame.rows.take(values)[:, None]
        additive = self.additive_blocks or method in FIXED_EFFECTS
        return Model(
            unit=frame.unit,
            arm_count=frame.comparison.arm_count,
            interacted=none if additive else coarsened,
            additive=coarsened if additive else none,
            cells=None if additive else groups,
            fixed=groups if additive else None,
            moderator=None if self.moderator is None else frame.rows.take(self.moderator),
            weights=self._weights(frame),
            clusters=frame.clusters,
            nonlinear=estimator != "sop" and ESTIMATORS[estimator].outcome != "any",
        )

    def coarsened_from(self, study: Study) -> str | None:
        """The column that stands for the blocks, if these terms have one."""
        return (
            study.plan.stated.design.coarsened_from if self.block_method in ("coarsened", "strata") else None
        )

    def tilt(self, frame: Frame) -> Floats:
        """(n,) h of Li, Morgan and Zaslavsky (2018), which says whose effect is averaged, times survey weights."""
        p = frame.comparison.probability[frame.unit, 1]
        tilts = {"att": p, "atc": 1 - p, "ato": p * (1 - p)}
        h = tilts.get(frame.settings.estimand) if self.block_method in DESIGN_WEIGHTS else None
        return (np.ones(len(p)) if h is None else h) * (1 if frame.weights is None else frame.weights)

    def _weights(self, frame: Frame) -> Floats | None:
        if self.block_method in DESIGN_WEIGHTS:
            return self.tilt(frame)[:, None] / frame.comparison.probability[frame.unit]
        return None if frame.weights is None else frame.weights[:, None]


def with_covariates(model: Model, columns: Floats, interacted: bool) -> Model:
    if interacted:
        return replace(model, interacted=np.column_stack([model.interacted, columns]))
    return replace(model, additive=np.column_stack([model.additive, columns]))
