"""A Word document with real headings, lists, tables, captions and equations."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, assert_never

from docx.shared import Inches, Pt
from docx.text.paragraph import Paragraph

from papkit.report import document as model
from papkit.report.text import Code, Emphasis, Maths, Strong, Symbol, Text, printable
from papkit.report.writers import formulas
from papkit.report.writers.edition import Edition
from papkit.report.writers.fitting import GUTTER, INDENT, TEXT_WIDTH, Part, depth, fit
from papkit.report.writers.grid import Entry, Line, grid
from papkit.report.writers.word_parts import element, equation, rule, undated
from papkit.report.writers.word_styles import blank_document

_PARAGRAPHS = {"body": "Normal", "lead": "Normal", "small": "Small", "reference": "Bibliography"}
_TALLEST_FIGURE = 8.3
_MOST_LINES_KEPT_TOGETHER = 16
_TWIPS_PER_POINT = 20


def write(edition: Edition) -> dict[str, bytes]:
    writer, document = _Writer(edition), edition.document
    writer.paragraph(document.title, "Title")
    for text, style in ((", ".join(document.authors), "Normal"), (document.subtitle, "Subtitle")):
        if text:
            writer.paragraph(text, style)
    for block in document.blocks:
        writer.block(block, level=1)
    file = io.BytesIO()
    writer.word.save(file)
    return {f"{edition.stem}.docx": undated(file.getvalue()), **edition.figure_files("png")}


class _Writer:
    def __init__(self, edition: Edition) -> None:
        self.edition = edition
        self.word = blank_document(edition.document)
        # Looking a style up by its name is slow, and a long table has thousands of paragraphs.
        self._style_ids = {style.name: style.style_id for style in self.word.styles}

    def block(self, block: model.Block, level: int) -> None:
        match block:
            case model.Section():
                number = self.edition.place(block).label
                self.paragraph((number and f"{number}  ", block.heading), f"Heading {min(level, 3)}")
                for inner in block.blocks:
                    self.block(inner, level + 1)
            case model.Paragraph():
                self.paragraph(block.text, _PARAGRAPHS[block.style])
            case model.Items():
                self._list(block)
            case model.Checklist():
                for ticked, text in block.items:
                    paragraph = self.paragraph("☑" if ticked else "☐", "Checklist")
                    paragraph.add_run("\t")
                    self._runs(paragraph, text)
            case model.Definitions():
                self._definitions(block)
            case model.Callout():
                self._callout(block)
            case model.Equation():
                self._equation(block.maths)
            case model.Table():
                self._table(block)
            case model.Figure():
                self._figure(block)
            case _:
                assert_never(block)

    def paragraph(self, text: Text, style: str) -> Any:
        paragraph = self.word.add_paragraph()
        paragraph._p.style = self._style_ids[style]
        self._runs(paragraph, text)
        return paragraph

    def _runs(self, paragraph: Any, text: Text) -> None:
        for span in self.edition.spans(text):
            if isinstance(span, Maths):
                _inline_maths(paragraph, span.symbols)
                continue
            run = paragraph.add_run(span if isinstance(span, str) else span.text)
            if isinstance(span, Code):
                run._r.style = self._style_ids["Code"]
            elif isinstance(span, Strong):
                run.bold = True
            elif isinstance(span, Emphasis):
                run.italic = True

    def _definitions(self, definitions: model.Definitions) -> None:
        """As a table without rules, in which a long term can wrap."""
        table = self.word.add_table(rows=0, cols=2)
        table.autofit = False
        for column, share in zip(table.columns, (0.25, 0.75), strict=True):
            column.width = Pt(share * TEXT_WIDTH)
        for term, text in definitions.items:
            left, right = table.add_row().cells
            self._runs(left.paragraphs[0], Strong(self.edition.plain(term)))
            self._runs(right.paragraphs[0], text)

    def _list(self, items: model.Items) -> None:
        style = "List Number" if items.numbered else "List Bullet"
        paragraphs = [self.paragraph(item, style) for item in items.items]
        if items.numbered:  # Without a numbering of its own, it would count on from the list before.
            numbering = self.word.part.numbering_part.element
            shared = numbering.num_having_numId(self.word.styles[style].element.pPr.numPr.numId.val)
            own = numbering.add_num(shared.abstractNumId.val)
            own.add_lvlOverride(0).add_startOverride(1)
            for paragraph in paragraphs:
                paragraph._p.pPr.get_or_add_numPr().get_or_add_numId().val = own.numId

    def _equation(self, maths: Maths) -> None:
        lines = formulas.lines(maths.symbols)
        for index, line in enumerate(lines):
            paragraph = self.paragraph("", "Equation")
            paragraph.paragraph_format.keep_with_next = index < len(lines) - 1
            paragraph._p.append(equation(line, continued=index > 0))

    def _callout(self, callout: model.Callout) -> None:
        style = "Flag" if callout.style == "flag" else "Aside"
        last = self.paragraph(Strong(callout.title), style)
        last.paragraph_format.keep_with_next = True
        for item in callout.items:
            last = self.paragraph(item, style)
        last.paragraph_format.space_after = Pt(10)

    def _caption(self, exhibit: model.Table | model.Figure) -> None:
        """Its number is a field, so that it follows the numbering of a paper that it is pasted into."""
        kind, number = self.edition.place(exhibit).label.split()
        paragraph = self.paragraph(
            (Strong(f"{kind} "), Strong(number), Strong(". "), exhibit.caption), "Caption"
        )
        numeral = paragraph.runs[1]._r
        field = element("w:fldSimple", instr=rf"SEQ {kind} \* ARABIC")
        numeral.addprevious(field)
        field.append(numeral)

    def _notes(self, notes: Sequence[Text]) -> None:
        # Even when empty, it keeps a table apart from what follows.
        self.paragraph((Emphasis("Notes."), *((" ", note) for note in notes)) if notes else "", "Notes")

    def _figure(self, figure: model.Figure) -> None:
        self._caption(figure)
        paragraph = self.paragraph("", "Figure")
        paragraph.paragraph_format.keep_with_next = bool(figure.notes)
        width = Inches(figure.width * min(1, _TALLEST_FIGURE / figure.height))
        picture = paragraph.add_run().add_picture(
            io.BytesIO(self.edition.picture(figure, "png")), width=width
        )
        picture._inline.docPr.set("descr", printable(figure.alternative))
        if figure.notes:
            self._notes(figure.notes)

    def _table(self, table: model.Table) -> None:
        self._caption(table)
        for index, part in enumerate(fit(self.edition, grid(self.edition, table))):
            if index:
                self.paragraph(Strong(f"{self.edition.place(table).label}, continued."), "Caption")
            self.word.element.body.sectPr.addprevious(self._part(part))
        self._notes(table.notes)

    def _part(self, part: Part) -> Any:
        margin = round(GUTTER / 2 * part.size * _TWIPS_PER_POINT)
        widths = [_twips(part, heading) for heading in part.grid.headings]
        settings = element(
            "w:tblPr",
            element("w:tblW", w=sum(widths), type="dxa"),
            element("w:jc", val="center"),
            element("w:tblBorders", rule("top", 1), rule("bottom", 1)),
            element("w:tblLayout", type="fixed"),
            element(
                "w:tblCellMar", *(element(f"w:{side}", w=margin, type="dxa") for side in ("left", "right"))
            ),
        )
        cells = part.centred()
        part = replace(part, grid=cells)
        heads = [Line("row", entries) for entries in (cells.groups, cells.headings) if entries]
        short = sum(depth(self.edition, part, line) for line in cells.lines) <= _MOST_LINES_KEPT_TOGETHER
        last = len(part.grid.lines) - 1
        return element(
            "w:tbl",
            settings,
            element("w:tblGrid", *(element("w:gridCol", w=width) for width in widths)),
            *(self._row(part, line, head=True, holds_next=True) for line in heads),
            *(
                self._row(
                    part, line, head=False, holds_next=short or index == last or part.grid.holds_next(index)
                )
                for index, line in enumerate(part.grid.lines)
            ),
        )

    def _row(self, part: Part, line: Line, *, head: bool, holds_next: bool) -> Any:
        settings = element("w:trPr", element("w:cantSplit"), *[element("w:tblHeader")] * head)
        cells = []
        for entry in line.entries:
            underlined = head and (bool(entry.text) or line.entries is part.grid.headings)
            rules = [rule("top", 0.25)] * line.ruled + [rule("bottom", 0.5)] * underlined
            shape = element(
                "w:tcPr",
                element("w:tcW", w=_twips(part, entry), type="dxa"),
                element("w:gridSpan", val=entry.span),
                *[element("w:vMerge", val="restart" if entry.rows else "continue")] * (entry.rows != 1),
                element("w:tcBorders", *rules),
                element("w:vAlign", val="bottom" if head else "top"),
            )
            cells.append(element("w:tc", shape, self._cell_text(part, line, entry, holds_next)))
        return element("w:tr", settings, *cells)

    def _cell_text(self, part: Part, line: Line, entry: Entry, holds_next: bool) -> Any:
        em = part.size * _TWIPS_PER_POINT
        indent = INDENT * em if line.indent and entry.column == 0 else 0
        before = {"panel": 100, "row": 30, "below": 0}[line.kind]
        settings = element(
            "w:pPr",
            element("w:pStyle", val=self._style_ids["Table Text"]),
            *[element("w:keepNext")] * holds_next,
            element("w:spacing", before=before),
            element("w:ind", left=round(indent), right=round(entry.pad * em)),
            element("w:jc", val=entry.align),
        )
        paragraph = Paragraph(element("w:p", settings), self.word)
        self._runs(paragraph, entry.text)
        for run in paragraph.runs:
            run.font.size = Pt(part.size - (run._r.style == self._style_ids["Code"]))
            if line.strong:
                run.bold = True
            if line.kind == "panel":
                run.italic = True
        return paragraph._p


def _twips(part: Part, entry: Entry) -> int:
    return round((part.width(entry) + GUTTER) * part.size * _TWIPS_PER_POINT)


def _inline_maths(paragraph: Any, symbols: Sequence[Symbol], script: str | None = None) -> None:
    for index, symbol in enumerate(symbols):
        space = "" if script else formulas.space_before(symbols, index)
        run = paragraph.add_run(space + formulas.marked(symbol))
        run.italic = symbol.italic
        if script:
            setattr(run.font, script, True)
        _inline_maths(paragraph, symbol.sub, "subscript")
        _inline_maths(paragraph, symbol.sup, "superscript")
