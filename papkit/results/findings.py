"""The tables of estimates and tests."""

from typing import Literal

from papkit.results.base import Row

ModelName = Literal["primary", "unadjusted", "itt", "full-sample"]
TermName = Literal["effect", "effect-at-zero", "slope"]


class Estimate(Row):
    """One effect from one model."""

    analysis: str
    outcome: str
    model: ModelName
    """`primary`; `unadjusted`, without covariates; `itt`, beside a `cace`; `full-sample`, with no `exclude`."""
    arm: str
    """The arm's label; `treated` under `compare`."""
    subgroup: str | None = None
    """A categorical moderator's level; null for the overall effect."""
    term: TermName = "effect"
    """With a numeric moderator there are also `effect-at-zero` and `slope`."""
    estimand: str
    """Whose average effect this is. Fixed effects turn `ate` into `ato` where the probability varies."""
    estimator: str
    """What ran: never `sop`."""
    block_method: str
    """What ran: never `sop`."""
    se_type: str
    """What ran. `bm` reads `hc2` with no clusters and no weights, else `cr2`."""
    estimate: float | None = None
    std_error: float | None = None
    df: float | None = None
    """Null where the normal distribution is used."""
    statistic: float | None = None
    """t: the estimate over its standard error."""
    conf_low: float | None = None
    """The interval is two-sided, whatever the alternative."""
    conf_high: float | None = None
    p_value: float | None = None
    """From `statistic` and `df`, under the analysis's alternative."""
    p_permutation: float | None = None
    """A sampled value of 0 means less than 2 / `draws`, or 1 / `draws` from a single tail."""
    p_permutation_error: float | None = None
    """The Monte Carlo standard error of a sampled `p_permutation`."""
    draws: int | None = None
    """The reassignments used, without the undefined ones."""
    undefined_draws: int | None = None
    """The reassignments on which the effect had no standard error."""
    exact: bool | None = None
    """Whether every possible assignment was tried."""
    p_adjusted: float | None = None
    """Corrected within the analysis's family; a q-value under the methods that bound false discoveries."""
    perm_low: float | None = None
    """With `perm_high`, the permutation interval; null where it is unbounded, or was not asked for."""
    perm_high: float | None = None
    n: int
    """Rows analysed."""
    n_units: int
    """Units of assignment analysed."""
    control_mean: float | None = None
    """The outcome's mean among the analysed controls, weighted as in the regression."""
    effect_size: float | None = None
    """The estimate over the outcome's standard deviation among the analysed controls."""
    knots_treated: int | None = None
    """Under `slse`, the knots kept on this side."""
    knots_control: int | None = None
    r_squared: float | None = None
    """Under `slse`, of the two sides' fits together."""
    adj_r_squared: float | None = None
    registration: Literal["registered", "amended", "unregistered"] = "unregistered"
    """Whether the analysis is as in the promise, as in a later entry of the lock, or as in neither."""

    def is_overall(self, model: str = "primary") -> bool:
        """Whether it is that model's effect on all its rows, and no subgroup's or slope."""
        return (self.model, self.subgroup, self.term) == (model, None, "effect")


class Test(Row):
    """A check of the design, or a joint test of several effects."""

    test: str
    """`balance`, `assignment`, `attrition-rate`, `attrition-pattern`, `arms-zero`, `arms-equal`, `moderator`,
    `placebo-compliance`, `placebo-baseline`, `placebo-noncomplier-outcome`, or a name under `joint`."""
    analysis: str | None = None
    """Null for the whole study."""
    method: str
    """The statistic: `t`, `wald`, `likelihood-ratio`, `f`, `count`, or a choice of `inference.wald`."""
    statistic: float | None = None
    df_num: float | None = None
    df_den: float | None = None
    p_value: float | None = None
    p_permutation: float | None = None
    p_permutation_error: float | None = None
    draws: int | None = None
    undefined_draws: int | None = None
    exact: bool | None = None
    threshold: float | None = None
    """The p-value that raises the flag; null for a test that is never flagged."""
    flagged: bool = False
    contrasts: tuple[str, ...] = ()
    """For a test under `joint`, the contrasts that it tests."""

    @property
    def doubled(self) -> bool:
        """Whether its permutation p-value is twice a tail."""
        return self.method == "t"


class Contrast(Row):
    """A difference between two arms, between an arm's effects in two subgroups, or one that the plan states."""

    analysis: str
    arm: str
    """The later arm; or the name of a stated contrast."""
    versus: str | None = None
    """The earlier arm; null for a stated contrast or a difference between subgroups."""
    subgroup: str | None = None
    versus_subgroup: str | None = None
    """The first level, whose effect is subtracted from that in `subgroup`."""
    estimate: float | None = None
    std_error: float | None = None
    df: float | None = None
    statistic: float | None = None
    conf_low: float | None = None
    conf_high: float | None = None
    p_value: float | None = None


class Bounds(Row):
    """Limits on an effect, given that some outcomes are missing."""

    analysis: str
    arm: str
    method: Literal["lee", "manski"]
    low: float | None
    high: float | None


class Compliance(Row):
    """The first stage: the effect of assignment on receiving the treatment."""

    analysis: str
    arm: str
    share_treated: float
    """The share of the treated arm that complied."""
    share_control: float
    """The share of the control arm that got the treatment, or in a placebo design the placebo."""
    estimate: float | None
    std_error: float | None
    statistic: float | None
    weak: bool


class NullBin(Row):
    """One bar of the permutation distribution of a primary effect's t statistic."""

    analysis: str
    arm: str
    low: float
    high: float
    count: int


class Knot(Row):
    """A starting knot of a spline."""

    analysis: str
    arm: str
    side: Literal["treated", "control"]
    covariate: str
    index: int
    knot: float
    p_value: float | None
    kept: bool


class CurvePoint(Row):
    """A point on one side's fitted curve, with its pointwise band."""

    analysis: str
    arm: str
    side: Literal["treated", "control"]
    covariate: str
    point: int
    x: float
    fit: float
    conf_low: float | None
    conf_high: float | None


class DiscontinuityBin(Row):
    """The means of a group of neighbouring rows along the forcing variable."""

    analysis: str
    side: Literal["treated", "control"]
    x: float
    mean: float
    fit: float | None
    """The mean of the model's fitted values."""
    n: int
