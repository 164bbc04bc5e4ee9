"""`papkit register`: add to the lock, and write the registration document.

It takes two steps, `propose` and `register`, so that a user can be asked for a declaration between them.
"""

import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from papkit.errors import Fault, Location, PapkitError
from papkit.plan.columns import columns_behind, outcome_columns
from papkit.plan.load import load_plan
from papkit.plan.loaded import LoadedPlan
from papkit.registry import versions
from papkit.registry.baseline import adds_to
from papkit.registry.differences import describe
from papkit.registry.disk import move, staged, writing_in
from papkit.registry.lock import Baseline, Declaration, Entry, Kind, Lock, lock_path_of, read_lock
from papkit.registry.snapshot import Snapshot, take_snapshot
from papkit.registry.standing import registration_of, unregistered_changes
from papkit.results.notes import Deviation
from papkit.results.provenance import Registration
from papkit.version import __version__
from papkit.words import quoted
from papkit.workflow.documents import (
    check_document_formats,
    document_stem,
    existing_documents,
    render_registration,
)

if TYPE_CHECKING:
    from papkit.data.dataset import Dataset


@dataclass(frozen=True)
class Proposal:
    """What there is to register."""

    plan_path: Path
    loaded: LoadedPlan
    snapshot: Snapshot
    baseline: Baseline | None
    evidence: tuple[str, ...]
    """Signs that outcomes have been seen."""
    lock: Lock
    """As it stood when the plan was read."""

    def kinds(self, lock: Lock) -> list[Kind]:
        """The entries that registering would add to this lock."""
        kinds: list[Kind] = []
        if not lock.entries:
            kinds.append("registration")
        elif self.changes(lock):
            kinds.append("amendment")
        if self.baseline is not None and adds_to(lock, self.baseline):
            kinds.append("data")
        return kinds

    def changes(self, lock: Lock) -> list[Deviation]:
        return unregistered_changes(lock, self.snapshot, self.loaded)


@dataclass(frozen=True)
class Registered:
    registration: Registration
    added: int
    """How many of its entries are new."""
    files: tuple[Path, ...]
    """Those written."""
    warnings: tuple[str, ...]


def propose(plan_path: Path, data_path: Path | None = None, *, out: Path | None = None) -> Proposal:
    loaded = load_plan(plan_path)
    lock = read_lock(lock_path_of(plan_path))
    baseline, evidence = _examine(loaded, data_path) if data_path else (None, [])
    for directory in dict.fromkeys((versions.default_directory(plan_path), out)):
        newest = directory and versions.newest_version(directory)
        if newest:
            evidence.append(f"A report on real outcomes exists (version {newest}).")
    return Proposal(plan_path, loaded, take_snapshot(loaded), baseline, tuple(dict.fromkeys(evidence)), lock)


def register(
    proposal: Proposal,
    declaration: Declaration | None,
    reason: str | None = None,
    *,
    formats: Sequence[str] = (),
    templates: Path | None = None,
) -> Registered:
    check_document_formats(formats, templates)
    folder, lock_path = proposal.plan_path.parent, lock_path_of(proposal.plan_path)
    stem = document_stem(proposal.plan_path)
    with writing_in(folder):
        before = read_lock(lock_path)  # Again, now that no other `register` can add to it.
        lock = _extended(before, proposal, declaration, (reason or "").strip() or None)
        registration = registration_of(lock, proposal.snapshot, proposal.loaded)
        added = len(lock.entries) - len(before.entries)
        outdated = existing_documents(folder, stem) if added else {}
        files, warnings = render_registration(
            proposal.loaded, registration, stem, [*formats, *outdated], templates
        )
        if added:
            files = {lock_path.name: lock.to_bytes(), **files}
            warnings += _cautions(proposal, lock)
        else:
            files = {name: data for name, data in files.items() if not (folder / name).exists()}
        _write(folder, files, list(outdated.values()))
    return Registered(registration, added, tuple(folder / name for name in files), tuple(warnings))


def draft(plan_path: Path, *, formats: Sequence[str] = (), templates: Path | None = None) -> Registered:
    """The document alone. It never takes the place of a registered one."""
    check_document_formats(formats, templates)
    loaded = load_plan(plan_path)
    lock = read_lock(lock_path_of(plan_path))
    registration = registration_of(lock, take_snapshot(loaded), loaded)
    stem = document_stem(plan_path) + (".draft" if lock.entries else "")
    every = [*formats, *existing_documents(plan_path.parent, stem)]
    files, warnings = render_registration(loaded, registration, stem, every, templates, draft=True)
    with writing_in(plan_path.parent):
        _write(plan_path.parent, files, ())
    return Registered(registration, 0, tuple(plan_path.parent / name for name in files), tuple(warnings))


