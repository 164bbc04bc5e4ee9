"""Results to a report on disk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from papkit.plan.loaded import LoadedPlan
from papkit.registry import changes as compare
from papkit.registry import versions
from papkit.registry.snapshot import Snapshot
from papkit.report.files import report_files
from papkit.results.changes import Changes
from papkit.results.notes import Notice
from papkit.results.results import Results


@dataclass(frozen=True)
class Run:
    """Results, with the plan that gave them."""

    loaded: LoadedPlan
    snapshot: Snapshot
    results: Results
    asides: tuple[Notice, ...] = ()
    """Warnings that rest on columns the plan does not use, and so stay out of the results."""


@dataclass(frozen=True)
class Saved:
    folder: Path
    version: int | None = None
    """None for a mock report."""
    new: bool = True
    """False where an earlier version stands."""
    added: tuple[str, ...] = ()
    """The files that a standing version lacked."""
    changes: Changes | None = None
    warnings: tuple[str, ...] = ()
    standing: Results | None = None
    """The results of the version that stands, which may name the data's file otherwise."""

    @property
    def report(self) -> Path:
        return self.folder / versions.REPORT


def save_report(run: Run, directory: Path, formats: Sequence[str], templates: Path | None) -> Saved:
    """All files are made in memory first, so a failure leaves none."""
    if run.results.mock:
        rendered = report_files(run.results, None, formats, templates)
        folder = versions.replace_folder(directory, versions.MOCK, {**rendered.files, **_records(run)})
        return Saved(folder, warnings=tuple(rendered.warnings))
    while True:
        number, newest = versions.next_number(directory), versions.newest_version(directory)
        previous = None
        if newest is not None:
            previous = versions.read_stored(
                Results, versions.version_folder(directory, newest) / versions.RESULTS
            )
        if newest is not None and previous is not None and compare.unchanged(previous, run.results):
            return _complete(replace(run, results=previous), directory, newest, formats, templates)
        changes = Changes(version=number)
        if newest is not None and previous is not None:
            changes = _changes_since(run, previous, directory, newest, number)
        rendered = report_files(run.results, changes, formats, templates)
        files = {**rendered.files, **_records(run), versions.CHANGES: _json(changes)}
        if versions.publish(directory, number, files):
            folder = versions.version_folder(directory, number)
            return Saved(folder, number, changes=changes, warnings=tuple(rendered.warnings))


def _complete(
    run: Run, directory: Path, number: int, formats: Sequence[str], templates: Path | None
) -> Saved:
    """An unchanged run adds to the standing version only what it lacks."""
    folder = versions.version_folder(directory, number)
    changes = versions.read_stored(Changes, folder / versions.CHANGES) or Changes(version=number)
    saved = Saved(folder, number, new=False, changes=changes, standing=run.results)
    if not formats and templates is None and saved.report.exists():
        return saved
    rendered = report_files(run.results, changes, formats, templates)
    warnings = list(rendered.warnings)
    if templates is not None:
        warnings.append(
            f"The templates changed none of the files that v{number} already had. "
            "To see the whole report with them, write it to another folder."
        )
    return replace(saved, added=versions.add_lacking(folder, rendered.files), warnings=tuple(warnings))


def _changes_since(run: Run, previous: Results, directory: Path, newest: int, number: int) -> Changes:
    before, after = previous.provenance, run.results.provenance
    snapshot = versions.read_stored(Snapshot, versions.version_folder(directory, newest) / versions.SNAPSHOT)
    return Changes(
        version=number,
        previous=newest,
        plan=compare.plan_changes(snapshot, run.snapshot, run.loaded) if snapshot else (),
        data=compare.data_changes(before, after),
        registration=compare.registration_changes(before.registration, after.registration),
        software=compare.software_changes(before, after),
        estimates=compare.moved_estimates(previous, run.results),
    )


def _records(run: Run) -> dict[str, bytes]:
    files = {versions.RESULTS: run.results.to_json().encode()}
    # A mock report is passed around before assignment, when the seed would still reveal allocations.
    if not (run.results.mock and run.loaded.stated.design.assign_seed is not None):
        files[versions.PLAN_COPY] = run.loaded.text.encode()
    if not run.results.mock:
        files[versions.SNAPSHOT] = _json(run.snapshot)
    return files


def _json(model: Changes | Snapshot) -> bytes:
    return (model.model_dump_json(indent=1) + "\n").encode()
