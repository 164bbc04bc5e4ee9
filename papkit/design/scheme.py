"""How a design is repeated: who may trade places with whom."""

from dataclasses import dataclass

from papkit.stats.arrays import Codes, Floats


@dataclass(frozen=True, eq=False)
class Scheme:
    """The reassignments of all the study's units, which stand in the order of their ids."""

    observed: Codes
    """(units,) int8: each unit's real arm, 0 for control; −1 for a unit on neither side of a comparison."""
    strata: Codes
    """(units,) units of one stratum trade places; −1 for a unit that stays put."""
    seed: int
    permutations: int
    """The draws asked for. A `complete` design with no more assignments than this is enumerated."""
    coins: Floats | None = None
    """(units,) under `simple` assignment, each unit's probability of arm 1."""
    listed: Codes | None = None
    """(assignments, units) int8: under restricted randomization, all the reassignments."""
