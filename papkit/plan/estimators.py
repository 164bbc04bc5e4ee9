"""The estimators that a plan can name, and what must be known of each before any number is computed."""

from dataclasses import dataclass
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


ESTIMATORS = {
    "lin": Traits("least squares with interacted covariates", "interacted", least_squares=True),
    "ols": Traits("least squares with additive covariates", "additive", least_squares=True),
    "difference-in-means": Traits("difference in means", "none", least_squares=True),
    "difference-in-differences": Traits("difference in differences", "none", least_squares=True),
    "offset": Traits("covariance offset", "own"),
    "slse": Traits("semiparametric least squares", "own"),
    "logit": Traits("logit, as an average effect", "additive", additive_blocks=True, outcome="binary"),
    "probit": Traits("probit, as an average effect", "additive", additive_blocks=True, outcome="binary"),
    "poisson": Traits("Poisson, as an average effect", "additive", additive_blocks=True, outcome="count"),
}
