"""Runs jobs over their reassignments."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from papkit.permutation.cluster import compute_on_cluster, connected
from papkit.permutation.execution import Execution
from papkit.permutation.jobs import Job
from papkit.permutation.local import Parts, compute_locally
from papkit.permutation.sharing import share
from papkit.permutation.workload import Workload
from papkit.stats.arrays import Floats


@dataclass(frozen=True, eq=False)
class Drawn:
    values: Floats
    """(draws, the job's columns), NaN where undefined. Read-only, since equal jobs share them."""
    exact: bool
    """Whether the draws are all the assignments that the design could have given."""


def run_jobs(jobs: Sequence[Job], execution: Execution) -> list[Drawn]:
    """Each job's values on each of its scheme's draws, in the order of the jobs."""
    workloads = list(share(jobs))
    total = sum(workload.draws.count * workload.size for workload, _ in workloads)
    report = execution.progress if execution.progress and total else lambda done, total: None
    drawn: dict[int, Drawn] = {}
    done = 0
    with _computer(execution if total else Execution()) as compute:
        report(done, total)
        for workload, columns in workloads:
            values = np.empty((workload.draws.count, workload.width))
            try:
                with closing(compute(workload)) as parts:
                    for draws, part in parts:
                        values[draws.start : draws.stop] = part
                        done += len(draws) * workload.size
                        report(done, total)
            finally:
                workload.stop()
            values.flags.writeable = False
            for place, own in columns.items():
                drawn[place] = Drawn(values[:, own.start : own.stop], workload.draws.exact)
    return [drawn[place] for place in range(len(jobs))]


@contextmanager
def _computer(execution: Execution) -> Iterator[Callable[[Workload], Parts]]:
    if execution.scheduler is None:
        yield partial(compute_locally, cores=execution.cores)
    else:
        with connected(execution.scheduler) as client:
            yield partial(compute_on_cluster, client=client)
