"""The low-rank formulas against the dense definitions."""

from dataclasses import replace

import numpy as np
import pytest

from papkit.stats.average_effects import fit_average_effects
from papkit.stats.degrees_of_freedom import bell_mccaffrey, residual_correlation
from papkit.stats.effects import stack
from papkit.stats.glm import FAMILIES
from papkit.stats.least_squares import fit_linear
from papkit.stats.saddlepoint import saddlepoint_p
from tests.support import textbook
from tests.support.regressions import CLUSTER_ERRORS, DFS, ROW_ERRORS, assert_agree, random_regression
from tests.support.textbook import Textbook

ERRORS = [(False, se) for se in ROW_ERRORS] + [(True, se) for se in CLUSTER_ERRORS]
weighted_or_not = pytest.mark.parametrize("weighted", [False, True])


def check(model, assignment, y, received=None, **options):
    effects = fit_linear(model, assignment, y, received).effects
    assert_agree(effects, Textbook.of(model, assignment, y, received), **options)


@weighted_or_not
@pytest.mark.parametrize("groups", [None, "cells", "fixed"])
@pytest.mark.parametrize(("clustered", "se"), ERRORS)
def test_every_correction(clustered, se, groups, weighted):
    check(*random_regression(1, groups=groups, weighted=weighted, clustered=clustered, se=se))


def test_the_random_clusters_are_correlated_enough_to_tell_ik_from_bm():
    effects = fit_linear(*random_regression(1, clustered=True, se="cr2")).effects
    assert 0 < residual_correlation([effects.fits[0].working]) < 1


@weighted_or_not
@pytest.mark.parametrize("groups", [None, "cells", "fixed"])
def test_numeric_moderator(groups, weighted):
    moderator = np.random.default_rng(0).normal(5, 2, 90)
    check(
        *random_regression(2, groups=groups, weighted=weighted, clustered=True, se="cr2", moderator=moderator)
    )


