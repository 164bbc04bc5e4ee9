"""Departures from the SOP, and cautions."""

import pytest

from papkit.plan.cautions import cautions
from papkit.plan.departures import departures
from tests.support.plans import plan_with


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"inference": {"se": "hc1"}}, ("inference.se", "hc1", "bm")),
        ({"inference": {"df": "naive"}}, ("inference.df", "naive", "bm")),
        ({"inference": {"level": 0.9}}, ("inference.level", "0.9", "0.95")),
        ({"inference": {"permutations": 0}}, ("inference.permutations", "0", "10000")),
        ({"inference": {"cluster": "g"}}, ("inference.cluster", "g", "none")),
        ({"missing": {"covariates": "drop"}}, ("missing.covariates", "drop", "by the share missing")),
        ({"balance": {"threshold": 0.05}}, ("balance.threshold", "0.05", "0.01")),
        ({"estimator": "slse"}, ("estimator", "slse", "least squares")),
    ],
)
def test_a_departure(keys, expected):
    assert [(row.key, row.stated, row.sop) for row in departures(plan_with(**keys))] == [expected]


def test_stating_the_sops_own_values_is_no_departure():
    inference = {"se": "cr2", "df": "bm", "level": 0.95, "permutations": 10_000, "cluster": "g"}
    assert departures(plan_with(design={"unit": "g"}, inference=inference, estimator="sop")) == ()


def test_what_all_analyses_share_is_said_once():
    analyses = [{"outcome": "a"}, {"outcome": "b", "inference": {"df": "ik"}}]
    found = departures(plan_with(analyses=analyses, inference={"se": "hc0"}))
    assert [(row.analysis, row.key) for row in found] == [(None, "inference.se"), ("b", "inference.df")]


@pytest.mark.parametrize(
    ("analysis", "top", "words"),
    [
        (
            {"covariates": ["v"]},
            {"baseline": ["a"], "variables": {"v": "a + b"}},
            "`b`, not listed in `baseline`",
        ),
        ({"moderator": "b"}, {"baseline": ["a"]}, "The moderator uses `b`"),
        ({"where": "y > 0"}, {}, "belong in `exclude`"),
        ({"where": "z != 2"}, {}, "use `compare`"),
        ({"covariates": ["a + b"]}, {}, "one covariate"),
        ({}, {"multiple_testing": "holm"}, "`multiple_testing` has no effect"),
        ({}, {"variables": {"v": "a"}}, "nothing uses `v`"),
        ({}, {"design": {"received": "r"}}, "`design.received` has no effect"),
        ({}, {"design": {"coarsened_from": "x"}}, "`design.coarsened_from` has no effect"),
        ({"family": "main"}, {"multiple_testing": {"mian": "holm"}}, "no analysis is in the family `mian`"),
        ({"estimator": "difference-in-means", "covariates": ["x"]}, {}, "`covariates` has no effect"),
        ({"estimator": "difference-in-means", "pretest": "x"}, {}, "`pretest` has no effect"),
        ({"block_method": "fixed-effects"}, {}, "the study is one block"),
        ({"covariance_model": {"family": "logit"}}, {}, "only `estimator: offset`"),
        ({}, {"splines": {"basis": 3}}, "only `estimator: slse`"),
        ({"estimator": "offset", "covariance_model": {"by": "id"}}, {}, "no `covariance_model.data`"),
        ({"covariates": "a", "covariance_model": {"covariates": "b"}}, {"estimator": "offset"}, "its own"),
        ({"estimator": "slse", "splines": {"criterion": "bic"}}, {}, "`select` is `none`"),
        ({"estimator": "slse", "splines": {"select": "forward", "threshold": 0.1}}, {}, "`criterion: pvt`"),
        ({"weight_by": "cluster"}, {}, "no `design.unit`"),
        ({"inference": {"se": "classical", "df": "ik"}}, {}, "`inference.df` has no effect"),
        ({"estimator": "ols"}, {"estimator": "lin"}, "every analysis states its own"),
        ({"estimator": "difference-in-means"}, {"covariates": ["a"], "baseline": ["a", "b"]}, "uses none"),
    ],
)
def test_a_caution(analysis, top, words):
    (notice,) = cautions(plan_with(analysis, **top))
    assert words in notice.message


def test_a_sound_plan_gets_no_caution():
    analyses = [
        {"outcome": "y", "moderator": "site", "pretest": "y0", "where": "age > 18"},
        {"outcome": "w", "estimator": "difference-in-means"},
    ]
    assert (
        cautions(
            plan_with(design={"blocks": "site"}, baseline=["age"], covariates=["age ** 2"], analyses=analyses)
        )
        == ()
    )
