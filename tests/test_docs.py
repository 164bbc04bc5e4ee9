"""The manual and the worked plans do what they show."""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest
import yaml
from typer.testing import CliRunner

from papkit.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")])
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = "# papkit "
WORKED = [
    path for path in sorted((ROOT / "plans").glob("*.yaml")) if path.read_bytes().startswith(COMMAND.encode())
]
DRAWS = 20


def text_of(path):
    return path.read_text(encoding="utf-8")


def papkit(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout.replace("\\", "/")


def shown_plans():
    for page in PAGES:
        for number, (language, body) in enumerate(BLOCK.findall(text_of(page)), 1):
            if language == "yaml" and re.search(r"^papkit: 1\b", body, re.MULTILINE):
                yield pytest.param(body, id=f"{page.name}-{number}")


def anchors(page):
    """As GitHub makes them of headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch):
    """A YAML block is the file that its first line names."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "plans" / "data" / "sim_villages.csv", tmp_path)
    commands = []
    for language, body in BLOCK.findall(text_of(ROOT / "docs" / "tutorial.md")):
        if language == "yaml":
            Path(body.splitlines()[0].removeprefix("# ")).write_text(body, encoding="utf-8")
            continue
        for step in body.split("$ papkit ")[1:]:
            line, *shown = step.splitlines()
            commands.append(line.split()[0])
            printed = [row.split() for row in papkit(*shlex.split(line)).splitlines()]
            assert [row for row in shown if row.split() not in printed] == []
    assert (commands[0], commands[-1]) == ("init", "verify")


@pytest.mark.parametrize("plan", list(shown_plans()))
def test_each_plan_shown_is_valid(plan, tmp_path):
    (tmp_path / "plan.yaml").write_text(plan, encoding="utf-8")
    assert "is valid" in papkit("validate", str(tmp_path / "plan.yaml"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", text_of(page)))
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
        file, _, anchor = unquote(link).partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@pytest.mark.parametrize("path", WORKED, ids=lambda path: path.stem)
def test_each_worked_plan_runs_by_its_first_line(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "plans", "plans", ignore=shutil.ignore_patterns("reports"))
    plan = yaml.safe_load(text_of(path))
    # Fewer draws by way of the SOP, so that a model that draws none by default still draws none.
    Path("plans/quick.yaml").write_text(f"permutations: {DRAWS}\n")
    Path("plans", path.name).write_text(yaml.safe_dump({**plan, "sop": "quick.yaml"}, sort_keys=False))
    line = text_of(path).splitlines()[0].removeprefix(COMMAND)
    assert "Report, version 1" in papkit(*shlex.split(line))
