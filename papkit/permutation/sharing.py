"""Sorts jobs into workloads, so that nothing is drawn or computed twice."""

import dataclasses
import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from papkit.permutation.checks import Balance, Pattern
from papkit.permutation.jobs import BalanceJob, IntervalJob, Job, JointJob, LinearJob, PatternJob, RefitJob
from papkit.permutation.linear import IntervalParts, JointWald, TStatistics
from papkit.permutation.statistic import Refit, Statistic
from papkit.permutation.workload import Task, Workload

# A workload's statistics are all in memory at once. Past this size, drawing again is the lesser cost.
WORKLOAD_SIZE = 2**24
# But however large the study, one analysis and the balance test should share their draws.
SIZE_A_UNIT = 32

Item = TypeVar("Item")


@dataclass(frozen=True)
class Shared:
    """A task, and for each job that it serves: the job's place, and its columns among the task's."""

    task: Task
    columns: dict[int, range]


def share(jobs: Sequence[Job]) -> Iterator[tuple[Workload, dict[int, range]]]:
    """Each workload, with the columns of its values that belong to each job, by the job's place."""
    content = Contents()
    for places in _grouped((content(job.scheme), place) for place, job in enumerate(jobs)):
        alike = _grouped((_all_but_outcome(jobs[place], content), place) for place in places)
        tasks = [_shared({place: jobs[place] for place in own}, content) for own in alike]
        scheme = jobs[places[0]].scheme
        for bundle in _bundles(tasks, max(WORKLOAD_SIZE, SIZE_A_UNIT * len(scheme.observed))):
            columns, offset = {}, 0
            for shared in bundle:
                for place, own in shared.columns.items():
                    columns[place] = range(offset + own.start, offset + own.stop)
                offset += shared.task.statistic.width
            yield Workload(scheme, [shared.task for shared in bundle]), columns


class Contents:
    """Keys that are equal for arrays and dataclasses with equal contents. An array is read only once."""

    def __init__(self) -> None:
        self._digests: dict[int, Hashable] = {}

    def __call__(self, value: object) -> Hashable:
        if isinstance(value, np.ndarray):
            if id(value) not in self._digests:
                digest = hashlib.sha256(np.ascontiguousarray(value).ravel().view(np.uint8).data).digest()
                self._digests[id(value)] = (value.dtype.str, value.shape, digest)
            return self._digests[id(value)]
        if callable(value):
            return id(value)
        if dataclasses.is_dataclass(value):
            return tuple((field, self(getattr(value, field.name))) for field in dataclasses.fields(value))
        return value


def _grouped(pairs: Iterable[tuple[Hashable, Item]]) -> list[list[Item]]:
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return list(groups.values())


def _all_but_outcome(job: Job, content: Contents) -> Hashable:
    if isinstance(job, LinearJob):
        return content(job.model), content(job.recode), tuple(job.terms)
    return content(job)


def _shared(jobs: dict[int, Job], content: Contents) -> Shared:
    """One task for jobs that are the same, or differ only in their outcome."""
    first = next(iter(jobs.values()))
    if not isinstance(first, LinearJob):
        statistic = _statistic(first)
        return Shared(Task(statistic, first.recode), dict.fromkeys(jobs, range(statistic.width)))
    outcomes = {place: job.outcome for place, job in jobs.items() if isinstance(job, LinearJob)}
    groups = _grouped((content(outcome), place) for place, outcome in outcomes.items())
    width = len(first.terms)
    columns = {place: range(j * width, (j + 1) * width) for j, group in enumerate(groups) for place in group}
    statistic = TStatistics(first.model, [outcomes[group[0]] for group in groups], first.terms)
    return Shared(Task(statistic, first.recode), columns)


def _statistic(job: Job) -> Statistic:
    match job:
        case IntervalJob():
            observed = job.scheme.observed if job.recode is None else job.recode[job.scheme.observed]
            return IntervalParts(job.model, job.outcome, job.term, observed)
        case JointJob():
            return JointWald(job.model, job.outcome)
        case BalanceJob():
            return Balance(job.units, job.arm_count, job.covariates, job.groups)
        case PatternJob():
            return Pattern(job.unit, job.arm_count, job.missing, job.covariates, job.groups, job.clusters)
        case RefitJob():
            return Refit(job.statistics, job.terms, len(job.scheme.observed))
    raise TypeError(f"Not a job that can be run: {type(job).__name__}")


def _bundles(tasks: list[Shared], largest: int) -> Iterator[list[Shared]]:
    """Batched tasks in bundles that fit in memory; then all refits, which run in processes of their own."""
    refits = [shared for shared in tasks if isinstance(shared.task.statistic, Refit)]
    bundle: list[Shared] = []
    size = 0
    for shared in tasks:
        if isinstance(shared.task.statistic, Refit):
            continue
        size += shared.task.statistic.size
        if bundle and size > largest:
            yield bundle
            bundle, size = [], shared.task.statistic.size
        bundle.append(shared)
    yield from filter(None, (bundle, refits))
