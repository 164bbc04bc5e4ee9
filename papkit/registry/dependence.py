"""All that an analysis depends on. Two plans give it the same standing exactly when this is equal."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from papkit.data.spelling import name_key
from papkit.plan.columns import (
    analysis_names,
    balance_covariates,
    covariates_key,
    listed_covariates,
    names_in,
    reached,
)
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Join
from papkit.plan.resolve import Settings

Dependence = dict[str, Any]
"""Values by dotted plan key."""

# These list what does NOT count, so that a key added to the plan or the SOP counts by default.
_IDLE_SETTINGS = ("name", "hypothesis", "family", "multiple_testing", "position", "origins")
_IDLE_DESIGN = ("arms", "assign_seed", "shares")
_IDLE_SOP = (
    "name", "version", "balance_threshold", "weak_first_stage", "max_undefined_share",
    # These reach an analysis through its settings, unless it states its own.
    "level", "permutations", "two_sided", "seed", "missing_threshold", "multiple_testing",
)  # fmt: skip


def dependences(loaded: LoadedPlan, joined: Mapping[str, Join]) -> dict[str, Dependence]:
    """By analysis. `joined` gives the join that each column of today's data comes from."""
    own = {settings.name: _own(loaded, settings, joined) for settings in loaded.analyses}
    whole = {}
    for settings in loaded.analyses:
        members = family_of(loaded, settings)
        corrected = settings.multiple_testing not in (None, "none")
        whole[settings.name] = {
            **own[settings.name],
            # It changes no number, but promoting or demoting an analysis is how outcomes get switched.
            "role": settings.role,
            "multiple_testing": settings.multiple_testing if corrected else None,
            "family": {name: own[name] for name in members if name != settings.name},
        }
    return whole


def family_of(loaded: LoadedPlan, settings: Settings) -> tuple[str, ...]:
    """The analyses that are corrected together with this one, itself included."""
    if settings.multiple_testing in (None, "none"):
        return (settings.name,)
    return tuple(other.name for other in loaded.analyses if other.family == settings.family)


def differing_keys(before: Dependence, after: Dependence) -> list[str]:
    return [key for key in {**before, **after} if before.get(key) != after.get(key)]


def _own(loaded: LoadedPlan, settings: Settings, joined: Mapping[str, Join]) -> Dependence:
    values = {
        **_flat(settings, "", skip=(*_IDLE_SETTINGS, "role")),
        **_design(loaded, settings),
        **_sop(loaded, settings),
        "sample": loaded.stated.sample,
    }
    names = list(analysis_names(loaded, settings))
    del values["covariates"]
    values[covariates_key(settings)] = listed_covariates(settings)
    if listed_covariates(settings) is None:
        values |= {"baseline": loaded.stated.baseline, "past_turnout": loaded.stated.past_turnout}
    if loaded.stated.design.placebo is True and settings.estimand == "cace":
        # The placebo checks use these, and decide the estimator.
        values["balance.covariates"] = balance_covariates(loaded)
        names += names_in(*balance_covariates(loaded))
    return values | _columns(loaded, reached(loaded.stated, names), joined)


def _flat(settings: Any, prefix: str, skip: tuple[str, ...] = ()) -> Dependence:
    values: Dependence = {}
    for name in (field.name for field in fields(settings) if field.name not in skip):
        value = getattr(settings, name)
        values |= _flat(value, f"{prefix}{name}.") if is_dataclass(value) else {f"{prefix}{name}": value}
    return values


def _design(loaded: LoadedPlan, settings: Settings) -> Dependence:
    idle = {*_IDLE_DESIGN, *(() if settings.estimand == "cace" else ("received",))}
    return {f"design.{key}": value for key, value in loaded.stated.design.model_dump(exclude=idle).items()}


def _sop(loaded: LoadedPlan, settings: Settings) -> Dependence:
    idle = set(_IDLE_SOP)
    if not loaded.stated.design.placebo:
        idle.add("placebo_threshold")
    if not loaded.stated.design.blocks:
        idle |= {"large_block", "large_cluster_block", "extreme_block_ratio"}
    if not loaded.stated.past_turnout:
        idle.add("min_turnout")
    if listed_covariates(settings) is not None:
        idle.add("max_default_covariates")
    if settings.estimator != "sop":
        idle |= {"adjust_min_units", "lin_min_arm"}
    return {f"sop.{key}": value for key, value in loaded.sop.model_dump(exclude=idle).items()}


def _columns(loaded: LoadedPlan, names: tuple[str, ...], joined: Mapping[str, Join]) -> Dependence:
    """How each of these names is defined and read."""
    plan = loaded.stated
    used = {name_key(name) for name in names}
    return {
        **{f"variables.{name}": plan.variables[name] for name in names if name in plan.variables},
        **{f"indices.{name}": plan.indices[name] for name in names if name in plan.indices},
        "data.categorical": used & {name_key(name) for name in plan.data.categorical},
        "data.numeric": used & {name_key(name) for name in plan.data.numeric},
        "data.join": {name: joined[name] for name in names if joined.get(name) in plan.data.join},
    }
