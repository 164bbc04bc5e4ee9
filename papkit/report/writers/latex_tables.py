"""A table as LaTeX floats that need booktabs alone, and fit the width of the page that they are put in."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from papkit.report.document import Table
from papkit.report.text import Code, Emphasis, Maths, Strong, Text
from papkit.report.writers.edition import Edition, Link, Span
from papkit.report.writers.fitting import GUTTER, INDENT, Part, depth, ems, extent, fit, pieces
from papkit.report.writers.grid import Entry, Line, grid
from papkit.report.writers.latex_text import latex_maths, latex_text

_COMMANDS = {Emphasis: r"\emph", Strong: r"\textbf", Code: r"\texttt"}
_RAGGED = {"left": r"\raggedright", "right": r"\raggedleft", "center": r"\centering"}
# LaTeX stops when 52 floats wait for a place, or it has tried 100 times to fill a page with them.
_MAKE_ROOM = r"\maxdeadcycles=500 \expandafter\ifx\csname @freelist\endcsname\empty\clearpage\fi"
_COMPUTER_MODERN = 1.06
"""How much wider than most typefaces LaTeX's own runs."""


@dataclass(frozen=True)
class _Page:
    """The room for a table's rows, in ems and lines of small type."""

    width: float
    lines: float
    placement: str


_PLAIN_ARTICLE = _Page(37, 40, "htbp")
_OUR_ARTICLE = _Page(49, 50, "H")


def styled(edition: Edition, text: Text, *, linked: bool = False) -> str:
    """`linked`: whether the tables and figures referred to are sure to be in the same LaTeX document."""
    return "".join(_span(span, linked) for span in edition.spans(text))


def _span(span: Span, linked: bool) -> str:
    if isinstance(span, Maths):
        return f"${latex_maths(span.symbols)}$"
    if isinstance(span, Link):
        kind = span.text.split()[0]
        return rf"{kind}~\ref{{papkit:{span.anchor}}}" if linked else f"{span.text} of the report"
    text = r"\allowbreak{}".join(map(latex_text, pieces(span if isinstance(span, str) else span.text)))
    return text if isinstance(span, str) else f"{_COMMANDS[type(span)]}{{{text}}}"


def notes(edition: Edition, texts: Sequence[Text], *, linked: bool) -> list[str]:
    if not texts:
        return []
    said = " ".join(styled(edition, note, linked=linked) for note in texts)
    return [rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\emph{{Notes.}} {said}}}"]


def table_floats(edition: Edition, table: Table, *, linked: bool) -> str:
    """One float; or several under one number, if the table is too long or too wide for a page."""
    banner = edition.document.banner
    mark = rf"\textbf{{{latex_text(banner.label)}.}} " if banner else ""
    caption = rf"\caption{{{mark}{styled(edition, table.caption, linked=linked)}}}"
    page = _OUR_ARTICLE if linked else _PLAIN_ARTICLE
    said = sum(ems(edition, text) for text in (table.caption, *table.notes)) / page.width
    setters = [_Setter(edition, part, page) for part in fit(edition, grid(edition, table), _COMPUTER_MODERN)]
    pages = [(setter, rows) for setter in setters for rows in setter.pages(min(0.8 * said, 20))]
    source = []
    for index, (setter, rows) in enumerate(pages):
        source += [] if linked else [_MAKE_ROOM]
        source.append(rf"\begin{{table}}[{page.placement}]")
        if index == 0:
            source.append(caption + rf"\label{{papkit:{edition.place(table).anchor}}}")
        else:
            source.append(rf"\addtocounter{{table}}{{-1}}\caption[]{{{mark}Continued}}")
        source += [r"\smallskip", *setter.tabular(rows)]
        source += notes(edition, table.notes, linked=linked) if index == len(pages) - 1 else []
        source.append(r"\end{table}")
    return "\n".join(source)


@dataclass(frozen=True)
class _Row:
    line: Line
    below: Line | None


def _rows(lines: Sequence[Line]) -> Iterator[_Row]:
    for line, following in zip_longest(lines, lines[1:]):
        if line.kind != "below":
            yield _Row(line, following if following and following.kind == "below" else None)


