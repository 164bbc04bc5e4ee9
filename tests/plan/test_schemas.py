import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from papkit.plan.canonical import stated_values
from papkit.plan.load import load_plan
from papkit.plan.models import Plan
from papkit.plan.schemas import SUBJECTS, schema_text
from tests.support.plans import SMALLEST
from tools.generate import ROOT, generated_files

EXAMPLES = [path for path in sorted((ROOT / "plans").glob("*.yaml")) if b"papkit: 1" in path.read_bytes()]


def validator(subject):
    return Draft202012Validator(json.loads(schema_text(subject)))


def test_generated_files_are_current():
    stale = [
        path.name for path, text in generated_files().items() if path.read_text(encoding="utf-8") != text
    ]
    assert not stale, "Run `python -m tools.generate`."


def test_pydantics_own_schema_leaves_no_mark_on_ours():
    Plan.model_json_schema()
    stored = ROOT / "schemas" / "plan.schema.json"
    assert json.loads(schema_text("plan")) == json.loads(stored.read_text(encoding="utf-8"))


@pytest.mark.parametrize("subject", SUBJECTS)
def test_each_is_a_schema(subject):
    Draft202012Validator.check_schema(json.loads(schema_text(subject)))


@pytest.mark.parametrize("subject", ["plan", "sop"])
def test_every_key_has_a_description(subject):
    schema = json.loads(schema_text(subject))
    for section in (schema, *schema.get("$defs", {}).values()):
        assert [key for key, value in section["properties"].items() if not value.get("description")] == []


def test_the_example_plans_fit_the_schema():
    plans = validator("plan")
    assert EXAMPLES
    for path in EXAMPLES:
        plans.validate(yaml.safe_load(path.read_bytes()))
        plans.validate(stated_values(load_plan(path).stated))


@pytest.mark.parametrize(
    "added", ["covarates: [x]", "estimator: magic", "inference: {level: 95}", "  - name: a"]
)
def test_the_schema_catches_what_an_editor_can(added):
    assert not validator("plan").is_valid(yaml.safe_load(SMALLEST + added))


def test_an_sop_file_may_state_any_of_the_keys():
    sops = validator("sop")
    sops.validate(yaml.safe_load((ROOT / "papkit" / "plan" / "green-lab.yaml").read_bytes()))
    assert sops.is_valid({"level": 0.9})
    assert not sops.is_valid({"levels": 0.9})
