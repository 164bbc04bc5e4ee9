"""The batched balance and attrition statistics against the plain fits, draw by draw."""

from dataclasses import replace

import numpy as np
import pytest

from papkit.permutation.checks import Balance, Pattern
from tests.support.experiments import Experiment, against_plain


def balance(experiment):
    model = experiment.model
    return Balance(model.unit, model.arm_count, model.interacted, model.fixed)


def pattern(experiment):
    model, missing = experiment.model, replace(experiment, binary=True).outcome()
    return Pattern(model.unit, model.arm_count, missing, model.interacted, model.fixed, model.clusters)


@pytest.mark.parametrize("statistic", [balance, pattern])
@pytest.mark.parametrize("arms", [2, 3, 4])
@pytest.mark.parametrize("blocks", [None, 3, 20])
def test_ordinary_designs_are_batched(statistic, arms, blocks):
    experiment = Experiment(400, arms, blocks or 1, interacted=3, groups="fixed" if blocks else None)
    values, doubtful = against_plain(statistic(experiment), experiment.draws(6))
    assert np.isfinite(values).all()
    assert not doubtful.any()


@pytest.mark.parametrize("clusters", ["unit", "coarser"])
def test_clustered_attrition(clusters):
    experiment = Experiment(200, 3, interacted=2, groups="fixed", clusters=clusters)
    values, doubtful = against_plain(pattern(experiment), experiment.draws(6))
    assert np.isfinite(values).all()
    assert not doubtful.any()


@pytest.mark.parametrize("blocks", [1, 10])
def test_separation_by_a_rare_dummy_is_batched(blocks):
    experiment = Experiment(150, 3, blocks, interacted=2, groups="fixed", rare=2)
    values, doubtful = against_plain(balance(experiment), experiment.draws(10))
    assert np.isfinite(values).all()
    assert not doubtful.any()


@pytest.mark.parametrize("seed", range(30))
def test_small_awkward_designs(seed):
    experiment = replace(Experiment.awkward(seed), interacted=1 + seed % 2, additive=0)
    against_plain(pattern(experiment), experiment.draws(10))
    experiment = replace(experiment, clusters=None)
    against_plain(balance(experiment), experiment.draws(5))