@dataclass(frozen=True)
class _Setter:
    edition: Edition
    part: Part
    page: _Page

    def pages(self, prose: float) -> Iterator[list[_Row]]:
        """The rows of each float. One that starts inside a panel repeats the panel's heading.

        `prose` is the lines that the caption and notes take.
        """
        # In \scriptsize, which a table this wide is set in, a page holds more lines.
        smallest = extent(self.part.least) > 1.1 * self.page.width
        room = (self.page.lines - prose) * (1.3 if smallest else 1)
        page: list[_Row] = []
        heading: list[_Row] = []
        for row in _rows(self.part.grid.lines):
            starts_panel = row.line.kind == "panel"
            free = bool(page) and page[-1].line.kind != "panel"
            if free and sum(map(self._height, (*page, row))) + 3 * starts_panel > room:
                yield page
                page = [] if starts_panel or row.line.ruled else list(heading)
            heading = [row] if starts_panel else [] if row.line.ruled else heading
            page.append(row)
        yield page

    def tabular(self, rows: Sequence[_Row]) -> list[str]:
        """Lengths are in ems, so they shrink with the type. What is still too wide overhangs both margins."""
        needed = f"{extent(self.part.least):.1f}em"
        smaller = "".join(rf"\ifdim\linewidth<{needed}\{size}\fi" for size in ("footnotesize", "scriptsize"))
        columns = "".join(
            f"p{{{self._width(heading)}}}" if heading.align == "left" else heading.align[0]
            for heading in self.part.grid.headings
        )
        return [
            rf"\centerline{{\small{smaller}%",
            rf"\ifdim\linewidth<{needed}\setlength{{\linewidth}}{{{needed}}}\fi%",
            rf"\setlength{{\tabcolsep}}{{{GUTTER / 2}em}}%",
            rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{columns}@{{}}}}",
            r"\toprule",
            *self._head(),
            r"\midrule",
            *(self._row(row, first=index == 0) for index, row in enumerate(rows)),
            r"\bottomrule",
            r"\end{tabular*}}",
        ]

    def _share(self, entry: Entry) -> float:
        """The entry's part of the room that the page has beyond the table's least width."""
        spare = sum(self.part.widths) - sum(self.part.least)
        own = self.part.width(entry) - self.part.width(entry, self.part.least)
        return own / spare if spare > 0.01 else 0.0

    def _width(self, entry: Entry) -> str:
        least, needed = self.part.width(entry, self.part.least), extent(self.part.least)
        percent = math.floor(100 * self._share(entry))
        return rf"\dimexpr{least:.1f}em+(\linewidth-{needed:.1f}em)*{percent}/100\relax"

    def _height(self, row: _Row) -> float:
        """In lines."""
        spare = max(self.page.width - extent(self.part.least), 0)
        columns = zip(self.part.least, self.part.grid.headings, strict=True)
        widths = [least + spare * self._share(heading) for least, heading in columns]
        lines = max(depth(self.edition, self.part, row.line, widths), 2 if row.below else 1)
        return lines + 0.4 * (row.line.kind == "panel" or row.line.ruled) + 0.2 * bool(row.below)

    def _head(self) -> Iterator[str]:
        groups = self.part.grid.groups
        if any(group.text for group in groups):
            yield " & ".join(map(self._heading, groups)) + r" \\"
            spans = ((group.column + 1, group.column + group.span) for group in groups if group.text)
            yield "".join(rf"\cmidrule{{{first}-{last}}}" for first, last in spans)
        yield " & ".join(map(self._heading, self.part.grid.headings)) + r" \\"

    def _heading(self, entry: Entry) -> str:
        text = styled(self.edition, entry.text)
        if self._wraps(entry):
            text = rf"\parbox[b]{{{self._width(entry)}}}{{{_RAGGED[entry.align]}\strut {text}\strut}}"
        return self._spanning(entry, text)

    def _wraps(self, entry: Entry) -> bool:
        whole = ems(self.edition, entry.text) * _COMPUTER_MODERN
        return not entry.numeric and whole > self.part.width(entry, self.part.least) + 0.01

    def _spanning(self, entry: Entry, text: str) -> str:
        if entry.span == 1:
            return text
        left = r"@{\extracolsep{\fill}}" * (entry.column == 0)
        right = "@{}" * (entry.column + entry.span == len(self.part.widths))
        return rf"\multicolumn{{{entry.span}}}{{{left}{entry.align[0]}{right}}}{{{text}}}"

    def _row(self, row: _Row, *, first: bool) -> str:
        line, below = row.line, row.below
        above = "" if first else "\\midrule\n" if line.ruled else "\\addlinespace\n" * (line.kind == "panel")
        cells = [[self._cell(entry, it) for entry in it.entries] for it in (line, below) if it]
        if below and any(entry.rows > 1 and self._wraps(entry) for entry in line.entries):
            cells = [[_stacked(*column) for column in zip(line.entries, *cells, strict=True)]]
        # \raggedright changes the meaning of \\ in a last column.
        end = r" \tabularnewline" if self.part.grid.headings[-1].align == "left" else r" \\"
        above += "\\addlinespace[0.2em]\n" * (bool(below) and not above and not first)
        return above + "\n".join(
            " & ".join(map(self._spanning, line.entries, texts)) + end for texts in cells
        )

    def _cell(self, entry: Entry, line: Line) -> str:
        text = styled(self.edition, entry.text)
        if not text:
            return ""
        text = rf"\emph{{{text}}}" if line.kind == "panel" else rf"\textbf{{{text}}}" if line.strong else text
        if line.indent and entry.column == 0:
            text = rf"\leftskip{INDENT}em\relax {text}" if entry.span == 1 else rf"\quad {text}"
        if entry.align == "left" and entry.span == 1:
            return rf"\raggedright {text}"
        if self._wraps(entry):
            text = rf"\parbox[t]{{{self._width(entry)}}}{{{_RAGGED[entry.align]}\strut {text}\strut}}"
        if line.kind == "panel":  # With a width of its own, it would widen the last column.
            return rf"\rlap{{{text}}}"
        return text + (rf"\kern{entry.pad}em" if entry.pad else "")


def _stacked(entry: Entry, upper: str, lower: str) -> str:
    """Two lines in one cell, beside a label that wraps."""
    if not lower:
        return upper
    if entry.align == "left":
        return rf"{upper}\par {lower}"
    return rf"\begin{{tabular}}[t]{{@{{}}{entry.align[0]}@{{}}}}{upper}\\{lower}\end{{tabular}}"
