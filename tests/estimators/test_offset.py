"""The offset's standard errors, against the stacked estimating equations and dense matrices."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import fractional_matrix_power
from scipy.optimize import root
from scipy.special import expit

from papkit.stats.robust import fit_robust, robust_influence
from tests.support.schools import primary, run, schools

DATA = schools()
TRIAL = DATA.trial.to_numpy() == 1
Z = DATA.z.fillna(0).to_numpy()
CONTROLS = Z == 0
P = DATA.district.map(DATA.drop_duplicates("school").groupby("district").z.mean()).fillna(0.5).to_numpy()
WEIGHTS = TRIAL * DATA.survey.to_numpy() * np.where(Z == 1, 1 / P, 1 / (1 - P))
CLUSTERS = pd.factorize(DATA.school.fillna(1000 + DATA.pupil))[0]
V = np.column_stack([np.ones(len(DATA)), DATA.x, DATA.u])
X = np.column_stack([np.ones(len(DATA)), Z])
MEANS = {"linear": lambda eta: eta, "robust": lambda eta: eta, "logit": expit, "poisson": np.exp}
OUTCOMES = {"linear": "y", "robust": "y", "logit": "passed", "poisson": "count"}


def offset(family="linear", se="cr0", data=DATA, model=(), **analysis):
    stated = {
        "outcome": OUTCOMES[family],
        "estimator": "offset",
        "weights": "survey",
        "weight_by": "individual",
        "covariance_model": {"family": family, **dict(model)},
        "inference": {"se": se},
    }
    return run(data, {**stated, **analysis}, sample="trial == 1", covariates=["x", "u"])


def coefficients(family, V, y):
    if family == "robust":
        return fit_robust(V, y, seed=1).coefficients
    return root(lambda b: V.T @ (y - MEANS[family](V @ b)), np.zeros(V.shape[1]), tol=1e-13).x


def regress(X, y, w=WEIGHTS):
    """The coefficients, the residuals, and each coefficient's weights on the rows."""
    a = (w[:, None] * X) @ np.linalg.inv(X.T @ (w[:, None] * X))
    return y @ a, y - X @ (y @ a), a


def sandwich(equations, theta):
    """J⁻¹ (Σ ψ_g ψ_g') J⁻ᵀ, with J by central differences. `equations` gives a line for each row."""
    assert np.abs(equations(theta).sum(axis=0)).max() < 1e-6
    steps = 1e-6 * np.eye(len(theta))
    J = np.column_stack([(equations(theta + h) - equations(theta - h)).sum(axis=0) / 2e-6 for h in steps])
    influence = np.linalg.solve(J, pd.DataFrame(equations(theta)).groupby(CLUSTERS).sum().to_numpy().T)
    return influence @ influence.T


def stacked(family, X=X, V=V, V0=V, fitting=CONTROLS):
    """The second stage's coefficients and their covariance."""
    y, mean, q = DATA[OUTCOMES[family]].to_numpy(), MEANS[family], V.shape[1]
    beta = coefficients(family, V[fitting], y[fitting])
    b = regress(X, y - mean(V0 @ beta))[0]

    def equations(theta):
        beta, b = theta[:q], theta[q:]
        first = V * (fitting * (y - mean(V @ beta)))[:, None]
        return np.hstack([first, X * (WEIGHTS * (y - mean(V0 @ beta) - X @ b))[:, None]])

    return b, sandwich(equations, np.append(beta, b))[q:, q:]


def assert_effect(row, estimate, variance):
    assert (row.estimate, row.std_error) == pytest.approx((estimate, np.sqrt(variance)), rel=1e-6)


@pytest.mark.parametrize("family", ["linear", "logit", "poisson"])
def test_overlapping_samples_match_the_numerical_jacobian(family):
    b, covariance = stacked(family)
    assert_effect(primary(offset(family)), b[1], covariance[1, 1])


