"""Looks for clusters that were assigned whole, but that `design.unit` does not name.

Such a plan runs, and its standard errors are too small. What is found here rests on columns that the plan
does not use, so it is told to the user and never enters the results.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from papkit.data.column import Column
from papkit.data.dataset import Dataset, load_dataset
from papkit.data.spelling import excerpt, name_key
from papkit.errors import PapkitError
from papkit.plan.columns import design_names, file_columns, outcome_columns, reached
from papkit.plan.loaded import LoadedPlan
from papkit.results.notes import Notice
from papkit.stats.arrays import Codes
from papkit.words import quoted

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_CELLS = 500_000
"""In a larger table only a few columns are read: those whose names suggest clusters."""
MOST_NAMED = 5
FEWEST_GROUPS, FEWEST_NAMED_GROUPS = 9, 4
"""A column with fewer groups may well hold the cells of a factorial design."""
LEAST_FILLED = 0.9
CHANCE = 1e-6

_CLUSTER_WORDS = re.compile(
    "clust|school|class|teacher|village|communit|household|hh|famil|precinct|ward|district|count(y|ies)|town|"
    "city|neighbo|clinic|hospital|facilit|cent(er|re)|site|firm|branch|store|team|session|psu",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class _Units:
    """The units of assignment as the plan has them."""

    row: Codes
    """The first of each."""
    arm: Codes
    block: Codes


@dataclass(frozen=True)
class _Grouping:
    name: str
    groups: int
    within_blocks: bool


def unnamed_clusters(dataset: Dataset, source: "Path | DataFrame") -> tuple[Notice, ...]:
    """At most one flagged warning. No outcome of the plan is read."""
    design = dataset.loaded.stated.design
    # A pipe cannot be read twice.
    if design.type == "discontinuity" or (isinstance(source, Path) and not source.is_file()):
        return ()
    # A fault in a column that the plan does not use stops nothing.
    with suppress(PapkitError):
        if dataset.has(design.treatment) and (names := _candidates(dataset)):
            if not all(map(dataset.has, names)):
                dataset = load_dataset(dataset.loaded, source, outcomes=False, also=names)
            found = list(_groupings(dataset, names))
            # Where classes lie within schools and both hold one arm, the schools were assigned.
            found.sort(key=lambda grouping: (not _CLUSTER_WORDS.search(grouping.name), grouping.groups))
            if found and not _allowed_for(dataset.loaded, found):
                return (_notice(dataset.loaded, found),)
    return ()


def _candidates(dataset: Dataset) -> list[str]:
    """Under the plan's names where it has them."""
    loaded, plan = dataset.loaded, dataset.loaded.stated
    used = file_columns(loaded)
    taken = set(map(name_key, (*used, *plan.data.rename.values(), *plan.variables, *plan.indices)))
    unused = [header for header in dataset.names if name_key(header) not in taken]
    received = [plan.design.received] if plan.design.received else []
    barred = {*outcome_columns(loaded), *reached(plan, [*design_names(plan), *received])}
    names = [*(name for name in used if name not in barred and dataset.has(name)), *unused]
    if len(dataset.names) * dataset.rows <= MOST_CELLS:
        return names
    return list(filter(_CLUSTER_WORDS.search, names))[:MOST_NAMED]


def _groupings(dataset: Dataset, names: Sequence[str]) -> Iterator[_Grouping]:
    units = _units(dataset)
    for name in names:
        if name not in dataset.given or not len(units.row):
            continue
        column = dataset.given[name].take(units.row)
        filled = ~column.missing
        if filled.mean() < LEAST_FILLED:
            continue
        arm, block, group = units.arm[filled], units.block[filled], _levels(column.take(filled))
        # Ids may start again in each block.
        within_blocks = not _one_arm_each(group, arm)
        if within_blocks:
            group = _crossed(block, group)
        fewest = FEWEST_NAMED_GROUPS if _CLUSTER_WORDS.search(name) else FEWEST_GROUPS
        if _one_arm_each(group, arm) and _beyond_chance(group, arm, block, fewest):
            yield _Grouping(name, int(group.max()) + 1, within_blocks)


def _units(dataset: Dataset) -> _Units:
    design, rows = dataset.loaded.stated.design, np.flatnonzero(dataset.in_study)

    def codes(names: Sequence[str]) -> Codes:
        found: Codes = np.zeros(len(rows), dtype=np.intp)
        for name in names:
            found = _crossed(found, _levels(dataset.column(name, None).take(rows)))
        return found

    first = np.unique(codes(design.unit), return_index=True)[1] if design.unit else np.arange(len(rows))
    arm = dataset.column(design.treatment, None).take(rows[first]).categories(None).codes
    return _Units(rows[first], arm, codes(design.blocks)[first])


def _levels(column: Column) -> Codes:
    """From 0, with no gaps."""
    numbers = np.unique(column.values, return_inverse=True)[1]
    return numbers if column.codes is None else _crossed(numbers, column.codes + 1)


def _crossed(first: Codes, second: Codes) -> Codes:
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def _one_arm_each(group: Codes, arm: Codes) -> bool:
    last = np.zeros(group.max() + 1, dtype=np.intp)
    last[group] = arm
    return bool((last[group] == arm).all())


def _beyond_chance(group: Codes, arm: Codes, block: Codes, fewest: int) -> bool:
    """Whether there are enough groups of several units, and units assigned singly would not so agree."""
    first = np.unique(group, return_index=True)[1]
    several = np.bincount(group) > 1
    # What only the treated have, such as a tutor, leaves the controls as one group.
    if several.sum() < fewest or np.sum(np.bincount(arm[first][several]) > 1) < 2:
        return False
    # Each unit after a group's first joins its arm about as often as that arm is met in its block.
    cell = _crossed(block, arm)
    share = np.bincount(cell)[cell] / np.bincount(block)[block]
    return bool(np.log(np.delete(share, first)).sum() < math.log(CHANCE))


def _allowed_for(loaded: LoadedPlan, found: Sequence[_Grouping]) -> bool:
    """With no reassignments to get wrong, clustering the standard errors is enough."""
    return loaded.stated.design.type != "randomized" and all(
        any(grouping.name in settings.inference.cluster for grouping in found) for settings in loaded.analyses
    )


def _notice(loaded: LoadedPlan, found: Sequence[_Grouping]) -> Notice:
    design, best = loaded.stated.design, found[0]
    name = excerpt(best.name)
    unit = f"[{', '.join((*design.blocks, name))}]" if best.within_blocks else name
    taken = f"each {quoted(design.unit)}" if design.unit else "each row"
    others = [excerpt(grouping.name) for grouping in found[1:]]
    message = (
        f"Were whole clusters assigned? `{name}` sorts the rows into {best.groups:,} groups"
        f"{' within blocks' * best.within_blocks}, and no group holds two arms"
        f"{f' (likewise {quoted(others, most=3)})' if others else ''}. The plan takes {taken} to be assigned "
        "by itself, so its standard errors and p-values may be far too small. "
        f"If these groups were assigned, state `unit: {unit}` under `design`."
    )
    return Notice(topic="unit", message=message, flagged=True)
