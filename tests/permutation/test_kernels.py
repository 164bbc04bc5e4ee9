"""Each batched statistic against the plain fit, draw by draw."""

import itertools

import numpy as np
import pytest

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
