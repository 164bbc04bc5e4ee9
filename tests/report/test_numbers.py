import pytest

from papkit.report import numbers


@pytest.mark.parametrize(
    ("value", "std_error", "text"),
    [
        (1794.342, 670.997, "1,794"),
        (0.052349, 0.02341, "0.0523"),
        (5.3149, 1.234, "5.31"),
        (5.3149, 0.9996, "5.31"),
        (-0.0001, 1.0, "0.00"),
        (-2.5, None, "-2.50"),
        (0.0, 0.0, "0.00"),
        (3.2149e-9, 1e-9, "3.21e-09"),
        (4e20, 1e19, "4.00e+20"),
        (None, 1.0, ""),
    ],
)
def test_digits_follow_the_standard_error(value, std_error, text):
    assert numbers.number(value, std_error) == text


@pytest.mark.parametrize(
    ("p", "text"),
    [
        (0.0321, "0.032"),
        (0.0, "<0.001"),
        (0.00099, "<0.001"),
        (0.05, "0.050"),
        (0.04962, "0.0496"),
        (0.050004, "0.050004"),
        (1.0, "1.000"),
        (None, ""),
    ],
)
def test_a_p_value_shows_its_side_of_the_usual_levels(p, text):
    assert numbers.p_value(p) == text


@pytest.mark.parametrize(
    ("p", "draws", "doubled", "text"),
    [
        (0.0, 10_000, True, "<0.0002"),
        (0.0, 10_000, False, "<0.0001"),
        (0.0, 9_990, True, "<0.00021"),
        (0.0, 100, True, "<0.02"),
        (0.0, 1, True, "<1"),
        (0.0004, 10_000, True, "0.0004"),
        (0.1234, 10_000, True, "0.123"),
        (None, None, True, ""),
    ],
)
def test_a_sampled_zero_is_a_bound_rounded_up(p, draws, doubled, text):
    assert numbers.permutation_p(p, draws, doubled=doubled) == text


def test_shares_that_are_nearly_none_or_all_say_so():
    shares = (0, 0.0001, 0.123, 0.9999, 1)
    assert [numbers.percent(share) for share in shares] == ["0%", "<0.1%", "12.3%", ">99.9%", "100%"]


def test_an_interval_with_one_end_is_unbounded():
    assert numbers.interval(-1, 2, 1) == "-1.0 to 2.0"
    assert numbers.interval(None, 2, 1) == "2.0 or less"
    assert numbers.interval(1, None, 1) == "1.0 or more"


def test_stated_numbers_keep_their_digits():
    assert [numbers.stated(value) for value in (20.0, 0.05, 10_000)] == ["20", "0.05", "10,000"]
    assert [numbers.stated_percent(share) for share in (0.95, 0.975, 0.07)] == ["95%", "97.5%", "7%"]


def test_monte_carlo_errors_have_two_digits():
    assert [numbers.monte_carlo_error(error) for error in (0.00437, 0.0, None)] == ["0.0044", "", ""]
