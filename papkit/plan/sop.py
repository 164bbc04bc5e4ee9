"""The thresholds of the standard operating procedure. Their values are data: see green-lab.yaml."""

from typing import Annotated

from pydantic import Field

from papkit.plan.fields import Section, Text
from papkit.plan.options import Adjustment, OpenShare, Permutations, Seed, Share, TwoSided

Count = Annotated[int, Field(ge=0, le=10**9)]
Positive = Annotated[float, Field(gt=0.0)]


class Sop(Section):
    """What decides whatever a plan leaves open."""

    name: Text
    """The procedure's name."""
    version: Text
    """Its version."""
    adjust_min_units: Count
    """With fewer analysed units than this, no covariates are used."""
    lin_min_arm: Count
    """The units that the smallest arm needs before covariates are interacted with treatment."""
    units_per_covariate: Positive
    """The cap on covariate columns is the number of units (under `lin`, the smallest arm's) over this."""
    max_default_covariates: Count
    """`baseline` serves as the default covariates only if it lists at most this many."""
    min_turnout: Share
    """A `past_turnout` column is used only if its mean is at least this."""
    missing_threshold: Share
    """A covariate with at most this share missing is filled with its mean; above, it gets an indicator."""
    large_block: Count
    """A block is large when each arm has at least this many units in it."""
    large_cluster_block: Count
    """The same, where clusters are analysed with `weight_by: individual`."""
    extreme_block_ratio: Positive
    """Fixed effects are used when a block's share of units is over this many times its share of precision."""
    balance_threshold: Share
    """The balance test is flagged at or below this p-value."""
    attrition_threshold: Share
    """An attrition check is flagged below this p-value."""
    placebo_threshold: Share
    """A placebo check is flagged below this p-value."""
    weak_first_stage: Annotated[float, Field(ge=0.0)]
    """A first stage is weak when its squared t statistic is below this."""
    max_undefined_share: Share
    """A permutation p-value is flagged when more than this share of its draws are undefined."""
    level: OpenShare
    """The level of intervals."""
    permutations: Permutations
    """The number of reassignments."""
    two_sided: TwoSided
    """How a two-sided permutation p-value is formed."""
    seed: Seed
    """The seed of the reassignments."""
    multiple_testing: Adjustment
    """The correction within a family."""
