"""Settles an analysis's block terms: the plan's or the SOP's, provided that the effect keeps a standard error."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from papkit.plan.block_methods import BLOCK_METHODS
from papkit.results.notes import Decision, Departure, Notice
from papkit.sop.blocks import choose_block_method, count_blocks, probability_varies
from papkit.sop.frame import Frame
from papkit.sop.refusals import no_standard_error, thinnest_block
from papkit.sop.specification import Note
from papkit.sop.terms import Terms
from papkit.stats.arrays import Bools, Floats
from papkit.stats.estimability import diagnose


def settle_blocks(
    frame: Frame, additive: bool, of_compliers: bool, may_be_thin: bool, moderator: Floats | None
) -> tuple[Terms, list[Note]]:
    """`may_be_thin`: a subgroup or a check, which goes without a standard error rather than being refused."""
    settings = frame.settings
    by_sop = _workable(frame, choose_block_method(frame, of_compliers), additive, moderator)
    decision = by_sop
    if settings.states("block_method"):
        reason = f"The plan states `block_method: {settings.block_method}`."
        decision = Decision(topic="block_method", choice=settings.block_method, source="plan", reason=reason)
    method = decision.choice
    if settings.inference.se == "design-based" and method == "none" and not frame.study.blocked:
        method = "weights"
        reason = "With no blocks, a design-based standard error treats the study as one block."
        decision = Decision(topic="block_method", choice=method, source="papkit", reason=reason)
    terms = Terms(method, additive, moderator)
    if not may_be_thin and settings.estimator != "slse":
        found = diagnose(terms.model(frame), frame.comparison.arm)
        if not found.has_standard_error.all():
            raise no_standard_error(frame, method, found.culprit_rows)
    notes: list[Note] = [decision, *_cautions(frame, method)]
    if decision.source == "plan" and method != by_sop.choice:
        stated, usual = BLOCK_METHODS[method], BLOCK_METHODS[by_sop.choice]
        message = f"The model has {stated}, where the SOP would use {usual}. {by_sop.reason}"
        notes.append(Departure(key="block_method", stated=method, sop=by_sop.choice, message=message))
    return terms, notes


def blocks_lacking_an_arm(frame: Frame) -> Bools:
    """On the study's rows."""
    counts = count_blocks(frame)
    return np.isin(frame.study.block, counts.blocks[(counts.units == 0).any(axis=1)])[frame.study.unit]


def reported_estimand(frame: Frame, block_method: str) -> str:
    """Fixed effects weigh blocks by N·P(1 − P), which is the overlap's effect wherever P varies."""
    if block_method == "fixed-effects" and frame.settings.estimand == "ate" and probability_varies(frame):
        return "ato"
    return frame.settings.estimand


def _workable(frame: Frame, decision: Decision, additive: bool, moderator: Floats | None) -> Decision:
    """The SOP's choice, or `weights` where its terms would leave no standard error."""
    if frame.settings.estimator == "slse":
        return decision
    terms = Terms(decision.choice, additive)
    cause = _too_thin(frame, terms) or _hides_slope(frame, replace(terms, moderator=moderator))
    if cause is None:
        return decision
    reason = (
        f"A model with {BLOCK_METHODS[decision.choice]} would leave the effect without a standard error "
        f"({cause}), so rows weigh by the inverse of their arm's probability, which estimates the same effect."
    )
    return Decision(topic="block_method", choice="weights", source="papkit", reason=reason)


def _too_thin(frame: Frame, terms: Terms) -> str | None:
    if terms.block_method not in ("interacted", "strata"):
        return None
    found = diagnose(terms.model(frame), frame.comparison.arm)
    if found.has_standard_error.all():
        return None
    thin = count_blocks(frame).units.min() < 2
    return thinnest_block(frame, found.culprit_rows) if thin else "it would rest on one cluster"


def _hides_slope(frame: Frame, terms: Terms) -> str | None:
    """Block terms and their products with treatment span those of a moderator that describes the blocks."""
    if terms.moderator is None or terms.block_method not in ("interacted", "strata", "coarsened"):
        return None
    with_terms, with_weights = (
        diagnose(each.model(frame), frame.comparison.arm).has_standard_error.all()
        for each in (terms, replace(terms, block_method="weights"))
    )
    return "the moderator varies too little beside them" if with_weights and not with_terms else None


def _cautions(frame: Frame, method: str) -> Iterator[Notice]:
    if reported_estimand(frame, method) != frame.settings.estimand:
        yield Notice(
            topic="estimand",
            message="The estimand has changed: under fixed effects, blocks whose probability of treatment is near "
            "one half count for more, so this is the overlap-weighted effect, not the average over all subjects.",
            flagged=not frame.settings.states("block_method"),
        )
    units = frame.units
    unequal = len(np.unique(frame.comparison.classes[units])) > 1
    ignored = method in ("none", "coarsened") or (
        method in ("interacted", "fixed-effects") and count_blocks(frame).varies_within
    )
    if unequal and ignored:
        yield Notice(
            topic="block_method",
            message="The probability of treatment varies between units, and a model with "
            f"{BLOCK_METHODS[method]} does not allow for that, so the estimate can be biased.",
            flagged=True,
        )