@pytest.mark.parametrize("family", ["linear", "logit"])
def test_a_model_with_the_treatment_predicts_under_control(family):
    model = {"covariates": ["x", "u", "z", "z * x"], "fit_on": "trial == 1"}
    treated = np.column_stack([V, Z, Z * DATA.x])
    b, covariance = stacked(family, V=treated, V0=treated * [1, 1, 1, 0, 0], fitting=TRIAL)
    assert_effect(primary(offset(family, model=model)), b[1], covariance[1, 1])


def test_a_numeric_moderator_under_weighted_fixed_effects():
    dummies = DATA.district.to_numpy()[:, None] == np.arange(4)
    b, covariance = stacked("poisson", X=np.column_stack([Z, Z * DATA.u, DATA.u, dummies]))
    results = offset("poisson", moderator="u", block_method="weighted-fixed-effects")
    assert_effect(primary(results, term="effect-at-zero"), b[0], covariance[0, 0])
    assert_effect(primary(results, term="slope"), b[1], covariance[1, 1])


def test_subgroups_share_the_covariance_model_and_its_error():
    levels = DATA.group.to_numpy()[:, None] == np.array(["a", "b", "c"])
    b, covariance = stacked("linear", X=np.column_stack([levels * Z[:, None], levels]))
    results = offset(moderator="group")
    assert_effect(primary(results, subgroup="b"), b[1], covariance[1, 1])
    (difference,) = (row for row in results.contrasts if row.subgroup == "c")
    assert_effect(difference, b[2] - b[0], covariance[0, 0] + covariance[2, 2] - 2 * covariance[0, 2])


def test_the_robust_error_allows_for_the_estimated_scale():
    y = DATA.y.to_numpy()
    fit = fit_robust(V[CONTROLS], y[CONTROLS], seed=1)
    share = (CONTROLS.sum() - 3) / 2 / CONTROLS.sum()

    def equations(theta):
        s_beta, s, beta, b = theta[:3], theta[3], theta[4:7], theta[7:]
        u_s, u = (y - V @ s_beta) / s, (y - V @ beta) / s
        near_s, near = (np.maximum(1 - (r / c) ** 2, 0) for r, c in ((u_s, 1.54764), (u, 4.685061)))
        first = [V * (u_s * near_s**2)[:, None], 1 - near_s**3 - share, V * (u * near**2)[:, None]]
        second = X * (WEIGHTS * (y - V @ beta - X @ b))[:, None]
        return np.hstack([np.column_stack(first) * CONTROLS[:, None], second])

    b = regress(X, y - V @ fit.coefficients)[0]
    covariance = sandwich(equations, np.concatenate([fit.s_coefficients, [fit.scale], fit.coefficients, b]))
    assert_effect(primary(offset("robust")), b[1], covariance[-1, -1])


def corrected(design, residuals, scale):
    """scale⁻¹ (I − H_gg)^(−1/2) scale, times each cluster's residuals; H is the hat matrix of `design`."""
    H, found = design @ np.linalg.pinv(design), np.zeros(len(residuals))
    for rows in (np.flatnonzero((g == CLUSTERS) & design.any(axis=1)) for g in np.unique(CLUSTERS)):
        if len(rows):
            S = fractional_matrix_power(np.eye(len(rows)) - H[np.ix_(rows, rows)], -0.5).real
            found[rows] = S @ (scale[rows] * residuals[rows]) / scale[rows]
    return found


def parts(family, V=V, fitting=CONTROLS, w=WEIGHTS):
    """The pieces of t_g: o, e, a, r, κ, and the number that each r is multiplied by."""
    y, mean = DATA[OUTCOMES[family]].to_numpy(), MEANS[family]
    o = mean(V @ coefficients(family, V[fitting], y[fitting]))
    kappa = {"logit": o * (1 - o), "poisson": o}.get(family, np.ones(len(o)))
    _, e, a = regress(X, y - o, w)
    pull = V @ np.linalg.solve(V.T @ ((fitting * kappa)[:, None] * V), V.T @ (a[:, 1] * kappa))
    return o, e, a[:, 1], y - o, kappa, pull * fitting


def error_of(scores):
    return np.linalg.norm(np.bincount(CLUSTERS, scores))


