"""What a blind run lacks beyond outcomes: an assignment, and columns that only arise in the field."""

from dataclasses import dataclass, replace

import numpy as np

from papkit.analysis.assign import with_drawn_treatment
from papkit.data.blind import blinded
from papkit.data.column import Column
from papkit.data.dataset import Dataset
from papkit.errors import Location, PapkitError
from papkit.plan.columns import reached
from papkit.plan.expressions import as_expression, parse
from papkit.plan.loaded import LoadedPlan
from papkit.plan.resolve import Settings
from papkit.results.notes import Decision
from papkit.sop.refusals import TRY_MOCK

EXCLUDED = "excluded at random"
EXCLUDE_EVERY = 20


@dataclass(frozen=True)
class Rehearsal:
    dataset: Dataset
    analyses: tuple[Settings, ...]
    drew_treatment: bool
    decisions: tuple[Decision, ...]


def rehearse(plan: LoadedPlan, dataset: Dataset) -> Rehearsal:
    return with_stand_ins(plan, blinded(plan, dataset))


def with_stand_ins(plan: LoadedPlan, dataset: Dataset) -> Rehearsal:
    treatment = plan.stated.design.treatment
    reasons = []
    drew = not dataset.has(treatment) or not (~dataset.column(treatment, plan.at("design")).missing).any()
    if drew:
        # Never from `assign_seed`, which would reveal the real allocation.
        seed = plan.inference.seed + (plan.inference.seed == plan.stated.design.assign_seed)
        sample = parse(plan.stated.sample).columns if plan.stated.sample else ()
        rows = (
            np.ones(dataset.rows, dtype=bool)
            if treatment in reached(plan.stated, sample)
            else dataset.sampled
        )
        dataset = with_drawn_treatment(plan, dataset, rows, seed)
        reasons.append(f"The data have no `{treatment}` yet, so an assignment is drawn from the design.")
    analyses = []
    for settings in plan.analyses:
        if settings.weights and not dataset.has(settings.weights):
            dataset = _with(dataset, settings.weights, np.ones(dataset.rows))
            reasons.append(f"The data have no `{settings.weights}` yet, so every row weighs 1.")
        if settings.exclude and not all(map(dataset.has, parse(settings.exclude).columns)):
            dataset = _with(dataset, EXCLUDED, np.arange(1, dataset.rows + 1) % EXCLUDE_EVERY == 0)
            reasons.append(
                f"`{settings.exclude}` cannot be told yet, so one row in {EXCLUDE_EVERY} is excluded."
            )
            settings = replace(settings, exclude=f"{as_expression(EXCLUDED)} == 1")
        analyses.append(settings)
    decisions = (
        Decision(topic="mock", choice="stand-in", source="papkit", reason=r) for r in dict.fromkeys(reasons)
    )
    return Rehearsal(dataset, tuple(analyses), drew, tuple(decisions))


def outcome_column(dataset: Dataset, name: str, at: Location) -> Column:
    """An outcome or an index's item. One that is absent may just not be in yet."""
    try:
        return dataset.column(name, at)
    except PapkitError as error:
        if dataset.has(name):
            raise
        faults = (replace(fault, fix=f"{fault.fix} {TRY_MOCK}".strip()) for fault in error.faults)
        raise type(error).of(faults) from None


def _with(dataset: Dataset, name: str, values: np.typing.ArrayLike) -> Dataset:
    return dataset.replacing({name: Column.of_numbers(name, np.asarray(values, dtype=float))})
