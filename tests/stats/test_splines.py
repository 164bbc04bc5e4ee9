"""Spline fits, their effect and the selection of knots, against dense textbook versions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from papkit.stats.knot_selection import best_cutoff, default_threshold, keep, knot_p_values
from papkit.stats.spline_effect import curve_band, mean_gap
from papkit.stats.splines import Side, fit_splines, order_dependent, quantile_knots, segments
from tests.support import textbook_splines as textbook

N = 180
RANDOM = np.random.default_rng(5)
Z = RANDOM.random(N) < 0.45
BLOCKS = RANDOM.integers(0, 3, N)
CLUSTERS = RANDOM.permutation(N) % 41
SCHOOLING = RANDOM.integers(8, 15, N).astype(float)
# The dummy repeats the segment of schooling from 11 to 12, and the last column isolates a row on each side.
LONE = np.isin(np.arange(N), [np.argmax(Z), np.argmax(~Z)])
X = np.column_stack([SCHOOLING < 12, SCHOOLING, RANDOM.normal(size=N), LONE])
Y = 2 * np.abs(X[:, 2]) + Z * X[:, 2] + BLOCKS + RANDOM.normal(size=N)
NONE = np.empty(0)
KNOTS = [(NONE, np.array([10.0, 11, 12, 13]), quantile_knots(X[rows, 2], 5), NONE) for rows in (~Z, Z)]


def sides(y=Y):
    return [Side(X[rows], y[rows], BLOCKS[rows]) for rows in (~Z, Z)]


def fits(y=Y):
    return [fit_splines(side, knots) for side, knots in zip(sides(y), KNOTS, strict=True)]


@pytest.mark.parametrize(
    ("x", "basis", "knots"),
    [
        # R 4: quantile(1:425, (1:4) * (1/5), type = 1). The third product is a hair over 255.
        (np.arange(1.0, 426), 5, [85, 170, 256, 340]),
        (np.array([0.0, 0, 0, 0, 0, 1, 1, 2]), 4, [1]),
        (np.array([0.0, 1, 0, 1, 1]), 4, []),
        (np.array([3.0, 1, 2, 4]), 10**12, [2, 3]),
    ],
)
def test_starting_knots_are_distinct_inner_quantiles(x, basis, knots):
    assert quantile_knots(x, basis).tolist() == knots


def test_the_end_segments_extend_as_lines():
    basis = segments(np.array([[-5.0], [1.5], [9]]), (np.array([1.0, 2]),))
    assert basis.tolist() == [[-5, 0, 0], [1, 0.5, 0], [1, 1, 7]]


@pytest.mark.parametrize("target", [np.ones(N, bool), Z, ~Z], ids=["ate", "att", "atc"])
@pytest.mark.parametrize("se", ["hc0", "hc1", "hc2", "hc3", "cr0", "cr1", "cr3"])
def test_effect_with_blocks_a_dropped_column_and_leverage_one(se, target):
    clusters = CLUSTERS if se.startswith("cr") else None
    expected = textbook.effect(X, BLOCKS, Y, Z, KNOTS, target, se, clusters)
    assert_allclose(mean_gap(*fits(), Z, target, se, clusters), expected, rtol=1e-8)


@pytest.mark.parametrize("digit", "03")
def test_clusters_of_one_row_change_nothing(digit):
    rows = mean_gap(*fits(), Z, Z, f"hc{digit}", None)
    assert_allclose(mean_gap(*fits(), Z, Z, f"cr{digit}", np.arange(N)), rows)


@pytest.mark.parametrize(("y", "estimate"), [(np.full(N, 0.1), 0), (0.1 + 0.3 * Z + X[:, 2] / 7, 0.3)])
def test_round_off_is_no_standard_error(y, estimate):
    assert mean_gap(*fits(y), Z, Z, "hc3", None) == (pytest.approx(estimate, rel=1e-9, abs=0), 0)


def test_one_target_cluster_gives_no_variance():
    assert np.isnan(mean_gap(*fits(), Z, Z, "cr0", np.where(Z, 0, CLUSTERS))[1])


@pytest.mark.parametrize("se", ["hc0", "hc1", "hc2", "hc3", "classical"])
def test_backward_p_values_stay_aligned_after_a_dropped_column(se):
    side, knots = sides()[0], KNOTS[0]
    found = knot_p_values(side, knots, "backward", se)
    assert np.isnan(found).tolist() == [False, True, True] + [False] * 5
    assert_allclose(found, textbook.kink_p_values(side.X, side.blocks, side.y, knots, se), rtol=1e-6)


def test_forward_tests_a_knot_between_its_neighbours():
    side, own = sides()[1], KNOTS[1][2]
    expected = [
        textbook.kink_p_values(side.X, side.blocks, side.y, (NONE, NONE, own[near], NONE), "hc0")[place]
        for near, place in (([0, 1], 0), ([0, 1, 2], 1), ([1, 2, 3], 1), ([2, 3], 1))
    ]
    assert_allclose(knot_p_values(side, KNOTS[1], "forward", "hc0")[4:], expected, rtol=1e-6, atol=1e-15)


@pytest.mark.parametrize("select", ["backward", "forward"])
@pytest.mark.parametrize(("criterion", "penalty"), [("aic", 2), ("bic", np.log(N))])
def test_the_criterion_picks_what_refitting_every_candidate_picks(select, criterion, penalty):
    p_values = [knot_p_values(side, own, select, "hc0") for side, own in zip(sides(), KNOTS, strict=True)]

    def score(cutoff):
        both = [
            textbook.Regression(textbook.design(side.X, side.blocks, keep(own, p <= cutoff)), side.y)
            for side, own, p in zip(sides(), KNOTS, p_values, strict=True)
        ]
        return N * np.log(sum(f.e @ f.e for f in both)) + penalty * sum(len(f.b) for f in both)

    expected = min([-1, *sorted(p for p in np.concatenate(p_values) if p >= 0)], key=score)
    assert expected > -1
    assert best_cutoff(sides(), KNOTS, p_values, criterion) == expected


def test_a_perfect_fit_has_no_p_values_and_keeps_no_knots():
    exact = sides(X[:, 2] / 3)
    p_values = [knot_p_values(side, own, "backward", "hc0") for side, own in zip(exact, KNOTS, strict=True)]
    assert np.isnan(p_values).all()
    assert best_cutoff(exact, KNOTS, p_values, "aic") == -1


@pytest.mark.parametrize(("knots", "columns", "threshold"), [(0, 3, 1), (2, 4, 1), (12, 4, 1 / np.log(4))])
def test_default_threshold(knots, columns, threshold):
    assert default_threshold(knots, columns) == pytest.approx(threshold)


def test_a_dropped_column_matters_only_where_it_is_not_redundant():
    fit = fits()[0]
    assert not order_dependent(fit, X, BLOCKS).any()
    halfway = np.array([[1, 11.5, 0, 0]])
    assert_array_equal(order_dependent(fit, halfway, BLOCKS[:1]), ~fit.kept)


@pytest.mark.parametrize("se", ["hc3", "cr1", "cr3"])
def test_band_around_a_curve(se):
    fit, clusters = fits()[1], CLUSTERS[Z] if se.startswith("cr") else np.arange(Z.sum())
    plain = textbook.Regression(textbook.design(X[Z], BLOCKS[Z], KNOTS[1]), Y[Z])
    points = np.array([[0.5, 11.5, x, 0] for x in (-1, 0.2, 2)])
    shares = np.tile([1, *np.bincount(BLOCKS[Z])[1:] / Z.sum()], (3, 1))
    w = np.column_stack([shares, textbook.design(points, np.zeros(3, int), KNOTS[1])[:, 1:]])[:, plain.kept]
    scores = (w @ plain.M @ plain.W.T) * plain.corrected(se, clusters)
    variances = np.array([np.sum(np.bincount(clusters, row) ** 2) for row in scores])
    expected = w @ plain.b, np.sqrt(variances * (41 / 40 if se == "cr1" else 1))
    assert_allclose(curve_band(fit, points, se, clusters if se != "hc3" else None, 41), expected, rtol=1e-8)
