"""The constant effects that the permutation test does not reject."""

import math
from collections.abc import Callable

import numpy as np

from papkit.permutation.tails import p_value
from papkit.stats.arrays import Floats

# How far from the estimate to look, in standard errors: in small steps at first, since the test's
# verdict can change more than once. An end not found by the last is taken not to exist.
DISTANCES = np.concatenate([np.arange(1, 129) / 16, np.geomspace(8, 1e6, 80)[1:]])
HALVINGS = 40
# A sum this small beside its own terms is round-off.
ROUND_OFF = 1e-13


def permutation_interval(
    estimate: float, std_error: float, values: Floats, level: float, two_sided: str
) -> tuple[float | None, float | None]:
    """The ends, searching outwards from the estimate; `None` for one that is never reached.

    `values` (draws, 5) are those of an `IntervalJob`. An effect is rejected where p ≤ 1 − `level`.
    """
    values = values[~np.isnan(values).any(axis=1)]
    if not len(values) or math.isnan(estimate) or math.isnan(std_error):
        return None, None
    columns = np.ascontiguousarray(values.T)

    def rejects(effect: float) -> bool:
        observed = float(_ratio(np.array(estimate - effect), np.array(std_error)))
        test = p_value(observed, _shifted_statistics(columns, effect), True, "two-sided", two_sided)
        return test.p <= 1 - level + ROUND_OFF

    step = std_error or math.sqrt(columns[2].mean()) or 1.0
    return _end(rejects, estimate, -step), _end(rejects, estimate, step)


def _shifted_statistics(columns: Floats, effect: float) -> Floats:
    """Each draw's t for y − effect·z: the estimate is linear in the effect, and the variance quadratic."""
    of_y, of_z, yy, yz, zz = columns
    estimates = of_y - effect * of_z
    estimates[np.abs(estimates) <= ROUND_OFF * np.abs(of_y)] = 0
    variances = yy - 2 * effect * yz + effect**2 * zz
    variances[variances <= ROUND_OFF * yy] = 0
    return _ratio(estimates, np.sqrt(variances))


def _ratio(estimates: Floats, std_errors: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(estimates == 0, 0.0, estimates / std_errors)


def _end(rejects: Callable[[float], bool], estimate: float, step: float) -> float | None:
    inside = estimate
    for outside in estimate + step * DISTANCES:
        if rejects(outside):
            break
        inside = outside
    else:
        return None
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        if rejects(middle):
            outside = middle
        else:
            inside = middle
    return float(inside)
