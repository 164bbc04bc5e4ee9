"""Who is analysed (SOP, section 1)."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from papkit.design.comparison import NEITHER, Comparison
from papkit.design.study import Study
from papkit.design.units import require_filled
from papkit.errors import DataError
from papkit.plan.resolve import Settings
from papkit.stats.arrays import Bools, Floats

ATTRITION = ("excluded", "missing-outcome")
STEPS = (
    "outside-where",
    "neither-side",
    "no-comparison",
    "zero-weight",
    "noncomplier",
    "missing-covariate",
    *ATTRITION,
)


@dataclass(frozen=True, eq=False)
class Sample:
    """The reasons for which each of the study's rows leaves an analysis. A row may have several."""

    size: int
    reasons: dict[str, Bools] = field(default_factory=dict)

    def without(self, step: str, rows: Bools) -> Self:
        assert step in STEPS
        return type(self)(self.size, {**self.reasons, step: rows | self.reasons.get(step, False)})

    def ignoring(self, *steps: str) -> Self:
        return type(self)(self.size, {step: rows for step, rows in self.reasons.items() if step not in steps})

    @property
    def kept(self) -> Bools:
        return ~np.any([np.zeros(self.size, dtype=bool), *self.reasons.values()], axis=0)

    def leaving(self) -> dict[str, Bools]:
        """Each row that leaves, under its first reason."""
        gone, first = np.zeros(self.size, dtype=bool), {}
        for step in STEPS:
            if step in self.reasons:
                first[step] = self.reasons[step] & ~gone
                gone = gone | first[step]
        return first


def select_sample(comparison: Comparison, settings: Settings, observed: Bools) -> Sample:
    """`observed` marks the study's rows that have the outcome: all that a rule may know of it."""
    study, at = comparison.study, comparison.study.plan.at_key
    sample = Sample(len(study.rows)).without("missing-outcome", ~observed)
    sample = sample.without("neither-side", comparison.arm[study.unit] == NEITHER)
    if settings.where:
        sample = sample.without("outside-where", ~study.select(settings.where, at(settings, "where")))
    if settings.exclude:
        sample = sample.without("excluded", study.select(settings.exclude, at(settings, "exclude")))
    if settings.block_method not in ("none", "fixed-effects"):
        sample = sample.without("no-comparison", ~comparison.comparable[study.unit])
    if settings.weights:
        weights = survey_weights(study, settings)
        # Weights are often made for respondents alone. The others are then lost, not weightless.
        lost = ~observed | sample.reasons.get("excluded", False)
        for_respondents = not (weights[lost] > 0).any()
        sample = sample.without("zero-weight", (weights == 0) & ~(lost & for_respondents))
    return sample


def survey_weights(study: Study, settings: Settings) -> Floats:
    """For each of the study's rows; NaN where missing."""
    assert settings.weights is not None
    at = study.plan.at_key(settings, "weights")
    weights = study.column(settings.weights, at).numbers(at)
    negative = np.flatnonzero(weights < 0)
    if len(negative):
        raise DataError(
            study.dataset.locate(int(study.rows[negative[0]])),
            f"The weight `{settings.weights}` is {weights[negative[0]]:g} here, and weights cannot be negative.",
            "If that is a code for a missing value, list it in `data.missing_values`.",
        )
    return weights


def require_weights(study: Study, settings: Settings, kept: Bools) -> Floats:
    weights = survey_weights(study, settings)
    fix = "Give it one (0 leaves it out), or select the rows that have one with `where`."
    require_filled(study.dataset, settings.weights or "", study.rows, kept & np.isnan(weights), "weight", fix)
    return weights
