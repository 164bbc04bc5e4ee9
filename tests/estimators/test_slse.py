"""`estimator: slse` from plan to results: designs, stated knots, curves and refusals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from papkit.errors import PlanError
from tests.support import textbook_splines as textbook
from tests.support.analysing import analysed
from tests.support.schools import DESIGN, primary, run, said, schools

DATA = schools(outside=0)
Z = DATA.z.to_numpy() == 1
ROWS = {"treatment": "z"}
NONE = np.empty(0)


def slse(data=DATA, design=ROWS, top=(), **analysis):
    stated = {"outcome": "y", "estimator": "slse", "covariates": ["x", "u"], **analysis}
    return run(data, stated, design=design, **dict(top))


def knots_of(results, side, covariate):
    return [row.knot for row in results.knots if (row.side, row.covariate) == (side, covariate)]


def numbers(row):
    return row.estimate, row.std_error, row.n, row.n_units, row.adj_r_squared


def test_blocks_and_clusters_match_the_textbook_version():
    data = DATA[DATA.district < 2]
    results = slse(
        data,
        DESIGN,
        weight_by="individual",
        estimand="atc",
        splines={"knots": {"x": [0.2, -0.3], "u": "none"}},
    )
    z, knots = data.z.to_numpy() == 1, [(np.array([-0.3, 0.2]), NONE)] * 2
    arrays = (data[name].to_numpy() for name in (["x", "u"], "district", "y"))
    estimate, variance = textbook.effect(*arrays, z, knots, ~z, "cr3", data.school.to_numpy())
    row = primary(results)
    assert (row.estimate, row.std_error) == pytest.approx((estimate, np.sqrt(variance)))
    assert (row.se_type, row.block_method, row.df) == ("cr3", "interacted", None)


def test_the_unadjusted_companion_is_a_difference_in_means():
    row = primary(slse(splines={"knots": {"x": [0]}}, inference={"se": "hc2"}), model="unadjusted")
    test = stats.ttest_ind(DATA.y[Z], DATA.y[~Z], equal_var=False)
    assert (row.statistic, row.control_mean) == pytest.approx((test.statistic, DATA.y[~Z].mean()))


def test_each_arm_meets_control_on_their_own_rows_and_levels():
    arm = DATA.pupil % 3
    data = DATA.assign(z=arm, group=DATA.group.mask((arm != 2) & (DATA.group == "a"), "b"))
    analysis = {
        "covariates": ["x", "group"],
        "splines": {"select": "backward", "criterion": "pvt", "basis": 6},
    }
    three, two = slse(data, **analysis), slse(data[arm != 2], **analysis)
    assert numbers(primary(three, arm="1")) == pytest.approx(numbers(primary(two)))
    assert not three.contrasts
    assert "arm `1`" not in said(three.decisions, "dropped-column")


def test_averaged_units_are_the_rows():
    pairs = DATA.assign(couple=DATA.school * 100 + DATA.pupil // 2)
    means = pairs.groupby("couple")[["z", "x", "u", "y"]].mean()
    analysis = {"covariates": ["x", "u", "x * u"], "splines": {"basis": 2}}
    averaged = slse(pairs, {**ROWS, "unit": "couple"}, weight_by="cluster", **analysis)
    products = means.assign(xu=(pairs.x * pairs.u).groupby(pairs.couple).mean())
    plain = primary(slse(products, covariates=["x", "u", "xu"], splines={"basis": 2}))
    assert numbers(primary(averaged)) == pytest.approx((*numbers(plain)[:2], len(DATA), *numbers(plain)[3:]))


def test_knots_are_stated_by_side_and_by_name_whatever_the_spaces():
    results = slse(
        covariates=["x", "x * u"], splines={"basis": 2, "knots": {"treated": {"x*u": [0.1], "x": "none"}}}
    )
    assert (knots_of(results, "treated", "x"), knots_of(results, "treated", "x * u")) == ([], [0.1])
    assert knots_of(results, "control", "x") == [np.quantile(DATA.x[~Z], 0.5, method="inverted_cdf")]


@pytest.mark.parametrize("covariates", [{"covariates": ["x"]}, {}])
def test_knots_at_the_top_level_may_name_a_covariate_that_only_some_analyses_have(covariates):
    analyses = [{"outcome": "y", **covariates}, {"outcome": "count", "covariates": ["u"]}]
    splines = {"basis": 2, "knots": {"x": [0.1]}}
    results = analysed(DATA, analyses, estimator="slse", splines=splines, baseline=["x"])
    found = {(row.analysis, row.covariate, row.knot) for row in results.knots if row.side == "control"}
    assert found == {("y", "x", 0.1), ("count", "u", np.quantile(DATA.u[~Z], 0.5, method="inverted_cdf"))}


def test_a_baseline_column_may_be_named_with_or_without_backticks():
    data, top = DATA.rename(columns={"x": "my x"}), {"baseline": ["my x"]}
    for name in ("my x", "`my x`"):
        results = run(
            data, {"outcome": "y", "estimator": "slse", "splines": {"knots": {name: [0]}}}, design=ROWS, **top
        )
        assert knots_of(results, "treated", "my x") == [0]


def test_dummies_get_no_knots_even_where_filling_gives_them_three_values():
    data = DATA.assign(group=DATA.group.mask(DATA.pupil % 12 == 0))
    assert not slse(data, covariates=["group"], splines={"basis": 30}).knots


@pytest.mark.parametrize("product", ["x * u", "xu"])
def test_a_curve_moves_the_columns_made_from_its_covariate(product):
    knots = {"x": [0.0], "u": "none", product: "none"}
    results = slse(
        covariates=["x", "u", product], splines={"knots": knots}, top={"variables": {"xu": "x * u"}}
    )
    curve = pd.DataFrame(dict(row) for row in results.curves if (row.side, row.covariate) == ("treated", "x"))
    x, u = DATA.x[Z].to_numpy(), DATA.u[Z].to_numpy()
    grid = np.append(np.linspace(x.min(), 0, 11)[:-1], np.linspace(0, x.max(), 11))

    def design(x, u):
        return textbook.design(np.column_stack([x, u, x * u]), np.zeros(1, int), ([0.0], NONE, NONE))

    fit, w = textbook.Regression(design(x, u), DATA.y[Z].to_numpy()), design(grid, np.full(21, u.mean()))
    margin = stats.norm.ppf(0.975) * np.sqrt(np.diag(w @ fit.covariance("hc3") @ w.T))
    np.testing.assert_allclose(curve[["x", "fit", "conf_high"]].T, [grid, w @ fit.b, w @ fit.b + margin])


def test_no_curve_for_a_column_that_is_standardized_elsewhere_or_has_two_values():
    top = {"variables": {"standard": "zscore(x)"}}
    results = slse(covariates=["x", "standard * u", "passed", "u"], splines={"basis": 2}, top=top)
    assert {row.covariate for row in results.curves} == {"u"}


def test_no_curve_where_another_covariate_would_be_undefined():
    results = slse(DATA.assign(top=DATA.x + DATA.survey), covariates=["x", "log(top - x)"])
    assert not results.curves
    assert "no curve along `x`" in said(results.decisions, "curves")


def test_dropped_columns_and_isolated_rows_are_reported():
    data = DATA.assign(rare=(DATA.pupil == 0) * 1)
    results = slse(data, covariates=["x", "rare"])
    assert "control side" in said(results.decisions, "dropped-column")
    assert "treated side, the fit is perfect by construction in 1 row" in said(results.decisions, "leverage")
    assert "`rare`" in said(results.warnings, "splines")
    assert not said(slse(data, covariates=["x", "rare"], estimand="atc").warnings, "splines")


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"splines": {"knots": {"x": [0, 9]}}}, f"`x`.*control side is {DATA.x[~Z].min():.10g} to"),
        ({"splines": {"knots": {"x": [0, 0]}}}, "distinct|twice|repeat"),
        ({"splines": {"knots": {"age": "none"}}}, "`age`"),
        ({"splines": {"knots": {"group": [1]}}, "covariates": ["group"]}, "categorical"),
        ({"splines": {"basis": 40}}, "too few.*smaller `splines.basis`"),
        ({"inference": {"cluster": "arm_copy"}}, "one cluster"),
    ],
)
def test_refusals(analysis, message):
    with pytest.raises(PlanError, match=message):
        slse(DATA.assign(arm_copy=DATA.z), **analysis)
