"""The keys that an analysis takes from the top level unless it states them itself."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from papkit.plan.estimators import ESTIMATORS
from papkit.plan.fields import ExpressionText, ExpressionTexts, Name, Names, Section, Text

if TYPE_CHECKING:
    EstimatorName = str
else:
    EstimatorName = Literal[("sop", *ESTIMATORS)]

Estimand = Literal["ate", "att", "atc", "ato", "cace"]
BlockMethod = Literal[
    "sop", "interacted", "strata", "coarsened", "fixed-effects", "weights", "weighted-fixed-effects", "none"
]
StandardError = Literal[
    "bm", "hc0", "hc1", "hc2", "hc3", "cr0", "cr1", "cr1p", "cr1s", "cr2", "cr3", "classical", "design-based"
]
DegreesOfFreedom = Literal["bm", "ik", "naive", "normal", "saddlepoint"]
Wald = Literal["htz", "hta", "htb", "edf", "edt", "naive-f", "chi-sq"]
Alternative = Literal["two-sided", "greater", "less"]
TwoSided = Literal["doubled", "absolute"]
Adjustment = Literal["westfall-young", "holm", "benjamini-hochberg", "bonferroni", "sharpened-q", "none"]

MAX_PERMUTATIONS = 10_000_000
MAX_BASIS = 1_000
# The largest integer that the lock's canonical JSON holds exactly.
MAX_SEED = 2**53 - 1

Share = Annotated[float, Field(ge=0.0, le=1.0)]
OpenShare = Annotated[float, Field(gt=0.0, lt=1.0)]
Permutations = Annotated[int, Field(ge=0, le=MAX_PERMUTATIONS)]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]

KnotChoice = Literal["auto", "none"] | tuple[float, ...]
Knots = Literal["auto", "none"] | dict[str, KnotChoice | dict[str, KnotChoice]]


class Inference(Section):
    """Standard errors, intervals and permutation tests."""

    se: StandardError | None = None
    """The standard error. Default: `bm`, Bell–McCaffrey (HC2, or CR2 with clusters or weights)."""
    df: DegreesOfFreedom | None = None
    """The degrees of freedom. Default: `bm`, Bell–McCaffrey."""
    cluster: Names | None = None
    """Column(s) to cluster on. Default: `design.unit`, if and only if a unit has several rows."""
    wald: Wald | None = None
    """The joint test of several effects. Default: `htz`."""
    level: OpenShare | None = None
    """The level of the intervals. Default: 0.95."""
    alternative: Alternative | None = None
    """The alternative hypothesis, for both p-values. Intervals stay two-sided. Default: `two-sided`."""
    permutations: Permutations | None = None
    """The number of reassignments; 0 turns them off, and at the top level those of the balance test too.
    Default: 10000, but 0 for estimators that refit a model and for designs that are not randomized."""
    two_sided: TwoSided | None = None
    """The two-sided permutation p-value: `doubled` (twice the smaller tail; default) or `absolute`."""
    seed: Seed | None = None
    """The seed of the reassignments. Default: 1234567."""
    interval: Literal["bm", "permutation"] | None = None
    """`permutation` adds the interval that inverts the permutation test. Default: `bm`."""


class Missing(Section):
    """Missing covariates and outcomes."""

    covariates: Literal["sop", "mean", "indicator", "drop"] | None = None
    """Fill with the `mean`, fill with 0 and add an `indicator`, or `drop` the row. Default: `sop`,
    which goes by the share missing."""
    threshold: Share | None = None
    """The share missing up to which `sop` fills with the mean. Default: 0.10."""
    bounds: Literal["sop", "always", "never"] | None = None
    """When to bound the effect for missing outcomes. Default: `sop`, when an attrition check is flagged."""
    outcome_range: tuple[float, float] | None = None
    """`[low, high]`: the outcome's possible values, for Manski bounds. Default: the range seen."""


