"""A made-up roster, for trying a plan before there are any data."""

from dataclasses import replace

import numpy as np

from papkit.data.blind import generator
from papkit.data.column import Column, Origin
from papkit.data.dataset import Dataset, dataset_of
from papkit.data.interpreting import Reading
from papkit.data.shelf import read_assignments
from papkit.data.table import Table, role_of
from papkit.errors import PlanError
from papkit.plan.columns import columns_behind, pretreatment_columns
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Codes, Floats
from papkit.words import counted

FILE = "simulated data"
MAX_ROWS = 10_000_000
MAX_BLOCKS, UNITS_IN_A_BLOCK = 10, 20
LEVELS = 3


def synthetic_dataset(loaded: LoadedPlan, units: int, cluster_size: int = 1) -> Dataset:
    """Ids, blocks, and noise for each pre-treatment column; no treatment or outcome. All is sampled."""
    _check_size(loaded, units, cluster_size)
    plan = loaded.stated
    unit = np.repeat(np.arange(units), cluster_size)
    origin = Origin(FILE, np.arange(1, len(unit) + 1), "row")
    # Whatever lies behind a derived treatment is pre-treatment.
    behind = columns_behind(plan, [plan.design.treatment]) if plan.design.type == "discontinuity" else ()
    names = dict.fromkeys((*pretreatment_columns(loaded), *(n for n in behind if n != plan.design.treatment)))
    columns = {name: _covariate(loaded, name, unit) for name in names}
    columns |= {
        name: Column(name, values, role=role_of(loaded, name))
        for name, values in _design(loaded, unit).items()
    }
    if plan.design.assignments:
        columns |= _listed_units(loaded, unit)
    readings = {name: Reading(replace(column, origin=origin)) for name, column in columns.items()}
    return dataset_of(
        loaded, Table(origin, [name for name in columns if name not in plan.variables], readings)
    )


def _check_size(loaded: LoadedPlan, units: int, cluster_size: int) -> None:
    if units < 2 or cluster_size < 1 or units * cluster_size > MAX_ROWS:
        message = f"{counted(units, 'unit')} of {counted(cluster_size, 'row')} cannot be simulated."
        raise PlanError(None, message, f"Ask for 2 or more units, and at most {MAX_ROWS:,} rows in all.")
    if cluster_size > 1 and not loaded.stated.design.unit:
        message = (
            "The plan has no `design.unit`, so each row is a unit of its own, and there are no clusters."
        )
        raise PlanError(
            loaded.at("design"), message, "Name the clusters' column there, or drop `--cluster-size`."
        )


def _covariate(loaded: LoadedPlan, name: str, unit: Codes) -> Column:
    plan, random, role = loaded.stated, generator(loaded, FILE, name), role_of(loaded, name)
    if role == "categorical":
        values = random.integers(1, LEVELS + 1, len(unit)).astype(float)
    elif name in plan.past_turnout:
        values = random.integers(2, size=len(unit)).astype(float)
    elif name in columns_behind(plan, [plan.design.treatment]):
        values = random.standard_normal(unit[-1] + 1)[unit]
    else:
        values = random.standard_normal(len(unit))
    return Column(name, values, role=role, noise=True)


def _design(loaded: LoadedPlan, unit: Codes) -> dict[str, Floats]:
    """Columns that must have a certain shape. Later entries win."""
    design, units = loaded.stated.design, int(unit[-1]) + 1
    blocks = int(np.clip(units // UNITS_IN_A_BLOCK, 1, MAX_BLOCKS))
    ids, ones = unit.astype(np.float64) + 1, np.ones(len(unit))
    columns: dict[str, Floats] = {}
    for settings in loaded.analyses:
        if settings.covariance_model:
            columns |= dict.fromkeys(settings.covariance_model.by, -np.arange(1.0, len(unit) + 1))
        columns |= dict.fromkeys(settings.inference.cluster, ids)
        if settings.weights:
            columns[settings.weights] = ones
    if isinstance(design.probability, str):
        columns[design.probability] = ones / 2
    if design.coarsened_from:
        columns[design.coarsened_from] = ids / units
    columns |= dict.fromkeys(design.unit, ids)
    # A block's column may be part of the unit's id, but then it is not all of it.
    separate = [
        name for name in design.blocks if set(design.unit) - set(design.blocks) or name not in design.unit
    ]
    return columns | dict.fromkeys(separate, (ids - 1) * blocks // units + 1)


def _listed_units(loaded: LoadedPlan, unit: Codes) -> dict[str, Column]:
    table = read_assignments(loaded)
    if table.rows != unit[-1] + 1:
        message = f"The table of assignments lists {counted(table.rows, 'unit')}."
        raise PlanError(loaded.at("design", "assignments"), message, f"Use `--units {table.rows}`.")
    return {name: column.take(unit) for name, column in table.columns.items()}
