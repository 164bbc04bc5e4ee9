"""MM regression (Yohai 1987) with Tukey's biweight: half the rows may be outliers, at 95% efficiency.

The S stage is the search of Salibián-Barrera and Yohai (2006). V (m, q) has full rank, and should be
orthonormal up to a common factor.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from papkit.stats.arrays import Codes, Floats
from papkit.stats.errors import Undefined

S_TUNING = 1.54764
M_TUNING = 4.685061
STARTS = 500
FINALISTS = 5
SEARCH_ROWS = 10_000
"""In a larger table the starts are compared on this many random rows; the finalists always use all."""
SETTLED = 1e-10
MAX_STEPS = 5000
_CELLS_AT_ONCE = 400_000


@dataclass(frozen=True, eq=False)
class RobustFit:
    coefficients: Floats
    scale: float
    s_coefficients: Floats
    """Those of the S stage, whose residuals have the smallest scale."""


def chi(u: Floats) -> Floats:
    inside = _inside(u, S_TUNING)
    return 1 - inside * inside * inside


def psi(u: Floats) -> Floats:
    return u * _inside(u, M_TUNING) ** 2


def fit_robust(V: Floats, y: Floats, seed: int, start: Floats | None = None) -> RobustFit:
    """`start`, the S coefficients of nearly the same rows, stands in for the random search."""
    starts = _search(V, y, np.random.PCG64(seed)) if start is None else [start]
    s_coefficients, scale = min((_s_estimate(V, y, start) for start in starts), key=lambda found: found[1])
    coefficients, residuals = s_coefficients, y - V @ s_coefficients
    for _ in range(MAX_STEPS):
        step = _weighted_step(V, residuals, _inside(residuals / scale, M_TUNING) ** 2)
        moved = V @ step
        coefficients, residuals = coefficients + step, residuals - moved
        if np.abs(moved).max() < SETTLED * scale:
            return RobustFit(coefficients, scale, s_coefficients)
    raise _unsettled()


def robust_influence(V: Floats, y: Floats, fit: RobustFit, d: Floats) -> Floats:
    """(m, t) d'f_j for the columns of d (q, t), allowing for the estimated scale (Croux and others 2003).

    f_j = s (Σ ψ'(u) v v')⁻¹ [ψ(u_j) v_j − (χ(ů_j) − mean χ(ů)) Σ ψ'(u) u v / Σ χ'(ů) ů]
    """
    u, u_s = (y - V @ fit.coefficients) / fit.scale, (y - V @ fit.s_coefficients) / fit.scale
    inside = _inside(u, M_TUNING)
    psi_slope = inside * (5 * inside - 4)
    information = V.T @ (V * psi_slope[:, None])
    if np.linalg.cond(information) > 1e12:
        raise Undefined(
            "The robust covariance model treats all the rows that determine one of its slopes as outliers.",
            "Merge rare categories, or use `covariance_model.family: linear`.",
        )
    pull = fit.scale * V @ np.linalg.solve(information, d)
    scale_part = (chi(u_s) - chi(u_s).mean()) / _chi_slope_sum(u_s)
    return psi(u)[:, None] * pull - np.outer(scale_part, (psi_slope * u) @ pull)


def _inside(u: Floats, tuning: float) -> Floats:
    """1 − (u/tuning)², or 0 beyond the tuning constant."""
    ratio = np.minimum(np.abs(u) / tuning, 1)
    return 1 - ratio * ratio


def _chi_slope_sum(u: Floats) -> Floats:
    """Σ χ'(u) u along the last axis."""
    inside = _inside(u, S_TUNING)
    return 6 * np.sum(inside * inside * (1 - inside), axis=-1)


def _weighted_step(V: Floats, residuals: Floats, weights: Floats) -> Floats:
    """The least squares coefficients of the residuals, for one vector of weights or a stack of them."""
    weighted = V.T * weights[..., None, :]
    gram = weighted @ V
    # A direction whose rows all weigh 0 stays put. The ridge shortens steps, and moves no fixed point.
    ridge = 1e-13 * (V[:, 0] @ V[:, 0]) * np.eye(V.shape[1])
    steps = np.linalg.solve(gram + ridge, weighted @ residuals[..., None])
    return np.asarray(steps[..., 0], dtype=float)


def _scales(residuals: Floats, columns: int, floor: float, guess: Floats | None = None) -> Floats:
    """The s with Σ χ(r/s) = (m − q)/2 along the last axis: Newton's method on log s, within a bracket."""
    half = (residuals.shape[-1] - columns) / 2
    if np.any(np.sum(np.abs(residuals) > floor, axis=-1) <= half):
        raise Undefined(
            "The robust covariance model fits at least half of its rows exactly, so its scale is 0.",
            "For an outcome with many equal values, state another `covariance_model.family`.",
        )
    scale = np.abs(residuals).mean(axis=-1) if guess is None else guess
    low, high = np.full_like(scale, floor / S_TUNING), 10 * np.abs(residuals).max(axis=-1) * (columns + 1)
    for _ in range(200):
        u = residuals / scale[..., None]
        excess = chi(u).sum(axis=-1) - half
        low, high = np.where(excess > 0, scale, low), np.where(excess > 0, high, scale)
        step = np.clip(excess / np.maximum(_chi_slope_sum(u), 1e-9), -2, 2)
        scale = scale * np.exp(step)
        if np.abs(step).max() < 1e-7:
            break
        strayed = ((scale <= low) | (scale >= high)) & (np.abs(step) >= 1e-7)
        scale = np.where(strayed, np.sqrt(low * high), scale)
    return scale


