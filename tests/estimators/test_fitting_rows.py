"""Which rows a covariance model is fitted on, and what an offset refuses or warns of."""

import numpy as np
import pytest

from papkit.errors import DataError, PlanError
from tests.support.schools import primary, run, said, schools

DATA = schools()
TRIAL = DATA[DATA.trial == 1]
CONTROLS = int((DATA.z == 0).sum())


def offset(model=(), data=DATA, analysis=(), **top):
    stated = {"outcome": "y", "estimator": "offset", "covariance_model": dict(model), **dict(analysis)}
    return run(data, stated, **{"sample": "trial == 1", "covariates": ["x", "group"], **top})


def assert_same(first, second):
    one, other = primary(first), primary(second)
    assert (one.estimate, one.std_error, one.df) == pytest.approx((other.estimate, other.std_error, other.df))


def test_a_separate_table_with_the_same_rows_gives_the_same_numbers(tmp_path):
    DATA.sample(frac=1, random_state=2).to_csv(tmp_path / "state.csv", index=False)
    model = {"correction": "cr1s", "leave_one_out": True}
    separate = offset({**model, "data": "state.csv", "by": "pupil"}, TRIAL, folder=tmp_path)
    assert_same(separate, offset(model))
    assert f"{CONTROLS} in the study and 40 outside" in said(separate.decisions, "covariance_model")


def test_a_repeated_key_is_refused_with_examples(tmp_path):
    DATA.assign(pupil=DATA.pupil.replace({8: 7})).to_csv(tmp_path / "state.csv", index=False)
    with pytest.raises(DataError, match=r"2 rows of state\.csv share their `pupil`.*`7`"):
        offset({"data": "state.csv", "by": "pupil"}, TRIAL, folder=tmp_path)


def test_keys_that_match_nothing_are_warned_of(tmp_path):
    DATA.assign(pupil=DATA.pupil + 5000).to_csv(tmp_path / "state.csv", index=False)
    results = offset({"data": "state.csv", "by": "pupil"}, TRIAL, folder=tmp_path)
    assert "No fitting row has the `pupil`" in said(results.warnings, "covariance_model")


def test_where_narrows_the_controls_but_not_a_condition():
    where = {"where": "u < 0.5"}
    assert_same(
        offset(analysis=where), offset({"fit_on": "u < 0.5 and fill_missing(z, 0) == 0"}, analysis=where)
    )
    wide = offset({"fit_on": "fill_missing(z, 0) == 0"}, analysis=where)
    assert f"{CONTROLS} in the study and 40 outside" in said(wide.decisions, "covariance_model")


def test_a_foreign_label_counts_as_control_and_a_treated_one_does_not():
    data = DATA.assign(z=DATA.z.fillna(7).mask(DATA.pupil == len(DATA) - 1, 1))
    assert "39 outside" in said(offset(data=data).decisions, "covariance_model")


def test_excluded_rows_are_in_neither_stage():
    failed = (DATA.pupil % 9 == 0) & (DATA.trial == 1)
    excluding = offset(data=DATA.assign(failed=failed * 1), analysis={"exclude": "failed == 1"})
    assert_same(excluding, offset(data=DATA.assign(y=DATA.y.mask(failed))))


def test_missing_covariates_get_the_study_s_mean_or_drop_the_row():
    gaps = DATA.pupil % 20 == 3
    data = DATA.assign(x=DATA.x.mask(gaps))
    assert_same(offset(data=data), offset(data=data.fillna({"x": data.x[data.trial == 1].mean()})))
    dropping = offset(data=data, analysis={"missing": {"covariates": "drop"}})
    assert_same(dropping, offset(data=DATA.assign(y=DATA.y.mask(gaps))))


def test_a_category_that_only_outside_rows_have_gets_its_own_dummy():
    data = DATA.assign(group=DATA.group.mask(DATA.pupil >= len(DATA) - 6, "d"))
    dummies = ["x", *(f'group == "{level}"' for level in "bcd")]
    assert_same(offset(data=data), offset({"covariates": dummies}, data))


def test_subgroups_keep_the_overall_model_whatever_their_size():
    data = DATA.assign(x=DATA.x.mask(DATA.pupil % 5 == 0), half=np.where(DATA.u > 0, "high", "low"))
    pupils = {
        "design": {"treatment": "z"},
        "analysis": {"covariates": ["x", "u", "survey"], "moderator": "half"},
    }
    level = primary(offset(data=data, **pupils), subgroup="high")
    pupils["analysis"] = {**pupils["analysis"], "missing": {"covariates": "indicator"}}
    assert level.estimate == pytest.approx(primary(offset(data=data, **pupils), subgroup="high").estimate)


def test_a_column_that_the_fitting_rows_cannot_determine_is_dropped_with_a_warning():
    results = offset({"covariates": ["x", "2 * x", "late"]}, DATA.assign(late=(DATA.school == 0) * 1))
    assert_same(results, offset({"covariates": ["x"]}))
    assert "`2 * x` and `late`" in said(results.decisions, "dropped-covariate")
    assert "no coefficient for `late`, though" in said(results.warnings, "covariance_model")


def test_a_variable_made_from_the_treatment_is_warned_of():
    results = offset({"covariates": ["x", "zx"], "fit_on": "trial == 1"}, variables={"zx": "z * x"})
    assert "can absorb the effect" in said(results.warnings, "covariance_model")


def test_at_a_discontinuity_the_estimate_is_the_jump_and_the_plot_has_the_fit():
    design = {"type": "discontinuity", "treatment": "above", "forcing": "x"}
    results = run(DATA, {"outcome": "y", "covariates": []}, design=design, variables={"above": "x > 0"})
    intercept, slope, jump = np.linalg.lstsq(np.column_stack([DATA.x**0, DATA.x, DATA.x > 0]), DATA.y)[0]
    assert primary(results).estimate == pytest.approx(jump)
    line = [intercept + slope * row.x + jump * (row.side == "treated") for row in results.discontinuity]
    assert line
    assert [row.fit for row in results.discontinuity] == pytest.approx(line)


@pytest.mark.parametrize(
    ("model", "analysis", "message"),
    [
        ({"covariates": ['"new" if fill_missing(school, 1) == 0 else group']}, {}, "`new`.*no fitting row"),
        ({"covariates": ['"A" if fill_missing(school, 1) == 0 else "b"']}, {}, "`A`.*no fitting row"),
        ({"fit_on": "x > 99"}, {}, "no fitting row"),
        ({"fit_on": "pupil < 2", "covariates": ["x"]}, {}, "2 fitting rows, too few"),
        ({"fit_on": "school == 0", "covariates": ["x"], "leave_one_out": True}, {}, "one cluster"),
        ({"family": "logit"}, {}, "0 or 1"),
        ({"family": "poisson"}, {}, "at least 0"),
        ({"family": "logit", "covariates": ["split"]}, {"outcome": "passed"}, "separation"),
        ({"family": "robust", "covariates": []}, {"outcome": "trial_copy"}, "scale is 0"),
        ({}, {"inference": {"se": "design-based"}}, "design-based.*40 fitting rows outside"),
        ({"covariates": ["z"], "fit_on": "trial == 1"}, {"inference": {"se": "design-based"}}, "treatment"),
    ],
)
def test_refusals(model, analysis, message):
    data = DATA.assign(split=DATA.passed + DATA.survey / 10, trial_copy=DATA.trial)
    with pytest.raises(PlanError, match=message):
        offset(model, data, analysis)
