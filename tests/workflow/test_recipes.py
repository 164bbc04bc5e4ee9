"""The commands of the CI recipes and the pre-commit hook, in a scratch git repository."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

from tests.support.registered import Project, without_rendering

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(
    os.name == "nt" or not shutil.which("git"), reason="The recipes run in a POSIX shell, with git."
)


def recipe(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def github(filled):
    workflow = recipe("recipes/github-actions.yml")
    steps = [step for step in workflow["jobs"]["verify"]["steps"] if step.get("run", "").startswith("papkit")]
    runs = {None: True, "env.DATA != ''": "DATA" in filled}
    return [step["run"] for step in steps if runs[step.get("if")]], workflow["env"] | filled


def gitlab(filled):
    job = recipe("recipes/gitlab-ci.yml")["papkit"]
    return job["script"], job["variables"] | filled


def shell(folder, commands, variables=None):
    path = f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}"
    outside = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    environment = outside | {"PATH": path, "GIT_CONFIG_GLOBAL": os.devnull} | (variables or {})
    script = "\n".join(commands)
    return subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)


def commit(folder, paths):
    commands = [
        f"git add {paths}",
        "git -c user.name=test -c user.email= commit -qm test",
        "git rev-parse HEAD",
    ]
    done = shell(folder, ["git init -q", *commands])
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def checkout(project, name):
    assert shell(project.folder, [f"git clone -q . ../{name}"]).returncode == 0
    return project.folder.parent / name


@pytest.fixture
def project(tmp_path):
    (tmp_path / "study").mkdir()
    project = Project(tmp_path / "study")
    project.save()
    return project


@pytest.mark.parametrize("job", [github, gitlab])
def test_a_job_without_data_holds_the_plan_to_its_registration(project, job):
    head = commit(project.folder, "plan.yaml")
    registration = project.register().registration
    assert registration.entries[0].commit == head
    commit(project.folder, "plan.lock.json")
    clone = checkout(project, "clone")
    assert shell(clone, *job({})).returncode == 0
    project.plan["title"] = "Tutors"
    project.register(reason="Shorter.")
    commit(project.folder, "plan.*")
    done = shell(checkout(project, "amended"), *job({"FINGERPRINT": registration.fingerprint}))
    assert done.returncode == 1 and "Shorter." in done.stdout


@pytest.mark.parametrize("job", [github, gitlab])
def test_a_job_with_data_checks_the_report(project, job, monkeypatch):
    without_rendering(monkeypatch)
    project.register()
    project.run()
    commit(project.folder, ".")
    commands, variables = job({"DATA": "data.csv"})
    done = shell(checkout(project, "clone"), commands[1:], variables)
    assert done.returncode == 0 and "come back" in done.stdout


def test_the_hook_validates_every_plan_and_passes_over_other_yaml(project):
    (hook,) = recipe(".pre-commit-hooks.yaml")
    shutil.copy(ROOT / "recipes" / "gitlab-ci.yml", project.folder / ".gitlab-ci.yml")
    shutil.copy(project.plan_path, project.folder / "second.yaml")
    commit(project.folder, ".")
    command = f"{hook['entry']} $(git ls-files '*.yaml' '*.yml')"
    assert shell(project.folder, [command]).returncode == 0
    (project.folder / "second.yaml").write_text("papkit: 1\ndesign: {treatment: [\n")
    done = shell(project.folder, [command])
    assert done.returncode == 2 and "second.yaml:" in done.stderr and "plan.yaml" not in done.stderr
