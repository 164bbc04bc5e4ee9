"""Reads a document as a person would, without writing it in any format."""

from collections.abc import Iterator

from papkit.report import document as model
from papkit.report.text import Maths, Reference, runs
from papkit.report.writers.formulas import plain_maths


def plain(text) -> str:
    if isinstance(text, model.Cell):
        return " ".join(plain(part) for part in (text.text, text.below) if part)
    return "".join(map(_run, runs(text))).replace("\u00a0", " ")


def _run(run) -> str:
    if isinstance(run, Maths):
        return plain_maths(run.symbols)
    if isinstance(run, Reference):
        return f"{run.kind} {run.id}"
    return run if isinstance(run, str) else run.text


def blocks(parent, kind=object) -> Iterator:
    for block in parent.blocks:
        if isinstance(block, kind):
            yield block
        if isinstance(block, model.Section):
            yield from blocks(block, kind)


def headings(parent) -> list[str]:
    return [plain(block.heading) for block in parent.blocks if isinstance(block, model.Section)]


def part(parent, heading: str) -> model.Section:
    return next(block for block in blocks(parent, model.Section) if plain(block.heading) == heading)


def table(parent, id: str) -> model.Table:
    return next(block for block in blocks(parent, model.Table) if block.id == id)


def rows(found: model.Table) -> list[dict[str, str]]:
    """Each row by its columns' headings; its own name under `label`, and its panel's under `panel`."""
    names = ["label", *(f"{it.group}: " * bool(it.group) + plain(it.heading) for it in found.columns[1:])]
    return [
        {"panel": plain(panel.heading or ""), **dict(zip(names, map(plain, row.cells), strict=True))}
        for panel in found.panels
        for row in panel.rows
    ]


def words(parent) -> str:
    """All that stands in a document or section, a line for each piece."""
    return "\n".join(plain(text) for block in blocks(parent) for text in _texts(block))


def above_the_findings(document: model.Document) -> str:
    first = next(index for index, block in enumerate(document.blocks) if isinstance(block, model.Section))
    return words(model.Section("", document.blocks[:first]))


def _texts(block) -> Iterator:
    match block:
        case model.Section():
            yield block.heading
        case model.Paragraph():
            yield block.text
        case model.Equation():
            yield block.maths
        case model.Items():
            yield from block.items
        case model.Callout():
            yield from (block.title, *block.items)
        case model.Checklist():
            yield from (text for _, text in block.items)
        case model.Definitions():
            yield from ((term, ": ", text) for term, text in block.items)
        case model.Figure():
            yield from (block.caption, block.alternative, *block.notes)
        case model.Table():
            yield from (block.caption, *(column.heading for column in block.columns))
            yield from (" | ".join(row.values()) for row in rows(block))
            yield from block.notes
