"""A moderator: an effect for each of its levels, or a slope along it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from papkit.analysis.contrasts import contrast, joint_test
from papkit.analysis.fitting import Fitted, blank_estimate, fit_model
from papkit.analysis.models import specify_models
from papkit.analysis.queue import Item, Queue
from papkit.analysis.reassignment import tested_estimates
from papkit.data.column import Categories
from papkit.errors import PlanError
from papkit.plan.estimators import ESTIMATORS
from papkit.results.base import Row
from papkit.results.findings import ModelName
from papkit.results.notes import Decision, Notice
from papkit.sop.specification import Specification
from papkit.sop.specify import Request
from papkit.stats.effects import stack
from papkit.stats.errors import Undefined
from papkit.words import counted, quoted

MAX_LEVELS = 200
Fits = Mapping[ModelName, Fitted]


def moderated(request: Request, overall: Fits, queue: Queue) -> Iterator[Item]:
    study, settings, whole = request.comparison.study, request.settings, overall["primary"].specification
    assert settings.moderator is not None
    at = study.plan.at_key(settings, "moderator")
    column = study.column(settings.moderator, at)
    lacking = int((column.missing & whole.sample.kept).sum())
    if lacking:
        rows = counted(lacking, "analysed row")
        reason = f"`{settings.moderator}` is missing in {rows}, which only the overall effect uses."
        yield Decision(topic="moderator", choice="leave out", source="papkit", reason=reason)
    request = replace(
        request, sample=request.sample.without("outside-where", column.missing), may_be_thin=True
    )
    if column.is_categorical(at):
        yield from _by_level(request, overall, column.categories(at), queue)
        return
    if request.two_stage or ESTIMATORS[whole.estimator].outcome != "any":
        method = "2SLS" if request.two_stage else f"`{settings.estimator}`"
        raise PlanError(
            at,
            f"The moderator `{settings.moderator}` is numeric, and no slope is defined under {method}.",
            "List it in `data.categorical`, or cut it into groups under `variables`.",
        )
    yield from _fit_part(replace(request, moderator=column.numbers(at)), overall, None, queue, {})


def _by_level(request: Request, overall: Fits, levels: Categories, queue: Queue) -> Iterator[Item]:
    settings = request.settings
    present = np.unique(levels.codes[request.sample.kept])
    if len(present) > MAX_LEVELS:
        raise PlanError(
            request.comparison.study.plan.at_key(settings, "moderator"),
            f"The moderator `{settings.moderator}` has {len(present):,} levels, and the limit is {MAX_LEVELS}.",
            "Name a column of a few groups, not an id.",
        )
    primaries: dict[str | None, Fitted] = {}
    for code in present:
        level = replace(request, sample=request.sample.without("outside-where", levels.codes != code))
        yield from _fit_part(level, overall, levels.labels[code], queue, primaries)
    usable = {str(level): fitted for level, fitted in primaries.items() if _has_all_errors(fitted)}
    thin = [levels.labels[code] for code in present if levels.labels[code] not in usable]
    if thin or len(usable) < 2:
        left_out = f"leaves out {quoted(thin, most=8)}, where an effect has no standard error"
        what = (
            left_out
            if len(usable) > 1
            else "cannot be made: fewer than two have effects with standard errors"
        )
        reason = f"The test of a difference between the levels of `{settings.moderator}` {what}."
        yield Decision(topic="moderator", choice="leave out", source="papkit", reason=reason)
    if len(usable) > 1:
        yield from _differences(overall["primary"].specification, usable)


def _fit_part(
    request: Request, overall: Fits, level: str | None, queue: Queue, primaries: dict[str | None, Fitted]
) -> Iterator[Item]:
    """The models of one level, or of the slope. Its primary fit is added to `primaries`."""
    where = (
        f"In subgroup `{level}`"
        if level is not None
        else f"With the moderator `{request.settings.moderator}`"
    )
    try:
        models = specify_models(request)
    except Undefined as error:
        yield Notice(topic="subgroup", message=f"{where} there is no estimate. {error.reason}")
        return
    if request.settings.estimator == "offset":
        # Every level subtracts the overall analysis's covariance model.
        for name in models:
            whole = overall[name].specification
            models[name] = replace(models[name], recodings=whole.recodings, columns=whole.columns)
    yield from _notes(models["primary"], overall["primary"].specification, where, level)
    for name, specification in models.items():
        try:
            fitted = fit_model(specification, overall["primary"].outcome, name, level)
        except Undefined as error:
            yield from (
                blank_estimate(specification, name, level, term) for term in specification.model.terms
            )
            if name == "primary":
                yield Notice(topic="subgroup", message=f"{where} there is no estimate. {error.reason}")
            continue
        if name == "primary":
            primaries[level] = fitted
            if not _has_all_errors(fitted):
                cause = "too few units in some arm" + (", or too few values of it," if level is None else "")
                message = f"{where}, {cause} leave an effect without a standard error or an estimate."
                yield Notice(topic="subgroup", message=message)
        yield from tested_estimates(fitted, queue)


def _notes(
    specification: Specification, overall: Specification, where: str, level: str | None
) -> Iterator[Row]:
    """A level is decided on its own rows, so its choices can differ from the overall analysis's."""
    for note in specification.notes:
        if isinstance(note, Decision) and note.source != "plan":
            overall_choice = {"estimator": overall.estimator, "block_method": overall.block_method}.get(
                note.topic
            )
            own_choice = overall_choice is not None and (level is not None or note.choice != overall_choice)
            if own_choice or note.topic == "dropped-covariate":
                yield note.model_copy(
                    update={"topic": f"subgroup-{note.topic}", "reason": f"{where}: {note.reason}"}
                )
        elif isinstance(note, Notice) and note.topic == "estimand" and level is not None:
            yield note.model_copy(update={"message": f"{where}: {note.message}", "flagged": False})


def _has_all_errors(fitted: Fitted) -> bool:
    return fitted.has_errors and not np.isnan(fitted.fit.effects.statistics).any()


def _differences(overall: Specification, levels: dict[str, Fitted]) -> Iterator[Row]:
    """For each treated arm, its effect in each later level minus that in the first."""
    effects = stack([fitted.fit.effects for fitted in levels.values()])
    first, *later = levels
    arms = overall.comparison.labels[1:]
    each = np.eye(len(levels) * len(arms)).reshape(len(levels), len(arms), -1)
    differences = (each[1:] - each[0]).transpose(1, 0, 2)
    for arm, by_level in zip(arms, differences, strict=True):
        for level, weights in zip(later, by_level, strict=True):
            yield contrast(overall, effects, weights, arm=arm, subgroup=level, versus_subgroup=first)
    yield from joint_test(overall, effects, differences.reshape(-1, each.shape[2]), "moderator")
