"""The multinomial logit, with an intercept for each group and arm."""

import math

import numpy as np
from scipy import special

from papkit.stats.arrays import Codes, Floats
from papkit.stats.partition import Partition

_MAX_STEPS = 200
_MAX_HALVINGS = 40
_SETTLED = 1e-10
# Under separation the information tends to 0 in some directions; this keeps it invertible.
_RIDGE = 1e-11


def likelihood_ratio(arm: Codes, arm_count: int, X: Floats, groups: Partition) -> float:
    """Twice the log-likelihood that X (m, q), of unit spread, adds to the groups' intercepts.

    Newton's method stops on the gain that is left, not on the coefficients, so it also finds a supremum.
    """
    chosen = 1.0 * (arm[:, None] == np.arange(arm_count))
    counts = groups.sum(chosen)
    null = special.xlogy(counts, counts / groups.sizes[:, None]).sum()
    log_p = special.log_softmax(np.log(np.maximum(counts, 0.5)), axis=1)[groups.codes]
    for _ in range(_MAX_STEPS):
        step, gain = _newton_step(chosen, np.exp(log_p), X, groups)
        better = _climb(chosen, log_p, step) if gain > _SETTLED else None
        if better is None:
            return max(0.0, 2 * float(np.sum(chosen * log_p) - null))
        log_p = better
    return math.nan


def _newton_step(chosen: Floats, p: Floats, X: Floats, groups: Partition) -> tuple[Floats, float]:
    """The change in the linear predictors (m, arms), and twice the gain it promises.

    The intercepts' information is block-diagonal by group, so they are eliminated group by group.
    """
    (m, q), arms = X.shape, p.shape[1] - 1
    residuals, p = (chosen - p)[:, 1:], p[:, 1:]
    W = (p[:, :, None] * (np.eye(arms) - p[:, None, :])).reshape(m, -1)
    WX = (W[:, :, None] * X[:, None, :]).reshape(m, -1)
    intercepts = groups.sum(W).reshape(-1, arms, arms) + _RIDGE * np.eye(arms)
    cross = groups.sum(WX).reshape(-1, arms, arms * q)
    slopes = (X.T @ WX).reshape(q, arms, arms * q).transpose(1, 0, 2).reshape(arms * q, -1)
    alone = np.linalg.solve(intercepts, groups.sum(residuals)[..., None])[..., 0]
    offset = np.linalg.solve(intercepts, cross)
    information = slopes - np.tensordot(cross, offset, ((0, 1), (0, 1))) + _RIDGE * np.eye(arms * q)
    beta = np.linalg.solve(information, (residuals.T @ X).ravel() - np.tensordot(alone, cross, 2))
    step = (alone - offset @ beta)[groups.codes] + X @ beta.reshape(arms, q).T
    return np.column_stack([np.zeros(m), step]), abs(float(np.sum(step * residuals)))


def _climb(chosen: Floats, log_p: Floats, step: Floats) -> Floats | None:
    """The log-probabilities after the step, halved until the likelihood rises; `None` if it never does."""
    for halvings in range(_MAX_HALVINGS):
        tried = special.log_softmax(log_p + step / 2**halvings, axis=1)
        if np.sum(chosen * (tried - log_p)) > 0:
            return tried
    return None
