"""A document as plain dictionaries and lists: the context of the templates, described in docs/formats.md."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias, assert_never

from papkit.report import document as model
from papkit.report.text import Maths, Text, printable
from papkit.report.writers.edition import Edition, Span
from papkit.report.writers.grid import Entry, Grid

Data: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Outline:
    """Describes a document for one format, which says how it sets text, equations, tables and figures."""

    edition: Edition
    set_text: Callable[[list[Span]], object]
    set_equation: Callable[[Maths], object]
    set_table: Callable[["Outline", model.Table], Data]
    set_figure: Callable[["Outline", model.Figure], Data]

    def text(self, text: Text | None) -> object:
        return self.set_text(self.edition.spans(text or ""))

    def document(self) -> Data:
        document, banner = self.edition.document, self.edition.document.banner
        return {
            "kind": document.kind,
            "title": printable(document.title),
            "subtitle": self.text(document.subtitle),
            "authors": [printable(author) for author in document.authors],
            "banner": banner and {"label": banner.label, "text": banner.text},
            "blocks": [self.block(block) for block in document.blocks],
        }

    def block(self, block: model.Block, level: int = 1) -> Data:
        return {"kind": type(block).__name__.lower(), **self._fields(block, level)}

    def grid(self, grid: Grid) -> Data:
        rows = [
            {
                "kind": line.kind,
                "indent": line.indent,
                "strong": line.strong,
                "ruled": line.ruled,
                "holds_next": grid.holds_next(index),
                "cells": self._cells(line.entries),
            }
            for index, line in enumerate(grid.lines)
        ]
        return {"groups": self._cells(grid.groups), "headings": self._cells(grid.headings), "rows": rows}

    def _cells(self, entries: Iterable[Entry]) -> list[Data]:
        kept = ("column", "span", "rows", "align", "numeric", "pad")
        shown = (entry for entry in entries if entry.rows)
        return [{"text": self.text(e.text), **{name: getattr(e, name) for name in kept}} for e in shown]

    def _fields(self, block: model.Block, level: int) -> Data:
        match block:
            case model.Paragraph():
                return {"text": self.text(block.text), "style": block.style}
            case model.Items():
                return {"entries": [self.text(item) for item in block.items], "numbered": block.numbered}
            case model.Checklist():
                return {"entries": [{"ticked": tick, "text": self.text(text)} for tick, text in block.items]}
            case model.Definitions():
                entries = [{"term": self.text(term), "text": self.text(text)} for term, text in block.items]
                return {"entries": entries}
            case model.Callout():
                items = [self.text(item) for item in block.items]
                return {"title": self.text(block.title), "entries": items, "style": block.style}
            case model.Equation():
                return {"text": self.set_equation(block.maths)}
            case model.Table():
                return self._exhibit(block) | self.set_table(self, block)
            case model.Figure():
                size = {"width": block.width, "height": block.height}
                described = {"alternative": printable(block.alternative), **size}
                return self._exhibit(block) | described | self.set_figure(self, block)
            case model.Section():
                blocks = [self.block(inner, level + 1) for inner in block.blocks]
                heading = {"heading": self.text(block.heading), "level": level, "blocks": blocks}
                return self._place(block) | heading
        assert_never(block)

    def _exhibit(self, block: model.Table | model.Figure) -> Data:
        notes = [self.text(note) for note in block.notes]
        return self._place(block) | {"caption": self.text(block.caption), "notes": notes}

    def _place(self, block: model.Section | model.Table | model.Figure) -> Data:
        place = self.edition.place(block)
        return {"label": place.label, "name": place.name, "anchor": place.anchor}
