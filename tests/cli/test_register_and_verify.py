import json

import pytest
from typer.testing import CliRunner

from papkit.cli.app import app
from papkit.registry.lock import read_lock
from tests.support.registered import Project, contents


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = Project(tmp_path)
    project.save()
    return project


def papkit(line, status=0, typed=None):
    result = CliRunner().invoke(app, line.split(), input=typed)
    assert result.exit_code == status, result.output
    return result


def test_registering_says_what_a_lock_cannot_prove_and_what_to_do_next(project):
    said = papkit("register plan.yaml --blind").stdout
    assert "proves neither a date" in said and "OSF" in said
    assert f"--fingerprint {read_lock(project.lock_path).fingerprint}" in said
    assert "no entry was added" in papkit("register plan.yaml").stdout


@pytest.mark.parametrize("options", ["", "--blind --unblinded", "--blind --format xlsx", "data.csv --blind"])
def test_a_refusal_exits_2_and_writes_nothing(project, options):
    assert "fault of its own" not in papkit(f"register plan.yaml {options}", 2).stderr
    assert set(contents(project.folder)) == {"plan.yaml", "data.csv"}


def test_on_a_terminal_it_asks(project, monkeypatch):
    monkeypatch.setattr("papkit.cli.register._on_terminal", lambda: True)
    papkit("register plan.yaml", typed="n\n")
    project.plan["title"] = "Tutors"
    project.save()
    assert "`title`" in papkit("register plan.yaml", typed="\ny\nShorter.\n").stderr
    found = [(entry.declaration, entry.reason) for entry in read_lock(project.lock_path).entries]
    assert found == [("blind", None), ("unblinded", "Shorter.")]


def test_exit_statuses(project):
    assert not json.loads(papkit("verify plan.yaml --json", 1).stdout)["verified"]
    papkit("run plan.yaml data.csv --strict", 1)
    papkit("register plan.yaml --blind")
    assert json.loads(papkit("verify plan.yaml --json").stdout)["registration"]["state"] == "matches"
    assert "no report" in papkit("verify plan.yaml data.csv", 2).stderr
    project.lock_path.write_bytes(project.lock_path.read_bytes().replace(b'"blind"', b'"unblinded"'))
    assert "entry 1" in papkit("verify plan.yaml", 1).stdout
    for line in ("run plan.yaml data.csv", "run plan.yaml data.csv --strict", "register plan.yaml --blind"):
        assert "entry 1" in papkit(line, 2).stderr
    assert not project.reports.exists()


def test_the_outcomes_values_change_nothing_that_is_meant_to_be_blind(project, monkeypatch):
    def blind_output():
        project.save()
        said = [
            papkit(f"{command} plan.yaml data.csv --json").stdout for command in ("validate", "check-balance")
        ]
        papkit("register plan.yaml data.csv --draft")
        papkit("run plan.yaml data.csv --mock")
        return said, contents(project.reports), (project.folder / "plan.registration.html").read_bytes()

    before = blind_output()
    project.data = project.data.assign(reading=project.data["treat"] * 100, maths=project.data["mood"])
    assert blind_output() == before
