"""A refit on a reassignment gives what the whole analysis gives on data that were assigned that way."""

import pickle
from itertools import combinations

import numpy as np
import pytest

from papkit.errors import PlanError
from tests.support.schools import DESIGN, estimator, primary, run, schools

DATA = schools()
# A pupil outside the trial, but in one of its schools, goes where that school goes.
DATA.loc[[0, 20, 21], "trial"] = 0
DATA.loc[[5, 30], "y"] = np.nan
REASSIGNED = np.array([0, 0, 1, 0, 1, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1], dtype=np.int8)
OFFSET = {"outcome": "y", "estimator": "offset", "covariates": ["x", "group"]}
SLSE = {"outcome": "y", "estimator": "slse", "covariates": ["x", "u"], "block_method": "none"}
TRIAL = {"sample": "trial == 1"}


def reassigned(data):
    return data.assign(z=data.school.map(dict(enumerate(REASSIGNED))))


def model(**keys):
    return {"outcome": "y", "estimator": "offset", "covariance_model": {"covariates": ["x", "group"], **keys}}


@pytest.mark.parametrize(
    ("analysis", "top"),
    [
        ({**OFFSET, "estimand": "att", "weights": "survey", "where": "u < 1"}, {}),
        (model(fit_on="trial == 0 or (z == 0 and x < 1)", correction="cr2", leave_one_out=True), {}),
        (model(fit_on="not is_missing(z)", covariates=["x", "z", "z * x"]), {}),
        (
            model(fit_on="untreated", covariates=["x", "dose"]),
            {"variables": {"untreated": "z == 0", "dose": "z * u + u"}},
        ),
        (model(family="robust"), {}),
        ({**model(family="logit"), "outcome": "passed"}, {}),
        ({**model(fit_on="trial == 1 and z == 0"), "inference": {"se": "design-based"}}, {}),
        ({"outcome": "y", "estimator": "difference-in-means", "inference": {"se": "design-based"}}, {}),
        ({**SLSE, "splines": {"select": "backward"}, "estimand": "att"}, {}),
        ({**SLSE, "splines": {"select": "forward", "criterion": "pvt"}}, {}),
    ],
)
def test_a_refit_is_the_analysis_of_the_reassigned_data(analysis, top):
    sent = pickle.loads(pickle.dumps(estimator(DATA, analysis, **TRIAL, **top)))
    expected = primary(run(reassigned(DATA), analysis, **TRIAL, **top)).statistic
    assert sent.statistics(REASSIGNED) == pytest.approx([expected], rel=1e-7)


def test_rows_of_a_separate_table_follow_their_units(tmp_path):
    analysis = model(data="state.csv", by="pupil")
    columns = ["pupil", "z", "x", "group", "y"]
    DATA[columns].to_csv(tmp_path / "state.csv", index=False)
    trial = DATA[DATA.trial == 1]
    refit = estimator(trial, analysis, tmp_path).statistics(REASSIGNED)
    DATA.assign(z=reassigned(DATA).z.where(DATA.trial == 1, DATA.z))[columns].to_csv(
        tmp_path / "state.csv", index=False
    )
    assert refit == pytest.approx([primary(run(reassigned(trial), analysis, tmp_path)).statistic])


def test_the_exact_p_value_counts_the_analyses_of_all_assignments():
    data, design = DATA[DATA.district == 1], {"treatment": "z", "unit": "school"}
    statistics = [
        primary(run(data.assign(z=data.school.isin(treated) * 1), OFFSET, design=design)).statistic
        for treated in combinations(range(6, 11), 3)
    ]
    inference = {"permutations": 100, "alternative": "greater"}
    row = primary(run(data, {**OFFSET, "inference": inference}, design=design))
    assert (row.exact, row.draws) == (True, 10)
    assert row.p_permutation == np.mean(np.array(statistics) >= statistics[0])


def test_a_draw_that_would_be_refused_is_undefined():
    rare = DATA.assign(group=np.where(DATA.school.isin([0, 2]), "rare", "common"))
    both_treated = np.array([1, 0, 1, 0, 0, 0, *REASSIGNED[6:]])
    assert np.isnan(estimator(rare, OFFSET, **TRIAL).statistics(both_treated)).all()


@pytest.mark.parametrize(
    ("analysis", "top", "cause"),
    [
        (model(fit_on="trial == 1", covariates=["x", "z", "zscore(z * x)"]), {}, "standardizes"),
        (model(fit_on="trial == 1", covariates=["z", "z * gappy"]), {}, "missing values"),
        (
            {**model(fit_on="trial == 1", covariates=["x", "dose"]), "compare": {"treated": "dose > 0"}},
            {"design": {**DESIGN, "treatment": "dose"}},
            "pools",
        ),
        (
            model(fit_on="dose == 0"),
            {"variables": {"any": "dose > 0"}, "design": {**DESIGN, "treatment": "any"}},
            "derived from",
        ),
    ],
)
def test_what_cannot_be_redone_is_refused_only_with_permutations(analysis, top, cause):
    data = DATA.assign(dose=DATA.z * (1 + DATA.school % 2), gappy=DATA.u.mask(DATA.pupil == 9))
    assert primary(run(data, analysis, **TRIAL, **top)).std_error > 0
    with pytest.raises(PlanError, match=f"cannot be redone.*{cause}"):
        run(data, {**analysis, "inference": {"permutations": 10}}, **TRIAL, **top)
