"""Which covariates an analysis uses, and how they enter (SOP, section 2)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from papkit.design.study import Study
from papkit.errors import DataError, Location
from papkit.plan.columns import covariates_key, listed_covariates
from papkit.plan.estimators import ESTIMATORS
from papkit.plan.expressions import as_expression, parse
from papkit.results.notes import Decision, Notice, Source
from papkit.sop.frame import Frame
from papkit.sop.recoding import Covariate, column_count, mean_filled
from papkit.sop.specification import Note
from papkit.words import counted, quoted


@dataclass(frozen=True)
class Adjustment:
    estimator: str
    covariates: tuple[Covariate, ...]
    cap: float
    notes: tuple[Note, ...]


def choose_estimator(frame: Frame, has_covariates: bool, additive: str | None) -> Decision:
    """What `estimator: sop` stands for. `additive` names what rules interactions out, if anything does."""
    sop, units, smallest = frame.study.plan.sop, len(frame.units), int(frame.arm_sizes.min())
    if frame.study.plan.stated.design.type == "discontinuity":
        reason = "At a discontinuity, a model of the trend on both sides is subtracted from the outcome."
        return Decision(topic="estimator", choice="offset", source="papkit", reason=reason)
    if units < sop.adjust_min_units:
        few = f"Only {counted(units, 'unit')} are analysed, fewer than the {sop.adjust_min_units} that covariates need"
        if frame.settings.pretest:
            return _estimator(
                "difference-in-differences", f"{few}, so the change from the pretest is compared."
            )
        return _estimator("difference-in-means", f"{few}.")
    if not has_covariates:
        return _estimator("difference-in-means", "There are no covariates to adjust for.")
    if additive:
        return _estimator("ols", f"Under {additive}, covariates are not interacted with treatment.")
    choice, verdict = ("lin", "at least") if smallest >= sop.lin_min_arm else ("ols", "fewer than")
    needed = f"{verdict} the {sop.lin_min_arm} that interactions with covariates need"
    return _estimator(choice, f"The smallest arm has {counted(smallest, 'analysed unit')}, {needed}.")


def choose_adjustment(frame: Frame, additive: str | None) -> Adjustment:
    """The estimator if there are covariates, and the covariates."""
    settings, sop = frame.settings, frame.study.plan.sop
    estimator = settings.estimator
    if estimator == "sop":
        estimator = choose_estimator(frame, True, additive).choice
    elif estimator == "lin" and settings.estimand == "cace" and additive == "2SLS":
        estimator = "ols"
    cap = int(frame.arm_sizes.min() if estimator == "lin" else len(frame.units)) / sop.units_per_covariate
    if ESTIMATORS[estimator].covariates == "none":
        return Adjustment(estimator, (), cap, tuple(_unused(frame)))
    first = pretest(frame)
    listed = _listed(frame)
    if listed is None:
        chosen, notes = _defaults(frame, first, cap)
    else:
        chosen, notes = listed, list(_on_listed(frame, (*first, *listed), cap, estimator))
    return Adjustment(estimator, unique((*_forcing(frame), *first, *chosen)), cap, tuple(notes))


def named(names: Iterable[str], at: Location) -> tuple[Covariate, ...]:
    return tuple(Covariate(name, as_expression(name), at) for name in names)


def unique(covariates: Iterable[Covariate]) -> tuple[Covariate, ...]:
    first: dict[object, Covariate] = {}
    for covariate in covariates:
        first.setdefault(parse(covariate.expression).tree, covariate)
    return tuple(first.values())


def screened_turnout(study: Study) -> tuple[tuple[Covariate, ...], tuple[str, ...]]:
    """The `past_turnout` columns with enough voters to be used, and the names of the others."""
    at, kept, left = study.plan.at("past_turnout"), list[str](), list[str]()
    for name in study.plan.stated.past_turnout:
        values = study.column(name, at).numbers(at)
        seen = values[~np.isnan(values)]
        stray = np.flatnonzero(~np.isnan(values) & (values != 0) & (values != 1))
        if len(stray):
            raise DataError(
                study.dataset.locate(int(study.rows[stray[0]])),
                f"`{name}` is {values[stray[0]]:g} here, but `past_turnout` takes columns of 0 and 1.",
                "Recode it under `variables`, or list it under `baseline`.",
            )
        (kept if len(seen) and seen.mean() >= study.plan.sop.min_turnout else left).append(name)
    return named(kept, at), tuple(left)


def pretest(frame: Frame) -> tuple[Covariate, ...]:
    settings = frame.settings
    return named([settings.pretest], frame.study.plan.at_key(settings, "pretest")) if settings.pretest else ()


def _listed(frame: Frame) -> tuple[Covariate, ...] | None:
    settings = frame.settings
    key, texts = covariates_key(settings), listed_covariates(settings)
    if texts is None:
        return None
    at = frame.study.plan.at_key
    return tuple(Covariate(text, text, at(settings, key, index)) for index, text in enumerate(texts))


def _forcing(frame: Frame) -> tuple[Covariate, ...]:
    """At a discontinuity the covariance model has the trend and the jump, unless the plan states its terms."""
    plan, model = frame.study.plan, frame.settings.covariance_model
    design = plan.stated.design
    if design.forcing is None or model is None or model.covariates is not None:
        return ()
    return named((design.forcing, design.treatment), plan.at("design", "forcing"))


def _unused(frame: Frame) -> Iterator[Note]:
    if frame.settings.estimator == "sop" and frame.settings.covariates:
        yield Notice(
            topic="covariates",
            message=f"With only {counted(len(frame.units), 'unit')}, the SOP leaves "
            f"{quoted(frame.settings.covariates, most=5)} unused. A stated `estimator`, such as `ols`, would use them.",
        )


def _on_listed(frame: Frame, covariates: tuple[Covariate, ...], cap: float, estimator: str) -> Iterator[Note]:
    if not covariates:
        return
    names = [covariate.name for covariate in unique(covariates)]
    yield _covariates(names, f"The plan lists {quoted(names, most=12)}.", "plan")
    width = _width(frame, covariates)
    if width > cap and ESTIMATORS[estimator].covariates != "own":
        basis = "the smallest arm's" if estimator == "lin" else "the analysed"
        yield Notice(
            topic="covariates",
            message=f"The covariates make {counted(width, 'column')}, above the SOP's cap of {int(cap)} (one for every "
            f"{frame.study.plan.sop.units_per_covariate:g} of {basis} units). They are kept, as the plan lists them.",
        )


def _defaults(
    frame: Frame, first: tuple[Covariate, ...], cap: float
) -> tuple[tuple[Covariate, ...], list[Note]]:
    plan, outcome = frame.study.plan, frame.settings.outcome
    turnout, left = screened_turnout(frame.study)
    turnout = tuple(covariate for covariate in turnout if covariate.name != outcome)
    if turnout:
        but = f", which leaves out {quoted(left)}" if left else ""
        reason = f"The plan lists none, so earlier elections with turnout of at least {plan.sop.min_turnout:.0%} serve"
        return turnout, [_covariates([covariate.name for covariate in turnout], f"{reason}{but}.", "sop")]
    pool = named((name for name in plan.stated.baseline if name != outcome), plan.at("baseline"))
    if not pool:
        return (), _no_pool(frame, first, left)
    width, most = _width(frame, (*first, *pool)), plan.sop.max_default_covariates
    variables, columns = counted(len(pool), "variable"), counted(width, "column")
    found = f"`baseline` has {variables} (the limit is {most}) in {columns} (the cap is {int(cap)})"
    if len(pool) <= most and width <= cap:
        names = [covariate.name for covariate in pool]
        return pool, [_covariates(names, f"The plan lists none, and {found}, so all are used.", "sop")]
    reason = f"The plan lists no covariates, and {found}, so none of them is used."
    warning = Notice(topic="covariates", message=f"{reason} Choose some under `covariates`.")
    return (), [_covariates([covariate.name for covariate in first], reason, "papkit"), warning]


def _no_pool(frame: Frame, first: tuple[Covariate, ...], screened_out: tuple[str, ...]) -> list[Note]:
    if first:
        return [_covariates([first[0].name], f"The pretest `{first[0].name}` is the only covariate.", "plan")]
    if frame.study.plan.stated.design.forcing:
        return []
    why = (
        f"turnout in {quoted(screened_out)} is too low"
        if screened_out
        else "there is no `baseline` to choose from"
    )
    reason = f"The plan lists no covariates, and {why}, so none is used."
    warning = Notice(topic="covariates", message=f"{reason} If that is meant, state `covariates: []`.")
    return [_covariates([], reason, "papkit"), warning]


def _width(frame: Frame, covariates: Iterable[Covariate]) -> int:
    return column_count(mean_filled(frame.study, covariate) for covariate in unique(covariates))


def _estimator(choice: str, reason: str) -> Decision:
    return Decision(topic="estimator", choice=choice, source="sop", reason=reason)


def _covariates(names: list[str], reason: str, source: Source) -> Decision:
    return Decision(topic="covariates", choice=", ".join(names) or "none", source=source, reason=reason)
