import hashlib
import struct

import pytest

from papkit.data.hashing import assignments_hash, baseline_hashes
from tests.support.tables import plan_using, read_text

BASE = "id,z,y,x,town\n1,0,5,0.1,a\n2,1,6,,b\n"


@pytest.fixture
def hashes(tmp_path):
    def hashes(content, unit="id", **keys):
        dataset = read_text(tmp_path, content, "x", "town", design={"unit": unit}, **keys)
        units, columns = baseline_hashes(dataset.loaded, dataset)
        return {"table": dataset.sources()[0].sha256, "units": units, **columns}

    return hashes


def test_the_recipe_is_fixed(hashes):
    single = struct.unpack("f", struct.pack("f", 0.1))[0]
    x = b'[2,[["unit 0",[]],["value",[]]]]' + struct.pack(">BdBdBdBd", 1, 1, 1, single, 1, 2, 0, 0)
    town = b'[2,[["unit 0",[]],["value",["a","b"]]]]' + struct.pack(">BdBdBdBd", 1, 1, 2, 0, 1, 2, 2, 1)
    assert hashes(BASE)["x"] == hashlib.sha256(x).hexdigest()
    assert hashes(BASE)["town"] == hashlib.sha256(town).hexdigest()


@pytest.mark.parametrize(
    ("content", "changed"),
    [
        ("town,x,y,z,id,more\nb,NA,6.0,1,2,q\na,0.100000001,5,-0,1,q\n", set()),
        (BASE.replace(",5,", ",7,"), {"table"}),
        (BASE.replace("0.1", "0.1001"), {"table", "x"}),
        (BASE.replace(",,", ",0,"), {"table", "x"}),
        ("id,z,y,x,town\n1,0,5,0.1,b\n2,1,6,,a\n", {"table", "town"}),
        (BASE.replace("\n1,", "\n01,"), {"table", "units", "x", "town"}),
    ],
)
def test_what_changes_a_hash(content, changed, hashes):
    before, after = hashes(BASE), hashes(content)
    assert {key for key in before if before[key] != after[key]} == changed


def test_without_a_unit_the_order_of_rows_counts(hashes):
    header, *rows = BASE.splitlines()
    assert hashes(BASE, [])["x"] != hashes("\n".join([header, *rows[::-1]]), [])["x"]


@pytest.mark.parametrize("sample", ["town == 'a'", "z == 0", "not is_missing(y)"])
def test_baseline_data_hash_as_the_final_data_will(sample, hashes):
    early, final = hashes("id,x,town\n1,0.1,a\n2,,b\n", sample=sample), hashes(BASE, sample=sample)
    assert {**early, "table": ""} == {**final, "table": ""}


def test_assignments_are_hashed_without_the_data(tmp_path):
    def hashed(content):
        (tmp_path / "list.csv").write_text(content)
        return assignments_hash(plan_using(folder=tmp_path, design={"unit": "id", "assignments": "list.csv"}))

    assert (
        hashed("id,a,b\n1,0,1\n2,1,0\n")
        == hashed("id;V1;V2\n2;1;0\n1;0;1\n")
        != hashed("id,a,b\n1,0,1\n2,1,1\n")
    )
    assert assignments_hash(plan_using()) is None
