"""Any input gives a table or a papkit error, and a table written and read comes back equal."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from papkit.data.blind import blinded
from papkit.data.formats import bulk, text
from papkit.data.formats.splitting import Splitter
from papkit.errors import PapkitError
from tests.support.tables import check_any_table, labels, numbers, read_text

quick = settings(derandomize=True, deadline=None, max_examples=80, database=None)

PIECES = [
    *(piece.encode() for piece in ',,,,;\t|"""  \n\n\n\r\0zyx01.-%$é'),
    *(
        b"z,y,x\n",
        b"1,234",
        b"1e999",
        b"NA",
        b"Total",
        b"1/2/2024",
        b"\xff\xfe",
        b"\x81",
        b"sep=;\n",
        b"TRUE",
    ),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@quick
@given(
    st.sampled_from([b"", b"z,y,x\n"]),
    st.binary() | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join),
)
def test_any_bytes_give_a_table_or_an_error_of_ours(folder, start, content):
    check_any_table(folder, start + content)


USUAL = st.sampled_from(["1", "25", "", "NA"])
ODD = st.sampled_from(
    ["007", "1.10", "0.1234567890123456789", "1e3", "inf", "True", " 5", '"6"', "A1", "9" * 17, "é"]
)


@quick
@given(
    st.lists(st.tuples(USUAL, USUAL | ODD, USUAL | ODD), min_size=1, max_size=4), st.sampled_from([0, 101])
)
def test_odd_cells_far_down_a_clean_file(folder, rows, clean):
    check_any_table(folder, ("z,y,x\n" + "0,2.5,3\n" * clean + "\n".join(map(",".join, rows))).encode())


def test_a_large_clean_file_goes_the_short_way_and_keeps_every_digit(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk, "MIN_BYTES", 0)
    monkeypatch.setattr(text, "Splitter", None)
    values = (np.random.default_rng(1).normal(size=2000) * 10.0 ** np.tile(np.arange(-10, 10), 100)).tolist()
    rows = "".join(f'{n:05},"{"ab"[n % 2]}",{value},unused\r\n' for n, value in enumerate(values))
    dataset = read_text(tmp_path, f"Title\r\nid,z,y,note\r\n{rows}", design={"unit": "id"})
    assert numbers(dataset, "y") == values
    assert (labels(dataset, "id", ids=True)[7], labels(dataset, "z")[7], dataset.locate(7).line) == (
        "00007",
        "b",
        10,
    )


ROW = st.tuples(
    st.none() | st.floats(allow_nan=False, allow_infinity=False),
    st.text('bcé語,;"\t\n|', max_size=6).map("q{}q".format),
    st.text("0123456789", min_size=1, max_size=20),
)


@quick
@given(
    st.lists(ROW, min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_table_comes_back_equal(folder, rows, delimiter, encoding, quoting):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, quoting=quoting).writerows([("y", "word", "id"), *rows])
    keys = {"design": {"unit": "id"}, "data": {"decimal": "."}}
    dataset = read_text(folder, out.getvalue().encode(encoding), "word", **keys)
    words = [dataset.column("word", None).text(row) for row in range(dataset.rows)]
    assert list(zip(numbers(dataset, "y"), words, labels(dataset, "id", ids=True), strict=True)) == rows


CELL = st.sampled_from(["", " ", "a", "12", '"a,b"', '""', '"a""b"', 'a"b', ' "a"', '"a"b', '"', "c" * 70])


@quick
@given(st.lists(st.lists(CELL, min_size=2, max_size=2), min_size=1, max_size=4))
def test_the_fast_splitter_agrees_with_the_csv_module(rows):
    block = "".join(",".join(row) + "\n" for row in rows).encode()

    def splitter():
        return Splitter(iter(()), 1, ",", 2, [0, 1], "file")

    def cells(found):
        return found.lines.tolist(), [[cell.strip() for cell in column.tolist()] for column in found.columns]

    if fast := splitter()._regular(block):
        assert cells(fast) == cells(splitter()._irregular(block))


ATOM = st.sampled_from(
    ["y", "word", "day", "mixed", "NA", "0", "1", "-2.5", "1e308", '"a"', '"1"', '"2024-03-01"']
)
SHAPES = [
    *(f"({{}} {sign} {{}})" for sign in ("+", "/", "**", "%", "and", "or", "==", "!=", "<")),
    *("(not {})", "({} if {} else {})", '({} in [1, "a"])', "fill_missing({}, {})", "max({}, {})"),
    *(f"{name}({{}})" for name in ("log", "exp", "zscore", "factor", "is_missing")),
    *("round({}, 15)", "winsorize({}, 0.1, 0.9)"),
]


def longer(parts):
    return st.builds(str.format, st.sampled_from(SHAPES), parts, parts, parts)


@pytest.fixture(scope="module")
def datasets(folder):
    content = "z,y,word,day,mixed\n0,0,a,1/2/2024,1\n1,-1e300,B,2024-03-01,x\n1,,,,#REF!\n0,1e300,a,,2\n"
    dataset = read_text(folder, content, "word", "day", "mixed")
    return dataset, blinded(dataset.loaded, dataset)


@quick
@given(st.recursive(ATOM, longer, max_leaves=9))
def test_any_expression_gives_finite_values_or_an_error_of_ours(datasets, expression):
    for dataset in datasets:
        with suppress(PapkitError):
            column = dataset.evaluate(expression, None)
            assert len(column) == 4 and not np.isinf(column.values).any()
            column.categories(None)
