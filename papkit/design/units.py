"""The units of assignment among some rows, and what must be the same throughout each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from papkit.data.column import Categories, combine
from papkit.data.dataset import Dataset
from papkit.errors import DataError, Location
from papkit.plan.loaded import LoadedPlan
from papkit.stats.arrays import Bools, Codes, Floats
from papkit.words import counted, quoted

# Probabilities that agree to this many places are one: 1/3 is typed and stored in many ways.
PROBABILITY_PLACES = 9


@dataclass(frozen=True, eq=False)
class Units:
    """Rows sorted by unit, and the units in the order of their ids."""

    rows: Codes
    """The dataset's rows."""
    unit: Codes
    """(rows,) each one's unit, never decreasing."""
    ids: Sequence[str] | None
    """`None` where each row is a unit."""
    block: Codes
    """(units,) all 0 with no blocks."""
    block_labels: Sequence[str]
    """Empty with no blocks."""
    probability: Floats | None
    """(units,) `design.probability`, where it is stated."""

    def __len__(self) -> int:
        return len(self.block)

    def strata(self) -> Codes:
        """(units,) the groups of the same block and probability, within which units are assigned."""
        if self.probability is None:
            return self.block
        classes = distinct(self.probability)
        return dense(self.block.astype(np.int64) * (int(classes.max()) + 1) + classes)


def dense(codes: Codes) -> Codes:
    """The same groups, numbered 0, 1, … in the same order."""
    return np.unique(codes, return_inverse=True)[1]


def distinct(probability: Floats) -> Codes:
    """A code for each distinct value, or each distinct row of values."""
    codes: Codes = np.zeros(len(probability), dtype=np.int64)
    for column in np.round(probability.reshape(len(probability), -1), PROBABILITY_PLACES).T:
        values, inner = np.unique(column, return_inverse=True)
        codes = dense(codes * len(values) + inner)
    return codes


def first_rows(unit: Codes) -> Codes:
    """Where each run of a sorted code starts."""
    return np.flatnonzero(np.diff(unit, prepend=-1))


def find_units(plan: LoadedPlan, dataset: Dataset, rows: Codes) -> Units:
    design = plan.stated.design
    unit: Codes = np.arange(len(rows))
    ids = None
    if design.unit:
        named = groups_of(dataset, design.unit, rows, plan.at("design", "unit"), "unit")
        order = np.argsort(named.codes, kind="stable")
        rows, unit, ids = rows[order], named.codes[order], named.labels
    block, block_labels = _blocks(plan, dataset, rows, unit, ids)
    return Units(rows, unit, ids, block, block_labels, _probability(plan, dataset, rows, unit, ids))


def groups_of(dataset: Dataset, names: Sequence[str], rows: Codes, at: Location, what: str) -> Categories:
    """The groups that some id columns name together. Every row must have one."""
    parts = [dataset.column(name, at).take(rows).identifiers(at) for name in names]
    for name, part in zip(names, parts, strict=True):
        require_filled(dataset, name, rows, part.codes < 0, what)
    return combine(parts)


def require_filled(
    dataset: Dataset, name: str, rows: Codes, missing: Bools, what: str, fix: str = ""
) -> None:
    if missing.any():
        raise DataError(
            dataset.locate(int(rows[missing].min())),
            f"`{name}` is missing here, so the row has no {what} ({counted(int(missing.sum()), 'row')} in all).",
            fix or "Fill it in, or leave rows that were never assigned out with `sample`.",
        )


def first_mixed(values: Codes | Floats, unit: Codes) -> int | None:
    """The first row whose value differs from that of the row before it in the same unit."""
    mixed = np.flatnonzero((unit[1:] == unit[:-1]) & (values[1:] != values[:-1]))
    return int(mixed[0]) + 1 if len(mixed) else None


def _blocks(
    plan: LoadedPlan, dataset: Dataset, rows: Codes, unit: Codes, ids: Sequence[str] | None
) -> tuple[Codes, Sequence[str]]:
    design, at = plan.stated.design, plan.at("design", "blocks")
    if not design.blocks:
        return np.zeros(int(unit[-1]) + 1, dtype=np.intp), ()
    parts = [dataset.column(name, at).take(rows).categories(at) for name in design.blocks]
    for name, part in zip(design.blocks, parts, strict=True):
        require_filled(dataset, name, rows, part.codes < 0, "block")
    blocks = combine(parts)
    if ids is not None and (row := first_mixed(blocks.codes, unit)) is not None:
        both = quoted(blocks.labels[code] for code in blocks.codes[row - 1 : row + 1])
        columns = ", ".join(dict.fromkeys((*design.blocks, *design.unit)))
        raise DataError(
            dataset.locate(int(rows[row])),
            f"Unit `{ids[unit[row]]}` is in two blocks, {both}.",
            f"If ids restart in each block, state `unit: [{columns}]`; otherwise correct the data.",
        )
    return blocks.codes[first_rows(unit)], blocks.labels


def _probability(
    plan: LoadedPlan, dataset: Dataset, rows: Codes, unit: Codes, ids: Sequence[str] | None
) -> Floats | None:
    stated, at = plan.stated.design.probability, plan.at("design", "probability")
    if stated is None:
        return None
    if not isinstance(stated, str):
        return np.full(int(unit[-1]) + 1, stated)
    values = dataset.column(stated, at).take(rows).numbers(at)
    require_filled(dataset, stated, rows, np.isnan(values), "probability of treatment")
    outside = np.flatnonzero((values < 0) | (values > 1))
    if len(outside):
        raise DataError(
            dataset.locate(int(rows[outside[0]])),
            f"`{stated}` is {values[outside[0]]:g}, which is no probability.",
            "Give it as a share from 0 to 1; `variables` can divide a percentage by 100.",
        )
    if ids is not None and (row := first_mixed(values, unit)) is not None:
        raise DataError(
            dataset.locate(int(rows[row])),
            f"Unit `{ids[unit[row]]}` has two probabilities of treatment in `{stated}`.",
            "A unit is assigned as a whole: give all its rows the same value.",
        )
    return values[first_rows(unit)]
