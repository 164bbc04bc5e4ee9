"""The average effect of each arm in a logit, probit or Poisson model, with its delta-method variance.

At the estimate, the model is locally a weighted regression with rows μ'x, weights w/v and working
covariance Θ = diag(v/w). Whitened, that is an unweighted regression, and least squares' tools apply.
"""

from dataclasses import dataclass, replace

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import ROUND_OFF, Basis
from papkit.stats.corrections import check_correction, correct_for_leverage
from papkit.stats.effects import Effects
from papkit.stats.estimability import find_perfect_fits
from papkit.stats.glm import Family, Separation, fisher_scoring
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
    if model.fixed is not None and _has_uniform_group(family, y, Partition.of(model.fixed)):
        raise Separation.of(family, outcome)
    regression = build_regression(_with_dense_groups(model), assignment)
    w, arm = regression.weights / regression.weights.mean(), assignment[model.unit]
    X = regression.basis.unwhiten(regression.basis.Q)
    b = fisher_scoring(family, X, y, outcome, w)
    # Row j is what a row of X gains when its arm goes from control to j.
    shifts = np.vstack([np.zeros(len(b)), regression.loadings.T @ X])
    estimates, gradients = _average_effects(family, X - shifts[arm], shifts, b, w / w.sum())
    # Rows of an arm whose coefficient is not estimable cannot be moved to any other arm.
    estimable = regression.estimable & np.append(True, regression.estimable)[arm].all()
    linear = _linearize(family, X, X @ b, y, w, gradients * estimable)
    fit, has_error = _sandwich(model.se, linear, regression.clusters, regression.weights)
    return Effects.of_sandwich(np.where(estimable, estimates, np.nan), fit, has_error & estimable)


def _has_uniform_group(family: Family, y: Floats, groups: Partition) -> bool:
    """Separation that shows without a fit. Small blocks nearly always have it, and many make the fit slow."""
    return not groups.sum(y).all() or (family.binary and not groups.sum(1 - y).all())


def _with_dense_groups(model: Model) -> Model:
    """Absorbing the groups does not carry over from one set of working weights to the next."""
    if model.fixed is None:
        return model
    dummies = model.fixed[:, None] == np.arange(1, model.fixed.max() + 1)
    return replace(model, fixed=None, additive=np.hstack([dummies, model.additive]))


def _average_effects(
    family: Family, control: Floats, shifts: Floats, b: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    """The effects (terms,) and their gradients in b (k, terms). `control` is X with all rows in control."""
    eta = (control @ b)[:, None] + shifts @ b
    means, slopes = shares @ family.mean(eta), family.slope(eta) * shares[:, None]
    gradients = control.T @ slopes + shifts.T * slopes.sum(axis=0)
    effects = means[1:] - means[0]
    effects[np.abs(effects) <= ROUND_OFF * means[0]] = 0
    return effects, gradients[:, 1:] - gradients[:, :1]


def _linearize(
    family: Family, X: Floats, eta: Floats, y: Floats, w: Floats, gradients: Floats
) -> _Linearized:
    theta = family.variance(eta) / w
    Q, R = np.linalg.qr(X * (family.slope(eta) / np.sqrt(theta))[:, None])
    residuals = family.residuals(y, eta)
    residuals[np.abs(residuals) <= ROUND_OFF * y] = 0
    return _Linearized(Basis(Q), Q @ np.linalg.solve(R.T, gradients), residuals / np.sqrt(theta), theta)


def _sandwich(se: str, linear: _Linearized, clusters: Partition, weights: Floats) -> tuple[Sandwich, Bools]:
    basis = linear.basis
    perfect = find_perfect_fits(basis, clusters, linear.loadings)
    has_error = perfect.harmless
    a = linear.loadings * has_error
    if a.any():
        check_correction(se, clusters, perfect)
        if se == "cr2" and not clusters.is_rows:
            a = glm_cr2(linear.theta, basis.Q, clusters, a)
        else:
            a = correct_for_leverage(se, basis, clusters, a)
    scores = clusters.sum(a, linear.residuals)
    exact = only_round_off(scores, a, ROUND_OFF * np.sqrt(np.mean(linear.residuals**2)))
    # The dispersion is 1 once the weights have mean 1, which a stack must judge over all its rows.
    classical = Classical(a.T @ a / weights.mean(), weights.sum(), len(a)) if se == "classical" else None
    return Sandwich.of(se, WorkingModel(basis, clusters, a), scores * ~exact, classical), has_error
