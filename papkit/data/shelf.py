"""All the tables behind a dataset, as they were read."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import Literal

from papkit.data.digests import digest
from papkit.data.notes import require_columns
from papkit.data.table import Table, read_side_table
from papkit.errors import Location
from papkit.plan.columns import columns_behind, file_columns
from papkit.plan.loaded import LoadedPlan
from papkit.results.provenance import SourceTable

TableRole = Literal["data", "join", "covariance-model", "assignments"]


@dataclass(frozen=True, eq=False)
class Shelf:
    """Tables that only some commands need are read when first asked for, and once."""

    loaded: LoadedPlan
    main: Table
    joins: tuple[Table, ...] = ()
    joined: Mapping[str, int] = field(default_factory=dict)
    """For each column that a join added, that join's place in `data.join`."""
    separate: dict[str, Table] = field(default_factory=dict)

    def separate_table(self, path: str, at: Location | None) -> Table:
        if path not in self.separate:
            self.separate[path] = read_side_table(self.loaded, path, at, file_columns(self.loaded))
        return self.separate[path]

    @cached_property
    def assignments(self) -> Table:
        return read_assignments(self.loaded)

    def at_hand(self) -> Iterator[Table]:
        """Those read so far, the list of assignments aside."""
        yield from (self.main, *self.joins, *(self.separate[path] for path in sorted(self.separate)))

    def sources(self, hidden: Collection[str]) -> tuple[SourceTable, ...]:
        loaded = self.loaded
        tables: list[tuple[TableRole, Table]] = [
            ("data", self.main),
            *(("join", table) for table in self.joins),
        ]
        paths = {
            model.data: loaded.at_key(settings, "covariance_model.data")
            for settings in loaded.analyses
            if (model := settings.covariance_model) and model.data
        }
        tables += [("covariance-model", self.separate_table(path, at)) for path, at in paths.items()]
        if loaded.stated.design.assignments:
            tables.append(("assignments", self.assignments))
        return tuple(
            SourceTable(
                role=role,
                file=PurePath(table.origin.file).name,
                rows=table.rows,
                sha256=table_hash(loaded, role, table, hidden),
            )
            for role, table in tables
        )


def read_assignments(loaded: LoadedPlan) -> Table:
    design, at = loaded.stated.design, loaded.at("design", "assignments")
    assert design.assignments is not None
    table = read_side_table(loaded, design.assignments, at, design.unit, others=True)
    fix = "It needs the `unit` column(s), then one for each assignment."
    require_columns(table, {name: name for name in design.unit}, at, fix)
    return table


def table_hash(loaded: LoadedPlan, role: TableRole, table: Table, hidden: Collection[str] = ()) -> str:
    unit = loaded.stated.design.unit
    ids = columns_behind(loaded.stated, unit)
    columns = table.columns
    if table.others is not None:
        # Assignments go by their place: their headers mean nothing, and R and Stata respell them.
        columns |= {f"\t{place:09}": column for place, column in enumerate(table.others)}
    return digest(columns, ids=ids, hidden=hidden, any_order=bool(unit) or role != "data")
