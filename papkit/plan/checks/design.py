"""The keys of `design`, against each other."""

import math
from collections.abc import Collection, Iterator

from papkit.errors import Fault
from papkit.plan.checks.names import repeats
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Design
from papkit.plan.vocabulary import did_you_mean
from papkit.words import quoted

SHARES_TOLERANCE = 1e-6

Finding = tuple[str, str, str]
"""The key at fault, what is wrong, and the fix."""


def check(loaded: LoadedPlan) -> Iterator[Fault]:
    design = loaded.stated.design
    for rule in (_type, _assignment, _columns, _arms, _shares):
        for key, message, fix in rule(design):
            yield Fault(loaded.at("design", key), message, fix)


def stated_arms(design: Design) -> tuple[str, ...]:
    return design.arms or tuple(design.shares or ())


def is_stray(label: str, arms: Collection[str]) -> bool:
    """Whether this is surely none of the arms. In a Stata file, an arm has a code and a label."""
    return bool(arms) and label not in arms and all(_is_code(arm) == _is_code(label) for arm in arms)


def _is_code(label: str) -> bool:
    return label.removeprefix("-").replace(".", "", 1).isdigit()


def _type(design: Design) -> Iterator[Finding]:
    if design.type == "discontinuity" and design.forcing is None:
        yield "type", "A `discontinuity` design needs `forcing`.", "Name the running variable."
    if design.type != "discontinuity" and design.forcing is not None:
        message = f"`forcing` belongs to a discontinuity design, and this one is `{design.type}`."
        yield "forcing", message, "State `type: discontinuity`, or delete `forcing`."
    for key in ("assign_seed", "shares"):
        if design.type != "randomized" and getattr(design, key) is not None:
            message = f"`{key}` is for drawing an assignment, and this design is `{design.type}`."
            yield key, message, "Delete it, or leave `type` out."
    if design.placebo and design.received is None:
        yield (
            "placebo",
            "A `placebo` design needs `received`.",
            "Name the column that marks compliers in both arms.",
        )


def _assignment(design: Design) -> Iterator[Finding]:
    if design.assignments is not None:
        others = {"probability": design.probability, "shares": design.shares}
        stated = [key for key, value in others.items() if value is not None]
        for key in stated + ["assignment"] * (design.assignment == "simple"):
            what = "assignment: simple" if key == "assignment" else key
            yield key, f"`{what}` cannot go with `assignments`, which fixes every probability.", "Delete one."
    elif design.assignment == "simple" and design.probability is None:
        fix = "State it, as in `probability: 0.5`. With three or more arms leave `assignment` out: "
        yield (
            "assignment",
            "`assignment: simple` needs `probability`.",
            f"{fix}the realised counts then serve.",
        )
    for key in ("assignments", "assign_seed"):
        if getattr(design, key) is not None and not design.unit:
            yield (
                key,
                f"`{key}` needs `unit`.",
                "Name the column of ids, so that the rows' order cannot matter.",
            )
    if design.probability is not None and design.shares is not None:
        yield (
            "shares",
            "`shares` and `probability` say the same thing twice.",
            "Use `probability` with two arms, else `shares`.",
        )


def _columns(design: Design) -> Iterator[Finding]:
    if design.unit and set(design.unit) <= set(design.blocks):
        fix = "`unit` names what was assigned, and `blocks` the groups within which it was."
        yield (
            "blocks",
            f"With {quoted(design.unit)} as both unit and block, no block holds a comparison.",
            fix,
        )


def _arms(design: Design) -> Iterator[Finding]:
    arms = stated_arms(design)
    if twice := repeats(arms):
        yield "arms", f"`arms` lists {quoted(twice, most=5)} twice.", "List each arm once."
    if design.control is not None and is_stray(design.control, arms):
        fix = did_you_mean(design.control, arms, f"The arms are {quoted(arms, most=10)}.")
        yield "control", f"The control arm `{design.control}` is not among the arms.", fix
    if design.control is None and is_stray("0", arms):
        yield (
            "arms" if design.arms else "shares",
            "No arm is `0`, so `control` is needed.",
            "Name the reference arm.",
        )


def _shares(design: Design) -> Iterator[Finding]:
    if design.shares is None:
        return
    total = math.fsum(design.shares.values())
    if abs(total - 1) > SHARES_TOLERANCE:
        yield (
            "shares",
            f"The `shares` sum to {total:g}, not 1.",
            "List every arm, control too. A third is `1/3`.",
        )
    elif design.arms is not None and set(design.arms) != set(design.shares):
        odd = sorted(set(design.arms) ^ set(design.shares))
        yield "shares", f"`shares` and `arms` differ in {quoted(odd, most=5)}.", "Name the same arms in both."
