"""Joint tests of several effects, with the small-sample corrections of Tipton and Pustejovsky (2015)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from papkit.stats.arrays import Floats
from papkit.stats.working_model import Moments

_SINGULAR = 1e-10


@dataclass(frozen=True)
class JointTest:
    method: str
    df_num: int
    statistic: float | None = None
    df_den: float | None = None
    """`None` beside a statistic: df_num times the statistic is referred to χ²."""
    p_value: float | None = None
    reason: str | None = None
    """Why there is no statistic, as a sentence."""


def wald_statistic(estimates: Floats, covariance: Floats) -> float:
    """Q = θ'V⁻¹θ; NaN if V is singular, which is judged on the correlations so that units play no part."""
    variances = np.diag(covariance)
    if not len(estimates) or not np.all(variances > 0):
        return math.nan
    errors = np.sqrt(variances)
    values, vectors = np.linalg.eigh(covariance / np.outer(errors, errors))
    return float(np.sum((estimates / errors @ vectors) ** 2 / values)) if values[0] > _SINGULAR else math.nan


def f_test(method: str, q: int, statistic: float, df_den: float | None) -> JointTest:
    p = special.chdtrc(q, q * statistic) if df_den is None else special.fdtrc(q, df_den, statistic)
    return JointTest(method, q, float(statistic), None if df_den is None else float(df_den), float(p))


def corrected_test(
    method: str, estimates: Floats, covariance: Floats, C: Floats, moments: Moments
) -> JointTest:
    """`C` (q, m) makes the q contrasts from the effects that `moments` describes. V must not be singular."""
    q = len(estimates)
    values, vectors = np.linalg.eigh(C @ moments.traces @ C.T)
    root = vectors / np.sqrt(values) @ vectors.T
    C, theta, V = root @ C, root @ estimates, root @ covariance @ root
    Q = wald_statistic(estimates, covariance)
    if method in ("edf", "edt"):
        values, vectors = np.linalg.eigh(V)
        nu = _single_df(vectors.T @ C, moments)
        return _edf(Q, nu) if method == "edf" else _edt(theta @ vectors / np.sqrt(values), nu)
    eta = {"htz": _htz, "hta": _hta, "htb": _htb}[method](C, moments)
    if eta - q + 1 <= _SINGULAR:
        reason = f"The data hold too few degrees of freedom ({eta:.3g}) to test {q} contrasts at once."
        return JointTest(method, q, reason=reason)
    return f_test(method, q, (eta - q + 1) * Q / (eta * q), eta - q + 1)


def _total_variance(C: Floats, moments: Moments) -> float:
    """Σ_st Γ(st,st), where Γ(st,uv) = <su,tv> + <sv,tu> is the working covariance of V_st and V_uv."""
    a, b = moments.pairs
    gram = C.T @ C
    weights = np.outer(gram[a, b], gram[a, b]) + gram[np.ix_(a, b)] * gram[np.ix_(b, a)]
    return float(np.sum(moments.products * weights))


def _gamma(C: Floats, moments: Moments, s: int) -> Floats:
    """(t, u, v) Γ(st,uv) for one s, so that q⁴ numbers are never held."""
    a, b = moments.pairs
    with_su = (C[s, a] * C[:, b]) @ moments.products
    su_tv = (C[:, None, a] * with_su) @ C[:, b].T
    return su_tv + su_tv.transpose(0, 2, 1)


def _htz(C: Floats, moments: Moments) -> float:
    """η of the Wishart distribution with the same total variance as V (Zhang 2012)."""
    return len(C) * (len(C) + 1) / _total_variance(C, moments)


def _hta(C: Floats, moments: Moments) -> float:
    """η by matching all covariances of V's entries."""
    squares = sum(np.sum(_gamma(C, moments, s) ** 2) for s in range(len(C)))
    return float(2 * _total_variance(C, moments) / squares)


def _htb(C: Floats, moments: Moments) -> float:
    """As `_hta`, with each distinct entry, and each pair of them, counted once."""
    u, v = np.tril_indices(len(C))
    variances = squares = 0.0
    for s in range(len(C)):
        gamma = _gamma(C, moments, s)[: s + 1, u, v]
        own = np.flatnonzero(u == s)
        variances += np.trace(gamma[:, own])
        squares += np.sum(gamma**2, where=np.arange(len(u)) <= own[:, None])
    return 2 * variances / squares


def _single_df(C: Floats, moments: Moments) -> Floats:
    """1 / tr(P²) for each contrast, given that tr P = 1."""
    a, b = moments.pairs
    weights = C[:, a] * C[:, b]
    return 1 / np.sum(weights @ moments.products * weights, axis=1)


def _edf(Q: float, nu: Floats) -> JointTest:
    """Match an F distribution to the mean and variance of a sum of squared t's."""
    q, nu = len(nu), np.maximum(nu, 4.1)
    E = np.sum(nu / (nu - 2))
    T = 2 * np.sum(nu**2 * (nu - 1) / ((nu - 2) ** 2 * (nu - 4)))
    if q * T <= 2 * E**2:
        return f_test("edf", q, Q / E, None)
    kappa = (E**2 * (q - 2) + 2 * q * T) / (E * (T + E**2))
    return f_test("edf", q, kappa * Q / q, 4 + 2 * E**2 * (q + 2) / (q * T - 2 * E**2))


def _edt(t: Floats, nu: Floats) -> JointTest:
    """Turn each t into a normal deviate by Hill's (1970) approximation."""
    alpha = nu - 0.5
    beta = 48 * alpha**2
    x = np.sqrt(alpha * np.log1p(t**2 / nu))
    last = (4 * x**7 + 33 * x**5 + 240 * x**3 + 855 * x) / (10 * beta**2 + 8 * beta * x**4 + 1000 * beta)
    return f_test("edt", len(t), float(np.mean((x + (x**3 + 3 * x) / beta - last) ** 2)), None)
