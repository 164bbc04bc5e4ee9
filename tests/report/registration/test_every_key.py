"""Every key of a plan, and every setting of the SOP, has its place in the registration document."""

import copy
import typing
from dataclasses import replace
from pathlib import Path

import pytest

from papkit.plan.fields import Section
from papkit.plan.load import default_sop, plan_from_mapping
from papkit.plan.models import Plan, StudyFacts
from papkit.plan.options import Options
from papkit.plan.sop import Sop
from papkit.report.registration import registration_document
from papkit.report.write import render
from papkit.results.provenance import Registration
from tests.support import reading

BASE = {
    "papkit": 1,
    "design": {"treatment": "z", "unit": "id", "blocks": "site"},
    "covariates": ["x"],
    "analyses": [{"outcome": "y"}],
}
ARMS = {"design.arms": [0, 1, 2]}
CONTRASTS = {"a": {1: 1, 0: -1}, "b": {2: 1, 0: -1}}
OFFSET, SPLINES = {"estimator": "offset"}, {"estimator": "slse"}
INDEX = {"indices": {"y": {"items": ["a", "b"]}}}
JOIN = {"data.join": [{"file": "a.csv", "by": "id"}]}
UNBLOCKED = {"design": {"treatment": "z", "unit": "id"}}

# key: (one value, another, what else the plan needs)
CASES = {
    **{key: ("one", "two", {}) for key in ("title", "authors", "description", "baseline", "past_turnout")},
    **{f"study.{key}": ("one", "two", {}) for key in StudyFacts.model_fields},
    "labels": ({"y": "Wages"}, {"y": "Pay"}, {}),
    "variables": ({"x": "a + 1"}, {"x": "a + 2"}, {}),
    "sample": ("a > 1", "a > 2", {}),
    "multiple_testing": ("holm", {"f": "sharpened-q"}, {"analyses.0.family": "f"}),
    "data.missing_values": ([-99], {"y": [-99]}, {}),
    "data.categorical": ("x", "site", {}),
    "data.numeric": ("x", "y", {}),
    "data.rename": ({"y": "Q1"}, {"y": "Q2"}, {}),
    "data.join.0.file": ("a.csv", "b.csv", JOIN),
    "data.join.0.by": ("id", {"id": "code"}, JOIN),
    "data.encoding": ("utf-8", "windows-1252", {}),
    "data.delimiter": (";", "tab", {}),
    "data.decimal": (".", ",", {}),
    "data.header_row": (1, 2, {}),
    "data.sheet": ("a", "b", {}),
    "indices.y.items": (["a", "b"], ["a", "c"], INDEX),
    "indices.y.reverse": ("a", "b", INDEX),
    "indices.y.method": ("mean", "inverse-covariance", INDEX),
    "indices.y.scale": ("control", "pooled", INDEX),
    "balance.covariates": ("a", "b", {}),
    "balance.threshold": (0.02, 0.03, {}),
    "design.type": ("randomized", "observational", {}),
    **{
        f"design.{key}": ("a", "b", {})
        for key in ("treatment", "control", "unit", "blocks", "coarsened_from")
    },
    "design.arms": ([0, 1], [0, 2], {}),
    "design.assignment": ("complete", "simple", {"design.probability": 0.5}),
    "design.probability": (0.4, "p", {}),
    "design.assignments": ("a.csv", "b.csv", UNBLOCKED),
    "design.received": ("a", "b", {"estimand": "cace"}),
    "design.placebo": (True, "flawed", {"design.received": "d"}),
    "design.forcing": ("a", "b", {"design.type": "discontinuity"}),
    "design.shares": ({0: 0.5, 1: 0.25, 2: 0.25}, {0: 0.4, 1: 0.3, 2: 0.3}, ARMS),
    **{
        f"analyses.0.{key}": ("a", "b", {})
        for key in ("name", "outcome", "hypothesis", "family", "pretest", "moderator")
    },
    "analyses.0.outcomes": (["a", "b"], ["a", "c"], {"analyses": [{}]}),
    "analyses.0.role": ("secondary", "exploratory", {}),
    "analyses.0.where": ("x > 1", "x > 2", {}),
    "analyses.0.contrasts": ({"c": {2: 1, 1: -1}}, {"c": {2: 2, 1: -2}}, ARMS),
    "analyses.0.joint": ({"j": ["a"]}, {"j": ["a", "b"]}, {**ARMS, "analyses.0.contrasts": CONTRASTS}),
}
OPTIONS = {
    "exclude": ("a == 1", "a == 2", {}),
    "compare.treated": ("z > 1", "z > 2", {}),
    "compare.control": ("z < 1", "z < 2", {}),
    "estimand": ("att", "atc", {}),
    "covariates": ("a", "b", {}),
    "estimator": ("logit", "probit", {}),
    "block_method": ("strata", "interacted", {}),
    "weight_by": ("individual", "cluster", {}),
    "weights": ("a", "b", {}),
    "missing.covariates": ("mean", "indicator", {}),
    "missing.threshold": (0.2, 0.3, {}),
    "missing.bounds": ("sop", "always", {}),
    "missing.outcome_range": ([0, 1], [0, 2], {}),
    "covariance_model.family": ("logit", "robust", OFFSET),
    "covariance_model.covariates": ("a", "b", OFFSET),
    "covariance_model.data": ("a.csv", "b.csv", OFFSET),
    "covariance_model.by": ("a", "b", {**OFFSET, "covariance_model.data": "a.csv"}),
    "covariance_model.fit_on": ("all", "x > 1", OFFSET),
    "covariance_model.correction": ("cr1", "cr2", OFFSET),
    "covariance_model.leave_one_out": (True, False, OFFSET),
    "splines.basis": (3, 4, SPLINES),
    "splines.knots": ({"treated": {"x": [1]}}, {"control": {"x": [1]}}, SPLINES),
    "splines.select": ("backward", "forward", SPLINES),
    "splines.criterion": ("aic", "bic", {**SPLINES, "splines.select": "forward"}),
    "splines.threshold": (0.1, 0.2, {**SPLINES, "splines": {"select": "forward", "criterion": "pvt"}}),
    "splines.selection_se": ("hc1", "classical", {**SPLINES, "splines.select": "forward"}),
    "inference.se": ("cr1", "cr1s", {}),
    "inference.df": ("ik", "saddlepoint", {}),
    "inference.cluster": ("a", "b", {}),
    "inference.wald": ("hta", "htb", {}),
    "inference.level": (0.9, 0.99, {}),
    "inference.alternative": ("greater", "less", {}),
    "inference.permutations": (20_000, 30_000, {}),
    "inference.two_sided": ("doubled", "absolute", {}),
    "inference.seed": (1, 2, {}),
    "inference.interval": ("bm", "permutation", {}),
}
CASES |= OPTIONS | {f"analyses.0.{key}": case for key, case in OPTIONS.items()}