@pytest.mark.parametrize("family", ["linear", "logit", "poisson"])
def test_cr2_in_both_stages_with_clusters_and_weights(family):
    _, e, a, r, kappa, pull = parts(family)
    e = corrected(np.sqrt(WEIGHTS)[:, None] * X, e, np.sqrt(WEIGHTS))
    r = corrected(np.sqrt(kappa * CONTROLS)[:, None] * V, r, 1 / np.sqrt(kappa))
    row = primary(offset(family, "cr2", model={"correction": "cr2"}))
    assert row.std_error == pytest.approx(error_of(a * e - pull * r), rel=1e-7)


def test_corrections_that_count_take_both_stages_together():
    _, e, a, r, _, pull = parts("linear")
    G, n, k = CLUSTERS.max() + 1, len(DATA), 2 + 3
    scores = a * e * np.sqrt(G * (n - 1) / (G - 1) / (n - k)) - pull * r * np.sqrt(G / (G - 1))
    row = primary(offset(se="cr1s", model={"correction": "cr1"}))
    assert row.std_error == pytest.approx(error_of(scores), rel=1e-9)


@pytest.mark.parametrize(("se", "correction"), [("cr1s", "cr0"), ("cr0", "hc1"), ("cr1", "cr1s")])
def test_corrections_that_count_take_a_moderators_levels_together(se, correction):
    # Each school lies in one level, so a level alone has fewer clusters and rows than the stack.
    half = (DATA.school.fillna(0) % 2).to_numpy()
    levels, y = half[:, None] == np.arange(2), DATA.y.to_numpy()
    beta, r, influence = regress(V, y, 1.0 * CONTROLS)
    b, e, a = regress(np.column_stack([levels * Z[:, None], levels]), y - V @ beta)
    a = a[:, 1] - a[:, 0]
    G, n, k = CLUSTERS.max() + 1, len(DATA), 4 + 3
    stata = G * (n - 1) / (G - 1) / (n - k)
    factor = {"cr0": 1, "cr1": G / (G - 1), "cr1s": stata, "hc1": stata}
    scores = a * e * np.sqrt(factor[se]) - influence @ (V.T @ a) * r * np.sqrt(factor[correction])
    data = DATA.assign(half=np.where(half, "odd", "even"))
    results = offset(se=se, data=data, model={"correction": correction}, moderator="half")
    assert_effect(results.contrasts[0], b[1] - b[0], error_of(scores) ** 2)


def test_the_design_based_factor_counts_the_clusters_of_all_a_moderators_levels():
    data = DATA[TRIAL].assign(side=lambda data: np.where(data.district == 0, "first", "rest"))
    levels = data.side.to_numpy()[:, None] == np.array(["first", "rest"])
    design = np.column_stack([levels * Z[TRIAL, None], data.district.to_numpy()[:, None] == np.arange(4)])
    b, e, a = regress(design, data.y.to_numpy(), np.ones(len(data)))
    # Districts 2 and 3 are small, so each is one cluster, beside the 11 schools of the others.
    merged = np.where(data.district < 2, data.school, 100 + data.district).astype(int)
    totals = np.bincount(merged, (a[:, 1] - a[:, 0]) * e)
    analysis = {
        "outcome": "y",
        "moderator": "side",
        "block_method": "fixed-effects",
        "weight_by": "individual",
    }
    (row,) = run(data, {**analysis, "inference": {"se": "design-based"}}).contrasts
    assert_effect(row, b[1] - b[0], 13 / 12 * totals @ totals)
    assert row.df == 12


def left_out(family, V, columns):
    """Each trial row's prediction without its school, from the columns that `columns(school)` keeps."""
    y, found = DATA[OUTCOMES[family]].to_numpy(), np.zeros(len(DATA))
    for school in np.unique(CLUSTERS[TRIAL]):
        own, used = school == CLUSTERS, V[:, columns(school)]
        found[own] = MEANS[family](
            used[own] @ coefficients(family, used[CONTROLS & ~own], y[CONTROLS & ~own])
        )
    return found


