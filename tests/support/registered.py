"""A small simulated study in a folder, to register, change and run."""

import copy
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import yaml

from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan
from papkit.results.results import Results
from papkit.workflow.register import Registered, propose, register
from papkit.workflow.run import compute, run_plan
from papkit.workflow.verify import Verdict, verify_plan

SERIAL = Execution(workers=1)
PLAN = {
    "papkit": 1,
    "title": "Tutoring",
    "design": {"treatment": "treat", "unit": "id", "blocks": "site"},
    "variables": {"log_income": "log(income)", "gain": "maths - pretest"},
    "inference": {"permutations": 40},
    "analyses": [
        {"outcome": "reading", "covariates": ["age", "log_income"]},
        {"outcome": "gain", "role": "secondary"},
    ],
}


def simulated(units: int = 80) -> pd.DataFrame:
    random = np.random.default_rng(3)
    treat = np.arange(units) % 2
    pretest = random.normal(size=units).round(2)
    return pd.DataFrame(
        {
            "id": np.arange(units) + 1,
            "site": np.where(np.arange(units) < units / 2, "Málaga", "Köln"),
            "treat": treat,
            "age": random.integers(8, 13, units),
            "income": random.integers(200, 900, units),
            "pretest": pretest,
            "reading": (0.5 * treat + random.normal(size=units)).round(2),
            "maths": (pretest + 0.3 * treat + random.normal(size=units)).round(2),
            "mood": random.normal(size=units).round(2),
        }
    )


@dataclass
class Project:
    """Change `plan` or `data`; each command first saves them."""

    folder: Path
    plan: dict[str, Any] = field(default_factory=lambda: copy.deepcopy(PLAN))
    data: pd.DataFrame = field(default_factory=simulated)
    encoding: str = "utf-8"

    @property
    def plan_path(self) -> Path:
        return self.folder / "plan.yaml"

    @property
    def data_path(self) -> Path:
        return self.folder / "data.csv"

    @property
    def lock_path(self) -> Path:
        return self.folder / "plan.lock.json"

    @property
    def reports(self) -> Path:
        return self.folder / "reports" / "plan"

    def save(self) -> None:
        self.plan_path.write_text(yaml.safe_dump(self.plan, sort_keys=False), encoding="utf-8")
        self.data.to_csv(self.data_path, index=False, encoding=self.encoding)

    def register(self, declaration="blind", reason=None, *, data=False, **options) -> Registered:
        self.save()
        return register(
            propose(self.plan_path, self.data_path if data else None), declaration, reason, **options
        )

    def results(self, **options) -> Results:
        self.save()
        loaded = load_plan(self.plan_path)
        return compute(loaded, self.data_path, execution=SERIAL, lock_path=self.lock_path, **options).results

    def run(self, **options):
        self.save()
        return run_plan(self.plan_path, self.data_path, execution=SERIAL, **options).saved

    def verify(self, *, data=False, **options) -> Verdict:
        self.save()
        return verify_plan(self.plan_path, self.data_path if data else None, execution=SERIAL, **options)


def standings(results: Results) -> dict[str, str]:
    return {row.analysis: row.registration for row in results.estimates}


def numbers(results: Results, analysis: str) -> list[dict[str, Any]]:
    rows = [row for row in results.estimates if row.analysis == analysis]
    assert rows
    return [row.model_dump(exclude={"analysis", "registration"}) for row in rows]


def failures(verdict: Verdict) -> dict[str, str]:
    return {
        check.check: " ".join((check.message, *check.details)) for check in verdict.checks if not check.passed
    }


def contents(folder: Path) -> dict[str, bytes | None]:
    """Every file and folder under this one."""
    found = sorted(folder.rglob("*"))
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None for path in found
    }


def without_rendering(monkeypatch) -> None:
    """Figures take most of a run's time, and where files go does not depend on what they hold."""

    def report_files(results, changes, formats, templates):
        names = ["report.html", "tables/estimates.csv", *(f"{name}/report.{name}" for name in formats)]
        return SimpleNamespace(files={name: f"{name} {changes}".encode() for name in names}, warnings=())

    monkeypatch.setattr("papkit.workflow.save.report_files", report_files)
