"""The rows that a covariance model may be fitted on, and how they relate to the study's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from papkit.data.categories import recoded
from papkit.data.dataset import Dataset
from papkit.design.arms import index_of
from papkit.design.comparison import NEITHER
from papkit.design.study import Study
from papkit.design.units import dense
from papkit.errors import DataError, Location
from papkit.estimators.by_arm import ByArm, Followers
from papkit.plan.columns import FITTING_ROWS
from papkit.plan.resolve import CovarianceSettings
from papkit.sop.specification import Specification
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.words import counted, quoted


@dataclass(frozen=True, eq=False)
class FittingRows:
    """The m rows that are fitted on under some assignment."""

    followers: Followers
    y: Floats
    chosen: ByArm
    """Whether `fit_on` takes each."""
    study_row: Codes
    """(m,) its place among the study's rows; −1 outside the study."""
    clusters: Codes
    """(m,) labels shared with `study_clusters`."""
    study_clusters: Codes
    """For each of the study's rows."""


def covariance_settings(specification: Specification) -> CovarianceSettings:
    assert specification.settings.covariance_model is not None
    return specification.settings.covariance_model


def find_fitting_rows(specification: Specification, outcome: Floats) -> FittingRows:
    study, model = specification.study, covariance_settings(specification)
    table = study.dataset
    if model.data is not None:
        table = table.separate(model.data, _at(specification, "covariance_model.data"))
    study_row = _study_rows(specification, table)
    everyone, treated = _followers(specification, table, study_row)
    chosen = _chosen(specification, everyone, treated)
    rows = np.flatnonzero(chosen.values.any(axis=0))
    y = _outcome(specification, table, rows, study_row[rows], outcome)
    rows, y = rows[~np.isnan(y)], y[~np.isnan(y)]
    if specification.settings.missing.covariates == "drop":
        covariates = (recoding.covariate for recoding in specification.recodings)
        gaps = [
            np.zeros(len(rows), bool),
            *(table.evaluate(c.expression, c.at, rows).missing for c in covariates),
        ]
        complete = ~np.any(gaps, axis=0)
        rows, y = rows[complete], y[complete]
    clusters = _clusters(specification, table, rows, study_row[rows])
    return FittingRows(everyone.take(rows), y, chosen.take(rows), study_row[rows], *clusters)


def _at(specification: Specification, key: str) -> Location:
    return specification.study.plan.at_key(specification.settings, key)


def _study_rows(specification: Specification, table: Dataset) -> Codes:
    """For each of the table's rows, the study's row that it is, or −1."""
    study, model = specification.study, covariance_settings(specification)
    places = np.full(table.rows, -1)
    if model.data is None:
        places[study.rows] = np.arange(len(study.rows))
    elif model.by:
        at, rows = _at(specification, "covariance_model.by"), np.arange(table.rows)
        own, other = _shared_codes(study, table, rows, model.by, at)
        _require_unique(study.dataset, study.rows, own, model.by, at)
        _require_unique(table, rows, other, model.by, at)
        places = _looked_up(own, np.arange(len(own)), other)
    return places


def _shared_codes(
    study: Study, table: Dataset, rows: Codes, names: Sequence[str], at: Location
) -> tuple[Codes, Codes]:
    """Codes for the study's rows and some of the table's, equal where all the ids are; −1 for a blank."""
    codes = np.zeros(len(study.rows) + len(rows), dtype=np.int64)
    blank = np.zeros(len(codes), dtype=bool)
    for name in names:
        known: dict[str, int] = {}
        parts = []
        for column in (study.column(name, at), table.column(name, at).take(rows)):
            ids = column.identifiers(at)
            parts.append(recoded(ids.codes, [known.setdefault(label, len(known)) for label in ids.labels]))
        inner = np.concatenate(parts)
        codes, blank = dense(codes * (len(known) + 1) + inner + 1).astype(np.int64), blank | (inner < 0)
    codes[blank] = -1
    return codes[: len(study.rows)], codes[len(study.rows) :]


def _looked_up(keys: Codes, values: Codes, wanted: Codes) -> Codes:
    """The value under each wanted key; −1 where there is none, or the key is −1."""
    table = np.full(max(keys.max(initial=0), wanted.max(initial=0)) + 2, -1)
    table[keys[keys >= 0]] = values[keys >= 0]
    return table[wanted]


def _require_unique(dataset: Dataset, rows: Codes, keys: Codes, names: Sequence[str], at: Location) -> None:
    repeated = (keys >= 0) & (np.bincount(keys + 1)[keys + 1] > 1)
    if repeated.any():
        examples = rows[repeated][np.sort(np.unique(keys[repeated], return_index=True)[1])[:3]]
        ids = [dataset.column(name, at).take(examples).identifiers(at) for name in names]
        shown = (", ".join(part.labels[part.codes[row]] for part in ids) for row in range(len(examples)))
        raise DataError(
            dataset.locate(int(examples[0])),
            f"`covariance_model.by` must identify a row, but {counted(int(repeated.sum()), 'row')} of "
            f"{dataset.file} share their {quoted(names)} with another, such as {quoted(shown)}.",
            "Add a column to `by`, or remove the repeated rows.",
        )


