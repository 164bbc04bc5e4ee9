"""All that a covariance model needs under any assignment, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.design.comparison import NEITHER
from papkit.errors import DataError
from papkit.estimators.by_arm import ByArm, Followers, arm_value, side_by_side
from papkit.estimators.dependence import derived_from, held_at, uses
from papkit.estimators.fitting_rows import covariance_settings, find_fitting_rows
from papkit.sop.recoding import CovariateColumn, Recoding, check_size
from papkit.sop.specification import Specification
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.covariance_model import CovarianceFit, Form, fit_covariance_model
from papkit.stats.errors import Undefined
from papkit.words import counted, quoted


@dataclass(frozen=True, eq=False)
class Category:
    covariate: str
    levels: tuple[str, ...]
    columns: slice
    """Its dummies, then its indicator if it has one."""

    def present(self, V: Floats) -> Bools:
        """(levels,) those that some row has. A filled row has shares, not ones."""
        own = V[:, self.columns]
        return np.append((~own.any(axis=1)).any(), (own == 1).any(axis=0)[: len(self.levels) - 1])


@dataclass(frozen=True, eq=False)
class CovarianceInputs:
    """Over the m rows that may be fitted on. See `FittingRows`."""

    form: Form
    y: Floats
    chosen: ByArm
    covariates: ByArm
    """v, without the intercept."""
    study_row: Codes
    units: Codes
    """(m,) the unit of each that is a row of the study."""
    clusters: Codes
    filled: Bools
    """(m,) whether a covariate is missing, and so filled."""
    columns: tuple[CovariateColumn, ...]
    categories: tuple[Category, ...]
    _latest: dict[bytes, CovarianceFit] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_latest": {}}

    def fit(self, assignment: Codes) -> tuple[Codes, CovarianceFit]:
        """The fitting rows and their fit, which is kept: a moderator's levels ask for the same one."""
        rows = np.flatnonzero(self.chosen.under(assignment))
        if not len(rows):
            raise Undefined(
                "The covariance model has no fitting row: none that `fit_on` takes has the outcome.",
                "Check `covariance_model.fit_on` against the data.",
                "covariance_model.fit_on",
            )
        key = assignment.tobytes() if self.chosen.varies or self.covariates.varies else b""
        found = self._latest.get(key)
        if found is None:
            V = self.covariates.under(assignment)
            V = V if len(rows) == len(V) else V[rows]
            found = fit_covariance_model(self.form, V, self.y[rows])
            _require_residuals(found)
            self._latest.clear()
            self._latest[key] = found
        return rows, found

    def require_levels(self, fitting: Floats, analysed: Floats) -> None:
        for category in self.categories:
            lacking = np.flatnonzero(category.present(analysed) & ~category.present(fitting))
            if len(lacking):
                raise Undefined(
                    f"Analysed rows have {quoted((category.levels[i] for i in lacking), most=5)} in "
                    f"`{category.covariate}`, but no fitting row of the covariance model does.",
                    "Merge rare categories under `variables`, or widen `covariance_model.fit_on`.",
                    "covariance_model.covariates",
                )


def _require_residuals(fit: CovarianceFit) -> None:
    """A model that fits all its rows perfectly would seem to have no error."""
    if len(fit.y) <= len(fit.coefficients):
        raise Undefined(
            f"The covariance model has {counted(len(fit.y), 'fitting row')}, too few for its covariates.",
            "Use fewer covariates, or fit on more rows with `covariance_model.fit_on`.",
            "covariance_model.covariates",
        )


@dataclass(frozen=True, eq=False)
class Prepared:
    inputs: CovarianceInputs
    at_control: ByArm
    """v⁰, for each of the study's rows."""
    study_clusters: Codes

    @property
    def obstacle(self) -> str | None:
        """Why these arrays hold for the real assignment only, if they do."""
        return self.inputs.chosen.obstacle or self.inputs.covariates.obstacle or self.at_control.obstacle


