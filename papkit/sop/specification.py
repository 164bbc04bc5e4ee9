"""All that was decided about one model, before any outcome is seen."""

from dataclasses import dataclass

from papkit.design.comparison import Comparison
from papkit.design.study import Study
from papkit.plan.resolve import Settings
from papkit.results.notes import Decision, Departure, Notice
from papkit.sop.frame import Frame, Rows
from papkit.sop.recoding import CovariateColumn, Recoding
from papkit.sop.sample import Sample
from papkit.sop.terms import Terms
from papkit.stats.arrays import Floats
from papkit.stats.model import Model

Note = Decision | Notice | Departure


@dataclass(frozen=True, eq=False)
class Specification:
    sample: Sample
    frame: Frame
    terms: Terms
    model: Model
    """Under `offset` it has no covariates. Under `slse`, `interacted` holds them all, none dropped."""
    method: str
    """What fits it: the estimator's name, `two-stage`, or `design-based` for a difference in means."""
    estimator: str
    estimand: str
    se_type: str
    df_type: str
    recodings: tuple[Recoding, ...]
    """The covariates in the plan's order; under `offset`, the covariance model's. Empty if unadjusted."""
    columns: tuple[CovariateColumn, ...]
    """The columns of those covariates that were kept."""
    adjusted: bool
    """False for a model with no covariates, pretest, covariance model or splines."""
    baseline: Floats | None = None
    """For each of the study's rows, what a difference in differences subtracts from the outcome."""
    received: Floats | None = None
    """(n,) r, for `two-stage`."""
    notes: tuple[Note, ...] = ()

    @property
    def study(self) -> Study:
        return self.frame.study

    @property
    def settings(self) -> Settings:
        return self.frame.settings

    @property
    def comparison(self) -> Comparison:
        return self.frame.comparison

    @property
    def rows(self) -> Rows:
        return self.frame.rows

    @property
    def block_method(self) -> str:
        return self.terms.block_method

    @property
    def tilt(self) -> Floats:
        """(n,) h, the estimand's weight of a row, times all that multiplies its weight in `model`."""
        return self.terms.tilt(self.frame)
