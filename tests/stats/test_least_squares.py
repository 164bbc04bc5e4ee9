"""The plain fit: closed forms, what must not matter, and degenerate data."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from papkit.stats.control_means import control_means
from papkit.stats.effects import Effects, stack
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from papkit.stats.partition import Partition
from papkit.stats.sandwich import Sandwich
from tests.support.regressions import plain_model, random_regression

Y = np.random.default_rng(0).normal(size=24)
ALTERNATING = np.arange(24) % 2


def infer(model, assignment, y, df="bm", alternative="two-sided"):
    return fit_linear(model, assignment, y).effects.infer(0, df, 0.95, alternative)


def summary(model, assignment, y):
    effects = fit_linear(model, assignment, y).effects
    found = effects.infer(0, "ik", 0.95, "two-sided")
    return np.array([found.estimate, found.std_error, found.df, effects.joint("htz").p_value])


@pytest.mark.parametrize("se", ["hc2", "cr2"])
def test_two_means_give_welchs_statistic(se):
    assignment = 1 * (np.arange(24) < 7)
    found = infer(plain_model(24, se=se), assignment, Y)
    assert found.statistic == pytest.approx(stats.ttest_ind(Y[:7], Y[7:], equal_var=False).statistic)
    # Welch's degrees of freedom, were the two variances equal.
    assert found.df == pytest.approx((1 / 7 + 1 / 17) ** 2 / (1 / (7**2 * 6) + 1 / (17**2 * 16)))


def test_equal_clusters_give_welchs_statistic_on_their_means():
    unit, means = np.arange(24) // 3, Y.reshape(8, 3).mean(axis=1)
    found = infer(plain_model(24, unit=unit, clusters=unit, se="cr2"), 1 * (np.arange(8) < 3), Y)
    assert found.statistic == pytest.approx(stats.ttest_ind(means[:3], means[3:], equal_var=False).statistic)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_classical_errors_give_students_test_whatever_the_df(alternative):
    found = infer(plain_model(24, se="classical"), ALTERNATING, Y, "normal", alternative)
    student = stats.ttest_ind(Y[1::2], Y[::2], alternative=alternative)
    assert (found.statistic, found.df, found.p_value) == pytest.approx(
        (student.statistic, 22, student.pvalue)
    )
    interval = stats.ttest_ind(Y[1::2], Y[::2]).confidence_interval()
    assert (found.conf_low, found.conf_high) == pytest.approx(tuple(interval))


def test_many_pairs_give_the_paired_test():
    n = 40_000
    y = np.random.default_rng(1).normal(size=n)
    pairs = np.arange(n) // 2
    found = infer(plain_model(n, fixed=pairs, clusters=pairs, se="cr2"), np.arange(n) % 2, y)
    paired = stats.ttest_rel(y[1::2], y[::2])
    assert (found.statistic, found.df) == pytest.approx((paired.statistic, n / 2 - 1))


@pytest.mark.parametrize("groups", [None, "cells", "fixed"])
class TestWhatMustNotMatter:
    @pytest.fixture
    def regression(self, groups):
        model, assignment, y = random_regression(1, groups=groups, weighted=True, clustered=True, se="cr2")
        # Multiples of 2⁻¹⁰ lose nothing when 1e9 is added.
        V, X, y = (np.round(1024 * values) / 1024 for values in (model.interacted, model.additive, y))
        return replace(model, interacted=V, additive=X), assignment, y

    def test_origins(self, regression):
        model, assignment, y = regression
        moved = replace(model, interacted=model.interacted + 1e9, additive=model.additive - 1e9)
        assert_allclose(summary(moved, assignment, y + 1e9), summary(*regression), rtol=1e-10)

    @pytest.mark.parametrize("scale", [1e-30, 1e30])
    def test_units(self, regression, scale):
        model, assignment, y = regression
        V, X, w = model.interacted * scale, model.additive / scale, model.weights * scale
        found = summary(replace(model, interacted=V, additive=X, weights=w), assignment, y * scale)
        assert_allclose(found / [scale, scale, 1, 1], summary(*regression), rtol=1e-10)

    def test_row_order(self, regression):
        model, assignment, y = regression
        order = np.random.default_rng(0).permutation(len(y))
        by_row = {name: value[order] for name, value in vars(model).items() if isinstance(value, np.ndarray)}
        shuffled = replace(model, **{**by_row, "unit": model.unit})
        assert_allclose(summary(shuffled, assignment[order], y[order]), summary(*regression), rtol=1e-10)

    def test_redundant_columns(self, regression):
        model, assignment, y = regression
        extra = np.column_stack([np.full(len(y), 0.1), model.additive, 3 * model.additive - model.interacted])
        padded = replace(model, additive=extra, interacted=np.tile(model.interacted, 2))
        assert_allclose(summary(padded, assignment, y), summary(*regression), rtol=1e-10)


@pytest.mark.parametrize("se", ["hc2", "cr2", "classical"])
class TestOutcomesWithoutNoise:
    def fit(self, y, se):
        model, assignment, _ = random_regression(2, weighted=True, se=se)
        return fit_linear(model, assignment, y(model, assignment)).effects

    def test_a_constant_has_no_effect(self, se):
        effects = self.fit(lambda model, z: np.where(z == 1, 0.1 + 0.2, 0.3), se)
        found = effects.infer(0, "bm", 0.95, "two-sided")
        assert (found.estimate, found.std_error, found.statistic, found.p_value) == (0, 0, 0, 1)
        assert "singular" in effects.joint("htz").reason

    def test_a_perfect_fit_has_an_infinite_t(self, se):
        effects = self.fit(lambda model, z: 0.7 * model.additive[:, 0] - 0.3 * (z == 2), se)
        assert effects.statistics.tolist() == [0, -math.inf]
        assert effects.infer(1, "saddlepoint", 0.95, "less").p_value == 0


def test_two_constant_arms_differ_with_no_error_though_control_varies():
    assignment = np.arange(24) % 3
    effects = fit_linear(plain_model(24, 3), assignment, np.where(assignment, 0.1, Y)).effects
    contrast = effects.combine(np.array([[-1.0, 1]]))
    assert (contrast.estimates[0], contrast.std_errors[0], contrast.statistics[0]) == (0, 0, 0)


def test_an_arm_with_no_row_spoils_only_what_uses_it():
    effects = fit_linear(plain_model(24, 3), 2 * ALTERNATING, Y).effects
    assert np.isnan(effects.estimates[0])
    alone = effects.combine(np.array([[0.0, 1], [-1, 1]]))
    assert alone.infer(0, "bm", 0.95, "less").p_value == pytest.approx(
        infer(plain_model(24), ALTERNATING, Y, alternative="less").p_value
    )
    assert np.isnan(alone.estimates[1])
    assert effects.joint("htz").statistic is None


@pytest.mark.parametrize(
    "model", [plain_model(2, se="hc1"), plain_model(4, clusters=np.zeros(4, dtype=int), se="cr1")]
)
def test_too_few_rows_or_clusters_leave_an_estimate_with_no_error(model):
    found = infer(model, ALTERNATING, np.arange(model.rows, dtype=float))
    assert found.estimate == pytest.approx(1)
    assert np.isnan([found.std_error, found.p_value, found.conf_low]).all()


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"se": "hc2", "clusters": np.arange(24) // 4}, "cr2"),
        ({"se": "cr1p", "clusters": np.arange(24) // 12}, "bm"),
        ({"se": "hc3", "additive": np.eye(24)[:, :1]}, "bm"),
        ({"se": "cr3", "clusters": np.arange(24) // 4, "fixed": np.arange(24) // 4}, "bm"),
    ],
)
def test_refusals(fields, advice):
    with pytest.raises(Undefined) as refusal:
        fit_linear(plain_model(24, **fields), ALTERNATING, Y)
    assert (refusal.value.key, refusal.value.fix) == ("inference.se", f"Use `se: {advice}`.")


@pytest.mark.parametrize("received", [np.zeros(24), np.ones(24), 1.0 * (np.arange(24) < 10)])
def test_a_first_stage_of_zero_is_refused(received):
    with pytest.raises(Undefined, match="first stage is 0"):
        fit_linear(plain_model(24), ALTERNATING, Y, received)


def test_joint_tests_that_the_clusters_cannot_carry():
    unit = np.arange(24) // 2
    effects = fit_linear(plain_model(24, 6, unit=unit, clusters=unit, se="cr2"), unit[::2] // 2, Y).effects
    assert "too few degrees of freedom" in effects.joint("htz").reason
    assert "singular" in effects.combine(np.eye(5)[[0, 0]]).joint("chi-sq").reason


def test_ik_takes_its_limit_where_the_clusters_shocks_are_all_the_variance_and_cancel():
    # Two large clusters with large residuals put the estimate of σ² below 0.
    clusters = np.append(np.arange(16) // 8, 2 + np.arange(8) // 2)
    y = Y + np.array([30, -30, 0, 0, 0, 0])[clusters]
    effects = fit_linear(plain_model(24, clusters=clusters, se="cr0"), ALTERNATING, y).effects
    # Without the shocks P is diag(n_g) − n_g n_h / n, up to a factor.
    sizes = np.bincount(clusters)
    P = np.diag(sizes) - np.outer(sizes, sizes) / 24
    assert effects.infer(0, "ik", 0.95, "two-sided").df == pytest.approx(np.trace(P) ** 2 / np.sum(P**2))


def test_effects_with_a_covariance_of_their_own():
    effects = Effects(np.array([3.0, 1]), np.diag([4.0, 1]), 30)
    assert effects.infer(0, "bm", 0.95, "two-sided").p_value == pytest.approx(2 * stats.norm.sf(1.5))
    test = effects.joint("htz")
    assert (test.method, test.p_value) == ("chi-sq", pytest.approx(stats.chi2.sf(9 / 4 + 1, 2)))


def test_scores_stack_by_their_labels():
    def part(scores, labels):
        fit = Sandwich(np.array(scores)[:, None], labels, Partition.of(labels[:2]), "cr0", 1, True, None)
        return Effects.of_sandwich(np.ones(1), fit, np.ones(1, dtype=bool))

    effects = stack([part([1.0, 2, 3], np.array([5, 7, 99])), part([4.0, 5, 6], np.array([7, 8, 99]))])
    assert_allclose(effects.covariance, [[14, 2 * 4 + 3 * 6], [26, 77]])
    assert effects.infer(0, "bm", 0.95, "two-sided").df == 2


class TestControlMeans:
    def test_fixed_effects_weigh_a_block_by_its_treated_part(self):
        fixed, assignment = np.array([0, 0, 1, 1, 1, 1, 2]), np.array([0, 1, 0, 0, 0, 1, 0])
        y = np.array([1.0, 9, 2, 3, 4, 9, 50])
        expected = (1 / 2 + 9 / 4) / (1 / 2 + 3 / 4)
        assert_allclose(control_means(plain_model(7, fixed=fixed), assignment, y), [expected])

    def test_a_moderator_gives_the_controls_line(self):
        m, w = np.arange(24.0), np.arange(1.0, 25)
        slope, intercept = np.polyfit(m[::3], Y[::3], 1, w=np.sqrt(w[::3]))
        means = control_means(plain_model(24, 3, moderator=m, weights=w[:, None]), np.arange(24) % 3, Y)
        assert_allclose(means, [intercept, intercept, slope, slope])

    def test_no_controls(self):
        assert np.isnan(control_means(plain_model(24), np.ones(24, dtype=int), Y)).all()
