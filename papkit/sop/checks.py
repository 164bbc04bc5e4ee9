"""What the checks of balance, attrition and placebos are run on (SOP, sections 6 to 8)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from papkit.design.comparison import Comparison
from papkit.design.study import Study
from papkit.design.units import dense, first_rows
from papkit.errors import Location
from papkit.plan.columns import balance_covariates
from papkit.plan.fields import KeyPath
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import MissingSettings
from papkit.results.notes import Decision
from papkit.sop.covariates import named, screened_turnout, unique
from papkit.sop.frame import Rows, has_cluster
from papkit.sop.recoding import Covariate, Recoding, recode, recoded_matrix
from papkit.sop.sample import survey_weights
from papkit.sop.specification import Specification
from papkit.sop.specify import Request, specify
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.estimability import independent_columns
from papkit.words import quoted


@dataclass(frozen=True, eq=False)
class BalanceRegression:
    """Treatment on the covariates, with one row for each unit."""

    units: Codes
    covariates: Floats
    """(units, q) without the redundant columns."""
    groups: Codes | None
    """(units,) the distinct values of P, where it varies."""

    @property
    def parameters(self) -> int:
        return self.covariates.shape[1] + (1 if self.groups is None else int(self.groups.max()) + 1)


def balance_recodings(study: Study) -> tuple[Recoding, ...]:
    """The balance covariates, recoded as for an analysis but with no cap, and never dropping a unit."""
    stated = study.plan.stated.missing.model_dump(exclude_none=True) if study.plan.stated.missing else {}
    missing = MissingSettings(**{"threshold": study.plan.sop.missing_threshold, **stated})
    if missing.covariates == "drop":
        missing = replace(missing, covariates="sop")
    return recode(study, unique(_balance_covariates(study)), missing, math.inf, stated=False)[0]


def balance_matrix(study: Study) -> Floats:
    """(study's rows, columns)."""
    return study.remember("balance", lambda: recoded_matrix(study, balance_recodings(study)))


def unit_means(study: Study, kept: Bools) -> Rows:
    """One row for each unit that has a row among these."""
    positions = np.flatnonzero(kept)
    merged = dense(study.unit[positions])
    if len(first_rows(merged)) == len(merged):
        return Rows(positions)
    return Rows(positions, merged, 1 / np.bincount(merged)[merged])


def balance_regression(comparison: Comparison, kept: Bools) -> BalanceRegression:
    study = comparison.study
    rows = unit_means(study, kept)
    units, values = rows.first(study.unit), rows.take(balance_matrix(study))
    groups = probability_groups(comparison, units)
    return BalanceRegression(units, values[:, independent_columns(values, groups)], groups)


def probability_groups(comparison: Comparison, units: Codes) -> Codes | None:
    """Dummies for the values of P; none where it is constant, or under restricted randomization."""
    groups = dense(comparison.classes[units])
    return groups if groups.any() and comparison.study.listed is None else None


def as_far_as_recorded(request: Request) -> tuple[Request, list[Decision]]:
    """The attrition checks take in rows with no outcome, which may have no survey weight or cluster either."""
    study, settings, kept = request.comparison.study, request.settings, request.sample.kept
    decisions = []
    if settings.weights and not (survey_weights(study, settings)[kept] > 0).all():
        settings = replace(settings, weights=None)
        reason = "Rows with no outcome lack a survey weight, so the attrition checks use none."
        decisions.append(Decision(topic="attrition", choice="unweighted", source="papkit", reason=reason))
    if not has_cluster(study, settings)[kept].all():
        names = quoted(settings.inference.cluster)
        settings = replace(settings, inference=replace(settings.inference, cluster=()))
        reason = f"Rows with no outcome lack {names}, so the attrition checks go by the unit of assignment."
        decisions.append(Decision(topic="attrition", choice="by unit", source="papkit", reason=reason))
    return replace(request, settings=settings), decisions


def specify_check(request: Request) -> Specification:
    """The analysis's unadjusted regression, decided anew on the request's rows, to be fitted to another outcome."""
    settings = request.settings
    inference = replace(settings.inference, alternative="two-sided", two_sided="doubled")
    if settings.estimator == "slse" or inference.se == "design-based":
        inference = replace(inference, se="bm", df="bm")
    plain = replace(
        settings,
        estimator="difference-in-means",
        covariates=(),
        pretest=None,
        covariance_model=None,
        splines=None,
        inference=inference,
        # These rows may be clustered where the analysed ones are not, and the error must then follow.
        origins={key: path for key, path in settings.origins.items() if key != "inference.se"},
    )
    return specify(replace(request, settings=plain, may_be_thin=True, reduced_form=True))


def _balance_covariates(study: Study) -> tuple[Covariate, ...]:
    plan, stated = study.plan, study.plan.stated
    if stated.balance.covariates is None and (stated.baseline or stated.past_turnout):
        return (*named(stated.baseline, plan.at("baseline")), *screened_turnout(study)[0])
    return tuple(Covariate(text, text, _where_listed(plan, text)) for text in balance_covariates(plan))


def _where_listed(plan: LoadedPlan, text: str) -> Location:
    lists: list[tuple[KeyPath, tuple[str, ...] | None]] = [
        (("balance", "covariates"), plan.stated.balance.covariates),
        (("covariates",), plan.stated.covariates),
        *((analysis.path("covariates"), analysis.covariates) for analysis in plan.analyses),
    ]
    places = (plan.at(*path, texts.index(text)) for path, texts in lists if texts and text in texts)
    return next(places, plan.at("analyses"))