class Compare(Section):
    """Pools arms or doses into two sides. Rows on neither side are not analysed."""

    treated: ExpressionText | None = None
    """A condition on the treatment column. Default: all arms but those of `control`."""
    control: ExpressionText | None = None
    """A condition on the treatment column. Default: all arms but those of `treated`."""


class CovarianceModel(Section):
    """The model whose predictions `estimator: offset` subtracts from the outcome."""

    family: Literal["linear", "logit", "poisson", "robust"] | None = None
    """The kind of regression. Default: `linear`."""
    covariates: ExpressionTexts | None = None
    """Columns or expressions; there is always an intercept. Default: the analysis's covariates."""
    data: Text | None = None
    """The path of a separate table to fit on. Default: the main data, before `sample`."""
    by: Names | None = None
    """With `data`: column(s) that identify a row in both tables. Default: no row is in both."""
    fit_on: ExpressionText | None = None
    """The fitting rows: `all`, `controls` or a condition. Default: `controls`; `all` at a discontinuity."""
    correction: Literal["cr0", "hc0", "cr1", "cr1s", "hc1", "cr2", "hc2", "bm"] | None = None
    """The small-sample correction of this model's residuals. Default: `cr0`, none."""
    leave_one_out: bool | None = None
    """Take each cluster's residuals from a model fitted without it. Default: `false`."""


class Splines(Section):
    """The piecewise-linear curves of `estimator: slse`."""

    basis: Annotated[int, Field(ge=2, le=MAX_BASIS)] | None = None
    """Basis functions for each covariate, one more than its knots. Default: max(2, ceil(n^0.3)) a side."""
    knots: Knots | None = None
    """`auto` (default), `none`, or `covariate: auto, none or a list`; also under `treated` and `control`."""
    select: Literal["none", "backward", "forward"] | None = None
    """How each knot gets the p-value by which knots are selected. Default: `none`, keep them all."""
    criterion: Literal["aic", "bic", "pvt"] | None = None
    """What selects the knots; `pvt` is a threshold on their p-values. Default: `aic`."""
    threshold: Annotated[float, Field(gt=0.0, le=1.0)] | None = None
    """For `pvt`: the largest p-value of a kept knot. Default: 1 / ln(mean basis size), at most 1."""
    selection_se: Literal["hc0", "hc1", "hc2", "hc3", "classical"] | None = None
    """The covariance behind the knots' p-values. Default: `hc0`."""


class Options(Section):
    """Stated at the top level, each is the default for all analyses."""

    exclude: ExpressionText | None = None
    """A condition: rows dropped for a reason that arose after assignment. They count as attrition."""
    compare: Compare | None = None
    """Pools arms or doses into two sides. Default: every arm against `control`."""
    estimand: Estimand | None = None
    """Whose average effect: everyone's (`ate`, the default), the treated's (`att`), the controls' (`atc`),
    the overlap's (`ato`) or the compliers' (`cace`, the default in a placebo design)."""
    covariates: ExpressionTexts | None = None
    """Columns or expressions to adjust for. Default: the SOP's choice from `past_turnout` or `baseline`."""
    estimator: EstimatorName | None = None
    """How covariates enter. Default: `sop`, which goes by the number of units."""
    block_method: BlockMethod | None = None
    """How blocks enter. Default: `sop`, which goes by their sizes and probabilities."""
    weight_by: Literal["individual", "cluster"] | None = None
    """In cluster designs, what counts equally. Default: `cluster` where all are of one size."""
    weights: Name | None = None
    """The column of survey weights."""
    missing: Missing | None = None
    """Missing covariates and outcomes."""
    covariance_model: CovarianceModel | None = None
    """For `estimator: offset`: the model of the outcome under control."""
    splines: Splines | None = None
    """For `estimator: slse`: knots and their selection."""
    inference: Inference | None = None
    """Standard errors, intervals and permutation tests."""
