"""The control arm's mean outcome, weighted to stand beside each effect."""

import numpy as np

from papkit.stats.arrays import Codes, Floats
from papkit.stats.basis import standardize
from papkit.stats.model import Model


def control_means(model: Model, assignment: Codes, y: Floats) -> Floats:
    """(terms,) With a moderator: the intercept, then the slope, of y on it among the control rows."""
    arm, weights = assignment[model.unit], model.row_weights(assignment)
    lines = []
    for treated in range(1, model.arm_count):
        shares = (arm == 0) * weights * _treated_parts(model, arm, weights, treated)
        rows = np.flatnonzero(shares)
        lines.append(_line(y[rows], shares[rows], None if model.moderator is None else model.moderator[rows]))
    return np.array(lines).T.ravel()[: len(model.terms)]


def _treated_parts(model: Model, arm: Codes, weights: Floats, treated: int) -> Floats | float:
    """π under fixed effects: this arm's part of the weight that it and control have in the row's block."""
    if model.fixed is None:
        return 1.0
    own = np.bincount(model.fixed, weights * (arm == treated))
    both = own + np.bincount(model.fixed, weights * (arm == 0))
    return (own / np.where(both > 0, both, 1))[model.fixed]


def _line(y: Floats, weights: Floats, moderator: Floats | None) -> tuple[float, float]:
    if not len(y):
        return np.nan, np.nan
    mean = y[0] + np.average(y - y[0], weights=weights)
    if moderator is None:
        return mean, np.nan
    m, centre, spread = standardize(moderator[:, None], weights)
    if not m.any():
        return (mean if centre.item() == 0 else np.nan), np.nan
    slope = np.average(m[:, 0] * (y - mean), weights=weights) / spread.item()
    return mean - slope * centre.item(), slope
