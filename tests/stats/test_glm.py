import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from papkit.stats.average_effects import fit_average_effects
from papkit.stats.errors import Undefined
from papkit.stats.glm import FAMILIES, fisher_scoring
from papkit.stats.least_squares import fit_linear
from tests.support.regressions import plain_model

N = 80
RANDOM = np.random.default_rng(0)
X = np.round(1024 * RANDOM.normal(size=(N, 1))) / 1024
ASSIGNMENT = np.arange(N) % 2
Y = 1.0 * (X[:, 0] + ASSIGNMENT + RANDOM.normal(size=N) > 0.5)
every_family = pytest.mark.parametrize("family", FAMILIES)


def fit(family, y=Y, assignment=ASSIGNMENT, **fields):
    return fit_average_effects(FAMILIES[family], plain_model(N, **fields), assignment, y, "voted")


@every_family
def test_without_covariates_it_is_the_difference_in_means(family):
    found, linear = fit(family), fit_linear(plain_model(N), ASSIGNMENT, Y).effects
    assert_allclose([found.estimates, found.std_errors], [linear.estimates, linear.std_errors])


@every_family
@pytest.mark.parametrize("se", ["cr2", "classical"])
def test_units_origins_and_redundant_columns_do_not_matter(family, se):
    w, common = 1 + X**2, {"clusters": np.arange(N) // 4, "se": se}
    plain = fit(family, additive=X, weights=w, **common)
    moved = fit(family, additive=np.hstack([1e9 + X, 1e-9 * X]), weights=1e12 * w, **common)
    assert_allclose([moved.estimates, moved.std_errors], [plain.estimates, plain.std_errors])


@every_family
@pytest.mark.parametrize(
    ("y", "fields"),
    [
        (np.zeros(N), {}),
        (Y * ASSIGNMENT, {}),
        (Y * (np.arange(N) >= 8), {"fixed": np.arange(N) // 8}),
        (Y * (X[:, 0] > -1), {"additive": 1.0 * (X > -1)}),
    ],
)
def test_separation_is_refused(family, y, fields):
    with pytest.raises(Undefined, match=r"`voted`.*separation") as refusal:
        fit(family, y, **fields)
    assert refusal.value.key == "outcome"


@pytest.mark.parametrize("family", ["logit", "probit"])
def test_complete_separation_by_a_covariate_is_refused(family):
    with pytest.raises(Undefined, match="separation"):
        fit(family, 1.0 * (X[:, 0] > 0), additive=X)


def is_separated(design, y, family):
    """Whether some direction raises the likelihood of a row and lowers that of none (Albert and Anderson 1984)."""
    signed, free = design * (2 * y - 1)[:, None], np.full(len(y), True) if family != "poisson" else y == 0
    best = linprog(
        -signed[free].sum(axis=0), -signed[free], 0 * y[free], design[~free], 0 * y[~free], (-1, 1)
    )
    return best.fun < -1e-7


@every_family
def test_with_absorbed_blocks_it_refuses_just_what_is_separated(family):
    blocks, verdicts = np.arange(N) // 10, set()
    for seed in range(25):
        random = np.random.default_rng(seed)
        rare = 1.0 * (random.permuted(np.arange(N)) < 3)[:, None]
        y = 1.0 * (random.random(N) < 0.35)
        design = np.column_stack([blocks[:, None] == np.arange(8), ASSIGNMENT, X, rare])
        try:
            refused = not np.isfinite(
                fit(family, y, fixed=blocks, additive=np.hstack([X, rare])).estimates[0]
            )
        except Undefined:
            refused = True
        assert refused == is_separated(design, y, family)
        verdicts.add(refused)
    assert verdicts == {False, True}


def test_blocks_with_no_treated_row_give_no_effect():
    assert np.isnan(fit("logit", assignment=0 * ASSIGNMENT, fixed=np.arange(N) // 40).estimates).all()


@pytest.mark.parametrize("family", ["logit", "probit"])
def test_a_mean_that_rounds_to_one_is_no_separation(family):
    row = np.flatnonzero(Y)[0]
    design = np.column_stack([np.ones(N), X])
    others = fisher_scoring(FAMILIES[family], np.delete(design, row, 0), np.delete(Y, row), "voted")
    design[row, 1] = 900
    assert_allclose(fisher_scoring(FAMILIES[family], design, Y, "voted"), others)
    assert np.isfinite(fit(family, additive=design[:, 1:]).statistics).all()


def test_a_constant_count_has_no_effect_and_no_error():
    effects = fit("poisson", np.full(N, 3.0), additive=X)
    assert (effects.estimates[0], effects.std_errors[0]) == (0, 0)


def test_an_arm_with_no_row_spoils_only_its_own_effect():
    effects = fit("logit", assignment=2 * ASSIGNMENT, arm_count=3, additive=X)
    assert_allclose(effects.statistics, [np.nan, fit("logit", additive=X).statistics[0]])


def test_ik_is_refused():
    with pytest.raises(Undefined, match="ik"):
        fit("logit").infer(0, "ik", 0.95, "two-sided")


@pytest.mark.parametrize(("family", "value"), [("logit", 0.5), ("probit", 2), ("poisson", -1)])
def test_values_outside_the_family_are_refused(family, value):
    with pytest.raises(Undefined, match=f"`voted` holds {value}"):
        FAMILIES[family].check(np.array([0, 1, value]), "voted")
