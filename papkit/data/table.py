"""A file's columns under the plan's names, read as the plan's `data` keys say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from papkit.data.column import Column, Origin, Role
from papkit.data.footer import find_footer
from papkit.data.formats.opening import read_source
from papkit.data.formats.raw import Cells, Note, RawColumn, RawTable, Request, objects
from papkit.data.interpreting import Reading, Usage, interpret
from papkit.data.numerals import Convention, proven_marks
from papkit.data.spelling import excerpt, name_key
from papkit.data.subtotals import subtotal_notes
from papkit.errors import DataError, Fault, Location, PapkitError, PlanError
from papkit.plan.columns import columns_behind
from papkit.plan.loaded import LoadedPlan
from papkit.results.notes import Notice
from papkit.words import counted, listed, quoted


@dataclass(frozen=True, eq=False)
class Stack(Sequence[Column]):
    """Many columns of one kind, stored end to end so that they are interpreted once."""

    names: Sequence[str]
    cells: Column

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: int) -> Column:  # type: ignore[override]
        place, rows = range(len(self))[index], len(self.cells) // len(self)
        return replace(self.cells.take(np.arange(place * rows, (place + 1) * rows)), name=self.names[place])


@dataclass(frozen=True, eq=False)
class Table:
    origin: Origin
    headers: Sequence[str]
    readings: Mapping[str, Reading]
    """By name in the plan."""
    repeated: Mapping[str, Fault] = field(default_factory=dict)
    """The names that several columns fit."""
    labels: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    others: Stack | None = None
    """The columns that were not asked for by name, if they were read."""
    subtotals: Mapping[str, Note] = field(default_factory=dict)
    """A warning from each column that shows them. Apart from `notes`, since it tells of the column's values."""

    @property
    def rows(self) -> int:
        return len(self.origin.lines)

    @property
    def columns(self) -> dict[str, Column]:
        return {name: reading.column for name, reading in self.readings.items()}


def role_of(loaded: LoadedPlan, name: str) -> Role | None:
    data, design = loaded.stated.data, loaded.stated.design
    key = name_key(name)
    if key in map(name_key, data.categorical):
        return "categorical"
    if key in map(name_key, data.numeric):
        return "numeric"
    return "label" if name == design.treatment or name in identifying_names(loaded) else None


def identifying_names(loaded: LoadedPlan) -> set[str]:
    """The names of units, blocks, clusters and keys."""
    plan = loaded.stated
    names = {*plan.design.unit, *plan.design.blocks, *(name for join in plan.data.join for name in join.by)}
    for settings in loaded.analyses:
        names.update(
            settings.inference.cluster, settings.covariance_model.by if settings.covariance_model else ()
        )
    return names


def read_table(loaded: LoadedPlan, source: Any, names: Sequence[str], *, others: bool = False) -> Table:
    """The main data: `source` is a path or a DataFrame."""
    data = loaded.stated.data
    spellings = {name: (data.rename.get(name, name),) for name in names}
    raw = read_source(source, _request(loaded, spellings, others))
    return _table(loaded, raw, spellings, binding=True, others=others)


def read_side_table(
    loaded: LoadedPlan,
    path: str,
    at: Location | None,
    names: Sequence[str],
    *,
    keys: Mapping[str, str] | None = None,
    others: bool = False,
) -> Table:
    """A table that the plan names. `keys` are columns that it must have, as `name in the plan: name in it`.

    The `data` keys were written for the main file, so here they yield where they do not fit.
    """
    file, data = loaded.folder / path, loaded.stated.data
    if not _exists(file):
        raise DataError(at, f"There is no file `{path}`.", "Give its path from the plan's folder.")
    spellings = {name: (data.rename.get(name, name), name) for name in names}
    spellings |= {name: (there, data.rename.get(there, there)) for name, there in (keys or {}).items()}
    if data.encoding and _is_utf8(file):
        data = data.model_copy(update={"encoding": None})
    request = replace(_request(loaded, spellings, others), settings=data)
    loose = data.model_copy(update=dict.fromkeys(("delimiter", "header_row", "sheet")))
    if loose != data and _matches(file, request) < _matches(file, replace(request, settings=loose)):
        request = replace(request, settings=loose)
    return _table(loaded, read_source(file, request), spellings, binding=False, others=others)


def _exists(file: Path) -> bool:
    try:
        return file.exists()
    except OSError:
        return False


def _is_utf8(file: Path) -> bool:
    try:
        return "\0" not in file.read_bytes().decode()
    except (OSError, UnicodeError):
        return False


def _matches(file: Path, request: Request) -> int:
    try:
        headers = read_source(file, replace(request, header_only=True)).headers
    except PapkitError:
        return -1
    return request.matches(headers)


def _request(loaded: LoadedPlan, spellings: Mapping[str, Sequence[str]], others: bool) -> Request:
    names = tuple(name for names in spellings.values() for name in names)
    behind = columns_behind(loaded.stated, sorted(identifying_names(loaded)))
    ids = tuple(spelling for name in behind for spelling in spellings.get(name, ()))
    return Request(names, loaded.stated.data, others, ids=ids)


