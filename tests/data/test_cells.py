"""What the cells of one column mean."""

import numpy as np
import pandas as pd
import pytest

from papkit.data.categories import Categories, combine
from papkit.data.dataset import load_dataset
from papkit.errors import DataError
from tests.support.tables import labels, numbers, plan_using, read_text, said


@pytest.fixture
def read(tmp_path):
    def read(cells, delimiter=",", beside="1", **keys):
        rows = [["z", "y", "x", "other"], *(["0", "1", cell, beside] for cell in cells)]
        content = "".join(delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in rows)
        return read_text(tmp_path, content, *(() if "design" in keys else ["x"]), **keys)

    return read


@pytest.mark.parametrize(
    ("cells", "delimiter", "beside", "expected"),
    [
        (["1.234", "12"], ",", "1", [1.234, 12]),
        (["1,234", "1,234,567"], ",", "1", [1234, 1234567]),
        (["1,234", "12"], ",", "0.5", [1234, 12]),
        (["1,234", "0,125"], ",", "1", [1.234, 0.125]),
        (["1,234", "12"], ";", "0,5", [1.234, 12]),
        (["1.234", "12"], ";", "0,5", [1234, 12]),
        (["1.234", "12"], "\t", "0.5", [1.234, 12]),
        (["12,34,567.5", "１２"], ",", "1", [1234567.5, 12]),
        (["-$5", "$-5", "($1,200.50)", "0"], ",", "1", [-5, -5, -1200.5, 0]),
        (["7%", "12.3 %", "0"], ",", "1", [0.07, 0.123, 0]),
        (["0.1234567890123456789", "+1e-3", ".5", "5."], ",", "1", [0.1234567890123456789, 0.001, 0.5, 5]),
        (["1", "", "NA", "n/a", ".", ".a", "NAN"], ",", "1", [1, *[None] * 6]),
        (["WAHR", "FALSCH"], ";", "1", [1, 0]),
        (["yes", "No", "1", ""], ",", "1", [1, 0, 1, None]),
    ],
)
def test_numbers(cells, delimiter, beside, expected, read):
    assert numbers(read(cells, delimiter, beside), "x") == expected


@pytest.mark.parametrize(
    ("cells", "delimiter", "beside"),
    [
        (["12", "1,234"], ",", "1"),
        (["12", "1,234"], ",", "1,2"),
        (["12", "1,234"], ";", "1"),
        (["12", "1.234"], ";", "1"),
        (["12", "€1.234"], ",", "1"),
        (["1", "1,2"], ",", "0.5"),
    ],
)
def test_two_readings_stop_and_name_the_key(cells, delimiter, beside, read):
    with pytest.raises(DataError, match=r"data\.csv:3: .*`data\.decimal`"):
        numbers(read(cells, delimiter, beside), "x")


@pytest.mark.parametrize(("decimal", "expected"), [(".", [1234, 1.234]), (",", [1.234, 1234])])
def test_the_key_settles_it(decimal, expected, read):
    assert numbers(read(["1,234", "1.234"], data={"decimal": decimal}), "x") == expected


@pytest.mark.parametrize(
    "cell",
    [
        "refused",
        "inf",
        "-Infinity",
        "1e999",
        "#DIV/0!",
        "#N/A",
        "None",
        "1_000",
        "1,5",
        "5%",
        "yes",
        "10²",
        "2-",
        "1-2",
        "-",
    ],
)
def test_text_among_numbers_is_an_error_with_its_line(cell, read):
    column = read(["1.5", cell, "2.5"]).column("x", None)
    for reading in (column.numbers, column.is_categorical):
        with pytest.raises(DataError, match=f"data.csv:3: `x` has `{cell}`"):
            reading(None)
    assert column.take(np.array([0, 2])).numbers(None).tolist() == [1.5, 2.5]


def test_the_wrong_decimal_mark_makes_no_categories(read):
    with pytest.raises(DataError, match=r"data\.decimal"):
        read(["1.5", "2.5"], data={"decimal": ","}).column("x", None).is_categorical(None)


def test_two_currencies_are_an_error(read):
    with pytest.raises(DataError, match="one unit"):
        numbers(read(["$5", "$6", "€7"]), "x")


def test_missing_codes_by_value_and_by_text(read):
    dataset = read(
        ["-99", "-99.0", "Refused", "#N/A", "3"], data={"missing_values": {"x": [-99, "refused", "#N/A"]}}
    )
    assert numbers(dataset, "x") == [None, None, None, None, 3]
    assert dataset.touched()["missing_values"] == {"x": 4}


