"""Spreads ranges of simulations over this machine's cores, or a Dask cluster."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from papkit.permutation.cluster import connected
from papkit.permutation.execution import Execution
from papkit.power.trials import Population, Trials
from papkit.stats.arrays import Floats


def spread(
    tasks: Iterable[tuple[range, Population]], effects: Floats, execution: Execution
) -> Iterator[tuple[range, Trials]]:
    """Only a few tasks are in hand at a time, since each may hold a model of its own."""
    pending: deque[tuple[range, Future[Trials]]] = deque()
    with threadpool_limits(1), _executor(execution) as (pool, workers):
        for numbers, population in tasks:
            pending.append((numbers, pool.submit(population.simulate, numbers, effects)))
            if len(pending) > 2 * workers:
                done, future = pending.popleft()
                yield done, future.result()
        yield from ((done, future.result()) for done, future in pending)


@contextmanager
def _executor(execution: Execution) -> Iterator[tuple[Executor, int]]:
    if execution.scheduler is not None:
        with connected(execution.scheduler) as client:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        return
    threads = ThreadPoolExecutor(execution.cores)
    try:
        yield threads, execution.cores
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
