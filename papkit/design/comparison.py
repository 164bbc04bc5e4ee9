"""The arms as an analysis compares them, each unit's probability of each, and the reassignments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from papkit.design.scheme import Scheme
from papkit.design.study import Study
from papkit.design.units import distinct, first_rows
from papkit.errors import Location, PlanError
from papkit.plan.options import Compare
from papkit.plan.resolve import InferenceSettings, Settings
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.words import quoted

NEITHER = -1


@dataclass(frozen=True, eq=False)
class Comparison:
    study: Study
    labels: tuple[str, ...]
    """Control first. Under `compare`: `control` and `treated`."""
    sides: Codes
    """(study's arms,) each arm's place in `labels`, or −1 if it is on neither side."""

    @property
    def arm_count(self) -> int:
        return len(self.labels)

    @cached_property
    def arm(self) -> Codes:
        """(units,) the real assignment."""
        return self.sides[self.study.arm]

    @cached_property
    def probability(self) -> Floats:
        """(units, arm_count) P: as stated, else the share of the listed assignments, or of the unit's block."""
        study = self.study
        if self._stated is not None:
            return np.column_stack([1 - self._stated, self._stated])
        if study.listed is not None:
            listed = self.sides[study.listed]
            counts = np.column_stack([(listed == arm).sum(axis=0) for arm in range(self.arm_count)])
        else:
            counts = self._counts_by_stratum()[self._strata]
        return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)

    @cached_property
    def classes(self) -> Codes:
        """(units,) a code for each distinct P."""
        return distinct(self.probability)

    @cached_property
    def comparable(self) -> Bools:
        """(units,) whether the unit could have been in each of the arms."""
        return self.probability.min(axis=1) > 0

    def own_probability(self, units: Codes) -> Floats:
        """The probability of the arm that each of these units is in."""
        return self.probability[units, self.arm[units]]

    def scheme(self, inference: InferenceSettings, arm: int | None = None) -> Scheme:
        """The reassignments of all the arms, or of one arm and control alone."""
        moving = self.arm != NEITHER if arm is None else np.isin(self.arm, (0, arm))
        simple = self.study.plan.stated.design.assignment == "simple"
        return Scheme(
            observed=self.arm,
            strata=np.where(moving, self._strata, -1),
            seed=inference.seed,
            permutations=inference.permutations,
            coins=self._stated if simple else None,
            listed=None if self.study.listed is None else self.sides[self.study.listed],
        )

    @cached_property
    def _strata(self) -> Codes:
        return self.study.units.strata()

    @cached_property
    def _stated(self) -> Floats | None:
        """`design.probability` as that of this comparison's treated side, where it has two."""
        stated = self.study.units.probability
        if stated is None or self.arm_count != 2:
            return None
        return 1 - stated if self.sides.tolist() == [1, 0] else stated

    def _counts_by_stratum(self) -> Codes:
        counts = np.zeros((int(self._strata.max()) + 1, self.arm_count), dtype=np.int64)
        on_a_side = self.arm != NEITHER
        np.add.at(counts, (self._strata[on_a_side], self.arm[on_a_side]), 1)
        return counts


def all_arms(study: Study) -> Comparison:
    return _comparison(study, None)


def comparison_for(study: Study, settings: Settings) -> Comparison:
    if settings.compare is None:
        return all_arms(study)
    return pooled(study, settings.compare, study.plan.at_key(settings, "compare"))


def pooled(study: Study, compare: Compare, at: Location) -> Comparison:
    """The two sides that `compare` makes of the study's arms."""
    treated, control = (_arms_passing(study, side, at) for side in (compare.treated, compare.control))
    treated = ~control if compare.treated is None else treated
    control = ~treated if compare.control is None else control
    labels = np.array([arm.label for arm in study.arms], dtype=object)
    if (treated & control).any():
        both = quoted(labels[treated & control])
        raise PlanError(at, f"`compare` puts {both} on both sides.", "Make the two conditions exclusive.")
    for name, side in (("treated", treated), ("control", control)):
        if not side.any():
            raise PlanError(
                at,
                f"`compare` leaves the {name} side with no arm.",
                f"The arms are {quoted(labels, most=10)}.",
            )
    sides = np.select([treated, control], [1, 0], NEITHER)
    if study.listed is not None and (sides == NEITHER).any():
        raise PlanError(
            at,
            "Under `design.assignments` every unit can reach every arm, so `compare` cannot leave an arm out.",
            "Put each arm on one side, or drop `compare` to set each arm against control.",
        )
    return _comparison(study, tuple(sides.tolist()))


def _comparison(study: Study, sides: tuple[int, ...] | None) -> Comparison:
    labels = ("control", "treated") if sides else tuple(arm.label for arm in study.arms)
    places = np.array(sides or range(len(labels)), dtype=np.int8)
    return study.remember(("comparison", sides), lambda: Comparison(study, labels, places))


def _arms_passing(study: Study, condition: str | None, at: Location) -> Bools:
    """(arms,) a condition on the treatment column holds for all of an arm's rows or for none."""
    if condition is None:
        return np.zeros(len(study.arms), dtype=bool)
    passes = study.select(condition, at)
    by_arm = passes[first_rows(study.unit)][np.unique(study.arm, return_index=True)[1]]
    if (by_arm[study.arm[study.unit]] != passes).any():
        raise PlanError(
            at,
            f"`{condition}` splits an arm, so it is no condition on the treatment column alone.",
            "Select rows with `where`.",
        )
    return by_arm
