"""What must not matter."""

import numpy as np
import pytest

from tests.support.analysing import analysed, experiment, rows

DESIGNS = {
    "simple": {"blocks": ((25, 35),)},
    "blocked": {"blocks": ((12, 8), (10, 10), (6, 14))},
    "clustered": {"blocks": ((9, 9), (8, 12)), "size": (2, 5)},
    "three arms": {"blocks": ((8, 7, 9), (8, 8, 8))},
}
NUMBERS = ("statistic", "p_value", "p_permutation", "df", "p_adjusted", "draws")


@pytest.fixture(params=DESIGNS)
def data(request):
    data = experiment(**DESIGNS[request.param])
    data.loc[::11, "y"] = np.nan
    data.loc[::13, "x2"] = np.nan
    return data


def run(data, control=0, extra=(), **keys):
    analyses = [{"outcome": "y", "family": "f"}, {"outcome": "y2", "family": "f"}, *extra]
    design = {"unit": "id", "blocks": "block", "control": control}
    return analysed(data, analyses, design=design, covariates=["x1", "x2"], draws=200, **keys)


def numbers(row, names):
    return np.array([getattr(row, name) for name in names], dtype=float)


def assert_same(first, second, arms=None):
    """Every result that has no unit. `arms` maps the first run's labels to the second's."""
    for row in first.estimates:
        (other,) = rows(
            second.estimates, analysis=row.analysis, model=row.model, arm=(arms or {}).get(row.arm, row.arm)
        )
        assert numbers(other, NUMBERS) == pytest.approx(numbers(row, NUMBERS), nan_ok=True)
    for test in first.tests:
        (other,) = rows(second.tests, analysis=test.analysis, test=test.test)
        assert numbers(other, NUMBERS[:3]) == pytest.approx(numbers(test, NUMBERS[:3]), nan_ok=True)


def test_row_order(data):
    assert_same(run(data), run(data.sample(frac=1, random_state=1)))


def test_names_of_arms_and_blocks(data):
    arms = {"0": "placebo", "1": "zebra", "2": "ant"}
    renamed = data.assign(
        z=data.z.astype(str).map(arms), block=data.block.map({"b0": "x", "b1": "a", "b2": "m"})
    )
    assert_same(run(data), run(renamed, control="placebo"), arms)


def test_units_of_outcome_and_covariates(data):
    rescaled = data.assign(y=data.y * 1e6 - 3e7, y2=data.y2 / 1e5, x1=data.x1 * 1e3 + 1e9, x2=data.x2 * -1e-6)
    first, second = run(data), run(rescaled)
    assert_same(first, second)
    assert second.estimates[0].estimate == pytest.approx(first.estimates[0].estimate * 1e6)


def test_scale_of_weights(data):
    assert_same(run(data, weights="w"), run(data.assign(w=data.w * 1e5), weights="w"))


def test_adding_an_analysis(data):
    added = {
        "name": "more",
        "outcome": "y2",
        "where": "x1 > -1.5",
        "estimator": "ols",
        "inference": {"seed": 5},
    }
    first, second = run(data), run(data, extra=[added])
    assert [row for row in second.estimates if row.analysis != "more"] == list(first.estimates)


def test_origin_of_a_covariate_with_an_indicator():
    data = experiment(((60, 60),))
    data.loc[::5, "x1"] = np.nan
    assert_same(run(data), run(data.assign(x1=data.x1 + 1e8)))


def test_outcome_values_in_a_mock_run(data):
    assert run(data, mock=True).to_json() == run(data.assign(y=data.y**2, y2=-data.y2), mock=True).to_json()
