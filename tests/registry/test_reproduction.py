import pytest

from papkit.registry.reproduction import agrees


@pytest.mark.parametrize(
    ("field", "before", "after", "row", "same"),
    [
        ("estimate", 1e9, 1e9 + 1, {"std_error": 1.0}, True),
        ("estimate", 1.0, 1.0 + 1e-7, {"std_error": 1.0, "control_mean": 1e9}, False),
        ("estimate", 1e-17, -2e-17, {"std_error": 1.0}, True),
        ("estimate", 1e-12, 2e-12, {"std_error": 1e-12}, False),
        ("std_error", 1e-12, 1.0001e-12, {}, False),
        ("statistic", 1e-17, 0.0, {}, True),
        ("p_value", 1e-20, 1e-10, {"std_error": 1.0}, False),
        ("df", 38, 38.0000000001, {}, True),
        ("p_permutation", None, 0.0, {}, False),
        ("n", 1_000_000_000, 1_000_000_001, {}, False),
        ("estimate", "0.5", 0.5, {}, False),
    ],
)
def test_a_number_is_judged_on_its_own_scale(field, before, after, row, same):
    assert agrees(field, {**row, field: before}, {**row, field: after}) is same
