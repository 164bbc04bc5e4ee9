"""Attrition, exclusions, compliance and balance."""

import numpy as np
import pytest
from scipy import stats

from papkit.analysis.run import check_balance, preview
from papkit.data.dataset import load_dataset
from papkit.errors import PapkitError
from papkit.permutation.execution import Execution
from tests.support.analysing import analysed, experiment, one, plan_of, primary, rows


def test_excluded_rows_count_as_attrition_beside_the_full_sample():
    data = experiment(((60, 60),))
    data["failed"] = ((data.z == 1) & (data.x2 > 0)).astype(int)
    keys = {"covariates": ["x1"], "draws": 200}
    excluded = analysed(data, exclude="failed == 1", **keys)
    as_missing = analysed(data.assign(y=data.y.mask(data.failed == 1)), **keys)
    assert primary(excluded) == primary(as_missing)
    assert (excluded.tests, excluded.bounds) == (as_missing.tests, as_missing.bounds)
    assert one(excluded.tests, test="attrition-rate").flagged and len(excluded.bounds) == 2
    full = one(excluded.estimates, model="full-sample")
    assert full.model_copy(update={"model": "primary"}) == primary(analysed(data, **keys))


@pytest.mark.parametrize(("rule", "bounds"), [("sop", 0), ("always", 2), ("never", 0)])
def test_bounds_under_even_attrition(rule, bounds):
    data = experiment()
    data.loc[data.groupby("z").head(3).index, "y"] = np.nan
    assert len(analysed(data, missing={"bounds": rule}).bounds) == bounds


@pytest.mark.parametrize("weight", [np.nan, 0])
def test_weights_made_for_respondents_do_not_hide_attrition(weight):
    data = experiment(((60, 60),))
    data.loc[data.index[data.z == 1][:25], ["y", "w"]] = np.nan, weight
    test = one(analysed(data, weights="w").tests, test="attrition-rate")
    assert test.flagged
    assert test.statistic == pytest.approx(
        stats.ttest_ind(data.y.isna()[data.z == 1], data.y.isna()[data.z == 0], equal_var=False)[0]
    )


def test_the_flow_accounts_for_every_row():
    data = experiment(((20, 20), (20, 20), (5, 0)))
    data.loc[::7, "y"] = np.nan
    analysis = {"outcome": "y", "where": "x2 < 1", "exclude": "y2 > 1.5"}
    results = analysed(data, [analysis], design={"blocks": "block"}, sample="x1 > -1.8")
    for arm in "01":
        steps = rows(results.flow, analysis="y", arm=arm)
        assert sum(step.rows for step in steps) == one(results.flow, step="study", arm=arm).rows
    assert sum(step.rows for step in rows(results.flow, step="analysed")) == primary(results).n


def test_the_effect_on_compliers_is_the_ratio_and_shares_the_itts_test():
    data = experiment(((60, 60),))
    data["took"] = data.z * (data.x2 > -0.3) * 3
    results = analysed(data, design={"received": "took"}, estimand="cace", draws=200)
    itt, share = one(results.estimates, model="itt"), (data.took[data.z == 1] > 0).mean()
    assert (itt.estimand, results.compliance[0].estimate) == ("ate", pytest.approx(share))
    assert primary(results).estimate == pytest.approx(itt.estimate / share)
    assert primary(results).p_permutation == itt.p_permutation


def test_a_weak_first_stage_is_flagged():
    data = experiment(((60, 60),))
    data["took"] = (data.z * (data.z.cumsum() <= 4)).astype(int)
    results = analysed(data, design={"received": "took"}, estimand="cace")
    assert results.compliance[0].weak and one(results.warnings, topic="first-stage").flagged


def test_a_blank_record_of_compliance_is_refused():
    data = experiment()
    with pytest.raises(PapkitError, match="fill_missing"):
        analysed(data.assign(took=data.z.mask(data.z == 0)), design={"received": "took"}, estimand="cace")


def test_a_flawed_placebo_counts_only_the_treatment_arms_compliers_as_treated():
    data = experiment(((60, 60),))
    data["took"] = (data.x2 > 0).astype(int)
    row = primary(analysed(data, design={"received": "took", "placebo": "flawed"}))
    by_arm = data.groupby("z")[["y", "took"]].mean()
    assert (row.n, row.estimate) == (120, pytest.approx((by_arm.y[1] - by_arm.y[0]) / by_arm.took[1]))


def test_the_balance_table_weighs_by_the_inverse_probability():
    data = experiment(((10, 30), (30, 10)))
    weights = 1 / data.groupby(["block", "z"]).z.transform("size")
    results = analysed(data, design={"blocks": "block"}, covariates=["x1"])
    for arm, own in data.groupby("z"):
        assert one(results.balance, arm=str(arm)).mean == pytest.approx(
            np.average(own.x1, weights=weights[own.index])
        )


def test_under_fixed_effects_the_balance_table_weighs_by_the_other_arms_probability():
    data = experiment(((10, 30), (20, 20)))
    weights = 1 - data.groupby(["block", "z"]).z.transform("size") / 40
    results = analysed(data, design={"blocks": "block"}, covariates=["x1"], block_method="fixed-effects")
    treated = data.z == 1
    assert one(results.balance, arm="1").mean == pytest.approx(
        np.average(data.x1[treated], weights=weights[treated])
    )


def test_a_design_that_is_not_randomized_is_never_flagged():
    data = experiment().eval("x1 = x1 + 3 * z")
    test = one(
        analysed(data, design={"type": "observational"}, covariates=["x1"], draws=None).tests, test="balance"
    )
    assert test.p_value < 1e-6 and not test.flagged and test.p_permutation is None


def test_balance_and_preview_need_no_outcome():
    data, plan = experiment(), plan_of(covariates=["x1"], draws=100)
    blind = load_dataset(plan, data.drop(columns="y"))
    assert (
        check_balance(plan, blind, Execution(workers=1)).tests
        == analysed(data, covariates=["x1"], draws=100).tests
    )
    assert one(preview(plan, blind).decisions, topic="estimator").choice == "lin"


def test_undefined_draws_name_their_covariate():
    data = experiment(((7, 7),))
    data["rare"] = (data.groupby("z").cumcount() < 2).astype(int)
    notice = one(
        analysed(data, covariates=["x1", "rare"], estimator="lin", draws=300).warnings,
        topic="undefined-draws",
    )
    assert notice.flagged and "`rare`" in notice.message


def test_a_constant_outcome_is_flagged():
    results = analysed(experiment().assign(y=0.1), covariates=["x1"], draws=50)
    assert (primary(results).estimate, primary(results).p_permutation) == (0, 1)
    assert one(results.warnings, topic="outcome").flagged


def test_a_mock_run_stands_in_for_all_that_comes_after_the_baseline():
    roster = experiment(((40, 40),))[["id", "x1"]]
    results = analysed(
        roster,
        mock=True,
        design={"unit": "id", "received": "took"},
        estimand="cace",
        exclude="check == 'no'",
        weights="w",
    )
    assert (primary(results).n, one(results.estimates, model="full-sample").n) == (76, 80)
    assert results.analyses[0].exclude == "check == 'no'"


@pytest.mark.parametrize(("arms", "warned"), [((270, 30), True), ((150, 150), False)])
def test_a_rare_outcome_is_warned_of_where_an_arm_is_small(arms, warned):
    data = experiment((arms,))
    assert (
        bool(rows(analysed(data.assign(y=(data.x2 > 1.9).astype(int))).warnings, topic="coverage")) == warned
    )
    assert not rows(analysed(data).warnings, topic="coverage")
