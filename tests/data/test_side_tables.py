"""Joined tables, a covariance model's own table, the list of assignments, and rosters."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from papkit.data.dataset import load_dataset
from papkit.data.roster import headers, with_column
from papkit.errors import DataError, PapkitError
from tests.support.tables import labels, numbers, plan_using, read_text

PUPILS = "school,y\n2,1\n1,2\n2,3\n"


@pytest.fixture
def joined(tmp_path):
    def joined(schools, pupils=PUPILS, *columns, by="school", data=None, **keys):
        (tmp_path / "schools.csv").write_text(schools, encoding="utf-8")
        data = {"join": [{"file": "schools.csv", "by": by}], **(data or {})}
        return read_text(tmp_path, pupils, *columns, data=data, **keys)

    return joined


def test_each_row_gets_its_partner_and_spare_rows_are_fine(joined):
    dataset = joined("Schools\nID;z\n3;1\n2.0;1\n1;0\n;1\n;0\n", by={"school": "id"})
    assert numbers(dataset, "z") == [1, 0, 1]
    assert dataset.joined == {"z": 0}
    assert [(table.role, table.rows) for table in dataset.sources()] == [("data", 3), ("join", 5)]


def test_keys_of_several_columns(joined):
    dataset = joined("town,school,z\nb,1,1\na,1,0\n", "town,school,y\na,1,5\nb,1,6\n", by=["town", "school"])
    assert numbers(dataset, "z") == [0, 1]


@pytest.mark.parametrize(
    ("schools", "pupils", "words"),
    [
        ("school,z\n1,0\n2,1\n1,0\n", PUPILS, "schools.csv:4: .*repeated.*`1`"),
        ("school,z\n1,0\n", PUPILS, "data.csv:2: `school` has `2` .*2 such rows"),
        ("school,z\n01,0\n02,1\n", PUPILS, "It has `01`"),
        ("school,z\n1,0\n,1\n", "school,y\n1,1\n,2\n", "data.csv:3: `school` is blank"),
        ("site,z\n1,0\n", PUPILS, "schools.csv has no column `school`"),
    ],
)
def test_no_row_is_lost_or_doubled(schools, pupils, words, joined):
    with pytest.raises(PapkitError, match=words):
        joined(schools, pupils)


def test_a_row_outside_the_sample_may_be_unmatched_until_it_is_used(joined):
    dataset = joined("school,z\n1,0\n", sample="school == 1")
    assert dataset.evaluate("z", None).values.tolist() == [0]
    with pytest.raises(DataError, match="matches no row"):
        numbers(dataset, "z")


def test_a_column_in_both_tables_must_agree(joined):
    pupils = "school,y,z\n2,1,1\n1,2,0\n"
    assert numbers(joined("school,z\n1,0\n2,1\n", pupils), "z") == [1, 0]
    with pytest.raises(DataError, match="both the data and"):
        numbers(joined("school,z\n1,0\n2,0\n", pupils), "z")


def test_a_fault_is_located_in_the_joined_file(joined):
    with pytest.raises(DataError, match=r"schools\.csv:3: `size` has `big`"):
        numbers(joined("school,z,size\n1,0,5\n2,1,big\n", PUPILS, "size"), "size")


def test_the_main_files_keys_yield_where_they_do_not_fit(joined):
    data = {
        "delimiter": ";",
        "decimal": ",",
        "header_row": 2,
        "encoding": "windows-1252",
        "rename": {"school": "Schule"},
    }
    dataset = joined(
        "school,z,size\nKöln,1,0.5\n", "Titel\nSchule;y\nKöln;1,500\n".encode("cp1252"), "size", data=data
    )
    assert (numbers(dataset, "y"), numbers(dataset, "size")) == ([1.5], [0.5])


def test_a_separate_table_gets_variables_on_the_studys_scale(tmp_path):
    (tmp_path / "past.csv").write_text("y,x\n1,10\n2,-99\n")
    keys = {"variables": {"scaled": "zscore(x)", "other": "w"}, "data": {"missing_values": [-99]}}
    dataset = read_text(tmp_path, "z,y,x,w\n0,1,1,1\n1,2,2,1\n0,3,3,1\n", "scaled", "other", **keys)
    past = dataset.separate("past.csv", None)
    assert numbers(past, "scaled") == [8, None]
    assert not past.has("other")


def test_the_list_of_assignments(tmp_path):
    (tmp_path / "list.csv").write_text('"","ID","1","2","3"\n"1",007,1,0,TRUE\n"2",008,0,1,FALSE\n')
    dataset = read_text(
        tmp_path, "id,z,y\n007,1,1\n008,0,2\n", design={"unit": "id", "assignments": "list.csv"}
    )
    (ids,), columns = dataset.assignments(None)
    assert ids.identifiers(None).labels == ("007", "008")
    assert [(c.name, c.numbers(None).tolist()) for c in columns] == [
        ("1", [1, 0]),
        ("2", [0, 1]),
        ("3", [1, 0]),
    ]


def test_a_roster_is_written_back_as_typed(tmp_path):
    content = 'Roster\nid;name;pay\n007;"Jörg; jr";1.234,50\n008;NA;\nTotal;;1.234,50\n'.encode("cp1252")
    dataset = read_text(tmp_path, content, design={"unit": "id"})
    assert headers(tmp_path / "data.csv") == ("id", "name", "pay")
    written = with_column(dataset.loaded, tmp_path / "data.csv", "z", ["1", None], Path("out.csv"))
    assert written == 'id;name;pay;z\r\n007;"Jörg; jr";1.234,50;1\r\n008;NA;;\r\n'.encode("utf-8-sig")


def test_a_stata_roster_becomes_text_that_reads_back(tmp_path):
    frame = pd.DataFrame(
        {"id": [1, 2], "x": np.float32([0.1, np.nan]), "day": pd.to_datetime(["2024-03-01", None])}
    )
    frame.to_stata(tmp_path / "roster.dta", write_index=False)
    plan, out = plan_using("x", "day", data={"decimal": ",", "header_row": 2}), tmp_path / "out.tsv"
    out.write_bytes(with_column(plan, tmp_path / "roster.dta", "z", ["0", "1"], out))
    dataset = load_dataset(plan, out)
    assert (numbers(dataset, "x"), labels(dataset, "day")) == ([0.1, None], ["2024-03-01", None])
    with pytest.raises(DataError, match="already has"):
        with_column(plan, out, "z", ["0", "1"], out)
    with pytest.raises(DataError, match=r"out\.csv"):
        with_column(plan, tmp_path / "roster.dta", "z", ["0", "1"], Path("out.dta"))
