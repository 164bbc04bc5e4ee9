"""Covariates as columns of numbers: dummies for categories, and missing values filled (SOP, section 2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from papkit.data.column import Column
from papkit.design.study import Study
from papkit.errors import Location, PlanError
from papkit.plan.resolve import MissingSettings
from papkit.results.notes import Decision, Source
from papkit.stats.arrays import Bools, Floats

MAX_COLUMNS = 500
MAX_CELLS = 200_000_000
# A category with nearly a level for each row is an id.
ID_SHARE, ID_MIN_LEVELS = 0.9, 20
# Beside its indicator any fill gives the same fit, but 0 would drown a spread this much smaller than the mean.
FAR_FROM_ZERO = 1e4


@dataclass(frozen=True)
class Covariate:
    name: str
    """As the plan writes it."""
    expression: str
    at: Location


@dataclass(frozen=True)
class CovariateColumn:
    covariate: str
    level: str | None = None
    indicator: bool = False

    def __str__(self) -> str:
        if self.indicator:
            return f"the indicator of a missing `{self.covariate}`"
        return f"`{self.covariate}`" if self.level is None else f"level `{self.level}` of `{self.covariate}`"


@dataclass(frozen=True, eq=False)
class Recoding:
    """How one covariate becomes columns, as judged on the study's rows."""

    covariate: Covariate
    levels: tuple[str, ...] | None
    """All of a category's levels; the first gets no dummy. `None` for a number."""
    fill: Floats
    """What stands for a missing value, in each column but the indicator."""
    indicator: bool
    missing: Bools
    """On the study's rows."""
    spread: float
    """A number's standard deviation."""

    @property
    def share_missing(self) -> float:
        return int(self.missing.sum()) / len(self.missing)

    @property
    def columns(self) -> tuple[CovariateColumn, ...]:
        name = self.covariate.name
        levels = (None,) if self.levels is None else self.levels[1:]
        own = tuple(CovariateColumn(name, level) for level in levels)
        return (*own, CovariateColumn(name, indicator=True)) if self.indicator else own

    def apply(self, column: Column) -> Floats:
        """(rows, columns) from the covariate's values on any rows. See `widened` for levels not in the study."""
        values = _numbers(column, self.levels, self.covariate.at)
        missing = column.missing
        values[missing] = self.fill
        return np.column_stack([values, missing]) if self.indicator else values

    def widened(self, levels: Iterable[str]) -> Self:
        """With dummies, after the study's, for the levels that only other rows have."""
        if self.levels is None:
            return self
        every = tuple(dict.fromkeys((*self.levels, *levels)))
        return replace(
            self, levels=every, fill=np.pad(self.fill, (0, max(len(every) - 1, 0) - len(self.fill)))
        )

    def with_indicator(self) -> Self:
        far = self.levels is None and abs(self.fill[0]) > FAR_FROM_ZERO * self.spread > 0
        return replace(self, indicator=True, fill=self.fill if far else np.zeros_like(self.fill))


def mean_filled(study: Study, covariate: Covariate) -> Recoding:
    known = study.remember(("recoding", covariate.expression), lambda: _mean_filled(study, covariate))
    return replace(known, covariate=covariate)


def filled_numbers(study: Study, name: str, at: Location) -> Floats:
    """A column on the study's rows, with its mean where it is missing."""
    values = study.column(name, at).numbers(at)
    missing = np.isnan(values)
    return np.where(missing, 0.0 if missing.all() else values[~missing].mean(), values)


