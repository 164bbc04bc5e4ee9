"""The simulated outcomes: what each row would show untreated, and with an effect added."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from papkit.design.study import Study
from papkit.errors import Location, PapkitError
from papkit.plan.columns import reached
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.expressions import parse
from papkit.power.assumptions import Assumptions
from papkit.results.notes import Decision
from papkit.results.power import EffectScale
from papkit.sop.recoding import recoded_matrix
from papkit.sop.specification import Specification
from papkit.stats.arrays import Codes, Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Untreated, a row shows `fixed`, plus noise of its unit and of its own, drawn anew in each simulation."""

    unit: Codes
    fixed: Floats
    between: float
    within: float
    """The variances of the two kinds of noise."""
    base_rate: float | None = None
    """If set, the sum is a standard normal score, and the outcome is whether it lies under a threshold."""
    lowest: float = -math.inf
    scale: EffectScale = "outcome"

    def untreated(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, rows) the outcome, or the score behind a 0/1 one."""
        values = np.tile(self.fixed, (count, 1))
        if self.between:
            values += (
                math.sqrt(self.between) * rng.standard_normal((count, int(self.unit[-1]) + 1))[:, self.unit]
            )
        if self.within:
            values += math.sqrt(self.within) * rng.standard_normal(values.shape)
        return np.maximum(values, self.lowest)

    def observed(self, untreated: Floats, treated: Floats, effect: float) -> Floats:
        if self.base_rate is None:
            return np.maximum(untreated + effect * treated, self.lowest)
        thresholds = special.ndtri([self.base_rate, min(max(self.base_rate + effect, 0), 1)])
        return (untreated < np.where(treated > 0, thresholds[1], thresholds[0])).astype(float)


def choose_outcomes(
    primary: Specification, assumed: Assumptions, real_data: bool
) -> tuple[Outcomes, Decision]:
    """`--stand-in`, else the pretest, else noise. A pretest of made-up data serves only if asked for."""
    settings = primary.settings
    usable_pretest = settings.pretest if real_data or assumed.autocorrelation is not None else None
    name = assumed.stand_in or usable_pretest
    outcomes, source = _from_stand_in(primary, name, assumed) if name else _from_noise(primary, assumed)
    kind: str = ESTIMATORS[primary.estimator].outcome
    if settings.covariance_model is not None:
        kind = {"logit": "binary", "poisson": "count"}.get(settings.covariance_model.family, "any")
    if assumed.base_rate is not None:
        source += (
            f"; it is 1 with probability {assumed.base_rate:g}, and effects are differences in probability"
        )
    elif kind == "binary" or (kind == "count" and not (name and outcomes.fixed.min() >= 0)):
        fix = "Give `--base-rate`" + (", or a `--stand-in` of counts." if kind == "count" else ".")
        raise PapkitError(None, f"`{settings.name}` has a model that normal noise does not suit.", fix)
    elif kind == "count":
        outcomes = replace(outcomes, lowest=0.0)
    if assumed.base_rate is not None or not name:
        outcomes = replace(outcomes, scale="probability" if assumed.base_rate else "standard-deviation")
    reason = f"Untreated, the outcome is {source}."
    return outcomes, Decision(topic="power-outcome", choice=name or "noise", source="papkit", reason=reason)


def _from_noise(primary: Specification, assumed: Assumptions) -> tuple[Outcomes, str]:
    study, icc, r_squared = primary.study, assumed.icc or 0.0, assumed.r_squared or 0.0
    if assumed.autocorrelation is not None:
        message = f"`{primary.settings.name}` has no pretest for `--autocorrelation` to go by."
        raise PapkitError(None, message, "Give `--stand-in`, or `--r-squared` in its place.")
    if icc and study.sizes.max() == 1:
        fix = "Give `--cluster-size`, or data in which `design.unit` has several rows."
        raise PapkitError(None, "`--icc` needs clusters, and every unit is one row.", fix)
    words = f"normal noise of variance 1, with an ICC of {icc:g} and an R² on the covariates of {r_squared:g}"
    if assumed.base_rate is not None:
        words = f"0/1 noise with an ICC of {icc:g} and an R² on the covariates of {r_squared:g}"
        icc, r_squared = _on_normal_scale(assumed.base_rate, icc, r_squared)
    fixed = math.sqrt(r_squared) * _covariate_score(primary) if r_squared else np.zeros(len(study.rows))
    return Outcomes(study.unit, fixed, icc, 1 - icc - r_squared, assumed.base_rate), words


def _from_stand_in(primary: Specification, name: str, assumed: Assumptions) -> tuple[Outcomes, str]:
    study, at = primary.study, Location("--stand-in")
    if assumed.icc is not None or assumed.r_squared is not None:
        message = f"`--icc` and `--r-squared` describe noise, but `{name}` stands in for the outcome and has its own."
        raise PapkitError(None, message, "Leave them out.")
    values = study.column(name, at).numbers(at)
    seen = values[~np.isnan(values)]
    if len(seen) < 2 or seen.min() == seen.max():
        raise PapkitError(at, f"`{name}` does not vary, so it cannot stand in for the outcome.")
    rho = assumed.autocorrelation
    if rho is None and _is_adjusted_for(primary, name):
        message = (
            f"`{name}` stands in for the outcome and is also a covariate, so it would be fitted perfectly."
        )
        raise PapkitError(
            None, message, "Give `--autocorrelation`: its expected correlation with the outcome."
        )
    # A gap gets a value seen elsewhere, since the mean would shrink the variance and flatter the power.
    gaps = np.isnan(values)
    values = values.copy()
    values[gaps] = np.random.default_rng(0).choice(seen, int(gaps.sum()))
    if assumed.base_rate is not None:
        values = _normal_scores(values)
    if rho is None:
        return Outcomes(study.unit, values, 0.0, 0.0, assumed.base_rate), f"`{name}`"
    noise, icc = (1 - rho**2) * float(values.var()), _intraclass_correlation(study, values)
    fixed = values.mean() + rho * (values - values.mean())
    words = f"`{name}`, mixed with noise of the same ICC to a correlation of {rho:g}"
    return Outcomes(study.unit, fixed, noise * icc, noise * (1 - icc), assumed.base_rate), words


def _is_adjusted_for(primary: Specification, name: str) -> bool:
    plan = primary.study.plan.stated
    used = [column for r in primary.recodings for column in parse(r.covariate.expression).columns]
    if primary.baseline is not None and primary.settings.pretest:
        used.append(primary.settings.pretest)
    return name in reached(plan, used)


def _covariate_score(primary: Specification) -> Floats:
    """The standardized sum of the standardized covariate columns."""
    study, settings = primary.study, primary.settings
    columns = recoded_matrix(study, primary.recodings)
    if primary.baseline is not None:
        columns = primary.baseline[:, None]
    spread = columns.std(axis=0)
    score = ((columns - columns.mean(axis=0))[:, spread > 0] / spread[spread > 0]).sum(axis=1)
    if not score.std() > 1e-9:
        message = f"`--r-squared` needs covariates, and `{settings.name}` adjusts for none."
        raise PapkitError(None, message, "List some under `covariates`, or leave it out.")
    return score / score.std()


def _on_normal_scale(rate: float, icc: float, r_squared: float) -> tuple[float, float]:
    """The shares of a normal score's variance that give its 0/1 outcome this ICC and R².

    Two rows of one cluster are both 1 with probability rate − 2 T(h, √((1 − ρ)/(1 + ρ))) (Owen 1956).
    """
    h, variance = special.ndtri(rate), rate * (1 - rate)
    rho = np.linspace(0, 1, 4001)
    latent_icc = float(
        np.interp(icc, 1 - 2 * special.owens_t(h, np.sqrt((1 - rho) / (1 + rho))) / variance, rho)
    )
    latent_r_squared = r_squared * variance * 2 * math.pi * math.exp(h**2)
    if latent_icc + latent_r_squared >= 1:
        message = f"No 0/1 outcome with a base rate of {rate:g} has so large an ICC and R²."
        raise PapkitError(None, message, "Lower `--r-squared` or `--icc`.")
    return (latent_icc if icc else 0.0), latent_r_squared


def _normal_scores(values: Floats) -> Floats:
    """High values get low scores, and so become the 1s. Ties are broken at random."""
    order = np.lexsort((np.random.default_rng(0).random(len(values)), -values))
    return special.ndtri((np.argsort(order) + 0.5) / len(values))


def _intraclass_correlation(study: Study, values: Floats) -> float:
    """By one-way analysis of variance, and at least 0."""
    rows, units = len(values), len(study.sizes)
    if rows == units:
        return 0.0
    means = np.bincount(study.unit, values) / study.sizes
    within = float(((values - means[study.unit]) ** 2).sum()) / (rows - units)
    return max(0.0, 1 - within / float(values.var(ddof=1)))
