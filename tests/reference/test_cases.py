"""papkit against other software's numbers. README.md gives their origin."""

import json
from pathlib import Path

import pytest

from papkit.analysis.run import analyse
from papkit.data.dataset import load_dataset
from papkit.errors import PapkitError
from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan

CASES = sorted((Path(__file__).parent / "cases").iterdir())
EXPECTED = {case: json.loads((case / "expected.json").read_text(encoding="utf-8")) for case in CASES}
REFUSED = [case for case in CASES if "refusal_names" in EXPECTED[case]]


def run(case):
    plan = load_plan(case / "plan.yaml")
    results = analyse(plan, load_dataset(plan, case / EXPECTED[case]["data"]), Execution(workers=1))
    return json.loads(results.to_json())


def approximately(wanted):
    slack = wanted if isinstance(wanted, dict) else {"value": wanted}
    if isinstance(slack["value"], bool) or not isinstance(slack["value"], int | float):
        return slack["value"]
    return pytest.approx(slack["value"], rel=slack.get("rel", 1e-6), abs=slack.get("abs", 1e-10))


@pytest.mark.parametrize("case", [case for case in CASES if case not in REFUSED], ids=lambda case: case.name)
def test_gives_the_expected_numbers(case):
    results = run(case)
    for check in EXPECTED[case]["checks"]:
        (row,) = (row for row in results[check["table"]] if check["where"].items() <= row.items())
        wanted = {field: approximately(value) for field, value in check["values"].items()}
        assert {field: row[field] for field in wanted} == wanted, check["where"]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case.name)
def test_refusal_names_the_cause(case):
    with pytest.raises(PapkitError) as refusal:
        run(case)
    assert all(name in str(refusal.value) for name in EXPECTED[case]["refusal_names"])
