"""The layout of delimited text."""

import gzip
import subprocess
import sys

import pytest

from papkit.data.dataset import load_dataset
from papkit.data.formats import decoding
from papkit.errors import DataError, PapkitError, PlanError
from tests.support.tables import labels, numbers, plan_using, read_text, said


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("z,y\n0,1\n1,2,3\n0,4\n", 3, "3 cells, but the header has 2"),
        ("z,y,note\n0,1,\n1,2,5,\n0,4,a\n", 3, "4 cells"),
        ('z,y,note\n0,1,"a\nb"\n\n1,2,c,d\n', 5, "4 cells"),
        ("z,y,x\n0,1,2\n1,2", 3, "cut short"),
        ("z,y,x\n0,1,2\n1,2\n\n", 3, "cut short"),
        ('z,y,note\n0,1,a\n1,2,"b\n0,3,c\n', 3, "never closed"),
        ('z,y,note\n0,1,"tall\n1,2,b\n0,3,"short" one\n1,4,d\n', 2, "across whole rows"),
        ('z,y,note,x\n0,1,",1\n1,2,b,1\n0,3,",1\n', 2, "across whole rows"),
        ("z,y\n", None, "no rows"),
        ("", None, "empty"),
        (" \n\n", None, "empty"),
        ("<!DOCTYPE html>\n<html>", None, "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01\x02\x03\x04", None, "not text"),
        (gzip.compress(b"z,y\n0,1\n1,2\n")[:-6], None, "cut short"),
        (gzip.compress(b"PK\x03\x04"), None, "Unpack"),
    ],
)
def test_broken_files_are_refused_with_their_line(content, line, words, tmp_path):
    with pytest.raises(DataError, match=words) as refusal:
        read_text(tmp_path, content)
    assert refusal.value.faults[0].at.line == line


def test_a_folder_and_an_absent_file_are_refused(tmp_path):
    with pytest.raises(DataError, match="folder"):
        load_dataset(plan_using(), tmp_path)
    with pytest.raises(DataError, match="no such file"):
        load_dataset(plan_using(), tmp_path / "absent.csv")


def test_short_rows_end_in_blanks_with_a_warning(tmp_path):
    dataset = read_text(tmp_path, "z,y,x\n0,1\n1,2,3\n", "x")
    assert numbers(dataset, "x") == [None, 3]
    assert "1 row with fewer cells than the header (first: line 2)" in said(dataset)


def test_a_quotation_mark_inside_a_cell_is_text(tmp_path):
    dataset = read_text(tmp_path, 'z,size,y\n0,5" nail,1\n1,6" nail,2\n', "size")
    assert labels(dataset, "size") == ['5" nail', '6" nail']


