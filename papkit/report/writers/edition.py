"""A document made ready for the writers: numbered, named, and with its figures drawn on demand."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Literal, TypeAlias

from papkit.report.document import Block, Document, Figure, Section, Table
from papkit.report.figures.render import FigureFormat, Picture
from papkit.report.text import Code, Emphasis, Maths, Reference, Strong, Text, printable, runs
from papkit.report.writers.formulas import plain_maths
from papkit.report.writers.names import Names


@dataclass(frozen=True)
class Place:
    """Where a section, table or figure stands."""

    label: str
    """`Table 2`, `Figure 1`; a first-level section's number; else empty."""
    name: str
    """Of its files."""
    anchor: str


@dataclass(frozen=True)
class Link:
    text: str
    anchor: str


Span: TypeAlias = str | Emphasis | Strong | Code | Link | Maths


class Edition:
    """What all formats of one document share."""

    def __init__(self, document: Document, stem: str, templates: Path | None = None) -> None:
        self.document = document
        self.stem = stem
        self.templates = templates
        self.warnings: list[str] = []
        blocks = list(_walk(document.blocks))
        self.tables = [block for block in blocks if isinstance(block, Table)]
        self.figures = [block for block in blocks if isinstance(block, Figure)]
        self._places: dict[int, Place] = {}
        self._targets: dict[Reference, Place] = {}
        self._pictures: dict[int, Picture] = {}
        self._number("table", self.tables)
        self._number("figure", self.figures)
        self._number_sections(block for block in blocks if isinstance(block, Section))

    def place(self, block: Section | Table | Figure) -> Place:
        return self._places[id(block)]

    def spans(self, text: Text) -> list[Span]:
        """The runs, printable and with references resolved. Neighbouring strings are joined."""
        spans: list[Span] = []
        for literal, group in groupby(runs(text), key=lambda run: isinstance(run, str)):
            if literal:
                spans.append(printable("".join(map(str, group))))
                continue
            for run in group:
                if isinstance(run, Reference):
                    spans.append(self._link(run))
                elif isinstance(run, Maths):
                    spans.append(run)
                elif not isinstance(run, str) and run.text:
                    spans.append(replace(run, text=printable(run.text)))
        return spans

    def plain(self, text: Text) -> str:
        return "".join(map(plain_span, self.spans(text)))

    def picture(self, figure: Figure, format: FigureFormat) -> bytes:
        if id(figure) not in self._pictures:
            self._pictures[id(figure)] = Picture(figure, self.document.banner)
        return self._pictures[id(figure)].saved(format)

    def figure_path(self, figure: Figure, format: FigureFormat) -> str:
        return f"figures/{self.place(figure).name}.{format}"

    def figure_files(self, format: FigureFormat) -> dict[str, bytes]:
        return {self.figure_path(figure, format): self.picture(figure, format) for figure in self.figures}

    def unset_in_figures(self) -> set[str]:
        """The characters of the figures drawn so far that no font has."""
        return {character for picture in self._pictures.values() for character in picture.unset}

    def _link(self, reference: Reference) -> Span:
        place = self._targets.get(reference)
        # A table that is shown alone may mention another.
        return Link(place.label, place.anchor) if place else f"another {reference.kind}"

    def _number(self, kind: Literal["table", "figure"], exhibits: Sequence[Table | Figure]) -> None:
        names = Names("macros")  # The LaTeX macros lie among the tables.
        for number, exhibit in enumerate(exhibits, start=1):
            name = names.safe(exhibit.id, kind)
            place = self._places[id(exhibit)] = Place(f"{kind.title()} {number}", name, f"{kind}-{name}")
            self._targets.setdefault(Reference(kind, exhibit.id), place)

    def _number_sections(self, sections: Iterable[Section]) -> None:
        first_level = (block for block in self.document.blocks if isinstance(block, Section))
        numbers = {id(section): str(number) for number, section in enumerate(first_level, start=1)}
        names = Names()
        for section in sections:
            name = names.safe(self.plain(section.heading), "section")
            self._places[id(section)] = Place(numbers.get(id(section), ""), name, f"section-{name}")


def plain_span(span: Span) -> str:
    if isinstance(span, str):
        return span
    return plain_maths(span.symbols) if isinstance(span, Maths) else span.text


def _walk(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from _walk(block.blocks)
