"""Matching by meaning: every key of the schema is changed in turn."""

import copy
from pathlib import Path

import pytest

from papkit.plan.load import default_sop, load_plan
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan
from papkit.registry.differences import differences
from papkit.registry.snapshot import Snapshot, take_snapshot

SCHEMA = Plan.model_json_schema()
SMALLEST = {"papkit": 1, "design": {"treatment": "z"}, "analyses": [{"outcome": "y"}]}
REQUIRED = {
    "Index": {"items": ["a"]},
    "Join": {"file": "a.csv", "by": "a"},
    "Analysis": {"outcome": "y"},
    "Design": {"treatment": "z"},
}
EXEMPT = {
    "labels",
    "study.registry_id",
    "data.encoding",
    "data.delimiter",
    "data.decimal",
    "data.header_row",
    "data.sheet",
}


def pairs(schema):
    """For each key under this schema: its path, and two values that differ only there."""
    if "$ref" in schema:
        name = schema["$ref"].split("/")[-1]
        yield from keyed_pairs(SCHEMA["$defs"][name], REQUIRED.get(name, {}))
    elif "anyOf" in schema:
        yield from pairs(schema["anyOf"][0])
    elif "enum" in schema:
        yield (), *schema["enum"][:2]
    elif "prefixItems" in schema:
        yield (), [0, 1], [0, 2]
    elif schema["type"] == "array":
        least = schema.get("minItems", 1)
        yield from ((path, [a] * least, [b] * least) for path, a, b in pairs(schema["items"]))
    elif schema["type"] == "object":
        yield from ((path, {"k": a}, {"k": b}) for path, a, b in pairs(schema["additionalProperties"]))
    else:
        values = {"boolean": (True, False), "integer": (2, 3), "number": (0.25, 0.5)}
        yield (), *values.get(str(schema["type"]), ("a", "b"))


def keyed_pairs(schema, required):
    for key, inner in schema["properties"].items():
        for path, a, b in pairs(inner):
            yield (key, *path), {**required, key: a}, {**required, key: b}


def unchecked(values):
    """These plans make no sense, so they skip the checks across keys."""
    return LoadedPlan(Plan.model_validate(values), default_sop(), "plan", Path(), "", {})


def snapshot_of(values):
    stored = {
        **values,
        "variables": [{"name": k, "expression": v} for k, v in values.get("variables", {}).items()],
    }
    return Snapshot(plan=stored, sop=default_sop().model_dump(), assignments=None)


def found(before, after):
    return differences(snapshot_of(before), snapshot_of(after), unchecked(after))


def test_a_change_to_any_key_but_the_exempt_ones_is_found():
    cases = {".".join(path): (a, b) for path, a, b in keyed_pairs(SCHEMA, SMALLEST) if path != ("papkit",)}
    assert len(cases) > 100 and {"analyses.inference.seed", "indices.method", "data.join.by"} <= set(cases)
    assert {key for key, (a, b) in cases.items() if not found(a, b)} == EXEMPT
    assert not any(found(a, copy.deepcopy(a)) for a, _ in cases.values())


@pytest.mark.parametrize("setting", list(default_sop().model_dump()))
def test_a_change_to_any_sop_setting_is_found(setting):
    now = snapshot_of(SMALLEST)
    recorded = now.model_copy(update={"sop": {**now.sop, setting: now.sop[setting] * 2}})
    assert [change.key for change in differences(recorded, now, unchecked(SMALLEST))] == [("sop", setting)]


def test_a_setting_that_the_entry_did_not_record_does_not_count():
    now = snapshot_of(SMALLEST)
    recorded = now.model_copy(update={"sop": {k: v for k, v in now.sop.items() if k != "large_block"}})
    assert differences(recorded, now, unchecked(SMALLEST)) == []


@pytest.mark.parametrize(
    ("before", "after", "key"),
    [
        ({"variables": {"a": "x", "b": "y"}}, {"variables": {"b": "y", "a": "x"}}, "variables"),
        (
            {"analyses": [{"outcome": "a"}, {"outcome": "b"}]},
            {"analyses": [{"outcome": "b"}, {"outcome": "a"}]},
            "analyses",
        ),
        (
            {"analyses": [{"outcomes": ["a", "b"]}]},
            {"analyses": [{"outcome": "a"}, {"outcome": "b"}]},
            "family",
        ),
        ({}, {"covariates": []}, "covariates"),
    ],
)
def test_order_grouping_and_empty_lists_count(before, after, key):
    assert {change.key for change in found(SMALLEST | before, SMALLEST | after)} == {(key,)}


PLAIN = """\
papkit: 1
title: Café
design: {treatment: z, control: 0, blocks: site}
inference: {level: 0.9, seed: 5}
analyses:
  - {outcome: y, covariates: [a, b]}
"""
REWRITTEN = """\
# The same plan.
analyses:
- covariates:
  - 'a'   # first
  - "b"
  outcome: "y"
inference: {seed: 5, level: 9e-1}
design:
  blocks: [site]
  control: "0"
  treatment: z
title: 'Café'
papkit: 1
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_comments_order_quoting_line_ends_and_encoding_do_not_count(tmp_path, encoding):
    (tmp_path / "a.yaml").write_bytes(PLAIN.encode())
    (tmp_path / "b.yaml").write_bytes(REWRITTEN.replace("\n", "\r\n").encode(encoding))
    plain, rewritten = load_plan(tmp_path / "a.yaml"), load_plan(tmp_path / "b.yaml")
    assert differences(take_snapshot(plain), take_snapshot(rewritten), rewritten) == []