def _floor(y: Floats) -> float:
    """A residual up to this is round-off. Outliers must not set it."""
    sizes = np.abs(y[y != 0])
    return 1e-11 * float(np.median(sizes)) if sizes.size else 1.0


def _s_estimate(V: Floats, y: Floats, coefficients: Floats) -> tuple[Floats, float]:
    """The local minimum of the scale that least squares with weights χ'(u)/u reaches from here."""
    residuals, floor = y - V @ coefficients, _floor(y)
    scale = _scales(residuals, V.shape[1], floor)
    for _ in range(MAX_STEPS):
        step = _weighted_step(V, residuals, _inside(residuals / scale, S_TUNING) ** 2)
        moved = V @ step
        coefficients, residuals = coefficients + step, residuals - moved
        scale = _scales(residuals, V.shape[1], floor, scale)
        if np.abs(moved).max() < SETTLED * scale:
            return coefficients, float(scale)
    raise _unsettled()


def _search(V: Floats, y: Floats, bits: np.random.PCG64) -> list[Floats]:
    """The distinct local minima that the best of many exact fits lead to."""
    subsets = _elemental_subsets(V, bits)
    starts = np.linalg.solve(V[subsets], y[subsets, None])[..., 0]
    if len(y) > SEARCH_ROWS:
        # Some exact fits' rows come along, so that rare categories are not lost.
        rows = np.union1d(np.argsort(bits.random_raw(len(y)))[:SEARCH_ROWS], subsets[:FINALISTS])
        V, y = V[rows], y[rows]
    batches = np.array_split(starts, min(STARTS, 1 + STARTS * V.size // _CELLS_AT_ONCE))
    improved, scales = map(np.concatenate, zip(*(_improve(V, y, batch) for batch in batches), strict=True))
    minima: list[Floats] = []
    for start in improved[np.argsort(scales, kind="stable")[:FINALISTS]]:
        minimum, scale = _s_estimate(V, y, start)
        if all(np.abs(V @ (minimum - other)).max() > 1e-5 * scale for other in minima):
            minima.append(minimum)
    return minima


def _improve(V: Floats, y: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """Two steps from each start (b, q), and the scale after them."""
    residuals, floor = y - starts @ V.T, _floor(y)
    scales = _scales(residuals, V.shape[1], floor)
    for _ in range(2):
        starts = starts + _weighted_step(V, residuals, _inside(residuals / scales[:, None], S_TUNING) ** 2)
        residuals = y - starts @ V.T
        scales = _scales(residuals, V.shape[1], floor, scales)
    return starts, scales


def _elemental_subsets(V: Floats, bits: np.random.PCG64) -> Codes:
    """(STARTS, q) random sets of linearly independent rows.

    A row that depends on those before it is redrawn alone (Koller and Stahel 2017): with a rare category,
    nearly every whole set would be singular.
    """
    m, q = V.shape
    directions = V / np.linalg.norm(V, axis=1, keepdims=True)
    subsets, spans = np.empty((STARTS, q), dtype=np.intp), np.zeros((STARTS, q, q))
    for place in range(q):
        pending = np.arange(STARTS)
        for attempt in range(41):
            words = bits.random_raw(len(pending))
            if attempt < 40:
                rows = (words % np.uint64(m)).astype(np.intp)
            else:
                rows = _rows_outside(directions, spans[pending, :place], words)
            span, fresh = spans[pending, :place], directions[rows]
            fresh = fresh - ((span @ fresh[..., None]).mT @ span)[:, 0]
            lengths = np.linalg.norm(fresh, axis=1)
            found = lengths > 1e-6
            subsets[pending[found], place] = rows[found]
            spans[pending[found], place] = fresh[found] / lengths[found, None]
            pending = pending[~found]
            if not pending.size:
                break
    return subsets


def _rows_outside(directions: Floats, spans: Floats, words: Codes) -> NDArray[np.intp]:
    """For each span (j, q), a random row among those that are not in it."""
    rows = np.empty(len(spans), dtype=np.intp)
    for index, (span, word) in enumerate(zip(spans, words, strict=True)):
        complement = np.linalg.qr(span.T, mode="complete").Q[:, len(span) :]
        outside = np.flatnonzero(np.linalg.norm(directions @ complement, axis=1) > 1e-5)
        rows[index] = outside[int(word) % len(outside)]
    return rows


def _unsettled() -> Undefined:
    return Undefined(
        f"The robust covariance model did not settle in {MAX_STEPS:,} steps.",
        "Use fewer covariates, or `covariance_model.family: linear`.",
    )
