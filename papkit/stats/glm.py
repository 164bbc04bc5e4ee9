"""Logit, probit and Poisson regression by Fisher scoring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined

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
) -> Floats:
    """(k,) the b that maximizes the weighted likelihood. X (n, k) must have full rank.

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
            b = _iterate(family, Q, y, w, eta)
        except np.linalg.LinAlgError:
            b = None
    if b is None:
        raise Separation.of(family, outcome)
    return np.linalg.solve(R, b)


def _iterate(family: Family, Q: Floats, y: Floats, w: Floats, eta: Floats) -> Floats | None:
    b = np.zeros(Q.shape[1])
    for _ in range(_MAX_STEPS):
        slope = family.slope(eta)
        gain = w * slope / family.variance(eta)
        information = Q.T @ (Q * (gain * slope)[:, None])
        # The starting η need not be of the form Q b; after the first step it is.
        score = (gain * (family.residuals(y, eta) + slope * (eta - Q @ b))) @ Q
        if not (np.isfinite(information).all() and np.isfinite(score).all()):
            return None
        b = b + np.linalg.solve(information, score)
        previous, eta = eta, Q @ b
        if np.abs(eta - previous).max() < _SETTLED:
            return b if np.linalg.cond(information) <= _MAX_CONDITION else None
    return None
