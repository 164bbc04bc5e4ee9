"""On a real Dask cluster of worker processes, on loopback."""

import socket
import sys

import numpy as np
import pytest

from papkit.errors import PapkitError
from papkit.permutation import cluster
from papkit.permutation.engine import run_jobs
from papkit.permutation.execution import Execution
from tests.support.experiments import Experiment, every_kind_of_job

distributed = pytest.importorskip("distributed")
config = pytest.importorskip("dask.config")
psutil = pytest.importorskip("psutil")
JOBS = every_kind_of_job(Experiment(80, interacted=2, clusters="unit", permutations=3000))


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


def test_workers_with_this_papkit_change_no_bit_even_if_one_is_killed():
    expected = run_jobs(JOBS, Execution(1))
    # By default Dask tries to reach a dead worker for 30 s.
    with config.set({"distributed.comm.timeouts.connect": "5s"}), local_cluster(2) as dask:
        with pytest.MonkeyPatch.context() as patch, pytest.raises(PapkitError, match=r"papkit 0\.0 there"):
            patch.setattr(cluster, "__version__", "0.0")
            run_jobs(JOBS, Execution(scheduler=dask.scheduler_address))

        living = [psutil.Process(nanny.pid) for nanny in dask.workers.values()]

        def kill_one_midway(done, total):
            if done and len(living) == 2:
                living.pop().kill()

        for progress in (None, kill_one_midway):
            drawn = run_jobs(JOBS, Execution(scheduler=dask.scheduler_address, progress=progress))
            for found, alone in zip(drawn, expected, strict=True):
                np.testing.assert_array_equal(found.values, alone.values)
        assert len(living) == 1


def test_a_cluster_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0)
    with local_cluster(0) as dask, pytest.raises(PapkitError, match="has no workers"):
        run_jobs(JOBS, Execution(scheduler=dask.scheduler_address))


@pytest.mark.parametrize(
    "form", ["tcp://127.0.0.1:{}", "tls://127.0.0.1:{}", "odd://127.0.0.1:{}", "127.0.0.1:x{}"]
)
def test_an_unreachable_scheduler_is_named(monkeypatch, form):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = form.format(closed.getsockname()[1])
        with pytest.raises(PapkitError, match=f"No Dask scheduler could be reached at `{address}`"):
            run_jobs(JOBS, Execution(scheduler=address))


def test_without_dask_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PapkitError, match=r'pip install "papkit\[dask\]"'):
        run_jobs(JOBS, Execution(scheduler="tcp://127.0.0.1:1"))