def _table(
    loaded: LoadedPlan, raw: RawTable, spellings: Mapping[str, Sequence[str]], *, binding: bool, others: bool
) -> Table:
    fitting = _fitting_columns(raw.headers, spellings)
    positions = {name: places[0] for name, places in fitting.items() if len(places) == 1}
    _refuse_two_spellings(loaded, raw, positions)
    commas_likely = raw.delimiter not in (",", None)
    convention = Convention(loaded.stated.data.decimal, binding, proven_marks(raw.sample), commas_likely)
    identifying = identifying_names(loaded)

    def read(rows: int) -> dict[str, Reading]:
        origin = replace(raw.origin, lines=raw.origin.lines[:rows])
        readings = {}
        for name, place in positions.items():
            usage = Usage(
                role_of(loaded, name), name in identifying, _codes(loaded, name, raw.headers[place])
            )
            readings[name] = interpret(name, raw.columns[place].first(rows), origin, usage, convention)
        return readings

    readings = read(len(raw.origin.lines))
    columns = {positions[name]: reading.column for name, reading in readings.items()}
    footer = find_footer(raw, columns)
    origin = replace(raw.origin, lines=raw.origin.lines[: len(raw.origin.lines) - footer.rows])
    if not len(origin.lines):
        raise DataError(
            Location(origin.file), "The table has no rows below its header.", "Export the data again."
        )
    return Table(
        origin=origin,
        headers=raw.headers,
        readings=read(len(origin.lines)) if footer.rows else readings,
        repeated={name: _repeated(name, raw, places) for name, places in fitting.items() if len(places) > 1},
        labels={name: raw.labels[place] for name, place in positions.items() if raw.labels.get(place)},
        notes=(*raw.notes, *footer.notes, *_short_rows(raw, len(origin.lines))),
        subtotals=dict(subtotal_notes(columns.values(), origin)),
        others=_stack(raw, set(positions.values()), origin, convention) if others else None,
    )


def _fitting_columns(headers: Sequence[str], spellings: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    """Where each name stands. A header spelt exactly like it comes before those that differ in case."""
    places: dict[str, list[int]] = {}
    for place, header in enumerate(headers):
        places.setdefault(name_key(header), []).append(place)
    fitting = {}
    for name, candidates in spellings.items():
        for spelling in candidates:
            if alike := places.get(name_key(spelling)):
                fitting[name] = [place for place in alike if headers[place] == spelling.strip()] or alike
                break
    return fitting


def _refuse_two_spellings(loaded: LoadedPlan, raw: RawTable, positions: Mapping[str, int]) -> None:
    """Or else `score` could be the outcome, and `Score` its covariate."""
    first: dict[int, str] = {}
    for name, place in positions.items():
        if (other := first.setdefault(place, name)) != name and name_key(other) == name_key(name):
            message = (
                f"`{other}` and `{name}` are both the column `{raw.headers[place]}` of {raw.origin.file}."
            )
            raise PlanError(Location(loaded.file), message, "Spell it one way throughout the plan.")


def _codes(loaded: LoadedPlan, name: str, header: str) -> tuple[str, ...]:
    stated = loaded.stated.data.missing_values
    if not isinstance(stated, dict):
        return stated
    if name in stated:
        return stated[name]
    return next(
        (codes for key, codes in stated.items() if name_key(key) in map(name_key, (name, header))), ()
    )


def _repeated(name: str, raw: RawTable, places: list[int]) -> Fault:
    spelt = quoted(dict.fromkeys(excerpt(raw.headers[place]) for place in places), most=3)
    numbers = listed((str(place + 1) for place in places), most=5)
    message = f"The name `{name}` fits {len(places)} columns: {spelt}, in columns {numbers}."
    return Fault(
        Location(raw.origin.file), message, "Give each its own name, or pick one with `data.rename`."
    )


def _short_rows(raw: RawTable, rows: int) -> list[Notice]:
    if raw.short is None or not raw.short[:rows].any():
        return []
    short = np.flatnonzero(raw.short[:rows])
    if short[-1] == rows - 1:
        raise DataError(
            raw.origin.locate(rows - 1),
            f"The last row, {raw.origin.cite(rows - 1)}, has fewer cells than the header, "
            "so the file may be cut short.",
            "Copy or export it again. If it is whole, complete that row or delete it.",
        )
    message = (
        f"{raw.origin.file} has {counted(len(short), 'row')} with fewer cells than the header "
        f"(first: {raw.origin.cite(int(short[0]))}). The cells lacking at the end were read as blank."
    )
    return [Notice(topic="short-rows", message=message)]


def _stack(raw: RawTable, named: set[int], origin: Origin, convention: Convention) -> Stack | None:
    rows = len(origin.lines)
    # A column without a name holds R's row names, or nothing.
    places = [place for place in sorted(raw.columns) if place not in named and raw.headers[place]]
    if not places:
        return None
    cells = _end_to_end([raw.columns[place].cells[:rows] for place in places])
    origin = replace(origin, lines=np.tile(origin.lines.astype(np.int32), len(places)))
    reading = interpret("an assignment", RawColumn(cells), origin, Usage("label"), convention)
    return Stack([raw.headers[place] for place in places], reading.column)


def _end_to_end(parts: list[Cells]) -> Cells:
    if len({part.dtype.kind for part in parts}) == 1:
        return np.concatenate(parts)
    return objects([cell for part in parts for cell in part.tolist()])
