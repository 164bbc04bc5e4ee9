"""A plan, a roster and some assumptions in; each primary analysis's power out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from papkit.analysis.describe import arm_summaries, design_summary
from papkit.analysis.gather import of_analysis
from papkit.analysis.mock import with_stand_ins
from papkit.data.dataset import Dataset
from papkit.design.comparison import comparison_for
from papkit.design.study import Study, build_study
from papkit.errors import PapkitError, PlanError
from papkit.permutation.execution import Execution
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings
from papkit.power.assumptions import Assumptions
from papkit.power.curve import effect_grid
from papkit.power.outcomes import Outcomes, choose_outcomes
from papkit.power.spread import spread
from papkit.power.summary import summarize
from papkit.power.trials import Population, Trials, with_columns
from papkit.results.base import Row
from papkit.results.notes import Decision, Notice
from papkit.results.power import Power, PowerPoint, PowerSummary
from papkit.sop.sample import select_sample
from papkit.sop.specification import Specification
from papkit.sop.specify import Request, specify
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.version import __version__

# With attrition or partial take-up, the simulations are spread over this many draws of who is lost and who complies.
POPULATIONS = 50
PILOT_SIMULATIONS = 20
CHUNK = 100
# The default effects run to this many standard errors, and as many more as small degrees of freedom call for.
REACH = 2.6


def simulate_power(
    plan: LoadedPlan, dataset: Dataset, assumed: Assumptions, execution: Execution, *, real_data: bool
) -> Power:
    analyses = _simulated_analyses(plan)
    study = build_study(plan, with_stand_ins(plan, dataset).dataset)
    rows: list[Row] = [*_assumed(assumed)]
    done = 0

    def advance(simulations: int) -> None:
        nonlocal done
        done += simulations
        if execution.progress:
            execution.progress(done, assumed.simulations * len(analyses))

    for settings in analyses:
        rows += of_analysis(
            settings.name, _Simulation(study, settings, assumed, real_data).rows(execution, advance)
        )
    return Power(
        title=plan.stated.title,
        labels=plan.stated.labels,
        seed=plan.inference.seed,
        design=design_summary(study),
        arms=tuple(arm_summaries(study)),
        summary=tuple(row for row in rows if isinstance(row, PowerSummary)),
        curve=tuple(row for row in rows if isinstance(row, PowerPoint)),
        decisions=tuple(row for row in rows if isinstance(row, Decision)),
        warnings=tuple(row for row in rows if isinstance(row, Notice)),
        papkit=__version__,
    )


def _simulated_analyses(plan: LoadedPlan) -> list[Settings]:
    if plan.stated.design.type != "randomized":
        message = "Power is simulated by drawing assignments, so it needs a randomized design."
        raise PlanError(plan.at("design", "type"), message)
    analyses = [replace(settings, exclude=None) for settings in plan.analyses if settings.role == "primary"]
    if not analyses:
        raise PlanError(plan.at("analyses"), "Power is computed for primary analyses, and the plan has none.")
    for settings in analyses:
        if settings.covariance_model is not None and settings.covariance_model.data is not None:
            raise PlanError(
                plan.at_key(settings, "covariance_model.data"),
                "The outcomes of a separate table cannot be simulated alongside the study's.",
                "For power, leave `data` out and state the model's strength with `--r-squared`.",
            )
    return analyses


@dataclass(frozen=True, eq=False)
class _Simulation:
    study: Study
    settings: Settings
    assumed: Assumptions
    real_data: bool

    def rows(self, execution: Execution, advance: Callable[[int], None]) -> Iterator[Row]:
        assumed, rng = self.assumed, np.random.default_rng([self.settings.inference.seed, POPULATIONS])
        varies = assumed.attrition > 0 or assumed.take_up < 1
        draws = [self._who(rng) for _ in range(min(POPULATIONS, assumed.simulations) if varies else 1)]
        first = self._specify(*draws[0])
        outcomes, decision = choose_outcomes(first, assumed, self.real_data)
        yield from (
            decision,
            *(note for note in first.notes if isinstance(note, Decision | Notice)),
            *self._limits(),
        )
        grid = self._grid(self._population(first, outcomes, *draws[0]))
        effects = np.concatenate([grid, assumed.effects])
        population = np.arange(assumed.simulations) * len(draws) // assumed.simulations
        shape = (3, assumed.simulations, first.model.arm_count - 1, len(effects))
        found = np.full(shape, np.nan)
        for numbers, trials in spread(self._tasks(outcomes, draws, population), effects, execution):
            found[:, numbers.start : numbers.stop] = trials.estimates, trials.errors, trials.df
            advance(len(numbers))
        yield from summarize(first, outcomes.scale, Trials(*found), population, effects, len(grid))

    def _who(self, rng: np.random.Generator) -> tuple[Bools, Bools]:
        """Which rows comply, and which keep their outcome."""
        rows = len(self.study.rows)
        return rng.random(rows) < self.assumed.take_up, rng.random(rows) >= self.assumed.attrition

    def _specify(self, complies: Bools, observed: Bools) -> Specification:
        study, settings, design = self.study, self.settings, self.study.plan.stated.design
        of_compliers = design.placebo is True and settings.estimand == "cace"
        if design.received:
            offered = comparison_for(study, settings).arm[study.unit] > 0
            study = with_columns(
                study, {design.received: (complies & (offered | bool(design.placebo))).astype(float)}
            )
        comparison = comparison_for(study, settings)
        sample = select_sample(comparison, settings, observed)
        sample = sample.without("noncomplier", ~complies) if of_compliers else sample
        return specify(Request(comparison, settings, sample, of_compliers))

    def _tasks(
        self, outcomes: Outcomes, draws: list[tuple[Bools, Bools]], population: Codes
    ) -> Iterator[tuple[range, Population]]:
        """Each draw's simulations, in chunks; none where so much is lost that the analysis would be refused."""
        for index, who in enumerate(draws):
            try:
                one = self._population(self._specify(*who), outcomes, *who)
            except PapkitError:
                continue
            first, stop = np.searchsorted(population, (index, index + 1)).tolist()
            for start in range(first, stop, CHUNK):
                yield range(start, min(start + CHUNK, stop)), one

    def _population(
        self, specification: Specification, outcomes: Outcomes, complies: Bools, observed: Bools
    ) -> Population:
        inference = replace(self.settings.inference, permutations=self.assumed.simulations)
        return Population(
            specification, specification.comparison.scheme(inference), outcomes, complies, observed
        )

    def _grid(self, population: Population) -> Floats:
        """Effects from 0 to where power is nearly full, in the direction of the alternative."""
        inference, rate = self.settings.inference, self.assumed.base_rate
        pilot = population.simulate(range(PILOT_SIMULATIONS), np.zeros(1))
        known = pilot.errors > 0
        if not known.any():
            message = f"`{self.settings.name}` has no standard error on simulated outcomes."
            raise PapkitError(
                None, message, "It needs more units, fewer covariates, or a base rate nearer one half."
            )
        # An estimand of everyone sees only the compliers' share of the effect.
        dilution = 1 if self.settings.estimand == "cace" else self.assumed.take_up
        critical = pilot.critical(inference.level, inference.alternative)
        reach = float(np.quantile(((critical + REACH) * pilot.errors)[known], 0.75)) / dilution
        down = inference.alternative == "less"
        if rate is None:
            return effect_grid(reach, math.inf) * (-1 if down else 1) + 0.0
        # A 0/1 outcome's variance grows as the effect moves it towards one half.
        growth = max(1.0, min(1 + reach / (2 * min(rate, 1 - rate)), 1 / (4 * rate * (1 - rate))))
        return effect_grid(reach * math.sqrt(growth), rate if down else 1 - rate) * (-1 if down else 1) + 0.0

    def _limits(self) -> Iterator[Notice]:
        settings = self.settings
        if settings.family is not None and settings.multiple_testing != "none":
            message = "Power is that of the uncorrected test; the correction within its family will lower it."
            yield Notice(topic="power", message=message)
        if settings.covariance_model is not None and len(self.study.rows) < self.study.dataset.rows:
            message = (
                "The covariance model is fitted on the study's rows alone, as only theirs are simulated."
            )
            yield Notice(topic="power", message=message)


def _assumed(assumed: Assumptions) -> Iterator[Decision]:
    reason = f"Each of {assumed.simulations:,} simulations draws an assignment, and adds one effect to all the treated."
    yield Decision(topic="power-effect", choice="constant", source="papkit", reason=reason)
    if assumed.take_up < 1:
        reason = (
            f"Each row complies with probability {assumed.take_up:g}, and effects are those on compliers."
        )
        yield Decision(topic="power-take-up", choice=f"{assumed.take_up:g}", source="papkit", reason=reason)
    if assumed.attrition:
        reason = f"Each row loses its outcome with probability {assumed.attrition:g}, whatever its arm."
        yield Decision(
            topic="power-attrition", choice=f"{assumed.attrition:g}", source="papkit", reason=reason
        )
