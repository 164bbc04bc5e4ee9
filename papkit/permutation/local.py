"""Computes a workload on this machine: in threads, helped by other processes if the run is long.

Threads share the data, but a quarter of a batch's time, and all of a refit's, is under Python's lock.
"""

import math
import signal
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from itertools import islice
from multiprocessing import current_process
from queue import SimpleQueue

from threadpoolctl import threadpool_limits

from papkit.permutation.workload import Workload
from papkit.stats.arrays import Floats

Parts = Generator[tuple[range, Floats], None, None]
"""Ranges of draws with their values, in the order in which they are finished."""
Lane = Callable[[range], Floats]
"""What computes one range at a time."""

# A process takes about a second to start.
SECONDS_WORTH_PROCESSES = 3.0
SECONDS_A_RANGE = 0.2
# Rough costs of a batched workload, for each unit of its size; and what a process costs by itself.
SECONDS_A_SIZE, BYTES_A_SIZE, BYTES_A_PROCESS = 1.5e-9, 50, 10**8
BYTES_FOR_PROCESSES = 2 * 10**9
# A wait with no limit cannot be interrupted on Windows.
POLL_SECONDS = 0.2

_workload_of_process: Workload | None = None


def compute_locally(workload: Workload, cores: int) -> Parts:
    with threadpool_limits(1):
        yield from (_refit if workload.refits else _batch)(workload, cores)


def _spare(cores: int) -> int:
    """The cores for other processes. A worker of the user's own `multiprocessing.Pool` may start none."""
    return 0 if current_process().daemon else cores - 1


def _batch(workload: Workload, cores: int) -> Parts:
    pace = workload.size * SECONDS_A_SIZE
    processes = min(_spare(cores), BYTES_FOR_PROCESSES // (BYTES_A_PROCESS + BYTES_A_SIZE * workload.size))
    if processes and pace * workload.draws.count > SECONDS_WORTH_PROCESSES:
        ranges = workload.ranges(math.ceil(SECONDS_A_RANGE / pace / workload.batch_size))
        return _with_processes(workload, ranges, cores - processes, processes)
    return _spread([workload.compute] * cores, workload.ranges())


def _refit(workload: Workload, cores: int) -> Parts:
    """Begin alone, and call in processes once the pace shows that they will pay."""
    began = math.nan
    for draws in workload.ranges():
        yield draws, workload.compute(draws)
        if draws.start == 0:
            # The first fit is slow with imports, and says nothing of the pace.
            began = time.perf_counter()
        elif _spare(cores) and (spent := time.perf_counter() - began) > SECONDS_A_RANGE:
            pace = spent / draws.start
            if pace * (workload.draws.count - draws.stop) > SECONDS_WORTH_PROCESSES:
                ranges = workload.ranges(math.ceil(SECONDS_A_RANGE / pace), start=draws.stop)
                yield from _with_processes(workload, ranges, 1, cores - 1)
                return


def _with_processes(workload: Workload, ranges: Iterator[range], threads: int, processes: int) -> Parts:
    # Unlike multiprocessing, loky does not run the user's script again in each process.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(processes, initializer=_adopt, initargs=(workload,))

    def elsewhere(draws: range) -> Floats:
        try:
            return pool.submit(_compute_adopted, draws).result()
        except BrokenExecutor:
            # A process was killed, most likely for want of memory.
            return workload.compute(draws)

    try:
        yield from _spread([elsewhere] * processes + [workload.compute] * threads, ranges)
    finally:
        pool.shutdown(kill_workers=True)


def _adopt(workload: Workload) -> None:
    global _workload_of_process
    _workload_of_process = workload
    # Ctrl-C reaches every process of the terminal; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)


def _compute_adopted(draws: range) -> Floats:
    assert _workload_of_process is not None
    return _workload_of_process.compute(draws)


def _spread(lanes: Sequence[Lane], ranges: Iterator[range]) -> Parts:
    """Give each range to a lane that is free. Few are in hand, so memory does not grow with the draws."""
    free: SimpleQueue[Lane] = SimpleQueue()
    for lane in lanes:
        free.put(lane)

    def compute(draws: range) -> Floats:
        lane = free.get()
        try:
            return lane(draws)
        finally:
            free.put(lane)

    threads = ThreadPoolExecutor(len(lanes), thread_name_prefix="papkit")
    pending: dict[Future[Floats], range] = {}
    try:
        while True:
            for draws in islice(ranges, 2 * len(lanes) - len(pending)):
                pending[threads.submit(compute, draws)] = draws
            if not pending:
                return
            for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
