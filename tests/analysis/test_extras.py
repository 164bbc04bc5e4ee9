"""Indices, contrasts, families and permutation intervals, each against a direct calculation."""

from itertools import combinations

import numpy as np
import pytest

from tests.support.analysing import analysed, experiment, least_squares, one, primary, rows


@pytest.mark.parametrize("scale", ["control", "pooled"])
@pytest.mark.parametrize("method", ["mean", "inverse-covariance"])
def test_index(method, scale):
    data = experiment()
    data.loc[:5, "y2"] = np.nan
    data.loc[:1, ["y", "x2"]] = np.nan
    reference = (data.z == 0) | (scale == "pooled")

    def z_score(values):
        return (values - values[reference].mean()) / values[reference].std()

    scores = z_score(data[["y", "y2", "x2"]] * [1, 1, -1])
    weights = np.ones(3) if method == "mean" else np.linalg.inv(scores.dropna().cov()).sum(axis=1)
    index = z_score((scores * weights).sum(axis=1, min_count=1) / (scores.notna() * weights).sum(axis=1))
    stated = {"items": ["y", "y2", "x2"], "reverse": ["x2"], "method": method, "scale": scale}
    results = analysed(data, [{"outcome": "all"}], indices={"all": stated})
    assert primary(results).n == 58
    assert primary(results).estimate == pytest.approx(index[data.z == 1].mean() - index[data.z == 0].mean())
    assert [item.weight for item in results.indices] == pytest.approx(weights / weights.sum())


def test_effect_size():
    data = experiment()
    row = primary(analysed(data, covariates=["x1"]))
    assert row.effect_size == pytest.approx(row.estimate / data.y[data.z == 0].std())


def test_stated_contrasts_and_their_joint_test():
    data = experiment(((15, 15, 15, 15),))
    C = np.array([[1, -1, -1, 1], [-3, -1, 1, 3]])
    contrasts = {
        name: dict(enumerate(weights.tolist())) for name, weights in zip(("cross", "trend"), C, strict=True)
    }
    analysis = {"outcome": "y", "contrasts": contrasts, "joint": {"both": ["cross", "trend"]}}
    results = analysed(data, [analysis], inference={"wald": "chi-sq"})
    means, V = least_squares(np.eye(4)[data.z], data.y)
    for name, c in zip(contrasts, C, strict=True):
        row = one(results.contrasts, arm=name, versus=None)
        assert (row.estimate, row.std_error) == pytest.approx((c @ means, np.sqrt(c @ V @ c)))
    wald = C @ means @ np.linalg.solve(C @ V @ C.T, C @ means)
    assert one(results.tests, test="both").statistic == pytest.approx(wald / 2)


def test_a_subgroup_is_analysed_as_under_where_and_differences_follow():
    data = experiment(((60, 60),))
    parts = [{"name": level, "outcome": "y", "where": f"group == '{level}'"} for level in "pqr"]
    results = analysed(data, [{"outcome": "y", "moderator": "group"}, *parts], covariates=["x1"], draws=200)
    alone = {level: primary(results, analysis=level) for level in "pqr"}
    for level, row in alone.items():
        within = primary(results, analysis="y", subgroup=level)
        assert within.model_copy(update={"analysis": level, "subgroup": None}) == row
    difference = one(results.contrasts, analysis="y", subgroup="r")
    assert difference.estimate == pytest.approx(alone["r"].estimate - alone["p"].estimate)
    assert difference.std_error == pytest.approx(np.hypot(alone["r"].std_error, alone["p"].std_error))


def test_thin_subgroups_go_without_and_stay_out_of_the_test():
    data = experiment(((40, 40),))
    data.loc[data.index[data.z == 1][:3], "group"] = "no control"
    data.loc[[data.index[data.z == 1][5], data.index[data.z == 0][0]], "group"] = "two rows"
    results = analysed(data, [{"outcome": "y", "moderator": "group"}], draws=50)
    assert primary(results, subgroup="no control").estimate is None
    pair = primary(results, subgroup="two rows")
    assert pair.estimate is not None and pair.std_error is None and pair.p_permutation is None
    assert one(results.tests, test="moderator").df_num == 2


