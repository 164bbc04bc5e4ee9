"""The plain fit: weighted least squares, or two-stage least squares, under one assignment."""

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import ROUND_OFF, ROUNDING
from papkit.stats.corrections import check_correction, correct_for_leverage
from papkit.stats.effects import Effects
from papkit.stats.errors import Undefined
from papkit.stats.estimability import find_perfect_fits
from papkit.stats.model import Model
from papkit.stats.regression import Regression, build_regression
from papkit.stats.sandwich import Classical, Sandwich, cleared, only_round_off
from papkit.stats.working_model import WorkingModel


@dataclass(frozen=True, eq=False)
class LinearFit:
    effects: Effects
    """In the order of the model's `terms`."""
    residuals: Floats
    """(n,)"""


@dataclass(frozen=True, eq=False)
class _Solution:
    estimates: Floats
    loadings: Floats
    """(n, terms) W X M c."""
    residuals: Floats
    noise: float
    """The size of a residual that is only round-off."""


def fit_linear(model: Model, assignment: Codes, y: Floats, received: Floats | None = None) -> LinearFit:
    """Regress y (n,) on the model; with `received` (n,), on that, with assignment as its instrument.

    Raises `Undefined` where the design does not allow `model.se`. With fewer than 2 clusters, or
    no more rows than coefficients, no effect has a standard error: the variances are NaN.
    """
    regression = build_regression(model, assignment)
    solution = _least_squares(regression, y)
    if received is not None and regression.estimable.all():
        solution = _two_stage(solution, _least_squares(regression, received))
    return LinearFit(_effects(model.se, regression, solution), solution.residuals)


def _least_squares(regression: Regression, y: Floats) -> _Solution:
    # No effect depends on the origin of y, and a large one would cost digits.
    centred = y - y[0]
    centred = centred - centred.mean()
    spread = float(np.sqrt(centred @ centred / len(y)))
    noise = ROUND_OFF * spread + ROUNDING * abs(float(y.mean()))
    estimates = centred @ regression.loadings
    estimates[np.abs(estimates) <= ROUNDING * (np.abs(centred) @ np.abs(regression.loadings))] = 0
    return _Solution(estimates, regression.loadings, regression.basis.residuals(centred), noise)


def _two_stage(reduced: _Solution, first: _Solution) -> _Solution:
    """With one instrument X̂ spans what X does, so 2SLS is the ratio of the two regressions' effects.

    The residuals are those with `received` itself in the design, not its fitted values.
    """
    take_up = first.estimates.item()
    if abs(take_up) <= first.noise * np.abs(first.loadings).sum():
        raise Undefined(
            "The first stage is 0: assignment makes no difference to who received the treatment.",
            "Check `design.received`, or estimate the effect of assignment with `estimand: ate`.",
            "estimand",
        )
    effect = reduced.estimates / take_up
    residuals = reduced.residuals - effect * first.residuals
    noise = reduced.noise + abs(effect.item()) * first.noise
    return _Solution(effect, reduced.loadings / take_up, residuals, noise)


def _effects(se: str, regression: Regression, solution: _Solution) -> Effects:
    basis, clusters, e = regression.basis, regression.clusters, solution.residuals
    perfect = find_perfect_fits(basis, clusters, solution.loadings)
    has_error = regression.estimable & perfect.harmless
    a = solution.loadings * has_error
    if has_error.any():
        check_correction(se, clusters, perfect)
        a = correct_for_leverage(se, basis, clusters, a)
    scores = clusters.sum(a, e)
    if se == "classical":
        exact = np.full(len(has_error), np.sqrt(np.mean(e**2)) <= solution.noise)
        w = regression.weights
        classical = Classical(a.T / w @ a, 0.0 if exact.all() else float(w @ e**2), len(e) - basis.rank)
    else:
        exact, classical = only_round_off(scores, a, solution.noise), None
    estimates = cleared(solution.estimates, exact, solution.loadings, solution.noise)
    fit = Sandwich.of(se, WorkingModel(basis, clusters, a, e), scores * ~exact, classical)
    return Effects.of_sandwich(np.where(regression.estimable, estimates, np.nan), fit, has_error)
