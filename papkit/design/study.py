"""The study: the rows that were assigned, with their units, blocks and arms."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.design.arms import Arm, find_arms
from papkit.design.restricted import listed_assignments
from papkit.design.units import Units, find_units
from papkit.errors import DataError, Location
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Bools, Codes

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Study:
    plan: LoadedPlan
    dataset: Dataset
    units: Units
    arms: tuple[Arm, ...]
    """Control first, then the others in sorted order."""
    arm: Codes
    """(units,) each unit's place in `arms`."""
    listed: Codes | None
    """(assignments, units) under restricted randomization."""
    _remembered: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def rows(self) -> Codes:
        """The dataset's rows that are the study's, sorted by unit."""
        return self.units.rows

    @property
    def unit(self) -> Codes:
        """(rows,)"""
        return self.units.unit

    @property
    def block(self) -> Codes:
        """(units,)"""
        return self.units.block

    @property
    def blocked(self) -> bool:
        return bool(self.units.block_labels)

    @cached_property
    def sizes(self) -> Codes:
        """(units,) the rows in each."""
        return np.bincount(self.unit)

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute once what many analyses of this study need."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return self._remembered[key]

    def column(self, name: str, at: Location) -> Column:
        """A column or variable, on the study's rows."""
        return self.dataset.column(name, at).take(self.rows)

    def evaluate(self, expression: str, at: Location) -> Column:
        return self.dataset.evaluate(expression, at, self.rows)

    def select(self, condition: str, at: Location) -> Bools:
        return self.dataset.select(condition, at, self.rows)


def build_study(plan: LoadedPlan, dataset: Dataset) -> Study:
    rows = np.flatnonzero(dataset.in_study)
    if not len(rows):
        key = ("design", "treatment") if dataset.sampled.any() or not plan.stated.sample else ("sample",)
        raise DataError(
            plan.at(*key),
            f"No row of {dataset.file} passes `sample` and has an arm in `{plan.stated.design.treatment}`.",
            "Check both against the data. Before assignment, try the plan with `run --mock`.",
        )
    units = find_units(plan, dataset, rows)
    arms, arm = find_arms(plan, dataset, units)
    listed = listed_assignments(plan, dataset, units, arms) if plan.stated.design.assignments else None
    return Study(plan, dataset, units, arms, arm, listed)
