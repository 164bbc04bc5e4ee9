"""Neither the workers, the batches nor the other jobs change a job's values."""

import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from papkit.design.draws import Draws
from papkit.permutation import local, sharing, workload
from papkit.permutation.engine import run_jobs
from papkit.permutation.execution import Execution
from papkit.permutation.jobs import LinearJob, RefitJob
from papkit.permutation.stopping import Stopped
from papkit.stats.least_squares import fit_linear
from tests.support.experiments import Experiment, every_kind_of_job

EXPERIMENT = Experiment(80, interacted=2, clusters="unit", permutations=600)
ALONE = Execution(workers=1)


@pytest.fixture(scope="module")
def expected():
    return run_jobs(every_kind_of_job(EXPERIMENT), ALONE)


def linear(experiment, outcome=0):
    return LinearJob(experiment.scheme, experiment.model, experiment.outcome(outcome), (0,))


def test_row_i_is_the_plain_fit_of_draw_i(expected):
    draws = Draws(EXPERIMENT.scheme)
    assert [drawn.values.shape for drawn in expected] == [(600, width) for width in (1, 5, 1, 1, 1, 2)]
    for i in (0, 255, 256, 599):
        fit = fit_linear(EXPERIMENT.model, draws.batch(i, i + 1)[0], EXPERIMENT.outcome())
        assert expected[0].values[i] == pytest.approx(fit.effects.statistics, abs=1e-10)


@pytest.mark.parametrize(("workers", "seconds"), [(3, np.inf), (2, 0)], ids=["threads", "processes"])
def test_the_number_of_workers_changes_no_bit(expected, monkeypatch, workers, seconds):
    monkeypatch.setattr(local, "SECONDS_WORTH_PROCESSES", seconds)
    drawn = run_jobs(every_kind_of_job(EXPERIMENT), Execution(workers))
    for found, alone in zip(drawn, expected, strict=True):
        np.testing.assert_array_equal(found.values, alone.values)


@pytest.mark.parametrize(
    ("module", "sizes"), [(workload, {"MOST_DRAWS": 37}), (sharing, {"WORKLOAD_SIZE": 1, "SIZE_A_UNIT": 0})]
)
def test_batches_and_bundles_change_far_less_than_a_tie(expected, monkeypatch, module, sizes):
    for name, value in sizes.items():
        monkeypatch.setattr(module, name, value)
    for found, usual in zip(run_jobs(every_kind_of_job(EXPERIMENT), ALONE), expected, strict=True):
        np.testing.assert_allclose(found.values, usual.values, rtol=1e-10, atol=1e-10)


def test_other_jobs_change_nothing(expected):
    others = [
        linear(EXPERIMENT, 1),
        linear(replace(EXPERIMENT, seed=4)),
        linear(replace(EXPERIMENT, se="cr0")),
    ]
    *drawn, own = run_jobs([*others, linear(EXPERIMENT)], ALONE)
    np.testing.assert_allclose(own.values, expected[0].values, atol=1e-10)
    for job, found in zip(others, drawn, strict=True):
        np.testing.assert_allclose(found.values, run_jobs([job], ALONE)[0].values, atol=1e-10)


def test_equal_schemes_models_and_jobs_are_noticed_by_their_contents():
    jobs = [linear(replace(EXPERIMENT), outcome) for outcome in (0, 1, 0)]
    [(shared, columns)] = sharing.share(jobs)
    assert len(shared.tasks) == 1
    assert columns == {0: range(1), 1: range(1, 2), 2: range(1)}


def test_arms_are_recoded():
    three = replace(EXPERIMENT, arms=3, permutations=5)
    pooled, model = np.array([0, 1, 1]), replace(three.model, arm_count=2)
    [drawn] = run_jobs([LinearJob(three.scheme, model, three.outcome(), (0,), recode=pooled)], ALONE)
    fits = [fit_linear(model, pooled[draw], three.outcome()) for draw in three.draws(5)]
    np.testing.assert_allclose(drawn.values, [fit.effects.statistics for fit in fits], atol=1e-10)


