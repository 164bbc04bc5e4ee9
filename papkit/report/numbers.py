"""How numbers are printed, in documents and on the terminal. Plain ASCII; what is missing is blank."""

import math
from decimal import ROUND_CEILING, Context

SIGNIFICANT_DIGITS = 3
# Past these, rows of zeros are harder to read than an exponent.
_MOST_DECIMALS = 8
_LARGEST_PLAIN = 1e15
_USUAL_LEVELS = (0.001, 0.01, 0.05, 0.1)


def decimals(*scales: float | None) -> int:
    """The decimal places that show three digits of the first scale that is known and not 0.

    Pass the standard error first, then what stands in for it where there is none, such as the estimate.
    """
    scale = next((scale for scale in scales if scale), None)
    if scale is None:
        return SIGNIFICANT_DIGITS - 1
    exponent = int(f"{scale:.{SIGNIFICANT_DIGITS - 1}e}".partition("e")[2])
    return max(0, SIGNIFICANT_DIGITS - 1 - exponent)


def fixed(value: float | None, places: int) -> str:
    """`1,794.34`. What rounds to zero has no sign."""
    if value is None:
        return ""
    if value and (abs(value) >= _LARGEST_PLAIN or (places > _MOST_DECIMALS and abs(value) < 1e-4)):
        return f"{value:.{SIGNIFICANT_DIGITS - 1}e}"
    return f"{value:z,.{min(places, _MOST_DECIMALS)}f}"


def number(value: float | None, std_error: float | None = None) -> str:
    """A value, to the place of the third digit of its standard error, or else of its own."""
    return fixed(value, decimals(std_error, value))


def interval(low: float | None, high: float | None, places: int) -> str:
    """`-0.12 to 0.45`. An end that is missing beside one that is known is unbounded."""
    if low is None:
        return "" if high is None else f"{fixed(high, places)} or less"
    if high is None:
        return f"{fixed(low, places)} or more"
    return f"{fixed(low, places)} to {fixed(high, places)}"


def stated(value: float) -> str:
    """A number from a plan, with all its digits and no more: `20`, `0.05`."""
    return f"{int(value):,}" if value == int(value) and abs(value) < _LARGEST_PLAIN else repr(value)


def stated_percent(share: float) -> str:
    """A share from a plan, such as an interval's level: `95%`, `97.5%`."""
    return f"{share * 100:.12g}%"


def percent(share: float | None) -> str:
    """`12.3%`. Only none at all is `0%`, and only all is `100%`."""
    if share is None:
        return ""
    if share in (0, 1):
        return f"{share:.0%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text := f"{share:.1%}", text)


def degrees_of_freedom(df: float | None) -> str:
    if df is None:
        return ""
    return fixed(df, 0 if df >= 100 or abs(df - round(df)) < 1e-6 else 1)


def p_value(p: float | None) -> str:
    """`0.032`, `<0.001`. A value just beside a usual level gets the digits that show its side."""
    if p is None:
        return ""
    return "<0.001" if p < 0.001 else _beside_levels(p, 3)


def permutation_p(p: float | None, draws: int | None, *, doubled: bool = True) -> str:
    """A permutation p-value. A count of 0 gives the bound that the draws can resolve, never 0.

    `doubled`: whether it is twice a tail, and so moves in steps of 2 / `draws`.
    """
    if p is None or not draws:
        return p_value(p)
    if p == 0:
        step = min(1.0, (2 if doubled else 1) / draws)
        bound = Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(step))
        return f"<{bound.normalize():f}"
    return _beside_levels(p, 3 if p >= 0.001 else -math.floor(math.log10(p)))


def monte_carlo_error(error: float | None) -> str:
    """The standard error of a sampled p-value, to two digits. Blank for 0, where a bound is printed."""
    return fixed(error, max(0, decimals(error) - 1)) if error else ""


def _beside_levels(p: float, places: int) -> str:
    while places < 6 and round(p, places) in _USUAL_LEVELS and abs(round(p, places) - p) > 1e-12:
        places += 1
    return f"{p:.{places}f}"
