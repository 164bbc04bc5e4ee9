"""HTML: one file, with its style and figures inside it, and no script."""

import base64
from collections.abc import Sequence
from html import escape

from markupsafe import Markup

from papkit.report.document import Figure, Table
from papkit.report.text import Code, Emphasis, Maths, Strong, Symbol, printable
from papkit.report.writers import formulas
from papkit.report.writers.edition import Edition, Link, Span
from papkit.report.writers.fitting import extent, measure
from papkit.report.writers.grid import grid
from papkit.report.writers.outline import Data, Outline
from papkit.report.writers.templates import render_template

_TAGS = {Emphasis: "em", Strong: "strong", Code: "code"}


def write(edition: Edition) -> dict[str, bytes]:
    page = render_template(f"{edition.document.kind}.html.j2", _outline(edition), _escape)
    return {f"{edition.stem}.html": page.encode()}


def fragment(edition: Edition, *, alone: bool) -> str:
    """HTML to put inside another page. `alone`: one table or figure, with no title and no number."""
    return render_template("fragment.html.j2", _outline(edition), _escape, alone=alone)


def _outline(edition: Edition) -> Outline:
    return Outline(edition, _text, _equation, _table, _figure)


def _escape(text: str) -> str:
    return escape(printable(text))


def _text(spans: list[Span]) -> Markup:
    return Markup("".join(map(_span, spans)))


def _span(span: Span) -> str:
    if isinstance(span, str):
        return escape(span, quote=False)
    if isinstance(span, Maths):
        return f'<span class="maths">{_symbols(span.symbols)}</span>'
    if isinstance(span, Link):
        return f'<a href="#{span.anchor}">{span.text}</a>'
    tag = _TAGS[type(span)]
    return f"<{tag}>{escape(span.text, quote=False)}</{tag}>"


def _equation(maths: Maths) -> Markup:
    """Each term is kept whole, so that a narrow screen breaks the line before an operator."""
    terms, start = [], 0
    for term in formulas.terms(maths.symbols):
        terms.append(f"<span>{_symbols(maths.symbols[: start + len(term)], start).lstrip()}</span>")
        start += len(term)
    return Markup(" ".join(terms))


def _symbols(symbols: Sequence[Symbol], start: int = 0, *, spaced: bool = True) -> str:
    return "".join(
        (formulas.space_before(symbols, index) if spaced else "") + _symbol(symbols[index])
        for index in range(start, len(symbols))
    )


def _symbol(symbol: Symbol) -> str:
    # Few fonts centre a combining bar over an italic capital, so the style sheet draws it.
    text = _escape(symbol.text if symbol.accent == "bar" else formulas.marked(symbol))
    text = f"<i>{text}</i>" if symbol.italic else text
    text = f'<span class="bar">{text}</span>' if symbol.accent == "bar" else text
    for tag, script in (("sub", symbol.sub), ("sup", symbol.sup)):
        text += f"<{tag}>{_symbols(script, spaced=False)}</{tag}>" if script else ""
    return text


def _table(outline: Outline, table: Table) -> Data:
    cells = grid(outline.edition, table)
    least, _ = measure(outline.edition, cells)
    return outline.grid(cells) | {
        "widths": [round(width, 1) for width in least],
        "width": round(extent(least)),
    }


def _figure(outline: Outline, figure: Figure) -> Data:
    svg = outline.edition.picture(figure, "svg")
    return {"source": f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"}
