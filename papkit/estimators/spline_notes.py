"""What a spline fit says of itself: its knots, and the decisions and warnings behind them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from papkit.estimators.spline_pair import PairFit, SideFit
from papkit.plan.resolve import Settings
from papkit.results.findings import Knot
from papkit.results.notes import Decision, Notice, Source
from papkit.sop.recoding import CovariateColumn
from papkit.sop.specification import Specification
from papkit.stats.arrays import Bools
from papkit.stats.estimability import LEVERAGE_TOLERANCE
from papkit.stats.splines import first_segments, order_dependent
from papkit.words import counted, listed


def knot_rows(specification: Specification, pair: PairFit, arm: str) -> Iterator[Knot]:
    for side in pair.sides:
        selection = side.selection
        fates = zip(selection.p_values, selection.chosen, strict=True)
        for column, knots in zip(pair.columns, selection.starting, strict=True):
            for index, (knot, (p_value, kept)) in enumerate(zip(knots, fates, strict=False), start=1):
                yield Knot(
                    analysis="",
                    arm=arm,
                    side=side.name,
                    covariate=specification.columns[column].covariate,
                    index=index,
                    knot=knot,
                    p_value=p_value,
                    kept=kept,
                )


def spline_notes(specification: Specification, pair: PairFit, arm: str) -> Iterator[Decision | Notice]:
    against = f" for arm `{arm}`" if specification.model.arm_count > 2 else ""
    columns = [specification.columns[column] for column in pair.columns]
    X = specification.model.interacted[np.ix_(pair.target, pair.columns)]
    for side in pair.sides if specification.adjusted else ():
        place = f"On the {side.name} side{against}"
        yield _on_knots(specification.settings, side, place)
        if not side.fit.kept.all():
            dropped = _segments(side, columns, ~side.fit.kept)
            reason = f"{place}, what is constant or repeats earlier columns is dropped: {dropped}."
            yield Decision(topic="dropped-column", choice="drop", source="papkit", reason=reason)
        if (arbitrary := order_dependent(side.fit, X, pair.blocks[pair.target])).any():
            yield Notice(
                topic="splines",
                message=f"{place}, no slope can be fitted for {_segments(side, columns, arbitrary)}, "
                "though the other side's rows need one, so the estimate depends on the order and coding of "
                "the covariates. Merge rare categories, or use fewer knots.",
                flagged=True,
            )
        if isolated := int(np.sum(1 - side.fit.span.leverages() < LEVERAGE_TOLERANCE)):
            reason = (
                f"{place}, the fit is perfect by construction in {counted(isolated, 'row')} (leverage 1), "
            )
            reason += "whose residual then counts as 0 in the standard error."
            yield Decision(topic="leverage", choice="keep", source="papkit", reason=reason)
    if math.isnan(pair.variance):
        message = (
            f"The estimated variance of the effect{against} is not positive, so it has no standard error."
        )
        yield Notice(topic="se", message=message, flagged=True)


def _on_knots(settings: Settings, side: SideFit, place: str) -> Decision:
    selection, splines = side.selection, settings.splines
    assert splines is not None
    source: Source = "plan" if "splines" in settings.origins else "papkit"
    starting = f"{place}, of {counted(len(side.rows), 'row')}, the splines"
    knots = counted(len(selection.p_values), "knot")
    if selection.cutoff is None:
        reason = f"{starting} have {knots}, with no selection."
    else:
        rule = f"p ≤ {selection.cutoff:.3g}" if splines.criterion == "pvt" else splines.criterion.upper()
        kept = int(selection.chosen.sum())
        reason = f"{starting} start with {knots}, and {splines.select} selection by {rule} keeps {kept:,}."
    return Decision(topic="knots", choice=str(int(selection.chosen.sum())), source=source, reason=reason)


def _segments(side: SideFit, columns: Sequence[CovariateColumn], chosen: Bools) -> str:
    firsts, names = first_segments(side.fit.knots), []
    for segment in np.flatnonzero(chosen):
        column = int(np.searchsorted(firsts, segment, side="right")) - 1
        knots, place = side.fit.knots[column], int(segment - firsts[column])
        start = f" from {knots[place - 1]:.6g}" if place > 0 else ""
        end = f" up to {knots[place]:.6g}" if place < len(knots) else ""
        names.append(f"{columns[column]}{start}{end}")
    return listed(names, most=12)
