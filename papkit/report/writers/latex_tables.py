"""A table as LaTeX floats that need booktabs alone, and fit the width of the page that they are put in."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from papkit.report.document import Table
from papkit.report.text import Code, Emphasis, Maths, Strong, Text
from papkit.report.writers.edition import Edition, Link, Span
from papkit.report.writers.fitting import GUTTER, INDENT, Part, ems, extent, fit, pieces
from papkit.report.writers.grid import Entry, Line, grid
from papkit.report.writers.latex_text import latex_maths, latex_text

_COMMANDS = {Emphasis: r"\emph", Strong: r"\textbf", Code: r"\texttt"}
_RAGGED = {"left": r"\raggedright", "right": r"\raggedleft", "center": r"\centering"}
_LINES_ON_PAGE = 44
_LINE_EMS = 38
"""A line of a plain article in small type."""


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
    said = sum(ems(edition, text) for text in (table.caption, *table.notes)) / _LINE_EMS
    setters = [_Setter(edition, part) for part in fit(edition, grid(edition, table))]
    pages = [(setter, lines) for setter in setters for lines in setter.pages(_LINES_ON_PAGE - min(said, 20))]
    source = []
    for index, (setter, lines) in enumerate(pages):
        source.append(rf"\begin{{table}}[{'!htbp' if linked else 'htbp'}]")
        if index == 0:
            source.append(caption + rf"\label{{papkit:{edition.place(table).anchor}}}")
        else:
            source.append(rf"\centerline{{{mark}\tablename~\thetable, continued}}")
        source += [r"\smallskip", *setter.tabular(lines)]
        source += notes(edition, table.notes, linked=linked) if index == len(pages) - 1 else []
        source.append(r"\end{table}")
    return "\n".join(source)


@dataclass(frozen=True)
class _Setter:
    edition: Edition
    part: Part

    def pages(self, room: float) -> Iterator[list[Line]]:
        """The lines of each float. One that starts inside a panel repeats the panel's heading."""
        page: list[Line] = []
        heading: list[Line] = []
        for index, line in enumerate(self.part.grid.lines):
            free = index > 0 and not self.part.grid.holds_next(index - 1)
            if free and sum(map(self._height, (*page, line))) + 2 * (line.kind == "panel") > room - 4:
                yield page
                page = [] if line.kind == "panel" or line.ruled else list(heading)
            heading = [line] if line.kind == "panel" else [] if line.ruled else heading
            page.append(line)
        yield page

    def tabular(self, lines: Sequence[Line]) -> list[str]:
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
            *(self._line(line, first=index == 0) for index, line in enumerate(lines)),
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

    def _height(self, line: Line) -> float:
        spare = max(_LINE_EMS - extent(self.part.least), 0)
        return 0.4 * (line.kind == "panel") + max(
            math.ceil(ems(self.edition, entry.text) / (0.9 * width + 0.01)) if not entry.numeric else 1
            for entry in line.entries
            for width in [self.part.width(entry, self.part.least) + spare * self._share(entry)]
        )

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
        return not entry.numeric and ems(self.edition, entry.text) > self.part.width(entry, self.part.least)

    def _spanning(self, entry: Entry, text: str) -> str:
        if entry.span == 1:
            return text
        left = r"@{\extracolsep{\fill}}" * (entry.column == 0)
        right = "@{}" * (entry.column + entry.span == len(self.part.widths))
        return rf"\multicolumn{{{entry.span}}}{{{left}{entry.align[0]}{right}}}{{{text}}}"

    def _line(self, line: Line, *, first: bool) -> str:
        above = "" if first else "\\midrule\n" if line.ruled else "\\addlinespace\n" * (line.kind == "panel")
        # \raggedright changes the meaning of \\ in a last column.
        end = r" \tabularnewline" if self.part.grid.headings[-1].align == "left" else r" \\"
        return above + " & ".join(self._cell(entry, line) for entry in line.entries) + end

    def _cell(self, entry: Entry, line: Line) -> str:
        text = styled(self.edition, entry.text)
        if not text:
            return self._spanning(entry, "")
        text = rf"\emph{{{text}}}" if line.kind == "panel" else rf"\textbf{{{text}}}" if line.strong else text
        if line.indent and entry.column == 0:
            text = rf"\leftskip{INDENT}em\relax {text}" if entry.span == 1 else rf"\quad {text}"
        if entry.align == "left" and entry.span == 1:
            return rf"\raggedright {text}"
        if self._wraps(entry):
            text = rf"\parbox[t]{{{self._width(entry)}}}{{{_RAGGED[entry.align]}\strut {text}\strut}}"
        return self._spanning(entry, text + (rf"\hspace{{{entry.pad}em}}" if entry.pad else ""))
