"""The combinations of estimator, estimand, block method and standard error that no method defines."""

from collections.abc import Iterator

from papkit.errors import Fault
from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.plan.checks.design import Finding, stated_arms
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Design
from papkit.plan.resolve import Settings
from papkit.words import quoted

_POOL = "Pool the arms into two sides with `compare`."


def check(loaded: LoadedPlan) -> Iterator[Fault]:
    design = loaded.stated.design
    rules = (
        _limits_of_estimator, _pretest, _estimand, _compliers, _blocks, _arms, _standard_error,
        _design_based, _permutation_interval, _offset, _slse,
    )  # fmt: skip
    for settings in loaded.analyses:
        for rule in rules:
            for key, message, fix in rule(settings, design):
                yield Fault(loaded.at_key(settings, key), message, fix + _scope(loaded, settings, key))
    yield from _numeric_moderators(loaded)
    yield from _one_probability(loaded)


def _scope(loaded: LoadedPlan, settings: Settings, key: str) -> str:
    """Where a top-level key suits some analyses, the message must say which it does not."""
    own_keys = {name for name, path in settings.origins.items() if path[0] == "analyses"}
    special = own_keys - {"name", "outcome", "outcomes", "hypothesis", "role", "family"}
    if settings.path(key)[0] == "analyses" or not special or len(loaded.stated.analyses) == 1:
        return ""
    name = loaded.stated.analyses[settings.position].name or settings.name
    return f" The analysis `{name}` takes this key from the top level, and can state its own."


def _estimator(settings: Settings) -> str:
    stated = settings.states("estimator")
    return f"`estimator: {settings.estimator}`" + ("" if stated else " (the default at a discontinuity)")


def _limits_of_estimator(settings: Settings, design: Design) -> Iterator[Finding]:
    if settings.estimator == "sop":
        return
    values = {
        "estimand": settings.estimand,
        "block_method": settings.block_method,
        "inference.se": settings.inference.se,
        "inference.df": settings.inference.df,
    }
    for key, allowed in ESTIMATORS[settings.estimator].limits.items():
        # `design-based` has rules of its own.
        if values[key] not in (*allowed, "sop", "design-based"):
            why = "" if settings.states(key) else " (the default in a placebo design)"
            message = f"`{key}: {values[key]}`{why} is not defined for {_estimator(settings)}."
            fix = f"It takes {quoted(allowed, 'or')}."
            if values[key] == "cace":
                fix += " For compliers, use `estimator: ols`."
            yield key if settings.states(key) else "estimator", message, fix


def _pretest(settings: Settings, design: Design) -> Iterator[Finding]:
    if settings.estimator == "difference-in-differences" and settings.pretest is None:
        yield (
            "estimator",
            f"{_estimator(settings)} needs `pretest`.",
            "Name the outcome at baseline, in the analysis.",
        )


def _estimand(settings: Settings, design: Design) -> Iterator[Finding]:
    estimand, method = settings.estimand, settings.block_method
    if estimand not in ("att", "atc", "ato") or settings.estimator == "slse":
        return
    allowed = ("weights", "weighted-fixed-effects", *(["fixed-effects"] if estimand == "ato" else []))
    if method not in ("sop", *allowed):
        message = (
            f"`estimand: {estimand}` is defined by design weights, which `block_method: {method}` lacks."
        )
        yield "block_method", message, f"Use {quoted(allowed, 'or')}, or leave `block_method` out."


def _compliers(settings: Settings, design: Design) -> Iterator[Finding]:
    # A placebo design that lacks it has been told so.
    if settings.estimand == "cace" and design.received is None and not design.placebo:
        yield (
            "estimand",
            "`estimand: cace` needs `design.received`.",
            "Name the column of treatment received.",
        )


def _blocks(settings: Settings, design: Design) -> Iterator[Finding]:
    if settings.block_method == "coarsened" and design.coarsened_from is None:
        fix = "Name the continuous column that the blocks were cut from."
        yield "block_method", "`block_method: coarsened` needs `design.coarsened_from`.", fix


def _arms(settings: Settings, design: Design) -> Iterator[Finding]:
    compare, count = settings.compare, len(stated_arms(design))
    if compare is not None:
        if compare.treated is None and compare.control is None:
            yield "compare", "`compare` states neither side.", "Give `treated` or `control` a condition."
        if settings.contrasts:
            message = "`contrasts` weigh the arms, which `compare` has pooled into two sides."
            yield "contrasts", message, "State them in an analysis without `compare`."
        return
    if count <= 2:
        return
    if settings.estimand != "ate":
        yield (
            "estimand",
            f"`estimand: {settings.estimand}` needs two arms, and the design has {count}.",
            _POOL,
        )
    if settings.inference.se == "design-based":
        yield "inference.se", f"`se: design-based` needs two arms, and the design has {count}.", _POOL


def _standard_error(settings: Settings, design: Design) -> Iterator[Finding]:
    se, cluster = settings.inference.se, settings.inference.cluster
    if cluster and se.startswith("hc") and settings.states("inference.se"):
        # The splines have no CR2.
        clustered = "cr3" if (se, settings.estimator) == ("hc2", "slse") else f"cr{se[2]}"
        message = f"`se: {se}` treats rows as independent, but `inference.cluster` names {quoted(cluster)}."
        yield "inference.se", message, f"Use `{clustered}`, or leave `se` out."