def recode(
    study: Study, covariates: Sequence[Covariate], missing: MissingSettings, cap: float, stated: bool
) -> tuple[tuple[Recoding, ...], list[Decision]]:
    """Choose each covariate's fill. `stated` says whether the plan set the method or its threshold."""
    plain = [mean_filled(study, covariate) for covariate in covariates]
    method = missing.covariates
    wanted = [
        r.share_missing > 0
        and (method == "indicator" or (method == "sop" and r.share_missing > missing.threshold))
        for r in plain
    ]
    width = column_count(plain) + sum(wanted)
    capped = method == "sop" and any(wanted) and width > cap
    recodings, decisions = [], []
    source: Source = "plan" if stated else "sop"
    for recoding, indicated in zip(plain, wanted, strict=True):
        recodings.append(recoding.with_indicator() if indicated and not capped else recoding)
        if recoding.share_missing > 0 and method != "drop":
            over_cap = f"indicators would make {width} columns, above the cap of {int(cap)}" if capped else ""
            decisions.append(_decision(recodings[-1], missing, over_cap if indicated else "", source))
    return tuple(recodings), decisions


def column_count(recodings: Iterable[Recoding]) -> int:
    return sum(len(recoding.fill) + recoding.indicator for recoding in recodings)


def recoded_matrix(study: Study, recodings: Sequence[Recoding]) -> Floats:
    """(study's rows, columns)."""
    check_size(study, recodings)
    parts = [r.apply(study.evaluate(r.covariate.expression, r.covariate.at)) for r in recodings]
    return np.column_stack(parts) if parts else np.empty((len(study.rows), 0))


def check_size(study: Study, recodings: Sequence[Recoding]) -> None:
    """Refuse, before memory is taken, a model that no study means."""
    width = column_count(recodings)
    too_large = width > MAX_COLUMNS or width * len(study.rows) > MAX_CELLS
    for recoding in sorted(recodings, key=lambda r: -len(r.fill)):
        levels, name = len(recoding.levels or ()), recoding.covariate.name
        if too_large or levels > max(ID_MIN_LEVELS, ID_SHARE * int((~recoding.missing).sum())):
            cause = f"`{name}` has {levels:,} categories in {len(study.rows):,} rows" if levels else ""
            size = (
                f"the covariates make {width:,} columns, where the limits are {MAX_COLUMNS} columns "
                f"and {MAX_CELLS:,} cells"
            )
            message = ", and ".join(part for part in (cause, size if too_large else "") if part)
            raise PlanError(
                recoding.covariate.at,
                f"{message[0].upper()}{message[1:]}.",
                "An id is no covariate: remove it, or name it under `design.unit` or `design.blocks`.",
            )


def _mean_filled(study: Study, covariate: Covariate) -> Recoding:
    column, at = study.evaluate(covariate.expression, covariate.at), covariate.at
    seen = ~column.missing
    if column.is_categorical(at):
        found = column.categories(at)
        shares = np.bincount(found.codes[seen], minlength=len(found.labels)) / max(int(seen.sum()), 1)
        return Recoding(covariate, tuple(found.labels), shares[1:], False, ~seen, 0.0)
    values = column.numbers(at)[seen] if seen.any() else np.zeros(1)
    # The mean of equal numbers can round to another, which would make a constant vary.
    mean = np.clip(values.mean(), values.min(), values.max())
    return Recoding(covariate, None, np.array([mean]), False, ~seen, float(values.std()))


def _numbers(column: Column, levels: tuple[str, ...] | None, at: Location) -> Floats:
    if levels is None:
        return column.numbers(at)[:, None].copy()
    found = column.categories(at)
    place = {level: index for index, level in enumerate(levels)}
    codes = np.array([*(place[label] for label in found.labels), 0])[found.codes]
    return (codes[:, None] == np.arange(1, len(levels))).astype(float)


def _decision(recoding: Recoding, missing: MissingSettings, over_cap: str, source: Source) -> Decision:
    fact = f"`{recoding.covariate.name}` is missing in {recoding.share_missing:.1%} of the study's rows"
    if missing.covariates != "sop":
        why = "; as the plan states,"
    elif over_cap:
        why = f", but {over_cap}, so"
    else:
        why = f", {'more than' if recoding.indicator else 'at most'} {missing.threshold * 100:g}%, so"
    done = "it gets an indicator of missing values" if recoding.indicator else "it is filled with its mean"
    choice = "indicator" if recoding.indicator else "mean"
    return Decision(topic="missing-covariate", choice=choice, source=source, reason=f"{fact}{why} {done}.")
