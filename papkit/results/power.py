"""power.json: what `papkit power` found."""

from typing import Literal

from papkit.results.base import Row
from papkit.results.description import ArmSummary, DesignSummary
from papkit.results.notes import Decision, Notice

TARGET_POWER = 0.8
EffectScale = Literal["standard-deviation", "probability", "outcome"]


class PowerPoint(Row):
    """The share of simulations that reject no effect, at one true effect."""

    analysis: str
    arm: str
    effect: float
    """On compliers, where take-up is partial."""
    power: float
    power_error: float
    """Each field that ends in `_error` is a Monte Carlo standard error."""


class PowerSummary(Row):
    """One arm's effect in one analysis. Bias, coverage and false rejections are those at an effect of 0."""

    analysis: str
    outcome: str
    arm: str
    estimand: str
    estimator: str
    block_method: str
    se_type: str
    effect_scale: EffectScale
    """What effects are measured in: the noise's standard deviation, probability, or the stand-in's units."""
    level: float
    alternative: str
    n: int
    n_units: int
    simulations: int
    """Those used, without the undefined ones."""
    undefined_simulations: int
    std_error: float | None
    """The standard deviation of the estimates."""
    detectable_effect: float | None
    """The smallest effect with 80% power; null if none that is possible has it."""
    detectable_effect_error: float | None
    bias: float | None
    bias_error: float | None
    coverage: float | None
    coverage_error: float | None
    false_rejections: float | None
    false_rejections_error: float | None


class Power(Row):
    """What `papkit power` found. Its tables are lists of flat rows."""

    format: int = 1
    title: str | None
    labels: dict[str, str]
    seed: int
    design: DesignSummary
    arms: tuple[ArmSummary, ...]
    summary: tuple[PowerSummary, ...]
    curve: tuple[PowerPoint, ...]
    decisions: tuple[Decision, ...]
    """What was assumed, and what the SOP chose."""
    warnings: tuple[Notice, ...]
    papkit: str

    def to_json(self) -> str:
        return self.model_dump_json(indent=1) + "\n"
