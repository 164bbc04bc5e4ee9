"""The assignment that `design.assign_seed` gives, and the check that the data hold it."""

from collections.abc import Iterator

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.design.arms import index_of
from papkit.design.assignment import draw_assignment
from papkit.design.study import Study
from papkit.design.units import find_units
from papkit.errors import DataError, PlanError
from papkit.plan.loaded import LoadedPlan
from papkit.results.base import Row
from papkit.results.findings import Test
from papkit.results.notes import Notice
from papkit.stats.arrays import Bools, Codes


def assign_rows(plan: LoadedPlan, roster: Dataset) -> list[str | None]:
    """An arm for each row of the roster; `None` outside `sample`."""
    design = plan.stated.design
    if design.assign_seed is None:
        fix = "Add `assign_seed:` to `design`, with a whole number chosen at random."
        raise PlanError(plan.at("design"), "The plan has no seed to draw the assignment from.", fix)
    if not design.unit:
        fix = "Add `unit:` to `design`, with the column of ids."
        raise PlanError(
            plan.at("design"), "An assignment is drawn for named units, and the plan names none.", fix
        )
    codes, labels = _drawn(plan, roster, roster.sampled, design.assign_seed)
    return [labels[code] if code >= 0 else None for code in codes.tolist()]


def with_drawn_treatment(plan: LoadedPlan, dataset: Dataset, rows: Bools, seed: int) -> Dataset:
    name = plan.stated.design.treatment
    return dataset.replacing({name: Column.of_labels(name, *_drawn(plan, dataset, rows, seed))})


def check_assignment(study: Study) -> Iterator[Row]:
    seed = study.plan.stated.design.assign_seed
    if seed is None:
        return
    drawn = draw_assignment(study.plan, study.dataset, study.units, seed)
    places = [index_of(study.arms, label) for label in drawn.labels]
    differing = int(
        (np.array([-1 if place is None else place for place in places])[drawn.arm] != study.arm).sum()
    )
    yield Test(test="assignment", method="count", statistic=differing, flagged=differing > 0)
    if differing:
        message = (
            f"{differing:,} of {len(study.arm):,} units are not in the arm that `design.assign_seed` gives them. "
            "For this check the data must hold the whole roster, those lost to follow-up included."
        )
        yield Notice(topic="assignment", message=message, flagged=True)


def _drawn(plan: LoadedPlan, dataset: Dataset, rows: Bools, seed: int) -> tuple[Codes, tuple[str, ...]]:
    if not rows.any():
        raise DataError(plan.at("sample"), f"No row of {dataset.file} is left to assign.", "Check `sample`.")
    units = find_units(plan, dataset, np.flatnonzero(rows))
    assignment = draw_assignment(plan, dataset, units, seed)
    codes = np.full(dataset.rows, -1)
    codes[units.rows] = assignment.arm[units.unit]
    return codes, assignment.labels
