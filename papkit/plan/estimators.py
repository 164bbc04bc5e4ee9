"""The estimators that a plan can name, and what must be known of each before any number is computed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Traits:
    words: str
    """Its name in a report."""
    covariates: Literal["none", "additive", "interacted", "own"]
    """How covariates enter the regression; `own` where the estimator builds its own model of them."""
    least_squares: bool = False
    """One linear regression, so reassignments are batched. The others refit, and draw only when asked."""
    additive_blocks: bool = False
    """Block terms lose their products with treatment."""
    outcome: Literal["any", "binary", "count"] = "any"
    limits: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    """For a key of which it defines only some values, those values."""


_OFFSET_LIMITS = {
    "estimand": ("ate", "att", "atc", "ato"),
    "block_method": ("none", "weights", "fixed-effects", "weighted-fixed-effects"),
    "inference.se": ("bm", "hc0", "hc1", "hc2", "cr0", "cr1", "cr1s", "cr2", "design-based"),
    "inference.df": ("bm", "ik", "naive", "normal"),
}
_SPLINE_LIMITS = {
    "estimand": ("ate", "att", "atc"),
    "block_method": ("interacted", "none"),
    "inference.se": ("hc0", "hc1", "hc2", "hc3", "cr0", "cr1", "cr3"),
    "inference.df": ("normal",),
}


def _nonlinear(words: str, outcome: Literal["binary", "count"]) -> Traits:
    limits = {
        "estimand": ("ate", "att", "atc", "ato"),
        "inference.df": ("bm", "naive", "normal", "saddlepoint"),
    }
    return Traits(
        f"{words}, as an average effect", "additive", additive_blocks=True, outcome=outcome, limits=limits
    )


ESTIMATORS = {
    "lin": Traits("least squares with interacted covariates", "interacted", least_squares=True),
    "ols": Traits("least squares with additive covariates", "additive", least_squares=True),
    "difference-in-means": Traits("difference in means", "none", least_squares=True),
    "difference-in-differences": Traits("difference in differences", "none", least_squares=True),
    "offset": Traits("covariance offset", "own", limits=_OFFSET_LIMITS),
    "slse": Traits("semiparametric least squares", "own", limits=_SPLINE_LIMITS),
    "logit": _nonlinear("logit", "binary"),
    "probit": _nonlinear("probit", "binary"),
    "poisson": _nonlinear("Poisson", "count"),
}
