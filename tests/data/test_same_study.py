"""One study, saved in every format and in each way that people save it, gives the same results."""

import csv
import datetime as dt
import gzip
import io
import shutil
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import papkit
from papkit.data.dataset import load_dataset
from papkit.data.hashing import baseline_hashes
from papkit.plan.load import plan_from_mapping

FIXTURES = Path(__file__).parent / "fixtures"
PLAN = {
    "papkit": 1,
    "design": {"treatment": "arm", "control": "control", "unit": "id", "blocks": "day"},
    "covariates": ["income", "share", "region"],
    "inference": {"permutations": 60},
    "analyses": [{"outcome": "score"}, {"outcome": "voted"}],
}
HEADER, *ROWS = csv.reader(io.StringIO((FIXTURES / "study.csv").read_text(encoding="utf-8")))


def text(header=HEADER, rows=ROWS, *, above=(), below=(), **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows([*above, header, *rows, *below])
    return out.getvalue()


def respelt(**ways):
    return [
        [ways[name](cell) if cell and name in ways else cell for name, cell in zip(HEADER, row, strict=True)]
        for row in ROWS
    ]


def dated(form):
    return text(rows=respelt(day=lambda cell: dt.date.fromisoformat(cell).strftime(form)))


def german(cell):
    return f"{float(cell):,}".translate(str.maketrans(".,", ",."))


def totals(word):
    return [word, "", "", "", *(round(sum(float(row[n] or 0) for row in ROWS), 2) for n in (4, 5, 6, 7)), ""]


def frame():
    table = pd.read_csv(FIXTURES / "study.csv", dtype={"id": str}, parse_dates=["day"])
    return table.fillna({"remark": ""})


IMPORT_IDS = [f'{{"ImportId":"QID{n}"}}' for n in range(len(HEADER))]
TEXTS = {
    "utf-8-mark": text().encode("utf-8-sig"),
    "utf-16-tabs": text(delimiter="\t").encode("utf-16"),
    "utf-16-no-mark": text().encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "windows-1252": text().encode("cp1252"),
    "two-encodings": text(rows=ROWS[:20]).encode() + text(ROWS[20], ROWS[21:]).encode("cp1252"),
    "decomposed-accents": text().replace("ü", "u\u0308", 3),
    "gzip": gzip.compress(text().encode()),
    "windows-line-ends": text(lineterminator="\r\n"),
    "mac-line-ends": text(lineterminator="\r"),
    "no-last-line-end": text().rstrip(),
    "all-quoted": text(quoting=csv.QUOTE_ALL),
    "pipes": text(delimiter="|"),
    "spaces": text(delimiter=" ", quoting=csv.QUOTE_ALL),
    "german": text(rows=respelt(income=german, share=german, score=german), delimiter=";"),
    "sep-line": "sep=;\n" + text(delimiter=";"),
    "thousands": text(rows=respelt(income=lambda cell: f"{float(cell):,}")),
    "swiss-thousands": text(rows=respelt(income=lambda cell: f"{float(cell):,}".replace(",", "’"))),
    "spaced-thousands": text(
        rows=respelt(income=lambda cell: german(cell).replace(".", "\u202f")), delimiter=";"
    ),
    "dollars": text(rows=respelt(income=lambda cell: f"${float(cell):,.2f}")),
    "euros": text(rows=respelt(income=lambda cell: f"{german(cell)}\xa0€"), delimiter=";").encode("cp1252"),
    "percent": text(rows=respelt(share=lambda cell: f"{float(cell):.0%}")),
    "minus-signs": text(rows=respelt(score=lambda cell: cell.replace("-", "−"))),
    "brackets": text(rows=respelt(score=lambda cell: f"({cell[1:]})" if cell[0] == "-" else cell)),
    "exponents": text(rows=respelt(income=lambda cell: f"{float(cell):.10E}")),
    "true-false": text(rows=respelt(voted=lambda cell: ["FALSE", "TRUE"][int(cell)])),
    "yes-no": text(rows=respelt(voted=lambda cell: ["No", "Yes"][int(cell)])),
    "missing-words": text(
        rows=[[cell or ["NA", "N/A", "NaN", "."][n % 4] for cell in row] for n, row in enumerate(ROWS)]
    ),
    "protected-ids": text(rows=respelt(id=lambda cell: f'="{cell}"')),
    "stray-spaces": text(
        [f" {name} " for name in HEADER], [[f"\xa0{cell} " for cell in row] for row in ROWS]
    ),
    "capital-headers": text([name.upper() for name in HEADER]),
    "titles": text(above=[["Wave 2, final"], ["Exported", "2024"], []]),
    "padded-title": text(above=[["Wave 2", *[""] * 8], [""] * 9]),
    "blank-rows": text(rows=[*ROWS[:5], [], [""] * 9, ["  "], *ROWS[5:]], below=[[""] * 9, []]),
    "trailing-separators": text([*HEADER, "", ""], [[*row, "", ""] for row in ROWS]),
    "trailing-separators-in-rows": text(rows=[[*row, ""] for row in ROWS]),
    "short-rows": text(rows=[row if row[-1] else row[:-1] for row in ROWS]),
    "row-names": text(["", *HEADER], [[n, *row] for n, row in enumerate(ROWS, 1)]),
    "qualtrics": text(rows=[[f"Question about\nyour {name}" for name in HEADER], IMPORT_IDS, *ROWS]),
    "totals": text(below=[totals("Total")]),
    "unnamed-totals": text(below=[totals("")]),
    "totals-and-note": text(below=[[], totals("Summe"), [], ["Collected by the field team"]]),
    "line-breaks-in-cells": text(rows=respelt(remark=lambda cell: cell.replace(" ", "\r\n"))),
    "faults-in-unused-columns": text([*HEADER, "remark"], [[*row, "#REF!"] for row in ROWS])
    .encode()
    .replace(b"moved", b"\x81\0"),
    "reversed": text(HEADER[::-1], [row[::-1] for row in ROWS[::-1]]),
    **{f"dates {form}": dated(form) for form in ("%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%d%b%Y", "%d-%b-%y")},
    **{f"dates {form}": dated(form) for form in ("%B %d, %Y", "%Y/%m/%d", "%Y-%m-%d 00:00:00")},
}


def two_sheets(path):
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        pd.DataFrame({"name": HEADER}).to_excel(writer, sheet_name="codebook")
        pd.DataFrame([totals("Total")]).to_excel(
            writer, sheet_name="data", startrow=53, startcol=1, header=False, index=False
        )
        frame().to_excel(writer, sheet_name="data", startrow=3, startcol=1, index=False)


def stata(version, **types):
    return lambda path: (
        frame().astype(types).to_stata(path, version=version, write_index=False, convert_dates={"day": "td"})
    )


FILES = {
    "old.dta": stata(114),
    "middle.dta": stata(117),
    "new.dta": stata(118),
    "single-precision.dta": stata(119, share="float32", score="float32", voted="int8"),
    "study.sav": lambda path: pyreadstat.write_sav(frame(), str(path)),
    "study.zsav": lambda path: pyreadstat.write_sav(frame(), str(path), compress=True),
    "study.xlsx": lambda path: (
        frame().astype({"voted": bool}).to_excel(path, index=False, engine="xlsxwriter")
    ),
    "two-sheets.xlsx": two_sheets,
    "study.ods": lambda path: frame().to_excel(path, index=False),
    "study.parquet": lambda path: frame().astype({"arm": "category", "voted": bool}).to_parquet(path),
    "study.rds": lambda path: shutil.copy(FIXTURES / "study.rds", path),
    "stata-called.csv": stata(118),
    "text-called.xls": lambda path: path.write_text(text(delimiter="\t"), encoding="utf-8"),
}
FRAMES = {
    "plain": frame,
    "indexed": lambda: frame().set_index("id"),
    "objects": lambda: frame().astype(object),
    "nullable": lambda: frame().convert_dtypes(),
    "python-strings": lambda: frame().astype(dict.fromkeys(("id", "arm", "region"), "string[python]")),
    "arrow-strings": lambda: frame().astype(dict.fromkeys(("id", "arm", "region"), "string[pyarrow]")),
    "arrow": lambda: frame().convert_dtypes(dtype_backend="pyarrow"),
}


def findings(source):
    results = papkit.run(PLAN, source)
    return results.estimates.to_json(double_precision=15), results.tests.to_json(double_precision=15)


def hashes(source):
    loaded = plan_from_mapping(PLAN, folder=FIXTURES)
    return baseline_hashes(loaded, load_dataset(loaded, source))


@pytest.fixture(scope="module")
def clean():
    path = FIXTURES / "study.csv"
    estimates = papkit.run(PLAN, path).estimates
    assert estimates["p_permutation"].notna().any() and set(estimates["n"]) == {47, 48}
    return findings(path), hashes(path)


@pytest.mark.parametrize("form", TEXTS)
def test_text(form, clean, tmp_path):
    path = tmp_path / "study.csv"
    path.write_bytes(TEXTS[form] if isinstance(TEXTS[form], bytes) else TEXTS[form].encode())
    assert (findings(path), hashes(path)) == clean


@pytest.mark.parametrize("name", FILES)
def test_formats(name, clean, tmp_path):
    if "parquet" in name:
        pytest.importorskip("pyarrow")
    FILES[name](tmp_path / name)
    assert (findings(tmp_path / name), hashes(tmp_path / name)) == clean


@pytest.mark.parametrize("kind", FRAMES)
def test_data_frames(kind, clean):
    if "arrow" in kind:
        pytest.importorskip("pyarrow")
    assert (findings(FRAMES[kind]()), hashes(FRAMES[kind]())) == clean
