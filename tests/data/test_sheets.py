from pathlib import Path

import openpyxl
import pytest

from papkit.data.dataset import load_dataset
from papkit.errors import DataError
from tests.support.tables import labels, numbers, plan_using, said

FIXTURES = Path(__file__).parent / "fixtures"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def errors_workbook(quotient="=1/0", two="=1+1", absent="=NA()"):
    rows = [
        ["z", "y", "x", "school"],
        [0, 1, quotient, "North"],
        [1, two, 2],
        [0, 3, absent, "South"],
        [1, 4, None, "South"],
    ]
    book = workbook(notes=[["Made for the tests"]], data=rows)
    book["data"].merge_cells("D2:D3")
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, *columns, **keys):
        book.save(tmp_path / "book.xlsx")
        return load_dataset(plan_using(*columns, **keys), tmp_path / "book.xlsx")

    return read


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_error_cells_are_errors_and_merged_cells_fill_their_rows(suffix, tmp_path):
    path = FIXTURES / f"errors.{suffix}"
    if suffix == "xlsx":
        errors_workbook("#DIV/0!", 2, "#N/A").save(path := tmp_path / "errors.xlsx")
    dataset = load_dataset(plan_using("x", "school"), path)
    assert numbers(dataset, "y") == [1, 2, 3, 4]
    assert labels(dataset, "school") == ["North", "North", "South", "South"]
    with pytest.raises(DataError, match=r"`x` has `#DIV/0!` in row 2, .*2 such rows"):
        numbers(dataset, "x")
    declared = plan_using("x", data={"missing_values": ["#DIV/0!", "#N/A"]})
    assert numbers(load_dataset(declared, path), "x") == [None, 2, None, None]


def test_a_formula_that_was_never_calculated_is_not_a_blank(read):
    with pytest.raises(DataError, match="UNCALCULATED"):
        numbers(read(errors_workbook()), "y")


def test_the_sheet_is_the_only_one_that_fits_or_else_stated(read):
    book = workbook(empty=[], codes=[["z"], [5]], pilot=[["z", "y"], [0, 1]], main=[["z", "y"], [0, 2]])
    with pytest.raises(DataError, match=r"`pilot` and `main` .*`data\.sheet`"):
        read(book)
    assert (
        numbers(read(book, data={"sheet": "Main"}), "y") == numbers(read(book, data={"sheet": 4}), "y") == [2]
    )
    with pytest.raises(DataError, match="no sheet `final`"):
        read(book, data={"sheet": "final"})
    book.remove(book["pilot"])
    assert "`main` was read" in said(read(book))


def test_numbers_typed_as_text_join_the_others(read):
    assert numbers(read(workbook(a=[["z", "y"], [0, 1.234], [1, " 2.5"], [0, "NA"]])), "y") == [
        1.234,
        2.5,
        None,
    ]


def test_ids_that_a_spreadsheet_has_rounded_are_refused(read):
    dataset = read(workbook(a=[["z", "y", "id"], [0, 1, 1234567890123450]]), design={"unit": "id"})
    with pytest.raises(DataError, match="last digits may be lost"):
        labels(dataset, "id", ids=True)
