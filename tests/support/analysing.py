"""Small simulated experiments, and a short way to analyse them."""

from pathlib import Path

import numpy as np
import pandas as pd

from papkit.analysis.run import analyse
from papkit.data.dataset import load_dataset
from papkit.permutation.execution import Execution
from papkit.plan.load import plan_from_mapping


def experiment(blocks=((30, 30),), size=(1, 1), seed=0):
    """`blocks` gives each block's units by arm, and `size` the fewest and most rows of a unit."""
    rng = np.random.default_rng(seed)
    arms = np.concatenate([rng.permutation(np.repeat(np.arange(len(counts)), counts)) for counts in blocks])
    block = np.repeat(np.arange(len(blocks)), [sum(counts) for counts in blocks])
    unit = np.repeat(np.arange(len(arms)), rng.integers(size[0], size[1] + 1, len(arms)))
    n = len(unit)
    x1, x2 = rng.normal(size=(2, n))
    noise = rng.normal(size=len(arms))[unit] + rng.normal(size=n)
    return pd.DataFrame(
        {
            "id": unit + 1,
            "block": [f"b{b}" for b in block[unit]],
            "z": arms[unit],
            "x1": x1,
            "x2": x2,
            "group": rng.choice(["p", "q", "r"], n),
            "w": rng.uniform(0.5, 2, n),
            "y": 0.4 * (arms[unit] > 0) + x1 + 0.2 * block[unit] + noise,
            "y2": 0.5 * noise + rng.normal(size=n),
        }
    )


def plan_of(analyses=({"outcome": "y"},), design=None, draws=0, folder=Path(), **keys):
    mapping = {
        "papkit": 1,
        "design": {"treatment": "z", **(design or {})},
        "analyses": list(analyses),
        **keys,
    }
    if draws is not None:
        mapping["inference"] = {"permutations": draws, **keys.get("inference", {})}
    return plan_from_mapping(mapping, folder=folder)


def analysed(data, analyses=({"outcome": "y"},), mock=False, **keys):
    plan = plan_of(analyses, **keys)
    return analyse(plan, load_dataset(plan, data), Execution(workers=1), mock=mock)


def rows(table, **where):
    return [row for row in table if all(getattr(row, field) == value for field, value in where.items())]


def one(table, **where):
    (row,) = rows(table, **where)
    return row


def primary(results, **where):
    return one(results.estimates, **{"model": "primary", "subgroup": None, "term": "effect", **where})


def least_squares(X, y, weights=None):
    """The textbook coefficients, and their HC2 covariance."""
    root = np.ones(len(y)) if weights is None else np.sqrt(np.asarray(weights))
    X, y = np.asarray(X, dtype=float) * root[:, None], np.asarray(y, dtype=float) * root
    bread = np.linalg.inv(X.T @ X)
    b = bread @ X.T @ y
    leverage = np.einsum("ij,jk,ik->i", X, bread, X)
    return b, bread @ (X.T * ((y - X @ b) ** 2 / (1 - leverage))) @ X @ bread
