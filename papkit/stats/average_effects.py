"""The average effect of each arm in a logit, probit or Poisson model, with its delta-method variance.

At the estimate, the model is locally a weighted regression with rows μ'x, weights w/v and working
covariance Θ = diag(v/w). Whitened, that is an unweighted regression, and least squares' tools apply.
"""

from dataclasses import dataclass

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import ROUND_OFF, Basis, Dummies
from papkit.stats.corrections import check_correction, correct_for_leverage
from papkit.stats.effects import Effects
from papkit.stats.estimability import find_perfect_fits
from papkit.stats.glm import Family, fisher_scoring, linear_predictor
from papkit.stats.glm_cr2 import glm_cr2
from papkit.stats.model import Model
from papkit.stats.partition import Partition
from papkit.stats.regression import build_regression
from papkit.stats.sandwich import Classical, Sandwich, only_round_off
from papkit.stats.working_model import WorkingModel


@dataclass(frozen=True, eq=False)
class _Linearized:
    """Whitened by Θ^(−1/2)."""

    basis: Basis
    loadings: Floats
    """(n, terms)"""
    residuals: Floats
    theta: Floats
    """(n,) v/w"""


def fit_average_effects(family: Family, model: Model, assignment: Codes, y: Floats, outcome: str) -> Effects:
    """The weighted mean over the rows of μ in each arm less μ under control. The model must be additive."""
    groups = None if model.fixed is None else Partition.of(model.fixed)
    regression = build_regression(model, assignment)
    w, arm = regression.weights / regression.weights.mean(), assignment[model.unit]
    X = regression.basis.unwhiten(regression.basis.Q)
    b = fisher_scoring(family, X, y, outcome, w, groups=groups)
    eta = linear_predictor(X, b, groups)
    # Row j is what a row of X gains when its arm goes from control to j.
    shifts = np.vstack([np.zeros(X.shape[1]), regression.loadings.T @ X])
    moves = shifts @ b[: X.shape[1]]
    estimates, slopes = _average_effects(family, (eta - moves[arm])[:, None] + moves, w / w.sum())
    gradients = (X - shifts[arm]).T @ slopes + shifts.T * slopes.sum(axis=0)
    if groups:
        gradients = np.vstack([gradients, groups.sum(slopes)])
    # Rows of an arm whose coefficient is not estimable cannot be moved to any other arm.
    estimable = regression.estimable & np.append(True, regression.estimable)[arm].all()
    linear = _linearize(family, X, groups, eta, y, w, (gradients[:, 1:] - gradients[:, :1]) * estimable)
    fit, has_error = _sandwich(model.se, linear, regression.clusters, regression.weights)
    return Effects.of_sandwich(np.where(estimable, estimates, np.nan), fit, has_error & estimable)


def _average_effects(family: Family, eta: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """From each row's η in each arm (n, arms): the effects (terms,), and the slopes of the arms' means in η."""
    means = shares @ family.mean(eta)
    effects = means[1:] - means[0]
    effects[np.abs(effects) <= ROUND_OFF * means[0]] = 0
    return effects, family.slope(eta) * shares[:, None]


def _linearize(
    family: Family, X: Floats, groups: Partition | None, eta: Floats, y: Floats, w: Floats, gradients: Floats
) -> _Linearized:
    theta = family.variance(eta) / w
    basis, loadings = _whitened(X, groups, family.slope(eta) / np.sqrt(theta), gradients)
    residuals = family.residuals(y, eta)
    residuals[np.abs(residuals) <= ROUND_OFF * y] = 0
    return _Linearized(basis, loadings, residuals / np.sqrt(theta), theta)


def _whitened(X: Floats, groups: Partition | None, root: Floats, c: Floats) -> tuple[Basis, Floats]:
    """The basis of Z = [X, dummies] with its rows times `root`, and Z (Z'Z)⁻¹ c. A root can underflow to 0."""
    columns, on_columns = X * root[:, None], c[: X.shape[1]]
    dummies, through_dummies = None, np.zeros((len(X), 1))
    if groups:
        dummies = Dummies.of(groups, root)
        on_dummies = c[X.shape[1] :] / np.sqrt(groups.sum(root**2))[:, None]
        on_columns = on_columns - groups.sum(columns, dummies.entries).T @ on_dummies
        columns, through_dummies = (
            dummies.remove(columns),
            dummies.entries[:, None] * on_dummies[groups.codes],
        )
    Q, R = np.linalg.qr(columns)
    return Basis(Q, dummies), through_dummies + Q @ np.linalg.solve(R.T, on_columns)


def _sandwich(se: str, linear: _Linearized, clusters: Partition, weights: Floats) -> tuple[Sandwich, Bools]:
    basis = linear.basis
    perfect = find_perfect_fits(basis, clusters, linear.loadings)
    has_error = perfect.harmless
    a = linear.loadings * has_error
    if a.any():
        check_correction(se, clusters, perfect)
        if se == "cr2" and not clusters.is_rows:
            a = glm_cr2(linear.theta, basis, clusters, a)
        else:
            a = correct_for_leverage(se, basis, clusters, a)
    scores = clusters.sum(a, linear.residuals)
    exact = only_round_off(scores, a, ROUND_OFF * np.sqrt(np.mean(linear.residuals**2)))
    # The dispersion is 1 once the weights have mean 1, which a stack must judge over all its rows.
    classical = Classical(a.T @ a / weights.mean(), weights.sum(), len(a)) if se == "classical" else None
    return Sandwich.of(se, WorkingModel(basis, clusters, a), scores * ~exact, classical), has_error