def test_a_numeric_moderator_that_is_also_a_covariate_stays_uncentred():
    data = experiment(((40, 40),)).eval("x1 = x1 + 5")
    x2 = data.x2 - data.x2.mean()
    b, V = least_squares(
        np.column_stack([np.ones(80), data.z, data.x1, data.z * data.x1, x2, data.z * x2]), data.y
    )
    results = analysed(data, [{"outcome": "y", "moderator": "x1"}], covariates=["x1", "x2"])
    for term, place in (("effect-at-zero", 1), ("slope", 3)):
        row = primary(results, term=term)
        assert (row.estimate, row.std_error) == pytest.approx((b[place], V[place, place] ** 0.5))


@pytest.mark.parametrize("two_sided", ["doubled", "absolute"])
def test_a_permutation_interval_ends_where_the_test_changes_its_verdict(two_sided):
    data = experiment(((12, 10), (9, 11)))
    keys = {"design": {"blocks": "block"}, "covariates": ["x1"], "draws": 400}
    row = primary(analysed(data, inference={"interval": "permutation", "two_sided": two_sided}, **keys))

    def p(effect):
        shifted = data.assign(y=data.y - effect * data.z)
        return primary(analysed(shifted, inference={"two_sided": two_sided}, **keys)).p_permutation

    step = 1e-5 * row.std_error
    assert p(row.perm_low - step) <= 0.05 < p(row.perm_low + step)
    assert p(row.perm_high + step) <= 0.05 < p(row.perm_high - step)


def test_an_interval_that_too_few_assignments_cannot_close():
    results = analysed(experiment(((3, 3),)), draws=100, inference={"interval": "permutation"})
    assert (primary(results).perm_low, primary(results).perm_high) == (None, None)
    assert rows(results.decisions, topic="permutation-interval")


def test_each_family_has_its_own_method():
    data = experiment()
    analyses = [{"outcomes": ["y", "y2"], "name": name, "family": name} for name in ("a", "b")]
    results = analysed(data, analyses, multiple_testing={"a": "bonferroni", "b": "none"})
    row = primary(results, analysis="a: y")
    assert row.p_adjusted == pytest.approx(min(1, 2 * row.p_value))
    assert primary(results, analysis="b: y").p_adjusted is None


def test_a_sampled_p_of_zero_enters_an_adjustment_as_its_bound():
    data = experiment().eval("y = y + 10 * z")
    row = primary(
        analysed(data, [{"outcomes": ["y", "y2"]}], draws=99, multiple_testing="holm"), analysis="y"
    )
    assert (row.p_permutation, row.p_adjusted) == (0, pytest.approx(2 * 2 / 100))


def test_westfall_young_over_comparisons_that_leave_different_arms_out():
    data = experiment(((3, 3, 2),), seed=3).eval("y = y + 2 * (z == 1)")
    analyses = [
        {
            "name": f"arm {arm}",
            "outcome": "y",
            "family": "f",
            "compare": {"treated": f"z == {arm}", "control": "z == 0"},
        }
        for arm in (1, 2)
    ]
    results = analysed(data, analyses, draws=1000)
    y = data.y.to_numpy()

    def largest_t(control, *treated):
        sides = [y[list(rows)] for rows in (control, *treated)]
        errors = [side.var(ddof=1) / len(side) for side in sides]
        return max(abs(sides[a].mean() - sides[0].mean()) / np.sqrt(errors[a] + errors[0]) for a in (1, 2))

    every = [
        largest_t(control, first, set(range(8)) - {*control, *first})
        for control in combinations(range(8), 3)
        for first in combinations(set(range(8)) - set(control), 3)
    ]
    best = max(rows(results.estimates, model="primary"), key=lambda row: abs(row.statistic))
    assert best.p_adjusted == pytest.approx(
        max(np.mean(np.array(every) >= abs(best.statistic) - 1e-9), best.p_permutation)
    )
