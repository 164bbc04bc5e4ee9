"""Estimates and tests as the cells of tables, and as phrases."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

from papkit.report import numbers
from papkit.report.document import Cell
from papkit.report.wording.prose import typeset
from papkit.results.findings import Contrast, Estimate, Test

Effect: TypeAlias = Estimate | Contrast

NO_ESTIMATE = "none"


def places(effect: Effect) -> int:
    return numbers.decimals(effect.std_error, effect.estimate)


def fixed(value: float | None, decimals: int) -> str:
    return typeset(numbers.fixed(value, decimals))


def cell(value: float | None, decimals: int) -> Cell:
    return Cell(fixed(value, decimals), value)


def count(value: int | None) -> Cell:
    return cell(value, 0)


def share(value: float | None) -> Cell:
    return Cell(numbers.percent(value), value)


def stacked(top: Cell, below: Cell, brackets: str = "()") -> Cell:
    """With a second number beneath, if there is one."""
    if not below.text:
        return top
    return replace(top, below=replace(below, text=f"{brackets[0]}{below.text}{brackets[1]}"))


def estimate(effect: Effect) -> Cell:
    return Cell(NO_ESTIMATE) if effect.estimate is None else cell(effect.estimate, places(effect))


def over_error(effect: Effect | None, decimals: int) -> Cell:
    """An estimate with its standard error beneath."""
    if effect is None:
        return Cell("")
    if effect.estimate is None:
        return Cell(NO_ESTIMATE)
    return stacked(cell(effect.estimate, decimals), cell(effect.std_error, decimals))


def interval(effect: Effect) -> str:
    return typeset(numbers.interval(effect.conf_low, effect.conf_high, places(effect)))


def permutation_interval(effect: Estimate) -> str:
    return typeset(numbers.interval(effect.perm_low, effect.perm_high, places(effect))) or "unbounded"


def interval_heading(levels: Iterable[float]) -> str:
    first, *others = set(levels)
    return "Interval" if others else f"{numbers.stated_percent(first)} interval"


def df(value: float | None) -> Cell:
    return Cell(numbers.degrees_of_freedom(value), value)


def p_value(p: float | None) -> Cell:
    return _probability(numbers.p_value(p), p)


def permutation_p(row: Estimate | Test, doubled: bool) -> Cell:
    return _probability(
        numbers.permutation_p(row.p_permutation, row.draws, doubled=doubled), row.p_permutation
    )


def monte_carlo_error(row: Estimate | Test) -> Cell:
    error = None if row.exact else row.p_permutation_error
    return Cell(numbers.monte_carlo_error(error), error or None)


def adjusted_p(effect: Estimate) -> Cell:
    return _probability(numbers.permutation_p(effect.p_adjusted, effect.draws), effect.p_adjusted)


def _probability(text: str, p: float | None) -> Cell:
    # A spreadsheet would show the number behind a bound as 0.
    return Cell(text, None if text.startswith("<") else p)


def size(effect: Estimate) -> Cell:
    """The observations, with the units of assignment beneath where they are fewer."""
    return stacked(count(effect.n), count(None if effect.n_units == effect.n else effect.n_units), "[]")


def equals(name: str, p: Cell) -> str:
    """`p = 0.032` or `p < 0.001`, kept on one line."""
    text = str(p.text)
    return f"{name}\u00a0<\u00a0{text[1:]}" if text.startswith("<") else f"{name}\u00a0=\u00a0{text}"


def deciding_p(test: Test) -> str:
    """The p-value by which a check is flagged."""
    if test.p_permutation is None:
        return equals("p", p_value(test.p_value))
    return equals("permutation p", permutation_p(test, test.doubled))
