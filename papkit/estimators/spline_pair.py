"""Semiparametric least squares for one arm against control, on those two arms' rows alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from papkit.design.units import dense, first_rows
from papkit.estimators.knot_rules import SIDES, KnotRule, SideName
from papkit.plan.resolve import SplineSettings
from papkit.sop.recoding import CovariateColumn
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.errors import Undefined
from papkit.stats.knot_selection import Selection, select_knots
from papkit.stats.model import Model
from papkit.stats.spline_effect import mean_gap
from papkit.stats.splines import Knots, Side, SplineFit, default_basis, first_segments, fit_splines
from papkit.words import counted


@dataclass(frozen=True, eq=False)
class SideFit:
    name: SideName
    rows: Codes
    """Its rows in the model."""
    clusters: Codes | None
    selection: Selection
    fit: SplineFit


@dataclass(frozen=True, eq=False)
class PairFit:
    sides: tuple[SideFit, ...]
    """Control, then treated."""
    columns: Codes
    """The model's columns that these rows use."""
    target: Bools
    """Over the model's rows: those whose effect is averaged."""
    blocks: Codes
    """Over the model's rows, as the sides number them."""
    cluster_count: int
    estimate: float
    variance: float

    def fields(self) -> dict[str, Any]:
        """The knots kept, and the share of the outcome's variance that the two fits explain."""
        control, treated = (side.fit for side in self.sides)
        y = np.concatenate([control.side.y, treated.side.y])
        total = float(np.sum((y - y.mean()) ** 2))
        unexplained = (control.ssr + treated.ssr) / total if total else math.nan
        return {
            "knots_treated": sum(map(len, treated.knots)),
            "knots_control": sum(map(len, control.knots)),
            "r_squared": 1 - unexplained,
            "adj_r_squared": 1 - unexplained * (len(y) - 1) / (len(y) - control.rank - treated.rank),
        }


@dataclass(frozen=True, eq=False)
class SplineModel:
    model: Model
    y: Floats
    estimand: str
    settings: SplineSettings
    rules: tuple[tuple[KnotRule, ...], ...]
    """For each side, a rule for each of the model's columns."""

    def fit_pair(self, assignment: Codes, treated_arm: int) -> PairFit:
        model, arm = self.model, assignment[self.model.unit]
        paired, z = (arm == 0) | (arm == treated_arm), arm == treated_arm
        blocks, clusters = _renumbered(model.cells, paired), _renumbered(model.clusters, paired)
        columns = _present([rule.column for rule in self.rules[0]], model.interacted[paired])
        rows = [np.flatnonzero(arm == code) for code in (0, treated_arm)]
        for name, own in zip(SIDES, rows, strict=True):
            self._check_units(name, own, blocks)
        sides = [Side(model.interacted[np.ix_(own, columns)], self.y[own], blocks[own]) for own in rows]
        starting = [self._starting_knots(index, side, columns) for index, side in enumerate(sides)]
        how = self.settings
        selections = select_knots(sides, starting, how.select, how.criterion, how.threshold, how.selection_se)
        fits = [fit_splines(side, chosen.knots) for side, chosen in zip(sides, selections, strict=True)]
        target = {"att": z, "atc": arm == 0}.get(self.estimand, paired)
        labels = None if model.clusters is None else clusters
        estimate, variance = mean_gap(
            fits[0], fits[1], z[paired], target[paired], model.se, None if labels is None else labels[paired]
        )
        found = tuple(
            SideFit(name, own, None if labels is None else labels[own], selection, fit)
            for name, own, selection, fit in zip(SIDES, rows, selections, fits, strict=True)
        )
        count = int(paired.sum() if labels is None else labels.max() + 1)
        return PairFit(found, columns, target, blocks, count, estimate, variance)

    def _check_units(self, side: SideName, rows: Codes, blocks: Codes) -> None:
        units = rows[first_rows(self.model.unit[rows])]
        if np.bincount(blocks[units], minlength=blocks.max() + 1).min() < 2:
            if self.model.cells is None:
                reason = (
                    f"The {side} side has fewer than 2 analysed units, so the effect has no standard error."
                )
                raise Undefined(reason, "Check `design.unit`, `where` and the outcome.", "where")
            reason = f"A block has fewer than 2 analysed units on the {side} side."
            raise Undefined(reason, "State `block_method: none`.", "block_method")
        if self.model.clusters is not None and np.ptp(self.model.clusters[rows]) == 0:
            reason = f"The {side} side lies in one cluster, so the effect has no standard error."
            raise Undefined(reason, "Cluster on something finer.", "inference.cluster")

    def _starting_knots(self, index: int, side: Side, columns: Codes) -> Knots:
        basis = self.settings.basis or default_basis(len(side.y))
        rules = self.rules[index]
        knots = tuple(
            rules[column].starting_knots(x, basis) for column, x in zip(columns, side.X.T, strict=True)
        )
        width = len(side.sizes) + int(first_segments(knots)[-1])
        if len(side.y) <= width:
            raise Undefined(
                f"The {SIDES[index]} side has {counted(len(side.y), 'row')}, too few for the "
                f"{width:,} coefficients of its splines.",
                "State a smaller `splines.basis`, or use fewer knots or covariates.",
                "splines.basis",
            )
        return knots


def _renumbered(groups: Codes | None, rows: Bools) -> Codes:
    """0, 1, … on these rows, and 0 on the others."""
    codes = np.zeros(len(rows), dtype=np.intp)
    if groups is not None:
        codes[rows] = dense(groups[rows])
    return codes


def _present(columns: Sequence[CovariateColumn], X: Floats) -> Codes:
    """The columns left when each category has only the levels of these rows, less the first of them."""
    used = np.ones(len(columns), dtype=bool)
    dummies = [index for index, column in enumerate(columns) if column.level is not None]
    for _, own in groupby(dummies, key=lambda index: columns[index].covariate):
        places = np.array(list(own))
        used[places] = X[:, places].any(axis=0)
        if np.allclose(X[:, places].sum(axis=1), 1, rtol=0, atol=1e-12):
            used[places[used[places]][0]] = False
    return np.flatnonzero(used)
