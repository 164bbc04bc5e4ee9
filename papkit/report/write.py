"""Write a document in any of its formats. Files are returned, and the caller saves them."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from papkit.errors import Fault, PapkitError
from papkit.report.document import Banner, Document, Figure, Table
from papkit.report.figures.fonts import no_font_warning
from papkit.report.writers.edition import Edition
from papkit.words import quoted


@dataclass(frozen=True)
class _Format:
    writer: str
    """The module in `writers`, imported only when it is wanted."""
    needs: str | None = None
    """The module of an optional library."""
    install: str | None = None


_FORMATS = {
    "html": _Format("html"),
    "md": _Format("markdown"),
    "csv": _Format("csv"),
    "pdf": _Format("pdf", "typst", "typst"),
    "docx": _Format("word", "docx", "python-docx"),
    "latex": _Format("latex"),
    "xlsx": _Format("workbook", "xlsxwriter", "xlsxwriter"),
    "png": _Format("png"),
}
FORMATS = tuple(_FORMATS)


@dataclass(frozen=True)
class Rendered:
    files: dict[str, bytes]
    """By relative POSIX path."""
    warnings: tuple[str, ...] = ()


def check_formats(formats: Iterable[str], templates: Path | None = None) -> None:
    """Refuse, before any work starts, what could not be written at its end."""
    if faults := [fault for name in formats if (fault := _fault(name))]:
        raise PapkitError.of(faults)
    if templates is not None:
        from papkit.report.writers.templates import check_templates

        check_templates(templates)


def _fault(name: str) -> Fault | None:
    if name not in _FORMATS:
        return Fault(None, f"There is no format `{name}`.", f"Choose from {quoted(FORMATS, 'or')}.")
    format = _FORMATS[name]
    if format.needs and find_spec(format.needs) is None:
        message = f"The format `{name}` needs the library {format.install}."
        return Fault(None, message, f"Install it with `pip install {format.install}`.")
    return None


def render(
    document: Document, formats: Iterable[str], *, stem: str, templates: Path | None = None
) -> Rendered:
    """The files of just those formats. The main file of each is named `stem`, with the format's suffix."""
    wanted = tuple(dict.fromkeys(formats))
    check_formats(wanted, templates)
    edition = Edition(document, stem, templates)
    files: dict[str, bytes] = {}
    for name in wanted:
        written = import_module(f"papkit.report.writers.{_FORMATS[name].writer}").write(edition)
        if not written:
            edition.warnings.append(f"This document has nothing to write as `{name}`.")
        files |= written
    if unset := edition.unset_in_figures():
        edition.warnings.append(no_font_warning(unset, "the figures"))
    return Rendered(files, tuple(edition.warnings))


def html_fragment(shown: Document | Table | Figure, banner: Banner | None = None) -> str:
    """HTML for a notebook, whose style reaches nothing outside it. `banner` marks a lone table or figure."""
    from papkit.report.writers import html

    document = shown if isinstance(shown, Document) else Document("", (shown,), banner=banner)
    return html.fragment(Edition(document, ""), alone=document is not shown)
