"""The least-squares, 2SLS and GLM estimators, from a plan to its estimates."""

import numpy as np
import pytest

from papkit.errors import PapkitError
from tests.support.analysing import analysed, experiment, primary


def difference(data, column):
    means = data.groupby("z")[column].mean()
    return means[1] - means[0]


def test_a_difference_in_differences_reports_the_control_mean_of_the_outcome_itself():
    data = experiment()
    row = primary(
        analysed(data, [{"outcome": "y", "pretest": "x1", "estimator": "difference-in-differences"}])
    )
    assert row.estimate == pytest.approx(difference(data, "y") - difference(data, "x1"))
    assert row.control_mean == pytest.approx(data.y[data.z == 0].mean())


def test_two_stage_is_the_ratio_of_differences_and_takes_the_permutation_test_of_the_itt():
    data = experiment()
    data["took"] = data.z * (data.x2 > -0.5)
    results = analysed(data, [{"outcome": "y", "estimand": "cace"}], design={"received": "took"}, draws=200)
    assert primary(results).estimate == pytest.approx(difference(data, "y") / difference(data, "took"))
    assert primary(results).p_permutation == primary(analysed(data, draws=200)).p_permutation


def test_a_logit_of_cluster_means_is_the_difference_in_those_means():
    data = experiment(size=(2, 5))
    data["voted"] = 1 * (data.y > 0)
    analysis = {"outcome": "voted", "estimator": "logit", "weight_by": "cluster"}
    row = primary(analysed(data, [analysis], design={"unit": "id"}))
    assert row.estimate == pytest.approx(difference(data.groupby("id")[["z", "voted"]].mean(), "voted"))


def test_a_wrong_value_is_refused_though_its_clusters_mean_would_hide_it():
    data = experiment(size=(4, 4))
    data["voted"] = np.append([2, 0, 0, 0], data.y[4:] > 0)
    with pytest.raises(PapkitError, match="`voted` holds 2"):
        analysed(data, [{"outcome": "voted", "estimator": "logit"}], design={"unit": "id"})