ROWS = np.arange(300)
LAYOUTS = {
    "pairs": (ROWS // 2, None),
    "pairs are clusters": (ROWS // 2, ROWS // 2),
    "clusters in blocks": (ROWS // 30, ROWS // 5),
    "blocks in clusters": (ROWS // 4, ROWS // 20),
    "blocks across few clusters": (ROWS // 4, ROWS % 7),
    "large clusters with few blocks": (ROWS % 3, ROWS // 50),
    "very many blocks in a cluster": (ROWS // 2, np.maximum(ROWS // 20, 7)),
    "very many blocks across a cluster": (ROWS // 4, np.where(ROWS % 7 < 4, 0, ROWS % 9)),
}


@weighted_or_not
@pytest.mark.parametrize("layout", LAYOUTS)
def test_fixed_effects_however_blocks_and_clusters_meet(layout, weighted):
    fixed, clusters = LAYOUTS[layout]
    moderator = np.cos(ROWS)
    options = {"fixed": fixed, "clusters": clusters, "moderator": moderator, "se": "cr2"}
    check(*random_regression(3, n=300, arm_count=2, weighted=weighted, **options), walds=["htz", "htb"])


@weighted_or_not
def test_a_perfect_fit_in_a_cluster_with_very_many_blocks(weighted):
    options = {"fixed": ROWS // 6, "clusters": np.where(ROWS % 7 < 4, 0, ROWS % 9), "se": "cr2"}
    model, assignment, y = random_regression(3, n=300, weighted=weighted, **options)
    check(replace(model, additive=1.0 * (ROWS[:, None] == 0)), assignment, y, walds=[])


@weighted_or_not
def test_cr3_with_very_many_blocks_across_a_cluster(weighted):
    fixed, clusters = ROWS // 10, np.where(ROWS % 7 < 4, 0, ROWS % 9)
    check(*random_regression(3, n=300, weighted=weighted, fixed=fixed, clusters=clusters, se="cr3"), walds=[])


@weighted_or_not
@pytest.mark.parametrize("clustered", [False, True])
def test_a_perfect_fit_that_no_effect_leans_on(clustered, weighted):
    model, assignment, y = random_regression(4, weighted=weighted, clustered=clustered, se="cr2")
    alone = np.arange(90) == 0 if model.clusters is None else model.clusters == 0
    check(replace(model, additive=np.column_stack([model.additive, alone])), assignment, y)


@pytest.mark.parametrize("groups", [None, "fixed"])
def test_leverage_near_one_costs_the_degrees_of_freedom_no_digits(groups):
    model, assignment, y = random_regression(5, groups=groups)
    model.interacted[2] = 8000
    assert 1e-7 < np.diag(Textbook.of(model, assignment, y).I_H).min() < 1e-6
    # The textbook's normal equations are themselves good to only about 1e-7 here.
    check(model, assignment, y, dfs=["bm"], walds=["htz", "edt"], rel=1e-6)


@weighted_or_not
@pytest.mark.parametrize(("clustered", "se"), [(False, "hc1"), (False, "cr2"), (True, "cr2"), (True, "cr3")])
@pytest.mark.parametrize("groups", [None, "fixed"])
def test_two_stage(groups, clustered, se, weighted):
    options = {"arm_count": 2, "interacted": np.empty((90, 0)), "se": se}
    model, assignment, y = random_regression(
        6, groups=groups, weighted=weighted, clustered=clustered, **options
    )
    received = 1.0 * (np.random.default_rng(0).random(90) < 0.15 + 0.6 * assignment)
    check(model, assignment, y + received, received)


@weighted_or_not
@pytest.mark.parametrize(("clustered", "se"), ERRORS)
def test_stack(clustered, se, weighted):
    levels = []
    for level, groups in enumerate([None, "fixed", "cells"]):
        options = {"unit": np.arange(60) + 60 * level, "additive": np.empty((60, 0)), "se": se, "n": 60}
        model, assignment, y = random_regression(level, groups=groups, weighted=weighted, **options)
        clusters = np.random.default_rng(level).permutation(60) // 2 + 8 * level if clustered else None
        y = y + (3 * np.sin(clusters) if clustered else 0)
        levels.append((replace(model, clusters=clusters), np.tile(assignment, 3), y))
    C = np.kron([[-1, 1, 0], [-1, 0, 1]], np.eye(2))
    effects = stack([fit_linear(*level).effects for level in levels]).combine(C)
    assert_agree(effects, Textbook.stack([Textbook.of(*level) for level in levels]).combine(C))


@pytest.mark.parametrize("t", [1e-6, 0.05, 0.6, 0.995, 1, 1.005, 1.02, -2.5, 12, 300])
def test_saddlepoint_over_the_range_of_t(t):
    regression = random_regression(7, groups="fixed", weighted=True, clustered=True, se="cr2")
    P = bell_mccaffrey([fit_linear(*regression).effects.fits[0].working.contrast(np.array([1.0, 0]))])
    expected = textbook.saddlepoint(Textbook.of(*regression).P(0, 0), t)
    assert saddlepoint_p(P, t) == pytest.approx(expected, rel=1e-7, abs=0)


def check_glm(family, model, assignment, y, **options):
    y = np.floor(np.abs(y) / 2) if family == "poisson" else 1.0 * (y > 0.3)
    model = replace(model, interacted=np.empty((len(y), 0)))
    effects = fit_average_effects(FAMILIES[family], model, assignment, y, "y")
    assert_agree(effects, Textbook.of_glm(family, model, assignment, y), **options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("clustered", "se"), ERRORS)
def test_glm(clustered, se, family):
    regression = random_regression(8, groups="fixed", weighted=True, clustered=clustered, se=se)
    check_glm(family, *regression, dfs=[df for df in DFS if df != "ik"], walds=["htz", "edf"])


@pytest.mark.parametrize("fixed", [None, ROWS % 5])
def test_glm_with_a_cluster_too_large_to_decompose(fixed):
    clusters = np.maximum(ROWS // 10, 16)
    regression = random_regression(9, n=300, weighted=True, clusters=clusters, fixed=fixed, se="cr2")
    check_glm("logit", *regression, dfs=["bm"], walds=[])
