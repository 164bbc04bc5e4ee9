"""Warnings that only a fitted model can raise."""

from collections.abc import Iterator

import numpy as np

from papkit.analysis.fitting import Fitted
from papkit.design.units import dense
from papkit.plan.resolve import Settings
from papkit.results.notes import Notice
from papkit.stats.arrays import Floats
from papkit.words import counted

# Cochran's (1977) rule that a mean needs n > 25 γ², as a bound on the skewness of the estimate itself.
MAX_SKEWNESS = 0.2


def result_cautions(primary: Fitted) -> Iterator[Notice]:
    values = primary.outcome[primary.specification.rows.positions]
    variances = np.diag(primary.fit.effects.covariance)
    yield from _outside_range(primary.specification.settings, values)
    if values.min() == values.max():
        message = "The outcome is the same in every analysed row, so there is nothing to estimate."
        yield Notice(topic="outcome", message=message, flagged=True)
    elif (variances == 0).any():
        message = (
            "The model fits the outcome perfectly, so its standard error is 0 and its interval means nothing. "
            "Check that no covariate, and not the treatment itself, went into the outcome."
        )
        yield Notice(topic="outcome", message=message, flagged=True)
    elif np.isnan(variances).any():
        message = "An effect has no standard error: some term of the model rests on a single unit or cluster."
        yield Notice(topic="se", message=message, flagged=True)
    else:
        yield from _coverage(primary)


def _outside_range(settings: Settings, values: Floats) -> Iterator[Notice]:
    low, high = settings.missing.outcome_range or (-np.inf, np.inf)
    if outside := int(((values < low) | (values > high)).sum()):
        message = (
            f"`{settings.outcome}` lies outside `outcome_range` [{low:g}, {high:g}] in "
            f"{counted(outside, 'analysed row')}. If those values are codes, list them in `data.missing_values`; "
            "otherwise widen the range, or Manski bounds will be too narrow."
        )
        yield Notice(topic="outcome-range", message=message, flagged=True)


def _coverage(primary: Fitted) -> Iterator[Notice]:
    """A skewed or rare outcome in arms of unequal size: where the interval covers too seldom (docs/calibration.md)."""
    specification = primary.specification
    frame, arm = specification.frame, specification.comparison.arm[specification.frame.units]
    unit = dense(frame.unit)
    means = np.bincount(unit, specification.rows.take(primary.outcome)) / np.bincount(unit)
    deviations = means - (np.bincount(arm, means) / frame.arm_sizes)[arm]
    if not deviations.any():
        return
    skewness = float(np.mean((deviations / deviations.std()) ** 3))
    # The third cumulant of a difference in means, over its variance to the power 3/2.
    treated, control = 1 / frame.arm_sizes[1:], 1 / frame.arm_sizes[0]
    if (np.abs(skewness * (treated**2 - control**2)) > MAX_SKEWNESS * (treated + control) ** 1.5).any():
        message = (
            f"The outcome is skewed or rare (skewness {skewness:.1f}), and one arm has only {frame.arm_sizes.min():,} "
            "units. In designs like this the interval misses the true effect more often than its level says. "
            "A permutation test of no effect at all stays valid."
        )
        yield Notice(topic="coverage", message=message)
