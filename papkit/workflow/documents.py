"""The registration document's files, which stand beside the plan."""

from collections.abc import Sequence
from pathlib import Path

from papkit.errors import Location, PapkitError
from papkit.plan.loaded import LoadedPlan
from papkit.report.registration import registration_document
from papkit.report.write import check_formats, render
from papkit.results.provenance import Registration
from papkit.words import quoted

_SUFFIXES = {"html": "html", "md": "md", "pdf": "pdf", "docx": "docx", "latex": "tex"}


def document_stem(plan_path: Path) -> str:
    return f"{plan_path.stem}.registration"


def check_document_formats(formats: Sequence[str], templates: Path | None) -> None:
    for name in formats:
        if name not in _SUFFIXES:
            message = f"The registration document has no format `{name}`."
            raise PapkitError(None, message, f"Choose from {quoted(_SUFFIXES, 'or')}.")
    check_formats(formats, templates)


def existing_documents(folder: Path, stem: str) -> dict[str, Path]:
    """By format. Each is about to go out of date, so it must be possible to renew it."""
    paths = {name: folder / f"{stem}.{suffix}" for name, suffix in _SUFFIXES.items()}
    found = {name: path for name, path in paths.items() if path.is_file()}
    for name, path in found.items():
        try:
            check_formats([name])
        except PapkitError as error:
            message = f"This document must be written anew, or else moved away. {error}"
            raise PapkitError(Location(str(path)), message) from error
    return found


def render_registration(
    loaded: LoadedPlan,
    registration: Registration,
    stem: str,
    formats: Sequence[str],
    templates: Path | None,
    *,
    draft: bool = False,
) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and warnings."""
    document = registration_document(loaded, registration, draft=draft)
    rendered = render(document, ("html", *formats), stem=stem, templates=templates)
    return rendered.files, list(rendered.warnings)
