"""Estimates with their covariance, and all the inference that follows from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from papkit.stats.arrays import Bools, Floats
from papkit.stats.degrees_of_freedom import (
    bell_mccaffrey,
    imbens_kolesar,
    residual_correlation,
    satterthwaite,
)
from papkit.stats.sandwich import Sandwich, block_diagonal, counts, naive_df, stacked_covariance
from papkit.stats.score_covariance import ScoreCovariance
from papkit.stats.wald import JointTest, corrected_test, f_test, wald_statistic
from papkit.stats.working_model import Moments, WorkingModel, in_common_clusters

__all__ = ["Effects", "Inference", "JointTest", "stack"]

# Less than this share of the terms in a sum is what round-off leaves when they cancel.
_CANCELLED = 1e-13


@dataclass(frozen=True)
class Inference:
    """NaN stands for a number that does not exist."""

    estimate: float
    std_error: float = math.nan
    df: float | None = None
    """`None` where the normal distribution is used, or there is no standard error."""
    statistic: float = math.nan
    conf_low: float = math.nan
    conf_high: float = math.nan
    p_value: float = math.nan


@dataclass(frozen=True, eq=False)
class Effects:
    """q effects. One that is not estimable is NaN; one with no standard error has variance NaN.

    Built directly, with no `fits`, they are referred to the normal distribution and cannot be stacked.
    """

    estimates: Floats
    """(q,)"""
    covariance: Floats
    """(q, q)"""
    cluster_count: int
    fits: tuple[Sandwich, ...] = field(default=(), repr=False)
    mixing: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)
    """(q, m) these effects as combinations of all the effects of `fits`."""

    @classmethod
    def of_sandwich(cls, estimates: Floats, fit: Sandwich, has_standard_error: Bools) -> Effects:
        q = len(estimates)
        covariance = stacked_covariance([fit]) if has_standard_error.any() else np.zeros((q, q))
        covariance = _without(covariance, ~has_standard_error)
        return cls(estimates, covariance, fit.clusters.count, fits=(fit,), mixing=np.eye(q))

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def statistics(self) -> Floats:
        """(q,) t. A standard error of 0 gives ±∞, or 0 if the estimate is 0 too."""
        errors = self.std_errors
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where((self.estimates == 0) & (errors == 0), 0.0, self.estimates / errors)

    def combine(self, C: Floats) -> Effects:
        """The contrasts in the rows of C (r, q). Each lacks what any effect that it uses lacks."""
        used = C != 0
        known, V = np.nan_to_num(self.estimates), np.nan_to_num(self.covariance)
        estimates, covariance = C @ known, C @ V @ C.T
        estimates[np.abs(estimates) <= _CANCELLED * (np.abs(C) @ np.abs(known))] = 0
        estimates[used @ np.isnan(self.estimates)] = np.nan
        varies = np.diag(covariance) > _CANCELLED * (np.abs(C) @ np.sqrt(np.diag(V))) ** 2
        covariance = _without(covariance * np.outer(varies, varies), used @ np.isnan(self.std_errors))
        mixing = C @ self.mixing if self.fits else self.mixing
        return replace(self, estimates=estimates, covariance=covariance, mixing=mixing)

    def infer(self, index: int, df: str, level: float, alternative: str) -> Inference:
        """One effect's test, and its interval, which is always two-sided."""
        estimate, error = float(self.estimates[index]), float(self.std_errors[index])
        if math.isnan(error):
            return Inference(estimate)
        t = float(self.statistics[index])
        P = self._score_covariance(index, df)
        degrees = self._plain_df(df == "normal") if P is None else satterthwaite(P)
        if P is not None and df == "saddlepoint":
            from papkit.stats.saddlepoint import saddlepoint_p

            tail = saddlepoint_p(P, t) / 2
        else:
            tail = special.ndtr(-abs(t)) if degrees is None else special.stdtr(degrees, -abs(t))
        outside = (1 - level) / 2
        margin = -error * float(
            special.ndtri(outside) if degrees is None else special.stdtrit(degrees, outside)
        )
        p = _p_value(float(tail), t, alternative)
        return Inference(estimate, error, degrees, t, estimate - margin, estimate + margin, p)

    def joint(self, wald: str) -> JointTest:
        """The test that all these effects are 0."""
        q, models = len(self.estimates), self._working_models()
        df_den = self._plain_df(normal=False)
        if not models and wald != "chi-sq":
            wald = "chi-sq" if df_den is None else "naive-f"
        if np.isnan(self.std_errors).any():
            return JointTest(wald, q, reason="One of the effects has no standard error.")
        Q = wald_statistic(self.estimates, self.covariance)
        if math.isnan(Q):
            return JointTest(wald, q, reason="The covariance matrix of the contrasts is singular.")
        if wald in ("chi-sq", "naive-f"):
            return f_test(wald, q, Q / q, df_den if wald == "naive-f" else None)
        return corrected_test(wald, self.estimates, self.covariance, self.mixing, Moments(models))

    def _working_models(self) -> list[WorkingModel]:
        models = [fit.working for fit in self.fits if fit.working]
        return models if len(models) == len(self.fits) else []

    def _plain_df(self, normal: bool) -> float | None:
        if normal and not any(fit.classical for fit in self.fits):
            return None
        return float(naive_df(self.fits)) if self.fits else None

    def _score_covariance(self, index: int, df: str) -> ScoreCovariance | None:
        """P for one effect, where `df` calls for it."""
        models = self._working_models()
        if not models or df in ("naive", "normal"):
            return None
        parts = np.split(self.mixing[index], np.cumsum([model.loadings.shape[1] for model in models])[:-1])
        used = [model.contrast(part) for model, part in zip(models, parts, strict=True) if part.any()]
        if not used:
            return None
        if df == "ik":
            return imbens_kolesar(in_common_clusters(used), residual_correlation(in_common_clusters(models)))
        return bell_mccaffrey(in_common_clusters(used))


def stack(parts: Sequence[Effects]) -> Effects:
    """The effects of fits on separate rows, as if from one regression with a block-diagonal design.

    A cluster with rows in several fits stays one cluster, and n, k and G are the stack's.
    """
    estimates = np.concatenate([part.estimates for part in parts])
    unknown = np.isnan(np.concatenate([part.std_errors for part in parts]))
    fits = tuple(fit for part in parts for fit in part.fits)
    mixing = block_diagonal([part.mixing for part in parts])
    covariance = _without(mixing @ stacked_covariance(fits) @ mixing.T, unknown)
    return Effects(estimates, covariance, counts(fits)[2], fits=fits, mixing=mixing)


def _without(covariance: Floats, unknown: Bools) -> Floats:
    return np.where(unknown[:, None] | unknown, np.nan, covariance)


def _p_value(tail: float, t: float, alternative: str) -> float:
    """From the probability beyond |t| on one side."""
    if alternative == "two-sided":
        return 2 * tail
    return tail if (t > 0) == (alternative == "greater") else 1 - tail
