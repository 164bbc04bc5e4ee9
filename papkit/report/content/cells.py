"""Estimates and tests as the cells of tables, and as phrases."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeAlias, TypeVar

from papkit.report import numbers
from papkit.report.document import Block, Cell, Column, Panel, Row, Table
from papkit.report.text import Code, Text
from papkit.report.wording.prose import say, typeset
from papkit.results.findings import Contrast, Estimate, Test

Effect: TypeAlias = Estimate | Contrast
Item = TypeVar("Item")

MOST_ROWS = 100
_MOST_ARM_COLUMNS = 6
NO_ESTIMATE = "none"


def places(effect: Effect) -> int:
    return numbers.decimals(effect.std_error, effect.estimate)


def fixed(value: float | None, decimals: int) -> str:
    return typeset(numbers.fixed(value, decimals))


def cell(value: float | None, decimals: int) -> Cell:
    return Cell(fixed(value, decimals), value)


def count(value: int | None) -> Cell:
    return cell(value, 0)


def share(value: float | None) -> Cell:
    return Cell(numbers.percent(value), value)


def stacked(top: Cell, below: Cell, brackets: str = "()") -> Cell:
    """With a second number beneath, if there is one."""
    if not below.text:
        return top
    return replace(top, below=replace(below, text=f"{brackets[0]}{below.text}{brackets[1]}"))


def estimate(effect: Effect | None, decimals: int | None = None) -> Cell:
    """With its standard error beneath."""
    if effect is None:
        return Cell("")
    if effect.estimate is None:
        return Cell(NO_ESTIMATE)
    decimals = places(effect) if decimals is None else decimals
    return stacked(cell(effect.estimate, decimals), cell(effect.std_error, decimals))


def interval(effect: Effect) -> str:
    return typeset(numbers.interval(effect.conf_low, effect.conf_high, places(effect)))


def permutation_interval(effect: Estimate) -> str:
    return typeset(numbers.interval(effect.perm_low, effect.perm_high, places(effect))) or "unbounded"


def interval_heading(levels: Iterable[float]) -> str:
    first, *others = set(levels)
    return "Interval" if others else f"{numbers.stated_percent(first)} interval"


def df(value: float | None) -> Cell:
    return Cell(numbers.degrees_of_freedom(value), value)


def p_value(p: float | None) -> Cell:
    return _probability(numbers.p_value(p), p)


def permutation_p(row: Estimate | Test, doubled: bool) -> Cell:
    """With its Monte Carlo error beneath."""
    p = _probability(numbers.permutation_p(row.p_permutation, row.draws, doubled=doubled), row.p_permutation)
    error = None if row.exact else row.p_permutation_error
    return stacked(p, Cell(numbers.monte_carlo_error(error), error), "[]")


def adjusted_p(effect: Estimate) -> Cell:
    return _probability(numbers.permutation_p(effect.p_adjusted, effect.draws), effect.p_adjusted)


def _probability(text: str, p: float | None) -> Cell:
    # A spreadsheet would show the number behind a bound as 0.
    return Cell(text, None if text.startswith("<") else p)


def size(effect: Estimate) -> Cell:
    """The observations, with the units of assignment beneath where they are fewer."""
    return stacked(count(effect.n), count(None if effect.n_units == effect.n else effect.n_units), "[]")


def equals(name: str, p: Cell) -> str:
    """`p = 0.032` or `p < 0.001`, kept on one line."""
    text = str(p.text)
    return f"{name}\u00a0<\u00a0{text[1:]}" if text.startswith("<") else f"{name}\u00a0=\u00a0{text}"


def deciding_p(test: Test) -> str:
    """The p-value by which a check is flagged."""
    if test.p_permutation is None:
        return equals("p", p_value(test.p_value))
    return equals("permutation p", permutation_p(test, test.method == "t"))


@dataclass(frozen=True)
class Field(Generic[Item]):
    """A column, and how to fill it."""

    heading: Text
    fill: Callable[[Item], Cell | Text]
    group: str | None = None
    words: bool = False


@dataclass(frozen=True)
class Line(Generic[Item]):
    label: Cell | Text
    item: Item
    indent: bool = False
    strong: bool = False


Lines: TypeAlias = Sequence[tuple[Text | None, Sequence[Line[Item]]]]


def table(
    table_id: str,
    caption: Text,
    corner: str,
    fields: Sequence[Field[Item]],
    panels: Lines[Item],
    notes: Iterable[Text | None] = (),
) -> list[Block]:
    """A table without the columns that would be empty; no table at all if it has no rows."""
    filled = [
        (heading, [(line, [field.fill(line.item) for field in fields]) for line in lines])
        for heading, lines in panels
        if lines
    ]
    used = [
        index
        for index in range(len(fields))
        if any(_says_something(cells[index]) for _, rows in filled for _, cells in rows)
    ]
    if not used:
        return []
    columns = (
        Column(fields[i].heading, "left" if fields[i].words else "number", fields[i].group) for i in used
    )
    body = tuple(
        Panel(
            tuple(
                Row((line.label, *(cells[i] for i in used)), line.indent, line.strong) for line, cells in rows
            ),
            heading,
        )
        for heading, rows in filled
    )
    return [Table(table_id, caption, (Column(corner, "left"), *columns), body, tuple(filter(None, notes)))]


def _says_something(content: Cell | Text) -> bool:
    return bool(content.text if isinstance(content, Cell) else content)


def table_by_arm(
    table_id: str,
    caption: str,
    corner: str,
    fields: tuple[Sequence[Field[Item]], Sequence[Field[Item]]],
    panels: Lines[Item],
    notes: Iterable[Text | None] = (),
) -> list[Block]:
    """`fields` has the arms' columns, then the others. Arms too many for a page go on in further tables."""
    arms, others = fields
    parts = chunks(arms, _MOST_ARM_COLUMNS)
    return [
        block
        for index, part in enumerate(parts)
        for block in table(
            continued_id(table_id, index),
            continued(caption, index),
            corner,
            [*part, *others] if part is parts[-1] else part,
            panels,
            notes if part is parts[-1] else (),
        )
    ]


