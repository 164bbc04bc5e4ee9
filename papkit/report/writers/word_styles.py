"""An empty Word document with papkit's page and styles, so that a user can restyle all of it at once."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm, Pt, RGBColor

from papkit.report.document import Document
from papkit.report.text import printable
from papkit.report.writers.word_parts import element, page_number, rule

_SERIF = "Times New Roman"
_MUTED, _ACCENT, _FLAG = "565B61", "14477D", "9A3C00"
_LONGEST_PROPERTY = 255


@dataclass(frozen=True)
class _Style:
    """In points."""

    size: float = 11
    before: float = 0
    after: float = 6
    bold: bool = False
    italic: bool = False
    colour: str = "000000"
    holds_next: bool = False
    hanging: float = 0
    centred: bool = False


_STYLES = {
    "Normal": _Style(),
    "Title": _Style(20, after=8, bold=True),
    "Subtitle": _Style(10.5, after=10, colour=_MUTED),
    "Heading 1": _Style(14, before=16, bold=True, holds_next=True),
    "Heading 2": _Style(12, before=14, after=4, bold=True, holds_next=True),
    "Heading 3": _Style(11, before=10, after=3, italic=True, holds_next=True),
    "Caption": _Style(10, before=12, after=4, holds_next=True),
    "Small": _Style(9.5, colour=_MUTED),
    "Bibliography": _Style(10, after=3, hanging=18),
    "Checklist": _Style(after=3, hanging=18),
    "Equation": _Style(before=2, centred=True),
    "Figure": _Style(after=0, centred=True),
    "Table Text": _Style(9, before=1.5, after=1.5),
    "Notes": _Style(9, before=4, after=12, colour=_MUTED),
    "Flag": _Style(10, after=4),
    "Aside": _Style(10, after=4),
    "Header": _Style(9, after=0, colour=_FLAG, centred=True),
    "Footer": _Style(9, after=0, centred=True),
}


def blank_document(document: Document) -> Any:
    word: Any = docx.Document()
    for name, style in _STYLES.items():
        _define(word, name, style)
    for name, colour, fill in (("Flag", _FLAG, "FDF6EF"), ("Aside", _ACCENT, "F3F6F9")):
        settings = word.styles[name].element.get_or_add_pPr()
        settings.spacing.addprevious(element("w:pBdr", rule("left", 2, colour, space=6)))
        settings.spacing.addprevious(element("w:shd", val="clear", color="auto", fill=fill))
    code = word.styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font
    code.name, code.size = "Courier New", Pt(9)
    _lay_out(word.sections[0], document)
    about = word.core_properties
    about.title = printable(document.title)[:_LONGEST_PROPERTY]
    about.author = printable(", ".join(document.authors))[:_LONGEST_PROPERTY]
    about.comments = ""
    about.created = about.modified = datetime(2000, 1, 1)
    return word


def _define(word: Any, name: str, wanted: _Style) -> None:
    if name not in word.styles:
        word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles["Normal"]
    style = word.styles[name]
    # The built-in styles take fonts from the theme, which would win over ours, and the title has a blue rule.
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
        inherited.getparent().remove(inherited)
    font, paragraph = style.font, style.paragraph_format
    font.name, font.size, font.bold, font.italic = _SERIF, Pt(wanted.size), wanted.bold, wanted.italic
    font.color.rgb = RGBColor.from_string(wanted.colour)
    paragraph.space_before, paragraph.space_after = Pt(wanted.before), Pt(wanted.after)
    paragraph.line_spacing, paragraph.keep_with_next, paragraph.widow_control = 1.05, wanted.holds_next, True
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if wanted.centred else WD_ALIGN_PARAGRAPH.LEFT
    if wanted.hanging:
        paragraph.left_indent, paragraph.first_line_indent = Pt(wanted.hanging), Pt(-wanted.hanging)


def _lay_out(page: Any, document: Document) -> None:
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(25)
    page.footer.paragraphs[0]._p.append(page_number())
    if document.banner:
        header = page.header.paragraphs[0]
        header.add_run(document.banner.label).bold = True
        header.add_run(f" {document.banner.text}")