def _design_based(settings: Settings, design: Design) -> Iterator[Finding]:
    if settings.inference.se == "design-based":
        for obstacle, fix in _obstacles_to_design_based(settings, design):
            yield "inference.se", f"`se: design-based` is not defined {obstacle}.", fix


def _obstacles_to_design_based(settings: Settings, design: Design) -> Iterator[tuple[str, str]]:
    other = "Leave `se` out, for the usual standard error."
    estimators = "State `estimator: difference-in-means` or `offset`."
    method, model = settings.block_method, settings.covariance_model
    if design.type != "randomized":
        yield f"in a design that is `{design.type}`", other
    for key in ("probability", "assignments"):
        if getattr(design, key) is not None:
            yield f"with `design.{key}`", other
    if settings.inference.cluster and set(settings.inference.cluster) != set(design.unit):
        yield "with an `inference.cluster` other than the unit of assignment", "Leave `cluster` out."
    if method not in ("sop", "weights", *FIXED_EFFECTS) and (method != "none" or design.blocks):
        yield f"for `block_method: {method}`", "Use `weights`, `fixed-effects` or `weighted-fixed-effects`."
    if settings.estimator not in ("sop", "difference-in-means", "offset"):
        yield f"for {_estimator(settings)}", estimators
    elif settings.estimator == "sop" and (settings.covariates or settings.pretest):
        yield "for the SOP's adjustment for covariates", estimators
    if settings.estimand == "cace":
        yield "for `estimand: cace`", other
    if settings.moderator and method not in FIXED_EFFECTS:
        yield (
            "for a `moderator` without fixed effects",
            "State `block_method: weighted-fixed-effects`, or use `where`.",
        )
    if model and (model.correction not in ("cr0", "hc0") or model.leave_one_out):
        yield "with a covariance model's `correction` or `leave_one_out`", "Delete that key."
    if model and model.data is not None and not model.by:
        yield "for a covariance model with fitting rows outside the study", other


def _permutation_interval(settings: Settings, design: Design) -> Iterator[Finding]:
    if settings.inference.interval != "permutation":
        return
    key, asked, fix = "inference.interval", "`interval: permutation`", "State `interval: bm`."
    if settings.estimator != "sop" and not ESTIMATORS[settings.estimator].least_squares:
        yield key, f"{asked} needs least squares, not {_estimator(settings)}.", fix
    elif settings.estimand == "cace":
        yield key, f"{asked} is not defined for `estimand: cace`.", fix
    elif settings.inference.se == "design-based":
        yield key, f"{asked} is not defined with `se: design-based`.", fix
    elif settings.inference.permutations == 0:
        yield key, f"{asked} needs reassignments, and `permutations` is 0.", "State `permutations: 10000`."


def _offset(settings: Settings, design: Design) -> Iterator[Finding]:
    model = settings.covariance_model
    if model and model.family == "robust" and model.correction in ("cr2", "hc2", "bm"):
        message = f"`correction: {model.correction}` is not defined for `family: robust`."
        yield "covariance_model.correction", message, "Use `cr0`, `cr1` or `cr1s`."


def _slse(settings: Settings, design: Design) -> Iterator[Finding]:
    if settings.estimator != "slse":
        return
    fixes = {
        "weights": "Use `estimator: lin`.",
        "moderator": "Analyse each subgroup apart, with `where`.",
        "contrasts": "It sets each arm against control alone. Use `estimator: lin`.",
    }
    for key, fix in fixes.items():
        if getattr(settings, key):
            yield key, f"`{key}` is not defined for `estimator: slse`.", fix
    if design.type == "discontinuity":
        yield (
            "estimator",
            "`estimator: slse` is not defined in a `discontinuity` design.",
            "Leave `estimator` out.",
        )


def _numeric_moderators(loaded: LoadedPlan) -> Iterator[Fault]:
    """Only `data.numeric` shows, without data, that a moderator is numeric."""
    for settings in loaded.analyses:
        two_stage = settings.estimand == "cace" and loaded.stated.design.placebo is not True
        nonlinear = settings.estimator != "sop" and ESTIMATORS[settings.estimator].outcome != "any"
        if settings.moderator in loaded.stated.data.numeric and (two_stage or nonlinear):
            method = "`estimand: cace`" if two_stage else _estimator(settings)
            message = f"A numeric `moderator` is not defined for {method}."
            yield Fault(
                loaded.at_key(settings, "moderator"), message, "Cut it into categories, under `variables`."
            )


def _one_probability(loaded: LoadedPlan) -> Iterator[Fault]:
    design = loaded.stated.design
    count = len(stated_arms(design))
    if design.probability is not None and count > 2 and any(s.compare is None for s in loaded.analyses):
        message = f"`probability` is that of one treated arm, and the design has {count} arms."
        yield Fault(
            loaded.at("design", "probability"), message, "Leave it out; `papkit assign` takes `shares`."
        )
