import numpy as np
import pytest

from papkit.data.column import Column
from papkit.errors import DataError, PapkitError
from tests.support.tables import numbers, read_text, said

TABLE = """\
z,y,x,sex,grade,agreed,day,id,messy
0,1,0,f,K,yes,2024-03-01,12345678901234567,1
1,2,1,m,1,no,15/03/2024,12345678901234568,two
0,3,4,f,2,yes,2024-04-02,3,3
1,4,,,,,,4,4
"""
NA = None


@pytest.fixture
def read(tmp_path):
    def read(**keys):
        columns = ("x", "sex", "grade", "agreed", "day", "id", "messy", *keys.get("variables", ()))
        return read_text(tmp_path, TABLE, *columns, data={"categorical": ["grade"]}, **keys)

    return read


def values(dataset, expression, rows=None):
    found = dataset.evaluate(expression, None, rows).numbers(None)
    return [None if np.isnan(value) else pytest.approx(value) for value in found]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-x ** 2 + y / 2", [0.5, 0, -14.5, NA]),
        ("x ** 0", [1, 1, 1, NA]),
        ("(x - 3) // 2 + (x - 3) % 2", [-1, -1, 1, NA]),
        ("max(x, y, 2)", [2, 2, 4, NA]),
        ("round(y / 2) + round(y / 3, 1)", [0.3, 1.7, 3, 3.3]),
        ("(x > 0) + (0 < y < 3)", [1, 2, 1, NA]),
        ("x > 0 or y == 4", [0, 1, 1, 1]),
        ("x > 0 or y == 1", [1, 1, 1, NA]),
        ("x > 0 and y < 4", [0, 1, 1, 0]),
        ("not x > 0", [1, 0, 0, NA]),
        ("x not in [0, 4]", [0, 1, 0, NA]),
        ("log(x) if x > 0 else -1", [-1, 0, np.log(4), NA]),
        ("x if y < 3 else y", [0, 1, 3, 4]),
        ("x > 0 and log(x) > 1", [0, 0, 1, NA]),
        ("messy if y != 2 else NA", [1, NA, 3, 4]),
        ("fill_missing(x, y) + is_missing(sex)", [0, 1, 4, 5]),
        ("zscore(y)", [(y - 2.5) / np.sqrt(5 / 3) for y in (1, 2, 3, 4)]),
        ("winsorize(x, 0.25, 0.75)", [0.5, 1, 2.5, NA]),
        ('sex == "f"', [1, 0, 1, NA]),
        ('x == "1.0"', [0, 1, 0, NA]),
        ('grade in ["K", 2]', [1, 0, 1, NA]),
        ("grade != 1", [1, 0, 1, NA]),
        ("agreed and agreed == true and agreed == 'yes'", [1, 0, 1, NA]),
        ('z == "yes"', [0, 1, 0, 1]),
        ('day >= "2024-03-15"', [0, 1, 1, NA]),
        ('day == "15 March 2024"', [0, 1, 0, NA]),
        ("id == 12345678901234567", [1, 0, 0, 0]),
        ('("a" if y < 3 else "b") == "b"', [0, 0, 1, 1]),
        ('sex == ("f" if y < 3 else "m")', [1, 0, 0, NA]),
    ],
)
def test_values(expression, expected, read):
    assert values(read(), expression) == expected


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("log(x)", r"`log\(x\)` is not a finite number in 1 row \(first: line 2"),
        ("min(1 / x, 5)", "not a finite number"),
        ("is_missing(sqrt(x - 2))", "in 2 rows"),
        ("zscore(y * 0)", "vary"),
        ("sex + 1", "`m` in line 3"),
        ("sex == 1", "not a number"),
        ('sex < "g"', "not a number"),
        ('x == "high"', "holds numbers"),
        ('sex == "F"', "differs only in case"),
        ("messy == 1", "`two` in line 3"),
        ("is_missing(messy)", "`two` in line 3"),
        ("y and x > 0", "neither true nor false"),
        ('day > "soon"', "not a date"),
    ],
)
def test_errors(expression, words, read):
    with pytest.raises(PapkitError, match=words):
        read().evaluate(expression, None)


def test_a_missing_condition_selects_no_row(read):
    assert read().select("x < 2", None).tolist() == [True, True, False, False]
    assert read().select("not x < 2", None).tolist() == [False, False, True, False]


def test_a_label_that_no_row_has_gets_a_warning(read):
    dataset = read()
    assert not dataset.select('sex == "female"', None).any()
    assert "No row has `female` in `sex`" in said(dataset)


def test_factor_makes_categories(read):
    column = read().evaluate("factor(x)", None)
    assert column.is_categorical(None)
    assert column.categories(None).labels == ("0", "1", "4")


def test_a_variable_fails_only_on_the_rows_used(read):
    dataset = read(variables={"logged": "log(x)", "twice": "2 * logged"}, sample="y > 1")
    assert values(dataset, "twice") == [0, 2 * np.log(4), NA]
    with pytest.raises(DataError, match=r"log\(x\)"):
        numbers(dataset, "twice")


def test_zscore_uses_the_study_unless_sample_needs_it(read):
    assert values(read(sample="y > 1"), "zscore(y)") == [-1, 0, 1]
    dataset = read(variables={"far": "zscore(x)"}, sample="far < 0")
    assert values(dataset, "far") == [(x - 5 / 3) / np.sqrt(13 / 3) for x in (0, 1)]


def test_replacing_recomputes_variables_unless_told_not_to(read):
    dataset = read(variables={"double": "2 * x"}, sample="x > 0")
    new = {"x": Column.of_numbers("x", np.array([5.0, 0, 3, 1]))}
    assert values(dataset.replacing(new), "double") == [10, 6, 2]
    kept = dataset.replacing(new, recompute=False)
    assert values(kept, "double") == [2, 8]
    assert values(kept, "zscore(x)") == [(x - 2.5) / np.sqrt(4.5) for x in (0, 3)]


def test_a_variable_wins_over_a_column_of_its_name_and_says_so(tmp_path):
    dataset = read_text(tmp_path, "z,y,x,old\n0,1,70,0\n", "old", variables={"old": "x > 65"})
    assert numbers(dataset, "old") == [1]
    assert "the plan's own `old` is used" in said(dataset)
