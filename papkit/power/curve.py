"""From simulations to rates with their Monte Carlo errors, and to the smallest detectable effect."""

import math

import numpy as np
from scipy import special

from papkit.results.power import TARGET_POWER
from papkit.stats.arrays import Codes, Floats

STEPS = 10
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def effect_grid(reach: float, most: float) -> Floats:
    """Round effects from 0 to about `reach`, and no further than `most`."""
    wanted = min(reach, most) / STEPS
    power = 10.0 ** math.floor(math.log10(wanted))
    step = next(multiple * power for multiple in _ROUND_STEPS if multiple * power >= wanted * (1 - 1e-9))
    return np.unique([float(f"{min(index * step, most):.12g}") for index in range(STEPS + 1)])


def mean_and_error(values: Floats, population: Codes) -> tuple[float, float]:
    """Over the simulations that are defined. Those of one population are not independent, unless it is the only one."""
    known = ~np.isnan(values)
    count = int(known.sum())
    if count < 2:
        return math.nan, math.nan
    mean = float(values[known].mean())
    own = values[known] - mean
    deviations = np.bincount(population[known], own) if population.any() else own
    groups = len(deviations)
    return mean, math.sqrt(float(deviations @ deviations) * groups / max(groups - 1, 1)) / count


def detectable_effect(effects: Floats, power: Floats, errors: Floats) -> tuple[float, float]:
    """Where the curve first reaches the target, and that effect's error by the delta method.

    Power is nearly linear in the effect on the probit scale, so the interpolation is made there.
    """
    reached = np.flatnonzero(power >= TARGET_POWER)
    if not len(reached) or not reached[0]:
        return math.nan, math.nan
    pair = slice(reached[0] - 1, reached[0] + 1)
    low, high = special.ndtri(np.clip(power[pair], 1e-3, 1 - 1e-3))
    target, width = special.ndtri(TARGET_POWER), float(np.diff(effects[pair])[0])
    share = (target - low) / (high - low)
    slope = math.exp(-(target**2) / 2) / math.sqrt(2 * math.pi) * (high - low) / abs(width)
    return float(effects[pair][0] + share * width), float(np.interp(share, (0, 1), errors[pair]) / slope)