@pytest.mark.parametrize("size", [1, 7, 64])
def test_lines_are_counted_across_blocks(size, tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", size)
    rows = "".join(f'{n % 2},{n},"é\r\nb"\r\n' if n % 50 == 0 else f"{n % 2},{n},c\r\n" for n in range(200))
    dataset = read_text(tmp_path, f"Title\r\n\r\nz,y,note\r\n{rows}".encode("utf-16"))
    assert numbers(dataset, "y") == list(range(200))
    assert dataset.locate(199).line == 3 + 200 + 4


def test_what_was_detected_is_said(tmp_path):
    told = said(read_text(tmp_path, "Wave 2\nz;y;town\n0;1,5;Köln\n".encode("cp1252"), "town"))
    for words in ("semicolons", "line 2", "comma was read as the decimal mark", "Windows-1252"):
        assert words in told


def test_stated_keys_overrule_detection(tmp_path):
    content = "z:y\n9:9\nz:y:город\n0:1:Омск\n".encode("cp1251")
    data = {"encoding": "windows-1251", "delimiter": ":", "header_row": 3}
    assert labels(read_text(tmp_path, content, "город", data=data), "город") == ["Омск"]
    with pytest.raises(DataError, match=r"data\.header_row"):
        read_text(tmp_path, content, data={"header_row": 9})


def test_another_script_is_not_taken_for_western_text(tmp_path):
    dataset = read_text(tmp_path, "z,y,town\n0,1,Омск\n".encode("cp1251"), "town")
    assert numbers(dataset, "y") == [1]
    with pytest.raises(DataError, match=r"data\.encoding"):
        labels(dataset, "town")


def test_names_match_whatever_their_case_unless_several_fit(tmp_path):
    dataset = read_text(tmp_path, "Z,y,Y,x,x,AGE,Age\n0,1,2,3,4,5,6\n", "x", "age")
    assert (numbers(dataset, "z"), numbers(dataset, "y")) == ([0], [1])
    for name in ("x", "age"):
        with pytest.raises(DataError, match="fits 2 columns"):
            dataset.column(name, None)


def test_an_absent_column_is_an_error_only_when_asked_for(tmp_path):
    dataset = read_text(tmp_path, "z,y,village\n0,1,a\n", "vilage")
    assert not dataset.has("vilage")
    with pytest.raises(PlanError, match="Did you mean `village`"):
        dataset.column("vilage", None)


def test_renames_may_swap_and_never_fall_back(tmp_path):
    dataset = read_text(
        tmp_path, "z,y,a,b,c\n0,1,2,3,4\n", "a", "b", "c", data={"rename": {"a": "b", "b": "a", "c": "d"}}
    )
    assert (numbers(dataset, "a"), numbers(dataset, "b")) == ([3], [2])
    assert dataset.touched()["rename"] == {"a": 1, "b": 1}
    with pytest.raises(PapkitError, match="no column `d`"):
        dataset.column("c", None)


def test_qualtrics_without_import_ids_gives_its_questions_as_labels(tmp_path):
    dataset = read_text(tmp_path, "ResponseId,z,y\nResponse ID,z,How happy are you?\nR_1,0,4\n")
    assert numbers(dataset, "y") == [4]
    assert dataset.labels["y"] == "How happy are you?"


PEOPLE = "name,z,y\nA,0,1\nB,1,5\nC,0,2\nD,1,4\nE,1,4\n"


@pytest.mark.parametrize(
    "foot",
    [
        "Total,3,16",
        "TOTAL:,,16",
        "Grand total,,",
        "Total",
        ",3,16",
        "Mean,0.6,3.2",
        "Sum,3,16\nAverage,0.6,3.2",
        "Source: a survey",
    ],
)
def test_totals_and_notes_are_left_out(foot, tmp_path):
    dataset = read_text(tmp_path, f"{PEOPLE}{foot}\n")
    assert numbers(dataset, "y") == [1, 5, 2, 4, 4]
    assert "left out" in said(dataset)


@pytest.mark.parametrize("last", ["Sum,1,2", "Mean,0,3", "F,1,16", ",1,16", "F,,", "Total,1,2"])
def test_a_subject_is_not_taken_for_totals(last, tmp_path):
    dataset = read_text(tmp_path, f"{PEOPLE}{last}\n")
    assert dataset.rows == 6
    assert ("kept as data" in said(dataset)) == last.startswith("Total")


NORTH, SOUTH = "A,0,1.5\nB,1,5\nNorth Total,1,6.5\n", "C,0,2\nD,1,\nE,0,-4.25\nSubtotal,1,-2.25\n"


@pytest.mark.parametrize(
    "rows",
    [NORTH + SOUTH, NORTH + SOUTH + "Grand Total,2,4.25\n", (NORTH + SOUTH) * 4 + "F,0,1\nG,1,7\n"],
    ids=["to the end", "with a grand total", "with rows added below"],
)
def test_subtotals_are_flagged(rows, tmp_path):
    (notice,) = (
        note for note in read_text(tmp_path, f"name,z,y\n{rows}").notes() if note.topic == "subtotals"
    )
    assert notice.flagged and "line 4" in notice.message and "`y` is the sum" in notice.message


@pytest.mark.parametrize(
    "values",
    [[1, 2, 3] * 10, [0, 1, 1] * 10, [2, -1, 1, -2, 1, -1] * 5, [1, 2, 3, 2, 2, 4, 5, 1], range(1, 30)],
)
def test_numbers_that_happen_to_add_up_are_no_subtotals(values, tmp_path):
    rows = "".join(f"{row % 2},{value}\n" for row, value in enumerate(values))
    assert "subtotals" not in said(read_text(tmp_path, f"z,y\n{rows}"))


def test_an_arm_may_be_called_total(tmp_path):
    assert read_text(tmp_path, "z,y\npartial,1\ntotal,2\npartial,3\ntotal,\n").rows == 4


def test_an_unused_column_may_say_total(tmp_path):
    dataset = read_text(tmp_path, "z,y,cover\n" + "0,1,Total\n1,2,Partial\n" * 4 + "1,,Total\n")
    assert (dataset.rows, said(dataset)) == (9, "")


def test_reading_text_needs_no_other_reader(tmp_path):
    (tmp_path / "data.csv").write_text("z,y\n0,1\n")
    script = (
        "import sys, pathlib; from papkit.data.dataset import load_dataset\n"
        "from papkit.plan.load import plan_from_mapping\n"
        "plan = {'papkit': 1, 'design': {'treatment': 'z'}, 'analyses': [{'outcome': 'y'}]}\n"
        "load_dataset(plan_from_mapping(plan, folder=pathlib.Path()), pathlib.Path(sys.argv[1]))\n"
        "assert not {'pandas', 'pyreadstat', 'rdata', 'python_calamine', 'pyarrow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "data.csv"], check=True)


def test_two_names_of_the_plan_may_not_be_one_column(tmp_path):
    with pytest.raises(PlanError, match="`y` and `Y` are both"):
        read_text(tmp_path, "z,y\n0,1\n", "Y")
