"""The simulated experiments of the calibration study. Each draws a new sample and a new assignment."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

EFFECT = 0.5
RARE_RATE, RARE_EFFECT = 0.03, 0.03
FAMILY_SIZE = 10


@dataclass(frozen=True)
class Design:
    """`simulate` gives three outcomes: `none` (no effect on anyone), `average` (effects that average 0), and
    `effect` (effects that average `effect`)."""

    name: str
    simulate: Callable[[np.random.Generator], pd.DataFrame]
    design: dict = field(default_factory=dict)
    keys: dict = field(default_factory=dict)
    effect: float = EFFECT
    family: bool = False


def assign(rng, blocks):
    """`blocks` lists each block's units and treated units."""
    z = np.concatenate([rng.permutation(np.arange(units) < treated) for units, treated in blocks])
    return z.astype(int), np.repeat(np.arange(len(blocks)), [units for units, _ in blocks])


def normal(rng, size):
    return rng.normal(size=size)


def skewed(rng, size):
    """Lognormal, with mean 0 and variance 1."""
    return (rng.lognormal(size=size) - np.exp(0.5)) / np.sqrt(np.e * (np.e - 1))


def experiment(rng, blocks, *, noise=normal, spread=1.0, sizes=None):
    """`spread` is the standard deviation of the effects; `sizes` are the clusters', in any order."""
    z, block = assign(rng, blocks)
    unit = np.arange(len(z)) if sizes is None else np.repeat(np.arange(len(z)), rng.permutation(sizes))
    n, z, block = len(unit), z[unit], block[unit]

    def shared():
        own = noise(rng, n)
        return own if sizes is None else np.sqrt(0.8) * own + np.sqrt(0.2) * noise(rng, len(sizes))[unit]

    x = rng.normal(size=n)
    untreated = 0.7 * x + rng.normal(size=len(blocks))[block] + shared()
    average = untreated + z * spread * shared()
    outcomes = {"none": untreated, "average": average, "effect": average + EFFECT * z}
    return pd.DataFrame({"unit": unit, "block": block, "z": z, "x": x, **outcomes})


def rare(rng, units, treated):
    z, _ = assign(rng, [(units, treated)])
    x = rng.uniform(0, 2, units)
    rates = {"none": RARE_RATE, "average": np.where(z, RARE_RATE * (2 - x), RARE_RATE * x) / x}
    rates["effect"] = RARE_RATE + RARE_EFFECT * z
    outcomes = {name: (rng.random(units) < rate * x).astype(int) for name, rate in rates.items()}
    return pd.DataFrame({"unit": np.arange(units), "z": z, "x": x, **outcomes})


def missing_covariates(rng):
    data = experiment(rng, [(200, 100)])
    data["x2"] = np.where(rng.random(200) < 0.05, np.nan, data.x + rng.normal(size=200))
    # Those with worse outcomes more often lack the covariate.
    data["x"] = data.x.mask(rng.random(200) < np.where(data.none < data.none.median(), 0.45, 0.15))
    return data


def noncompliance(rng):
    data = experiment(rng, [(300, 150)])
    complier = data.none - data.none.mean() + rng.normal(size=300) > 0
    data["received"] = data.z * complier
    data["average"] = data.none + data.received * (data.average - data.none)
    data["effect"] = data.average + EFFECT * data.received
    return data


def family(rng):
    data = experiment(rng, [(100, 50)])
    others = {f"none{j}": 0.7 * data.none + rng.normal(size=100) for j in range(2, FAMILY_SIZE + 1)}
    return data.assign(**others)


def unequal(clusters):
    """Sizes that rise evenly on a log scale from 5 to 80."""
    return np.geomspace(5, 80, clusters).round().astype(int)


BLOCKS, CLUSTERS = {"blocks": "block"}, {"unit": "unit"}
DESIGNS = (
    Design("10 units", lambda rng: experiment(rng, [(10, 5)])),
    Design("30 units", lambda rng: experiment(rng, [(30, 15)])),
    Design("300 units", lambda rng: experiment(rng, [(300, 150)])),
    Design("10 of 100 treated, unequal variances", lambda rng: experiment(rng, [(100, 10)], spread=3)),
    Design("Skewed, 60 units", lambda rng: experiment(rng, [(60, 30)], noise=skewed)),
    Design("Skewed, 15 of 150 treated", lambda rng: experiment(rng, [(150, 15)], noise=skewed, spread=3)),
    Design("Rare (3%), 400 units", lambda rng: rare(rng, 400, 200), effect=RARE_EFFECT),
    Design("Rare (3%), 30 of 300 treated", lambda rng: rare(rng, 300, 30), effect=RARE_EFFECT),
    Design("15 pairs", lambda rng: experiment(rng, [(2, 1)] * 15), BLOCKS),
    Design(
        "Small blocks, unequal probabilities",
        lambda rng: experiment(rng, [(4, 1), (4, 2), (6, 4)] * 4),
        BLOCKS,
    ),
    Design("8 unequal clusters", lambda rng: experiment(rng, [(8, 4)], sizes=unequal(8)), CLUSTERS),
    Design("40 unequal clusters", lambda rng: experiment(rng, [(40, 20)], sizes=unequal(40)), CLUSTERS),
    Design("Missing covariates, 200 units", missing_covariates, keys={"covariates": ["x", "x2"]}),
    Design("Half comply, 300 units", noncompliance, {"received": "received"}, {"estimand": "cace"}),
    Design("Family of ten, 100 units", family, family=True),
)
