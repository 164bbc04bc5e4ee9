"""The data as a plan sees them: columns under its names, joined tables, and its variables."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import numpy as np

from papkit.data.column import Column, Origin
from papkit.data.evaluation import Evaluator, Limits, as_condition, limits_of
from papkit.data.formats.raw import Note
from papkit.data.loading import load_tables, name_notes
from papkit.data.notes import absent_column, table_notes
from papkit.data.shelf import Shelf
from papkit.data.table import Table, role_of
from papkit.errors import DataError, Fault, Location, PlanError
from papkit.plan.columns import names_in, reached
from papkit.plan.expressions import Expression, parse
from papkit.plan.loaded import LoadedPlan
from papkit.plan.nodes import Call
from papkit.results.notes import Notice
from papkit.results.provenance import SourceTable
from papkit.stats.arrays import Bools, Codes

if TYPE_CHECKING:
    from pandas import DataFrame

_Pool = Literal["all", "sampled", "study"]
"""The rows from which `zscore` and `winsorize` take their limits."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """Immutable. Variables are computed when first asked for, and once."""

    shelf: Shelf
    tables: tuple[Table, ...]
    """Its own table, then those joined onto it."""
    given: Mapping[str, Column]
    """The columns, and the variables whose values were put in from outside."""
    variables: Mapping[str, Expression]
    unusable: Mapping[str, Fault] = field(default_factory=dict)
    """Names that fit more than one column."""
    whole: bool = False
    """Every row is in the study, whatever `sample` says."""
    scaled_like: "Dataset | None" = None
    """Where `zscore` and `winsorize` take their limits from."""
    frozen_from: "Dataset | None" = None
    """Where variables and the study's rows are taken from."""
    hidden: frozenset[str] = frozenset()
    """The columns whose values a blind run has replaced."""
    disguise: "Callable[[Dataset], Dataset] | None" = None
    """What blinds a separate table."""
    warnings: dict[str, None] = field(default_factory=dict)
    """Arisen while evaluating; shared with the datasets made from this one."""
    _results: dict[tuple[str, _Pool], Column] = field(default_factory=dict, init=False, repr=False)
    _limits: dict[tuple[Call, _Pool], Limits] = field(default_factory=dict, init=False, repr=False)
    _derived: dict[str, Column] = field(default_factory=dict, init=False, repr=False)
    _separate: "dict[str, Dataset]" = field(default_factory=dict, init=False, repr=False)

    @property
    def loaded(self) -> LoadedPlan:
        return self.shelf.loaded

    @property
    def origin(self) -> Origin:
        return self.tables[0].origin

    @property
    def file(self) -> str:
        return self.origin.file

    @property
    def rows(self) -> int:
        return self.tables[0].rows

    @property
    def names(self) -> tuple[str, ...]:
        """Every header, used or not."""
        return tuple(dict.fromkeys(name for table in self.tables for name in table.headers if name))

    @cached_property
    def labels(self) -> Mapping[str, str]:
        """The variable labels that the files hold."""
        return {name: text for table in reversed(self.tables) for name, text in table.labels.items()}

    @property
    def joined(self) -> Mapping[str, int]:
        return self.shelf.joined

    def value_labels(self, name: str) -> Mapping[str, str]:
        return self.given[name].value_labels if name in self.given else {}

    def locate(self, row: int) -> Location:
        return self.origin.locate(row)

    def has(self, name: str) -> bool:
        """Whether it is a column, or a variable whose inputs are there."""
        if name not in self.given and self.frozen_from and name in self.variables:
            return self.frozen_from.has(name)
        return all(n in self.given or n in self.variables or n in self.unusable for n in self._behind(name))

    def column(self, name: str, at: Location | None) -> Column:
        """On every row. Cells with no usable value raise only when the rows taken are read."""
        if name in self.given:
            return self.given[name]
        if name in self.unusable:
            raise DataError.of([self.unusable[name]])
        if name not in self.variables:
            raise self._absent(name, at)
        if self.frozen_from:
            return self.frozen_from.column(name, at)
        if name not in self._derived:
            # In the plan's order, so that a long chain of variables needs no deep recursion.
            needed = set(self._behind(name)) - self.given.keys() - self._derived.keys()
            for variable in filter(needed.__contains__, self.variables):
                self._derived[variable] = self._derive(variable)
        return self._derived[name]

    def evaluate(self, expression: str, at: Location | None, rows: Codes | Bools | None = None) -> Column:
        """On these rows, by default the study's. A cell with no usable value is an error only among them."""
        rows = self.in_study if rows is None else rows
        return self._result(expression, at).take(rows).check(at)

    def select(self, condition: str, at: Location | None, rows: Codes | Bools | None = None) -> Bools:
        """Which of these rows meet it, by default of the study's. A missing condition is not met."""
        rows = self.in_study if rows is None else rows
        return as_condition(self._result(condition, at).take(rows)).check(at).values == 1

    @cached_property
    def sampled(self) -> Bools:
        if self.frozen_from:
            return self.frozen_from.sampled
        every, sample = np.ones(self.rows, dtype=bool), self.loaded.stated.sample
        return every if self.whole or sample is None else self.select(sample, self.loaded.at("sample"), every)

    @cached_property
    def in_study(self) -> Bools:
        """Sampled and assigned. Before there is a treatment column, all that are sampled."""
        if self.frozen_from:
            return self.frozen_from.in_study
        treatment = self.loaded.stated.design.treatment
        if not self.has(treatment):
            return self.sampled
        return self.sampled & ~self.column(treatment, self.loaded.at("design", "treatment")).missing

    def replacing(self, columns: Mapping[str, Column], *, recompute: bool = True) -> Self:
        """With these columns or variables added or overridden.

        `recompute=False` keeps the other variables, the study's rows and the limits of `zscore` and
        `winsorize` as they were.
        """
        given = {**self.given, **{name: self._adopted(name, column) for name, column in columns.items()}}
        if recompute:
            return replace(self, given=given, frozen_from=None)
        return replace(
            self, given=given, frozen_from=self.frozen_from or self, scaled_like=self.scaled_like or self
        )

    def separate(self, path: str, at: Location | None) -> "Dataset":
        """A covariance model's own table, with its variables on the scale of this one's."""
        if path not in self._separate:
            table = self.shelf.separate_table(path, at)
            found = Dataset(
                self.shelf,
                (table,),
                table.columns,
                _variables(self.loaded),
                table.repeated,
                whole=True,
                scaled_like=self.scaled_like or self,
            )
            self._separate[path] = self.disguise(found) if self.disguise else found
        return self._separate[path]

    def assignments(self, at: Location | None) -> tuple[Sequence[Column], Sequence[Column]]:
        """The table of `design.assignments`: its unit columns, and a column for each assignment."""
        table = self.shelf.assignments
        return [table.columns[name] for name in self.loaded.stated.design.unit], table.others or ()

    def notes(self) -> tuple[Note, ...]:
        """What was detected in the files and what looks wrong, and the warnings of expressions so far."""
        return (
            *(note for table in self.shelf.at_hand() for note in table_notes(table, self.hidden)),
            *name_notes(self.loaded, self.tables),
            *(Notice(topic="expression", message=message) for message in sorted(self.warnings)),
        )

    def sources(self) -> tuple[SourceTable, ...]:
        return self.shelf.sources(self.hidden)

    def touched(self) -> dict[str, dict[str, int]]:
        """How many cells `data.rename` and `data.missing_values` touch, by column."""
        renamed: dict[str, int] = {}
        coded: dict[str, int] = {}
        for table in self.tables:
            for name, reading in table.readings.items():
                if name in self.loaded.stated.data.rename:
                    renamed[name] = renamed.get(name, 0) + table.rows
                if reading.declared_missing:
                    coded[name] = coded.get(name, 0) + reading.declared_missing
        return {"rename": renamed, "missing_values": coded}

    def _behind(self, name: str) -> list[str]:
        found, seen = [name], {name}
        for known in found:
            if known not in self.given and known in self.variables:
                found.extend(new := [other for other in self.variables[known].columns if other not in seen])
                seen.update(new)
        return found

    def _absent(self, name: str, at: Location | None) -> PlanError:
        if (header := self.loaded.stated.data.rename.get(name)) is not None:
            at, fix = (
                self.loaded.at("data", "rename", name),
                "`data.rename` takes `name in the plan: name in the file`.",
            )
            return absent_column(header, at, self.tables, fix=fix)
        return absent_column(name, at, self.tables, tuple(self.variables))

    def _adopted(self, name: str, column: Column) -> Column:
        # New arms keep the labels of the old.
        labels = column.value_labels or (self.value_labels(name) if column.role == "label" else {})
        return replace(column, name=name, origin=column.origin or self.origin, value_labels=labels)

    def _derive(self, name: str) -> Column:
        expression = self.variables[name]
        column = self._evaluator(expression.text, self.loaded.at("variables", name), self._pool(name))(
            expression.tree
        )
        stated = role_of(self.loaded, name)
        role = column.role or stated if stated == "label" else stated or column.role
        return replace(column, name=name, role=role, origin=column.origin or self.origin)

    def _result(self, text: str, at: Location | None) -> Column:
        key: tuple[str, _Pool] = text, "all" if text == self.loaded.stated.sample else "study"
        if key not in self._results:
            column = self._evaluator(text, at, key[1])(parse(text).tree)
            self._results[key] = replace(column, origin=column.origin or self.origin)
        return self._results[key]

    @cached_property
    def _pools(self) -> dict[str, _Pool]:
        """A variable that decides who is in the study cannot wait for the study's rows."""
        plan = self.loaded.stated
        pools: dict[str, _Pool] = dict.fromkeys(reached(plan, [plan.design.treatment]), "sampled")
        return pools | dict.fromkeys(reached(plan, names_in(plan.sample)), "all")

    def _pool(self, variable: str) -> _Pool:
        return self._pools.get(variable, "study")

    def _evaluator(self, text: str, at: Location | None, pool: _Pool) -> Evaluator:
        def warn(message: str) -> None:
            # Other tables, and columns held at one value, need not have every label.
            if self.scaled_like is None:
                self.warnings[message] = None

        def limits(call: Call) -> Limits:
            like = self.scaled_like
            reference = like if like and all(map(like.has, parse(text).columns)) else self
            return reference._limits_of(call, text, at, pool)

        return Evaluator(text, at, self.rows, lambda name: self.column(name, at), limits, warn)

    def _limits_of(self, call: Call, text: str, at: Location | None, pool: _Pool) -> Limits:
        if (call, pool) not in self._limits:
            column = replace(self._evaluator(text, at, pool)(call.arguments[0]), origin=self.origin)
            if pool != "all":
                column = column.take(self.sampled if pool == "sampled" else self.in_study)
            values = column.numbers(at)
            self._limits[call, pool] = limits_of(call, values[~np.isnan(values)])
        return self._limits[call, pool]


def load_dataset(
    loaded: LoadedPlan, source: "Path | DataFrame", *, outcomes: bool = True, also: Collection[str] = ()
) -> Dataset:
    """Reads just the plan's columns, and those in `also`. An absent one is an error only when asked for."""
    shelf, columns, unusable, unmatched = load_tables(loaded, source, outcomes=outcomes, also=also)
    dataset = Dataset(shelf, (shelf.main, *shelf.joins), columns, _variables(loaded), unusable)
    for flaw in unmatched:
        known = all(map(dataset.has, names_in(loaded.stated.sample)))
        if (within := flaw.within(dataset.sampled) if known else flaw).rows.any():
            raise within.error(loaded.at("data", "join"), dataset.origin)
    return dataset


def dataset_of(loaded: LoadedPlan, table: Table) -> Dataset:
    """From a table that no file holds. All its rows are in the study."""
    return Dataset(Shelf(loaded, table), (table,), table.columns, _variables(loaded), whole=True)


def _variables(loaded: LoadedPlan) -> dict[str, Expression]:
    return {name: parse(text) for name, text in loaded.stated.variables.items()}
