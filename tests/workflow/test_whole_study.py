"""A study from its first draft to a verified report, through the installed command."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path

import yaml

from tests.support.registered import PLAN, simulated

PAPKIT = Path(sysconfig.get_path("scripts")) / "papkit"


def test_a_whole_study(tmp_path):
    def papkit(*arguments, status=0):
        done = subprocess.run(
            [PAPKIT, *arguments],
            cwd=tmp_path,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            env={**os.environ, "PYTHONUTF8": "1"},
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    def write_plan(**keys):
        (tmp_path / "plan.yaml").write_text(yaml.safe_dump(PLAN | keys, sort_keys=False))

    data = simulated()
    data.drop(columns=["treat", "reading", "maths", "mood"]).to_csv(tmp_path / "baseline.csv", index=False)
    papkit("init", "plan.yaml", "--data", "baseline.csv")
    assert "income" in (tmp_path / "plan.yaml").read_text(encoding="utf-8")
    write_plan()
    assert "mock" in papkit("run", "plan.yaml", "baseline.csv", "--mock")
    posted = json.loads(papkit("register", "plan.yaml", "baseline.csv", "--blind", "--json"))["fingerprint"]

    data.to_csv(tmp_path / "data.csv", index=False)
    papkit("check-balance", "plan.yaml", "data.csv")
    first = json.loads(papkit("run", "plan.yaml", "data.csv", "--strict", "--json"))
    assert {row["registration"] for row in first["estimates"]} == {"registered"}
    assert first["provenance"]["registration"]["fingerprint"] == posted

    write_plan(analyses=[{"outcome": "reading", "covariates": ["age"]}, PLAN["analyses"][1]])
    papkit("register", "plan.yaml", "--unblinded", "--reason", "Income was badly measured.")
    assert "version 2" in papkit("run", "plan.yaml", "data.csv")
    report = (tmp_path / "reports" / "plan" / "v2" / "report.html").read_text(encoding="utf-8")
    assert "(as registered)" in report and "Income was badly measured." in report
    assert "come back" in papkit("verify", "plan.yaml", "data.csv")
    assert "Income was badly measured." in papkit("verify", "plan.yaml", "--fingerprint", posted, status=1)
