"""What an analysis cannot do with these arms and blocks, though the plan alone did not show it."""

import numpy as np

from papkit.design.comparison import Comparison
from papkit.errors import PlanError
from papkit.plan.resolve import Settings
from papkit.sop.blocks import count_blocks
from papkit.sop.frame import Frame
from papkit.sop.sample import Sample
from papkit.stats.arrays import Codes
from papkit.words import counted, listed

TRY_MOCK = "Before the outcomes are in, try the plan with `run --mock`."
_LEFT = {
    "outside-where": "outside `where`",
    "neither-side": "on neither side of `compare`",
    "no-comparison": "in blocks that hold no comparison",
    "zero-weight": "of weight 0",
    "noncomplier": "who did not comply",
    "missing-covariate": "with a missing covariate",
    "excluded": "under `exclude`",
    "missing-outcome": "with no outcome",
}


def check_arms(comparison: Comparison, settings: Settings) -> None:
    plan, arms = comparison.study.plan, comparison.arm_count
    if arms == 2:
        return
    pool = "Pool the arms into two sides with `compare`."
    if settings.estimand != "ate":
        message = f"`estimand: {settings.estimand}` needs two arms, and the data have {arms}."
        raise PlanError(plan.at_key(settings, "estimand"), message, pool)
    if settings.inference.se == "design-based":
        message = f"`se: design-based` needs two arms, and the data have {arms}."
        raise PlanError(plan.at_key(settings, "inference.se"), message, pool)
    if comparison.study.units.probability is not None:
        message = (
            f"`design.probability` is that of one treated arm, and `{settings.name}` compares {arms} arms."
        )
        fix = (
            "Leave it out, so that each block's shares serve; or pool the arms into two sides with `compare`."
        )
        raise PlanError(plan.at("design", "probability"), message, fix)


def check_sample(comparison: Comparison, settings: Settings, sample: Sample) -> None:
    """Every arm needs an analysed row."""
    study = comparison.study
    arm = comparison.arm[study.unit]
    for index, label in enumerate(comparison.labels):
        if sample.kept[arm == index].any():
            continue
        gone = {step: int(rows[arm == index].sum()) for step, rows in sample.leaving().items()}
        reasons = listed(f"{counted(count, 'row')} {_LEFT[step]}" for step, count in gone.items() if count)
        key = "where" if gone.get("outside-where") else "outcome"
        fix = "Check the plan against the data."
        if gone.get("no-comparison"):
            fix = "A block must hold every arm compared: check `design.blocks`, or choose two sides with `compare`."
        elif len(np.unique(arm[sample.kept])) > 1:
            fix = "To leave an arm out, choose two sides with `compare`."
        elif gone.get("missing-outcome"):
            fix = TRY_MOCK
        message = f"`{settings.name}` has no row of arm `{label}` to analyse: it loses {reasons}."
        raise PlanError(study.plan.at_key(settings, key), message, fix)


def check_splines(frame: Frame, block_method: str) -> None:
    plan, counts = frame.study.plan, count_blocks(frame)
    if counts.varies_within:
        key = "assignments" if frame.study.listed is not None else "probability"
        raise PlanError(
            plan.at("design", key),
            f"Under `design.{key}` the probability of treatment varies within blocks, which `slse` cannot allow for.",
            "Use `estimator: lin` or `offset`, which can weigh by it.",
        )
    if block_method == "interacted" and frame.study.blocked and counts.units.min() < 2:
        raise PlanError(
            plan.at_key(frame.settings, "block_method"),
            f"Under `slse` each block needs 2 analysed units in each arm, but {thinnest_block(frame)}.",
            "State `block_method: none`.",
        )


def check_design_based(frame: Frame, estimator: str, block_method: str) -> None:
    at = frame.study.plan.at_key(frame.settings, "inference.se")
    if estimator not in ("difference-in-means", "offset"):
        raise PlanError(
            at,
            f"`se: design-based` is not defined for `{estimator}`, which the SOP chooses for `{frame.settings.name}`.",
            "State `estimator: offset` or `difference-in-means`.",
        )
    if block_method == "none":
        raise PlanError(
            at, "`se: design-based` must take the blocks into account.", "State `block_method: weights`."
        )


def no_standard_error(frame: Frame, block_method: str, culprit_rows: Codes) -> PlanError:
    settings, plan = frame.settings, frame.study.plan
    none = f"The effect on `{settings.name}` has no standard error"
    if frame.arm_sizes.min() < 2:
        label = frame.comparison.labels[int(frame.arm_sizes.argmin())]
        message = f"{none}: arm `{label}` has only one analysed unit of assignment."
        return PlanError(
            plan.at_key(settings, "where"), message, "Check `design.unit`, `where` and the outcome."
        )
    if block_method in ("interacted", "strata") and count_blocks(frame).units.min() < 2:
        message = f"{none} under `block_method: {block_method}`: {thinnest_block(frame, culprit_rows)}."
        fix = "Leave `block_method` out, or state `weights`, which estimates the same effect."
        return PlanError(plan.at_key(settings, "block_method"), message, fix)
    key = "inference.cluster" if settings.inference.cluster else "block_method"
    return PlanError(
        plan.at_key(settings, key),
        f"{none} under `block_method: {block_method}`: it rests on one cluster that the model fits perfectly, "
        "or on no comparison at all.",
        "It needs more clusters in each arm, or a `block_method` with fewer terms.",
    )


def thinnest_block(frame: Frame, among_rows: Codes | None = None) -> str:
    """A clause that names the block and arm with the fewest analysed units."""
    counts = count_blocks(frame)
    units = counts.units
    if among_rows is not None and len(among_rows):
        suspect = np.isin(counts.blocks, frame.study.block[frame.unit[among_rows]])
        units = np.where(suspect[:, None], units, units.max() + 1)
    block, arm = np.unravel_index(units.argmin(), units.shape)
    labels = frame.study.units.block_labels
    name = f"block `{labels[counts.blocks[block]]}`" if labels else "the study"
    fewest = counted(int(counts.units[block, arm]), "analysed unit")
    return f"{name} has {fewest} in arm `{frame.comparison.labels[arm]}`"