def plan_with(values):
    plan = copy.deepcopy(BASE)
    for key, value in values.items():
        *path, last = (int(part) if part.isdigit() else part for part in key.split("."))
        place = plan
        for part in path:
            place = place[part] if isinstance(part, int) else place.setdefault(part, {})
        place[last] = copy.deepcopy(value)
    return plan


def document_of(values, folder=Path(), sop=None):
    return registration_document(
        plan_from_mapping(plan_with(values), folder=folder, sop=sop), Registration(), draft=True
    )


def prose(document):
    """Without the parts that merely repeat keys and values."""
    repeats = ("The plan as stated", "Departures from the standard operating procedure")
    blocks = tuple(block for block in document.blocks if getattr(block, "heading", None) not in repeats)
    return document.title, document.authors, reading.words(replace(document, blocks=blocks))


def keys_of(model, prefix=""):
    for name, field in model.model_fields.items():
        kinds = (field.annotation, *typing.get_args(field.annotation))
        inner = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)), None)
        step = {tuple: ".0.", dict: ".y."}.get(typing.get_origin(field.annotation), ".")
        yield from keys_of(inner, prefix + name + step) if inner else [prefix + name]


@pytest.fixture
def folder(tmp_path):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("id,a\n1,0\n2,1\n")
    return tmp_path


def test_the_cases_cover_every_key():
    assert set(keys_of(Plan)) - set(CASES) == {"papkit", "sop", "design.assign_seed"}
    assert set(keys_of(Options)) == set(OPTIONS)


@pytest.mark.parametrize("key", CASES)
def test_each_key_changes_the_prose(key, folder):
    one, another, needs = CASES[key]
    assert prose(document_of({**needs, key: one}, folder)) != prose(
        document_of({**needs, key: another}, folder)
    )


def test_a_default_that_every_analysis_overrides_still_has_its_place():
    one, another = (document_of({"weights": name, "analyses.0.weights": "w"}) for name in ("a", "b"))
    assert reading.words(one) != reading.words(another)


@pytest.mark.parametrize("setting", Sop.model_fields)
def test_each_setting_of_the_sop_changes_the_prose(setting):
    plan = {
        "design.received": "d",
        "design.placebo": True,
        "baseline": ["x"],
        "past_turnout": ["voted"],
        "analyses": [{"outcome": "y", "family": "f"}],
    }
    usual = default_sop()
    value = getattr(usual, setting)
    words = {"name": "ours", "version": "2", "two_sided": "absolute", "multiple_testing": "holm"}
    other = usual.model_copy(update={setting: words.get(setting) or (value + 1 if value >= 1 else value / 2)})
    mapping = plan_with(plan)
    del mapping["covariates"]
    one, another = (
        registration_document(plan_from_mapping(mapping, folder=Path(), sop=sop), Registration(), draft=True)
        for sop in (usual, other)
    )
    assert prose(one) != prose(another)


def test_the_seed_of_the_assignment_is_nowhere():
    document = document_of({"design.assign_seed": 987654321})
    assert document == document_of({})
    assert not any(
        b"987654321" in file for file in render(document, ["html", "md"], stem="plan").files.values()
    )


def test_an_absolute_path_shows_only_its_name(folder):
    document = document_of({"data.join": [{"file": str(folder / "a.csv"), "by": "id"}]}, folder)
    assert "a.csv" in reading.words(document)
    assert folder.name not in repr(document)
