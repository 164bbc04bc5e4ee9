"""`papkit run`: a plan and its data to results, held to the lock, and on to a report."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from papkit.analysis.run import analyse
from papkit.errors import Fault, Location, PapkitError
from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan
from papkit.plan.loaded import LoadedPlan
from papkit.registry.differences import describe
from papkit.registry.errors import NotAsRegistered
from papkit.registry.lock import Lock, lock_path_of, read_lock
from papkit.registry.snapshot import Snapshot, take_snapshot
from papkit.registry.standing import unregistered_changes
from papkit.registry.versions import default_directory
from papkit.report.write import check_formats
from papkit.results.notes import Notice
from papkit.results.results import Results
from papkit.workflow.absent import all_absent_columns
from papkit.workflow.promise import hold_to_promise
from papkit.workflow.save import Run, Saved, save_report
from papkit.workflow.sources import Imagined, Job
from papkit.workflow.unnamed_clusters import unnamed_clusters

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class RunOutcome:
    results: Results
    saved: Saved
    asides: tuple[Notice, ...]


def run_plan(
    plan_path: Path,
    data_path: Path | None,
    *,
    out: Path | None = None,
    mock: bool = False,
    units: int | None = None,
    cluster_size: int = 1,
    strict: bool = False,
    formats: Sequence[str] = (),
    templates: Path | None = None,
    execution: Execution,
) -> RunOutcome:
    source = _source(data_path, mock, units, cluster_size)
    directory = out or default_directory(plan_path)
    check_request(directory, formats, templates)
    loaded = load_plan(plan_path)
    run = compute(
        loaded, source, mock=mock, strict=strict, execution=execution, lock_path=lock_path_of(plan_path)
    )
    saved = save_report(run, directory, formats, templates)
    return RunOutcome(saved.standing or run.results, saved, run.asides)


def compute(
    loaded: LoadedPlan,
    source: "Path | DataFrame | Imagined",
    *,
    mock: bool = False,
    strict: bool = False,
    execution: Execution,
    lock_path: Path | None = None,
) -> Run:
    """Writes nothing."""
    lock, snapshot = read_lock(lock_path), take_snapshot(loaded)
    if strict:
        _require_registered(lock, snapshot, loaded)
    job = Job(loaded, source, mock, execution)
    results = results_of(job, lock, snapshot)
    asides = () if isinstance(source, Imagined) else unnamed_clusters(job.dataset, source)
    return Run(loaded, snapshot, results, asides)


def results_of(job: Job, lock: Lock, snapshot: Snapshot) -> Results:
    with all_absent_columns(job.loaded, job.dataset):
        results = analyse(job.loaded, job.dataset, job.execution, mock=job.mock)
    return hold_to_promise(results, lock, snapshot, job) if lock.entries else results


def check_request(directory: Path, formats: Sequence[str], templates: Path | None) -> None:
    """Refuse before any work starts what would fail only after it."""
    check_formats(formats, templates)
    nearest = next((path for path in (directory, *directory.parents) if os.path.exists(path)), None)
    if nearest is not None and not nearest.is_dir():
        message = "This is a file, and reports need a folder."
        raise PapkitError(Location(str(nearest)), message, "Choose another with `--out`.")


def _source(data_path: Path | None, mock: bool, units: int | None, cluster_size: int) -> Path | Imagined:
    if data_path is not None:
        if units is not None or cluster_size != 1:
            raise PapkitError(
                None, "`--units` and `--cluster-size` stand in for data.", "Give one or the other."
            )
        return data_path
    if not mock or units is None:
        fix = "Name it after the plan, or try the plan on noise with `--mock --units N`."
        raise PapkitError(None, "No data file was given.", fix)
    return Imagined(units, cluster_size)


def _require_registered(lock: Lock, snapshot: Snapshot, loaded: LoadedPlan) -> None:
    at = Location(loaded.file)
    if not lock.entries:
        raise NotAsRegistered(at, "The plan is not registered.", "Register it with `papkit register`.")
    changes = unregistered_changes(lock, snapshot, loaded)
    if changes:
        fix = "Undo the changes below, or record them with `papkit register --reason`."
        first = Fault(at, f"The plan differs from entry {len(lock.entries)} of its registration.", fix)
        raise NotAsRegistered.of([first, *(Fault(None, describe(change)) for change in changes)])
