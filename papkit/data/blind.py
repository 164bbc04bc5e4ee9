"""Noise in place of outcomes, so that a plan can be tried before anyone sees them."""

import zlib
from dataclasses import replace
from functools import partial

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.data.digests import row_order
from papkit.plan.columns import columns_behind, design_names, outcome_columns, reached
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.expressions import Expression
from papkit.plan.loaded import LoadedPlan
from papkit.plan.nodes import Binary, Comparison, Name, Node, String
from papkit.stats.arrays import Bools, Codes, Floats

TAKE_UP = 0.7
MEAN_COUNT = 3.0
_COMPLIES = "complies at random"
_FAMILY_OUTCOME = {"logit": "binary", "poisson": "count"}


def generator(loaded: LoadedPlan, *names: str) -> np.random.Generator:
    """A stream of its own for each column, so that adding one changes no other."""
    words = [zlib.crc32(name.encode(errors="replace")) for name in names]
    return np.random.default_rng([loaded.inference.seed, *words])


def blinded(loaded: LoadedPlan, dataset: Dataset) -> Dataset:
    """Of an outcome that the data hold, only its pattern of missing values is left."""
    dataset = replace(_with_noise(loaded, "data", dataset), disguise=partial(_with_noise, loaded, "separate"))
    received = loaded.stated.design.received
    if received is None or (received not in dataset.hidden and _has_values(dataset, received)):
        return dataset
    return _with_received(loaded, dataset, received)


def _with_noise(loaded: LoadedPlan, table: str, dataset: Dataset) -> Dataset:
    plan = loaded.stated
    named = [
        item
        for s in loaded.analyses
        for item in (plan.indices[s.outcome].items if s.outcome in plan.indices else [s.outcome])
    ]
    outcomes = [name for name in dict.fromkeys(named) if name not in reached(plan, design_names(plan))]
    stored = dict.fromkeys(
        (*outcome_columns(loaded), *(name for name in outcomes if name not in plan.variables))
    )
    ids = {
        name: dataset.given[name] for name in columns_behind(plan, plan.design.unit) if name in dataset.given
    }
    order = row_order(ids) if ids else np.arange(dataset.rows)
    dataset = replace(dataset, hidden=frozenset(stored))
    # Columns first: where a derived outcome is missing must not depend on their real values.
    for names in (stored, [name for name in outcomes if name in plan.variables]):
        dataset = dataset.replacing(
            {name: _noise(loaded, table, name, _gaps(dataset, name), order) for name in names}
        )
    return dataset


def _has_values(dataset: Dataset, name: str) -> bool:
    return dataset.has(name) and not dataset.column(name, None).missing.all()


def _gaps(dataset: Dataset, name: str) -> Bools:
    """A column that is there but still empty is like one that is not."""
    return (
        dataset.column(name, None).missing
        if _has_values(dataset, name)
        else np.zeros(dataset.rows, dtype=bool)
    )


def _noise(loaded: LoadedPlan, table: str, name: str, missing: Bools, order: Codes) -> Column:
    values = np.empty(len(order))
    values[order] = _draw(loaded, name, generator(loaded, table, name), len(order))
    return Column(name, np.where(missing, np.nan, values), noise=True)


def _draw(loaded: LoadedPlan, name: str, random: np.random.Generator, count: int) -> Floats:
    """Values that every analysis of this outcome accepts."""
    kinds, low, high = set(), -np.inf, np.inf
    for settings in (settings for settings in loaded.analyses if settings.outcome == name):
        if settings.estimator in ESTIMATORS:
            kinds.add(str(ESTIMATORS[settings.estimator].outcome))
        if settings.covariance_model:
            kinds.add(_FAMILY_OUTCOME.get(settings.covariance_model.family, "any"))
        if bounds := settings.missing.outcome_range:
            low, high = max(low, bounds[0]), min(high, bounds[1])
    if "binary" in kinds or name == loaded.stated.design.received:
        return random.integers(2, size=count).astype(float)
    if "count" in kinds:
        return np.clip(random.poisson(MEAN_COUNT, count), np.ceil(low), np.floor(high))
    if np.isfinite(low):
        share = random.random(count)
        return np.clip((1 - share) * low + share * high, low, high)
    return random.standard_normal(count)


def _with_received(loaded: LoadedPlan, dataset: Dataset, name: str) -> Dataset:
    """Most of the treated take it up. It is a variable, since the assignment may be drawn only later."""
    design = loaded.stated.design
    complies = generator(loaded, _COMPLIES).random(dataset.rows) < TAKE_UP
    values = np.where(_gaps(dataset, name), np.nan, complies)
    tree: Node = Name(_COMPLIES)
    if not design.placebo:
        tree = Binary("*", tree, Comparison("!=", Name(design.treatment), String(design.control or "0")))
    inputs = (_COMPLIES,) if design.placebo else (_COMPLIES, design.treatment)
    given = {other: column for other, column in dataset.given.items() if other != name}
    variables = {**dataset.variables, name: Expression(name, tree, inputs)}
    stand_in = Column(_COMPLIES, values, origin=dataset.origin)
    return replace(dataset, given={**given, _COMPLIES: stand_in}, variables=variables)
