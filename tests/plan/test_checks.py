"""Each row gives the keys added to the smallest plan's analysis, design and top level, in YAML."""

import pytest
import yaml

from papkit.errors import PlanError
from tests.support.plans import SMALLEST, load_text, plan_with

DIFFERENCE = "estimator: difference-in-means, inference: {se: design-based}"
THREE = "arms: [0, 1, 2]"
SPLINES = "estimator: slse, covariates: [x], splines: "

REFUSED = [
    ("", "assignment: simple", "", "needs `probability`"),
    ("", "assignments: a.csv, unit: u, probability: 0.5", "", "cannot go with `assignments`"),
    ("", "assignments: a.csv, unit: u, assignment: simple", "", "cannot go with `assignments`"),
    ("", "assignments: a.csv", "", "needs `unit`"),
    ("", "assign_seed: 1", "", "needs `unit`"),
    ("", "assign_seed: 1, unit: u, type: observational", "", "for drawing an assignment"),
    ("", "placebo: true", "", "needs `received`"),
    ("", "type: discontinuity", "", "needs `forcing`"),
    ("", "forcing: r", "", "belongs to a discontinuity"),
    ("", "unit: u, blocks: u", "", "both unit and block"),
    ("", "blocks: z", "", "the treatment"),
    ("", "arms: [0, 1, 1.0]", "", "`1` twice"),
    ("", "arms: [a, b], control: c", "", "not among the arms"),
    ("", "arms: [1, 2]", "", "`control` is needed"),
    ("", "shares: {0: 0.33, 1: 0.33, 2: 0.33}", "", "sum to 0.99"),
    ("", f"{THREE}, shares: {{0: 0.5, 1: 0.5}}", "", "differ in `2`"),
    ("", f"{THREE}, probability: 0.3", "", "one treated arm"),
    ("", "", "variables: {a: b, b: x}", "only below"),
    ("", "", "variables: {a: a + 1}", "by itself"),
    ("", "", "indices: {i: {items: [a], reverse: [b]}}", "`reverse` lists `b`"),
    ("", "", "indices: {i: {items: [i]}}", "among its items"),
    ("covariates: [i]", "", "indices: {i: {items: [a]}}", "only be an outcome"),
    ("", "", "data: {categorical: a, numeric: a}", "both list `a`"),
    ("", "", "data: {encoding: zip}", "no text encoding"),
    ("", "", "data: {delimiter: ';;'}", "one character"),
    ("", "", "data: {delimiter: t}", "no letter"),
    ("", "", "data: {missing_values: {v: -99}}, variables: {v: x}", "the plan itself defines"),
    ("outcome: null", "", "", "no `outcome`"),
    ("outcomes: [a]", "", "", "both `outcome` and `outcomes`"),
    ("name: y (as registered)", "", "", "cannot end in"),
    ("outcome: z", "", "", "is the treatment"),
    ("covariates: [y]", "", "", "`y`, the outcome"),
    ("covariates: [w]", "", "variables: {v: log(y), w: v * 2}", "rests on `y`, the outcome"),
    ("covariates: [a]", "", "data: {rename: {a: y}}", "the outcome"),
    ("covariates: [pre, post]", "", "variables: {y: post - pre}", "all that the outcome"),
    ("covariates: [a]", "", "indices: {y: {items: [a, b]}}", "an item of the outcome"),
    ("", "", "baseline: [v], variables: {v: y + 1}", "rests on `y`"),
    ("pretest: y", "", "", "the outcome"),
    ("moderator: z", "", "", "the treatment"),
    ("covariates: [x * z]", "", "", "rests on `z`, the treatment"),
    ("covariates: [1]", "", "", "uses no column"),
    ("compare: {treated: small}", "", "", "treatment column alone"),
    ("compare: {}", "", "", "neither side"),
    ("missing: {outcome_range: [1, 0]}", "", "", "[low, high]"),
    ("contrasts: {c: {1: 1, 2: -2}}", "", "", "sum to -1"),
    ("contrasts: {c: {1: 0}}", "", "", "no arm a weight"),
    ("contrasts: {c: {1: 1, 3: -1}}", THREE, "", "`3`, not among the arms"),
    ("contrasts: {c: {1: 1, 2: -1}}, compare: {treated: z > 0}", "", "", "has pooled"),
    ("contrasts: {dose: {1: 1, 2: -1}}, joint: {j: [dos]}", "", "", "Did you mean `dose`"),
    ("contrasts: {c: {1: 1, 2: -1}}, joint: {balance: [c]}", "", "", "papkit's own tests"),
    ("estimator: difference-in-differences", "", "", "needs `pretest`"),
    ("estimand: cace", "", "", "needs `design.received`"),
    ("estimand: cace", f"received: r, {THREE}", "", "needs two arms"),
    ("estimand: cace, estimator: logit", "received: r", "", "not defined for `estimator: logit`"),
    ("estimator: offset", "received: r, placebo: true", "", "the default in a placebo design"),
    ("estimand: cace, moderator: m", "received: r", "data: {numeric: m}", "numeric `moderator`"),
    ("estimand: att", THREE, "", "needs two arms"),
    ("estimand: att, block_method: fixed-effects", "blocks: b", "", "design weights"),
    ("block_method: coarsened", "blocks: b", "", "needs `design.coarsened_from`"),
    ("inference: {se: hc1, cluster: g}", "", "", "Use `cr1`"),
    ("estimator: probit, inference: {df: ik}", "", "", "`inference.df: ik`"),
    ("estimator: logit, inference: {interval: permutation, permutations: 9}", "", "", "needs least squares"),
    ("estimand: cace, inference: {interval: permutation}", "received: r", "", "`estimand: cace`"),
    ("inference: {interval: permutation}", "type: observational", "", "`permutations` is 0"),
    ("estimator: offset, block_method: interacted", "blocks: b", "", "`block_method: interacted`"),
    ("estimator: offset, inference: {se: cr3}", "", "", "`inference.se: cr3`"),
    ("inference: {df: saddlepoint}", "type: discontinuity, forcing: r", "", "default at a discontinuity"),
    ("estimator: offset, covariance_model: {family: robust, correction: cr2}", "", "", "`family: robust`"),
    (DIFFERENCE, "type: observational", "", "`observational`"),
    (DIFFERENCE, "probability: 0.5", "", "`design.probability`"),
    (DIFFERENCE, THREE, "", "needs two arms"),
    (f"{DIFFERENCE}, block_method: none", "blocks: b", "", "`block_method: none`"),
    (f"{DIFFERENCE}, moderator: m", "blocks: b", "", "without fixed effects"),
    (DIFFERENCE, "unit: u", "inference: {cluster: g}", "other than the unit"),
    ("estimator: lin", "", "inference: {se: design-based}", "`estimator: lin`"),
    ("covariates: [x]", "", "inference: {se: design-based}", "adjustment for covariates"),
    ("estimator: offset, covariates: [z]", "", "inference: {se: design-based}", "cannot use it"),
    (
        "estimator: offset, covariance_model: {leave_one_out: true}",
        "",
        "inference: {se: design-based}",
        "`leave_one_out`",
    ),
    ("estimator: slse, estimand: ato", "", "", "`estimand: ato`"),
    ("estimator: slse, weights: w", "", "", "`weights` is not defined"),
    ("estimator: slse, moderator: m", "", "", "with `where`"),
    ("estimator: slse", "type: discontinuity, forcing: r", "", "`discontinuity`"),
    ("estimator: slse", "", "inference: {se: bm}", "`inference.se: bm`"),
    ("estimator: slse, inference: {df: naive}", "", "", "takes `normal`"),
    (SPLINES + "{knots: {w: none}}", "", "", "not a covariate"),
    (SPLINES + "{knots: {x: [1, 1]}}", "", "", "twice"),
    (SPLINES + "{knots: {x: none, treated: none}}", "", "", "mixes sides"),
    (SPLINES + "{knots: {treated: [1]}}", "", "", "name no covariate"),
    (SPLINES + "{knots: {x: [1]}}", "", "data: {categorical: x}", "categorical"),
]

