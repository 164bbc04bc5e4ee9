"""Draw a figure once, and save it as SVG, PDF or PNG: the same bytes on every run."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from papkit.report.document import Banner, Figure
from papkit.report.figures import style
from papkit.report.figures.fonts import find_fonts, foreign_characters
from papkit.report.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

FigureFormat: TypeAlias = Literal["svg", "pdf", "png"]

PNG_DOTS_PER_INCH = 300
_UNDATED: dict[FigureFormat, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
}
_FONT_IN_STYLE = re.compile(rf"""(<text [^>]*?'{style.FONT}')([^;"]*)""")


def draw(figure: Figure, banner: Banner | None = None) -> "Canvas":
    """The figure on a Matplotlib canvas of its own, outside pyplot."""
    return Picture(figure, banner).canvas


class Picture:
    """A drawn figure. `unset` holds its characters that no font has."""

    def __init__(self, figure: Figure, banner: Banner | None) -> None:
        from matplotlib.figure import Figure as Canvas

        self.unset: set[str] = set()
        self._settings: dict[str, Any] = {}
        with _styled({}):
            self.canvas = Canvas(figsize=(figure.width, figure.height))
            figure.draw(self.canvas)
            if banner:
                _stamp(self.canvas, banner)
        svg = self._save("svg")
        if foreign := foreign_characters(svg.decode()):
            self._add_fonts(foreign)
            svg = self._save("svg")
        self._files: dict[FigureFormat, bytes] = {"svg": svg}

    def saved(self, format: FigureFormat) -> bytes:
        if format not in self._files:
            self._files[format] = self._save(format)
        return self._files[format]

    def _save(self, format: FigureFormat) -> bytes:
        file = io.BytesIO()
        with _styled(self._settings):
            self.canvas.savefig(file, format=format, dpi=PNG_DOTS_PER_INCH, metadata=_UNDATED[format])
        return _portable(file.getvalue()) if format == "svg" else file.getvalue()

    def _add_fonts(self, characters: set[str]) -> None:
        from matplotlib.font_manager import fontManager
        from matplotlib.text import Text

        upright = (font for font in fontManager.ttflist if font.style == "normal")
        families, self.unset = find_fonts(characters, ((font.name, font.fname) for font in upright))
        for text in self.canvas.findobj(Text):
            text.set_fontfamily([style.FONT, *families])
        if families:
            # Matplotlib can embed only TrueType outlines as Type 42, and many Asian fonts have others.
            self._settings = {"pdf.fonttype": 3}


@contextmanager
def _styled(settings: dict[str, Any]) -> Iterator[None]:
    """Our style over Matplotlib's defaults, whatever the user's own settings are."""
    import matplotlib

    current, defaults = matplotlib.rcParams, matplotlib.rcParamsDefault
    restored = {key: defaults[key] for key in defaults if key != "backend" and current[key] != defaults[key]}
    ours: dict[Any, Any] = {**restored, **style.SETTINGS, "font.family": [style.FONT], **settings}
    with matplotlib.rc_context(ours), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _stamp(canvas: "Canvas", banner: Banner) -> None:
    size = min(60, 45 * canvas.get_figheight())
    canvas.text(0.5, 0.5, banner.label, size=size, alpha=0.08, ha="center", va="center")


def _portable(svg: bytes) -> bytes:
    """Valid XML that names no outside file, with a font of like widths for readers who lack ours."""
    text = svg.decode()
    text = _FONT_IN_STYLE.sub(r"\1, Verdana\2, sans-serif", text[text.index("<svg") :])
    return "".join(f"{printable(line)}\n" for line in text.split("\n") if line).encode()
