"""Leaving out single rows, where the covariance model takes short cuts, against fits from scratch."""

import numpy as np
import pytest

from papkit.stats.covariance_model import Form, fit_covariance_model
from papkit.stats.partition import Partition


@pytest.mark.parametrize("family", ["linear", "poisson", "robust"])
def test_left_out_predictions_are_those_of_a_new_fit(family):
    random, form = np.random.default_rng(2), Form(family, "y", seed=1)
    # Only the first row has the last column, so its coefficient goes with that row.
    V = np.column_stack([random.normal(size=80), np.arange(80) == 0])
    y = np.exp(V[:, 0] / 2) + random.exponential(size=80)
    fit = fit_covariance_model(form, V, y)
    expected = [
        fit_covariance_model(form, np.delete(V, row, 0), np.delete(y, row)).predict(V[[row]])[0]
        for row in range(3)
    ]
    # The fourth row's cluster holds no fitting row.
    found = fit.left_out_predictions(V[:4], np.array([0, 1, 2, 99]), Partition.of(np.arange(80)))
    assert found == pytest.approx([*expected, fit.predict(V[[3]])[0]], rel=1e-7)
