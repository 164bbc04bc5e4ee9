"""Reassignments wait until every analysis has asked for its own, so that all share the same batches."""

from collections.abc import Callable, Iterable, Iterator

from papkit.permutation.engine import Drawn, run_jobs
from papkit.permutation.execution import Execution
from papkit.permutation.jobs import Job
from papkit.results.base import Row

Ticket = Callable[[], Drawn]
"""Gives a job's statistics, once the queue has run."""
Later = Callable[[], Iterable[Row]]
"""Gives rows that depend on reassignments, once the queue has run."""
Item = Row | Later


class Queue:
    def __init__(self, *, drawing: bool = True) -> None:
        self._drawing = drawing
        self._jobs: list[Job] = []
        self._drawn: list[Drawn] = []

    def add(self, job: Job) -> Ticket | None:
        """`None` where no draws are wanted."""
        if not self._drawing or not job.scheme.permutations:
            return None
        place = len(self._jobs)
        self._jobs.append(job)
        return lambda: self._drawn[place]

    def run(self, execution: Execution) -> None:
        if self._jobs:
            self._drawn = run_jobs(self._jobs, execution)


def rows_of(items: Iterable[Item]) -> Iterator[Row]:
    for item in items:
        if isinstance(item, Row):
            yield item
        else:
            yield from item()
