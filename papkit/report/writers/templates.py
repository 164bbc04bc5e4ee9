"""Find templates, the user's before ours, and render them in Jinja2's sandbox."""

import difflib
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from papkit.errors import Location, PapkitError
from papkit.report.writers.outline import Data, Outline
from papkit.words import quoted

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel has them inside the package; a checkout, beside it.
BUILT_IN = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"
_OURS = "papkit/"
"""Before a name, asks for our template even where the user has one of that name."""
_SEE_DOCS = "papkit's docs/formats.md lists the templates and what they are given."


def check_templates(folder: Path) -> None:
    """Refuse a folder that would change nothing, and a template that cannot be parsed."""
    if not folder.is_dir():
        raise PapkitError(None, f"There is no folder of templates `{folder}`.", "Check the path.")
    names = sorted(file.name for file in BUILT_IN.iterdir() if file.is_file())
    present = [name for name in names if (folder / name).is_file()]
    if not present:
        raise _no_template(folder, names)
    loader = _Loader(folder)
    with _blaming_user(loader):
        for name in present:
            if not name.endswith(".typ"):
                _environment(loader, str).get_template(name)


def _no_template(folder: Path, names: list[str]) -> PapkitError:
    for file in sorted(folder.glob("*")):
        if close := difflib.get_close_matches(file.name, names, n=1, cutoff=0.8):
            return PapkitError(
                Location(str(file)), "No template has this name.", f"Did you mean `{close[0]}`?"
            )
    return PapkitError(None, f"`{folder}` holds no template.", f"Their names are {quoted(names)}.")


def find(name: str, folder: Path | None) -> Path | None:
    if name.startswith(_OURS):
        name, folder = name.removeprefix(_OURS), None
    parts = name.split("/")
    if ".." in parts or any(mark in name for mark in "\\:"):
        return None
    files = (root.joinpath(*parts) for root in (folder, BUILT_IN) if root is not None)
    return next((file for file in files if file.is_file()), None)


def read(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise PapkitError(
            Location(str(file)), "This template is not UTF-8 text.", "Save it as UTF-8."
        ) from None
    except OSError as error:
        raise PapkitError(Location(str(file)), f"This template cannot be read: {error.strerror}.") from None


def render_template(name: str, outline: Outline, escape: Callable[[str], str], **more: object) -> str:
    """`escape` makes a plain string safe to print in the format."""
    edition = outline.edition
    document = outline.document()
    blocks = list(_walk(document["blocks"]))
    context = {
        **edition.document.context,
        "document": document,
        "tables": {block["name"]: block for block in blocks if block["kind"] == "table"},
        "figures": {block["name"]: block for block in blocks if block["kind"] == "figure"},
        **more,
    }
    loader = _Loader(edition.templates)
    with _blaming_user(loader):
        page = _environment(loader, escape).get_template(name).render(context)
    # Whatever a user's template leaves out, a mock must not pass for a real report.
    banner = edition.document.banner
    return page if not banner or banner.label in page else f"<p>{banner.label}: {banner.text}</p>\n\n{page}"


def _walk(blocks: list[Data]) -> Iterator[Data]:
    for block in blocks:
        yield block
        yield from _walk(block.get("blocks", []))


class _Loader(jinja2.BaseLoader):
    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.users_files: list[str] = []

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, None]:
        file = find(template, self.folder)
        if file is None:
            raise jinja2.TemplateNotFound(template, f"there is no template `{template}`")
        if self.folder is not None and file != BUILT_IN / template.removeprefix(_OURS):
            self.users_files.append(str(file))
        return read(file), str(file), None


def _environment(loader: _Loader, escape: Callable[[str], str]) -> jinja2.Environment:
    def printed(value: Any) -> Markup:
        return value if isinstance(value, Markup) else Markup(escape("" if value is None else str(value)))

    return ImmutableSandboxedEnvironment(
        loader=loader,
        autoescape=True,
        finalize=printed,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


@contextmanager
def _blaming_user(loader: _Loader) -> Iterator[None]:
    """Whatever goes wrong in a user's template becomes a message with its line."""
    try:
        yield
    except PapkitError:
        raise
    except Exception as error:
        if not loader.users_files:
            raise
        frames = traceback.extract_tb(error.__traceback__)
        places = [Location(f.filename, f.lineno) for f in frames if f.filename in loader.users_files]
        at = places[-1] if places else Location(loader.users_files[-1])
        raise PapkitError(at, f"This template fails: {_cause(error)}.", _fix(error)) from None


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "it uses itself without end"
    return str(getattr(error, "message", None) or error).rstrip(".")


def _fix(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return f"To build on papkit's template of the same name, put `{_OURS}` before the name."
    return _SEE_DOCS
