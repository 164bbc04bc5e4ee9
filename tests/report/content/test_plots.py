"""The figures fit their page, and no text in them is cut off or runs into another."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from papkit.report.document import Figure
from papkit.report.figures.curves import Curve, CurvePanel, Curves
from papkit.report.figures.differences import MOST_ROWS, Differences
from papkit.report.figures.forest import Group, Mark, paged
from papkit.report.figures.histograms import MOST_PANELS, Histogram, Histograms
from papkit.report.figures.render import draw
from papkit.report.figures.sheet import Scale

LONG = "Share of household members of working age who did any paid work outside the home in the last month"
BINS = tuple((low / 2, low / 2 + 0.5, 9 - abs(low)) for low in range(-8, 8))
CURVE = Curve(((0, 1e4), (5e4, 3e4)), ((0, -9e3, 2e4), (5e4, 2e4, 4e4)), ((1e4, 2e4),))


def outcome(scale, arms=3):
    text = f"{scale:,.2f} ({-scale:,.2f} to {3 * scale:,.2f})"
    return Group(
        LONG, tuple(Mark(f"{LONG[:40]} {arm}", scale, -scale, 3 * scale, text, arm) for arm in range(arms))
    )


PLOTS = {
    "one effect": paged([outcome(1, arms=1)])[0],
    "a page of many": paged([outcome(10.0 ** (index % 9 - 4)) for index in range(30)])[0],
    "differences": Differences((LONG, "b", "c"), ((LONG, (0.1, -0.6, None)),) * MOST_ROWS),
    "histograms": Histograms(
        tuple(Histogram(LONG, BINS, t, "observed t = 1.00") for t in (None, -90, 90, 0, 7, -4))
        * (MOST_PANELS // 6)
    ),
    "curves": Curves(LONG, ("Treated", "Control"), (CurvePanel(LONG, (CURVE, Curve()), 2e4),) * 6),
}


def drawn(plot):
    canvas = draw(Figure("plot", "", "", plot.draw, plot.height))
    return canvas, FigureCanvasAgg(canvas).get_renderer()


@pytest.mark.parametrize("name", PLOTS)
def test_text_stays_on_the_page_and_apart(name):
    canvas, renderer = drawn(PLOTS[name])
    boxes = {text: text.get_window_extent(renderer).padded(-1) for text in canvas.texts}
    assert PLOTS[name].height <= 8
    assert [text for text, box in boxes.items() if canvas.bbox.count_contains(box.corners()) < 4] == []
    assert [(one, other) for one, other in combinations(boxes, 2) if boxes[one].overlaps(boxes[other])] == []


def test_paging_loses_no_estimate_and_a_split_group_keeps_its_scale():
    long = Group("y", tuple(Mark(str(index), index, None, None, "") for index in range(100)))
    pages = paged([long, outcome(1)])
    assert [mark for page in pages for mark in page.marks] == [*long.marks, *outcome(1).marks]
    assert {group.extent for page in pages for group in page.groups if group.heading == "y"} == {(0, 99)}
    assert all(page.height <= 8 for page in pages)


def test_outcomes_on_different_scales_do_not_share_an_axis():
    canvas, _ = drawn(paged([outcome(0.001, arms=1), outcome(1000, arms=1)])[0])
    small, large = (line.get_xdata()[0] for line in canvas.artists if line.get_marker() == "o")
    assert small == pytest.approx(large)
    assert {"0.002", "2,000"} < {text.get_text() for text in canvas.texts}


def test_ticks_stand_at_their_values():
    assert Scale(-1, 3, 0, 4).ticks(0.9) == [(0, "−1"), (1, "0"), (2, "1"), (3, "2"), (4, "3")]


@pytest.mark.parametrize("values", [[], [0.0], [5.0, 5.0], [1e9, 1e9 + 1e-7], [1e-300, 2e-300]])
def test_a_scale_always_has_a_length(values):
    scale = Scale.covering(values, 0, 4)
    assert all(0 < scale(value) < 4 for value in values)
    assert scale.ticks()
