"""Kills at every step of writing, full and read-only disks, and races."""

import errno
import itertools
import multiprocessing
import os
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from papkit.errors import PapkitError
from papkit.plan.load import load_plan
from papkit.registry.lock import read_lock
from papkit.workflow.register import propose, register
from papkit.workflow.run import compute
from papkit.workflow.save import save_report
from tests.support.registered import SERIAL, Project, contents, without_rendering

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks safely with NumPy loaded.")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture
def project(tmp_path, monkeypatch):
    without_rendering(monkeypatch)
    (tmp_path / "étude 1").mkdir()
    project = Project(tmp_path / "étude 1")
    project.save()
    return project


@pytest.fixture
def run(project):
    return compute(load_plan(project.plan_path), project.data_path, execution=SERIAL)


def varied(run, **update):
    return replace(run, results=run.results.model_copy(update=update))


def visible(folder):
    return {name: data for name, data in contents(folder).items() if ".papkit-writing" not in name}


def killed_at(step, folder, action):
    """Run `action`, and kill it just before that change under `folder`. False if it ends first."""

    def child():
        steps = itertools.count()

        def watch(event, arguments):
            writes = event in ("os.mkdir", "os.rename", "os.remove") or (
                event == "open" and arguments[1] == "x"
            )
            if writes and str(folder) in str(arguments[0]) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)
        action()

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0


def at_once(actions):
    context = multiprocessing.get_context("fork")
    start = context.Barrier(len(actions))
    processes = [context.Process(target=lambda action=action: (start.wait(), action())) for action in actions]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0] * len(actions)


@needs_fork
def test_a_killed_run_leaves_earlier_versions_whole_and_the_next_run_works(project, run):
    def save():
        save_report(varied(run, title="Second"), project.reports, (), None)

    save_report(run, project.reports, (), None)
    before = contents(project.reports)
    save()
    after = contents(project.reports)
    for step in itertools.count():
        shutil.rmtree(project.reports / "v2")
        if not killed_at(step, project.reports, save):
            break
        assert visible(project.reports) == before
        save()
        assert contents(project.reports) == after
    assert step > 8


@needs_fork
def test_a_killed_register_loses_no_entry_and_leaves_no_stale_document(project):
    first = project.register().registration.fingerprint
    document, lock = project.folder / "plan.registration.html", project.lock_path.read_bytes()
    text = document.read_bytes()
    project.plan["title"] = "Tutors"
    project.save()
    proposal, counts = propose(project.plan_path), set()
    for step in itertools.count():
        project.lock_path.write_bytes(lock)
        document.write_bytes(text)
        if not killed_at(step, project.folder, lambda: register(proposal, "blind", "Shorter.")):
            break
        counts.add(len(read_lock(project.lock_path).entries))
        register(proposal, "blind", "Shorter.")
        fingerprints = read_lock(project.lock_path).fingerprints
        assert len(fingerprints) == 2 and fingerprints[0] == first
        assert fingerprints[1].encode() in document.read_bytes()
        assert len(contents(project.folder)) == 4
    assert counts == {1, 2}


@needs_fork
def test_racing_runs_make_one_version_for_each_result(project, run):
    at_once([lambda: save_report(run, project.reports, (), None)] * 3)
    assert os.listdir(project.reports) == ["v1"]
    at_once(
        [
            lambda title=title: save_report(varied(run, title=title), project.reports, (), None)
            for title in "abc"
        ]
    )
    assert sorted(os.listdir(project.reports)) == ["v1", "v2", "v3", "v4"]
    assert (
        len({(project.reports / f"v{number}" / "results.json").read_bytes() for number in range(1, 5)}) == 4
    )
    assert '"previous": 3' in (project.reports / "v4" / "changes.json").read_text()


def proposals(project, titles):
    project.register()
    for title in titles:
        project.plan["title"] = title
        project.save()
        yield propose(project.plan_path)


@needs_fork
def test_racing_registers_lose_no_entry(project):
    at_once(
        [lambda found=found: register(found, "blind", "Retitled.") for found in proposals(project, "abc")]
    )
    assert sorted(entry.plan["title"] for entry in read_lock(project.lock_path).entries) == [
        "Tutoring",
        *"abc",
    ]


def test_nor_do_they_where_a_folder_cannot_be_locked(project, monkeypatch):
    monkeypatch.setattr("papkit.registry.disk._lock_folder_itself", lambda folder, stack: False)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda found: register(found, "blind", "Retitled."), list(proposals(project, "abc"))))
    assert len(read_lock(project.lock_path).entries) == 4


def failing(monkeypatch, name, error, after=0):
    calls, real = itertools.count(), getattr(os, name)

    def call(*arguments):
        if next(calls) >= after:
            raise error
        return real(*arguments)

    monkeypatch.setattr(os, name, call)


@pytest.mark.parametrize(
    ("name", "error", "after", "raised"),
    [
        ("fsync", OSError(errno.ENOSPC, "No space left on device"), 2, PapkitError),
        ("mkdir", OSError(errno.EROFS, "Read-only file system"), 0, PapkitError),
        ("fsync", KeyboardInterrupt(), 2, KeyboardInterrupt),
    ],
)
def test_a_full_or_read_only_disk_or_ctrl_c_changes_nothing(project, run, name, error, after, raised):
    (proposal,) = proposals(project, ["Tutors"])
    save_report(varied(run, mock=True), project.folder / "out", (), None)
    before = contents(project.folder)
    for action in (
        lambda: save_report(run, project.reports, (), None),
        lambda: save_report(varied(run, mock=True, title="New"), project.folder / "out", (), None),
        lambda: register(proposal, "blind", "Shorter."),
    ):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(raised):
            failing(patch, name, error, after)
            action()
        assert contents(project.folder) == before


def test_a_standing_version_needs_no_writing(project, run, monkeypatch):
    save_report(run, project.reports, ["latex"], None)
    failing(monkeypatch, "mkdir", OSError(errno.EROFS, "Read-only file system"))
    assert not save_report(run, project.reports, ["latex"], None).new
