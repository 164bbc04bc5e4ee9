"""Values that depend on the treatment column, worked out once for each arm that a row could be given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.design.comparison import Comparison
from papkit.design.study import Study
from papkit.errors import PapkitError
from papkit.estimators.dependence import STUDY_WIDE, derived_from, passes, set_to, uses
from papkit.plan.columns import reached
from papkit.plan.expressions import parse
from papkit.stats.arrays import Codes

Compute = Callable[[Dataset, Codes], NDArray[Any]]


@dataclass(frozen=True, eq=False)
class ByArm:
    values: NDArray[Any]
    """(arms, rows, …); (1, rows, …) if the arm plays no part."""
    unit: Codes
    """(rows,) the unit whose arm each row takes; −1 for a row that is never reassigned."""
    obstacle: str | None = None
    """A clause that says why the values hold for the real assignment only, if they do."""

    @property
    def varies(self) -> bool:
        return len(self.values) > 1

    def under(self, assignment: Codes) -> NDArray[Any]:
        if not self.varies:
            return self.values[0]
        # A row that is never reassigned has the same values in every arm.
        return self.values[np.maximum(assignment[self.unit], 0), np.arange(len(self.unit))]

    def take(self, rows: Codes) -> Self:
        return replace(self, values=self.values[:, rows], unit=self.unit[rows])


def side_by_side(parts: Sequence[ByArm], unit: Codes) -> ByArm:
    """The columns of several (arms, rows, k) parts."""
    shape = (max((len(part.values) for part in parts), default=1), len(unit))
    columns = [np.broadcast_to(part.values, shape + part.values.shape[2:]) for part in parts]
    obstacle = next((part.obstacle for part in parts if part.obstacle), None)
    return ByArm(np.concatenate([np.empty((*shape, 0)), *columns], axis=2), unit, obstacle)


def arm_value(study: Study, arm: int) -> Column:
    """One cell of the treatment column that holds this arm."""
    column = study.column(study.plan.stated.design.treatment, study.plan.at("design", "treatment"))
    return column.take(np.flatnonzero(study.arm[study.unit] == arm)[:1])


@dataclass(frozen=True, eq=False)
class Followers:
    """Rows of a table, and the units that they follow into another arm."""

    comparison: Comparison
    table: Dataset
    rows: Codes
    unit: Codes
    """(rows,) as in `ByArm`."""

    def take(self, places: Codes) -> Self:
        return replace(self, rows=self.rows[places], unit=self.unit[places])

    def by_arm(self, expression: str, compute: Compute) -> ByArm:
        """What `compute` makes of the expression on the rows, with each row's unit in each arm."""
        plan = self.comparison.study.plan.stated
        actual = compute(self.table, self.rows)
        fixed = ByArm(actual[None], self.unit)
        moving = np.flatnonzero(self.unit >= 0)
        if not len(moving):
            return fixed
        if source := self._treatment_source(expression):
            return replace(
                fixed, obstacle=f"`{expression}` uses `{source}`, which the treatment is derived from"
            )
        if not uses(expression, derived_from(plan, plan.design.treatment)):
            return fixed
        if passes(plan, expression, plan.design.treatment, STUDY_WIDE):
            return replace(
                fixed, obstacle=f"`{expression}` standardizes or trims a term that uses the treatment"
            )
        values = np.stack([actual] * self.comparison.arm_count)
        for side in range(self.comparison.arm_count):
            try:
                first, *others = self._on_side(expression, compute, self.rows[moving], side)
            except PapkitError:
                return replace(fixed, obstacle=f"`{expression}` is not defined for every row in every arm")
            if not all(np.array_equal(first, other) for other in others):
                return replace(fixed, obstacle=f"`{expression}` tells apart arms that `compare` pools")
            moved = self.comparison.arm[self.unit[moving]] != side
            values[side, moving[moved]] = first[moved]
        return ByArm(values, self.unit)

    def _on_side(self, expression: str, compute: Compute, rows: Codes, side: int) -> list[NDArray[Any]]:
        study = self.comparison.study
        name = study.plan.stated.design.treatment
        return [
            compute(set_to(study.plan, self.table, name, arm_value(study, int(arm)), rows, expression), rows)
            for arm in np.flatnonzero(self.comparison.sides == side)
        ]

    def _treatment_source(self, expression: str) -> str | None:
        """A column that records the real assignment, and that the expression reads past the treatment."""
        plan = self.comparison.study.plan.stated
        treatment = plan.design.treatment
        if plan.design.type != "randomized":
            return None
        sources = set(reached(plan, [treatment])) - {treatment}
        pending, seen = list(parse(expression).columns), {treatment}
        while pending:
            name = pending.pop()
            if name in sources:
                return name
            if name not in seen and name in plan.variables:
                pending += parse(plan.variables[name]).columns
            seen.add(name)
        return None
