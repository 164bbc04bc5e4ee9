"""Markdown as GitHub, Pandoc and Jupyter read it, with the figures beside it as SVG."""

import re

from markupsafe import Markup

from papkit.report.document import Figure, Table
from papkit.report.text import Code, Emphasis, Maths, Strong, printable
from papkit.report.writers.edition import Edition, Link, Span
from papkit.report.writers.formulas import plain_maths
from papkit.report.writers.grid import Entry, Line, grid
from papkit.report.writers.latex_text import latex_maths
from papkit.report.writers.outline import Data, Outline
from papkit.report.writers.templates import render_template

# Only what could be read as markup is escaped, as many people read the file unrendered.
_MARKUP = re.compile(
    r"""[\\`*|$~^]
    | (?<![^\W_])_ | _(?![^\W_])    # an underscore that is not inside a word
    | \](?=[(\[:{])                 # the end of a link's text
    | (?<!\S)\#                     # a heading's marks
    | ^[>+=] | ^-(?![\d.])          # the start of a quotation, list or rule
    """,
    re.VERBOSE,
)
_TAG_OR_ENTITY = re.compile(r"<(?![\d\s=.])|&(?=#?\w+;)")
_RULES = {"left": ":--", "right": "--:", "center": ":-:"}


def write(edition: Edition) -> dict[str, bytes]:
    outline = Outline(edition, _text, _equation, _table, _figure)
    page = render_template(f"{edition.document.kind}.md.j2", outline, _escape)
    return {f"{edition.stem}.md": (page.rstrip() + "\n").encode(), **edition.figure_files("svg")}


def _escape(text: str) -> str:
    text = _MARKUP.sub(r"\\\g<0>", printable(text))
    text = re.sub(r"^(\d+)([.)])(?=\s|$)", r"\1\\\2", text)
    return _TAG_OR_ENTITY.sub(lambda found: "&lt;" if found[0] == "<" else "&amp;", text)


def _text(spans: list[Span]) -> Markup:
    if spans and isinstance(spans[0], str):
        spans = [spans[0].lstrip(), *spans[1:]]  # Indented text would be read as code.
    return Markup("".join(map(_span, spans)))


def _span(span: Span) -> str:
    match span:
        case str():
            return _escape(span)
        case Link():
            return span.text
        case Code():
            fence = "`" * (1 + max(map(len, re.findall(r"`+", span.text)), default=0))
            return f"{fence} {span.text} {fence}" if "`" in span.text else f"{fence}{span.text}{fence}"
        case Maths():
            if any(symbol.sub or symbol.sup or symbol.accent for symbol in span.symbols):
                return f"${latex_maths(span.symbols)}$"
            return _escape(plain_maths(span.symbols))
        case Emphasis() | Strong():
            return _between("*" if isinstance(span, Emphasis) else "**", _escape(span.text))


def _between(marks: str, text: str) -> str:
    """Marks count only if they touch the text, so its outer spaces stay outside."""
    return re.sub(r"\S(?:.*\S)?", lambda found: f"{marks}{found[0]}{marks}", text, count=1)


def _equation(maths: Maths) -> Markup:
    return Markup(f"$$\n{latex_maths(maths.symbols)}\n$$")


def _table(outline: Outline, table: Table) -> Data:
    """A Markdown table has one row of headings and no spans, so a group's name joins each of its headings."""
    edition = outline.edition
    cells = grid(edition, table, minus_signs=False)
    groups = [group.text for group in cells.groups for _ in range(group.span)] or [""] * len(cells.headings)
    headings = [
        ": ".join(filter(None, (_cell(edition, Entry(group, 0)), _cell(edition, heading))))
        for group, heading in zip(groups, cells.headings, strict=True)
    ]
    rows = [headings, [_RULES[heading.align] for heading in cells.headings]]
    rows += [_row(edition, line) for line in cells.lines]
    return outline.grid(cells) | {"text": Markup("\n".join(f"| {' | '.join(row)} |" for row in rows))}


def _row(edition: Edition, line: Line) -> list[str]:
    row = [text for entry in line.entries for text in (_cell(edition, entry), *[""] * (entry.span - 1))]
    if line.kind == "panel" or line.strong:
        row = [text if "**" in text else _between("**", text) for text in row]
    return [f"&emsp;{row[0]}" if line.indent and row[0] else row[0], *row[1:]]


def _cell(edition: Edition, entry: Entry) -> str:
    # In a table a bar ends the cell even inside backticks.
    spans = [
        Code(s.text.replace("|", r"\|")) if isinstance(s, Code) else s for s in edition.spans(entry.text)
    ]
    return str(_text(spans))


def _figure(outline: Outline, figure: Figure) -> Data:
    alternative = re.sub(
        r"\\.|([\[\]])", lambda m: f"\\{m[1]}" if m[1] else m[0], _escape(figure.alternative)
    )
    return {"source": Markup(outline.edition.figure_path(figure, "svg")), "alternative": Markup(alternative)}
