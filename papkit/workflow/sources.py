"""One run's data, read under the plan as it is or as it was registered."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from papkit.data.dataset import Dataset, load_dataset
from papkit.permutation.execution import Execution
from papkit.plan.canonical import stated_values
from papkit.plan.columns import file_columns
from papkit.plan.load import plan_from_mapping
from papkit.plan.loaded import LoadedPlan
from papkit.registry.differences import READING_KEYS
from papkit.registry.lock import Entry

if TYPE_CHECKING:
    from pandas import DataFrame

_Value = TypeVar("_Value")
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
        old, new = recorded.stated.data, self.loaded.stated.data
        settled = {key: getattr(new, key) for key in READING_KEYS}
        settled["rename"] = {**self._dropped(old.rename), **new.rename}
        if not own_codes:
            settled["missing_values"] = self._missing_values(old.missing_values)
        values = stated_values(recorded.stated)
        data = {**values.get("data", {}), **settled}
        values["data"] = {key: value for key, value in data.items() if value}
        values["labels"] = {**recorded.stated.labels, **self.loaded.stated.labels}
        return plan_from_mapping(
            values, folder=recorded.folder, file=f"entry {entry.number}", sop=recorded.sop
        )

    def _missing_values(self, registered: _Codes) -> _Codes:
        current = self.loaded.stated.data.missing_values or {}
        if isinstance(registered, dict) and isinstance(current, dict):
            return {**self._dropped(registered), **current}
        return current

    def _dropped(self, by_column: Mapping[str, _Value]) -> dict[str, _Value]:
        """What was registered for columns that the plan no longer uses, and so no longer describes."""
        used = set(file_columns(self.loaded))
        return {name: value for name, value in by_column.items() if name not in used}
