"""The look of every figure, and the means to lay one out without Matplotlib's slow layout passes.

Series differ in marker, line and lightness as well as hue, so they stay apart in greyscale and for
colour-blind readers. Lengths are in inches and font sizes in points.
"""

import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from papkit.report.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

INK = "#1a1a1a"
MUTED = "#5f6368"
"""Reference lines and lesser text."""
FILL = "#c3ccd6"
"""Bars and bands."""
GRID = "#e6e8eb"
ACCENT = "#14477d"

FONT = "DejaVu Sans"
FONT_SIZE = 8.5
SMALL_FONT_SIZE = 7.5
LINE_HEIGHT = 1.25 * FONT_SIZE / 72


@dataclass(frozen=True)
class Series:
    colour: str
    marker: str
    line: str
    filled: bool

    @property
    def points(self) -> dict[str, Any]:
        """Keywords for `Axes.plot` that draw markers alone."""
        face = self.colour if self.filled else "white"
        return {"color": self.colour, "marker": self.marker, "markerfacecolor": face, "linestyle": "none"}


_COLOURS = (ACCENT, "#d55e00", "#009e73", INK, "#cc79a7", "#56b4e9")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_LINES = ("-", "--", ":", "-.")


def series(index: int) -> Series:
    """The look of a figure's first, second… series."""
    return Series(_COLOURS[index % 6], _MARKERS[index % 7], _LINES[index % 4], filled=index % 2 == 0)


SETTINGS: dict[str, Any] = {
    "font.size": FONT_SIZE,
    "text.color": INK,
    "text.parse_math": False,  # A label with two dollar signs is no formula.
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": FONT_SIZE,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Stated, or each title costs a measuring of all the ticks.
    "axes.titlepad": 4,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": SMALL_FONT_SIZE,
    "ytick.labelsize": SMALL_FONT_SIZE,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": SMALL_FONT_SIZE,
    "legend.loc": "upper right",  # "best" searches the whole plot.
    "svg.fonttype": "none",  # Text stays text, which readers can search and editors can change.
    "svg.hashsalt": "papkit",
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}


def add_axes(canvas: "Canvas", left: float, top: float, width: float, height: float) -> "Axes":
    """A plot area, placed in inches from the canvas's top left corner. Its labels lie outside that area."""
    across, down = canvas.get_size_inches()
    return canvas.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """The width of the text's longest line."""
    return max(sum(map(_advance, line)) for line in text.split("\n")) * size / 72


def wrapped(text: str, width: float, lines: int = 2, size: float = FONT_SIZE) -> str:
    """The text broken to fit a width, at spaces where it can be, and cut with an ellipsis past `lines`."""
    rest = " ".join(printable(text).split())
    done: list[str] = []
    while text_width(rest, size) > width and len(rest) > 1:
        if len(done) == lines - 1:
            rest = rest[: _fitting(rest, width - text_width("…", size), size)].rstrip() + "…"
            break
        end = _fitting(rest, width, size)
        space = rest.rfind(" ", 0, end + 1)
        end = space if space > 0 else end
        done.append(rest[:end])
        rest = rest[end:].lstrip()
    return "\n".join([*done, rest])


def _fitting(text: str, width: float, size: float) -> int:
    """How many characters fit, and at least one."""
    room = width * 72 / size
    for index, character in enumerate(text):
        room -= _advance(character)
        if room < 0:
            return max(index, 1)
    return len(text)


@cache
def _advance(character: str) -> float:
    """A character's width in ems. One that our font lacks is taken to be square, as Chinese ones are."""
    if unicodedata.combining(character):
        return 0.0
    font = own_font()
    if not font.get_char_index(ord(character)):
        return 1.0
    return float(font.load_char(ord(character)).linearHoriAdvance) / 65536 / 100


@cache
def own_font() -> Any:
    """`FONT`, as Matplotlib ships it."""
    from matplotlib import get_data_path
    from matplotlib.ft2font import FT2Font

    font = FT2Font(f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf")
    font.set_size(100, 72)
    return font
