"""Builds tables from columns that know how to fill themselves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from papkit.report.document import Block, Cell, Column, Panel, Row, Table
from papkit.report.text import Code, Text
from papkit.report.wording.prose import say

Item = TypeVar("Item")
Filled = TypeVar("Filled", contravariant=True)

MOST_ROWS = 100


@dataclass(frozen=True)
class Field(Generic[Filled]):
    """A column, and how to fill it."""

    heading: Text
    fill: Callable[[Filled], Cell | Text]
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


def chunks(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """As few parts as will do, of about equal length."""
    parts = -(-len(items) // most)
    length = -(-len(items) // parts) if parts else 1
    return [items[start : start + length] for start in range(0, len(items), length)]


def continued(caption: str, index: int) -> str:
    return f"{caption} (continued)" if index else caption


def continued_id(first_id: str, index: int) -> str:
    return f"{first_id}-{index + 1}" if index else first_id


def rest_in(file: str, rows: int) -> Text | None:
    """The note under a table that was cut to `MOST_ROWS`."""
    if rows <= MOST_ROWS:
        return None
    return say(
        "Only the first {shown} of {rows} rows are shown; all are in {file}.",
        shown=f"{MOST_ROWS:,}",
        rows=f"{rows:,}",
        file=Code(file),
    )