def test_progress_runs_from_nothing_to_all_in_the_callers_thread():
    calls = []
    run_jobs(
        every_kind_of_job(EXPERIMENT),
        Execution(2, progress=lambda *at: calls.append((*at, threading.get_ident()))),
    )
    done, totals, threads = zip(*calls, strict=True)
    assert (done[0], {done[-1]}, {threading.get_ident()}) == (0, set(totals), set(threads))
    assert list(done) == sorted(done)


def test_no_jobs_and_no_draws_need_no_cluster():
    nowhere = Execution(scheduler="tcp://127.0.0.1:1")
    assert run_jobs([], nowhere) == []
    assert run_jobs([linear(replace(EXPERIMENT, permutations=0))], nowhere)[0].values.shape == (0, 1)


def test_more_draws_add_only_their_statistics():
    def peak(permutations):
        job = linear(Experiment(2000, permutations=permutations))
        tracemalloc.start()
        try:
            run_jobs([job], Execution(1, progress=lambda done, total: done or tracemalloc.reset_peak()))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping the draws themselves would take 2,000 bytes each.
    assert peak(6000) - peak(1000) < 5000 * 200


def test_a_stopped_workload_gives_up():
    [(shared, _)] = sharing.share([linear(EXPERIMENT)])
    shared.compute(range(5))
    shared.stop()
    with pytest.raises(Stopped):
        shared.compute(range(5))


def test_an_error_in_a_refit_reaches_the_caller():
    with pytest.raises(ValueError, match="reshape"):
        run_jobs([RefitJob(EXPERIMENT.scheme, lambda arms: arms.reshape(7), (0,))], ALONE)


def test_long_refits_call_in_another_process(monkeypatch):
    monkeypatch.setattr(local, "SECONDS_A_RANGE", 1e-4)
    monkeypatch.setattr(local, "SECONDS_WORTH_PROCESSES", 0)
    job = RefitJob(EXPERIMENT.scheme, lambda arms: np.array([arms @ np.arange(80), os.getpid()]), (0, 1))
    [drawn] = run_jobs([job], Execution(2))
    np.testing.assert_array_equal(drawn.values[:, 0], EXPERIMENT.draws(600) @ np.arange(80))
    assert len(set(drawn.values[:, 1])) == 2


def test_a_process_that_dies_changes_nothing(monkeypatch):
    monkeypatch.setattr(local, "SECONDS_A_RANGE", 1e-4)
    monkeypatch.setattr(local, "SECONDS_WORTH_PROCESSES", 0)
    here = os.getpid()
    job = RefitJob(EXPERIMENT.scheme, lambda arms: arms if os.getpid() == here else os._exit(1), (0, 1))
    np.testing.assert_array_equal(run_jobs([job], Execution(2))[0].values, EXPERIMENT.draws(600)[:, :2])


SCRIPT = """
import numpy as np
from papkit.design.scheme import Scheme
from papkit.permutation import local
from papkit.permutation.engine import run_jobs
from papkit.permutation.execution import Execution
from papkit.permutation.jobs import BalanceJob, RefitJob

print("begun", flush=True)
local.SECONDS_A_RANGE, local.SECONDS_WORTH_PROCESSES = 1e-3, 0
units = np.arange(50_000)
scheme = Scheme((units % 2).astype(np.int8), units * 0, 1, {draws})
refit, batched = RefitJob(scheme, np.cumsum, (0,)), BalanceJob(scheme, units, np.sin(units)[:, None], None, 2)
try:
    run_jobs([{job}], Execution(2, progress=lambda done, total: done > 99e6 * {wait} and print("on", flush=True)))
except KeyboardInterrupt:
    raise SystemExit(130)
"""


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT.format(draws=40, job="refit", wait=1e9))
    ran = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "begun\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process.")
@pytest.mark.parametrize(("job", "wait"), [("batched", 0), ("refit", 30)])
def test_ctrl_c_ends_a_run_of_hours(job, wait):
    # A process started in the background inherits SIGINT as ignored.
    answering = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", answering + SCRIPT.format(draws=10**7, job=job, wait=wait)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert [process.stdout.readline() for _ in range(2)] == ["begun\n", "on\n"]
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=60)[1], process.returncode) == ("", 130)
        finally:
            process.kill()
