"""A simulated study with something of everything, and its reports."""

from pathlib import Path

import numpy as np
import pandas as pd

from papkit.analysis.run import analyse
from papkit.data.dataset import load_dataset
from papkit.permutation.execution import Execution
from papkit.plan.load import plan_from_mapping
from papkit.results.results import Results


def simulated(units: int = 240) -> pd.DataFrame:
    random = np.random.default_rng(5)
    place = np.arange(units)
    z, x = place % 2, random.normal(size=units)
    took = z * (random.random(units) < 0.7)
    y = 10 + 2 * z + x + random.normal(size=units)
    return pd.DataFrame(
        {
            "z": z,
            "arm": np.array(["none", "cash", "training"])[place % 3],
            "site": place // 60,
            "x": x,
            "sex": random.choice(["f", "m"], units),
            "took": took,
            "reached": (random.random(units) < 0.6).astype(int),
            "skewed": z + random.normal(size=units),
            "y": y,
            "spend": 5000 * random.normal(size=units),
            "patchy": np.where(random.random(units) < 0.05 + 0.35 * z, np.nan, y),
        }
    )


def results_of(analyses, design=None, *, mock=False, **top) -> Results:
    plan = {
        "papkit": 1,
        "design": design or {"treatment": "z"},
        "inference": {"permutations": 200},
        "analyses": analyses,
        **top,
    }
    loaded = plan_from_mapping(plan, folder=Path())
    return analyse(loaded, load_dataset(loaded, simulated()), Execution(workers=1), mock=mock)
