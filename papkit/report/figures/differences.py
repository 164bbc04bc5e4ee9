"""The plot of standardized differences between the arms."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from papkit.report.figures import style
from papkit.report.figures.sheet import AXIS_HEIGHT, MARGIN, WIDTH, Scale, Sheet, legend_height, text_height

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

MOST_ROWS = 20
_WIDEST_LABEL = 2.4
_LEAST_REACH = 0.25


@dataclass(frozen=True)
class Differences:
    arms: tuple[str, ...]
    rows: tuple[tuple[str, tuple[float | None, ...]], ...]
    """Each covariate's label, and its difference in each of `arms`."""

    @property
    def _legend(self) -> tuple[str, ...]:
        return self.arms if len(self.arms) > 1 else ()

    @property
    def height(self) -> float:
        rows = sum(_row_height(label) for label, _ in self.rows)
        return legend_height(self._legend) + rows + AXIS_HEIGHT + 0.25

    def draw(self, canvas: "Canvas") -> None:
        sheet = Sheet(canvas)
        sheet.legend(self._legend)
        start = MARGIN + max(style.text_width(_label(label)) for label, _ in self.rows) + 0.2
        reach = max(_LEAST_REACH, *(abs(value or 0) for _, values in self.rows for value in values))
        scale = Scale.covering((-reach, reach), start, WIDTH - 0.25)
        top = bottom = legend_height(self._legend)
        middles = []
        for label, _ in self.rows:
            middles.append(bottom + _row_height(label) / 2)
            sheet.text(MARGIN, middles[-1], _label(label))
            bottom += _row_height(label)
        sheet.rules((((scale.start, y), (scale.end, y)) for y in middles), style.GRID)
        sheet.rules([((scale(0), top), (scale(0), bottom))])
        for arm in range(len(self.arms)):
            column = zip((values[arm] for _, values in self.rows), middles, strict=True)
            sheet.line(
                [(scale(value), y) for value, y in column if value is not None], **style.series(arm).points
            )
        sheet.x_axis(scale, bottom)
        middle = (scale.start + scale.end) / 2
        sheet.text(
            middle, bottom + AXIS_HEIGHT + 0.1, "Difference from control, in standard deviations", "center"
        )


def _label(label: str) -> str:
    return style.wrapped(label, _WIDEST_LABEL)


def _row_height(label: str) -> float:
    return text_height(_label(label)) + 0.04
