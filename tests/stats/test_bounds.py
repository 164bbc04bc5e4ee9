import numpy as np
import pytest

from papkit.stats.bounds import lee, manski

Y = np.array([4, 1, 3, 2, np.nan, 1, 3, np.nan, np.nan])
TREATED = np.arange(9) < 5
EQUAL = np.ones(9)


def test_manski_fills_in_the_ends_of_the_range():
    assert manski(Y, TREATED, EQUAL, 0, 10) == pytest.approx((10 / 5 - 24 / 4, 20 / 5 - 4 / 4))


def test_lee_splits_the_row_at_the_cut():
    # Response rates of 4/5 and 1/2 keep 2.5 of the four treated rows.
    low, high = (1 + 2 + 3 / 2) / 2.5 - 2, (4 + 3 + 2 / 2) / 2.5 - 2
    assert lee(Y, TREATED, EQUAL) == pytest.approx((low, high))
    assert lee(Y, ~TREATED, EQUAL) == pytest.approx((-high, -low))


@pytest.mark.parametrize("bounds", [lee, lambda *arrays: manski(*arrays, 0, 10)])
def test_weights_count_as_repeated_rows(bounds):
    counts = np.array([2, 1, 3, 1, 1, 2, 1, 4, 1])
    repeated = bounds(np.repeat(Y, counts), np.repeat(TREATED, counts), np.ones(counts.sum()))
    assert bounds(Y, TREATED, counts / 7) == pytest.approx(repeated)


def test_lee_needs_an_outcome_in_each_arm():
    assert np.isnan(lee(np.where(TREATED, Y, np.nan), TREATED, EQUAL)).all()
