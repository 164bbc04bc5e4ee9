"""The models that an analysis reports: the primary one and its companions."""

from dataclasses import replace

from papkit.results.findings import ModelName
from papkit.sop.specification import Specification
from papkit.sop.specify import Request, intent_to_treat, specify, unadjusted


def specify_models(request: Request) -> dict[ModelName, Specification]:
    primary = specify(request)
    models: dict[ModelName, Specification] = {"primary": primary}
    if primary.adjusted:
        models["unadjusted"] = unadjusted(primary)
    if request.settings.estimand == "cace" and request.moderator is None:
        everyone = replace(request, of_compliers=False, sample=request.sample.ignoring("noncomplier"))
        models["itt"] = intent_to_treat(specify(everyone) if request.of_compliers else primary)
    return models


def specify_full_sample(request: Request) -> Specification:
    """The same analysis, had the plan no `exclude`."""
    settings = replace(request.settings, exclude=None)
    return specify(replace(request, settings=settings, sample=request.sample.ignoring("excluded")))
