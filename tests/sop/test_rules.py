"""Each rule of the SOP, on both sides of its threshold."""

import numpy as np
import pytest

from papkit.errors import PapkitError
from tests.support.analysing import analysed, experiment, least_squares, one, primary, rows

BLOCKED = {"blocks": "block", "unit": "id"}


@pytest.mark.parametrize(
    ("arms", "analysis", "expected"),
    [
        ((10, 9), {"covariates": ["x1"]}, "difference-in-means"),
        ((10, 9), {"pretest": "x1"}, "difference-in-differences"),
        ((10, 10), {"covariates": ["x1"]}, "ols"),
        ((40, 19), {"pretest": "x1"}, "ols"),
        ((20, 20), {"covariates": ["x1"]}, "lin"),
        ((20, 20), {}, "difference-in-means"),
        ((20, 20), {"covariates": ["0 * x1"]}, "difference-in-means"),
    ],
)
def test_estimator(arms, analysis, expected):
    results = analysed(experiment((arms,)), [{"outcome": "y", **analysis}])
    assert primary(results).estimator == one(results.decisions, topic="estimator").choice == expected
    assert len(rows(results.estimates, model="unadjusted")) == (expected != "difference-in-means")


def test_estimator_counts_analysed_units_and_says_so():
    data = experiment(((20, 20),))
    data.loc[data.index[data.z == 1][0], "y"] = np.nan
    decision = one(analysed(data, covariates=["x1"]).decisions, topic="estimator")
    assert (decision.choice, decision.source) == ("ols", "sop")
    assert "19" in decision.reason and "20" in decision.reason


def test_a_labs_own_threshold(tmp_path):
    (tmp_path / "lab.yaml").write_text("lin_min_arm: 10\n")
    results = analysed(experiment(((12, 12),)), covariates=["x1"], sop="lab.yaml", folder=tmp_path)
    assert primary(results).estimator == "lin"


@pytest.mark.parametrize(
    ("blocks", "size", "expected"),
    [
        (((5, 5), (6, 6)), (1, 1), "interacted"),
        (((4, 4), (6, 6)), (1, 1), "none"),
        (((3, 3), (4, 4), (2, 4)), (1, 1), "strata"),
        (((3, 3), (2, 4)), (1, 1), "interacted"),
        (((3, 3), (4, 4), (4, 1)), (1, 1), "weights"),
        (((500, 500), (198, 2)), (1, 1), "fixed-effects"),
        (((500, 500), (197, 3)), (1, 1), "interacted"),
        (((19, 19), (20, 20)), (1, 3), "none"),
        (((20, 20), (20, 20)), (1, 3), "interacted"),
        (((5, 5), (5, 5)), (3, 3), "interacted"),
    ],
)
def test_block_method(blocks, size, expected):
    row = primary(analysed(experiment(blocks, size), design=BLOCKED))
    assert (row.block_method, row.estimand) == (expected, "ato" if expected == "fixed-effects" else "ate")


def test_a_stated_method_is_a_departure_only_where_it_differs():
    data = experiment(((20, 20), (20, 20)))
    same = analysed(data, design=BLOCKED, covariates=["x1"], estimator="lin", block_method="interacted")
    other = analysed(data, design=BLOCKED, covariates=["x1"], estimator="ols", block_method="none")
    assert not rows(same.departures, key="estimator") + rows(same.departures, key="block_method")
    assert (one(other.departures, key="estimator").sop, one(other.departures, key="block_method").sop) == (
        "lin",
        "interacted",
    )


def test_ignoring_unequal_probabilities_is_flagged():
    results = analysed(experiment(((10, 20), (20, 10))), design=BLOCKED, block_method="none")
    assert one(results.warnings, topic="block_method").flagged


def test_stated_interactions_name_the_block_that_is_too_thin():
    with pytest.raises(PapkitError, match="block `b1` has 1 analysed unit"):
        analysed(experiment(((5, 5), (4, 1))), design=BLOCKED, block_method="interacted")


