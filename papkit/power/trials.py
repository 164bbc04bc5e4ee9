"""Runs an analysis's own estimator and interval on simulated experiments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from papkit.data.column import Column
from papkit.design.draws import Draws
from papkit.design.scheme import Scheme
from papkit.design.study import Study
from papkit.estimators.catalogue import prepare
from papkit.permutation.simulation import Simulator
from papkit.permutation.tails import turned
from papkit.plan.estimators import ESTIMATORS
from papkit.power.outcomes import Outcomes
from papkit.sop.specification import Specification
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.stats.errors import Undefined

# Outcomes of this many numbers are simulated at once.
BATCH_CELLS = 2_000_000
# Apart from the streams of the reassignments and of the real assignment.
NOISE_STREAM = 2


@dataclass(frozen=True, eq=False)
class Trials:
    """Each array is (simulations, arms, effects), and NaN where a simulation has no standard error."""

    estimates: Floats
    errors: Floats
    df: Floats
    """Infinite for the normal distribution."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            *(
                np.concatenate([getattr(part, name) for part in parts])
                for name in ("estimates", "errors", "df")
            )
        )

    def critical(self, level: float, alternative: str) -> Floats:
        tail = (1 - level) / 2 if alternative == "two-sided" else 1 - level
        return -special.stdtrit(np.minimum(self.df, 1e9), tail)

    def rejects(self, level: float, alternative: str) -> Floats:
        """1 or 0, or NaN."""
        beyond = turned(self.estimates, alternative) > self.critical(level, alternative) * self.errors
        return np.where(np.isnan(self.errors), np.nan, beyond)


@dataclass(frozen=True, eq=False)
class Population:
    """Who is lost and who complies, with the model that the SOP then chooses."""

    specification: Specification
    scheme: Scheme
    outcomes: Outcomes
    complies: Bools
    """On the study's rows."""
    observed: Bools

    def simulate(self, numbers: range, effects: Floats) -> Trials:
        """These simulations, which are the same wherever and in whatever order they are run."""
        rng = np.random.default_rng(
            np.random.SeedSequence(self.scheme.seed, spawn_key=(NOISE_STREAM, numbers.start))
        )
        assignments = self._assignments(numbers, rng)
        size = max(1, BATCH_CELLS // (len(self.complies) * (1 if self._shifts else len(effects))))
        simulator = Simulator(self.specification.model) if self._batched else None
        batches = (assignments[start : start + size] for start in range(0, len(assignments), size))
        return Trials.joined([self._batch(batch, effects, rng, simulator) for batch in batches])

    def _assignments(self, numbers: range, rng: np.random.Generator) -> Codes:
        """These draws of the design; but where it has so few that they are listed, any of them at random."""
        draws = Draws(self.scheme)
        if draws.exact:
            return np.concatenate(
                [draws.batch(i, i + 1) for i in rng.integers(draws.count, size=len(numbers)).tolist()]
            )
        return draws.batch(numbers.start, numbers.stop)

    @property
    def _batched(self) -> bool:
        specification = self.specification
        linear = specification.method in ESTIMATORS and ESTIMATORS[specification.method].least_squares
        return linear and specification.df_type in ("bm", "normal")

    @property
    def _shifts(self) -> bool:
        """Whether a constant effect only moves the estimate by as much, so that one fit serves every effect."""
        specification, outcomes = self.specification, self.outcomes
        if outcomes.base_rate is not None or not ESTIMATORS[specification.estimator].least_squares:
            return False
        return specification.received is not None or bool(self.complies[specification.rows.positions].all())

    def _batch(
        self, assignments: Codes, effects: Floats, rng: np.random.Generator, simulator: Simulator | None
    ) -> Trials:
        specification = self.specification
        treated = ((assignments[:, specification.study.unit] > 0) & self.complies).astype(float)
        untreated = self.outcomes.untreated(len(assignments), rng)
        fitted = (0.0,) if self._shifts else effects
        values = np.stack([self.outcomes.observed(untreated, treated, effect) for effect in fitted], axis=2)
        if simulator is None:
            found = Trials.joined(
                [self._plain(*each) for each in zip(assignments, treated, values, strict=True)]
            )
        else:
            found = self._together(simulator, assignments, values)
        if not self._shifts:
            return found
        return Trials(*np.broadcast_arrays(found.estimates + effects, found.errors, found.df))

    def _together(self, simulator: Simulator, assignments: Codes, values: Floats) -> Trials:
        specification = self.specification
        if specification.baseline is not None:
            values = values - specification.baseline[:, None]
        count, rows, effects = values.shape
        taken = specification.rows.take(values.transpose(1, 0, 2).reshape(rows, -1))
        outcomes = taken.reshape(-1, count, effects).transpose(1, 0, 2)
        estimates, variances, df = simulator.run(assignments, outcomes, df=specification.df_type == "bm")
        each_df = df[:, :, None] if specification.df_type == "bm" else np.inf
        return Trials(*np.broadcast_arrays(estimates, np.sqrt(variances), each_df))

    def _plain(self, assignment: Codes, treated: Floats, values: Floats) -> Trials:
        specification = self.specification
        inference, arms = specification.settings.inference, specification.model.arm_count - 1
        if specification.received is not None:
            specification = replace(specification, received=specification.rows.take(treated))
        found = np.full((3, 1, arms, values.shape[1]), np.nan)
        for column, outcome in enumerate(np.where(self.observed[:, None], values, np.nan).T):
            try:
                effects = prepare(_holding(specification, outcome), outcome).fit(assignment).effects
            except Undefined:
                continue
            for arm in range(arms):
                one = effects.infer(arm, specification.df_type, inference.level, inference.alternative)
                found[:, 0, arm, column] = one.estimate, one.std_error, np.inf if one.df is None else one.df
        return Trials(*found)


def with_columns(study: Study, columns: dict[str, Floats]) -> Study:
    """The study with these values on its rows. Rows outside it have none."""
    whole = np.full((len(columns), study.dataset.rows), np.nan)
    whole[:, study.rows] = list(columns.values())
    replaced = {name: Column.of_numbers(name, values) for name, values in zip(columns, whole, strict=True)}
    return replace(study, dataset=study.dataset.replacing(replaced, recompute=False))


def _holding(specification: Specification, outcome: Floats) -> Specification:
    """A covariance model reads the outcome from the data, so there the simulated one must stand."""
    if specification.settings.covariance_model is None:
        return specification
    study = with_columns(specification.study, {specification.settings.outcome: outcome})
    frame = replace(specification.frame, comparison=replace(specification.comparison, study=study))
    return replace(specification, frame=frame)
