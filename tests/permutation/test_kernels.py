"""Each batched statistic against the plain fit, draw by draw."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from papkit.permutation.kernels import tiles
from papkit.permutation.linear import IntervalParts, JointWald, TStatistics
from tests.support.experiments import Experiment, against_plain

FORMS = {
    "means": {},
    "interacted": {"interacted": 2},
    "additive": {"additive": 2},
    "both": {"interacted": 1, "additive": 2},
    "cell means": {"groups": "cells"},
    "cells": {"groups": "cells", "interacted": 2},
    "cells and additive": {"groups": "cells", "additive": 2},
    "fixed means": {"groups": "fixed"},
    "fixed": {"groups": "fixed", "additive": 2},
    "moderator": {"interacted": 1, "moderator": True},
    "moderator and cells": {"groups": "cells", "moderator": True, "additive": 1},
    "moderator and fixed": {"groups": "fixed", "moderator": True, "interacted": 1},
}
WEIGHTS = (None, "survey", "design", "both")
CLUSTERS = (None, "unit", "finer", "coarser")


def t_statistics(experiment, outcomes=1):
    model = experiment.model
    return TStatistics(
        model, [experiment.outcome(j) for j in range(outcomes)], tuple(range(len(model.terms)))
    )


@pytest.mark.parametrize(("form", "weights", "clusters"), list(itertools.product(FORMS, WEIGHTS, CLUSTERS)))
def test_every_form_of_model_is_batched(form, weights, clusters):
    arms = 2 + (list(FORMS).index(form) + WEIGHTS.index(weights) + CLUSTERS.index(clusters)) % 2
    experiment = Experiment(units=90, arms=arms, weights=weights, clusters=clusters, **FORMS[form])
    values, doubtful = against_plain(t_statistics(experiment, outcomes=2), experiment.draws(3))
    assert np.isfinite(values).all()
    assert not doubtful.any()


@pytest.mark.parametrize("weights", [None, "both"])
@pytest.mark.parametrize("form", ["means", "interacted", "fixed", "cells and additive"])
@pytest.mark.parametrize(
    ("se", "clusters"),
    [(se, None) for se in ("hc0", "hc1", "hc2", "hc3", "classical", "cr1")]
    + [(se, "unit") for se in ("cr0", "cr1", "cr1p", "cr1s", "cr3", "classical")]
    + [("cr3", "coarser"), ("cr1s", "coarser")],
)
def test_every_standard_error(se, clusters, form, weights):
    experiment = Experiment(units=60, se=se, weights=weights, clusters=clusters, **FORMS[form])
    values, doubtful = against_plain(t_statistics(experiment), experiment.draws(3))
    assert np.isfinite(values).all()
    assert not doubtful.any()


@pytest.mark.parametrize("seed", range(120))
def test_small_awkward_designs(seed):
    experiment = Experiment.awkward(seed)
    _, doubtful = against_plain(t_statistics(experiment), experiment.draws(12))
    assert doubtful.mean() <= 0.5


@pytest.mark.parametrize("form", ["means", "interacted", "fixed", "moderator and cells"])
@pytest.mark.parametrize("clusters", [None, "unit", "coarser"])
def test_interval_parts_and_joint_statistics(form, clusters):
    experiment = Experiment(units=90, arms=4, clusters=clusters, **FORMS[form])
    model, y = experiment.model, experiment.outcome()
    draws = np.vstack([experiment.draws(3), experiment.scheme.observed])
    for statistic in (IntervalParts(model, y, len(model.terms) - 1, draws[-1]), JointWald(model, y)):
        values, doubtful = against_plain(statistic, draws)
        assert np.isfinite(values).all()
        assert not doubtful[:-1].any()


def test_a_large_study_of_households_keeps_its_digits():
    # Its leverages are slight enough to be computed in single precision.
    experiment = Experiment(30_000, interacted=2, clusters="unit", largest_unit=3)
    assert not against_plain(t_statistics(experiment), experiment.draws(2))[1].any()


ROUTINELY_SINGULAR = {
    "a row of leverage 1": (Experiment(60, additive=2, rare=1), False),
    "a cluster of leverage 1": (Experiment(60, additive=2, rare=1, clusters="unit", weights="both"), False),
    "a dummy that an arm may lack": (Experiment(60, interacted=2, rare=5), True),
    "that dummy in clusters": (Experiment(60, interacted=2, rare=5, clusters="unit", weights="design"), True),
    "cells that attrition may empty": (Experiment(36, blocks=3, groups="cells", lost=0.4), True),
    "those cells with a covariate": (Experiment(36, blocks=3, groups="cells", lost=0.4, interacted=1), True),
    "pairs that lack a member": (Experiment(60, blocks=30, groups="fixed", lost=0.2, additive=1), False),
    "such pairs of clusters": (Experiment(60, blocks=30, groups="fixed", lost=0.2, clusters="unit"), False),
}


@pytest.mark.parametrize(("experiment", "undefined"), ROUTINELY_SINGULAR.values(), ids=ROUTINELY_SINGULAR)
def test_exactly_singular_draws_need_no_plain_fit(experiment, undefined):
    values, doubtful = against_plain(t_statistics(experiment), experiment.draws(25))
    assert (np.isnan(values).any(), np.isfinite(values).any(), doubtful.any()) == (undefined, True, False)


@pytest.mark.parametrize("form", ["means", "interacted", "fixed", "cells"])
def test_a_standard_error_of_zero_is_exact(form):
    experiment = Experiment(60, **FORMS[form])
    model, draws = experiment.model, experiment.draws(4)
    outcomes = [np.full(model.rows, 0.1), 0.1 + 0.7 * draws[0, model.unit], -1e9 * draws[1, model.unit]]
    values, doubtful = against_plain(TStatistics(model, outcomes, (0,)), draws)
    assert (values[:, 0].tolist(), values[0, 1], values[1, 2]) == ([0] * 4, np.inf, -np.inf)
    assert not doubtful[2:].any()


@pytest.mark.parametrize("form", ["means", "interacted", "fixed"])
def test_a_nearly_perfect_fit_is_left_to_the_plain_one(form):
    experiment = Experiment(60, **FORMS[form])
    model, draws = experiment.model, experiment.draws(2)
    outcome = draws[0, model.unit] + 1e-8 * experiment.outcome()
    assert against_plain(TStatistics(model, [outcome], (0,)), draws)[1].tolist() == [True, False]


def test_a_nearly_singular_draw_is_left_to_the_plain_fit():
    experiment = Experiment(60, interacted=1)
    model, draws = experiment.model, experiment.draws(2)
    nearly_treatment = draws[0, model.unit][:, None] + 1e-5 * model.interacted
    statistic = TStatistics(replace(model, interacted=nearly_treatment), [experiment.outcome()], (0,))
    assert against_plain(statistic, draws)[1].tolist() == [True, False]


def test_products_too_many_to_keep_are_made_for_each_batch(monkeypatch):
    monkeypatch.setattr(tiles, "KEPT_A_ROW", 0)
    monkeypatch.setattr(tiles, "KEPT_IN_ALL", 0)
    experiment = Experiment(60, interacted=2, clusters="unit")
    assert not against_plain(t_statistics(experiment), experiment.draws(3))[1].any()


@pytest.mark.parametrize(
    ("weights", "se"), [(None, "cr2"), ("both", "cr2"), ("survey", "cr3"), (None, "cr1")]
)
@pytest.mark.parametrize("form", ["interacted", "cells", "fixed"])
@pytest.mark.parametrize("size", [30, 200], ids=["low leverage", "high leverage"])
def test_large_clusters_of_many_units(size, form, weights, se):
    experiment = Experiment(900, weights=weights, se=se, **FORMS[form])
    model = replace(experiment.model, clusters=experiment.model.unit // size)
    assert not against_plain(TStatistics(model, [experiment.outcome()], (0,)), experiment.draws(2))[1].any()


@pytest.mark.parametrize(
    ("weights", "se"), [(None, "cr2"), ("survey", "cr2"), ("survey", "cr1s"), (None, "cr3")]
)
def test_fixed_effects_within_and_across_clusters(weights, se):
    experiment = Experiment(300, additive=1, blocks=1, weights=weights, se=se)
    unit = experiment.model.unit
    model = replace(experiment.model, fixed=unit // 6, clusters=unit // 27)
    assert not against_plain(TStatistics(model, [experiment.outcome()], (0,)), experiment.draws(3))[1].any()


def test_huge_clusters_across_many_blocks_are_left_to_the_plain_fit():
    experiment = Experiment(900, blocks=1)
    unit = experiment.model.unit
    model = replace(experiment.model, fixed=unit // 4, clusters=unit % 5 // 2)
    assert against_plain(TStatistics(model, [experiment.outcome()], (0,)), experiment.draws(1))[1].all()


@pytest.mark.parametrize(("arms", "weights"), [(2, None), (3, "both")])
def test_many_outcomes_in_clusters(arms, weights):
    experiment = Experiment(90, arms, interacted=2, moderator=True, clusters="unit", weights=weights)
    assert not against_plain(t_statistics(experiment, outcomes=5), experiment.draws(3))[1].any()