ACCEPTED = [
    ("covariates: [pre]", "", "variables: {y: post - pre}"),
    ("", "", "baseline: [y, x]"),
    ("estimator: difference-in-means, covariates: []", "", "covariates: [y]"),
    ("estimator: offset, covariates: [z, x * z]", "", ""),
    ("covariates: [r]", "type: discontinuity, forcing: r", "variables: {z: r > 0}"),
    ("estimand: ato, block_method: fixed-effects", "blocks: b", ""),
    ("estimand: att, compare: {treated: z > 0}", THREE, ""),
    ("estimand: att, estimator: slse, block_method: none", "", ""),
    ("block_method: strata", "probability: p", ""),
    (f"{DIFFERENCE}, block_method: none", "", ""),
    ("contrasts: {c: {0: -1, 1: 1/3, 2: 2/3}}", "shares: {0: 1/3, 1: 1/3, 2: 1/3}", ""),
    ("", "arms: [1, 2], control: regular", ""),
    ("estimator: slse, covariates: [a * b], splines: {knots: {control: {a*b: [1, 2]}}}", "", ""),
]


def load(analysis, design, top):
    analysis, design, top = (yaml.safe_load(f"{{{keys}}}") for keys in (analysis, design, top))
    return plan_with(analysis, design, **top)


@pytest.mark.parametrize(("analysis", "design", "top", "words"), REFUSED)
def test_refused(analysis, design, top, words):
    with pytest.raises(PlanError) as caught:
        load(analysis, design, top)
    (fault,) = caught.value.faults
    assert words in str(fault)
    assert fault.fix


@pytest.mark.parametrize(("analysis", "design", "top"), ACCEPTED)
def test_accepted(analysis, design, top):
    assert len(load(analysis, design, top).analyses) == 1


def test_a_top_level_default_need_only_suit_some_analyses(tmp_path):
    text = SMALLEST + "  - {outcome: w, estimator: slse}\nsplines: {basis: 3}\n"
    assert [settings.splines is None for settings in load_text(tmp_path, text).analyses] == [True, False]


def test_an_inherited_key_is_refused_at_its_line_and_names_the_analysis(tmp_path):
    with pytest.raises(PlanError, match=r"^plan\.yaml:6:17: .* The analysis `w` takes this key"):
        load_text(tmp_path, SMALLEST + "  - {outcome: w, estimator: logit}\ninference: {df: ik}\n")
