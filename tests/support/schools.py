"""A simulated trial of schools within districts, with pupils outside it, and a way to analyse it."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from papkit.analysis.run import analyse
from papkit.data.dataset import load_dataset
from papkit.design.comparison import comparison_for
from papkit.design.study import build_study
from papkit.estimators.catalogue import prepare
from papkit.permutation.execution import Execution
from papkit.plan.load import plan_from_mapping
from papkit.sop.sample import select_sample
from papkit.sop.specify import Request, specify

DESIGN = {"treatment": "z", "unit": "school", "blocks": "district"}
# Each district's schools, treated first: two large blocks with unequal shares, a triple and a pair.
DISTRICTS = ((2, 4), (3, 2), (1, 2), (1, 1))


def schools(outside=40, seed=3):
    """The first rows are the trial's. The others have no `z`, and half of them have no school."""
    random = np.random.default_rng(seed)
    district = np.repeat(np.arange(len(DISTRICTS)), [sum(arms) for arms in DISTRICTS])
    z = np.concatenate([[1] * treated + [0] * control for treated, control in DISTRICTS])
    school = np.repeat(np.arange(len(z)), random.integers(5, 10, len(z)))
    trial = pd.DataFrame({"school": school, "district": district[school], "z": z[school], "trial": 1})
    others = pd.DataFrame({"school": [100 + i % 4 if i % 2 else np.nan for i in range(outside)], "trial": 0})
    data = pd.concat([trial, others], ignore_index=True) if outside else trial
    n, effect = len(data), data.z.fillna(0).to_numpy()
    x, u = random.normal(size=(2, n))
    return data.assign(
        pupil=np.arange(n),
        x=x,
        u=u,
        group=random.choice(["a", "b", "c"], n),
        survey=random.uniform(0.5, 2, n),
        y=x + x**2 / 2 + u / 2 + effect + random.standard_t(3, n) + random.exponential(size=n),
        passed=(random.random(n) < expit(x + effect / 2)).astype(int),
        count=random.poisson(np.exp(0.5 + x / 2 + effect / 4)),
    )


def run(data, analysis, folder=Path(), **top):
    """The results of a plan with this one analysis, and no permutations unless it asks."""
    loaded = _plan(analysis, folder, top)
    return analyse(loaded, load_dataset(loaded, data), Execution(workers=1))


def estimator(data, analysis, folder=Path(), **top):
    """The analysis's estimator, ready for any assignment."""
    loaded = _plan(analysis, folder, top)
    study, (settings,) = build_study(loaded, load_dataset(loaded, data)), loaded.analyses
    comparison, y = comparison_for(study, settings), data[settings.outcome].to_numpy(float)[study.rows]
    return prepare(
        specify(Request(comparison, settings, select_sample(comparison, settings, ~np.isnan(y)))), y
    )


def _plan(analysis, folder, top):
    plan = {"papkit": 1, "design": DESIGN, "inference": {"permutations": 0}, "analyses": [analysis], **top}
    return plan_from_mapping(plan, folder=folder)


def primary(results, **fields):
    """The one primary row of `estimates` with these fields; by default the overall effect."""
    wanted = {"model": "primary", "subgroup": None, "term": "effect", **fields}
    (row,) = (row for row in results.estimates if all(getattr(row, k) == v for k, v in wanted.items()))
    return row


def said(rows, topic):
    """The sentences of the decisions or warnings on this topic, run together."""
    return " ".join(getattr(row, "reason", None) or row.message for row in rows if row.topic == topic)
