"""The mean gap between two sides' spline fits, its variance, and bands around one side's curve."""

import math

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import ROUND_OFF
from papkit.stats.partition import Partition
from papkit.stats.splines import SplineFit

_CELLS_AT_ONCE = 2_000_000


def mean_gap(
    control: SplineFit,
    treated: SplineFit,
    z: Bools,
    target: Bools,
    se: str,
    clusters: Codes | None,
) -> tuple[float, float]:
    """The mean over the `target` rows of the treated fit minus the control fit, and its variance or NaN.

    Of the n rows, `z` marks those of the treated side, in its order.
    V = Σ A_g² + G_S/(G_S − 1) Σ T_g² + 2 Σ F_g T_g: the coefficients' variance, that of the covariates'
    means, and their covariance (Giurcanu and others 2023, summed by cluster).
    """
    X = _interleave(control.side.X, treated.side.X, z)[target]
    blocks = _interleave(control.side.blocks, treated.side.blocks, z)[target]
    shares = np.bincount(blocks, minlength=len(control.intercepts)) / len(blocks)
    gaps, parts = np.zeros(len(X)), np.zeros((len(z), 3))
    for fit, rows, sign in ((control, ~z, -1), (treated, z, 1)):
        basis = fit.basis(X)
        gaps += sign * (fit.intercepts[blocks] + basis @ fit.slopes)
        weights = sign * fit.influence(shares, basis.mean(axis=0)[None])[:, 0]
        parts[rows, 0] = weights * fit.corrected_residuals(se, None if clusters is None else clusters[rows])
        parts[rows, 1] = weights * fit.residuals
    estimate = float(gaps.mean())
    parts[target, 2] = (gaps - estimate) / len(gaps)
    A, F, T = (parts if clusters is None else Partition.of(clusters).sum(parts)).T
    targets = len(gaps) if clusters is None else len(np.unique(clusters[target]))
    if targets < 2:
        return estimate, math.nan
    variance = float(_cr1_factor(se, len(A)) * (A @ A) + targets / (targets - 1) * (T @ T) + 2 * (F @ T))
    noise = ROUND_OFF * max(np.abs(fit.side.y).max() for fit in (control, treated))
    if max(np.abs(parts).sum(axis=0)) <= noise:
        return (estimate if abs(estimate) > noise else 0), 0
    return estimate, variance if variance > noise**2 else math.nan


def curve_band(
    fit: SplineFit, X: Floats, se: str, clusters: Codes | None, cluster_count: int
) -> tuple[Floats, Floats]:
    """The fit at the points X (t, q), with the side's own mix of blocks, and its standard errors."""
    shares = fit.side.sizes / len(fit.residuals)
    basis = fit.basis(X)
    residuals = fit.corrected_residuals(se, clusters)[:, None]
    variances = []
    for points in np.array_split(basis, 1 + len(basis) * len(residuals) // _CELLS_AT_ONCE):
        scores = fit.influence(shares, points) * residuals
        variances.append(
            np.sum((scores if clusters is None else Partition.of(clusters).sum(scores)) ** 2, axis=0)
        )
    variance = _cr1_factor(se, cluster_count) * np.concatenate(variances)
    return shares @ fit.intercepts + basis @ fit.slopes, np.sqrt(variance)


def _cr1_factor(se: str, clusters: int) -> float:
    return clusters / (clusters - 1) if se == "cr1" else 1


def _interleave(control: Floats | Codes, treated: Floats | Codes, z: Bools) -> np.ndarray:
    joined = np.empty((len(z), *control.shape[1:]), dtype=control.dtype)
    joined[~z], joined[z] = control, treated
    return joined
