"""Signs that the data were not assigned as the plan's design says."""

from collections.abc import Iterator

import numpy as np

from papkit.design.arms import index_of
from papkit.design.study import Study
from papkit.results.notes import Notice
from papkit.words import counted, quoted

# A fair draw strays this many standard deviations from its expected count once in 16,000 studies.
STRAY_COUNT = 4
IMMOBILE_SHARE = 0.5


def design_cautions(study: Study) -> Iterator[Notice]:
    design = study.plan.stated.design
    absent = [name for name in design.arms or () if index_of(study.arms, name) is None]
    if absent:
        yield _notice(f"`design.arms` lists {quoted(absent)}, which no row of the study has.")
    if study.listed is not None and not (study.listed == study.arm).all(axis=1).any():
        yield _notice(
            f"The assignment in the data is none of the {len(study.listed):,} in `design.assignments`. "
            "Unless the list is only a sample of the admissible ones, the design or the data are wrong."
        )
    if study.units.probability is not None and len(study.arms) == 2:
        yield from _against_probability(study)
    if design.type == "randomized" and design.assignment == "complete" and study.listed is None:
        yield from _immobile(study)


def _against_probability(study: Study) -> Iterator[Notice]:
    p = study.units.probability
    assert p is not None
    impossible = int((np.where(study.arm == 1, p, 1 - p) == 0).sum())
    if impossible:
        yield _notice(
            f"By `design.probability`, {counted(impossible, 'unit')} could not be in the arm given."
        )
    treated, expected = int(study.arm.sum()), float(p.sum())
    if abs(treated - expected) > max(STRAY_COUNT * np.sqrt((p * (1 - p)).sum()), 1):
        yield _notice(
            f"{treated:,} of {len(p):,} units are treated, but `design.probability` leads one to expect "
            f"{expected:,.0f}. Check that it is the probability of the treated arm."
        )


def _immobile(study: Study) -> Iterator[Notice]:
    strata = study.units.strata()
    lowest = np.full(int(strata.max()) + 1, len(study.arms))
    np.minimum.at(lowest, strata, study.arm)
    mixed = np.bincount(strata, study.arm != lowest[strata]) > 0
    stuck = int((~mixed[strata]).sum())
    if stuck > IMMOBILE_SHARE * len(strata):
        yield _notice(
            f"{stuck:,} of {len(strata):,} units share their block and probability with no unit of another arm, "
            "so no reassignment moves them. If each unit had a coin of its own, state `assignment: simple`."
        )


def _notice(message: str) -> Notice:
    return Notice(topic="design", message=message, flagged=True)