@pytest.mark.parametrize("family", ["linear", "poisson"])
def test_leaving_out_a_school_that_takes_a_coefficient_with_it(family):
    wider = np.column_stack([V, DATA.school == 3])
    o, e, a, r, _, pull = parts(family, wider)
    e = e + o - left_out(family, wider, lambda school: slice(3 if school == 3 else 4))
    model = {"covariates": ["x", "u", "fill_missing(school, 0) == 3"], "leave_one_out": True}
    assert primary(offset(family, model=model)).std_error == pytest.approx(
        error_of(a * e - pull * r), rel=1e-7
    )


def test_leaving_out_schools_under_the_robust_family():
    # Fitted on rows of one treated school and those outside, so that only that school's residuals change.
    fitting, y = ~TRIAL | (CLUSTERS == 0), DATA.y.to_numpy()
    o = V @ coefficients("robust", V[fitting], y[fitting])
    _, e, a = regress(X, y - o)
    shift = (a[:, 1] * (o - V @ coefficients("robust", V[~TRIAL], y[~TRIAL])))[CLUSTERS == 0].sum()
    model = {"fit_on": "trial == 0 or school == 0"}
    plain, out = (primary(offset("robust", model={**model, "leave_one_out": flag})) for flag in (False, True))
    # The school's score t becomes t + shift. Its share of the first stage's error comes from the plain fit.
    own = (a[:, 1] * e)[CLUSTERS == 0].sum() - robust_share(fitting, a[:, 1])
    assert out.estimate == plain.estimate
    assert out.std_error**2 - plain.std_error**2 == pytest.approx(shift * (2 * own + shift), rel=1e-6)


def robust_share(fitting, a):
    y = DATA.y.to_numpy()[fitting]
    influence = robust_influence(V[fitting], y, fit_robust(V[fitting], y, seed=1), (V.T @ a)[:, None])
    return influence[CLUSTERS[fitting] == 0].sum()


@pytest.mark.parametrize("units", [1, 1000])
def test_design_based_error_with_a_covariance_model_ignores_the_covariates_units(units):
    _, e, _, r, _, pull = parts("linear", fitting=TRIAL & CONTROLS)
    scores = (2 * Z - 1) * WEIGHTS / DATA.survey[TRIAL].sum() * e - pull * r
    totals = DATA.assign(t=scores)[TRIAL].groupby(["district", "z", "school"]).t.sum()
    large = totals.loc[[0, 1]].groupby(["district", "z"])
    variance = (large.size() * large.var()).sum() + totals.loc[2].sum() ** 2 + totals.loc[3].sum() ** 2
    row = primary(offset(se="design-based", data=DATA[TRIAL].assign(x=lambda data: units * data.x)))
    assert (row.std_error, row.df) == pytest.approx((np.sqrt(variance), 15), rel=1e-9)


def test_each_of_several_arms_is_set_against_control():
    arm = np.where(TRIAL, DATA.pupil % 3, np.nan)
    data, y = DATA.assign(arm=arm), DATA.y.to_numpy()
    fitting, design = ~TRIAL | (arm == 0), np.column_stack([X[:, 0], arm == 1, arm == 2])
    beta, _, influence = regress(V, y, 1.0 * fitting)
    b, e, a = regress(design, y - V @ beta, 1.0 * TRIAL)
    scores = a[:, 2] * e - influence @ (V.T @ a[:, 2]) * (y - V @ beta)
    analysis = {"outcome": "y", "estimator": "offset", "covariates": ["x", "u"], "inference": {"se": "hc0"}}
    results = run(data, analysis, design={"treatment": "arm"})
    assert_effect(primary(results, arm="2"), b[2], scores @ scores)


@pytest.mark.parametrize("family", ["linear", "robust"])
def test_neither_row_order_nor_a_far_origin_matters(family):
    moved = DATA.sample(frac=1, random_state=1).assign(
        x=lambda data: data.x + 1e6, y=lambda data: data.y + 1e5
    )
    row = primary(offset(family, "cr2"))
    assert_effect(primary(offset(family, "cr2", moved)), row.estimate, row.std_error**2)


def test_round_off_is_no_effect_and_no_standard_error():
    row = primary(offset(data=DATA.assign(y=0.1 + DATA.x / 7)))
    assert (row.estimate, row.std_error, row.statistic) == (0, 0, 0)
