"""Evaluates a parsed expression on every row.

A row that has no proper result gets a flaw, not an error: it counts only if that row is used, and only if
the part of the expression that failed decides the row's value.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from papkit.data.categories import recoded
from papkit.data.column import Column, Flaw, label_number
from papkit.data.comparing import are_equal, are_in_order, is_among
from papkit.data.spelling import tidy
from papkit.errors import Location
from papkit.plan.nodes import (
    Binary,
    Call,
    Comparison,
    Conditional,
    Membership,
    Missing,
    Name,
    Node,
    Number,
    String,
    Unary,
)
from papkit.stats.arrays import Bools, Codes, Floats

Limits = tuple[float, float]
"""The mean and standard deviation of a `zscore`, or the two quantiles of a `winsorize`."""

_ROW_WISE: Mapping[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "%": np.mod,
    "**": np.power,
    "log": np.log,
    "log1p": np.log1p,
    "asinh": np.arcsinh,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": lambda *values: np.minimum.reduce(values),
    "max": lambda *values: np.maximum.reduce(values),
}
_GUARD = "Guard against it, as in `log(x) if x > 0 else NA`, or use `log1p` or `asinh`."


def limits_of(call: Call, values: Floats) -> Limits:
    """From the values of its first argument that are not missing."""
    if not len(values):
        return np.nan, np.nan
    if call.function == "winsorize":
        low, high = np.quantile(
            values, [node.value for node in call.arguments[1:] if isinstance(node, Number)]
        )
        return float(low), float(high)
    # Sorted, so that not even round-off depends on the order of the rows.
    ordered = np.sort(values)
    if ordered[0] == ordered[-1]:
        return float(ordered[0]), 0.0
    with np.errstate(all="ignore"):
        spread = float(ordered.std(ddof=1))
        return float(ordered.mean()), spread if np.isfinite(spread) else np.nan


def as_condition(column: Column) -> Column:
    """1, 0 or missing. A 2 is not taken for true: it often codes "no"."""
    column = column.as_numbers()
    other = ~np.isnan(column.values) & ~np.isin(column.values, (0, 1))
    if not other.any():
        return column
    if column.noise:
        return replace(column, values=np.where(other, column.values > 0, column.values))
    flaw = column.flaw(other, "which is neither true nor false", "Write a comparison, such as `x == 1`.")
    return replace(column, values=np.where(other, np.nan, column.values), flaws=(*column.flaws, flaw))


@dataclass(frozen=True)
class Evaluator:
    text: str
    at: Location | None
    rows: int
    column: Callable[[str], Column]
    limits: Callable[[Call], Limits]
    warn: Callable[[str], None]

    def __call__(self, node: Node) -> Column:
        result = self._evaluate(node)
        return result if result.name else replace(result, name=self.text)

    def _evaluate(self, node: Node) -> Column:
        match node:
            case Name():
                return self.column(node.name)
            case Number():
                return Column("", np.full(self.rows, node.value))
            case String() if text := tidy(node.value):
                return Column("", np.full(self.rows, np.nan), np.zeros(self.rows, dtype=np.intp), (text,))
            case Missing() | String():
                return Column("", np.full(self.rows, np.nan))
            case Unary(operator="not"):
                return _negated(as_condition(self(node.operand)))
            case Unary():
                return self._apply(np.negative if node.operator == "-" else np.positive, self(node.operand))
            case Binary(operator="and" | "or"):
                return _logical(node.operator, as_condition(self(node.left)), as_condition(self(node.right)))
            case Binary():
                return self._apply(_ROW_WISE[node.operator], self(node.left), self(node.right))
            case Comparison():
                return self._compare(node)
            case Membership():
                found = is_among(self(node.operand), node.choices, self.at, self.warn)
                return _negated(found) if node.negated else found
            case Conditional():
                return _chosen(as_condition(self(node.condition)), self(node.then), self(node.otherwise))
            case Call():
                return self._call(node, [self(argument) for argument in node.arguments])

    def _compare(self, node: Comparison) -> Column:
        if node.operator not in ("==", "!="):
            return are_in_order(node.operator, self(_unquoted(node.left)), self(_unquoted(node.right)))
        if isinstance(node.right, Number | String):
            equal = is_among(self(node.left), [node.right], self.at, self.warn)
        elif isinstance(node.left, Number | String):
            equal = is_among(self(node.right), [node.left], self.at, self.warn)
        else:
            equal = are_equal(self(node.left), self(node.right))
        return equal if node.operator == "==" else _negated(equal)

    def _call(self, node: Call, arguments: list[Column]) -> Column:
        first = arguments[0]
        match node.function:
            case "factor":
                return _factor(first)
            case "is_missing":
                return _is_missing(first)
            case "fill_missing":
                return _chosen(_is_missing(first), arguments[1], first)
            case "round":
                digits = next((int(n.value) for n in node.arguments[1:] if isinstance(n, Number)), 0)
                return self._apply(lambda x: np.round(x, digits), first)
            case "zscore":
                mean, spread = self.limits(node)
                fix = "`zscore` needs values that vary among the study's rows."
                return self._apply(lambda x: (x - mean) / spread, first, fix=fix)
            case "winsorize":
                low, high = self.limits(node)
                return self._apply(lambda x: np.clip(x, low, high), first)
        return self._apply(_ROW_WISE[node.function], *arguments)

    def _apply(self, function: Callable[..., Any], *operands: Column, fix: str = _GUARD) -> Column:
        numbers = [operand.as_numbers() for operand in operands]
        with np.errstate(all="ignore"):
            values = function(*(operand.values for operand in numbers))
        unknown = np.logical_or.reduce([np.isnan(operand.values) for operand in numbers])
        failed = ~unknown & ~np.isfinite(values)
        flaws = _merged([flaw for operand in numbers for flaw in operand.flaws])
        noise = any(operand.noise for operand in operands)
        if failed.any() and not noise:
            flaws += (Flaw(failed, f"`{self.text}` is not a finite number", fix),)
            unknown |= failed
        return Column("", np.select([unknown, failed], [np.nan, 0.0], values), flaws=flaws, noise=noise)


def _unquoted(node: Node) -> Node:
    """Only numbers and dates have an order, so `"5"` stands for 5."""
    if isinstance(node, String) and not np.isnan(number := label_number(node.value)):
        return Number(number, node.value)
    return node


def _merged(flaws: list[Flaw]) -> tuple[Flaw, ...]:
    """One flaw of each kind, lest they multiply when variables build on each other."""
    kinds: dict[tuple[str, str | None], Flaw] = {}
    for flaw in flaws:
        key = flaw.problem, None if flaw.cells is None else flaw.cells.name
        if flaw.rows.any():
            kinds[key] = replace(flaw, rows=flaw.rows | kinds[key].rows) if key in kinds else flaw
    return tuple(kinds.values())


def _negated(condition: Column) -> Column:
    return Column("", 1 - condition.values, flaws=condition.flaws, noise=condition.noise)


def _is_missing(column: Column) -> Column:
    # "refused" among numbers is neither a value nor missing.
    column = column.as_numbers() if column.has_stray_text() and not np.isnan(column.values).all() else column
    return Column("", np.where(column.flawed, np.nan, column.missing), flaws=column.flaws)


def _logical(operator: str, left: Column, right: Column) -> Column:
    """One true settles an `or`, and one false an `and`, whatever the other side is."""
    settling = float(operator == "or")
    settled = (left.values == settling) | (right.values == settling)
    values = np.select([settled, np.isnan(left.values + right.values)], [settling, np.nan], 1 - settling)
    flaws = _merged([flaw.within(~settled) for flaw in (*left.flaws, *right.flaws)])
    return Column("", values, flaws=flaws, noise=left.noise or right.noise)


def _chosen(condition: Column, then: Column, otherwise: Column) -> Column:
    picks: list[Bools] = [condition.values == 1, condition.values == 0]
    sides = (then, otherwise)
    texts = {text: code for code, text in enumerate(dict.fromkeys((*then.texts, *otherwise.texts)))}
    flaws = [flaw.within(pick) for pick, side in zip(picks, sides, strict=True) for flaw in side.flaws]
    return Column(
        name="",
        values=np.select(picks, [side.values for side in sides], np.nan),
        codes=np.select(picks, [_codes_among(side, texts) for side in sides], -1) if texts else None,
        texts=tuple(texts),
        role=then.role or otherwise.role,
        value_labels={**otherwise.value_labels, **then.value_labels},
        flaws=_merged([*condition.flaws, *flaws]),
        dates=then.dates or otherwise.dates,
        noise=then.noise or otherwise.noise,
    )


def _codes_among(column: Column, texts: Mapping[str, int]) -> Codes:
    if column.codes is None:
        return np.full(len(column), -1)
    return recoded(column.codes, [texts[text] for text in column.texts])


def _factor(column: Column) -> Column:
    values = np.sign(np.round(column.values)) if column.noise else column.values
    return replace(column, values=values, role="categorical")
