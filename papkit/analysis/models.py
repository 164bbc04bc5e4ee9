"""The models that an analysis reports: the primary one and its companions."""

from dataclasses import replace

from papkit.results.findings import ModelName
from papkit.sop.sample import survey_weights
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
    if request.settings.exclude:
        models["full-sample"] = specify(_without_exclusion(request))
    return models


def _without_exclusion(request: Request) -> Request:
    settings, sample = replace(request.settings, exclude=None), request.sample.ignoring("excluded")
    if settings.weights:
        # An excluded row of weight 0 counted as lost, not as weightless.
        sample = sample.without("zero-weight", survey_weights(request.comparison.study, settings) == 0)
    return replace(request, settings=settings, sample=sample)
