"""Draws the real assignment from a seed. docs/draws.md has the recipe, which can never change."""

from dataclasses import dataclass

import numpy as np

from papkit.data.dataset import Dataset
from papkit.design.arms import Arm
from papkit.design.draws import word_stream
from papkit.design.restricted import listed_assignments
from papkit.design.units import Units
from papkit.errors import PlanError
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Codes, Floats
from papkit.words import quoted


@dataclass(frozen=True, eq=False)
class Assignment:
    labels: tuple[str, ...]
    arm: Codes
    """(units,) each unit's place in `labels`."""


def draw_assignment(plan: LoadedPlan, dataset: Dataset, units: Units, seed: int) -> Assignment:
    design = plan.stated.design
    labels = planned_arms(plan)
    order_words, offset_words = word_stream("assignment", seed).random_raw(2 * len(units)).reshape(2, -1)
    if design.assignments:
        listed = listed_assignments(plan, dataset, units, [Arm(label, label) for label in labels])
        return Assignment(labels, listed[int(order_words[0]) * len(listed) >> 64])
    if design.assignment == "simple":
        place = _uniform(order_words)
    else:
        place = _spread(units.strata(), order_words, _uniform(offset_words))
    edges = np.cumsum(_shares(plan, units, labels), axis=1)[:, :-1]
    return Assignment(labels, (place[:, None] >= edges).sum(axis=1))


def planned_arms(plan: LoadedPlan) -> tuple[str, ...]:
    """The arms that the plan names, else 0 and 1: by code point, with control last."""
    design = plan.stated.design
    labels = sorted(design.shares or design.arms or ("0", "1"))
    control = design.control or "0"
    if control not in labels:
        key, fix = ("control", "List every arm") if design.control else ("arms", "State `design.control`")
        raise PlanError(
            plan.at("design", key),
            f"The arms to draw are {quoted(labels)}, and the control arm `{control}` is not among them.",
            f"{fix} in `design.arms`." if design.control else f"{fix}.",
        )
    return (*(label for label in labels if label != control), control)


def _shares(plan: LoadedPlan, units: Units, labels: tuple[str, ...]) -> Floats:
    """(units, arms), or (1, arms) where all units have the same."""
    if units.probability is not None:
        if len(labels) != 2:
            raise PlanError(
                plan.at("design", "probability"),
                f"One probability cannot draw {len(labels)} arms.",
                "State `design.shares` in its place.",
            )
        return np.column_stack([units.probability, 1 - units.probability])
    stated = plan.stated.design.shares or dict.fromkeys(labels, 1.0)
    shares = np.array([[stated[label] for label in labels]])
    return shares / shares.sum()


def _uniform(words: Codes) -> Floats:
    return (words >> np.uint64(11)) * 2.0**-53


def _spread(strata: Codes, words: Codes, offsets: Floats) -> Floats:
    """A place in [0, 1) for each unit: uniform by itself, yet evenly spaced within its stratum.

    This is systematic sampling (Madow 1949): an arm's count is its expected count rounded up or down,
    and every unit's probability is exactly the arm's share.
    """
    sizes = np.bincount(strata)
    order = np.lexsort((words, strata))
    rank = np.empty(len(strata))
    rank[order] = np.arange(len(strata)) - (np.cumsum(sizes) - sizes)[strata[order]]
    first_unit = np.unique(strata, return_index=True)[1]
    return (rank + offsets[first_unit][strata]) / sizes[strata]
