"""PDF through Typst. The document reaches the template as JSON, so no text is ever read as markup."""

import json
import re
import tempfile
from dataclasses import asdict
from pathlib import Path

import typst

from papkit.errors import Location, PapkitError
from papkit.report.document import Figure, Table
from papkit.report.figures.fonts import find_fonts, foreign_characters, no_font_warning
from papkit.report.text import Maths
from papkit.report.writers import templates
from papkit.report.writers.edition import Edition, Link, Span
from papkit.report.writers.fitting import fit, pieces
from papkit.report.writers.formulas import words_meet
from papkit.report.writers.grid import grid
from papkit.report.writers.outline import Data, Outline

_TEMPLATE = "document.typ"
_PACKAGE = re.compile(r'"@[\w-]+/')


def write(edition: Edition) -> dict[str, bytes]:
    from matplotlib import get_data_path

    document = Outline(edition, _text, _equation, _table, _figure).document()
    fonts = typst.Fonts(font_paths=[str(Path(get_data_path(), "fonts", "ttf"))])
    printed = json.dumps(document, ensure_ascii=False)
    document["fallback_fonts"] = _fallback_fonts(edition, printed, fonts)
    figures = edition.figure_files("pdf")
    pdf = _compile(edition, {"document.json": json.dumps(document).encode(), **figures}, fonts)
    return {f"{edition.stem}.pdf": pdf, **figures}


def _fallback_fonts(edition: Edition, printed: str, fonts: typst.Fonts) -> list[str]:
    on_disk = ((font.family, font.path) for font in fonts.fonts() if font.path)
    families, unset = find_fonts(foreign_characters(printed), on_disk)
    if unset:
        edition.warnings.append(no_font_warning(unset, "the PDF"))
    return families


def _compile(edition: Edition, files: dict[str, bytes], fonts: typst.Fonts) -> bytes:
    """Typst can read nothing outside the folder that it is given."""
    template = templates.find(_TEMPLATE, edition.templates) or templates.BUILT_IN / _TEMPLATE
    source = templates.read(template)
    if package := _PACKAGE.search(source):
        at = Location(str(template), source.count("\n", 0, package.start()) + 1)
        raise PapkitError(
            at, "This template imports a package, and papkit downloads none.", "Remove the import."
        )
    with tempfile.TemporaryDirectory(prefix="papkit-") as folder:
        root = Path(folder)
        for name, content in {**_logos(template), **files, _TEMPLATE: source.encode()}.items():
            (root / name).parent.mkdir(exist_ok=True)
            (root / name).write_bytes(content)
        try:
            return typst.compile(str(root / _TEMPLATE), root=folder, font_paths=fonts, timestamp=0)
        except typst.TypstError as error:
            if template.parent == templates.BUILT_IN:
                raise
            line = re.search(rf"{_TEMPLATE}:(\d+)", error.diagnostic)
            at = Location(str(template), int(line[1]) if line else None)
            message = error.message.replace(folder, "")
            raise PapkitError(at, f"This template fails: {message}.") from None


def _logos(template: Path) -> dict[str, bytes]:
    """The images beside the template, which it may use."""
    files = template.parent.iterdir()
    return {file.name: file.read_bytes() for file in files if file.suffix.lower() in (".png", ".jpg", ".svg")}


def _text(spans: list[Span]) -> list[Data]:
    return [_span(span) for span in spans]


def _span(span: Span) -> Data:
    if isinstance(span, Maths):
        return {"kind": "maths", "symbols": _equation(span)}
    if isinstance(span, Link):
        return {"kind": "link", **asdict(span)}
    kind, text = ("plain", span) if isinstance(span, str) else (type(span).__name__.lower(), span.text)
    return {"kind": kind, "pieces": pieces(text)}


def _equation(maths: Maths) -> list[Data]:
    return [
        {
            "text": symbol.text,
            "italic": symbol.italic,
            "accent": symbol.accent,
            "apart": words_meet(maths.symbols, index),
            "sub": _equation(Maths(symbol.sub)),
            "sup": _equation(Maths(symbol.sup)),
        }
        for index, symbol in enumerate(maths.symbols)
    ]


def _table(outline: Outline, table: Table) -> Data:
    parts = fit(outline.edition, grid(outline.edition, table))
    return {
        "parts": [outline.grid(part.centred()) | {"size": part.size, "widths": part.widths} for part in parts]
    }


def _figure(outline: Outline, figure: Figure) -> Data:
    return {"source": outline.edition.figure_path(figure, "pdf")}
