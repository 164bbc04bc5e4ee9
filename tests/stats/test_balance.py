import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from papkit.stats.balance import balance_likelihood_ratio, balance_wald, pattern_wald
from tests.support.textbook import dummies

N = 90
RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(N, 2))
ARM = RANDOM.integers(3, size=N)
MISSING = RANDOM.random(N) < 0.3
GROUPS = np.arange(N) // 30
with_groups_or_not = pytest.mark.parametrize("groups", [None, GROUPS])


def intercepts(groups):
    return np.ones((N, 1)) if groups is None else dummies(groups)


def textbook_wald(y, others, tested, clusters=None):
    design, q = np.hstack([others, tested]), tested.shape[1]
    weights = np.linalg.pinv(design)
    b = weights @ y
    scores = (weights * (y - design @ b))[-q:] @ (np.eye(N) if clusters is None else dummies(clusters))
    return b[-q:] @ np.linalg.solve(scores @ scores.T, b[-q:])


@with_groups_or_not
def test_balance_wald(groups):
    treated = 1 * (ARM > 0)
    expected = textbook_wald(treated, intercepts(groups), X)
    assert balance_wald(treated, X * [1e-8, 1e8] + [0, 1e9], groups) == pytest.approx(expected)


@with_groups_or_not
@pytest.mark.parametrize("clusters", [None, 7 * (np.arange(N) // 3)])
def test_pattern_wald(groups, clusters):
    T = dummies(ARM)[:, 1:]
    products = np.hstack([X * T[:, :1], X * T[:, 1:]])
    expected = textbook_wald(1.0 * MISSING, np.hstack([intercepts(groups), T, X]), products, clusters) / 4
    assert pattern_wald(ARM, 3, MISSING, X, groups, clusters) == pytest.approx(expected)


def test_wald_statistics_that_do_not_exist():
    assert math.isnan(balance_wald(np.zeros(N, dtype=int), X, None))
    assert math.isnan(balance_wald(ARM % 2, X[:, [0, 0]], None))
    assert math.isnan(pattern_wald(ARM % 2, 3, MISSING, X, None, None))
    assert math.isnan(pattern_wald(ARM, 3, MISSING, X, None, GROUPS))
    assert math.isnan(pattern_wald(ARM, 3, ARM == 1, X, None, None))


def test_a_covariate_that_is_the_treatment_is_infinitely_unbalanced():
    assert balance_wald(ARM % 2, np.column_stack([X, ARM % 2]), None) == math.inf


@with_groups_or_not
def test_likelihood_ratio_against_a_general_optimizer(groups):
    def deviance(design):
        def of(b):
            eta = np.column_stack([np.zeros(N), design @ b.reshape(-1, 2)])
            return -2 * special.log_softmax(eta, axis=1)[np.arange(N), ARM].sum()

        return optimize.minimize(of, np.zeros(2 * design.shape[1])).fun

    expected = deviance(intercepts(groups)) - deviance(np.hstack([intercepts(groups), X]))
    assert balance_likelihood_ratio(ARM, 3, X, groups) == pytest.approx(expected)


def test_likelihood_ratio_of_a_table_with_an_empty_cell_is_its_g_statistic():
    category = np.where(ARM == 2, np.arange(N) % 2, np.arange(N) % 3)
    table = dummies(category).T @ dummies(ARM)
    expected = 2 * special.xlogy(table, table / stats.contingency.expected_freq(table)).sum()
    assert balance_likelihood_ratio(ARM, 3, dummies(category)[:, 1:], None) == pytest.approx(expected)


def test_likelihood_ratio_under_complete_separation_is_the_null_deviance():
    arm = np.argsort(np.argsort(X[:, 0])) // 30
    assert balance_likelihood_ratio(arm, 3, X, None) == pytest.approx(2 * N * math.log(3))
