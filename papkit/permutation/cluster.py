"""Computes workloads on a Dask cluster."""

import logging
import math
import pickle
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from papkit.errors import PapkitError
from papkit.permutation.local import POLL_SECONDS, Parts
from papkit.permutation.workload import Workload
from papkit.stats.arrays import Floats
from papkit.version import __version__

CONNECT_SECONDS = 4
# How long a cluster may be without workers, at the start and after losing its last.
FIRST_WORKER_SECONDS = 10
NEXT_WORKER_SECONDS = 60
# Enough ranges for even loads and smooth progress, and few enough for the scheduler.
RANGES_A_THREAD = 16
FEWEST_RANGES = 100


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address, once it has workers with this very papkit."""
    try:
        from distributed import Client
    except ImportError:
        fix = 'Install it with `pip install "papkit[dask]"`.'
        raise PapkitError(None, "A scheduler needs Dask, which is not installed.", fix) from None
    with _quiet():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            fix = "Give the address that `dask scheduler` printed, such as `tcp://127.0.0.1:8786`."
            message = f"No Dask scheduler could be reached at `{address}` ({error})."
            raise PapkitError(None, message, fix) from None
        with client:
            _await_workers(client, FIRST_WORKER_SECONDS)
            _check_versions(client)
            yield client


def compute_on_cluster(workload: Workload, client: Any) -> Parts:
    from distributed import KilledWorker

    ranges = max(FEWEST_RANGES, RANGES_A_THREAD * sum(client.nthreads().values()))
    batches = max(1, math.ceil(workload.draws.count / workload.batch_size / ranges))
    # As a task's result the data reach each worker once, and the scheduler can restore them if all are lost.
    sent = client.submit(_receive, pickle.dumps(workload), pure=False)
    pending = {client.submit(_compute, sent, draws, pure=False): draws for draws in workload.ranges(batches)}
    try:
        while pending:
            finished = [future for future in pending if future.done()]
            for future, values in zip(finished, client.gather(finished), strict=True):
                yield pending.pop(future), values
            if not finished:
                _await_workers(client, NEXT_WORKER_SECONDS)
                time.sleep(POLL_SECONDS)
    except (CancelledError, OSError, KilledWorker) as error:
        fix = "See the logs of its scheduler and workers; they may lack memory."
        message = f"The Dask cluster stopped before the draws were done ({type(error).__name__})."
        raise PapkitError(None, message, fix) from None


def _receive(pickled: bytes) -> Workload:
    return pickle.loads(pickled)


def _compute(workload: Workload, draws: range) -> Floats:
    threadpool_limits(1)
    return workload.compute(draws)


def _await_workers(client: Any, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not client.nthreads():
        if time.monotonic() > deadline:
            address = client.scheduler.address
            fix = f"Start one with `dask worker {address}`."
            raise PapkitError(None, f"The Dask scheduler at `{address}` has no workers.", fix)
        time.sleep(POLL_SECONDS)


def _check_versions(client: Any) -> None:
    # Defined here so that it is sent by value, and runs even where papkit is absent.
    def installed() -> str:
        try:
            from papkit.version import __version__ as theirs
        except ImportError:
            return "no papkit"
        return f"papkit {theirs}"

    for worker, found in client.run(installed).items():
        if found != f"papkit {__version__}":
            fix = f"Install papkit {__version__} there, with its `dask` extra, and start the worker again."
            raise PapkitError(None, f"The Dask worker at `{worker}` has {found}.", fix)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask's client logs each retry with a traceback, and warns of data sent with a task."""
    levels = {
        logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))
    }
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
