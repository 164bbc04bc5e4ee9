"""Tails, families and intervals, against counts made by hand or by brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest

from papkit.permutation.engine import run_jobs
from papkit.permutation.execution import Execution
from papkit.permutation.interval import permutation_interval
from papkit.permutation.jobs import IntervalJob, LinearJob
from papkit.permutation.tails import p_value
from papkit.permutation.westfall_young import westfall_young
from papkit.stats.least_squares import fit_linear
from tests.support.experiments import Experiment

VALUES = np.array([-np.inf, -3, -2 + 1e-9, -1, 0, 0, 1, 2 - 1e-9, 2 + 1e-7, np.inf, np.nan])


@pytest.mark.parametrize(
    ("observed", "alternative", "two_sided", "p"),
    [
        (2, "greater", "doubled", 0.3),
        (2, "less", "doubled", 0.8),
        (2, "two-sided", "doubled", 0.6),
        (-3, "two-sided", "doubled", 0.4),
        (-3, "two-sided", "absolute", 0.3),
        (2, "two-sided", "absolute", 0.6),
        (0, "two-sided", "doubled", 1),
        (np.inf, "greater", "doubled", 0.1),
        (np.inf, "less", "doubled", 1),
    ],
)
def test_tails_count_ties_and_leave_out_undefined_draws(observed, alternative, two_sided, p):
    found = p_value(observed, VALUES, True, alternative, two_sided)
    assert (found.p, found.error, found.draws, found.undefined) == (pytest.approx(p), 0, 10, 1)


def test_a_doubled_tail_has_twice_the_binomial_error():
    assert p_value(2, VALUES, False, "greater", "doubled").error == pytest.approx(math.sqrt(0.3 * 0.7 / 10))
    assert p_value(2, VALUES, False, "two-sided", "doubled").error == pytest.approx(2 * math.sqrt(0.021))


@pytest.mark.parametrize(("observed", "values"), [(np.nan, VALUES), (1, VALUES[-1:]), (1, VALUES[:0])])
def test_no_statistic_or_no_draws_give_no_p(observed, values):
    assert math.isnan(p_value(observed, values, False, "greater", "doubled").p)


def test_westfall_young_steps_down():
    values = np.array([[0, 0, 4], [-3, 0, 0], [0, -2, 0], [0, 5, 0], [2, 0, 1], [9, np.nan, 9]])
    observed, sides = np.array([3, -2, 0.5]), ["two-sided", "less", "greater"]
    # Turned, 2 draws of 5 reach 3 in any member, 2 reach 2 in the last two, and 2 reach 0.5 in the last.
    assert westfall_young(observed, values, sides, np.zeros(3), True) == pytest.approx([0.4, 0.4, 0.4])
    own = np.array([0.1, 0.7, 0.5])
    assert westfall_young(observed, values, sides, own, True) == pytest.approx([0.4, 0.7, 0.7])


def test_westfall_young_on_independent_members_is_holm_sidak():
    values, observed = np.random.default_rng(0).normal(size=(100_000, 3)), np.array([1.5, 2.5, -2])
    p = np.array([math.erfc(abs(t) / math.sqrt(2)) for t in observed])
    found = westfall_young(observed, values, ["two-sided"] * 3, p, False)
    assert found == pytest.approx(1 - (1 - p) ** [1, 3, 2], abs=0.004)


def test_westfall_young_gives_no_sampled_zero_and_skips_a_member_with_no_statistic():
    values = np.column_stack([np.zeros(99), np.full(99, np.nan)])
    found = westfall_young(np.array([5, np.nan]), values, ["greater"] * 2, np.array([0, np.nan]), False)
    np.testing.assert_array_equal(found, [0.02, np.nan])


def interval_of(experiment, y, level, two_sided):
    model, scheme = experiment.model, experiment.scheme
    effects = fit_linear(model, scheme.observed, y).effects
    [drawn] = run_jobs([IntervalJob(scheme, model, y, 0)], Execution(1))
    return permutation_interval(effects.estimates[0], effects.std_errors[0], drawn.values, level, two_sided)


@pytest.mark.parametrize("two_sided", ["doubled", "absolute"])
@pytest.mark.parametrize(
    "experiment",
    [
        Experiment(10, blocks=1, lost=0, permutations=300),
        Experiment(40, interacted=2, clusters="unit", permutations=400),
        Experiment(60, 3, additive=1, groups="fixed", weights="survey", permutations=400),
    ],
)
def test_the_ends_are_where_a_test_of_shifted_outcomes_changes_its_verdict(experiment, two_sided):
    model, scheme = experiment.model, experiment.scheme
    z = scheme.observed[model.unit] == 1
    y = experiment.outcome() + 30 * z

    def rejects(effect):
        [drawn] = run_jobs([LinearJob(scheme, model, y - effect * z, (0,))], Execution(1))
        t = fit_linear(model, scheme.observed, y - effect * z).effects.statistics[0]
        return p_value(t, drawn.values[:, 0], drawn.exact, "two-sided", two_sided).p <= 0.1

    low, high = interval_of(experiment, y, 0.9, two_sided)
    assert [rejects(end + by) for end in (low, high) for by in (-1e-6, 1e-6)] == [True, False, False, True]


def test_too_few_assignments_give_no_ends():
    # No p of 20 assignments is below 2/20.
    experiment = Experiment(6, blocks=1, lost=0)
    assert interval_of(experiment, experiment.outcome(), 0.95, "doubled") == (None, None)
    assert None not in interval_of(replace(experiment, units=8), np.arange(8.0) ** 2, 0.95, "doubled")
