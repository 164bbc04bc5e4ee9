"""Forest plots. Each group of estimates has an axis of its own, and the axes' zeros line up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from papkit.report.figures import style
from papkit.report.figures.sheet import AXIS_HEIGHT, MARGIN, WIDTH, Scale, Sheet, text_height

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

PAGE_HEIGHT = 7.4
_WIDEST_LABEL = 1.9
_WIDEST_NUMBERS = 2.1
_GAP = 0.18
_GROUP_GAP = 0.08
# Bold type is this much wider than the regular type that is measured.
_BOLD = 1.15


@dataclass(frozen=True)
class Mark:
    label: str
    estimate: float | None
    low: float | None
    high: float | None
    text: str
    """The numbers, as the tables print them."""
    series: int = 0


@dataclass(frozen=True)
class Group:
    """Estimates on one scale."""

    heading: str | None
    marks: tuple[Mark, ...]
    reach: tuple[float, float] | None = None
    """Set where several groups, or the parts of one on several pages, must keep one scale."""

    @property
    def extent(self) -> tuple[float, float]:
        ends = [end for mark in self.marks for end in (mark.estimate, mark.low, mark.high) if end is not None]
        low, high = min([0.0, *ends]), max([0.0, *ends])
        return self.reach or ((low, high) if low < high else (-1.0, 1.0))

    @property
    def height(self) -> float:
        heading = text_height(_heading(self)) + 0.04 if self.heading else 0
        return heading + sum(map(_row_height, self.marks)) + AXIS_HEIGHT + _GROUP_GAP


@dataclass(frozen=True)
class Forest:
    groups: tuple[Group, ...]

    @property
    def height(self) -> float:
        return sum(group.height for group in self.groups) + MARGIN

    @property
    def marks(self) -> list[Mark]:
        return [mark for group in self.groups for mark in group.marks]

    def draw(self, canvas: "Canvas") -> None:
        sheet, marks = Sheet(canvas), self.marks
        start = MARGIN + max(style.text_width(_label(mark)) for mark in marks) + _GAP
        end = (
            WIDTH
            - MARGIN
            - max(style.text_width(_numbers(mark), style.SMALL_FONT_SIZE) for mark in marks)
            - _GAP
        )
        top = MARGIN
        for group, scale in zip(self.groups, _scales(self.groups, start, end), strict=True):
            _draw_group(sheet, group, scale, top)
            top += group.height


def paged(groups: Sequence[Group]) -> list[Forest]:
    """As many figures as it takes for each to fit a page."""
    pages: list[list[Group]] = []
    for group in (part for whole in groups for part in _parts(whole)):
        if not pages or sum(other.height for other in pages[-1]) + group.height > PAGE_HEIGHT:
            pages.append([])
        pages[-1].append(group)
    return [Forest(tuple(page)) for page in pages]


def _parts(group: Group) -> Iterator[Group]:
    room = PAGE_HEIGHT - replace(group, marks=()).height
    first, used = 0, 0.0
    for index, mark in enumerate(group.marks):
        if used + _row_height(mark) > room:
            yield replace(group, marks=group.marks[first:index], reach=group.extent)
            first, used = index, 0.0
        used += _row_height(mark)
    yield replace(group, marks=group.marks[first:], reach=group.extent)


def _scales(groups: Sequence[Group], start: float, end: float) -> list[Scale]:
    """Each group fills its longer side, and zero stands at the same place in all."""
    sizes = [max(-group.extent[0], group.extent[1]) for group in groups]
    left = max(-group.extent[0] / size for group, size in zip(groups, sizes, strict=True)) + 0.08
    right = max(group.extent[1] / size for group, size in zip(groups, sizes, strict=True)) + 0.08
    return [Scale(-left * size, right * size, start, end) for size in sizes]


def _draw_group(sheet: Sheet, group: Group, scale: Scale, top: float) -> None:
    if group.heading:
        heading = _heading(group)
        sheet.text(MARGIN, top + text_height(heading) / 2, heading, weight="bold")
        top += text_height(heading) + 0.04
    y = top
    for mark in group.marks:
        _draw_mark(sheet, mark, scale, y + _row_height(mark) / 2)
        y += _row_height(mark)
    sheet.rules([((scale(0), top), (scale(0), y))])
    sheet.x_axis(scale, y, room=0.35)


def _draw_mark(sheet: Sheet, mark: Mark, scale: Scale, y: float) -> None:
    series = style.series(mark.series)
    sheet.text(MARGIN, y, _label(mark))
    sheet.text(WIDTH - MARGIN, y, _numbers(mark), "right", small=True)
    if mark.low is not None and mark.high is not None:
        sheet.segments([((scale(mark.low), y), (scale(mark.high), y))], color=series.colour)
    if mark.estimate is not None:
        sheet.line([(scale(mark.estimate), y)], **series.points)


def _label(mark: Mark) -> str:
    return style.wrapped(mark.label, _WIDEST_LABEL, 4)


def _numbers(mark: Mark) -> str:
    return style.wrapped(mark.text, _WIDEST_NUMBERS, 4, style.SMALL_FONT_SIZE)


def _heading(group: Group) -> str:
    return style.wrapped(group.heading or "", (WIDTH - 2 * MARGIN) / _BOLD)


def _row_height(mark: Mark) -> float:
    return max(text_height(_label(mark)), text_height(_numbers(mark))) + 0.06
