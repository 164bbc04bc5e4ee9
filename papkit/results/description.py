"""The tables that describe the study, its sample and each analysis."""

from typing import Literal

from papkit.results.base import Row


class ArmSummary(Row):
    """An arm of the study. Control comes first."""

    arm: str
    label: str
    """Its value label in the data, else `arm`."""
    control: bool
    rows: int
    units: int


class DesignSummary(Row):
    """The design, with its counts."""

    type: str
    treatment: str
    unit: tuple[str, ...]
    blocks: tuple[str, ...]
    assignment: Literal["complete", "simple", "restricted"]
    forcing: str | None
    received: str | None
    placebo: bool
    rows: int
    units: int
    block_count: int
    probability_varies: bool
    sample: str | None = None
    """The condition that picks the study's rows."""


class BlockCount(Row):
    """An arm's units in a block. Where blocks are many, those with the same counts share a row."""

    block: str
    blocks: int
    """How many blocks this row stands for."""
    arm: str
    units: int
    """In each of those blocks."""


class FlowStep(Row):
    """A step on the way from the rows read to the rows analysed."""

    analysis: str | None = None
    """Null for the steps up to the study's rows."""
    step: Literal[
        "read", "outside-sample", "no-assignment", "study", "outside-where", "neither-side", "no-comparison",
        "zero-weight", "missing-covariate", "excluded", "missing-outcome", "noncomplier", "analysed",
    ]  # fmt: skip
    """`read`, `study` and `analysed` count the rows that are there; the others, rows that leave."""
    arm: str | None = None
    """The arm as assigned; null before arms are known."""
    rows: int


class VariableSummary(Row):
    """A variable's distribution over the study's rows; a categorical one has a row for each level."""

    variable: str
    role: Literal["outcome", "covariate"]
    level: str | None = None
    n: int
    share_missing: float
    mean: float | None = None
    """For a level, its share."""
    sd: float | None = None
    lower_quartile: float | None = None
    median: float | None = None
    upper_quartile: float | None = None


class BalanceRow(Row):
    """A covariate column's weighted mean in one arm."""

    covariate: str
    level: str | None = None
    """A category's level, or `missing` for the indicator of a missing value."""
    arm: str
    mean: float | None
    pooled_mean: float | None
    standardized_difference: float | None
    """From control, over the root of the two arms' mean variance; null for control."""
    share_missing: float


class AttritionRow(Row):
    """How many of an arm's rows lack the outcome, or are excluded."""

    analysis: str
    arm: str
    rows: int
    missing: int
    share_missing: float | None
    """Weighted by 1 / (probability of the arm)."""


class IndexItem(Row):
    """An item of a summary index."""

    index: str
    item: str
    reversed: bool
    weight: float
    """Its share of the index where no item is missing."""
    method: str
    scale: str


class AnalysisSummary(Row):
    """An analysis as its primary model ran."""

    analysis: str
    outcome: str
    hypothesis: str | None
    role: str
    family: str | None
    multiple_testing: str | None
    estimand: str
    estimator: str
    compliers: Literal["two-stage", "placebo"] | None
    """How a `cace` was estimated: by 2SLS, or by comparing compliers with compliers."""
    block_method: str
    coarsened_from: str | None
    """Set where its terms are in the model."""
    covariates: tuple[str, ...]
    """Those used, as the plan writes them."""
    pretest: str | None
    moderator: str | None
    where: str | None
    exclude: str | None
    compare_treated: str | None
    compare_control: str | None
    weights: str | None
    weight_by: str | None
    """Null where each unit is one row."""
    cluster: tuple[str, ...]
    """Empty where the standard errors are not clustered."""
    se_type: str
    df_type: str
    level: float
    alternative: str
    two_sided: str
    permutations: int
    seed: int
    covariance_family: str | None
    spline_selection: str | None
    """Such as `backward, aic`."""
    interval: str = "bm"
    """`permutation` where the test was inverted, even if it reached neither end."""
    covariance_fit_on: str | None = None
    """The covariance model's fitting rows: `all`, `controls` or a condition."""
    covariance_table: str | None = None
    """The name of its separate table."""
    cutoff: float | None = None
    """At a discontinuity, midway between the two sides' nearest values of the forcing variable."""

    @property
    def pooled(self) -> bool:
        return bool(self.compare_treated or self.compare_control)

    @property
    def doubled(self) -> bool:
        """Whether its permutation p-values are twice a tail."""
        return self.alternative == "two-sided" and self.two_sided == "doubled"


class ContrastWeight(Row):
    """An arm's weight in a contrast that the plan states."""

    analysis: str
    contrast: str
    arm: str
    weight: float
