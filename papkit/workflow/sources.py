"""One run's data, read under the plan as it is or as it was registered."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from papkit.data.dataset import Dataset, load_dataset
from papkit.data.spelling import name_key
from papkit.permutation.execution import Execution
from papkit.plan.canonical import stated_values
from papkit.plan.columns import file_columns
from papkit.plan.load import plan_from_mapping
from papkit.plan.loaded import LoadedPlan
from papkit.registry.differences import READING_KEYS
from papkit.registry.lock import Entry

if TYPE_CHECKING:
    from pandas import DataFrame

_Codes = tuple[str, ...] | dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Imagined:
    """In place of a file, for a mock run."""

    units: int
    cluster_size: int


@dataclass(frozen=True, eq=False)
class Job:
    loaded: LoadedPlan
    source: "Path | DataFrame | Imagined"
    mock: bool
    execution: Execution

    @cached_property
    def dataset(self) -> Dataset:
        return self.read(self.loaded)

    def read(self, loaded: LoadedPlan, *, outcomes: bool = True) -> Dataset:
        if isinstance(self.source, Imagined):
            from papkit.data.synthetic import synthetic_dataset

            return synthetic_dataset(loaded, self.source.units, self.source.cluster_size)
        return load_dataset(loaded, self.source, outcomes=outcomes)

    def as_registered(self, entry: Entry, *, own_codes: bool = False) -> LoadedPlan:
        """An entry's plan and SOP settings, with today's keys for what only the real file can settle.

        `own_codes` keeps the entry's `data.missing_values`.
        """
        recorded = entry.restore(self.loaded)
        settled = {key: getattr(self.loaded.stated.data, key) for key in READING_KEYS}
        settled["rename"] = _renames(recorded, self.loaded)
        if not own_codes:
            settled["missing_values"] = _missing_values(recorded, self.loaded)
        values = stated_values(recorded.stated)
        data = {**values.get("data", {}), **settled}
        values["data"] = {key: value for key, value in data.items() if value}
        values["labels"] = {**recorded.stated.labels, **self.loaded.stated.labels}
        return plan_from_mapping(
            values, folder=recorded.folder, file=f"entry {entry.number}", sop=recorded.sop
        )


def _renames(recorded: LoadedPlan, current: LoadedPlan) -> dict[str, str]:
    """Today's; and as registered for the columns that the plan no longer uses, and so no longer describes."""
    dropped, old = _dropped_columns(recorded, current), recorded.stated
    kept = {name: header for name, header in old.data.rename.items() if name in dropped}
    renames = {**kept, **current.stated.data.rename}
    return {name: renames[name] for name in renames if name not in old.variables and name not in old.indices}


def _missing_values(recorded: LoadedPlan, current: LoadedPlan) -> _Codes:
    """Today's; and for the columns that the plan no longer uses, the registered ones too."""
    old, new = recorded.stated.data.missing_values, current.stated.data.missing_values
    dropped = _dropped_columns(recorded, current)
    if old == new or not (dropped or isinstance(new, dict)):
        return new
    by_column = {
        name: tuple(dict.fromkeys((*_codes(new, name), *(_codes(old, name) if name in dropped else ()))))
        for name in file_columns(recorded)
    }
    return {name: codes for name, codes in by_column.items() if codes}


def _codes(stated: _Codes, column: str) -> tuple[str, ...]:
    if not isinstance(stated, dict):
        return stated
    return tuple(code for name in stated if name_key(name) == name_key(column) for code in stated[name])


def _dropped_columns(recorded: LoadedPlan, current: LoadedPlan) -> set[str]:
    return set(file_columns(recorded)) - set(file_columns(current))
