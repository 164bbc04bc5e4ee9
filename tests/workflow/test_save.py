"""Report versions."""

import json

import pytest

from papkit.errors import PapkitError
from papkit.workflow.run import run_plan
from tests.support.registered import SERIAL, Project, contents, without_rendering


@pytest.fixture
def project(tmp_path, monkeypatch):
    without_rendering(monkeypatch)
    return Project(tmp_path)


def changes(saved):
    return json.loads((saved.folder / "changes.json").read_bytes())


def test_a_version_holds_the_results_and_the_plan(project):
    saved = project.run()
    assert (saved.folder, saved.version, saved.new) == (project.reports / "v1", 1, True)
    assert (saved.folder / "results.json").read_bytes() == project.results().to_json().encode()
    assert (saved.folder / "plan.yaml").read_text(encoding="utf-8") == project.plan_path.read_text(
        encoding="utf-8"
    )
    assert not any(project.folder.name.encode() in (data or b"") for data in contents(saved.folder).values())


def test_an_unchanged_run_makes_no_version_and_adds_only_what_it_lacks(project):
    project.run()
    before = contents(project.reports)
    project.data = project.data.iloc[::-1]
    assert not project.run().new
    assert contents(project.reports) == before
    saved = project.run(formats=["latex"])
    assert (saved.version, saved.new, saved.added) == (1, False, ("latex/report.latex",))
    assert before.items() < contents(project.reports).items()


def test_templates_that_change_nothing_are_not_passed_over_in_silence(project):
    project.run()
    (project.folder / "custom.css").write_text("body { color: navy }")
    assert "templates" in project.run(templates=project.folder).warnings[0]


def test_a_new_version_says_what_changed(project):
    project.run()
    first = contents(project.reports / "v1")
    project.plan["analyses"][0]["covariates"] = ["age"]
    project.plan["labels"] = {"age": "Age"}
    project.data.loc[0, "reading"] += 1
    project.register("unblinded")
    found = changes(project.run())
    assert (found["version"], found["previous"]) == (2, 1)
    assert [(row["what"], row["after"]) for row in found["plan"]] == [
        ("labels.age", "Age"),
        ("reading: covariates", "age"),
    ]
    assert [row["what"] for row in found["data"]] == ["data"]
    assert found["registration"][0] == {"what": "state", "before": "unregistered", "after": "amended"}
    assert {row["analysis"] for row in found["estimates"]} == {"reading"}
    assert found["software"] == []
    assert contents(project.reports / "v1") == first


def test_changed_software_makes_a_version_in_which_no_estimate_moved(project):
    path = project.run().folder / "results.json"
    earlier = json.loads(path.read_bytes())
    earlier["provenance"]["papkit"] = "0.0.1"
    path.write_text(json.dumps(earlier))
    found = changes(project.run())
    assert ([row["before"] for row in found["software"]], found["estimates"]) == (["0.0.1"], [])


def test_a_spoilt_version_or_a_strangers_folder_is_left_alone(project):
    (project.run().folder / "results.json").write_text("{")
    (project.reports / "v9").mkdir()
    assert project.run().version == 10
    assert project.run().version == 10
    assert (project.reports / "v1" / "results.json").read_text() == "{"


def test_a_mock_replaces_the_last_and_is_no_version(project):
    project.run(mock=True, formats=["latex"])
    saved = project.run(mock=True)
    assert (saved.folder, saved.version) == (project.reports / "mock", None)
    assert [path.name for path in project.reports.iterdir()] == ["mock"]
    assert not (saved.folder / "latex").exists()
    assert project.run().version == 1


def test_a_mock_needs_no_data_and_keeps_the_seed_of_the_assignment_to_itself(project):
    project.plan["design"]["assign_seed"] = 86420135
    project.save()
    outcome = run_plan(project.plan_path, None, mock=True, units=60, execution=SERIAL)
    assert outcome.results.design.units == 60
    assert not any(b"86420135" in (data or b"") for data in contents(outcome.saved.folder).values())


def test_a_folder_called_mock_that_is_the_users_own_is_not_replaced(project):
    (project.reports / "mock").mkdir(parents=True)
    (project.reports / "mock" / "notes.txt").write_text("mine")
    with pytest.raises(PapkitError, match="will not replace"):
        project.run(mock=True)
    assert contents(project.reports) == {"mock": None, "mock/notes.txt": b"mine"}


def test_a_failed_run_leaves_nothing(project):
    with pytest.raises(PapkitError, match="need a folder"):
        project.run(out=project.data_path / "reports")
    project.data["treat"] = 1
    with pytest.raises(PapkitError):
        project.run()
    assert set(contents(project.folder)) == {"plan.yaml", "data.csv"}
