"""Comparisons in expressions. Text is never compared with a number in silence."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from papkit.data.column import SINGLE, SPREADSHEET, Column, Flaw, label_number
from papkit.data.dates import day_number, respell
from papkit.data.spelling import TRUTHS, excerpt, label_key, number_label, tidy
from papkit.errors import Location, PlanError
from papkit.plan.fields import canonical_label
from papkit.plan.nodes import Number, String
from papkit.stats.arrays import Bools, Floats
from papkit.words import quoted

_ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


def truth(result: Bools, *operands: Column, flaws: Sequence[Flaw] = ()) -> Column:
    """1 or 0; missing where an operand is."""
    unknown = np.logical_or.reduce([operand.missing | operand.flawed for operand in operands])
    inherited = tuple(flaw for operand in operands for flaw in operand.flaws)
    noise = any(operand.noise for operand in operands)
    return Column("", np.where(unknown, np.nan, result), flaws=(*inherited, *flaws), noise=noise)


def is_among(
    column: Column, constants: Sequence[Number | String], at: Location | None, warn: Callable[[str], None]
) -> Column:
    """Whether each cell is one of the constants. A quoted text may be a label, a value label or a number."""
    if column.noise:
        return truth(_by_chance(column, constants), column)
    known = set(column.texts)
    texts: set[str] = set()
    levels: set[str] = set()
    for constant in constants:
        text = _as_spelt(constant.value, column) if isinstance(constant, String) else None
        if text in known:
            texts.add(text)
        else:
            levels.update(_levels_meant(constant, column, at))
    if any(isinstance(constant, Number) for constant in constants) and not _mixes_labels(column):
        column = column.as_numbers() if not texts else column
    numbers = {level for level in levels if not math.isnan(label_number(level))}
    found = _has_number(column, numbers) | _has_text(column, lambda text: text in texts)
    if numbers and column.wordy.any():
        found |= column.wordy & _has_text(column, lambda text: canonical_label(text) in numbers)
    absent = sorted(levels - numbers) or ([] if found.any() or not _is_coded(column) else sorted(numbers))
    if absent and not column.missing.all():
        warn(f"No row has {quoted(map(excerpt, absent), 'or', 5)} in `{column.name}`. Check the spelling.")
    return truth(found, column, flaws=_near_misses(column, texts | (levels - numbers)))


def are_equal(left: Column, right: Column) -> Column:
    """Two columns, cell by cell."""
    if not (left.noise or right.noise) and left.codes is not None and right.codes is not None:
        same = np.equal(_labels(left), _labels(right)).astype(bool)
        alike = np.equal(_labels(left, label_key), _labels(right, label_key)).astype(bool) & ~same
        problem = f"which differs from `{right.name}` only in case, spaces or punctuation"
        return truth(same, left, right, flaws=[left.flaw(alike, problem, "Spell one label one way.")])
    if left.noise or right.noise:
        return truth(np.arange(len(left)) % 2 == 0, left, right)
    left, right = (side if _mixes_labels(side) else side.as_numbers() for side in (left, right))
    return truth(np.equal(*_at_one_precision(left, right)), left, right)


def are_in_order(operator: str, left: Column, right: Column) -> Column:
    if (left.dates or right.dates) and not (left.noise or right.noise):
        order = left.dates or right.dates
        left, right = (
            _as_days(replace(left, dates=left.dates or order)),
            _as_days(replace(right, dates=right.dates or order)),
        )
    elif left.noise or right.noise:
        return truth(_order_of_noise(operator, left, right), left, right)
    else:
        left, right = left.as_numbers(), right.as_numbers()
    return truth(_ORDERS[operator](*_at_one_precision(left, right)), left, right)


def _as_spelt(text: str, column: Column) -> str:
    text = tidy(text)
    return (column.dates and respell(text, column.dates)) or text


def _levels_meant(constant: Number | String, column: Column, at: Location | None) -> list[str]:
    if isinstance(constant, Number):
        return [canonical_label(constant.text)]
    text = _as_spelt(constant.value, column)
    if coded := [level for level, label in column.value_labels.items() if label == text]:
        return coded
    if not text:
        raise PlanError(at, f"`{column.name}` is compared with an empty text.", "Write `is_missing(x)`.")
    level = canonical_label(text)
    if column.texts or not math.isnan(label_number(level)) or column.missing.all():
        return [level]
    if column.value_labels:
        labels = quoted(map(excerpt, column.value_labels.values()), "or", 8)
        raise PlanError(at, f"`{column.name}` has no value label `{text}`.", f"Use a code, or {labels}.")
    if text.casefold() in TRUTHS and np.isin(column.values[~column.missing], (0, 1)).all():
        return [number_label(TRUTHS[text.casefold()])]
    message = f"`{column.name}` holds numbers, but is compared with the text `{text}`."
    raise PlanError(at, message, "Compare it with a number.")


def _is_coded(column: Column) -> bool:
    return column.role in ("categorical", "label") or bool(column.value_labels)


def _mixes_labels(column: Column) -> bool:
    """Whether some of its labels are numbers, so that the others may simply differ from a number."""
    if column.role in ("categorical", "label"):
        return not np.isnan(column.values).all() or any(not math.isnan(label_number(t)) for t in column.texts)
    return all(not math.isnan(label_number(text)) for text in column.texts)


def _has_text(column: Column, fits: Callable[[str], bool]) -> Bools:
    if column.codes is None:
        return np.zeros(len(column), dtype=bool)
    return np.array([*map(fits, column.texts), False])[column.codes]


def _has_number(column: Column, levels: set[str]) -> Bools:
    wanted = Column.of_numbers("", np.array([label_number(level) for level in levels]))
    found = np.isin(*_at_one_precision(column, wanted))
    if column.codes is not None and (long := found & (np.abs(column.values) >= SPREADSHEET)).any():
        found &= ~long | (column.codes < 0) | _has_text(column, lambda text: canonical_label(text) in levels)
    return found


def _at_one_precision(left: Column, right: Column) -> tuple[Floats, Floats]:
    """A number stored in single precision equals the decimal that it stands for."""
    if SINGLE not in (left.exact_below, right.exact_below):
        return left.values, right.values
    with np.errstate(over="ignore"):
        return left.values.astype(np.float32).astype(float), right.values.astype(np.float32).astype(float)


def _near_misses(column: Column, texts: set[str]) -> list[Flaw]:
    if not texts:
        return []
    meant = {label_key(text): text for text in sorted(texts)}
    near = {text for text in column.texts if text not in texts and label_key(text) in meant}
    flaws = []
    if near:
        wanted = quoted(dict.fromkeys(meant[label_key(text)] for text in sorted(near)), most=3)
        problem = f"which differs only in case, spaces or punctuation from the plan's {wanted}"
        flaws.append(column.flaw(_has_text(column, near.__contains__), problem, "Spell it one way in both."))
    if column.dates == "unclear" and any("-" in text for text in texts):
        flaws.append(_unclear_dates(column, _has_text(column, lambda text: "/" in text)))
    return flaws


def _labels(column: Column, key: Callable[[str], str] = str) -> np.typing.NDArray[np.object_]:
    found = column.spelt()
    return np.array([*(key(canonical_label(label)) for label in found.labels), ""], dtype=object)[found.codes]


def _unclear_dates(column: Column, rows: Bools) -> Flaw:
    return column.flaw(rows, "which is not a date with a clear day and month", "Write dates as `2024-03-01`.")


def _as_days(column: Column) -> Column:
    """Dates as numbers in their order."""
    assert column.dates is not None
    days = (day_number(respell(text, column.dates) or "") for text in column.texts)
    stamps = [np.nan if day is None else day for day in days]
    values = (
        np.full(len(column), np.nan) if column.codes is None else np.array([*stamps, np.nan])[column.codes]
    )
    unclear = _unclear_dates(column, np.isnan(values) & ~column.missing & ~column.flawed)
    return Column(column.name, values, flaws=(*column.flaws, unclear))


def _by_chance(column: Column, constants: Sequence[Number | String]) -> Bools:
    """Noise equals a constant in about half the rows, so that a blind run has rows on both sides."""
    found = np.isin(column.values, [constant.value for constant in constants if isinstance(constant, Number)])
    if found.any():
        return found
    first = constants[0].value
    side = zlib.crc32(first.encode(errors="replace")) if isinstance(first, str) else int(first)
    return np.unique(column.values, return_inverse=True)[1] % 2 == side % 2


def _order_of_noise(operator: str, left: Column, right: Column) -> Bools:
    """Noise is not on the real scale: a cut-off that it never crosses moves to its median."""
    result = _ORDERS[operator](left.values, right.values)
    noisy = left if left.noise else right
    seen = ~np.isnan(noisy.values)
    if not seen.any() or 0.1 < result[seen].mean() < 0.9:
        return result
    # Between two values, so that 0/1 noise is split too.
    distinct = np.unique(noisy.values[seen])
    middle = distinct[(len(distinct) - 1) // 2] / 2 + distinct[len(distinct) // 2] / 2
    return _ORDERS[operator](*((left.values, middle) if left.noise else (middle, right.values)))
