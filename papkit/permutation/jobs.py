"""What can be computed on every reassignment. Each job gives a row of numbers a draw, NaN where undefined."""

from collections.abc import Callable
from dataclasses import dataclass, field

from papkit.design.scheme import Scheme
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.model import Model


@dataclass(frozen=True, eq=False)
class Job:
    scheme: Scheme
    recode: Codes | None = field(default=None, kw_only=True)
    """A lookup from the scheme's arms to the job's own, applied to each draw."""


@dataclass(frozen=True, eq=False)
class LinearJob(Job):
    """The t statistics of some of a regression's terms."""

    model: Model
    outcome: Floats
    terms: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class IntervalJob(Job):
    """What a permutation interval needs, with y the outcome and z the term's column as really assigned.

    The five columns are the term's estimate for y, that for z, and their covariances yy, yz and zz.
    """

    model: Model
    outcome: Floats
    term: int


@dataclass(frozen=True, eq=False)
class JointJob(Job):
    """The Wald statistic of all arms' effects, over their number."""

    model: Model
    outcome: Floats


@dataclass(frozen=True, eq=False)
class BalanceJob(Job):
    """The HC0 Wald statistic of the covariates with two arms, else the multinomial likelihood ratio."""

    units: Codes
    """(m,) the units tested, as places in an assignment."""
    covariates: Floats
    groups: Codes | None
    arm_count: int


@dataclass(frozen=True, eq=False)
class PatternJob(Job):
    """The Wald statistic, over its df, for covariates predicting attrition differently by arm."""

    unit: Codes
    """(n,) each row's place in an assignment."""
    arm_count: int
    missing: Bools | Floats
    covariates: Floats
    groups: Codes | None
    clusters: Codes | None


@dataclass(frozen=True, eq=False)
class RefitJob(Job):
    """Some of the statistics of a plain fit, made anew on each draw."""

    statistics: Callable[[Codes], Floats]
    """Must be picklable."""
    terms: tuple[int, ...]
