"""Permutation distributions, each with its observed statistic."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from papkit.report.figures import style
from papkit.report.figures.sheet import AXIS_HEIGHT, MARGIN, WIDTH, Scale, Sheet

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

MOST_PANELS = 12
_COLUMNS = 3
_BARS = 0.85
_GAP = 0.3
# An observed statistic further out than this many spans of the bars would squeeze them to a sliver.
_FURTHEST = 1.5


@dataclass(frozen=True)
class Histogram:
    heading: str
    bins: tuple[tuple[float, float, int], ...]
    """Each bar's ends and count, rising."""
    observed: float | None
    observed_text: str


@dataclass(frozen=True)
class Histograms:
    panels: tuple[Histogram, ...]

    @property
    def _panel_height(self) -> float:
        heading = 2 * style.LINE_HEIGHT if len(self.panels) > 1 else 0
        return heading + 0.18 + _BARS + AXIS_HEIGHT + 0.08

    @property
    def height(self) -> float:
        return math.ceil(len(self.panels) / _COLUMNS) * self._panel_height + 0.2

    def draw(self, canvas: "Canvas") -> None:
        sheet, columns = Sheet(canvas), min(len(self.panels), _COLUMNS)
        width = (WIDTH - _GAP) / max(columns, 1.4)
        indent = (WIDTH - columns * width + _GAP) / 2
        for index, panel in enumerate(self.panels):
            left, base = indent + index % columns * width, (index // columns + 1) * self._panel_height
            base -= AXIS_HEIGHT + 0.08
            if len(self.panels) > 1:
                heading = style.wrapped(panel.heading, width - _GAP)
                sheet.text(
                    left + (width - _GAP) / 2, base - _BARS - 0.18 - style.LINE_HEIGHT, heading, "center"
                )
            _draw_panel(sheet, panel, left, left + width - _GAP, base)
        sheet.text(WIDTH / 2, self.height - MARGIN - 0.1, "t statistic under reassignment", "center")


def _draw_panel(sheet: Sheet, panel: Histogram, left: float, right: float, base: float) -> None:
    low, high = panel.bins[0][0], panel.bins[-1][1]
    reach = _FURTHEST * (high - low)
    shown = panel.observed is not None and low - reach <= panel.observed <= high + reach
    scale = Scale.covering((low, high, panel.observed if shown else None), left, right)
    tallest = max(count for *_, count in panel.bins) or 1
    outline = []
    for start, end, count in panel.bins:
        top = base - _BARS * count / tallest
        outline += [(scale(start), base), (scale(start), top), (scale(end), top), (scale(end), base)]
    sheet.area(outline, style.FILL)
    sheet.x_axis(scale, base, room=0.24)
    label, y = panel.observed_text, base - _BARS - 0.09
    if panel.observed is None:
        sheet.text(right, y, label, "right", small=True, color=style.ACCENT)
    elif not shown:
        x, align, text = (
            (right, "right", f"{label} →") if panel.observed > high else (left, "left", f"← {label}")
        )
        sheet.text(x, y, text, align, small=True, color=style.ACCENT)
    else:
        x, half = scale(panel.observed), style.text_width(label, style.SMALL_FONT_SIZE) / 2
        sheet.line([(x, base), (x, base - _BARS)], color=style.ACCENT, linewidth=1.5, solid_capstyle="butt")
        sheet.text(min(max(x, left + half), right - half), y, label, "center", small=True, color=style.ACCENT)
