"""Keys that are valid but change nothing in this plan. Each gets a warning, so none is ignored in silence."""

from collections.abc import Iterator

from papkit.plan.columns import (
    analysis_names,
    balance_covariates,
    covariates_key,
    file_columns,
    listed_covariates,
    names_in,
    reached,
    uses_covariates,
)
from papkit.plan.fields import KeyPath
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Design
from papkit.plan.options import Options
from papkit.plan.resolve import MERGED, Settings
from papkit.results.notes import Notice
from papkit.words import quoted

# The balance test takes these from the top level.
_OF_THE_STUDY = ("inference.permutations", "inference.seed", "missing.covariates", "missing.threshold")

_Idle = tuple[str, str]
"""A key, and why it has no effect."""


def idle_keys(loaded: LoadedPlan) -> Iterator[Notice]:
    for key, reason in _of_study(loaded):
        yield _notice(None, key, reason)
    yield from _of_analyses(loaded)


def _notice(analysis: str | None, key: str, reason: str) -> Notice:
    # These may still serve the balance test, or `power`.
    on = " on the estimate" if key in ("covariates", "pretest") else ""
    return Notice(analysis=analysis, topic="unused-key", message=f"`{key}` has no effect{on}: {reason}.")


def _of_study(loaded: LoadedPlan) -> Iterator[_Idle]:
    plan, analyses = loaded.stated, loaded.analyses
    families = {settings.family for settings in analyses if settings.family}
    if isinstance(plan.multiple_testing, dict):
        if unknown := [name for name in plan.multiple_testing if name not in families]:
            yield (
                f"multiple_testing.{unknown[0]}",
                f"no analysis is in the family {quoted(unknown, 'or', most=5)}",
            )
    elif plan.multiple_testing not in (None, "none") and not families:
        yield "multiple_testing", "it corrects within a `family`, and no analysis states one"
    if plan.design.received and not any(settings.estimand == "cace" for settings in analyses):
        yield (
            "design.received",
            "no analysis states `estimand: cace`, so each estimates the effect of assignment",
        )
    coarsened = any(settings.block_method in ("coarsened", "strata") for settings in analyses)
    if plan.design.coarsened_from and not plan.design.blocks and not coarsened:
        yield "design.coarsened_from", "there is no `design.blocks`"
    if plan.balance.threshold is not None and plan.design.type != "randomized":
        yield "balance.threshold", "balance is flagged only in a randomized design"
    names = [name for settings in analyses for name in analysis_names(loaded, settings)]
    names += [
        *plan.baseline,
        *plan.past_turnout,
        *names_in(*balance_covariates(loaded)),
        *file_columns(loaded),
    ]
    used = set(reached(plan, [*names, *filter(None, [plan.design.received])]))
    for key, defined in (("variables", plan.variables), ("indices", plan.indices)):
        if unused := [name for name in defined if name not in used]:
            yield key, f"nothing uses {quoted(unused, 'or', most=5)}"


def _of_analyses(loaded: LoadedPlan) -> Iterator[Notice]:
    """A key is idle if it is so in every analysis that takes it from that place."""
    first: dict[KeyPath, tuple[str | None, str, str]] = {}
    active: set[KeyPath] = set()
    for settings in loaded.analyses:
        reasons = dict(_reasons(loaded, settings))
        for key, path in settings.origins.items():
            if key in reasons:
                first.setdefault(path, (settings.name if path[0] == "analyses" else None, key, reasons[key]))
            else:
                active.add(path)
    for key, path in _top_level(loaded):
        tests_balance = key == "covariates" and loaded.stated.covariates == balance_covariates(loaded)
        if key in _OF_THE_STUDY or tests_balance:
            active.add(path)
        first.setdefault(path, (None, key, "every analysis states its own"))
    return (_notice(*found) for path, found in first.items() if path not in active)


def _top_level(loaded: LoadedPlan) -> Iterator[tuple[str, KeyPath]]:
    for key in Options.model_fields:
        value = getattr(loaded.stated, key)
        if key in MERGED and value is not None:
            yield from ((f"{key}.{name}", (key, name)) for name in value.model_dump(exclude_none=True))
        elif value:
            yield key, (key,)


def _reasons(loaded: LoadedPlan, settings: Settings) -> Iterator[_Idle]:
    design = loaded.stated.design
    yield from _in_adjustment(settings)
    yield from _in_design(settings, design)
    yield from _in_inference(settings, design)
    yield from _in_splines(settings)


def _in_adjustment(settings: Settings) -> Iterator[_Idle]:
    model, missing = settings.covariance_model, settings.missing
    if settings.covariates and not uses_covariates(settings):
        yield "covariates", f"`estimator: {settings.estimator}` uses none"
    elif settings.covariates and covariates_key(settings) != "covariates":
        yield "covariates", "the covariance model lists its own"
    if settings.estimator == "difference-in-means":
        yield "pretest", "`estimator: difference-in-means` uses none"
    if model is None:
        yield "covariance_model", "only `estimator: offset` uses it"
    elif model.data is None:
        yield "covariance_model.by", "there is no `covariance_model.data` to match rows with"
    if missing.covariates != "sop":
        yield "missing.threshold", f"`missing.covariates` is `{missing.covariates}`"
    if missing.bounds == "never":
        yield "missing.outcome_range", "`missing.bounds` is `never`"


def _in_design(settings: Settings, design: Design) -> Iterator[_Idle]:
    if settings.weight_by == "cluster" and not design.unit:
        yield "weight_by", "there is no `design.unit`, so each row is its own cluster"
    by_block = settings.block_method in ("interacted", "fixed-effects")
    one_probability = not isinstance(design.probability, str) and design.assignments is None
    by_probability = settings.block_method in ("strata", "weighted-fixed-effects") and one_probability
    if not design.blocks and (by_block or by_probability):
        yield "block_method", "there is no `design.blocks`, so the study is one block"


def _in_inference(settings: Settings, design: Design) -> Iterator[_Idle]:
    inference = settings.inference
    if inference.se == "classical" and inference.cluster:
        yield "inference.cluster", "`se: classical` ignores clusters"
    if inference.se == "classical" and inference.df != "naive":
        yield "inference.df", "`se: classical` always has n − k degrees of freedom"
    if inference.se == "design-based" and inference.df not in ("naive", "normal"):
        yield "inference.df", "`se: design-based` has one degree of freedom fewer than clusters"
    if settings.estimator == "slse":
        yield "inference.wald", "`estimator: slse` has no joint tests"
    elif (settings.compare or len(design.arms or ()) == 2) and not (settings.moderator or settings.joint):
        yield "inference.wald", "with two arms and no `moderator` there is no joint test"
    if not inference.permutations:
        yield "inference.two_sided", "there is no permutation test"
        if settings.covariance_model is None or settings.covariance_model.family != "robust":
            yield "inference.seed", "there is no permutation test"


def _in_splines(settings: Settings) -> Iterator[_Idle]:
    splines = settings.splines
    if splines is None:
        yield "splines", "only `estimator: slse` uses it"
        return
    if splines.knots == "none" or listed_covariates(settings) == ():
        yield "splines.basis", "there are no knots"
    if splines.select == "none":
        for key in ("criterion", "threshold", "selection_se"):
            yield f"splines.{key}", "it is for selecting knots, and `select` is `none`"
    elif splines.criterion != "pvt":
        yield "splines.threshold", "it is for `criterion: pvt`"
