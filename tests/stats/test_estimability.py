from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

from papkit.stats.estimability import diagnose, independent_columns
from papkit.stats.least_squares import fit_linear
from tests.support.regressions import plain_model
from tests.support.textbook import design


def sparse_design(seed):
    """So few rows, and such rare categories, that much is redundant or fitted perfectly."""
    random, n = np.random.default_rng(seed), 26
    fields = {
        "interacted": 1.0 * (random.random((n, random.integers(2))) < 0.3),
        "additive": 1.0 * (random.random((n, random.integers(3))) < 0.1),
        "weights": random.uniform(0.2, 5, (n, 1)) if seed % 2 else None,
        "clusters": np.sort(random.integers(random.integers(2, 14), size=n)) if seed % 5 else None,
        "se": "cr2",
    }
    if groups := [None, "cells", "fixed"][seed % 3]:
        labels = np.sort(random.integers(2 if groups == "cells" else 7, size=n))
        fields[groups] = np.unique(labels, return_inverse=True)[1]
    arms = int(random.integers(2, 4))
    return plain_model(n, arms, **fields), random.integers(arms, size=n)


def by_definition(model, assignment):
    """An effect has a standard error if it stays estimable without any one cluster."""
    X, C = design(model, assignment)
    labels = model.unit if model.clusters is None else model.clusters
    whole = linalg.null_space(X, 1e-10)
    without = [linalg.null_space(X[labels != label], 1e-10) for label in np.unique(labels)]
    estimable = np.abs(C @ whole).max(axis=1, initial=0) < 1e-8
    has_error = np.abs(C @ np.hstack(without)).max(axis=1, initial=0) < 1e-8
    return estimable, has_error, whole.shape[1] + sum(null.shape[1] - whole.shape[1] for null in without)


def test_an_average_of_a_curved_mean_leans_on_whatever_one_cluster_alone_determines():
    kinds = set()
    for seed in range(60):
        model, assignment = sparse_design(seed)
        X, labels = design(model, assignment)[0], model.unit if model.clusters is None else model.clusters
        ranks = [np.linalg.matrix_rank(X[labels != label]) for label in np.unique(labels)]
        estimable, linear, _ = by_definition(model, assignment)
        expected = estimable & (min(ranks) == np.linalg.matrix_rank(X))
        found = diagnose(replace(model, nonlinear=True), assignment)
        assert found.has_standard_error.tolist() == expected.tolist()
        kinds.add((linear.all(), expected.all()))
    assert len(kinds) == 3


def test_against_the_definition():
    kinds = set()
    for seed in range(300):
        model, assignment = sparse_design(seed)
        estimable, has_error, deficiency = by_definition(model, assignment)
        found = diagnose(model, assignment)
        assert found.estimable.tolist() == estimable.tolist(), seed
        assert found.has_standard_error.tolist() == has_error.tolist(), seed
        assert found.deficiency == deficiency, seed
        effects = fit_linear(model, assignment, np.sin(np.arange(model.rows))).effects
        assert np.isfinite(effects.estimates).tolist() == estimable.tolist(), seed
        assert np.isfinite(effects.std_errors).tolist() == has_error.tolist(), seed
        kinds.add((estimable[0], has_error[0], deficiency > 0))
    assert len(kinds) == 4


def test_the_culprit_is_the_only_treated_cluster():
    unit = np.arange(12) // 3
    found = diagnose(plain_model(12, unit=unit, clusters=10 * unit), np.array([0, 0, 1, 0]))
    assert found.culprit_rows.tolist() == [6, 7, 8]


X = np.random.default_rng(0).normal(size=20)
GROUPS = np.arange(20) // 5


@pytest.mark.parametrize(
    ("columns", "groups", "kept"),
    [
        ([X, X**2, X - 3 * X**2, X**3], None, [True, True, False, True]),
        ([np.zeros(20), np.where(X > 0, 0.1 + 0.2, 0.3)], None, [False, False]),
        ([1e9 + X, 1e-20 * X**2], None, [True, True]),
        ([X, 1e10 + X], None, [True, False]),
        ([GROUPS**2, X, X + GROUPS], GROUPS, [False, True, False]),
    ],
)
def test_independent_columns(columns, groups, kept):
    assert independent_columns(np.column_stack(columns).astype(float), groups).tolist() == kept
