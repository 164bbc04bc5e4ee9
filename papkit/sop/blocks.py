"""How blocks enter an analysis (SOP, section 3). The rules look at the analysed units alone."""

from dataclasses import dataclass

import numpy as np

from papkit.design.units import dense
from papkit.results.notes import Decision, Source
from papkit.sop.frame import Frame
from papkit.stats.arrays import Codes, Floats
from papkit.words import counted


@dataclass(frozen=True, eq=False)
class BlockCounts:
    units: Codes
    """(blocks, arms) the analysed units."""
    blocks: Codes
    """(blocks,) each one's place among the study's."""
    probability: Floats
    """(blocks,) of arm 1, in the block's first unit."""
    probabilities: int
    """The number of distinct values of P."""
    varies_within: bool


def count_blocks(frame: Frame) -> BlockCounts:
    comparison, units = frame.comparison, frame.units
    blocks, first, block = np.unique(frame.study.block[units], return_index=True, return_inverse=True)
    counts = np.zeros((len(blocks), comparison.arm_count), dtype=np.int64)
    np.add.at(counts, (block, comparison.arm[units]), 1)
    classes = dense(comparison.classes[units])
    varies_within = bool((classes != classes[first][block]).any())
    probability = comparison.probability[units[first], 1]
    return BlockCounts(counts, blocks, probability, int(classes.max()) + 1, varies_within)


def probability_varies(frame: Frame) -> bool:
    """Among the analysed units that hold a comparison."""
    units = frame.units[frame.comparison.comparable[frame.units]]
    return len(np.unique(frame.comparison.classes[units])) > 1


def choose_block_method(frame: Frame, of_compliers: bool) -> Decision:
    """What `block_method: sop` stands for. `of_compliers`: a placebo design, within one kind of subject."""
    counts = count_blocks(frame)
    own_rule = _for_estimator(frame, counts) or _needs_weights(frame, counts, of_compliers)
    if own_rule:
        return own_rule
    if not frame.study.blocked:
        return _decision(
            "none", "The design has no blocks, and every unit has the same probability of treatment."
        )
    if counts.probabilities == 1:
        return _under_one_probability(frame, counts)
    return _under_several_probabilities(frame, counts, of_compliers)


def _for_estimator(frame: Frame, counts: BlockCounts) -> Decision | None:
    settings, blocked = frame.settings, frame.study.blocked
    if settings.estimator == "slse":
        if blocked:
            return _decision(
                "interacted", f"The {len(counts.units):,} blocks enter each side's regression.", "papkit"
            )
        return _decision("none", "The design has no blocks.", "papkit")
    if settings.estimator == "offset" or settings.inference.se == "design-based":
        if blocked or counts.probabilities > 1 or settings.estimand != "ate":
            name = "An offset" if settings.estimator == "offset" else "A design-based standard error"
            return _decision("weights", f"{name} takes the design into account through weights.", "papkit")
        return _decision("none", "The design has no blocks, and one probability of treatment.", "papkit")
    return None


def _needs_weights(frame: Frame, counts: BlockCounts, of_compliers: bool) -> Decision | None:
    estimand, weigh = frame.settings.estimand, "so rows weigh by the inverse of their arm's probability"
    values = f"{counts.probabilities:,} values"
    if estimand in ("att", "atc", "ato"):
        return _decision("weights", f"The estimand is `{estimand}`, which design weights define.", "papkit")
    if frame.study.listed is not None:
        return _decision(
            "weights", f"Randomization was restricted to {len(frame.study.listed):,} assignments, {weigh}."
        )
    if counts.varies_within:
        where = "within blocks" if frame.study.blocked else "between units"
        return _decision("weights", f"The probability of treatment varies {where} ({values}), {weigh}.")
    if estimand == "cace" and not of_compliers and counts.probabilities > 1:
        reason = f"The probability of treatment takes {values}, and 2SLS has no interactions, {weigh}."
        return _decision("weights", reason, "papkit")
    return None


def _under_one_probability(frame: Frame, counts: BlockCounts) -> Decision:
    placebo = frame.study.plan.stated.design.placebo and frame.settings.estimand == "cace"
    large, sizes = _large(frame, counts)
    same = f"All {counted(len(counts.units), 'block')} share one probability of treatment"
    if large and not placebo:
        return _decision("interacted", f"{same}, and {sizes}, so each block gets its own effect.")
    why = "a placebo analysis has no block terms" if large else sizes
    column = frame.study.plan.stated.design.coarsened_from
    if column:
        return _decision(
            "coarsened", f"{same}, and {why}, so `{column}`, which they were cut from, stands for them."
        )
    return _decision(
        "none", f"{same}, and {why}, so blocks stay out of the model; reassignments respect them."
    )


def _under_several_probabilities(frame: Frame, counts: BlockCounts, of_compliers: bool) -> Decision:
    varies = (
        f"The probability of treatment takes {counts.probabilities:,} values in {len(counts.units):,} blocks"
    )
    by_probability = "so blocks of the same probability share an effect"
    if of_compliers:
        return _decision("strata", f"{varies}, in a placebo analysis, {by_probability}.")
    limit = frame.study.plan.sop.extreme_block_ratio
    if frame.comparison.arm_count == 2 and frame.one_row_a_unit and (ratio := _extremity(counts)) > limit:
        return _decision(
            "fixed-effects",
            f"{varies}, and one block's share of the units is {ratio:.1f} times its share of the precision, "
            f"more than {limit:g}, so blocks enter as fixed effects.",
        )
    large, sizes = _large(frame, counts)
    if large or counts.probabilities == len(counts.units):
        why = sizes if large else "no two blocks share one"
        return _decision("interacted", f"{varies}, and {why}, so each block gets its own effect.")
    return _decision("strata", f"{varies}, and {sizes}, {by_probability}.")


def _large(frame: Frame, counts: BlockCounts) -> tuple[bool, str]:
    sop = frame.study.plan.sop
    by_individual = frame.rows.merged is None and frame.study.sizes.max() > 1
    needed = sop.large_cluster_block if by_individual else sop.large_block
    fewest = int(counts.units.min())
    verdict = "at least" if fewest >= needed else "fewer than"
    found = f"the smallest arm within a block has {counted(fewest, 'analysed unit')}"
    return fewest >= needed, f"{found}, {verdict} the {needed} of a large block"


def _extremity(counts: BlockCounts) -> float:
    """The largest (N_j / ΣN) / (N_j P_j (1 − P_j) / Σ N P (1 − P)) of any block."""
    sizes, variance = counts.units.sum(axis=1), counts.probability * (1 - counts.probability)
    varying = variance > 0
    return float(sizes @ variance / sizes.sum() / variance[varying].min()) if varying.any() else 0.0


def _decision(choice: str, reason: str, source: Source = "sop") -> Decision:
    return Decision(topic="block_method", choice=choice, source=source, reason=reason)
