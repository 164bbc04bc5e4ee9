"""Reads the main table and those joined onto it."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from papkit.data.column import Column, Flaw
from papkit.data.formats.raw import Note, detected
from papkit.data.joining import join_keys, join_table
from papkit.data.notes import absent_column
from papkit.data.shelf import Shelf
from papkit.data.spelling import name_key
from papkit.data.table import Table, read_side_table, read_table
from papkit.errors import DataError, Fault, PlanError
from papkit.plan.columns import columns_behind, file_columns, names_in, outcome_columns
from papkit.plan.loaded import LoadedPlan
from papkit.results.notes import Notice
from papkit.words import quoted


class Tables(NamedTuple):
    shelf: Shelf
    columns: dict[str, Column]
    unusable: dict[str, Fault]
    unmatched: list[Flaw]
    """For each join that has some, the rows that found no partner."""


def load_tables(loaded: LoadedPlan, source: Any, *, outcomes: bool, also: Collection[str]) -> Tables:
    names = tuple(dict.fromkeys((*_wanted(loaded, outcomes), *columns_behind(loaded.stated, also))))
    main = read_table(loaded, source, names)
    tables, columns, unusable = [main], main.columns, dict(main.repeated)
    joined: dict[str, int] = {}
    unmatched = []
    for position, join in enumerate(loaded.stated.data.join):
        at, keys = loaded.at("data", "join", position, "by"), join_keys(join)
        for name in keys:
            _require_key(loaded, name, columns, unusable, tables, position)
        table = read_side_table(
            loaded, join.file, loaded.at("data", "join", position, "file"), _others(names, keys), keys=keys
        )
        found = join_table(columns, table, join, at)
        tables.append(table)
        unusable |= found.conflicts
        columns = {name: column for name, column in (columns | found.columns).items() if name not in unusable}
        joined |= dict.fromkeys(found.columns, position)
        unmatched += [found.unmatched] if found.unmatched.rows.any() else []
    return Tables(Shelf(loaded, main, tuple(tables[1:]), joined), columns, unusable, unmatched)


def name_notes(loaded: LoadedPlan, tables: Sequence[Table]) -> Iterator[Note]:
    yield from _shadowed(loaded, tables)
    yield from _misspelt(loaded, tables)


def _misspelt(loaded: LoadedPlan, tables: Sequence[Table]) -> Iterator[Note]:
    """A slip in one of these keys would leave codes in the data as numbers."""
    plan, data = loaded.stated, loaded.stated.data
    names = (*file_columns(loaded), *plan.variables, *(name for table in tables for name in table.headers))
    known = set(map(name_key, names))
    coded = data.missing_values if isinstance(data.missing_values, dict) else ()
    for key, listed in (
        ("missing_values", coded),
        ("categorical", data.categorical),
        ("numeric", data.numeric),
    ):
        if strays := [name for name in listed if name_key(name) not in known]:
            message = (
                f"`data.{key}` names {quoted(strays, most=5)}, found neither in the data nor in the plan."
            )
            yield Notice(topic="unused-key", message=f"{message} Check the spelling.", flagged=True)


def _shadowed(loaded: LoadedPlan, tables: Sequence[Table]) -> Iterator[Note]:
    """A name that the plan defines always means that definition."""
    plan = loaded.stated
    renamed = set(map(name_key, plan.data.rename.values()))
    for table in tables:
        headers = set(map(name_key, table.headers)) - renamed
        for name in (*plan.variables, *plan.indices):
            if name_key(name) in headers and name not in table.readings:
                reason = (
                    f"{table.origin.file} has a column `{name}` too, but the plan's own `{name}` is used."
                )
                yield detected("variable", name, reason)


def _wanted(loaded: LoadedPlan, outcomes: bool) -> tuple[str, ...]:
    plan = loaded.stated
    # Who is in the study must be known even so.
    needed = columns_behind(
        plan, [*names_in(plan.sample), *(name for join in plan.data.join for name in join.by)]
    )
    unread = () if outcomes else set(outcome_columns(loaded)).difference(needed)
    return tuple(name for name in file_columns(loaded) if name not in unread)


def _others(names: Sequence[str], keys: dict[str, str]) -> list[str]:
    """With `by: {school: id}`, the joined table's `id` is the key, and not the plan's `id`."""
    taken = set(map(name_key, keys.values()))
    return [name for name in names if name not in keys and name_key(name) not in taken]


def _require_key(
    loaded: LoadedPlan,
    name: str,
    columns: dict[str, Column],
    unusable: dict[str, Fault],
    tables: list[Table],
    position: int,
) -> None:
    at = loaded.at("data", "join", position, "by")
    if name in unusable:
        raise DataError.of([unusable[name]])
    if name in loaded.stated.variables:
        message = f"`{name}` is a variable, but tables are joined before variables are computed."
        raise PlanError(at, message, "Join by columns of the file; `by` takes a list of them.")
    if name not in columns:
        raise absent_column(loaded.stated.data.rename.get(name, name), at, tables)
