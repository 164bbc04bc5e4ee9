"""The rows of a regression: the analysed rows or their units' means, with their clusters and weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from papkit.design.comparison import Comparison
from papkit.design.study import Study
from papkit.design.units import dense, first_mixed, first_rows, groups_of
from papkit.errors import PlanError
from papkit.plan.resolve import Settings
from papkit.results.notes import Decision
from papkit.sop.sample import require_weights
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.words import quoted


@dataclass(frozen=True, eq=False)
class Rows:
    """The analysed rows, and how they become the n rows of the regression."""

    positions: Codes
    """Their places among the study's rows, rising."""
    merged: Codes | None = None
    """Under `weight_by: cluster`, the regression row that each is averaged into."""
    shares: Floats | None = None
    """Each one's part in that average."""

    def take(self, values: Floats) -> Floats:
        """(n,) or (n, k), from values for all of the study's rows."""
        chosen = values[self.positions]
        if self.merged is None or self.shares is None:
            return chosen
        # Averaging the differences from a unit's first row keeps a constant exactly constant.
        starts = first_rows(self.merged)
        differences = chosen - chosen[starts][self.merged]
        return chosen[starts] + np.add.reduceat((differences.T * self.shares).T, starts, axis=0)

    def first(self, codes: Codes) -> Codes:
        """(n,) from codes that are the same throughout a unit."""
        chosen = codes[self.positions]
        return chosen if self.merged is None else chosen[first_rows(self.merged)]


@dataclass(frozen=True, eq=False)
class Frame:
    comparison: Comparison
    settings: Settings
    rows: Rows
    unit: Codes
    """(n,)"""
    weights: Floats | None
    """(n,) before any design weight."""
    clusters: Codes | None
    """(n,)"""
    cluster_columns: tuple[str, ...]

    @property
    def study(self) -> Study:
        return self.comparison.study

    @cached_property
    def units(self) -> Codes:
        """The analysed units."""
        return self.unit[first_rows(self.unit)]

    @cached_property
    def arm_sizes(self) -> Codes:
        """The analysed units in each arm."""
        return np.bincount(self.comparison.arm[self.units], minlength=self.comparison.arm_count)

    @property
    def one_row_a_unit(self) -> bool:
        return len(self.units) == len(self.unit)


def choose_weight_by(study: Study, settings: Settings) -> Decision | None:
    """`None` where every unit is one row, so that it changes nothing."""
    smallest, largest = int(study.sizes.min()), int(study.sizes.max())
    if largest == 1:
        return None
    if smallest == largest and not settings.weight_by and _splits_units(study, settings):
        reason = (
            f"The plan clusters on {quoted(settings.inference.cluster)}, which varies within units, "
            "so their rows are not averaged and each counts equally."
        )
        return Decision(topic="weight_by", choice="individual", source="papkit", reason=reason)
    choice = settings.weight_by or ("cluster" if smallest == largest else "individual")
    sizes = (
        f"All clusters have {largest} rows"
        if smallest == largest
        else f"Clusters have {smallest} to {largest:,} rows"
    )
    counts = "each cluster counts equally" if choice == "cluster" else "each row counts equally"
    if settings.weight_by:
        return Decision(
            topic="weight_by", choice=choice, source="plan", reason=f"{sizes}; as the plan states, {counts}."
        )
    return Decision(topic="weight_by", choice=choice, source="sop", reason=f"{sizes}, so {counts}.")


def build_frame(comparison: Comparison, settings: Settings, kept: Bools) -> Frame:
    study = comparison.study
    positions = np.flatnonzero(kept)
    rows, unit = Rows(positions), study.unit[positions]
    weights = require_weights(study, settings, kept)[positions] if settings.weights else None
    weight_by = choose_weight_by(study, settings)
    if weight_by and weight_by.choice == "cluster":
        merged = dense(unit)
        each = np.ones(len(unit)) if weights is None else weights
        sizes, totals = np.bincount(merged), np.bincount(merged, each)
        if settings.estimator == "offset":
            weights = each / sizes[merged]
        else:
            rows = Rows(positions, merged, each / totals[merged])
            weights = None if weights is None else totals / sizes
            unit = rows.first(study.unit)
    clusters, columns = _clusters(study, settings, rows, unit)
    return Frame(comparison, settings, rows, unit, weights, clusters, columns)


def _clusters(
    study: Study, settings: Settings, rows: Rows, unit: Codes
) -> tuple[Codes | None, tuple[str, ...]]:
    names = settings.inference.cluster
    if not names:
        several_rows = len(first_rows(unit)) < len(unit)
        return (unit, study.plan.stated.design.unit) if several_rows else (None, ())
    at = study.plan.at_key(settings, "inference.cluster")
    # Labels must mean the same in every subgroup, but only analysed rows need one.
    named = has_cluster(study, settings)
    named[rows.positions] = True
    labels = np.full(len(named), -1)
    labels[named] = groups_of(study.dataset, names, study.rows[named], at, "cluster").codes
    if rows.merged is not None and first_mixed(labels[rows.positions], rows.merged) is not None:
        raise PlanError(
            at,
            f"{quoted(names)} varies within units, whose rows are averaged under `weight_by: cluster`.",
            "State `weight_by: individual`, or cluster on something that holds whole units.",
        )
    return rows.first(labels), names


def has_cluster(study: Study, settings: Settings) -> Bools:
    """On the study's rows: whether the columns of a stated `inference.cluster` are filled in."""
    filled = np.ones(len(study.rows), dtype=bool)
    for name in settings.inference.cluster:
        filled &= ~study.column(name, study.plan.at_key(settings, "inference.cluster")).missing
    return filled


def _splits_units(study: Study, settings: Settings) -> bool:
    """Whether a stated `inference.cluster` rules out averaging each unit's rows. An offset never averages."""
    names, named = settings.inference.cluster, has_cluster(study, settings)
    if not names or not named.any() or settings.estimator == "offset":
        return False
    at = study.plan.at_key(settings, "inference.cluster")
    labels = groups_of(study.dataset, names, study.rows[named], at, "cluster").codes
    return first_mixed(labels, study.unit[named]) is not None