def chunks(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """As few parts as will do, of about equal length."""
    parts = -(-len(items) // most)
    length = -(-len(items) // parts) if parts else 1
    return [items[start : start + length] for start in range(0, len(items), length)]


def continued(caption: str, index: int) -> str:
    return f"{caption} (continued)" if index else caption


def continued_id(first_id: str, index: int) -> str:
    return f"{first_id}-{index + 1}" if index else first_id


def rest_in(data_table: str, shown: int, rows: int) -> Text | None:
    """The note under a table that was cut short."""
    if rows <= shown:
        return None
    return say(
        "Only the first {shown} of {rows} rows are shown; all are in {file}.",
        shown=f"{shown:,}",
        rows=f"{rows:,}",
        file=Code(f"tables/{data_table}.csv"),
    )


def _test_df(test: Test) -> str:
    return ", ".join(
        numbers.degrees_of_freedom(value) for value in (test.df_num, test.df_den) if value is not None
    )


TEST_FIELDS: list[Field[Test]] = [
    Field("Statistic", lambda test: cell(test.statistic, 2) if test.statistic is not None else NO_ESTIMATE),
    Field("df", _test_df),
    Field("p", lambda test: p_value(test.p_value)),
    Field("Permutation p", lambda test: permutation_p(test, test.method == "t")),
]
FLAG_FIELD: Field[Test] = Field("Flagged", lambda test: "yes" if test.flagged else "no", words=True)


def monte_carlo_note(rows: Iterable[Estimate | Test]) -> str | None:
    sampled = any(row.p_permutation_error and not row.exact for row in rows)
    return "Monte Carlo errors of permutation p-values are in square brackets." if sampled else None
