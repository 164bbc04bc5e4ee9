"""The one model of a document. Every format is written from it, so all show the same numbers and words.

Ids may be any text, such as an analysis's name: the writers make safe and distinct file names from them, and
number the sections, tables and figures.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

from papkit.report.text import Maths, Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Value: TypeAlias = str | int | float | bool | None


@dataclass(frozen=True)
class Paragraph:
    text: Text
    style: Literal["body", "lead", "small", "reference"] = "body"
    """`lead` for a finding, `small` for an aside, `reference` for an entry of a bibliography."""


@dataclass(frozen=True)
class Items:
    """A list."""

    items: tuple[Text, ...]
    numbered: bool = False


@dataclass(frozen=True)
class Checklist:
    items: tuple[tuple[bool, Text], ...]
    """Whether each item is ticked, and its text."""


@dataclass(frozen=True)
class Definitions:
    """Short terms, each with its text."""

    items: tuple[tuple[Text, Text], ...]


@dataclass(frozen=True)
class Callout:
    """A box that the reader must not miss. Several items are set as a list."""

    title: str
    items: tuple[Text, ...]
    style: Literal["flag", "note"] = "flag"


@dataclass(frozen=True)
class Equation:
    maths: Maths


@dataclass(frozen=True)
class Column:
    heading: Text
    align: Literal["left", "number"] = "number"
    """Text is set left, and wraps. Numbers never wrap."""
    group: str | None = None
    """Neighbouring columns of one group share a heading above their own."""


@dataclass(frozen=True)
class Cell:
    text: Text
    value: float | None = None
    """The unrounded number, which a spreadsheet stores and shows with the digits of `text` (0.12 for 12%)."""
    below: "Cell | None" = None
    """A second line, such as a standard error under its estimate."""
    span: int = 1
    """The columns that it covers."""


@dataclass(frozen=True)
class Row:
    cells: tuple[Cell | Text, ...]
    """The first names the row."""
    indent: bool = False
    strong: bool = False


@dataclass(frozen=True)
class Panel:
    """A group of rows. One without a heading is set off from the panel before it by a thin rule."""

    rows: tuple[Row, ...]
    heading: Text | None = None


@dataclass(frozen=True)
class Table:
    """A table as a journal prints it. An upright page holds a label and about eight columns of numbers."""

    id: str
    caption: Text
    columns: tuple[Column, ...]
    panels: tuple[Panel, ...]
    notes: tuple[Text, ...] = ()


@dataclass(frozen=True)
class Figure:
    id: str
    caption: Text
    alternative: str
    """What the figure shows, for a reader who cannot see it."""
    draw: "Callable[[Canvas], None]"
    """Called once, in papkit's style, on an empty canvas of the figure's size."""
    height: float
    """In inches. A page holds 8."""
    width: float = 6.0
    notes: tuple[Text, ...] = ()


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it, to three levels. The first level is numbered."""

    heading: Text
    blocks: tuple["Block", ...]


Block: TypeAlias = Paragraph | Items | Checklist | Definitions | Callout | Equation | Table | Figure | Section


@dataclass(frozen=True)
class DataTable:
    """A table of the results at full precision: a CSV file, and a sheet of the workbook."""

    id: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Value, ...], ...]


@dataclass(frozen=True)
class NamedValue:
    r"""A number that a paper can cite in LaTeX, as `\papkit{name}{field}`."""

    name: str
    """Such as `earnings`, or `earnings/unadjusted/small`."""
    field: str
    """Such as `estimate`."""
    text: str
    """As the tables print it."""


@dataclass(frozen=True)
class Banner:
    """A mark on every page, figure and table file."""

    label: str
    """One word, such as `MOCK`."""
    text: str
    """One short sentence."""


@dataclass(frozen=True)
class Document:
    title: str
    blocks: tuple[Block, ...]
    kind: Literal["report", "registration"] = "report"
    """The name of its templates."""
    subtitle: Text | None = None
    """A line under the title: what this document is, and its version."""
    authors: tuple[str, ...] = ()
    banner: Banner | None = None
    data: tuple[DataTable, ...] = ()
    values: tuple[NamedValue, ...] = ()
    context: Mapping[str, object] = field(default_factory=dict)
    """More names for users' templates, holding JSON values only: `results`, for one."""
