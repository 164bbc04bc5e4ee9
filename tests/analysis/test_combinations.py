"""Rules that meet: each against a regression or an enumeration written out in full."""

from itertools import combinations, product

import numpy as np
import pytest

from papkit.errors import PapkitError
from tests.support.analysing import analysed, experiment, least_squares, one, primary


def design(*columns):
    return np.column_stack([np.ones(len(columns[0])), *columns])


def difference(data, column="y", weights=None):
    means = [
        np.average(arm[column], weights=None if weights is None else arm[weights])
        for _, arm in data.groupby("z")
    ]
    return means[1] - means[0]


def test_the_full_sample_leaves_out_excluded_rows_of_weight_zero():
    data = experiment().assign(failed=lambda d: (d.id % 7 == 0).astype(int))
    data.loc[data.failed == 1, "w"] = 0
    full = one(analysed(data, exclude="failed == 1", weights="w").estimates, model="full-sample")
    assert (full.estimate, full.n) == (pytest.approx(difference(data, weights="w")), 52)


@pytest.mark.parametrize("estimator", ["sop", "offset"])
def test_each_level_has_a_full_sample_too(estimator):
    data = experiment(((60, 60),)).assign(failed=lambda d: (d.id % 7 == 0).astype(int))
    keys = {"estimator": estimator, "covariates": ["x1"] if estimator == "offset" else []}
    results = analysed(data, [{"outcome": "y", "moderator": "group"}], exclude="failed == 1", **keys)
    slope = np.polyfit(data.x1[data.z == 0], data.y[data.z == 0], 1)[0] if estimator == "offset" else 0
    level = data.assign(y=data.y - slope * data.x1)[data.group == "q"]
    full = one(results.estimates, model="full-sample", subgroup="q")
    assert (full.estimate, full.n) == (pytest.approx(difference(level)), len(level))


def test_attrition_is_checked_where_lost_rows_have_no_cluster():
    data = experiment()
    lost = data.id % 6 == 0
    data = data.assign(y=data.y.mask(lost), interviewer=(data.id % 10).mask(lost))
    results = analysed(data, inference={"cluster": "interviewer"})
    b, covariance = least_squares(design(data.z), lost)
    assert one(results.tests, test="attrition-rate").statistic == pytest.approx(
        b[1] / covariance[1, 1] ** 0.5
    )
    assert one(results.decisions, topic="attrition").choice == "by unit"


def test_placebo_checks_do_without_lost_rows_that_have_no_cluster():
    data = experiment()
    lost = data.id % 6 == 0
    data = data.assign(y=data.y.mask(lost), home=data.id.mask(lost), r=(data.id % 5 > 0).astype(int))
    results = analysed(data, design={"received": "r", "placebo": True}, inference={"cluster": "home"})
    b, covariance = least_squares(design(data.z[~lost]), data.r[~lost])
    test = one(results.tests, test="placebo-compliance")
    assert test.statistic == pytest.approx(b[1] / covariance[1, 1] ** 0.5)


def test_attrition_leaves_out_blocks_that_would_never_be_analysed():
    data = experiment(((10, 10),) * 3)
    data = data.assign(y=data.y.mask(data.id % 6 == 0), kept=1 - ((data.block == "b2") & (data.z == 1)))
    analysis = {"outcome": "y", "where": "kept == 1", "block_method": "interacted"}
    missing = {"bounds": "always", "outcome_range": [-9, 9]}
    results = analysed(data, [analysis], design={"blocks": "block"}, missing=missing)
    rest = data[data.block != "b2"]
    worst = rest.assign(y=rest.y.fillna(9 - 18 * rest.z))
    assert one(results.bounds, method="manski").low == pytest.approx(difference(worst))


def test_a_value_outside_the_range_is_flagged_and_the_stated_range_stands():
    data = experiment()
    data["y"] = data.y.mask(data.id % 6 == 0)
    results = analysed(data, missing={"bounds": "always", "outcome_range": [-1, 1]})
    warning = one(results.warnings, topic="outcome-range")
    assert warning.flagged and f"{(data.y.abs() > 1).sum()} analysed rows" in warning.message
    best = data.assign(y=data.y.fillna(2 * data.z - 1))
    assert one(results.bounds, method="manski").high == pytest.approx(difference(best))


