"""The faults that lie between a plan's keys, and that show without data."""

from papkit.errors import Fault
from papkit.plan.checks import analyses, design, methods, names, roles, splines
from papkit.plan.loaded import LoadedPlan


def check(loaded: LoadedPlan, *, complete: bool) -> list[Fault]:
    """`complete` is false where a faulty value was left out: a check that misses it would mislead."""
    faults = list(analyses.too_many(loaded))
    if faults:
        return faults
    faults += names.check(loaded)
    faults += roles.check(loaded)
    if complete:
        faults += design.check(loaded)
        faults += analyses.check(loaded)
        faults += methods.check(loaded)
        faults += splines.check(loaded)
    return faults
