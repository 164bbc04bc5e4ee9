import csv
import io

import pytest

from papkit.report.document import DataTable, Document
from papkit.report.write import render
from tests.support import read_back
from tests.support.documents import MOCK, document

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "{=1}", "<r>&</r>", "mailto:x"]


def _csv_rows(document):
    (file,) = render(document, ["csv"], stem="r").files.values()
    return list(csv.reader(io.StringIO(file.decode("utf-8-sig"))))


def _column(texts):
    return Document("Title", (), data=(DataTable("t", ("text",), tuple((text,) for text in texts)),))


@pytest.fixture(scope="module")
def book():
    return read_back.workbook(render(document("=A1"), ["xlsx"], stem="r").files["r.xlsx"])


def test_csv_keeps_every_digit_and_every_minus_sign():
    assert _csv_rows(document())[1] == ["Earnings", "-1", "-0.30000000000000004", "", "true"]


def test_csv_holds_no_formula():
    cells = [cell for (cell,) in _csv_rows(_column(FORMULAS))[1:]]
    assert cells == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "' =1", "' =1", "{=1}", "<r>&</r>", "mailto:x"]


def test_a_mock_csv_is_still_a_plain_table():
    assert [row[:2] for row in _csv_rows(document(banner=MOCK))] == [
        ["mock", "analysis"],
        ["MOCK", "Earnings"],
    ]


@pytest.mark.parametrize(("text", "marked"), [("Zoe", False), ("Zoë", True)])
def test_csv_has_a_byte_order_mark_only_where_excel_needs_one(text, marked):
    (file,) = render(_column([text]), ["csv"], stem="r").files.values()
    assert file.startswith(b"\xef\xbb\xbf") == marked


def test_the_workbook_holds_no_formula_or_link():
    sheet = read_back.workbook(render(_column(FORMULAS), ["xlsx"], stem="r").files["r.xlsx"])["t"]
    cells = [(cell.value, cell.data_type, cell.hyperlink) for (cell,) in sheet.iter_rows(min_row=2)]
    assert cells == [(text.replace("\t", " "), "s", None) for text in FORMULAS]


def test_each_table_has_a_sheet(book):
    assert book.sheetnames == ["Contents", "Table 1", "estimates"]
    assert [cell.value for cell in book["estimates"][2]] == ["=A1", "-1", pytest.approx(-0.3), None, True]


def test_a_printed_table_stores_unrounded_numbers_and_shows_them_as_printed(book):
    sheet = book["Table 1"]
    shown = {name: (sheet[name].value, sheet[name].number_format) for name in ("B5", "B6", "C5", "E5", "B7")}
    assert shown == {
        "B5": (-1794.3421, "#,##0.0"),
        "B6": (670.9967, '"("0.0")";"("-0.0")"'),
        "C5": (0.1234, "0%"),
        "E5": ("<0.001", "General"),
        "B7": (0.25, "0.00"),
    }
    assert all(cell.data_type != "f" for row in sheet.iter_rows() for cell in row)
