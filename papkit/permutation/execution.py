"""Where reassignments are computed. Nothing here changes a result."""

import os
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Execution:
    workers: int | None = None
    """How many cores to use on this machine. Default: all that are usable."""
    scheduler: str | None = None
    """The address of a Dask cluster's scheduler, to use in place of this machine."""
    progress: Callable[[int, int], None] | None = None
    """Called from the caller's thread with the work done and the total, from 0 until they are equal."""

    @property
    def cores(self) -> int:
        if self.workers is not None:
            return max(1, self.workers)
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