def test_a_stated_cluster_within_equal_units_stands():
    data = experiment(size=(4, 4)).assign(room=lambda d: d.index // 2)
    keys = {"design": {"unit": "id"}, "inference": {"cluster": "room", "se": "cr0"}}
    deviations = (data.y - data.groupby("z").y.transform("mean")).groupby(data.room).sum() / 120
    assert primary(analysed(data, **keys)).std_error == pytest.approx(np.linalg.norm(deviations))
    with pytest.raises(PapkitError, match="varies within units"):
        analysed(data, weight_by="cluster", **keys)


@pytest.mark.parametrize("controls", [1, 2])
def test_a_thin_level_gives_up_its_covariates_and_keeps_its_estimate(controls):
    data = experiment().assign(group="large")
    data.loc[[data.index[data.z == 1][0], *data.index[data.z == 0][:controls]], "group"] = "thin"
    results = analysed(data, [{"outcome": "y", "moderator": "group"}], estimator="ols", covariates=["x1"])
    row = primary(results, subgroup="thin")
    assert (row.estimate, row.std_error) == (pytest.approx(difference(data[data.group == "thin"])), None)


@pytest.mark.parametrize(
    ("blocks", "keys"), [(((10, 10),) * 4, {}), (((2, 2),) * 10, {"coarsened_from": "m"})]
)
def test_a_moderator_that_describes_the_blocks_has_a_slope(blocks, keys):
    data = experiment(blocks).assign(m=lambda d: d.block.str[1:].astype(int) ** 2)
    results = analysed(data, [{"outcome": "y", "moderator": "m"}], design={"blocks": "block", **keys})
    b, covariance = least_squares(design(data.z, data.m, data.z * data.m), data.y)
    slope = primary(results, term="slope")
    assert (slope.estimate, slope.std_error) == pytest.approx((b[3], covariance[3, 3] ** 0.5))
    assert one(results.decisions, topic="subgroup-block_method").choice == slope.block_method == "weights"


def test_a_row_with_only_the_negative_item_has_an_index():
    data = experiment(((100, 100),))
    data = data.assign(a=data.x1, b=data.x2, c=data.x1 + data.x2 + 0.2 * data.w)
    data.loc[0, ["a", "b"]] = np.nan
    index = {"items": ["a", "b", "c"], "method": "inverse-covariance", "scale": "pooled"}
    results = analysed(data, [{"outcome": "i"}], indices={"i": index})
    scores = (data[index["items"]] - data[index["items"]].mean()) / data[index["items"]].std()
    weights = np.linalg.inv(scores.dropna().cov()).sum(axis=1)
    mean = scores.fillna(0) @ weights / (scores.notna() @ weights)
    assert weights[2] < 0 and mean[0] == pytest.approx(scores.c[0])
    assert primary(results).estimate == pytest.approx(difference(data.assign(y=mean / mean.std())))
    assert one(results.warnings, topic="index").flagged


def test_a_pretest_filled_in_a_difference_is_told():
    data = experiment(((8, 8),))
    data.loc[:2, "x1"] = np.nan
    results = analysed(data, [{"outcome": "y", "pretest": "x1"}])
    change = data.assign(y=data.y - data.x1.fillna(data.x1.mean()))
    assert primary(results).estimate == pytest.approx(difference(change))
    assert "3 analysed rows" in one(results.decisions, topic="missing-covariate").reason


@pytest.mark.parametrize(
    "keys", [{}, {"variables": {"later": "log(raw)"}}, {"indices": {"later": {"items": ["y", "raw"]}}}]
)
def test_an_absent_outcome_suggests_a_mock_run(keys):
    with pytest.raises(PapkitError, match=r"no column.*`run --mock`"):
        analysed(experiment(), [{"outcome": "later"}], **keys)


def test_three_arms_with_attrition_in_a_family_by_enumeration():
    data = experiment(((3, 3, 3),), seed=3)
    data.loc[data.index[data.z == 1][0], "y"] = np.nan
    results = analysed(data, [{"outcomes": ["y", "y2"]}], draws=2000)
    outcomes = [(y.notna().to_numpy(), y.dropna().to_numpy()) for y in (data.y, data.y2)]

    def statistics(z):
        fits = [least_squares(design(z == 1, z == 2)[seen], y) for seen, y in outcomes]
        return np.concatenate([b[1:] / np.diag(covariance)[1:] ** 0.5 for b, covariance in fits])

    def assignments():
        for first in combinations(range(9), 3):
            for second in combinations(sorted(set(range(9)) - set(first)), 3):
                yield np.array([(unit in first) + 2 * (unit in second) for unit in range(9)])

    observed = np.abs(statistics(data.z.to_numpy()))
    drawn = np.abs([statistics(z) for z in assignments()])
    members = [primary(results, analysis=name, arm=arm) for name, arm in product(("y", "y2"), "12")]
    raw = [
        max((drawn[:, observed <= t].max(axis=1) >= t - 1e-9).mean(), row.p_permutation)
        for t, row in zip(observed, members, strict=True)
    ]
    expected = [np.max(raw, where=observed >= t, initial=0) for t in observed]
    assert [row.p_adjusted for row in members] == pytest.approx(expected)
