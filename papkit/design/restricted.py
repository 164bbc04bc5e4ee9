"""The list of admissible assignments, under restricted randomization."""

from collections.abc import Sequence

import numpy as np

from papkit.data.column import Column, combine
from papkit.data.dataset import Dataset
from papkit.design.arms import Arm, index_of
from papkit.design.units import Units
from papkit.errors import DataError, Location
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Codes
from papkit.words import counted, quoted


def listed_assignments(plan: LoadedPlan, dataset: Dataset, units: Units, arms: Sequence[Arm]) -> Codes:
    """(assignments, units) each unit's arm in each admissible assignment."""
    at = plan.at("design", "assignments")
    keys, columns = dataset.assignments(at)
    if len(columns) < 2:
        raise DataError(
            at,
            f"The list holds {counted(len(columns), 'assignment')}.",
            "After the `unit` column(s), give it a column for each admissible assignment.",
        )
    rows = _rows_of(units, keys, at)
    return np.stack([_arms_in(column.take(rows), arms, at) for column in columns])


def _rows_of(units: Units, keys: Sequence[Column], at: Location) -> Codes:
    assert units.ids is not None
    listed = combine([key.identifiers(at) for key in keys])
    if (listed.codes < 0).any():
        raise DataError(at, "A row in the list of assignments has no unit.", "Fill in its id.")
    repeated = np.flatnonzero(np.bincount(listed.codes) > 1)
    if len(repeated):
        names = quoted((listed.labels[code] for code in repeated.tolist()), most=3)
        raise DataError(at, f"The list of assignments repeats {names}.", "Give each unit one row.")
    row_of = {listed.labels[code]: row for row, code in enumerate(listed.codes)}
    absent = [name for name in units.ids if name not in row_of]
    if absent:
        raise DataError(
            at,
            f"The list of assignments lacks {counted(len(absent), 'unit')} of the study: {quoted(absent, most=3)}.",
            "Add them, or leave units that were never assigned out with `sample`.",
        )
    return np.array([row_of[name] for name in units.ids])


def _arms_in(column: Column, arms: Sequence[Arm], at: Location) -> Codes:
    found = column.categories(at)
    places = [index_of(arms, label) for label in found.labels]
    if None in places or (found.codes < 0).any():
        stray = f"`{found.labels[places.index(None)]}`" if None in places else "a blank"
        raise DataError(
            at,
            f"Assignment `{column.name}` holds {stray}, which is no arm of the study.",
            f"Each cell must be {quoted((arm.label for arm in arms), 'or')}.",
        )
    return np.array(places, dtype=np.int8)[found.codes]
