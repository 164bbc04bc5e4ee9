"""What is particular to Stata, SPSS, R and Parquet files."""

import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from papkit.data.dataset import load_dataset
from papkit.errors import DataError, PlanError
from tests.support.tables import labels, numbers, plan_using

FIXTURES = Path(__file__).parent / "fixtures"
TRUST = {1: "low", 2: "middle", 3: "high"}


@pytest.fixture(params=["dta", "sav", "rds"])
def labelled(request, tmp_path):
    """`trust` is 1, 2, a missing code with a label, and 3."""
    path, frame = tmp_path / f"data.{request.param}", pd.DataFrame({"z": [0, 1, 0, 1], "y": 1.0})
    names = {"trust": "Trust in others"}
    if request.param == "dta":
        pyreadstat.write_dta(
            frame.assign(trust=[1, 2, "a", 3]),
            str(path),
            column_labels=names,
            variable_value_labels={"trust": {**TRUST, "a": "refused"}},
            missing_user_values={"trust": ["a"]},
        )
    elif request.param == "sav":
        pyreadstat.write_sav(
            frame.assign(trust=[1, 2, 9, 3]),
            str(path),
            column_labels=names,
            variable_value_labels={"trust": {**TRUST, 9: "refused"}},
            missing_ranges={"trust": [{"lo": 8, "hi": 9}]},
        )
    return FIXTURES / "odd.rds" if request.param == "rds" else path


def test_codes_labels_and_missing_codes(labelled):
    dataset = load_dataset(plan_using("trust"), labelled)
    assert numbers(dataset, "trust") == [1, 2, None, 3]
    assert dataset.value_labels("trust") == {"1": "low", "2": "middle", "3": "high"}
    assert dataset.labels["trust"] == "Trust in others"


def test_a_labelled_column_is_compared_by_label_or_code(labelled):
    dataset, rows = load_dataset(plan_using("trust"), labelled), np.arange(4)
    for condition in ('trust == "middle"', "trust == 2", 'trust not in ["low", 3]'):
        assert dataset.select(condition, None, rows).tolist() == [False, True, False, False]
    with pytest.raises(PlanError, match="no value label `medium`"):
        dataset.select('trust == "medium"', None)


def test_scale_or_category_must_be_stated(labelled):
    def is_categorical(**data):
        return (
            load_dataset(plan_using("trust", data=data), labelled).column("trust", None).is_categorical(None)
        )

    with pytest.raises(PlanError, match=r"`data\.numeric` or `data\.categorical`"):
        is_categorical()
    assert is_categorical(categorical=["trust"])
    assert not is_categorical(numeric=["trust"])


def test_statas_narrow_types_are_widened(tmp_path):
    frame = pd.DataFrame(
        {"z": [0, 1], "y": np.float32([0.1, 1 / 3]), "age": np.int8([100, 12]), "id": np.float32([2e7, 1])}
    )
    frame.to_stata(tmp_path / "data.dta", write_index=False)
    dataset = load_dataset(plan_using("age", design={"unit": "id"}), tmp_path / "data.dta")
    assert dataset.evaluate("age ** 2", None).values.tolist() == [10000, 144]
    assert dataset.select("y == 0.1 and not y > 0.1", None).tolist() == [True, False]
    with pytest.raises(DataError, match="last digits may be lost"):
        labels(dataset, "id", ids=True)


def test_r_vectors():
    dataset = load_dataset(plan_using("code", "grade", "town", "seen", "scaled"), FIXTURES / "odd.rds")
    assert numbers(dataset, "z") == [0, 1, None, 1]
    assert numbers(dataset, "y") == [0.1, None, None, 2]
    assert numbers(dataset, "scaled") == [-0.5, -0.5, -0.5, 1.5]
    assert labels(dataset, "code", ids=True) == ["007", "008", None, "None"]
    assert labels(dataset, "grade") == ["3", "1", "3", None]
    assert dataset.column("grade", None).is_categorical(None)
    assert labels(dataset, "town") == ["Zürich", "Bern", "Bern", None]
    assert labels(dataset, "seen") == ["2024-03-01", "2024-03-01 10:30:00", None, "2024-03-02"]


def test_r_objects_that_are_no_columns_are_refused():
    with pytest.raises(DataError, match="`nested` is a list"):
        load_dataset(plan_using("nested"), FIXTURES / "odd.rds")
    with pytest.raises(DataError, match="other than one data frame"):
        load_dataset(plan_using(), FIXTURES / "vector.rds")


WRITERS = {
    "old.dta": lambda frame, path: frame.to_stata(path, version=114),
    "new.dta": lambda frame, path: frame.to_stata(path, version=118),
    "data.sav": lambda frame, path: pyreadstat.write_sav(frame, str(path)),
    "packed.sav": lambda frame, path: pyreadstat.write_sav(frame, str(path), row_compress=True),
    "data.xlsx": lambda frame, path: frame.to_excel(path),
    "data.parquet": lambda frame, path: pytest.importorskip("pyarrow") and frame.to_parquet(path),
    "data.rds": lambda _, path: path.write_bytes((FIXTURES / "study.rds").read_bytes()),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](pd.DataFrame({"z": [0, 1] * 200, "y": np.arange(400) / 7}), path)
    whole = path.read_bytes()
    for share in (0.1, 0.6, 0.9):
        path.write_bytes(whole[: int(len(whole) * share) // 16 * 16])
        with pytest.raises(DataError, match="cut short"):
            load_dataset(plan_using(), path)


def test_a_zip_archive_is_to_be_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("data.csv", "z,y\n0,1\n")
    with pytest.raises(DataError, match="Unpack"):
        load_dataset(plan_using(), tmp_path / "data.zip")


def test_parquet_without_pyarrow_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    (tmp_path / "data.parquet").write_bytes(b"PAR1\x15")
    with pytest.raises(DataError, match="pip install pyarrow"):
        load_dataset(plan_using(), tmp_path / "data.parquet")
