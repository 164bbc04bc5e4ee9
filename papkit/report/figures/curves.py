"""The outcome against other variables, side by side: spline curves, and the plot of a discontinuity."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from papkit.report.figures import style
from papkit.report.figures.sheet import AXIS_HEIGHT, MARGIN, WIDTH, Point, Scale, Sheet, legend_height

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

MOST_PANELS = 6
_COLUMNS = 2
_GAP = 0.2
_FOOT = AXIS_HEIGHT + 2 * style.LINE_HEIGHT + 0.08


@dataclass(frozen=True)
class Curve:
    """What one side has in a panel."""

    line: tuple[Point, ...] = ()
    band: tuple[tuple[float, float, float], ...] = ()
    """x, and the band's lower and upper edge there."""
    points: tuple[Point, ...] = ()

    @property
    def corners(self) -> list[Point]:
        return [*self.line, *self.points, *((x, edge) for x, *edges in self.band for edge in edges)]


@dataclass(frozen=True)
class CurvePanel:
    variable: str
    curves: tuple[Curve, ...]
    """In the order of `Curves.sides`."""
    cutoff: float | None = None


@dataclass(frozen=True)
class Curves:
    outcome: str
    sides: tuple[str, ...]
    panels: tuple[CurvePanel, ...]

    @property
    def _plot_height(self) -> float:
        return 2.4 if len(self.panels) == 1 else 1.65

    @property
    def height(self) -> float:
        return legend_height(self.sides) + math.ceil(len(self.panels) / _COLUMNS) * (
            self._plot_height + _FOOT
        )

    def draw(self, canvas: "Canvas") -> None:
        sheet, columns = Sheet(canvas), min(len(self.panels), _COLUMNS)
        curves = [curve for panel in self.panels for curve in panel.curves]
        sheet.legend(self.sides, lines=True, points=any(curve.points for curve in curves))
        heights = [y for curve in curves for _, y in curve.corners]
        ticks = Scale.covering(heights, self._plot_height, 0).ticks()
        start = 0.5 + max((style.text_width(label, style.SMALL_FONT_SIZE) for _, label in ticks), default=0)
        width = (WIDTH - start) / columns
        for index, panel in enumerate(self.panels):
            left = start + index % columns * width
            top = legend_height(self.sides) + index // columns * (self._plot_height + _FOOT)
            down = Scale.covering(heights, top + self._plot_height, top)
            sheet.y_axis(down, left, labelled=left == start)
            if left == start:
                label = style.wrapped(self.outcome, self._plot_height)
                sheet.text(MARGIN + 0.15, top + self._plot_height / 2, label, "center", rotation=90)
            _draw_panel(sheet, panel, left, left + width - _GAP, down)


def _draw_panel(sheet: Sheet, panel: CurvePanel, left: float, right: float, down: Scale) -> None:
    across = Scale.covering((x for curve in panel.curves for x, _ in curve.corners), left, right)
    for index, curve in enumerate(panel.curves):
        series = style.series(index)
        if curve.band:
            lower = [(across(x), down(low)) for x, low, _ in curve.band]
            upper = [(across(x), down(high)) for x, _, high in curve.band]
            sheet.area([*lower, *reversed(upper)], series.colour, alpha=0.16)
        sheet.line([(across(x), down(y)) for x, y in curve.line], color=series.colour, linestyle=series.line)
        sheet.line([(across(x), down(y)) for x, y in curve.points], **series.points)
    if panel.cutoff is not None and across.low < panel.cutoff < across.high:
        sheet.rules([((across(panel.cutoff), down.start), (across(panel.cutoff), down.end))], linestyle=":")
    sheet.x_axis(across, down.start)
    label = style.wrapped(panel.variable, right - left)
    sheet.text((left + right) / 2, down.start + AXIS_HEIGHT + style.LINE_HEIGHT, label, "center")
