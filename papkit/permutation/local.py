"""Computes a workload on this machine: in threads, or, for long runs of refits, in processes."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from itertools import islice

from threadpoolctl import threadpool_limits

from papkit.permutation.workload import Workload
from papkit.stats.arrays import Floats

Parts = Generator[tuple[range, Floats], None, None]
"""Ranges of draws with their values, in the order in which they are finished."""

# Refits hold Python's lock, so they need processes, which take about a second to start.
TRIAL_SECONDS = 0.3
SECONDS_WORTH_PROCESSES = 4.0
# A wait with no limit cannot be interrupted on Windows.
POLL_SECONDS = 0.2

_workload_of_process: Workload | None = None


def compute_locally(workload: Workload, cores: int) -> Parts:
    with threadpool_limits(1):
        if workload.refits:
            yield from _refit(workload, cores)
            return
        threads = ThreadPoolExecutor(cores, thread_name_prefix="papkit")
        try:
            yield from _spread(threads, workload.compute, workload.ranges(), cores)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def _refit(workload: Workload, cores: int) -> Parts:
    """Begin here, and move to processes once the pace shows that they will pay."""
    began = math.nan
    for draws in workload.ranges():
        yield draws, workload.compute(draws)
        if draws.start == 0:
            # The first fit is slow with imports, and says nothing of the pace.
            began = time.perf_counter()
        elif cores > 1 and (spent := time.perf_counter() - began) > TRIAL_SECONDS:
            pace = spent / draws.start
            if pace * (workload.draws.count - draws.stop) > SECONDS_WORTH_PROCESSES:
                ranges = workload.ranges(math.ceil(TRIAL_SECONDS / pace), start=draws.stop)
                yield from _in_processes(workload, ranges, cores)
                return


def _in_processes(workload: Workload, ranges: Iterator[range], cores: int) -> Parts:
    # Unlike multiprocessing, loky does not run the user's script again in each process.
    from loky import ProcessPoolExecutor

    processes = ProcessPoolExecutor(cores, initializer=_adopt, initargs=(workload,))
    try:
        yield from _spread(processes, _compute_adopted, ranges, cores)
    finally:
        processes.shutdown(kill_workers=True)


def _adopt(workload: Workload) -> None:
    import signal

    global _workload_of_process
    _workload_of_process = workload
    # Ctrl-C reaches every process of the terminal; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)


def _compute_adopted(draws: range) -> Floats:
    assert _workload_of_process is not None
    return _workload_of_process.compute(draws)


def _spread(pool: Executor, compute: Callable[[range], Floats], ranges: Iterator[range], cores: int) -> Parts:
    """Keep two ranges a core in hand, so that memory does not grow with the draws."""
    pending: dict[Future[Floats], range] = {}
    while True:
        for draws in islice(ranges, 2 * cores - len(pending)):
            pending[pool.submit(compute, draws)] = draws
        if not pending:
            return
        for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
            yield pending.pop(future), future.result()
