"""Every plan runs, mocks, registers and renders, or `validate` refuses it with a reason.

PAPKIT_CROSSED_PLANS=2000 tries more of them.
"""

import json
import math
import os

import pytest
import yaml

from papkit.analysis.fitting import OutcomeRefusal
from papkit.analysis.run import analyse, preview
from papkit.data.dataset import load_dataset
from papkit.errors import PapkitError
from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan
from papkit.report.content.report import report_document
from papkit.report.write import render
from papkit.workflow.register import propose, register
from tests.support.crossing import crossed

PLANS = int(os.environ.get("PAPKIT_CROSSED_PLANS", 60))


def assert_sound(results):
    json.loads(results.to_json(), parse_constant=pytest.fail)
    warned = {notice.analysis for notice in results.warnings if notice.flagged}
    for row in results.estimates:
        if (row.model, row.subgroup, row.term) == ("primary", None, "effect") and row.analysis not in warned:
            assert math.isfinite(row.estimate) and row.std_error > 0
            assert row.conf_low < row.estimate < row.conf_high and 0 <= row.p_value <= 1
        assert row.p_permutation is None or 0 <= row.p_permutation <= 1


@pytest.mark.parametrize("seed", range(PLANS))
def test_runs_or_is_refused_by_validate(seed, tmp_path):
    mapping, data = crossed(seed)
    path = tmp_path / "plan.yaml"
    path.write_text(yaml.safe_dump(mapping))
    try:
        plan = load_plan(path)
        preview(plan, load_dataset(plan, data))
    except PapkitError as refusal:
        assert all(fault.at and fault.at.line and fault.message for fault in refusal.faults)
        return
    assert register(propose(path), "blind").added == 1
    for mock in (True, False):
        try:
            results = analyse(plan, load_dataset(plan, data), Execution(workers=1), mock=mock)
        except OutcomeRefusal as refusal:
            # Only the outcome's values can show these, and `validate` reads none.
            assert "separation" in str(refusal) or "robust" in str(refusal)
            continue
        assert_sound(results)
        document = report_document(results, None)
        assert render(document, ["html", "md", "csv"], stem="report").files["report.html"]
