"""Logit, probit and Poisson regression by Fisher scoring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined
from papkit.stats.partition import Partition

_MAX_STEPS = 100
_SETTLED = 1e-10
_MAX_CONDITION = 1e10
# A sound fit can have a mean that rounds to 0 or 1.
_SMALLEST_VARIANCE = 1e-100


@dataclass(frozen=True)
class Family:
    name: str
    binary: bool
    link: Callable[[Floats], Floats]
    mean: Callable[[Floats], Floats]
    """μ at η = x'b."""
    slope: Callable[[Floats], Floats]
    """dμ/dη"""

    def variance(self, eta: Floats) -> Floats:
        """v: μ(1 − μ), with 1 − μ as the mean at −η so that it keeps its digits; or μ."""
        return np.maximum(self.mean(eta) * (self.mean(-eta) if self.binary else 1), _SMALLEST_VARIANCE)

    def residuals(self, y: Floats, eta: Floats) -> Floats:
        """y − μ"""
        return y * self.mean(-eta) - (1 - y) * self.mean(eta) if self.binary else y - self.mean(eta)

    def check(self, y: Floats, outcome: str) -> None:
        """Refuse values that this family cannot model."""
        wrong = y[(y != 0) & (y != 1)] if self.binary else y[y < 0]
        if len(wrong):
            needed = "0 or 1" if self.binary else "at least 0"
            reason = f"`{self.name}` needs an outcome that is {needed}, but `{outcome}` holds {wrong[0]:g}."
            raise Undefined(reason, "Recode it under `variables`, or use a linear model.")


class Separation(Undefined):
    """The likelihood has no maximum."""

    @classmethod
    def of(cls, family: Family, outcome: str) -> "Separation":
        same = "all 0 or all 1" if family.binary else "all 0"
        return cls(
            f"The `{family.name}` model of `{outcome}` does not converge. The likely cause is separation: "
            f"an arm, a block or a covariate picks out rows whose outcomes are {same}.",
            "Use a linear model, or leave out the covariate or the block terms that separate the outcome.",
        )


def _logistic_density(eta: Floats) -> Floats:
    return special.expit(eta) * special.expit(-eta)


def _normal_density(eta: Floats) -> Floats:
    return np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)


FAMILIES = {
    "logit": Family("logit", True, special.logit, special.expit, _logistic_density),
    "probit": Family("probit", True, special.ndtri, special.ndtr, _normal_density),
    "poisson": Family("poisson", False, np.log, np.exp, np.exp),
}


def fisher_scoring(
    family: Family,
    X: Floats,
    y: Floats,
    outcome: str,
    weights: Floats | None = None,
    start: Floats | None = None,
    groups: Partition | None = None,
) -> Floats:
    """(k,) the b that maximizes the weighted likelihood. X (n, k) must have full rank.

    With `groups`, X is centred within them, and their intercepts follow b.

    Raises `Separation`, naming `outcome`, unless every x'b settles. Clipping μ, stopping on the
    deviance or stepping by a pseudo-inverse would each pass off separation as convergence.
    """
    w = np.ones(len(y)) if weights is None else weights / weights.mean()
    # In this basis the information's condition number does not depend on the covariates' units.
    Q, R = np.linalg.qr(X * np.sqrt(w)[:, None])
    Q /= np.sqrt(w)[:, None]
    with np.errstate(all="ignore"):
        eta = family.link((y + np.average(y, weights=w)) / 2) if start is None else X @ start
        try:
            b = _iterate(family, Q, y, w, eta, groups)
        except np.linalg.LinAlgError:
            b = None
    if b is None:
        raise Separation.of(family, outcome)
    return np.concatenate([np.linalg.solve(R, b[: len(R)]), b[len(R) :]])


def linear_predictor(X: Floats, b: Floats, groups: Partition | None) -> Floats:
    """(n,) η, from coefficients as `fisher_scoring` gives them."""
    k = X.shape[1]
    return X @ b[:k] + (b[k:][groups.codes] if groups else 0)


def _iterate(
    family: Family, Q: Floats, y: Floats, w: Floats, eta: Floats, groups: Partition | None
) -> Floats | None:
    b, fitted = np.zeros(Q.shape[1] + (groups.count if groups else 0)), np.zeros(len(y))
    for _ in range(_MAX_STEPS):
        slope = family.slope(eta)
        gain = w * slope / family.variance(eta)
        # The starting η need not be one that the model can fit; after the first step it is.
        scores = gain * (family.residuals(y, eta) + slope * (eta - fitted))
        step, information = _step(Q, gain * slope, scores, groups)
        if not (np.isfinite(information).all() and np.isfinite(step).all()):
            return None
        b = b + step
        fitted = linear_predictor(Q, b, groups)
        if np.abs(fitted - eta).max() < _SETTLED:
            scales = np.linalg.eigvalsh(information)
            if groups:
                scales = np.append(scales, groups.sum(gain * slope) / groups.sum(w))
            return b if scales.max() <= _MAX_CONDITION * scales.min() else None
        eta = fitted
    return None


def _step(Q: Floats, weights: Floats, scores: Floats, groups: Partition | None) -> tuple[Floats, Floats]:
    """The change in b, and the information on Q's coefficients once the groups' intercepts are eliminated."""
    if groups is None:
        information = Q.T @ (Q * weights[:, None])
        return np.asarray(np.linalg.solve(information, scores @ Q), dtype=float), information
    totals = groups.sum(weights)
    means = groups.sum(Q, weights) / totals[:, None]
    step, information = _step(Q - means[groups.codes], weights, scores, None)
    return np.concatenate([step, groups.sum(scores) / totals - means @ step]), information
