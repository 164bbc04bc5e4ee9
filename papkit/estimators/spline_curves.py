"""Each side's fitted curve along each plain numeric covariate, with its pointwise band."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from papkit.data.column import Column
from papkit.errors import PapkitError
from papkit.estimators.dependence import STUDY_WIDE, derived_from, passes, set_to, uses
from papkit.estimators.spline_pair import PairFit, SideFit
from papkit.plan.expressions import parse
from papkit.results.findings import CurvePoint
from papkit.results.notes import Decision
from papkit.sop.recoding import CovariateColumn
from papkit.sop.specification import Specification
from papkit.stats.arrays import Floats
from papkit.stats.spline_effect import curve_band

STEPS = 10
"""Between neighbouring knots."""


def curve_rows(
    specification: Specification, pair: PairFit, arm: str, centre: float
) -> Iterator[CurvePoint | Decision]:
    """`centre` is what was subtracted from the outcome before the fits."""
    quantile = ndtri((1 + specification.settings.inference.level) / 2)
    for covariate, name, place in _drawable(specification, pair):
        for side in pair.sides:
            seen = np.unique(side.fit.side.X[:, place])
            if len(seen) <= 2:
                continue
            grid = _grid([seen[0], *side.fit.knots[place], seen[-1]])
            means = _column_means(specification, side, name, grid)
            if means is None:
                reason = f"The {side.name} side has no curve along `{covariate}`, since another covariate "
                reason += "is not defined at all of its values."
                yield Decision(topic="curves", choice="none", source="papkit", reason=reason)
                continue
            se = specification.model.se
            fits, errors = curve_band(side.fit, means[:, pair.columns], se, side.clusters, pair.cluster_count)
            for point, (x, fit, margin) in enumerate(
                zip(grid, fits + centre, quantile * errors, strict=True)
            ):
                yield CurvePoint(
                    analysis="",
                    arm=arm,
                    side=side.name,
                    covariate=covariate,
                    point=point,
                    x=x,
                    fit=fit,
                    conf_low=fit - margin,
                    conf_high=fit + margin,
                )


def _drawable(specification: Specification, pair: PairFit) -> Iterator[tuple[str, str, int]]:
    """Each covariate that gets a curve: its name in the plan and in the data, and its place in the fit."""
    plan, covariates = specification.study.plan.stated, [r.covariate for r in specification.recodings]
    columns = [specification.columns[column] for column in pair.columns]
    for recoding in specification.recodings:
        covariate = recoding.covariate
        name = parse(covariate.expression).column
        if name is None or recoding.levels is not None:
            continue
        if not any(passes(plan, other.expression, name, (*STUDY_WIDE, "factor")) for other in covariates):
            yield covariate.name, name, columns.index(CovariateColumn(covariate.name))


def _grid(ends: list[float]) -> Floats:
    stretches = [np.linspace(low, high, STEPS, endpoint=False) for low, high in pairwise(ends)]
    return np.append(np.concatenate(stretches), ends[-1])


def _column_means(specification: Specification, side: SideFit, name: str, grid: Floats) -> Floats | None:
    """(points, columns) each column's mean over the side's rows, were `name` at each point in all of them."""
    study, analysed = specification.study, specification.rows
    inside = side.rows if analysed.merged is None else np.flatnonzero(np.isin(analysed.merged, side.rows))
    rows = study.rows[analysed.positions[inside]]
    shares = (np.ones(len(rows)) if analysed.shares is None else analysed.shares[inside]) / len(side.rows)
    means = np.tile(specification.model.interacted[side.rows].mean(axis=0), (len(grid), 1))
    moving = derived_from(study.plan.stated, name)
    for recoding in specification.recodings:
        expression, at = recoding.covariate.expression, recoding.covariate.at
        own = [specification.columns.index(column) for column in recoding.columns]
        if parse(expression).column == name:
            means[:, own] = 0
            means[:, own[0]] = grid
            continue
        for point, x in enumerate(grid if uses(expression, moving) else ()):
            value = Column.of_numbers(name, np.array([x]))
            try:
                changed = set_to(study.plan, study.dataset, name, value, rows, expression)
                column = changed.evaluate(expression, at, rows)
            except PapkitError:
                return None
            if recoding.levels is not None and not set(column.categories(at).labels) <= set(recoding.levels):
                return None
            means[point, own] = shares @ recoding.apply(column)
    return means
