import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import papkit
from tests.support.registered import PLAN, Project, contents, simulated


@pytest.fixture(scope="module")
def results():
    return papkit.run(PLAN | {"title": "<b>Tutoring</b>"}, simulated(), workers=1)


def test_importing_papkit_loads_nothing_heavy():
    code = "import sys, papkit; sys.exit(bool({'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_estimate_is_the_difference_in_means(results):
    data = simulated()
    means = (data["maths"] - data["pretest"]).groupby(data["treat"]).mean()
    assert results.estimates.query("analysis == 'gain'")["estimate"].item() == pytest.approx(
        means[1] - means[0]
    )


def test_paths_give_the_same_are_held_to_the_lock_and_write_nothing(results, tmp_path):
    project = Project(tmp_path)
    project.register()
    before = contents(tmp_path)
    from_files = papkit.run(str(project.plan_path), project.data_path, workers=1)
    assert from_files.estimates.equals(results.estimates.assign(registration="registered"))
    assert from_files.provenance["registration"]["state"] == "matches"
    assert contents(tmp_path) == before


def test_tables_keep_their_columns_and_types_when_empty(results):
    assert results.bounds.empty and list(results.bounds) == ["analysis", "arm", "method", "low", "high"]
    assert results.estimates["p_adjusted"].dtype == float and results.estimates["p_adjusted"].isna().all()
    assert list(results.estimates) == list(json.loads(results.to_json())["estimates"][0])
    assert "estimates" in dir(results) and not hasattr(results, "estimate")
    assert pickle.loads(pickle.dumps(results)).to_json() == results.to_json()


def test_results_show_as_tables(results):
    html = results._repr_html_()
    assert "<table" in html and "&lt;b&gt;Tutoring" in html and "<b>Tutoring" not in html
    assert f"{results.estimates['estimate'][0]:.4g}" in repr(results)


def test_results_give_their_figures_and_write_any_format(results, tmp_path):
    folder = results.write(tmp_path, "xlsx")
    assert folder == tmp_path / "v1" and (folder / "report.xlsx").is_file()
    assert (folder / "results.json").read_bytes() == results.to_json().encode()
    figures = results.figures()
    assert set(figures) == {path.stem for path in folder.glob("figures/*.svg")} != set()
    assert next(iter(figures.values()))._repr_png_().startswith(b"\x89PNG")


def test_a_mock_says_so_and_ignores_the_outcomes_values():
    mock = papkit.run(PLAN, simulated(), mock=True, workers=1)
    assert mock.mock and "MOCK" in repr(mock) and "MOCK" in mock._repr_html_()
    assert (
        papkit.run(PLAN, simulated().assign(reading=1, maths=2), mock=True, workers=1).to_json()
        == mock.to_json()
    )


def test_bad_arguments_raise_papkits_errors():
    with pytest.raises(papkit.PlanError, match="Did you mean `analyses`"):
        papkit.run({"papkit": 1, "design": {"treatment": "treat"}, "analysis": []}, simulated())
    with pytest.raises(papkit.PlanError, match="path or a mapping"):
        papkit.run(simulated(), simulated())
    with pytest.raises(papkit.DataError, match="DataFrame"):
        papkit.run(PLAN, {"treat": [0, 1]})
    with pytest.raises(papkit.PapkitError, match="workers"):
        papkit.run(PLAN, simulated(), workers=0)


def test_the_manuals_mapping_runs():
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    names = {"papkit": papkit, "frame": simulated()}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert set(names["results"].estimates["model"]) == {"primary", "unadjusted"}