def test_a_misspelt_column_of_missing_codes_is_flagged(read):
    assert "`data.missing_values` names `xx`" in said(read(["1"], data={"missing_values": {"xx": [1]}}))


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        ("20 35 60 -99", "`-99`"),
        ("0 90000 250000 -99 -98", "`-99` and `-98`"),
        ("1 2 5 9999 -9", "`-9` and `9999`"),
        ("20 35 80 99", None),
        ("-1 0 1", None),
        ("-99 -80 120", None),
    ],
)
def test_likely_missing_codes(cells, warned, read):
    told = said(read(cells.split()))
    assert f"`x` has {warned} in" in told if warned else not told


def test_levels_are_in_order_and_spelt_one_way(read):
    column = read(["10", "2", "2.0", "b", "None", "B2", ""], data={"categorical": ["x"]}).column("x", None)
    found = column.categories(None)
    assert (found.labels, found.codes.tolist()) == (("2", "10", "B2", "None", "b"), [1, 0, 0, 4, 3, 2, -1])
    assert column.is_categorical(None)


def test_arms_keep_their_currency_and_percent_signs(read):
    assert labels(read(["$10", "$5"], design={"treatment": "x"}), "x") == ["$10", "$5"]


@pytest.mark.parametrize("other", ["new york", "NewYork", "New  York", "New York.", "Ｎew York"])
def test_labels_that_differ_only_in_case_or_spaces_are_an_error(other, read):
    with pytest.raises(DataError, match=f"`{other}` in line 4, and `New York`"):
        labels(read(["New York", "New York", other]), "x")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("010 9 007", ("007", "9", "010")),
        ("7 07", ("07", "7")),
        ("12345678901234568 12345678901234567 5", ("5", "12345678901234567", "12345678901234568")),
        ("14.0 14 1e+05", ("14", "100000")),
        ("1.10 1.1 1.2", ("1.1", "1.10", "1.2")),
        ("12E3 12000 9", ("12000", "12E3", "9")),
    ],
)
def test_ids_keep_every_digit(cells, expected, read):
    assert read(cells.split(), design={"unit": "x"}).column("x", None).identifiers(None).labels == expected


def test_ids_that_were_rounded_are_refused_or_flagged(read):
    for cell in ("1.23457E+11", "1.2345678901234568e+16"):
        with pytest.raises(DataError, match="last digits"):
            labels(read([cell], design={"unit": "x"}), "x", ids=True)
    zeroed = [f"12345678901234{n}00" for n in (1, 2, 3)]
    assert "rounded" in said(read(zeroed, design={"unit": "x"}))


def test_long_ids_in_a_data_frame():
    plan, ids = plan_using(design={"unit": "x"}), [12345678901234567, 12345678901234568]
    frame = pd.DataFrame({"z": [0, 1], "y": [1, 2], "x": ids})
    assert labels(load_dataset(plan, frame), "x", ids=True) == [str(number) for number in ids]
    with pytest.raises(DataError, match="last digits"):
        labels(load_dataset(plan, frame.astype(float)), "x", ids=True)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1/2/2024", "01/02/2024", "2/1/2024"], ["01/02/2024", "01/02/2024", "02/01/2024"]),
        (["1/2/2024", "13/2/2024", "2024-02-01"], ["2024-02-01", "2024-02-13", "2024-02-01"]),
        (["1.2.2024", "Friday, March 1, 2024 2:30 PM"], ["2024-02-01", "2024-03-01 14:30:00"]),
        (["1-2-10", "1-2-11"], ["1-2-10", "1-2-11"]),
    ],
)
def test_dates(cells, expected, read):
    assert labels(read(cells), "x") == expected


def test_a_date_that_may_repeat_another_is_an_error(read):
    with pytest.raises(DataError, match="either of two dates"):
        labels(read(["01/02/2024", "2024-02-01"]), "x")


def test_dates_listed_as_numeric_count_days(read):
    assert numbers(read(["1970-01-02", "1 Jan 1971"], data={"numeric": ["x"]}), "x") == [1, 365]


def test_combinations_are_lexicographic_and_never_share_a_label():
    first = Categories(np.array([1, 0, 0, -1]), ("a", "a, b"))
    second = Categories(np.array([1, 0, 1, 0]), ("b, c", "c"))
    both = combine([first, second])
    assert (both.codes.tolist(), both.labels) == ([2, 0, 1, -1], ('a, "b, c"', "a, c", '"a, b", c'))
