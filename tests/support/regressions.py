"""Small random regressions, and the check of their effects against the textbook's."""

import numpy as np
from numpy.testing import assert_allclose

from papkit.stats.model import Model

DFS = ("bm", "ik", "naive", "normal", "saddlepoint")
WALDS = ("htz", "hta", "htb", "edf", "edt", "naive-f", "chi-sq")
ROW_ERRORS = ("hc0", "hc1", "hc2", "hc3", "cr2", "cr1s", "classical")
CLUSTER_ERRORS = ("cr0", "cr1", "cr1p", "cr1s", "cr2", "cr3", "classical")


def plain_model(n, arm_count=2, **fields):
    none = np.empty((n, 0))
    return Model(
        **{"unit": np.arange(n), "interacted": none, "additive": none, **fields}, arm_count=arm_count
    )


def random_regression(seed, *, groups=None, weighted=False, clustered=False, arm_count=3, n=90, **fields):
    """A model, its assignment and an outcome. Clusters are unequal, and cut across arms and groups."""
    random = np.random.default_rng(seed)
    assignment = np.arange(n) % arm_count
    clusters = 3 * random.permutation(np.arange(n) ** 2 * 36 // n**2)
    drawn = {"interacted": random.normal(size=(n, 1)), "additive": random.exponential(size=(n, 1))}
    if groups:
        drawn[groups] = np.searchsorted([n // 4, n // 2], np.arange(n))
    if weighted:
        drawn["weights"] = random.uniform(0.3, 4, (n, arm_count))
    if clustered:
        drawn["clusters"] = clusters
    y = 0.4 * assignment + random.normal(size=n) * (1 + assignment) + 2 * np.sin(clusters)
    return plain_model(n, arm_count, **{**drawn, **fields}), assignment, y


def assert_agree(effects, textbook, dfs=DFS, walds=WALDS, rel=1e-8):
    assert_allclose(effects.estimates, textbook.estimates, rtol=rel)
    assert_allclose(effects.covariance, textbook.covariance, rtol=rel, atol=1e-12)
    index = len(effects.estimates) - 1
    for df in dfs:
        found = effects.infer(index, df, 0.95, "two-sided")
        assert_close(found.df, textbook.df(index, df), rel, df)
        # Near |t| = 1 the saddlepoint formula is a difference of two large numbers.
        assert_close(found.p_value, textbook.p_value(index, df), 10 * rel, df)
    for wald in walds:
        test = effects.joint(wald)
        assert_close((test.statistic, test.df_den), textbook.joint(wald), rel, wald)


def assert_close(found, expected, rel, label=""):
    """`None` equals only `None`."""
    assert_allclose(np.array(found, dtype=float), np.array(expected, dtype=float), rtol=rel, err_msg=label)
