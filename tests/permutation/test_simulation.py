import numpy as np
import pytest

from papkit.permutation.simulation import Simulator
from papkit.stats.errors import Undefined
from papkit.stats.least_squares import fit_linear
from tests.support.experiments import Experiment

EXPERIMENTS = [
    Experiment(60, interacted=2, se="hc2"),
    Experiment(60, 3, interacted=1, groups="cells", clusters="unit", weights="both"),
    Experiment(60, additive=2, groups="fixed", clusters="unit", se="cr1"),
    Experiment(60, moderator=True, groups="fixed", weights="survey", se="hc3"),
    Experiment(60, interacted=1, clusters="coarser"),
    Experiment(60, additive=1, se="classical"),
    *(Experiment.awkward(seed) for seed in range(20)),
]


def plain(model, assignment, y):
    """(3, terms) estimates, variances and degrees of freedom."""
    found = np.full((3, len(model.terms)), np.nan)
    try:
        effects = fit_linear(model, assignment, y).effects
    except Undefined:
        return found
    for term in np.flatnonzero(~np.isnan(effects.std_errors)):
        inference = effects.infer(term, "bm", 0.95, "two-sided")
        found[:, term] = inference.estimate, inference.std_error**2, inference.df
    return found


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_each_simulated_experiment_equals_its_plain_fit(experiment):
    model, draws = experiment.model, experiment.draws(4)
    outcomes = np.array([[experiment.outcome(2 * draw + j) for j in range(2)] for draw in range(len(draws))])
    simulated = Simulator(model).run(draws, outcomes.mT)
    for draw, assignment in enumerate(draws):
        for j, y in enumerate(outcomes[draw]):
            found = simulated.estimates[draw, :, j], simulated.variances[draw, :, j], simulated.df[draw]
            np.testing.assert_allclose(found, plain(model, assignment, y), rtol=1e-8, atol=1e-10)
