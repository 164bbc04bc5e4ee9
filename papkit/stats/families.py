"""Corrections for testing a family of hypotheses. Each takes the m p-values, and returns m in their order."""

import numpy as np

from papkit.stats.arrays import Floats


def bonferroni(p: Floats) -> Floats:
    return np.minimum(1, len(p) * np.asarray(p, dtype=float))


def holm(p: Floats) -> Floats:
    """The step-down procedure of Holm (1979)."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(np.sort(p) * np.arange(len(p), 0, -1))
    return np.minimum(1, adjusted)


def benjamini_hochberg(p: Floats) -> Floats:
    """The q-values of the step-up procedure of Benjamini and Hochberg (1995)."""
    falling = np.argsort(p)[::-1]
    adjusted = np.empty(len(p))
    adjusted[falling] = np.minimum.accumulate(np.sort(p)[::-1] * (len(p) / np.arange(len(p), 0, -1)))
    return adjusted


def sharpened_q(p: Floats) -> Floats:
    """The smallest q, on a grid of 0.001, at which each hypothesis is rejected, or 1 (Anderson 2008).

    The procedure is that of Benjamini, Krieger and Yekutieli (2006): a first pass at q / (1 + q)
    estimates how many hypotheses are true, and a second raises the level to match.
    """
    plain = benjamini_hochberg(p)
    grid = np.arange(1, 1001)[:, None] / 1000
    # A p-value that lies on the level rejects, whichever way the division rounds.
    level = grid / (1 + grid) * (1 + 1e-12)
    true_count = np.sum(plain > level, axis=1, keepdims=True)
    return np.where(plain * true_count <= level * len(p), grid, 1).min(axis=0)
