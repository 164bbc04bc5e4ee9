"""Statistics that share the draws of one scheme, computed a range of draws at a time."""

import contextvars
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from papkit.design.draws import Draws
from papkit.design.scheme import Scheme
from papkit.permutation.kernels.algebra import keep_freed_memory
from papkit.permutation.statistic import Batched, Refit, Statistic
from papkit.permutation.stopping import checkpoint, stop_signal
from papkit.stats.arrays import Codes, Floats

# Draws in a batch: enough to spread the cost of reading the data, and of NumPy's calls.
FEWEST_DRAWS, MOST_DRAWS = 48, 256
# How much a batch may touch beyond that, so that progress is seen.
BATCH_WORK = 2**26


@dataclass(frozen=True, eq=False)
class Task:
    statistic: Statistic
    recode: Codes | None


class Workload:
    """Threads may share one. A pickle holds the data alone: each process prepares the statistics once."""

    def __init__(self, scheme: Scheme, tasks: list[Task]) -> None:
        self._scheme, self.tasks = scheme, tasks
        self.draws = Draws(scheme)
        self.size = len(scheme.observed) + sum(task.statistic.size for task in tasks)
        self.width = sum(task.statistic.width for task in tasks)
        self.refits = any(isinstance(task.statistic, Refit) for task in tasks)
        fitting = BATCH_WORK // self.size
        self.batch_size = 1 if self.refits else min(max(fitting, FEWEST_DRAWS), MOST_DRAWS)
        self._prepared: list[Batched] | None = None
        self._preparing = threading.Lock()
        self._stopped = threading.Event()

    def __reduce__(self) -> tuple[Any, ...]:
        return Workload, (self._scheme, self.tasks)

    def ranges(self, batches: int = 1, start: int = 0) -> Iterator[range]:
        """The draws from `start` on, so many batches at a time."""
        count, step = self.draws.count, batches * self.batch_size
        return (range(first, min(first + step, count)) for first in range(start, count, step))

    def compute(self, draws: range) -> Floats:
        """(len(draws), width) all the statistics, side by side."""
        return contextvars.copy_context().run(self._compute, draws)

    def _compute(self, draws: range) -> Floats:
        stop_signal.set(self._stopped)
        prepared = self._prepare()
        parts = []
        for first in draws[:: self.batch_size]:
            arms = self.draws.batch(first, min(first + self.batch_size, draws.stop))
            pairs = zip(self.tasks, prepared, strict=True)
            parts.append(np.hstack([self._values(task, batched, arms) for task, batched in pairs]))
        return np.vstack(parts)

    def stop(self) -> None:
        """Make threads that are still computing give up soon, and free what was prepared."""
        self._stopped.set()
        self._prepared = None

    def _prepare(self) -> list[Batched]:
        with self._preparing:
            prepared = self._prepared
            if prepared is None:
                keep_freed_memory()
                prepared = []
                for task in self.tasks:
                    checkpoint()
                    prepared.append(task.statistic.prepare(self.batch_size))
                self._prepared = prepared
            return prepared

    def _values(self, task: Task, batched: Batched, arms: Codes) -> Floats:
        checkpoint()
        if task.recode is not None:
            arms = task.recode.astype(np.int8)[arms]
        # Singular draws are computed with the rest, and then marked.
        with np.errstate(all="ignore"):
            values, doubtful = batched(arms)
        for draw in np.flatnonzero(doubtful):
            checkpoint()
            values[draw] = task.statistic.plain(arms[draw])
        return values
