"""What the engine needs of anything that it computes on draws."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from papkit.stats.arrays import Bools, Codes, Floats

Batched = Callable[[Codes], tuple[Floats, Bools]]
"""From arms (B, units): the values (B, width), and which draws are too near singular to be trusted."""


class Statistic(ABC):
    """A row of numbers for each draw. It holds only the data, since it may be sent to other machines."""

    width: int
    size: int
    """About how many numbers one draw touches: the measure of its time and memory."""

    @abstractmethod
    def plain(self, assignment: Codes) -> Floats:
        """(width,) from the plain fit, which is the referee. NaN where undefined."""

    def prepare(self, draws: int) -> Batched:
        """Do the work that batches of about `draws` share. By default, all is left to the plain fit."""
        return lambda arms: (np.empty((len(arms), self.width)), np.ones(len(arms), dtype=bool))


class Refit(Statistic):
    """An estimator with no batched form."""

    # A fit in Python, beside a batched statistic on as many units.
    RELATIVE_COST = 1000

    def __init__(self, statistics: Callable[[Codes], Floats], terms: tuple[int, ...], units: int) -> None:
        self._statistics, self._terms = statistics, list(terms)
        self.width, self.size = len(terms), self.RELATIVE_COST * units

    def plain(self, assignment: Codes) -> Floats:
        return np.asarray(self._statistics(assignment))[self._terms]
