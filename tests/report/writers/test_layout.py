"""The shape of tables, equations and figures, before any format sets them."""

import matplotlib
import pytest

from papkit.report.document import Column, Document, Panel, Row, Table
from papkit.report.figures import style
from papkit.report.figures.render import Picture
from papkit.report.text import Symbol, maths
from papkit.report.writers import formulas
from papkit.report.writers.edition import Edition
from papkit.report.writers.fitting import TEXT_WIDTH, extent, fit, pieces
from papkit.report.writers.grid import grid, signed
from tests.support.documents import figure, table, wide_table

EDITION = Edition(Document("Title", ()), "report")


@pytest.mark.parametrize(
    ("texts", "pads"),
    [
        (("1,794", "0.25", "(0.1)", "none"), [1.25, 0, 0.17, 0]),
        (("1,794,000", "0.000025"), [0, 0]),  # Lined up, these would take twice the width.
    ],
)
def test_numbers_are_padded_to_line_up_on_the_point(texts, pads):
    rows = tuple(Row(("a", text)) for text in texts)
    numbers = Table("t", "Caption", (Column("", "left"), Column("b")), (Panel(rows),))
    assert [line.entries[1].pad for line in grid(EDITION, numbers).lines] == pads


def test_only_the_sign_of_a_number_becomes_a_minus():
    assert signed("-1 to -2e-05 (-3) 2020-01 a-1") == "−1 to −2e−05 (−3) 2020-01 a-1"


def test_a_label_spans_the_line_of_standard_errors():
    _, row, below, _ = grid(EDITION, table()).lines
    assert (row.entries[0].rows, below.entries[0].rows, below.entries[1].text) == (2, 0, "(671.0)")


def test_a_table_that_fits_fills_the_page():
    (part,) = fit(EDITION, grid(EDITION, table("A long label " * 30)))
    assert extent(part.widths) * part.size == pytest.approx(TEXT_WIDTH)
    assert all(width >= least for width, least in zip(part.widths, part.least, strict=True))


def test_a_wide_table_is_continued_with_its_labels_and_whole_groups():
    parts = fit(EDITION, grid(EDITION, wide_table(30)))
    headings = [[heading.text for heading in part.grid.headings] for part in parts]
    assert len(parts) > 1 and {row[0] for row in headings} == {"Outcome"}
    assert [text for row in headings for text in row[1:]] == [f"Mean {at}" for at in range(30)]
    assert {group.span for part in parts for group in part.grid.groups if group.text} == {2}


def test_long_names_may_break_and_words_and_numbers_may_not():
    assert pieces("see household_income_2019") == ["see household_", "income_", "2019"]
    for text in ("heteroskedasticity-robust", "−123,456,789,012.345"):
        assert pieces(text) == [text]


def test_a_formula_is_read_into_symbols():
    i, two = Symbol("i", italic=True), Symbol("2")
    assert maths(r'\bar X_i^2 - "log" 0.5').symbols == (
        Symbol("X", italic=True, accent="bar", sub=(i,), sup=(two,)),
        Symbol("−"),
        Symbol("log"),
        Symbol("0.5"),
    )


def test_an_equation_breaks_before_operators_outside_brackets():
    terms = formulas.terms(maths("Y = -a + (b - c) d").symbols)
    assert ["".join(symbol.text for symbol in term) for term in terms] == ["Y", "=−a", "+(b−c)d"]


@pytest.mark.parametrize("text", ["Household income after a year " * 4, "x" * 200, "收入" * 50])
def test_a_label_is_wrapped_and_cut_to_its_width(text):
    label = style.wrapped(text, width=1.5, lines=2)
    assert label.count("\n") == 1 and label.endswith("…")
    assert 1.0 < style.text_width(label) <= 1.5


def test_series_differ_without_their_colours():
    looks = {(series.marker, series.line, series.filled) for series in map(style.series, range(28))}
    assert len(looks) == 28


def test_a_users_matplotlib_settings_change_no_figure_and_are_kept():
    expected = Picture(figure(), None).saved("svg")
    with matplotlib.rc_context({"axes.facecolor": "black", "text.usetex": True, "savefig.bbox": "tight"}):
        assert Picture(figure(), None).saved("svg") == expected
        assert matplotlib.rcParams["axes.facecolor"] == "black"
