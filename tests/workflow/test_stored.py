"""What earlier releases wrote still verifies. tests/fixtures/README.md gives its origin."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import papkit
from papkit.workflow.verify import verify_plan
from tests.support.registered import SERIAL, failures

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("release-*"))


def stored(folder):
    return json.loads((folder / "results.json").read_bytes())


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_stored_study_verifies(folder):
    fingerprint = stored(folder)["provenance"]["registration"]["fingerprint"]
    verdict = verify_plan(
        folder / "plan.yaml",
        folder / "data.csv",
        results_path=folder / "results.json",
        fingerprint=fingerprint,
        execution=SERIAL,
    )
    assert failures(verdict) == {}
    assert [check.check for check in verdict.checks] == ["plan", "fingerprint", "data", "numbers"]
    assert all(
        row["draws"]
        for row in stored(folder)["estimates"]
        if row["model"] == "primary" and not row["subgroup"]
    )


def test_it_still_does_once_papkit_knows_more_keys_settings_and_fields(tmp_path):
    later = shutil.copytree(Path(papkit.__file__).parent, tmp_path / "papkit")
    for file, heading in (
        ("plan/models.py", "class Design(Section):"),
        ("plan/models.py", "class Analysis(Options):"),
        ("plan/sop.py", "class Sop(Section):"),
        ("results/findings.py", "class Estimate(Row):"),
    ):
        source = (later / file).read_text(encoding="utf-8")
        assert heading in source
        (later / file).write_text(source.replace(heading, f"{heading}\n    later: int = 3"), encoding="utf-8")
    (later / "version.py").write_text('__version__ = "99.0"\n')
    folder = RELEASES[0]
    code = "import papkit.cli; assert papkit.__version__ == '99.0'; papkit.cli.main()"
    arguments = [
        "verify",
        folder / "plan.yaml",
        folder / "data.csv",
        "--results",
        folder / "results.json",
        "--json",
    ]
    done = subprocess.run([sys.executable, "-c", code, *arguments], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert json.loads(done.stdout)["registration"] == stored(folder)["provenance"]["registration"]
