"""Simulated power against closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

from papkit.data.dataset import load_dataset
from papkit.data.synthetic import synthetic_dataset
from papkit.errors import PapkitError
from papkit.permutation.execution import Execution
from papkit.power.assumptions import Assumptions
from papkit.power.simulate import simulate_power
from tests.support.analysing import experiment, plan_of


def simulated(units=None, size=1, data=None, plan=None, simulations=3000, **assumed):
    plan = plan or plan_of(design={"unit": "id"})
    dataset = synthetic_dataset(plan, units, size) if data is None else load_dataset(plan, data)
    return simulate_power(
        plan, dataset, Assumptions(simulations, **assumed), Execution(), real_data=data is not None
    )


def t_power(effect, error, df):
    critical = stats.t.ppf(0.975, df)
    return stats.nct.sf(critical, df, effect / error) + stats.nct.sf(critical, df, -effect / error)


def assert_follows(found, error, df):
    """Within 3.5 Monte Carlo errors, which a whole curve passes 99 times in 100."""
    summary = found.summary[0]
    for point in found.curve:
        p = t_power(point.effect, error, df)
        assert abs(point.power - p) < 3.5 * max(
            np.sqrt(p * (1 - p) / summary.simulations), point.power_error, 1e-3
        )
    detectable = optimize.brentq(lambda effect: t_power(effect, error, df) - 0.8, error, 5 * error)
    assert (
        abs(summary.detectable_effect - detectable) < 3.5 * summary.detectable_effect_error < 0.1 * detectable
    )
    assert abs(summary.coverage - 0.95) < 3.5 * summary.coverage_error
    assert abs(summary.bias) < 3.5 * summary.bias_error


def test_a_simple_design_follows_the_noncentral_t():
    assert_follows(simulated(60), np.sqrt(4 / 60), 58)


def test_equal_clusters_follow_the_design_effect():
    assert_follows(simulated(40, size=10, icc=0.2), np.sqrt(4 * (1 + 9 * 0.2) / 400), 38)


def test_covariates_shrink_the_noise_by_their_r_squared():
    plan = plan_of(design={"unit": "id"}, covariates=["a", "b"])
    assert_follows(simulated(600, plan=plan, r_squared=0.5), np.sqrt(4 * 0.5 / 600), 594)


def test_attrition_shrinks_the_sample():
    assert_follows(simulated(800, attrition=0.25), np.sqrt(4 / 600), 598)


def test_partial_take_up_dilutes_the_effect():
    found = simulated(4000, take_up=0.5, simulations=1000)
    assert_follows(found, np.sqrt(4 / 4000) / 0.5, 3998)


def test_the_effect_on_compliers_has_about_the_itts_power():
    plan = plan_of(design={"unit": "id", "received": "took"}, estimand="cace")
    summary = simulated(1000, plan=plan, take_up=0.5, simulations=400).summary[0]
    assert (
        abs(summary.detectable_effect - 2.8 * np.sqrt(4 / 1000) / 0.5) < 3.5 * summary.detectable_effect_error
    )


def test_a_binary_outcome_follows_the_two_proportion_formula():
    (point,) = simulated(800, base_rate=0.2, effects=(0.08,)).curve
    expected = stats.norm.sf(1.96 - 0.08 / np.sqrt((0.2 * 0.8 + 0.28 * 0.72) / 400))
    assert abs(point.power - expected) < 3.5 * point.power_error


def test_the_icc_of_a_binary_outcome_is_on_its_own_scale():
    summary = simulated(100, size=20, base_rate=0.15, icc=0.1, simulations=2000).summary[0]
    # The standard deviation of 2,000 estimates has a relative error of 1.6%.
    assert summary.std_error == pytest.approx(np.sqrt(4 * 0.15 * 0.85 * (1 + 19 * 0.1) / 2000), rel=0.055)


def test_a_pretest_stands_in_only_with_its_autocorrelation():
    data, plan = (
        experiment(((200, 200),)).drop(columns=["y", "z"]),
        plan_of([{"outcome": "y", "pretest": "x1"}]),
    )
    with pytest.raises(PapkitError, match="--autocorrelation"):
        simulated(data=data, plan=plan)
    assert_follows(
        simulated(data=data, plan=plan, autocorrelation=0.6), data.x1.std() * np.sqrt(4 * 0.64 / 400), 396
    )


def test_a_one_sided_plan_looks_at_effects_on_its_side():
    found = simulated(100, plan=plan_of(inference={"alternative": "less"}))
    summary = found.summary[0]
    assert max(point.effect for point in found.curve) == 0
    assert abs(summary.detectable_effect + 2.504 * np.sqrt(4 / 100)) < 3.5 * summary.detectable_effect_error


@pytest.mark.parametrize("estimator", ["offset", "slse", "logit"])
def test_estimators_that_refit(estimator):
    plan = plan_of(covariates=["a"], estimator=estimator)
    summary = simulated(300, plan=plan, base_rate=0.5, simulations=40).summary[0]
    assert (summary.estimator, summary.simulations) == (estimator, 40)
    assert (
        abs(summary.detectable_effect - 2.8 * np.sqrt(1 / 300)) < 3.5 * summary.detectable_effect_error + 0.01
    )


@pytest.mark.parametrize(
    ("assumed", "named"),
    [
        ({"icc": 0.1}, "needs clusters"),
        ({"r_squared": 0.3}, "needs covariates"),
        ({"autocorrelation": 0.5}, "no pretest"),
        ({"base_rate": 0.9, "effects": (0.2,)}, "difference in probability"),
        ({"icc": 0.6, "r_squared": 0.6}, "sum to less than 1"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(assumed, named):
    with pytest.raises(PapkitError, match=named):
        simulated(50, **assumed)


def test_a_dask_cluster_changes_no_result():
    distributed = pytest.importorskip("distributed")
    plan = plan_of(design={"unit": "id"})
    dataset, assumed = synthetic_dataset(plan, 60, 1), Assumptions(400)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as dask:
        alone, spread = (
            simulate_power(plan, dataset, assumed, execution, real_data=False)
            for execution in (Execution(1), Execution(scheduler=dask.scheduler_address))
        )
    assert spread == alone