def _followers(specification: Specification, table: Dataset, study_row: Codes) -> tuple[Followers, Bools]:
    """All the table's rows, and which of them are in one of the study's arms off the control side.

    A row follows a unit into another arm if it belongs to that unit and records the unit's own arm.
    """
    study, comparison = specification.study, specification.comparison
    design, rows = study.plan.stated.design, np.arange(table.rows)
    unit = np.where(study_row >= 0, study.unit[study_row], -1)
    outside = np.flatnonzero(study_row < 0)
    arm = np.where(unit >= 0, study.arm[unit], -1)
    asked = outside if table is study.dataset else rows
    arm[asked] = _recorded_arms(study, table, asked)
    labelled = outside[arm[outside] >= 0]
    if design.unit and len(labelled) and all(map(table.has, design.unit)):
        own, other = _shared_codes(study, table, labelled, design.unit, study.plan.at("design", "unit"))
        unit[labelled] = _looked_up(own, study.unit, other)
    follows = (unit >= 0) & (arm == study.arm[unit]) & (comparison.arm[unit] != NEITHER)
    return Followers(comparison, table, rows, np.where(follows, unit, -1)), (arm >= 0) & (
        comparison.sides[arm] != 0
    )


def _recorded_arms(study: Study, table: Dataset, rows: Codes) -> Codes:
    """Each row's place in the study's arms; −1 for a blank or another label."""
    name, at = study.plan.stated.design.treatment, study.plan.at("design", "treatment")
    if not table.has(name) or not len(rows):
        return np.full(len(rows), -1)
    found = table.column(name, at).take(rows).categories(at)
    places = (index_of(study.arms, label) for label in found.labels)
    return recoded(found.codes, [-1 if place is None else place for place in places])


def _chosen(specification: Specification, everyone: Followers, treated: Bools) -> ByArm:
    settings, model = specification.settings, covariance_settings(specification)
    if model.fit_on not in FITTING_ROWS:
        at = _at(specification, "covariance_model.fit_on")
        return everyone.by_arm(model.fit_on, lambda table, rows: table.select(model.fit_on, at, rows))
    values = np.ones((1, len(treated)), dtype=bool)
    if model.fit_on == "controls":
        sides = np.arange(specification.comparison.arm_count if (everyone.unit >= 0).any() else 1)
        values = np.where(everyone.unit >= 0, sides[:, None] == 0, ~treated)
    chosen = ByArm(values, everyone.unit)
    if settings.where and model.data is None:
        rows = np.flatnonzero(values.any(axis=0))
        inside = np.zeros(len(treated), dtype=bool)
        inside[rows] = everyone.table.select(settings.where, _at(specification, "where"), rows)
        chosen = replace(chosen, values=values & inside)
    return chosen


def _outcome(
    specification: Specification, table: Dataset, rows: Codes, study_row: Codes, outcome: Floats
) -> Floats:
    """NaN where a row lacks it, or is one of the study's under `exclude`."""
    at = _at(specification, "outcome")
    y = outcome[study_row]
    read = study_row < 0 if table is specification.study.dataset else np.ones(len(rows), dtype=bool)
    if read.any():
        y[read] = table.column(specification.settings.outcome, at).take(rows[read]).numbers(at)
    if (excluded := specification.sample.reasons.get("excluded")) is not None:
        y[(study_row >= 0) & excluded[study_row]] = np.nan
    return y


def _clusters(
    specification: Specification, table: Dataset, rows: Codes, study_row: Codes
) -> tuple[Codes, Codes]:
    """The fitting rows' labels and the study's. Without one, a row stands alone, or with its unit."""
    study, stated = specification.study, specification.settings.inference.cluster
    names = stated or study.plan.stated.design.unit
    outside = np.flatnonzero(study_row < 0)
    alone = len(study.units) + np.arange(len(rows))
    own, other = study.unit, alone
    if names:
        at = _at(specification, "inference.cluster") if stated else study.plan.at("design", "unit")
        source, named = (table, outside) if all(map(table.has, names)) else (study.dataset, outside[:0])
        own_codes, codes = _shared_codes(study, source, rows[named], names, at)
        first_named = len(study.units) + len(rows)
        own = np.where(own_codes >= 0, first_named + own_codes, own)
        other[named] = np.where(codes >= 0, first_named + codes, alone[named])
    return np.where(study_row >= 0, own[study_row], other), own
