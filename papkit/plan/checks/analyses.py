"""What each analysis names: itself, its outcomes, its contrasts and its family."""

import math
from collections.abc import Iterator
from itertools import accumulate

from papkit.errors import Fault
from papkit.plan.checks.design import is_stray, stated_arms
from papkit.plan.checks.names import repeats
from papkit.plan.columns import analysis_names, reached
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Analysis
from papkit.plan.resolve import Settings
from papkit.plan.vocabulary import did_you_mean
from papkit.words import quoted

MAX_ANALYSES = 1_000
MAX_USES = 200_000
CONTRAST_TOLERANCE = 1e-9
RERUN_SUFFIX = " (as registered)"
BUILT_IN_TESTS = (
    "balance", "assignment", "attrition-rate", "attrition-pattern", "arms-zero", "arms-equal", "moderator",
    "placebo-compliance", "placebo-baseline", "placebo-noncomplier-outcome",
)  # fmt: skip


def too_many(loaded: LoadedPlan) -> Iterator[Fault]:
    count = sum(len(analysis.outcomes or (None,)) for analysis in loaded.stated.analyses)
    if count > MAX_ANALYSES:
        message = f"The plan has {count:,} analyses, and the limit is {MAX_ANALYSES:,}."
        yield Fault(loaded.at("analyses"), message, "Split it into several plans.")
        return
    uses = accumulate(len(reached(loaded.stated, analysis_names(loaded, s))) for s in loaded.analyses)
    if any(total > MAX_USES for total in uses):
        message = f"Summed over its analyses, the plan uses more than the limit of {MAX_USES:,} columns."
        yield Fault(loaded.at("analyses"), message, "Split it into several plans.")


def check(loaded: LoadedPlan) -> Iterator[Fault]:
    for position, analysis in enumerate(loaded.stated.analyses):
        yield from _outcomes(loaded, position, analysis)
        yield from _contrasts(loaded, position, analysis)
        yield from _joint(loaded, position, analysis)
    yield from _names(loaded)
    for settings in loaded.analyses:
        if (ends := settings.missing.outcome_range) and ends[0] >= ends[1]:
            at = loaded.at_key(settings, "missing.outcome_range")
            yield Fault(at, f"`outcome_range` runs from {ends[0]:g} to {ends[1]:g}.", "Write `[low, high]`.")


def _outcomes(loaded: LoadedPlan, position: int, analysis: Analysis) -> Iterator[Fault]:
    at = loaded.at("analyses", position, "outcomes")
    if analysis.outcome is None and analysis.outcomes is None:
        yield Fault(
            at,
            "This analysis has no `outcome`.",
            "Add one. A dash starts a new analysis: check for a stray one.",
        )
    if analysis.outcome is not None and analysis.outcomes is not None:
        yield Fault(at, "This analysis states both `outcome` and `outcomes`.", "Keep one.")
    if twice := repeats(analysis.outcomes or ()):
        yield Fault(at, f"`outcomes` lists {quoted(twice, most=5)} twice.", "List each once.")


def _names(loaded: LoadedPlan) -> Iterator[Fault]:
    first: dict[str, Settings] = {}
    for settings in loaded.analyses:
        at = loaded.at_key(settings, "name")
        earlier = first.setdefault(settings.name, settings)
        if settings.name and earlier.position != settings.position:
            line = loaded.at_key(earlier, "name").line
            message = (
                f"Two analyses are named `{settings.name}`{f', here and on line {line}' if line else ''}."
            )
            yield Fault(
                at, message, "Give each its own `name`; without one, an analysis takes its outcome's."
            )
        if settings.name.endswith(RERUN_SUFFIX):
            fix = (
                "Reports keep that for an analysis that was changed after registration. Choose another name."
            )
            yield Fault(at, f"A name cannot end in `{RERUN_SUFFIX.strip()}`.", fix)


def _contrasts(loaded: LoadedPlan, position: int, analysis: Analysis) -> Iterator[Fault]:
    arms = stated_arms(loaded.stated.design)
    for name, weights in analysis.contrasts.items():
        at = loaded.at("analyses", position, "contrasts", name)
        size = max(map(abs, weights.values()), default=0)
        if size == 0:
            yield Fault(
                at, f"The contrast `{name}` gives no arm a weight.", "Write it as `{high: 1, low: -1}`."
            )
        elif abs(total := math.fsum(weight / size for weight in weights.values())) > CONTRAST_TOLERANCE:
            fix = "Give the control arm its weight too. A third is `1/3`."
            yield Fault(at, f"The weights of the contrast `{name}` sum to {total * size:g}, not 0.", fix)
        if strays := [arm for arm in weights if is_stray(arm, arms)]:
            fix = did_you_mean(strays[0], arms, f"The arms are {quoted(arms, most=10)}.")
            yield Fault(
                at, f"The contrast `{name}` weighs {quoted(strays, most=5)}, not among the arms.", fix
            )


def _joint(loaded: LoadedPlan, position: int, analysis: Analysis) -> Iterator[Fault]:
    for name, members in analysis.joint.items():
        at = loaded.at("analyses", position, "joint", name)
        if name in BUILT_IN_TESTS:
            yield Fault(at, f"`{name}` is the name of one of papkit's own tests.", "Choose another.")
        if unknown := [member for member in members if member not in analysis.contrasts]:
            fix = did_you_mean(
                unknown[0], analysis.contrasts, "Define each under this analysis's `contrasts`."
            )
            yield Fault(
                at, f"The test `{name}` lists {quoted(unknown, most=5)}, not among the contrasts.", fix
            )
        if twice := repeats(members):
            yield Fault(at, f"The test `{name}` lists {quoted(twice, most=5)} twice.", "List each once.")
