import random
from pathlib import Path

import pytest
from typer.testing import CliRunner

from papkit.cli.app import app

PLAN = """\
papkit: 1
design: {treatment: z, unit: id, blocks: site}
baseline: [age]
inference: {permutations: 200}
analyses:
  - outcome: y
"""


@pytest.fixture
def papkit(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds plan.yaml and data.csv: 60 units, and an effect of 5."""
    monkeypatch.chdir(tmp_path)
    chance = random.Random(3)
    rows = (
        f"{i:03},{'ab'[i // 30]},{i % 2},{30 + i // 2 % 9},{5 * (i % 2) + chance.gauss(0, 1):.3f}\n"
        for i in range(60)
    )
    Path("data.csv").write_text("id,site,z,age,y\n" + "".join(rows))
    Path("plan.yaml").write_text(PLAN)

    def invoke(line: str, status: int = 0):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def edit():
    def replace(file: str, old: str, new: str) -> None:
        text = Path(file).read_text(encoding="utf-8")
        assert old in text
        Path(file).write_text(text.replace(old, new), encoding="utf-8")

    return replace
