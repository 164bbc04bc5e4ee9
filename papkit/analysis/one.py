"""One analysis: its models, their tests, and the checks that go with them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from papkit.analysis.attrition import attrition
from papkit.analysis.cautions import result_cautions
from papkit.analysis.compliance import first_stage, placebo
from papkit.analysis.contrasts import between_arms
from papkit.analysis.describe import analysis_flow, analysis_summary
from papkit.analysis.discontinuity import discontinuity
from papkit.analysis.fitting import Fitted, fit_model, refusal
from papkit.analysis.mock import outcome_column
from papkit.analysis.models import specify_models
from papkit.analysis.queue import Item, Queue
from papkit.analysis.reassignment import tested_estimates
from papkit.analysis.subgroups import moderated
from papkit.design.comparison import comparison_for
from papkit.design.study import Study
from papkit.plan.resolve import Settings
from papkit.results.base import Row
from papkit.results.findings import ModelName
from papkit.sop.sample import select_sample
from papkit.sop.specification import Specification
from papkit.sop.specify import Request
from papkit.stats.arrays import Floats
from papkit.stats.errors import Undefined


@dataclass(frozen=True, eq=False)
class Decided:
    """An analysis whose models are specified, and not yet fitted."""

    request: Request
    models: dict[ModelName, Specification]
    outcome: Floats
    rows: tuple[Row, ...]


def decide(study: Study, settings: Settings, stated: Settings, *, outcomes_known: bool) -> Decided:
    at = study.plan.at_key(settings, "outcome")
    outcome = outcome_column(study.dataset, settings.outcome, at).take(study.rows).numbers(at)
    comparison = comparison_for(study, settings)
    request = Request(comparison, settings, select_sample(comparison, settings, ~np.isnan(outcome)))
    checks: list[Row] = []
    if study.plan.stated.design.placebo and settings.estimand == "cace":
        request, checks = placebo(request, outcome if outcomes_known else None)
    models = specify_models(request)
    primary = models["primary"]
    rows = (analysis_summary(primary, stated), *analysis_flow(primary), *checks, *primary.notes)
    return Decided(request, models, outcome, rows)


def estimate(decided: Decided, queue: Queue) -> tuple[Fitted, list[Item]]:
    """The primary fit, and all the analysis's other rows."""
    fits = {
        name: _fit(specification, decided.outcome, name) for name, specification in decided.models.items()
    }
    return fits["primary"], list(_items(decided, fits, queue))


def _fit(specification: Specification, outcome: Floats, name: ModelName) -> Fitted:
    try:
        return fit_model(specification, outcome, name, None)
    except Undefined as error:
        raise refusal(specification, error) from None


def _items(decided: Decided, fits: dict[ModelName, Fitted], queue: Queue) -> Iterator[Item]:
    primary, request = fits["primary"], decided.request
    for fitted in fits.values():
        yield from tested_estimates(fitted, queue)
    yield from primary.estimator.explain(primary.specification, primary.fit)
    yield from result_cautions(primary)
    yield from between_arms(primary)
    yield from discontinuity(primary)
    if "itt" in fits:
        yield from first_stage(fits["itt"].specification)
    if request.settings.moderator:
        yield from moderated(request, fits, queue)
    yield from attrition(request, primary.specification, decided.outcome, queue)
