"""Which names a plan uses, and which columns of the file lie behind them."""

from collections.abc import Iterable

from papkit.plan.estimators import ESTIMATORS
from papkit.plan.expressions import as_expression, parse
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan
from papkit.plan.resolve import Settings

FITTING_ROWS = ("all", "controls")
"""The values of `covariance_model.fit_on` that are no condition."""


def names_in(*expressions: str | None) -> tuple[str, ...]:
    return _once(name for text in expressions if text is not None for name in parse(text).columns)


def reached(plan: Plan, names: Iterable[str]) -> tuple[str, ...]:
    """These names, and all the variables, indices and columns behind them."""
    found = list(_once(names))
    seen = set(found)
    for name in found:
        behind = plan.indices[name].items if name in plan.indices else names_in(plan.variables.get(name))
        found.extend(new := [other for other in _once(behind) if other not in seen])
        seen.update(new)
    return tuple(found)


def columns_behind(plan: Plan, names: Iterable[str]) -> tuple[str, ...]:
    """The columns of the file that these names rest on."""
    return tuple(n for n in reached(plan, names) if n not in plan.variables and n not in plan.indices)


def design_names(plan: Plan) -> tuple[str, ...]:
    """The names under `design`, but for `received`, which is measured after assignment."""
    return (plan.design.treatment, *plan.design.unit, *_stratifying_names(plan))


def uses_covariates(settings: Settings) -> bool:
    return settings.estimator == "sop" or ESTIMATORS[settings.estimator].covariates != "none"


def covariates_key(settings: Settings) -> str:
    """The key that lists an analysis's covariates."""
    model = settings.covariance_model
    return "covariance_model.covariates" if model and model.covariates is not None else "covariates"


def listed_covariates(settings: Settings) -> tuple[str, ...] | None:
    """The covariates that the plan gives an analysis's estimator; `None` where the SOP is to choose."""
    model = settings.covariance_model
    if model and model.covariates is not None:
        return model.covariates
    return settings.covariates if uses_covariates(settings) else ()


def balance_covariates(loaded: LoadedPlan) -> tuple[str, ...]:
    """The expressions that the balance test takes, before `past_turnout` is screened."""
    plan = loaded.stated
    if plan.balance.covariates is not None:
        return plan.balance.covariates
    if plan.baseline or plan.past_turnout:
        return _once(as_expression(name) for name in (*plan.baseline, *plan.past_turnout))
    listed = (
        plan.covariates
        or _once(text for settings in loaded.analyses for text in settings.covariates or ())
        or _once(as_expression(settings.pretest) for settings in loaded.analyses if settings.pretest)
    )
    # A covariance model may use the treatment, which cannot be balanced.
    return tuple(text for text in listed if plan.design.treatment not in reached(plan, names_in(text)))


def analysis_names(loaded: LoadedPlan, settings: Settings) -> tuple[str, ...]:
    """The names that one analysis uses directly, those of the design and of `sample` included."""
    plan, model, compare = loaded.stated, settings.covariance_model, settings.compare
    conditions = [plan.sample, settings.where, settings.exclude]
    if compare:
        conditions += [compare.treated, compare.control]
    if model and model.fit_on not in FITTING_ROWS:
        conditions.append(model.fit_on)
    return _once(
        (
            settings.outcome,
            *design_names(plan),
            plan.design.received if settings.estimand == "cace" else None,
            *_pretreatment_names(plan, settings),
            *names_in(*conditions),
            *(model.by if model and model.data else ()),
        )
    )


def file_columns(loaded: LoadedPlan) -> tuple[str, ...]:
    """Every column that the plan uses, by its name in the plan."""
    plan = loaded.stated
    names = [
        *(name for settings in loaded.analyses for name in analysis_names(loaded, settings)),
        *_once([plan.design.received]),
        *_pool_names(loaded),
        *(name for join in plan.data.join for name in join.by),
    ]
    return columns_behind(plan, names)


def outcome_columns(loaded: LoadedPlan) -> tuple[str, ...]:
    """The columns behind outcomes, less those that also serve the design, or as covariates or pretests."""
    plan = loaded.stated
    known = [*design_names(plan), *_pool_names(loaded)]
    for settings in loaded.analyses:
        known += _once([settings.pretest, *names_in(*listed_covariates(settings) or ())])
    others = set(reached(plan, known))
    outcomes = columns_behind(plan, (settings.outcome for settings in loaded.analyses))
    return tuple(name for name in outcomes if name not in others)


def pretreatment_columns(loaded: LoadedPlan) -> tuple[str, ...]:
    """The columns that the plan takes to be fixed before assignment, apart from the unit's id."""
    plan = loaded.stated
    names = [
        *_stratifying_names(plan),
        *_pool_names(loaded),
        *(name for settings in loaded.analyses for name in _pretreatment_names(plan, settings)),
        *names_in(plan.sample, *(settings.where for settings in loaded.analyses)),
    ]
    # At a discontinuity the treatment is derived from the forcing variable, which stays.
    treatment = set(reached(plan, [plan.design.treatment])) - set(reached(plan, _stratifying_names(plan)))
    others = {*treatment, *plan.design.unit, plan.design.received, *outcome_columns(loaded)}
    return tuple(name for name in columns_behind(plan, names) if name not in others)


def _stratifying_names(plan: Plan) -> tuple[str, ...]:
    design = plan.design
    probability = design.probability if isinstance(design.probability, str) else None
    return _once((*design.blocks, design.coarsened_from, probability, design.forcing))


def _pool_names(loaded: LoadedPlan) -> tuple[str, ...]:
    plan = loaded.stated
    return (*plan.baseline, *plan.past_turnout, *names_in(*balance_covariates(loaded)))


def _pretreatment_names(plan: Plan, settings: Settings) -> tuple[str, ...]:
    listed = listed_covariates(settings)
    covariates = (*plan.past_turnout, *plan.baseline) if listed is None else names_in(*listed)
    return _once(
        (settings.pretest, *covariates, settings.moderator, settings.weights, *settings.inference.cluster)
    )


def _once(names: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name in names if name is not None))
