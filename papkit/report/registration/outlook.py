"""What a plan alone shows of how it will run, and so which of the SOP's rules can come to apply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PureWindowsPath

from papkit.plan.block_methods import FIXED_EFFECTS
from papkit.plan.columns import listed_covariates, uses_covariates
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Design, Plan
from papkit.plan.resolve import Settings
from papkit.plan.sop import Sop
from papkit.report.text import Emphasis, Text
from papkit.report.wording.equations import Form
from papkit.report.wording.names import Names
from papkit.report.wording.prose import listing, say
from papkit.report.wording.references import uncited
from papkit.report.wording.terms import Cite

_MOST_NAMED = 8


def shown_path(path: str) -> str:
    """A path as the plan states it, unless that would give away where a file lies on someone's disk."""
    # The Windows flavour reads both kinds of separator.
    parsed = PureWindowsPath(path)
    return parsed.name if parsed.anchor else path


@dataclass(frozen=True)
class Outlook:
    loaded: LoadedPlan
    cite: Cite = uncited

    @property
    def plan(self) -> Plan:
        return self.loaded.stated

    @property
    def design(self) -> Design:
        return self.loaded.stated.design

    @property
    def sop(self) -> Sop:
        return self.loaded.sop

    @cached_property
    def names(self) -> Names:
        return Names(self.plan.labels)

    @cached_property
    def entries(self) -> list[list[Settings]]:
        """The analyses as the plan lists them: a list of outcomes is one entry."""
        return [
            [settings for settings in self.loaded.analyses if settings.position == position]
            for position in range(len(self.plan.analyses))
        ]

    def title(self, name: str) -> str:
        """Also of an analysis that is no longer in the plan."""
        outcome = next((settings.outcome for settings in self.loaded.analyses if settings.name == name), name)
        return self.names.analysis(name, outcome)

    def titles(self, analyses: Sequence[Settings], most: int | None = _MOST_NAMED) -> Text:
        return listing((Emphasis(self.names.analysis(it.name, it.outcome)) for it in analyses), most=most)

    def those(self, condition: Callable[[Settings], object]) -> list[Settings]:
        return [settings for settings in self.loaded.analyses if condition(settings)]

    def scope(self, analyses: Sequence[Settings]) -> Text | None:
        """A sentence that names the analyses under a rule, unless they are all."""
        if len(analyses) == len(self.loaded.analyses):
            return None
        return say("This applies to {titles}.", titles=self.titles(analyses))

    @cached_property
    def arm_count(self) -> int | None:
        """`None` where only the data will tell."""
        listed = self.design.arms or self.design.shares
        if listed:
            return len(listed)
        two = self.design.probability is not None or self.design.placebo or self.design.forcing
        return 2 if two else None

    def several_arms(self, settings: Settings) -> bool | None:
        """Whether an analysis sets two or more arms against control; `None` where only the data will tell."""
        if settings.compare or settings.estimand != "ate":
            return False
        if self.arm_count is not None:
            return self.arm_count > 2
        named = {arm for weights in settings.contrasts.values() for arm in weights}
        return True if len(named) > 2 else None

    def has_default_covariates(self, settings: Settings) -> bool:
        pool = self.plan.baseline or self.plan.past_turnout
        return uses_covariates(settings) and listed_covariates(settings) is None and bool(pool)

    def may_adjust(self, settings: Settings) -> bool:
        listed = listed_covariates(settings) or settings.pretest or self.design.forcing
        return uses_covariates(settings) and bool(listed or self.has_default_covariates(settings))

    def two_stage(self, settings: Settings) -> bool:
        """Whether it is 2SLS whatever the data."""
        return settings.estimand == "cace" and self.design.placebo is not True

    def estimator(self, settings: Settings) -> str:
        """What a large enough sample will get."""
        if settings.estimator != "sop":
            return settings.estimator
        if not self.may_adjust(settings):
            return "difference-in-means"
        additive = self.two_stage(settings) or settings.block_method in FIXED_EFFECTS
        return "ols" if additive else "lin"

    def block_method(self, settings: Settings) -> str:
        """`sop` where counts have yet to decide it."""
        design = self.design
        if settings.block_method != "sop":
            return settings.block_method
        if settings.estimator == "slse":
            return "interacted" if design.blocks else "none"
        by_weights = settings.estimator == "offset" or settings.inference.se == "design-based"
        if design.assignments or settings.estimand in ("att", "atc", "ato") or (by_weights and design.blocks):
            return "weights"
        return "sop" if design.blocks or isinstance(design.probability, str) else "none"

    def form(self, settings: Settings) -> Form:
        method = self.block_method(settings)
        return Form(
            estimator=self.estimator(settings),
            block_method=method if self.design.blocks or method == "strata" else "none",
            estimand=settings.estimand,
            covariates=self.may_adjust(settings),
            several_arms=bool(self.several_arms(settings)),
            two_stage=self.two_stage(settings),
            coarsened=method in ("coarsened", "strata") and self.design.coarsened_from is not None,
        )
