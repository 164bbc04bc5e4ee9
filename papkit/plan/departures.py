"""Where a plan states something that the SOP would do otherwise, as far as shows without data."""

from collections.abc import Iterator
from typing import Any

from papkit.plan.estimators import ESTIMATORS
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings
from papkit.results.notes import Departure

_Difference = tuple[str, Any, Any, str]
"""The key, the plan's value, the SOP's, and a sentence."""


def departures(loaded: LoadedPlan) -> tuple[Departure, ...]:
    """A departure that all of several analyses share is listed once, for the whole study."""
    by_difference: dict[_Difference, list[str | None]] = {}
    for settings in loaded.analyses:
        for rule in (_model, _missing, _standard_errors, _tests):
            for difference in rule(loaded, settings):
                if settings.states(difference[0]):
                    by_difference.setdefault(difference, []).append(settings.name)
    for difference, names in by_difference.items():
        # With data, the SOP's own choice of these two becomes known, analysis by analysis.
        if len(names) == len(loaded.analyses) > 1 and difference[0] not in ("estimator", "block_method"):
            by_difference[difference] = [None]
    for difference in _study(loaded):
        by_difference.setdefault(difference, [None])
    return tuple(
        Departure(analysis=name, key=key, stated=_text(stated), sop=_text(sop), message=message)
        for (key, stated, sop, message), names in by_difference.items()
        for name in names
    )


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _study(loaded: LoadedPlan) -> Iterator[_Difference]:
    stated, usual = loaded.stated.balance.threshold, loaded.sop.balance_threshold
    if stated is not None and stated != usual:
        message = f"The balance test is flagged at p ≤ {stated:g}, where the SOP flags it at p ≤ {usual:g}."
        yield "balance.threshold", stated, usual, message
    yield from _fewer_draws(loaded, loaded.inference.permutations)


def _model(loaded: LoadedPlan, settings: Settings) -> Iterator[_Difference]:
    traits = ESTIMATORS.get(settings.estimator)
    usual = settings.estimator == "offset" and loaded.stated.design.type == "discontinuity"
    if traits and not traits.least_squares and not usual:
        message = f"The estimator is {traits.words}, where the SOP uses least squares."
        yield "estimator", settings.estimator, "least squares", message
    if settings.block_method == "weighted-fixed-effects":
        message = "Blocks enter as fixed effects with design weights, which the SOP never combines."
        yield "block_method", settings.block_method, "by the blocks' sizes and probabilities", message


def _missing(loaded: LoadedPlan, settings: Settings) -> Iterator[_Difference]:
    missing, usual = settings.missing, loaded.sop.missing_threshold
    rule = (
        f"the SOP fills it with its mean if at most {usual * 100:g}% is missing, and else adds an indicator"
    )
    handling = {
        "mean": "A missing covariate is always filled with its mean",
        "indicator": "A missing covariate always gets an indicator",
        "drop": "Rows that lack a covariate are dropped",
    }
    if missing.covariates in handling:
        message = f"{handling[missing.covariates]}, where {rule}."
        yield "missing.covariates", missing.covariates, "by the share missing", message
    elif missing.threshold != usual:
        message = (
            f"A covariate is filled with its mean up to {missing.threshold * 100:g}% missing, where {rule}."
        )
        yield "missing.threshold", missing.threshold, usual, message
    if missing.bounds == "never":
        message = (
            "No bounds are given for missing outcomes, where the SOP gives them if attrition is flagged."
        )
        yield "missing.bounds", "never", "when attrition is flagged", message


def _standard_errors(loaded: LoadedPlan, settings: Settings) -> Iterator[_Difference]:
    inference, unit = settings.inference, loaded.stated.design.unit
    if inference.se not in ("bm", "hc2", "cr2"):
        name = inference.se if inference.se in ("classical", "design-based") else inference.se.upper()
        message = f"Standard errors are {name}, where the SOP uses HC2, or CR2 with clusters."
        yield "inference.se", inference.se, "bm", message
    reference = {
        "ik": "use Imbens and Kolesár's degrees of freedom",
        "naive": "use the conventional degrees of freedom",
        "normal": "use the normal distribution",
        "saddlepoint": "use a saddlepoint approximation",
    }
    if inference.df in reference:
        message = (
            f"Tests {reference[inference.df]}, where the SOP uses Bell and McCaffrey's degrees of freedom."
        )
        yield "inference.df", inference.df, "bm", message
    if inference.cluster and set(inference.cluster) != set(unit):
        cluster = ", ".join(inference.cluster)
        message = f"Errors are clustered on `{cluster}`, where the SOP goes by the unit of assignment."
        yield "inference.cluster", cluster, ", ".join(unit) or "none", message


def _tests(loaded: LoadedPlan, settings: Settings) -> Iterator[_Difference]:
    inference, sop = settings.inference, loaded.sop
    if inference.level != sop.level:
        message = f"Intervals are at {inference.level * 100:g}%, where the SOP's are at {sop.level * 100:g}%."
        yield "inference.level", inference.level, sop.level, message
    if inference.alternative != "two-sided":
        message = f"Tests are for an effect {inference.alternative} than 0, where the SOP's are two-sided."
        yield "inference.alternative", inference.alternative, "two-sided", message
    if inference.two_sided != sop.two_sided and inference.permutations:
        ways = {"doubled": "doubles the smaller tail", "absolute": "compares absolute values"}
        message = f"The permutation test {ways[inference.two_sided]}, where the SOP's {ways[sop.two_sided]}."
        yield "inference.two_sided", inference.two_sided, sop.two_sided, message
    if settings.estimator == "sop" or ESTIMATORS[settings.estimator].least_squares:
        yield from _fewer_draws(loaded, inference.permutations)


def _fewer_draws(loaded: LoadedPlan, stated: int) -> Iterator[_Difference]:
    usual = loaded.sop.permutations
    if stated < usual and loaded.stated.design.type == "randomized":
        plan = (
            f"Permutation tests use {stated:,} reassignments" if stated else "There are no permutation tests"
        )
        yield (
            "inference.permutations",
            stated,
            usual,
            f"{plan}, where the SOP's use {usual:,}{'' if stated else ' reassignments'}.",
        )