def _write(folder: Path, files: dict[str, bytes], outdated: Sequence[Path]) -> None:
    """Outdated documents go before the lock grows. After a kill one is then missing, and is written again."""
    if not files:
        return
    with staged(folder, files) as stage:
        for path in outdated:
            path.unlink()
        for name in files:
            move(stage, name, folder)


def _extended(lock: Lock, proposal: Proposal, declaration: Declaration | None, reason: str | None) -> Lock:
    kinds = proposal.kinds(lock)
    if not kinds:
        return lock
    _require_reason(proposal, lock, declaration, reason)
    if declaration is None:
        fix = "Add `--blind` if no one on the team has seen outcomes, or else `--unblinded`."
        raise PapkitError(
            None, "An entry needs your declaration: papkit cannot know what you have seen.", fix
        )
    time = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    commit = _git_commit(proposal.plan_path.parent)
    for kind in kinds:
        entry = Entry(
            **dict(proposal.snapshot),
            number=len(lock.entries) + 1,
            kind=kind,
            time=time,
            declaration=declaration,
            evidence=proposal.evidence,
            reason=reason,
            commit=commit,
            papkit=__version__,
            previous=lock.fingerprint,
            data=proposal.baseline if kind == "data" else None,
        )
        lock = lock.extended(entry)
    return lock


def _require_reason(
    proposal: Proposal, lock: Lock, declaration: Declaration | None, reason: str | None
) -> None:
    if reason is not None:
        return
    at = Location(proposal.loaded.file)
    changes = proposal.changes(lock)
    if changes:
        message = f"The plan differs from entry {len(lock.entries)}, so this is an amendment."
        first = Fault(at, message, 'Say why with `--reason "..."`.')
        raise PapkitError.of([first, *(Fault(None, describe(change)) for change in changes)])
    if declaration == "blind" and proposal.evidence:
        message = f"{' '.join(proposal.evidence)} That speaks against `--blind`."
        fix = 'Explain it with `--reason "..."`, which every report will show, or declare `--unblinded`.'
        raise PapkitError(at, message, fix)


def _examine(loaded: LoadedPlan, data_path: Path) -> tuple[Baseline, list[str]]:
    """The hashes for a data entry, and whether any outcome has a value. No such value is used."""
    from papkit.data.dataset import load_dataset
    from papkit.data.hashing import baseline_hashes

    dataset = load_dataset(loaded, data_path)
    units, columns = baseline_hashes(loaded, dataset)
    seen = _outcomes_with_values(loaded, dataset)
    evidence = [f"{dataset.file} holds outcome values, in {quoted(seen, most=5)}."] if seen else []
    return Baseline(units=units, columns=columns), evidence


def _outcomes_with_values(loaded: LoadedPlan, dataset: "Dataset") -> list[str]:
    """An item of an index counts by itself. A derived outcome, such as a gain, needs all its inputs."""
    plan, at = loaded.stated, loaded.at("analyses")
    columns = outcome_columns(loaded)
    filled = {name for name in columns if dataset.has(name) and not dataset.column(name, at).missing.all()}
    seen: dict[str, None] = {}
    for outcome in (settings.outcome for settings in loaded.analyses):
        for name in plan.indices[outcome].items if outcome in plan.indices else (outcome,):
            inputs = [column for column in columns_behind(plan, [name]) if column in columns]
            if filled.issuperset(inputs):
                seen |= dict.fromkeys(inputs)
    return list(seen)


def _cautions(proposal: Proposal, lock: Lock) -> list[str]:
    cautions = []
    if not proposal.loaded.stated.design.unit:
        cautions.append(
            "The plan has no `design.unit`, so reassignments follow the order of the rows, and sorting the "
            "file would act as a new seed. Name the column of ids there."
        )
    if lock.entries[-1].declaration == "blind" and lock.promise is not lock.entries[-1]:
        cautions.append("An earlier entry was declared unblinded, so this one does not renew the promise.")
    return cautions


def _git_commit(folder: Path) -> str | None:
    try:
        command = ["git", "rev-parse", "--verify", "--quiet", "HEAD"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=10, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.strip() or None
