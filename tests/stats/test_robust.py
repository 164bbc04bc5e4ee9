"""MM regression, against its defining equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize

from papkit.stats import robust
from papkit.stats.errors import Undefined
from papkit.stats.robust import fit_robust


def chi(u):
    return np.where(np.abs(u) < 1.54764, 1 - (1 - (u / 1.54764) ** 2) ** 3, 1)


def scale_of(r, q):
    return brentq(lambda s: chi(r / s).sum() - (len(r) - q) / 2, 1e-6, 1e6, xtol=1e-14)


def contaminated(m, share=0.3):
    """y = 1 + 2x, but for a cloud of outliers with high leverage."""
    random = np.random.default_rng(1)
    x = random.normal(size=m)
    y = 1 + 2 * x + random.normal(size=m) / 2
    bad = np.arange(m) < share * m
    return np.column_stack([np.ones(m), x + 8 * bad]), np.where(bad, -20 + y / 10, y)


def test_solves_its_equations_and_ignores_outliers():
    V, y = contaminated(200)
    fit = fit_robust(V, y, seed=1)
    assert_allclose(fit.coefficients, [1, 2], atol=0.15)
    u = (y - V @ fit.coefficients) / fit.scale
    assert_allclose(V.T @ np.where(np.abs(u) < 4.685061, u * (1 - (u / 4.685061) ** 2) ** 2, 0), 0, atol=1e-7)
    smallest = minimize(lambda b: scale_of(y - V @ b, 2), [1, 2], method="Nelder-Mead", tol=1e-10)
    assert fit.scale == pytest.approx(smallest.fun, rel=1e-9)
    assert_allclose(fit.s_coefficients, smallest.x, atol=1e-5)


def test_neither_the_seed_nor_a_search_on_part_of_the_rows_changes_the_fit(monkeypatch):
    V, y = contaminated(600)
    whole = fit_robust(V, y, seed=1)
    monkeypatch.setattr(robust, "SEARCH_ROWS", 100)
    assert_allclose(fit_robust(V, y, seed=2).coefficients, whole.coefficients, rtol=1e-8)


def test_categories_of_one_row_do_not_stall_the_search():
    V, y = contaminated(300, share=0)
    V = np.column_stack([V, np.eye(300)[:, :4]])
    residuals = y - V @ fit_robust(V, y, seed=1).coefficients
    assert_allclose(residuals[:4], 0, atol=1e-8)


def test_one_huge_outlier_changes_no_more_than_a_large_one():
    V, y = contaminated(100, share=0)
    large, huge = (fit_robust(V, np.append(y[:-1], last), seed=1) for last in (1e3, 1e15))
    assert_allclose(huge.coefficients, large.coefficients, rtol=1e-8)


@pytest.mark.parametrize("y", [np.zeros(40), (np.arange(40) % 5 == 0) * 1.0, np.arange(40) / 7])
def test_a_scale_of_zero_is_refused(y):
    with pytest.raises(Undefined, match="scale is 0"):
        fit_robust(np.column_stack([np.ones(40), np.arange(40) / 40]), y, seed=1)
