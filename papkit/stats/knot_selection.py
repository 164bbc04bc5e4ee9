"""Choosing among the starting knots (Giurcanu and others 2023).

P-values and choices are flat arrays: one side's knots, column after column.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtr

from papkit.stats.arrays import Bools, Floats
from papkit.stats.splines import (
    Knots,
    Side,
    SplineFit,
    first_segments,
    fit_splines,
    segments,
    surviving,
    triangle,
)

SCORE_MARGIN = 1e-8
"""More knots must lower the score by more than this."""


@dataclass(frozen=True, eq=False)
class Selection:
    """What became of one side's starting knots."""

    starting: Knots
    p_values: Floats
    """NaN for a knot that has none."""
    cutoff: float | None = None
    """The p-value up to which knots are kept; `None` keeps them all."""

    @property
    def chosen(self) -> Bools:
        return np.ones(len(self.p_values), bool) if self.cutoff is None else self.p_values <= self.cutoff

    @property
    def knots(self) -> Knots:
        return keep(self.starting, self.chosen)


def select_knots(
    sides: Sequence[Side],
    knots: Sequence[Knots],
    select: str,
    criterion: str,
    threshold: float | None,
    se: str,
) -> list[Selection]:
    """`select` is `none`, `backward` or `forward`; `criterion` is `aic`, `bic` or `pvt`."""
    if select == "none":
        return [Selection(own, np.full(sum(map(len, own)), np.nan)) for own in knots]
    p_values = [knot_p_values(side, own, select, se) for side, own in zip(sides, knots, strict=True)]
    if criterion != "pvt":
        threshold = best_cutoff(sides, knots, p_values, criterion)
    # The blocks' dummies are absorbed, but count as columns.
    columns = len(knots[0]) + len(sides[0].sizes) - 1
    return [
        Selection(own, p, default_threshold(len(p), columns) if threshold is None else threshold)
        for own, p in zip(knots, p_values, strict=True)
    ]


def kink_p_values(fit: SplineFit, se: str) -> Floats:
    """For each of the fit's knots, the F test that the slopes on its two sides are equal; NaN for none."""
    left = np.delete(np.arange(len(fit.kept)), first_segments(fit.knots)[1:] - 1)
    contrasts = np.diff(np.eye(len(fit.kept)), axis=1)[:, left][fit.kept]
    influence = fit.span.Q @ np.linalg.solve(fit.R.T, contrasts)
    variances = fit.corrected_residuals(se) ** 2 @ influence**2
    testable = fit.kept[left] & fit.kept[left + 1] & (variances > 0)
    F = (fit.slopes @ contrasts) ** 2 / np.where(testable, variances, np.nan)
    # Not the upper tail itself: p-values under 1e-16 are meant to tie at 0, as they do in causalSLSE.
    return 1 - fdtr(1, len(fit.residuals) - fit.rank, F)


def knot_p_values(side: Side, knots: Knots, select: str, se: str) -> Floats:
    """`backward`: from one fit with all knots. `forward`: each from a fit with it and its two neighbours."""
    if select == "backward":
        return kink_p_values(fit_splines(side, knots), se)
    found = []
    for column, own in enumerate(knots):
        for index in range(len(own)):
            near = own[max(index - 1, 0) : index + 2]
            alone = tuple(near if other == column else own[:0] for other in range(len(knots)))
            found.append(kink_p_values(fit_splines(side, alone), se)[min(index, 1)])
    return np.array(found)


def default_threshold(knots: int, columns: int) -> float:
    """1 / ln(the mean number of segments in a column), at most 1."""
    return min(1, 1 / math.log((knots + columns) / columns)) if knots else 1


def keep(knots: Knots, chosen: Bools) -> Knots:
    ends = np.cumsum([len(own) for own in knots])
    return tuple(own[chosen[end - len(own) : end]] for own, end in zip(knots, ends, strict=True))


def best_cutoff(
    sides: Sequence[Side], knots: Sequence[Knots], p_values: Sequence[Floats], criterion: str
) -> float:
    """The p-value up to which keeping both sides' knots gives the lowest `aic` or `bic`; −1 for no knots."""
    n = sum(len(side.y) for side in sides)
    penalty = 2 if criterion == "aic" else math.log(n)
    nested = [_NestedFits(side, own) for side, own in zip(sides, knots, strict=True)]
    pooled = np.concatenate(p_values)
    best, lowest = -1.0, math.inf
    for cutoff in (-1.0, *np.unique(pooled[~np.isnan(pooled)])):
        ssr, rank = np.sum([fits.measure(p <= cutoff) for fits, p in zip(nested, p_values, strict=True)], 0)
        score = n * math.log(ssr) + penalty * rank
        if score < lowest - SCORE_MARGIN:
            best, lowest = float(cutoff), score
    return best


class _NestedFits:
    """One side's fits with some of its knots, at a cost that does not grow with its rows.

    Removing a knot adds up the segments on its two sides, so every such basis is a sum of columns of the
    full one, and the triangle of one QR decomposition can stand for the rows.
    """

    def __init__(self, side: Side, knots: Knots) -> None:
        within, means = side.centred(np.column_stack([segments(side.X, knots), side.y]))
        self._side = side
        self._within = triangle(within)
        self._between = means * np.sqrt(side.sizes)[:, None]
        self._firsts = first_segments(knots)
        self._after_knot = np.delete(np.arange(self._firsts[-1] + 1), self._firsts)
        self._measured: dict[bytes, tuple[float, int]] = {}

    def measure(self, chosen: Bools) -> tuple[float, int]:
        """The sum of squared residuals, and the rank."""
        key = chosen.tobytes()
        if key not in self._measured:
            self._measured[key] = self._fit(chosen)
        return self._measured[key]

    def _fit(self, chosen: Bools) -> tuple[float, int]:
        starts = np.union1d(self._firsts, self._after_knot[chosen])
        within, between = (np.add.reduceat(part, starts, axis=1) for part in (self._within, self._between))
        norms = np.hypot(np.linalg.norm(within, axis=0), np.linalg.norm(between, axis=0))
        R = triangle(within)
        kept = surviving(R, norms[:-1])
        if not kept.all():
            R = triangle(R[:, np.append(kept, True)])
        return max(R[-1, -1] ** 2, self._side.smallest_ssr), len(self._side.sizes) + int(kept.sum())
