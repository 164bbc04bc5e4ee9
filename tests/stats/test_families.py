from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from papkit.stats.families import benjamini_hochberg, bonferroni, holm, sharpened_q

P = np.array([0.04, 0.001, 0.6, 0.01, 0.04, 0.9])


def test_bonferroni():
    assert_allclose(bonferroni(P), [0.24, 0.006, 1, 0.06, 0.24, 1])


def test_holm():
    assert_allclose(holm(P), [4 * 0.04, 6 * 0.001, 1, 5 * 0.01, 4 * 0.04, 1])


def test_benjamini_hochberg():
    assert_allclose(benjamini_hochberg(P), stats.false_discovery_control(P))


def rejections(p, level):
    ranked = sorted(p)
    return max((rank for rank, value in enumerate(ranked, 1) if value <= level * rank / len(p)), default=0)


def two_stage_rejects(p, q):
    """Benjamini, Krieger and Yekutieli (2006), definition 6, in exact arithmetic."""
    level = q / (1 + q)
    count = rejections(p, level)
    if 0 < count < len(p):
        count = rejections(p, level * len(p) / (len(p) - count))
    return [count > 0 and value <= sorted(p)[count - 1] for value in p]


@pytest.mark.parametrize("p", [P, [0.2], [0.9, 0.7], [0.0001, 0.002, 0.002, 0.03, 0.3]])
def test_sharpened_q_is_the_smallest_level_that_rejects(p):
    exact = [Fraction(str(value)) for value in p]
    rejected = np.array([two_stage_rejects(exact, Fraction(step, 1000)) for step in range(1, 1001)])
    expected = np.where(rejected.any(axis=0), (rejected.argmax(axis=0) + 1) / 1000, 1)
    assert_allclose(sharpened_q(np.array(p)), expected)
