"""Joins a table many-to-one onto the data. No row is lost or doubled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from papkit.data.categories import Categories, combine, recoded
from papkit.data.column import Column, Flaw
from papkit.data.notes import require_columns
from papkit.data.spelling import excerpt, label_key
from papkit.data.table import Table
from papkit.errors import DataError, Fault, Location
from papkit.plan.models import Join
from papkit.stats.arrays import Bools, Codes
from papkit.words import counted, quoted


@dataclass(frozen=True, eq=False)
class Joined:
    columns: dict[str, Column]
    """Those that the join adds, on the data's rows."""
    conflicts: dict[str, Fault]
    """Names that both tables have, with different cells."""
    unmatched: Flaw


def join_keys(join: Join) -> dict[str, str]:
    """`name in the plan: name in the joined table`."""
    return dict(join.by) if isinstance(join.by, dict) else {name: name for name in join.by}


def join_table(columns: Mapping[str, Column], table: Table, join: Join, at: Location) -> Joined:
    keys, file = join_keys(join), table.origin.file
    require_columns(table, keys, at, "`by` takes `column in the data: column in the file`.")
    ours = combine([columns[name].identifiers(at) for name in keys])
    theirs = combine([table.columns[name].identifiers(at) for name in keys])
    _refuse_repeats(theirs, table, list(keys.values()))
    row_of = {theirs.labels[code]: row for row, code in enumerate(theirs.codes.tolist()) if code >= 0}
    rows = recoded(ours.codes, [row_of.get(label, -1) for label in ours.labels])
    shown = replace(
        Column.of_labels(", ".join(keys), ours.codes, ours.labels), origin=columns[next(iter(keys))].origin
    )
    unmatched = shown.flaw(rows < 0, f"which matches no row of {file}", _advice(ours, rows < 0, theirs, file))
    added, conflicts = {}, dict(table.repeated)
    for name, column in table.columns.items():
        column = _spread(column, rows, unmatched)
        if name not in columns:
            added[name] = column
        elif name not in keys and not _agree(columns[name], column, rows >= 0):
            message = f"`{name}` is a column of both the data and {file}, and their cells differ."
            conflicts[name] = Fault(at, message, "Rename or delete it in one of the two files.")
    return Joined(added, conflicts, unmatched)


def _refuse_repeats(keys: Categories, table: Table, names: list[str]) -> None:
    repeated = np.flatnonzero(np.bincount(keys.codes + 1)[1:] > 1)
    if len(repeated):
        first, second = np.flatnonzero(keys.codes == repeated[0])[:2].tolist()
        examples = quoted((excerpt(keys.labels[code]) for code in repeated.tolist()), most=3)
        raise DataError(
            table.origin.locate(second),
            f"The key {quoted(names)} is repeated in {table.origin.file}: {examples} "
            f"(the first in {table.origin.cite(first)} and {table.origin.cite(second)}).",
            "A joined table has one row for each key. Remove the repeats, or add a column to `by`.",
        )


def _advice(ours: Categories, unmatched: Bools, theirs: Categories, file: str) -> str:
    lacking = [ours.labels[code] for code in np.unique(ours.codes[unmatched]).tolist() if code >= 0]
    if not lacking:
        return "Fill in the key, or leave such rows out with `sample`."
    fix = f"{file} lacks {counted(len(lacking), 'key')}: {quoted(map(excerpt, lacking), most=5)}."
    loosely = {label_key(label).lstrip("0"): label for label in theirs.labels}
    if near := loosely.get(label_key(lacking[0]).lstrip("0")):
        return f"{fix} It has `{excerpt(near)}`: spell keys alike in both files, leading zeros included."
    return f"{fix} Add them, or leave those rows out with `sample`."


def _spread(column: Column, rows: Codes, unmatched: Flaw) -> Column:
    matched = rows >= 0
    column = column.take(np.maximum(rows, 0))
    if matched.all():
        return column
    return replace(
        column,
        values=np.where(matched, column.values, np.nan),
        codes=None if column.codes is None else np.where(matched, column.codes, -1),
        flaws=(unmatched, *(flaw.within(matched) for flaw in column.flaws)),
    )


def _agree(ours: Column, theirs: Column, rows: Bools) -> bool:
    one, other = ours.take(rows).spelt(), theirs.take(rows).spelt()
    place = {label: code for code, label in enumerate(one.labels)}
    return bool(
        np.array_equal(one.codes, recoded(other.codes, [place.get(text, -2) for text in other.labels]))
    )
