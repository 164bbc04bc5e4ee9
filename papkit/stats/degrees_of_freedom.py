"""Satterthwaite's degrees of freedom for one effect, under two working models of the errors.

Each function takes the fits that the effect draws on, with one column of loadings each and common clusters.
"""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from papkit.stats.arrays import Floats
from papkit.stats.basis import ROUND_OFF
from papkit.stats.errors import Undefined
from papkit.stats.score_covariance import (
    Factor,
    Matrix,
    ScoreCovariance,
    inner_products,
    sparser_by_clusters,
    sums_by_group,
)
from papkit.stats.working_model import WorkingModel


def satterthwaite(P: ScoreCovariance) -> float:
    """(tr P)² / tr(P²)."""
    return float(P.diagonals().sum() ** 2 / inner_products(P, P).item())


def bell_mccaffrey(models: Sequence[WorkingModel]) -> ScoreCovariance:
    """P for independent errors of equal variance (Bell and McCaffrey 2002)."""
    return reduce(add, (model.score_covariance() for model in models))


def imbens_kolesar(models: Sequence[WorkingModel], correlation: float) -> ScoreCovariance:
    """P for errors with this correlation within clusters (Imbens and Kolesár 2016)."""
    if correlation == 0:
        return bell_mccaffrey(models)
    independent, common = bell_mccaffrey(models), _common_shocks(models)
    # Shocks cancel where every cluster holds the arms in the same shares. At a correlation of 1 nothing
    # is then left of P, and its limit serves.
    if correlation == 1 and common.diagonals().sum() <= ROUND_OFF * independent.diagonals().sum():
        return independent
    return independent.scaled(1 - correlation) + common.scaled(correlation)


def residual_correlation(models: Sequence[WorkingModel]) -> float:
    """ρ / (σ² + ρ), from the mean product of two residuals in one cluster. Neither part may be negative."""
    residuals = [model.residuals for model in models if model.residuals is not None]
    if len(residuals) < len(models):
        raise Undefined("`df: ik` is defined for least squares only.", "Use `df: bm`.", "inference.df")
    totals = np.sum([model.clusters.sum(e) for model, e in zip(models, residuals, strict=True)], axis=0)
    sizes = np.sum([model.clusters.sizes for model in models], axis=0, dtype=float)
    squares, pairs = sum(float(e @ e) for e in residuals), sizes @ (sizes - 1)
    if pairs == 0 or squares == 0:
        return 0.0
    return float(np.clip((totals @ totals - squares) / pairs / (squares / sizes.sum()), 0, 1))


def _common_shocks(models: Sequence[WorkingModel]) -> ScoreCovariance:
    """P for one shock of variance 1 in each cluster: N N', with N_gh = a_g' (I − H)_gh 1.

    N = diag(δ) − F S', where δ_g = 1'a_g, and F and S have rows X_g'a_g and X_g'w_g. So N N' is
    diag(δ²) + F Y' + Y F' with Y = F S'S/2 − diag(δ) S, taken first for the dummies, then for the rest.
    """
    delta = np.sum([model.clusters.sum(model.loadings[:, 0]) for model in models], axis=0)
    F, S = (np.hstack(sums) for sums in zip(*map(_dense_sums, models), strict=True))
    Y = F @ (S.T @ S) / 2 - delta[:, None] * S
    factors = []
    if absorbed := [sums for sums in map(_dummy_sums, models) if sums]:
        from scipy import sparse

        Fd, Sd = (sparse.hstack(sums, format="csr") for sums in zip(*absorbed, strict=True))
        Y += Fd @ (Sd.T @ S)
        Yd = ((Fd @ Sd.T) @ Sd if sparser_by_clusters(Fd, Sd) else Fd @ (Sd.T @ Sd)) / 2
        Yd -= Sd.multiply(delta[:, None])
        swap = sparse.kron(1 - np.eye(2), sparse.eye_array(Fd.shape[1]), format="csr")
        factors.append(Factor((sparse.hstack([Fd, Yd], format="csr"),), swap))
    factors.append(Factor((np.hstack([F, Y]),), np.kron(1 - np.eye(2), np.eye(F.shape[1]))))
    return ScoreCovariance(delta[:, None, None] ** 2, tuple(factors))


def _row_multipliers(model: WorkingModel) -> tuple[Floats, Floats]:
    """What turns the whitened design's rows into the terms of X'a and of X'w."""
    return model.basis.unwhiten(model.loadings[:, 0]), model.basis.whiten(np.ones(len(model.loadings)))


def _dense_sums(model: WorkingModel) -> list[Floats]:
    return [model.clusters.sum(model.basis.Q, by) for by in _row_multipliers(model)]


def _dummy_sums(model: WorkingModel) -> list[Matrix]:
    if (dummies := model.basis.dummies) is None:
        return []
    terms = [(dummies.entries * by)[:, None] for by in _row_multipliers(model)]
    return [sums_by_group(term, model.clusters, dummies.groups) for term in terms]
