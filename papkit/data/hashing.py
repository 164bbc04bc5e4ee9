"""The hashes that a lock keeps."""

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.data.digests import digest
from papkit.data.shelf import read_assignments, table_hash
from papkit.plan.columns import columns_behind, names_in, outcome_columns, pretreatment_columns
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Bools


def baseline_hashes(loaded: LoadedPlan, dataset: Dataset) -> tuple[str, dict[str, str]]:
    """Of the list of units, and of each pre-treatment column that the data have, paired with the unit.

    Without `design.unit`, a row's place stands for its id.
    """
    plan, at = loaded.stated, loaded.at("design", "unit")
    rows = _hashed_rows(loaded, dataset)
    ids = {
        f"unit {place}": dataset.column(name, at).take(rows) for place, name in enumerate(plan.design.unit)
    }
    columns = {
        name: digest({**ids, "value": dataset.column(name, at).take(rows)}, ids=ids, any_order=bool(ids))
        for name in pretreatment_columns(loaded)
        if dataset.has(name)
    }
    listed = ids or {"row": Column.of_numbers("row", np.arange(rows.sum(), dtype=float))}
    return digest(listed, ids=ids, any_order=True), columns


def assignments_hash(loaded: LoadedPlan) -> str | None:
    """Of the table of `design.assignments`, if the plan names one."""
    if loaded.stated.design.assignments is None:
        return None
    return table_hash(loaded, "assignments", read_assignments(loaded))


def _hashed_rows(loaded: LoadedPlan, dataset: Dataset) -> Bools:
    """Those that pass `sample`; but all, where it needs what baseline data cannot hold yet."""
    plan = loaded.stated
    pretreatment = pretreatment_columns(loaded)
    later = {*columns_behind(plan, [plan.design.treatment]), *outcome_columns(loaded), plan.design.received}
    needs = columns_behind(plan, names_in(plan.sample))
    if later.difference(pretreatment).intersection(needs):
        return np.ones(dataset.rows, dtype=bool)
    return dataset.sampled
