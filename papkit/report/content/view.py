"""The results arranged for writing: by analysis, and with the names that a reader knows."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from papkit.plan.checks.analyses import RERUN_SUFFIX
from papkit.report.text import Emphasis, Text
from papkit.report.wording.names import Names
from papkit.report.wording.prose import listing
from papkit.results.description import AnalysisSummary
from papkit.results.findings import Estimate, Test
from papkit.results.results import Results
from papkit.words import listed

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")

ROLES = ("primary", "secondary", "exploratory")
COMPANIONS = {"itt": "Intention to treat", "full-sample": "Without the exclusion"}
MODELS = {"primary": "Main estimate", "unadjusted": "Unadjusted", **COMPANIONS}
TERMS = {"effect-at-zero": "Effect at zero", "slope": "Change in the effect for one unit"}
_MOST_UNNUMBERED = 6
_MOST_BY_TITLE = 2


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """In the order in which each key first appears."""
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


@dataclass(frozen=True, eq=False)
class Analysis:
    summary: AnalysisSummary
    title: str
    estimates: tuple[Estimate, ...]

    @property
    def name(self) -> str:
        return self.summary.analysis

    @cached_property
    def effects(self) -> list[Estimate]:
        """The primary model's overall effects, one for each arm."""
        return self.overall("primary")

    @property
    def several_arms(self) -> bool:
        return len(self.effects) > 1

    def overall(self, model: str) -> list[Estimate]:
        return [row for row in self.estimates if row.is_overall(model)]

    def beside(self, effect: Estimate, model: str) -> Estimate | None:
        """The same effect in another model."""
        wanted = (model, effect.arm, effect.subgroup, effect.term)
        return next(
            (row for row in self.estimates if (row.model, row.arm, row.subgroup, row.term) == wanted), None
        )


@dataclass(frozen=True)
class View:
    results: Results

    @cached_property
    def names(self) -> Names:
        return Names(self.results.labels, self.results.value_labels)

    @cached_property
    def analyses(self) -> list[Analysis]:
        """In the plan's order, with each rerun as registered beside the analysis that replaced it."""
        estimates = grouped(self.results.estimates, lambda row: row.analysis)
        versions = grouped(self.results.analyses, lambda row: row.analysis.removesuffix(RERUN_SUFFIX))
        summaries = [summary for group in versions.values() for summary in group]
        titles = [self.names.analysis(summary.analysis, summary.outcome) for summary in summaries]
        uses = Counter(titles)
        return [
            Analysis(row, title if uses[title] == 1 else row.analysis, tuple(estimates.get(row.analysis, ())))
            for row, title in zip(summaries, titles, strict=True)
        ]

    @cached_property
    def by_name(self) -> dict[str, Analysis]:
        return {analysis.name: analysis for analysis in self.analyses}

    @property
    def locked(self) -> bool:
        return bool(self.results.provenance.registration.entries)

    @property
    def randomized(self) -> bool:
        return self.results.design.type == "randomized"

    def title(self, name: str) -> str:
        """Also of an analysis that is no longer in the plan."""
        if name in self.by_name:
            return self.by_name[name].title
        rerun = self.by_name.get(name + RERUN_SUFFIX)
        return rerun.title.removesuffix(RERUN_SUFFIX) if rerun else self.names.plain(name)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        """Where analyses are many they are numbered, so that a group of them can be named briefly."""
        many = len(self.analyses) > _MOST_UNNUMBERED
        return {analysis.name: number for number, analysis in enumerate(self.analyses, start=1) if many}

    def _by_number(self, names: Sequence[str]) -> str | None:
        if len(names) <= _MOST_BY_TITLE or not set(names) <= set(self._numbers):
            return None
        return _ranges(sorted(self._numbers[name] for name in names))

    def titles(self, names: Sequence[str]) -> Text:
        """Some analyses, within a sentence."""
        if numbers := self._by_number(names):
            return f"analyses {numbers}"
        return listing((Emphasis(self.title(name)) for name in names), most=_MOST_UNNUMBERED)

    def scope(self, names: Sequence[str]) -> Text:
        """Some analyses, as a heading."""
        if len(names) > 1 and set(names) == set(self.by_name):
            return "All analyses"
        numbers = self._by_number(names)
        return f"Analyses {numbers}" if numbers else "; ".join(map(self.title, names))

    def heading(self, analysis: Analysis) -> str:
        """Its title with its number, and with the outcome where the title does not name it."""
        outcome = self.names.plain(analysis.summary.outcome)
        named = analysis.name.removesuffix(RERUN_SUFFIX).rpartition(": ")[2] == analysis.summary.outcome
        title = analysis.title if named or outcome == analysis.title else f"{analysis.title}: {outcome}"
        return f"({self._numbers[analysis.name]}) {title}" if self._numbers else title

    def family(self, family: str) -> str:
        """A family that has no name of its own goes by its outcomes."""
        outcomes = [row.outcome for row in self.results.analyses if row.family == family]
        if family.removesuffix(RERUN_SUFFIX) != ", ".join(outcomes):
            return family
        first = self.names.plain(outcomes[0])
        name = f"{first} and the outcomes listed with it" if len(outcomes) > 1 else first
        return name + RERUN_SUFFIX * family.endswith(RERUN_SUFFIX)

    @cached_property
    def _arm_names(self) -> dict[str, str]:
        design, arms = self.results.design, self.results.arms
        if [arm.label for arm in arms] == ["0", "1"]:
            return {"0": "Placebo" if design.placebo else "Control", "1": "Treatment"}
        names = {}
        for arm in arms:
            numeric = arm.label.lstrip("-").replace(".", "", 1).isdigit()
            worded = f"Control ({arm.label})" if arm.control else f"Arm {arm.label}"
            names[arm.arm] = worded if numeric else arm.label
        return names

    def arm(self, arm: str, analysis: str | None = None) -> str:
        """An arm's name; or a side's, in an analysis that pools arms."""
        pooled = analysis in self.by_name and self.by_name[analysis or ""].summary.pooled
        if pooled and arm in ("treated", "control"):
            return f"{arm.capitalize()} side"
        return self._arm_names.get(arm, arm)

    def tests(self, *kinds: str) -> list[Test]:
        return [test for test in self.results.tests if test.test in kinds]


def _ranges(numbers: Sequence[int]) -> str:
    """`1, 2 and 5–9`, from rising numbers."""
    runs = grouped(enumerate(numbers), lambda pair: pair[1] - pair[0]).values()
    parts = (
        [f"{run[0][1]}–{run[-1][1]}"] if len(run) > 2 else [str(number) for _, number in run] for run in runs
    )
    return listed(part for found in parts for part in found)
