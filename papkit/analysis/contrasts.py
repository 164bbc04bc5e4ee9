"""Differences between effects, and joint tests of several."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import combinations

import numpy as np

from papkit.analysis.checks import no_test
from papkit.analysis.fitting import Fitted
from papkit.design.arms import index_of
from papkit.errors import PlanError
from papkit.results.base import Row
from papkit.results.description import ContrastWeight
from papkit.results.findings import Contrast, Test
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats
from papkit.stats.effects import Effects
from papkit.words import quoted


def between_arms(primary: Fitted) -> Iterator[Row]:
    specification, effects = primary.specification, primary.fit.effects
    # Splines set each arm against control on rows of its own, so their effects have no joint covariance.
    if specification.estimator == "slse":
        return
    labels = specification.comparison.labels[1:]
    each = np.eye(len(labels))
    for earlier, later in combinations(range(len(labels)), 2):
        yield contrast(
            specification, effects, each[later] - each[earlier], arm=labels[later], versus=labels[earlier]
        )
    if len(labels) > 1:
        yield from joint_test(specification, effects, each, "arms-zero")
        yield from joint_test(specification, effects, each[1:] - each[0], "arms-equal")
    settings = specification.settings
    stated = {name: _weights(specification, name, weights) for name, weights in settings.contrasts.items()}
    for name, weights in stated.items():
        yield contrast(specification, effects, weights, arm=name)
        for arm, weight in zip(specification.comparison.labels, (-weights.sum(), *weights), strict=True):
            yield ContrastWeight(
                analysis=settings.name, contrast=name, arm=arm, weight=round(weight, 12) + 0.0
            )
    for name, members in settings.joint.items():
        yield from joint_test(specification, effects, np.array([stated[member] for member in members]), name)


def contrast(specification: Specification, effects: Effects, weights: Floats, **names: str) -> Contrast:
    settings = specification.settings
    inference = settings.inference
    found = effects.combine(weights[None, :]).infer(
        0, specification.df_type, inference.level, inference.alternative
    )
    return Contrast(analysis=settings.name, **names, **asdict(found))


def joint_test(specification: Specification, effects: Effects, contrasts: Floats, name: str) -> Iterator[Row]:
    found = effects.combine(contrasts).joint(specification.settings.inference.wald)
    yield Test(
        test=name,
        contrasts=specification.settings.joint.get(name, ()),
        method=found.method,
        statistic=found.statistic,
        df_num=found.df_num,
        df_den=found.df_den,
        p_value=found.p_value,
    )
    if found.reason:
        yield no_test(name, found.reason)


def _weights(specification: Specification, name: str, stated: Mapping[str, float]) -> Floats:
    """On the treated arms' effects. The weights sum to 0, so control's drops out."""
    comparison, settings = specification.comparison, specification.settings
    weights = np.zeros(comparison.arm_count)
    for label, weight in stated.items():
        if settings.compare:
            arm = comparison.labels.index(label) if label in comparison.labels else None
        else:
            arm = index_of(specification.study.arms, label)
        if arm is None:
            raise PlanError(
                specification.study.plan.at_key(settings, "contrasts", name, label),
                f"The contrast `{name}` weighs `{label}`, which is no arm of this analysis.",
                f"Its arms are {quoted(comparison.labels, most=10)}.",
            )
        weights[arm] += weight
    return weights[1:]
