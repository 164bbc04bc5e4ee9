"""Statistics for whether covariates predict the arm, or predict attrition differently by arm.

Each is NaN where it is undefined. `groups` are rows that share a probability of treatment; their
dummies are absorbed.
"""

import math

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.basis import factorize, standardize
from papkit.stats.multinomial import likelihood_ratio
from papkit.stats.partition import Partition

# A variance below this share of the outcome's counts as 0.
_SINGULAR = 1e-10


def balance_statistic(arm: Codes, arm_count: int, X: Floats, groups: Codes | None) -> float:
    """Wald's with two arms, and the likelihood ratio with more."""
    if arm_count == 2:
        return balance_wald(arm, X, groups)
    return balance_likelihood_ratio(arm, arm_count, X, groups)


def balance_wald(arm: Codes, X: Floats, groups: Codes | None) -> float:
    """The HC0 Wald statistic of all slopes, in the regression of treatment (m,) on X (m, q)."""
    return _wald(arm, X[:, :0], standardize(X)[0], groups, None)


def balance_likelihood_ratio(arm: Codes, arm_count: int, X: Floats, groups: Codes | None) -> float:
    """That of the multinomial logit on X (m, q) against the one on the groups alone.

    Under separation the likelihood has no maximum, and its supremum is used.
    """
    codes = np.zeros(len(arm), dtype=np.intp) if groups is None else groups
    factors = factorize(standardize(X)[0], groups=codes)
    if not X.shape[1] or not factors.kept.all():
        return math.nan
    return likelihood_ratio(arm, arm_count, factors.basis.Q * np.sqrt(len(arm)), Partition.of(codes))


def pattern_wald(
    arm: Codes,
    arm_count: int,
    missing: Bools | Floats,
    X: Floats,
    groups: Codes | None,
    clusters: Codes | None,
) -> float:
    """The HC0 or CR0 Wald statistic of T·X, over its df, in the regression of `missing` on T, X and T·X."""
    X = standardize(X)[0]
    treated = arm[:, None] == np.arange(1, arm_count)
    products = np.hstack([X * treated[:, [j]] for j in range(arm_count - 1)])
    return _wald(missing, np.hstack([treated, X]), products, groups, clusters) / max(1, products.shape[1])


def _wald(
    outcome: Codes | Bools | Floats,
    others: Floats,
    tested: Floats,
    groups: Codes | None,
    clusters: Codes | None,
) -> float:
    """θ'V⁻¹θ for the coefficients of `tested`. Any basis of what they add to `others` gives the same."""
    n, q = tested.shape
    columns = np.hstack([np.ones((n, 1 if groups is None else 0)), others, tested])
    factors = factorize(np.asfortranarray(columns), groups=groups)
    y = standardize(outcome.astype(float)[:, None])[0][:, 0]
    if not q or not factors.kept[-q:].all() or n <= factors.basis.rank:
        return math.nan
    Q, e = factors.basis.Q[:, -q:], factors.basis.residuals(y)
    theta = y @ Q
    if e @ e <= _SINGULAR * n:
        # The fit is perfect, and as with t, a standard error of 0 makes any effect infinite.
        return math.inf if theta @ theta > _SINGULAR * n else math.nan
    scores = Q * e[:, None] if clusters is None else Partition.of(clusters).sum(Q, e)
    values, vectors = np.linalg.eigh(scores.T @ scores)
    return float(np.sum((theta @ vectors) ** 2 / values)) if values[0] > _SINGULAR else math.nan
