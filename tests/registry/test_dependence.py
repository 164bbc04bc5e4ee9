"""Which analyses a change of the plan reaches."""

from pathlib import Path

import pytest

from papkit.plan.load import default_sop, plan_from_mapping
from papkit.registry.dependence import dependences

PLAN = {
    "papkit": 1,
    "design": {"treatment": "z"},
    "variables": {"inner": "x + 1", "outer": "inner * 2"},
    "baseline": ["age", "region", "x"],
    "analyses": [
        {"outcome": "default"},
        {"outcome": "stated", "covariates": ["outer", "region"], "inference": {"seed": 1}},
        {"outcome": "plain", "estimator": "difference-in-means"},
        {"outcome": "first", "covariates": [], "family": "f"},
        {"outcome": "second", "covariates": [], "family": "f"},
    ],
}
ALL = {"default", "stated", "plain", "first", "second"}


def touched(change, sop=None):
    before = dependences(plan_from_mapping(PLAN, folder=Path()), {})
    after = dependences(plan_from_mapping(PLAN | change, folder=Path(), sop=sop), {})
    return {name for name in before if before[name] != after[name]}


def with_analysis(position, **keys):
    return {"analyses": [old | keys if at == position else old for at, old in enumerate(PLAN["analyses"])]}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"title": "New", "balance": {"covariates": ["age"]}}, set()),
        ({"data": {"rename": {"x": "X1"}, "missing_values": [-99]}}, set()),
        ({"design": {"treatment": "z", "received": "d", "arms": [0, 1]}}, set()),
        ({"estimand": "ate", "inference": {"level": 0.95}}, set()),
        ({"variables": {"inner": "x + 2", "outer": "inner * 2"}}, {"stated"}),
        ({"variables": {**PLAN["variables"], "other": "x"}}, set()),
        ({"baseline": ["age", "region"]}, {"default"}),
        ({"covariates": ["age"]}, {"default"}),
        ({"data": {"categorical": ["region"]}}, {"default", "stated"}),
        ({"data": {"categorical": ["elsewhere"]}}, set()),
        ({"inference": {"seed": 2}}, ALL - {"stated"}),
        ({"sample": "age > 17"}, ALL),
        ({"design": {"treatment": "z", "blocks": "region"}}, ALL),
        ({"multiple_testing": "holm"}, {"first", "second"}),
        (with_analysis(3, where="age > 30"), {"first", "second"}),
        (with_analysis(3, role="secondary"), {"first"}),
        (with_analysis(3, hypothesis="It rises."), set()),
        (with_analysis(0, family="f"), {"default", "first", "second"}),
    ],
)
def test_a_change_of_the_plan(change, expected):
    assert touched(change) == expected


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ({"version": "2", "balance_threshold": 0.2}, set()),
        ({"seed": 9}, ALL - {"stated"}),
        ({"lin_min_arm": 5}, ALL - {"plain"}),
    ],
)
def test_a_change_of_the_sop(setting, expected):
    assert touched({}, default_sop().model_copy(update=setting)) == expected
