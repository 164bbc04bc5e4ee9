"""Each analysis with all its settings: its own, else the top level's, else the SOP's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from papkit.plan.estimators import ESTIMATORS
from papkit.plan.fields import KeyPath
from papkit.plan.models import Analysis, Plan
from papkit.plan.options import Compare, Knots, Options
from papkit.plan.sop import Sop

MERGED = ("inference", "missing", "covariance_model", "splines")


@dataclass(frozen=True)
class InferenceSettings:
    se: str
    df: str
    wald: str
    level: float
    alternative: str
    permutations: int
    two_sided: str
    seed: int
    interval: str = "bm"
    cluster: tuple[str, ...] = ()

    @property
    def df_type(self) -> str:
        """`df`, unless the kind of standard error settles it."""
        if self.se == "classical" or (self.se == "design-based" and self.df != "normal"):
            return "naive"
        return self.df


@dataclass(frozen=True)
class MissingSettings:
    threshold: float
    covariates: str = "sop"
    bounds: str = "sop"
    outcome_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class CovarianceSettings:
    fit_on: str
    family: str = "linear"
    covariates: tuple[str, ...] | None = None
    data: str | None = None
    by: tuple[str, ...] = ()
    correction: str = "cr0"
    leave_one_out: bool = False


@dataclass(frozen=True)
class SplineSettings:
    basis: int | None = None
    knots: Knots = "auto"
    select: str = "none"
    criterion: str = "aic"
    threshold: float | None = None
    selection_se: str = "hc0"


@dataclass(frozen=True)
class Settings:
    """One analysis of one outcome. Only what takes counts is still `sop` or `None`."""

    name: str
    outcome: str
    hypothesis: str | None
    role: str
    family: str | None
    multiple_testing: str | None
    where: str | None
    exclude: str | None
    compare: Compare | None
    estimand: str
    covariates: tuple[str, ...] | None
    estimator: str
    block_method: str
    weight_by: str | None
    weights: str | None
    pretest: str | None
    moderator: str | None
    contrasts: Mapping[str, Mapping[str, float]]
    joint: Mapping[str, tuple[str, ...]]
    missing: MissingSettings
    inference: InferenceSettings
    covariance_model: CovarianceSettings | None
    """Set under `offset` only."""
    splines: SplineSettings | None
    """Set under `slse` only."""
    position: int = field(compare=False)
    """Its place in the plan's `analyses`."""
    origins: Mapping[str, KeyPath] = field(compare=False)
    """Where the plan states each key, such as `inference.se`."""

    def states(self, key: str) -> bool:
        """Whether the plan sets this key itself, to something other than `sop`."""
        value: Any = self
        for part in key.split("."):
            value = getattr(value, part, None)
        return key in self.origins and value != "sop"

    def path(self, key: str) -> KeyPath:
        """Where a message about this key should point."""
        return self.origins.get(key) or self.origins.get(key.split(".")[0], ("analyses", self.position))


def resolve_analyses(plan: Plan, sop: Sop) -> tuple[Settings, ...]:
    return tuple(
        _resolve(plan, sop, position, outcome)
        for position, analysis in enumerate(plan.analyses)
        for outcome in analysis.outcomes or (analysis.outcome or "",)
    )


def study_inference(plan: Plan, sop: Sop) -> InferenceSettings:
    """The top level's settings, which the balance test uses."""
    stated = plan.inference.model_dump(exclude_none=True) if plan.inference else {}
    return _inference(stated, "sop", plan, sop)


def _resolve(plan: Plan, sop: Sop, position: int, outcome: str) -> Settings:
    analysis = plan.analyses[position]
    values, origins = _stated(plan, position)
    if analysis.outcomes:
        origins["outcome"] = ("analyses", position, "outcomes", analysis.outcomes.index(outcome))
    discontinuity = plan.design.type == "discontinuity"
    estimator = values.get("estimator", "sop")
    if estimator == "sop" and discontinuity:
        estimator = "offset"
        origins.pop("estimator", None)
    covariance_model = {"fit_on": "all" if discontinuity else "controls", **values["covariance_model"]}
    family = _family(analysis)
    return Settings(
        name=_name(analysis, outcome),
        outcome=outcome,
        hypothesis=analysis.hypothesis,
        role=analysis.role,
        family=family,
        multiple_testing=_adjustment(plan, sop, family),
        where=analysis.where,
        exclude=values.get("exclude"),
        compare=values.get("compare"),
        estimand=values.get("estimand", "cace" if plan.design.placebo else "ate"),
        covariates=values.get("covariates"),
        estimator=estimator,
        block_method=values.get("block_method", "sop"),
        weight_by=values.get("weight_by"),
        weights=values.get("weights"),
        pretest=analysis.pretest,
        moderator=analysis.moderator,
        contrasts=analysis.contrasts,
        joint=analysis.joint,
        missing=MissingSettings(**{"threshold": sop.missing_threshold, **values["missing"]}),
        inference=_inference(values["inference"], estimator, plan, sop),
        covariance_model=CovarianceSettings(**covariance_model) if estimator == "offset" else None,
        splines=SplineSettings(**values["splines"]) if estimator == "slse" else None,
        position=position,
        origins=origins,
    )


def _stated(plan: Plan, position: int) -> tuple[dict[str, Any], dict[str, KeyPath]]:
    """The values that the plan states for an analysis, and where. Mappings merge key by key."""
    analysis = plan.analyses[position]
    values: dict[str, Any] = {key: {} for key in MERGED}
    origins: dict[str, KeyPath] = {key: ("analyses", position, key) for key in analysis.model_fields_set}
    levels: tuple[tuple[Options, KeyPath], ...] = ((plan, ()), (analysis, ("analyses", position)))
    for level, prefix in levels:
        for key in Options.model_fields:
            value = getattr(level, key)
            if value is None:
                continue
            origins[key] = (*prefix, key)
            if key in MERGED:
                inner = value.model_dump(exclude_none=True)
                values[key].update(inner)
                origins.update({f"{key}.{name}": (*prefix, key, name) for name in inner})
            else:
                values[key] = value
    return values, origins


def _inference(stated: dict[str, Any], estimator: str, plan: Plan, sop: Sop) -> InferenceSettings:
    batched = estimator == "sop" or ESTIMATORS[estimator].least_squares
    defaults: dict[str, Any] = {
        "se": "hc3" if estimator == "slse" else "bm",
        "df": "normal" if estimator == "slse" else "bm",
        "wald": "htz",
        "level": sop.level,
        "alternative": "two-sided",
        "permutations": sop.permutations if batched and plan.design.type == "randomized" else 0,
        "two_sided": sop.two_sided,
        "seed": sop.seed,
    }
    return InferenceSettings(**{**defaults, **stated})


def _name(analysis: Analysis, outcome: str) -> str:
    if analysis.name is None:
        return outcome
    return f"{analysis.name}: {outcome}" if analysis.outcomes else analysis.name


def _family(analysis: Analysis) -> str | None:
    if analysis.family is None and analysis.outcomes:
        return analysis.name or ", ".join(analysis.outcomes)
    return analysis.family


def _adjustment(plan: Plan, sop: Sop, family: str | None) -> str | None:
    if family is None:
        return None
    if isinstance(plan.multiple_testing, dict):
        return plan.multiple_testing.get(family, sop.multiple_testing)
    return plan.multiple_testing or sop.multiple_testing
