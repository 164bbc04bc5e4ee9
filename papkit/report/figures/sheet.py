"""Draws straight onto a canvas, in inches from its top left corner.

A report can hold a hundred small plots, and one of Matplotlib's `Axes` costs as much as all that is in it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from papkit.report import numbers
from papkit.report.figures import style
from papkit.report.wording.prose import typeset

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Point: TypeAlias = tuple[float, float]
Tick: TypeAlias = tuple[float, str]
"""A place on an axis, and its label."""

WIDTH = 6.0
MARGIN = 0.06
TICK = 0.035
AXIS_HEIGHT = 0.2
LEGEND_LINE = 0.2
_LEGEND_KEY = 0.32


@dataclass(frozen=True)
class Scale:
    """Maps the values from `low` to `high` onto the inches from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def covering(cls, values: Iterable[float | None], start: float, end: float, margin: float = 0.06) -> Self:
        known = [value for value in values if value is not None] or [0.0]
        low, high = min(known), max(known)
        spare = (high - low) * margin if high - low > 1e-12 * abs(high) else abs(high) / 10 or 1.0
        return cls(low - spare, high + spare, start, end)

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self, room: float = 0.3) -> list[Tick]:
        """Round values: as many as stand `room` inches apart without touching, and at least two."""
        finest = math.floor(math.log10((self.high - self.low) / 10))
        finer: list[Tick] = []
        for multiple, power in (
            (multiple, power) for power in range(finest, finest + 3) for multiple in (1, 2, 5)
        ):
            ticks = self._multiples(multiple * 10.0**power, max(0, -power))
            if len(ticks) < 2:
                break
            widest = max(style.text_width(label, style.SMALL_FONT_SIZE) for _, label in ticks)
            needed = max(room, widest + 0.1) if self.start < self.end else room
            if abs(ticks[1][0] - ticks[0][0]) >= needed:
                return ticks
            finer = ticks
        return [finer[0], finer[-1]]

    def _multiples(self, step: float, places: int) -> list[Tick]:
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [
            (self(count * step), typeset(numbers.fixed(count * step, places if count else 0)))
            for count in counts
        ]


class Sheet:
    def __init__(self, canvas: "Canvas") -> None:
        from matplotlib.transforms import Affine2D

        width, height = canvas.get_size_inches()
        self._canvas = canvas
        self._inches = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + canvas.transFigure

    def text(
        self, x: float, y: float, text: str, align: str = "left", *, small: bool = False, **look: Any
    ) -> None:
        """Centred on `y`."""
        size = style.SMALL_FONT_SIZE if small else style.FONT_SIZE
        self._canvas.text(x, y, text, transform=self._inches, ha=align, va="center", size=size, **look)

    def line(self, points: Sequence[Point], **look: Any) -> None:
        from matplotlib.lines import Line2D

        if points:
            across, down = zip(*points, strict=True)
            self._canvas.add_artist(Line2D(across, down, transform=self._inches, **look))

    def segments(self, pairs: Iterable[tuple[Point, Point]], **look: Any) -> None:
        """Separate strokes, drawn as one line with gaps."""
        gap = (math.nan, math.nan)
        self.line([point for pair in pairs for point in (*pair, gap)], solid_capstyle="butt", **look)

    def rules(self, pairs: Iterable[tuple[Point, Point]], colour: str = style.MUTED, **look: Any) -> None:
        self.segments(pairs, color=colour, linewidth=0.6, zorder=0.5, **look)

    def area(self, outline: Sequence[Point], colour: str, alpha: float = 1.0) -> None:
        from matplotlib.patches import Polygon

        shape = Polygon(outline, transform=self._inches, facecolor=colour, alpha=alpha, linewidth=0, zorder=0)
        self._canvas.add_artist(shape)

    def x_axis(self, scale: Scale, y: float, room: float = 0.45) -> None:
        ticks = scale.ticks(room)
        self.rules([((scale.start, y), (scale.end, y)), *(((x, y), (x, y + TICK)) for x, _ in ticks)])
        for x, label in ticks:
            self.text(x, y + 0.12, label, "center", small=True)

    def y_axis(self, scale: Scale, x: float, *, labelled: bool = True) -> None:
        ticks = scale.ticks()
        self.rules([((x, scale.start), (x, scale.end)), *(((x, y), (x - TICK, y)) for y, _ in ticks)])
        for y, label in ticks if labelled else ():
            self.text(x - 2 * TICK, y, label, "right", small=True)

    def legend(self, labels: Sequence[str], *, lines: bool = False, points: bool = True) -> None:
        """Along the top of the canvas; `legend_height` says how much it takes."""
        for index, (x, y, label) in enumerate(_legend_entries(labels)):
            series = style.series(index)
            if lines:
                self.line([(x, y), (x + 0.26, y)], color=series.colour, linestyle=series.line)
            if points:
                self.line([(x + 0.13, y)], **series.points)
            self.text(x + _LEGEND_KEY, y, label, small=True)


def legend_height(labels: Sequence[str]) -> float:
    return _legend_entries(labels)[-1][1] + LEGEND_LINE if labels else MARGIN


def _legend_entries(labels: Sequence[str]) -> list[tuple[float, float, str]]:
    entries, x, y = [], MARGIN, LEGEND_LINE / 2
    for label in labels:
        shown = style.wrapped(label, WIDTH - 1, 1, style.SMALL_FONT_SIZE)
        width = _LEGEND_KEY + style.text_width(shown, style.SMALL_FONT_SIZE) + 0.2
        if x + width > WIDTH:
            x, y = MARGIN, y + LEGEND_LINE
        entries.append((x, y, shown))
        x += width
    return entries


def text_height(text: str) -> float:
    return (text.count("\n") + 1) * style.LINE_HEIGHT