def prepare_inputs(specification: Specification, outcome: Floats) -> Prepared:
    """Worked out once for an analysis and its moderator's levels. Only the latest analysis's are kept."""
    latest: dict[str, Any] = specification.study.remember("covariance-model", dict)
    recodings = [(recoding.covariate, recoding.indicator) for recoding in specification.recodings]
    key = (specification.settings, recodings, outcome.tobytes())
    if latest.get("key") != key:
        latest.update(key=key, prepared=_prepare(specification, outcome))
    return latest["prepared"]


def _prepare(specification: Specification, outcome: Floats) -> Prepared:
    study, comparison, settings = specification.study, specification.comparison, specification.settings
    found = find_fitting_rows(specification, outcome)
    fitting = found.followers
    moving = np.where(comparison.arm[study.unit] == NEITHER, -1, study.unit)
    analysed = Followers(comparison, study.dataset, study.rows, moving)
    recodings = [_widened(recoding, fitting, analysed) for recoding in specification.recodings]
    check_size(study, recodings)
    filled = np.zeros(len(found.y), dtype=bool)
    for covariate in (recoding.covariate for recoding in recodings):
        filled |= fitting.table.evaluate(covariate.expression, covariate.at, fitting.rows).missing
    inputs = CovarianceInputs(
        form=Form(covariance_settings(specification).family, settings.outcome, settings.inference.seed),
        y=found.y,
        chosen=found.chosen,
        covariates=side_by_side(
            [_recoded(specification, r, fitting, False) for r in recodings], fitting.unit
        ),
        study_row=found.study_row,
        units=study.unit[found.study_row],
        clusters=found.clusters,
        filled=filled,
        columns=tuple(column for recoding in recodings for column in recoding.columns),
        categories=tuple(_categories(recodings)),
    )
    at_control = side_by_side([_recoded(specification, r, analysed, True) for r in recodings], moving)
    return Prepared(inputs, at_control, found.study_clusters)


def _values(recoding: Recoding, source: Followers, table: Dataset, rows: Codes, at_control: bool) -> Column:
    study, covariate = source.comparison.study, recoding.covariate
    treatment = study.plan.stated.design.treatment
    if at_control and uses(covariate.expression, [treatment]):
        table = held_at(table, treatment, arm_value(study, 0))
    return table.evaluate(covariate.expression, covariate.at, rows)


def _widened(recoding: Recoding, fitting: Followers, analysed: Followers) -> Recoding:
    for source in (fitting, analysed) if recoding.levels is not None else ():
        column = _values(recoding, source, source.table, source.rows, source is analysed)
        recoding = recoding.widened(column.categories(recoding.covariate.at).labels)
    return recoding


def _recoded(specification: Specification, recoding: Recoding, source: Followers, at_control: bool) -> ByArm:
    """The covariate's columns on the source's rows."""
    plan, covariate = specification.study.plan.stated, recoding.covariate

    def columns(table: Dataset, rows: Codes) -> Floats:
        values = _values(recoding, source, table, rows, at_control)
        if recoding.levels is not None and not set(values.categories(covariate.at).labels) <= set(
            recoding.levels
        ):
            raise DataError(covariate.at, f"`{covariate.name}` has other categories in another arm.")
        return recoding.apply(values)

    recoded = source.by_arm(covariate.expression, columns)
    if recoded.obstacle or not uses(covariate.expression, derived_from(plan, plan.design.treatment)):
        return recoded
    gaps = source.by_arm(
        covariate.expression, lambda table, rows: _values(recoding, source, table, rows, False).missing
    )
    by_mean = not recoding.indicator and specification.settings.missing.covariates != "drop"
    if (gaps.values != gaps.values[0]).any() or (by_mean and gaps.values.any()):
        return replace(
            recoded, obstacle=f"what fills the missing values of `{covariate.name}` depends on the arms"
        )
    return recoded


def _categories(recodings: list[Recoding]) -> Iterator[Category]:
    start = 0
    for recoding in recodings:
        end = start + len(recoding.columns)
        if recoding.levels:
            yield Category(recoding.covariate.name, recoding.levels, slice(start, end))
        start = end
