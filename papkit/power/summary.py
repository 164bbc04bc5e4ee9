"""An analysis's simulations as rows of results: its power curve, and its calibration at an effect of 0."""

from collections.abc import Iterator

import numpy as np

from papkit.power.curve import detectable_effect, mean_and_error
from papkit.power.trials import Trials
from papkit.results.base import Row
from papkit.results.notes import Notice
from papkit.results.power import EffectScale, PowerPoint, PowerSummary
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats


def summarize(
    specification: Specification,
    scale: EffectScale,
    trials: Trials,
    population: Codes,
    effects: Floats,
    grid: int,
) -> Iterator[Row]:
    """The first `grid` effects rise from 0. Any after them were asked for, and are reported in their place."""
    inference = specification.settings.inference
    rejects = trials.rejects(inference.level, inference.alternative)
    covers = 1 - trials.rejects(inference.level, "two-sided")
    for arm, label in enumerate(specification.comparison.labels[1:]):
        # An undefined simulation finds no effect.
        power, errors = np.transpose(
            [mean_and_error(np.nan_to_num(at), population) for at in rejects[:, arm].T]
        )
        for i in range(grid, len(effects)) or range(grid):
            yield PowerPoint(analysis="", arm=label, effect=effects[i], power=power[i], power_error=errors[i])
        undefined = np.isnan(trials.errors[:, arm, 0])
        estimates = np.where(undefined, np.nan, trials.estimates[:, arm, 0])
        figures = {
            "detectable_effect": detectable_effect(effects[:grid], power[:grid], errors[:grid]),
            "bias": mean_and_error(estimates, population),
            "coverage": mean_and_error(covers[:, arm, 0], population),
            "false_rejections": mean_and_error(rejects[:, arm, 0], population),
        }
        yield _summary(specification, scale, label, estimates, figures)
        if count := int(undefined.sum()):
            message = f"{count:,} simulations give arm `{label}` no standard error: they reject nothing."
            yield Notice(topic="power", message=message)


def _summary(
    specification: Specification,
    scale: EffectScale,
    arm: str,
    estimates: Floats,
    figures: dict[str, tuple[float, float]],
) -> PowerSummary:
    settings, known = specification.settings, estimates[~np.isnan(estimates)]
    return PowerSummary(
        analysis=settings.name,
        outcome=settings.outcome,
        arm=arm,
        estimand=specification.estimand,
        estimator=specification.estimator,
        block_method=specification.block_method,
        se_type=specification.se_type,
        effect_scale=scale,
        level=settings.inference.level,
        alternative=settings.inference.alternative,
        n=len(specification.rows.positions),
        n_units=len(specification.frame.units),
        simulations=len(known),
        undefined_simulations=len(estimates) - len(known),
        std_error=known.std(ddof=1) if len(known) > 1 else None,
        **{name: value for name, (value, _) in figures.items()},
        **{f"{name}_error": error for name, (_, error) in figures.items()},
    )
