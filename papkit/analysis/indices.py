"""Summary indices, computed once on the real assignment (Kling, Liebman and Katz 2007; Anderson 2008)."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from papkit.analysis.mock import outcome_column
from papkit.data.column import Column
from papkit.design.study import Study
from papkit.errors import DataError, Location
from papkit.results.base import Row
from papkit.results.description import IndexItem
from papkit.results.notes import Notice
from papkit.stats.arrays import Codes, Floats
from papkit.words import counted, quoted

MAX_CONDITION = 1e10
# Weights whose sum is this small beside their sizes cancel.
CANCELLED = 1e-9


def with_indices(study: Study, outcomes: Collection[str]) -> tuple[Study, list[Row]]:
    """The study with a column for each index among these outcomes."""
    columns, rows = {}, list[Row]()
    for name in study.plan.stated.indices:
        if name in outcomes:
            values, described = _index(study, name)
            columns[name] = Column.of_numbers(name, values)
            rows += described
    return (replace(study, dataset=study.dataset.replacing(columns)) if columns else study), rows


def _index(study: Study, name: str) -> tuple[Floats, list[Row]]:
    """On all the dataset's rows, which a covariance model may use, but scaled by the study's."""
    index, at = study.plan.stated.indices[name], study.plan.at("indices", name, "items")
    reference = study.rows if index.scale == "pooled" else study.rows[study.arm[study.unit] == 0]
    among = "the study's rows" if index.scale == "pooled" else "the control arm"
    signs = [-1 if item in index.reverse else 1 for item in index.items]
    items = [
        sign * outcome_column(study.dataset, item, at).numbers(at)
        for sign, item in zip(signs, index.items, strict=True)
    ]
    scores = np.column_stack(
        [
            _z_score(values, reference, item, among, at)
            for item, values in zip(index.items, items, strict=True)
        ]
    )
    weights = (
        np.ones(len(items)) if index.method == "mean" else _inverse_covariance(scores[study.rows], name, at)
    )
    present = ~np.isnan(scores)
    totals = present @ weights
    weighed = np.abs(totals) > CANCELLED * (present @ np.abs(weights))
    unusable = present.any(axis=1) & ~weighed
    if unusable[study.rows].any():
        raise DataError(
            study.dataset.locate(int(study.rows[unusable[study.rows]][0])),
            f"The items of `{name}` that this row has have weights that sum to 0, so they have no mean.",
            "Use `method: mean`, or drop one of two items that nearly repeat each other.",
        )
    values = np.nan_to_num(scores) @ weights / np.where(weighed, totals, np.nan)
    rows: list[Row] = [
        IndexItem(
            index=name, item=item, reversed=sign < 0, weight=weight, method=index.method, scale=index.scale
        )
        for item, sign, weight in zip(index.items, signs, weights / weights.sum(), strict=True)
    ]
    if negative := [item for item, weight in zip(index.items, weights, strict=True) if weight < 0]:
        message = f"In the index `{name}`, {quoted(negative)} gets a negative weight: a gain on it lowers the index."
        if turned := int((totals[study.rows] < 0).sum()):
            message += (
                f" In {counted(turned, 'row')} with items missing, the others' weights sum to less than 0."
            )
        rows.append(Notice(topic="index", message=message, flagged=True))
    return _z_score(values, reference, name, among, at), rows


def _z_score(values: Floats, reference: Codes, name: str, among: str, at: Location) -> Floats:
    seen = values[reference][~np.isnan(values[reference])]
    if len(seen) < 2 or np.ptp(seen) <= 1e-12 * max(np.abs(seen).max(), 1):
        fix = "Drop the item" + (", or state `scale: pooled`." if "control" in among else ".")
        raise DataError(at, f"`{name}` does not vary in {among}, so it has no z-score.", fix)
    return (values - seen.mean()) / seen.std(ddof=1)


def _inverse_covariance(scores: Floats, name: str, at: Location) -> Floats:
    complete = scores[~np.isnan(scores).any(axis=1)]
    if len(complete) > scores.shape[1]:
        covariance = np.atleast_2d(np.cov(complete, rowvar=False))
        spectrum = np.linalg.eigvalsh(covariance)
        if spectrum[0] * MAX_CONDITION > spectrum[-1]:
            return np.linalg.solve(covariance, np.ones(len(covariance))).astype(float)
    raise DataError(
        at,
        f"The covariance of the items of `{name}` cannot be inverted: one is a combination of the others over the "
        f"{counted(len(complete), 'row')} that have them all.",
        "Drop that item, or use `method: mean`.",
    )
