"""Any input gives a table or a papkit error, and a table written and read comes back equal."""

import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from papkit.data.formats.splitting import Splitter
from papkit.errors import PapkitError
from tests.support.tables import labels, numbers, read_text

quick = settings(derandomize=True, deadline=None, max_examples=120, database=None)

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
    with suppress(PapkitError):
        dataset = read_text(folder, start + content, design={"unit": "x"})
        assert dataset.sources()[0].rows == dataset.rows > 0
        dataset.notes()
        for column in dataset.given.values():
            for reading in (column.numbers, column.categories, column.identifiers, column.is_categorical):
                with suppress(PapkitError):
                    reading(None)


ROW = st.tuples(
    st.none() | st.floats(allow_nan=False, allow_infinity=False),
    st.text('bcé語,;"\t\n|', max_size=6).map(lambda text: f"q{text}q"),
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
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("y", "word", "id"), *rows])
    keys = {"design": {"unit": "id"}, "data": {"decimal": "."}}
    dataset = read_text(folder, text.getvalue().encode(encoding), "word", **keys)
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