def test_stated_interactions_leave_out_a_block_that_lost_an_arm():
    data = experiment(((5, 5), (5, 5), (3, 3)))
    data.loc[(data.block == "b2") & (data.z == 1), "y"] = np.nan
    assert primary(analysed(data, design=BLOCKED, block_method="interacted")).n == 20


@pytest.mark.parametrize(("method", "n"), [("sop", 20), ("fixed-effects", 24), ("none", 24)])
def test_a_block_with_one_arm(method, n):
    assert primary(analysed(experiment(((5, 5), (5, 5), (4, 0))), design=BLOCKED, block_method=method)).n == n


@pytest.mark.parametrize(("arm", "used"), [(40, ("x1", "x2")), (39, ())])
def test_baseline_serves_only_within_the_cap(arm, used):
    results = analysed(experiment(((arm, 60),)), baseline=["x1", "x2"])
    assert results.analyses[0].covariates == used
    assert bool(rows(results.warnings, topic="covariates")) == (not used)


def test_the_cap_only_warns_of_listed_covariates():
    results = analysed(experiment(((20, 20),)), covariates=["x1", "group"])
    assert results.analyses[0].covariates == ("x1", "group")
    assert "3 columns" in one(results.warnings, topic="covariates").message


def test_a_missing_category_is_filled_with_each_dummys_mean():
    data = experiment(((30, 30),))
    data.loc[:4, "group"] = None
    dummies = [
        np.where(data.group.isna(), (data.group.dropna() == level).mean(), data.group == level)
        for level in "qr"
    ]
    b, V = least_squares(np.column_stack([np.ones(60), data.z, *dummies]), data.y)
    row = primary(analysed(data, covariates=["group"], estimator="ols"))
    assert (row.estimate, row.std_error) == pytest.approx((b[1], V[1, 1] ** 0.5))


def test_cluster_means_under_survey_weights():
    data = experiment(((12, 12),), size=(3, 3))
    means = data.assign(wy=data.w * data.y).groupby("id")[["wy", "w", "z"]].mean()
    b, _ = least_squares(np.column_stack([np.ones(24), means.z]), means.wy / means.w, means.w)
    row = primary(analysed(data, design={"unit": "id"}, weights="w"))
    assert (row.estimate, row.n, row.n_units) == (pytest.approx(b[1]), 72, 24)


@pytest.mark.parametrize(
    ("change", "keys", "named"),
    [
        (
            lambda d: d.assign(name=[f"n{i}" for i in d.index]),
            {"covariates": ["name"]},
            "An id is no covariate",
        ),
        (lambda d: d.assign(w=d.w.mask(d.index == 3)), {"weights": "w"}, "`w` is missing"),
        (lambda d: d.assign(w=d.w.mask(d.index == 3, -1)), {"weights": "w"}, "cannot be negative"),
        (lambda d: d.assign(y=d.y.mask(d.z == 1)), {}, "30 rows with no outcome"),
        (lambda d: d.assign(y=d.y.mask((d.z == 1) & (d.z.cumsum() > 1))), {}, "only one analysed unit"),
        (lambda d: d.assign(z=d.index % 3), {"estimand": "att"}, "`compare`"),
        (lambda d: d, {"past_turnout": ["x1"]}, "0 and 1"),
        (lambda d: d.assign(z=d.index % 3), {"analyses": [{"outcome": "y", "where": "z < 2"}]}, "`compare`"),
    ],
)
def test_refusals(change, keys, named):
    with pytest.raises(PapkitError, match=named):
        analysed(change(experiment()), **keys)


def test_a_nonlinear_effect_leans_on_every_coefficient():
    data = experiment(((40, 40),)).assign(visits=lambda d: np.round(np.exp(1 + d.y / 4)))
    data["lone"] = (data.index == 0).astype(int)
    with_lone, without = (
        analysed(data, [{"outcome": "visits"}], estimator="poisson", covariates=names)
        for names in (["x1", "lone"], ["x1"])
    )
    assert one(with_lone.decisions, topic="dropped-covariate").choice == "lone"
    assert primary(with_lone) == primary(without)
