"""`papkit verify`: whether the plan is as registered, and whether a report's numbers come back."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from papkit.errors import Location, PapkitError
from papkit.permutation.execution import Execution
from papkit.plan.load import load_plan
from papkit.plan.loaded import LoadedPlan
from papkit.registry import versions
from papkit.registry.differences import describe
from papkit.registry.errors import LockError
from papkit.registry.lock import Lock, lock_path_of, read_lock
from papkit.registry.reproduction import (
    data_differences,
    made_under,
    number_differences,
    overstated_standing,
    software_differences,
)
from papkit.registry.snapshot import Snapshot, take_snapshot
from papkit.registry.standing import registration_of, unregistered_changes
from papkit.results.provenance import Provenance, Registration
from papkit.results.results import TABLES
from papkit.words import counted, listed

FEWEST_DIGITS = 12
_GIVE_DIGITS = (
    f"Give the 64 hexadecimal digits that `papkit register` printed, or at least the first {FEWEST_DIGITS}."
)


@dataclass(frozen=True)
class Check:
    check: Literal["lock", "plan", "fingerprint", "report", "data", "numbers"]
    passed: bool
    message: str
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    checks: tuple[Check, ...]
    registration: Registration | None = None
    """None where the lock is damaged."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def verify_plan(
    plan_path: Path,
    data_path: Path | None = None,
    *,
    out: Path | None = None,
    results_path: Path | None = None,
    fingerprint: str | None = None,
    execution: Execution,
) -> Verdict:
    """Writes nothing."""
    _check_request(data_path, out, results_path)
    posted = _hexadecimal(fingerprint) if fingerprint is not None else None
    loaded = load_plan(plan_path)
    try:
        lock = read_lock(lock_path_of(plan_path))
    except LockError as error:
        return Verdict((Check("lock", False, str(error)),))
    snapshot = take_snapshot(loaded)
    changes = [describe(change) for change in unregistered_changes(lock, snapshot, loaded)]
    checks = [_plan_check(lock, changes, lock_path_of(plan_path))]
    if posted is not None:
        checks.append(_fingerprint_check(lock, posted))
    if data_path is None and out is not None:
        checks += _entry_checks(out, lock)
    if data_path is not None:
        try:
            path = results_path or _newest_results(out or versions.default_directory(plan_path))
            checks += _report_checks(loaded, lock, snapshot, data_path, path, execution)
        except PapkitError as error:
            if all(check.passed for check in checks):
                raise
            checks.append(Check("numbers", False, "The numbers could not be checked.", (str(error),)))
    return Verdict(tuple(checks), registration_of(lock, snapshot, loaded))


def _check_request(data_path: Path | None, out: Path | None, results_path: Path | None) -> None:
    if data_path is None and results_path:
        raise PapkitError(None, "A report can be checked only against its data.", "Name them after the plan.")
    if out and results_path:
        raise PapkitError(None, "`--out` and `--results` each name a report.", "Give one or the other.")


def _hexadecimal(fingerprint: str) -> str:
    """Spaces and capitals may come with a copy from a document."""
    digits = "".join(fingerprint.split()).lower()
    if not 0 < len(digits) <= 64 or digits.strip("0123456789abcdef"):
        raise PapkitError(None, f"`{fingerprint}` is not a fingerprint.", _GIVE_DIGITS)
    return digits


def _plan_check(lock: Lock, changes: list[str], lock_path: Path) -> Check:
    if not lock.entries:
        message = f"The plan is not registered: there is no {lock_path.name} beside it."
        return Check("plan", False, f"{message} Restore that file, or write it with `papkit register`.")
    last = lock.entries[-1]
    if changes:
        message = (
            f"The plan differs from entry {last.number} of its registration. "
            "Undo the changes, or record them with `papkit register --reason`."
        )
        return Check("plan", False, message, tuple(changes))
    details = [f"Fingerprint {lock.fingerprint}"]
    if lock.promise is None:
        details.append("The first entry was declared unblinded, so no estimate counts as registered.")
    elif lock.promise is not last:
        details.append(f"The promise is entry {lock.promise.number}; later ones came after unblinding.")
    return Check("plan", True, f"The plan matches entry {last.number}, of {last.time[:10]}.", tuple(details))


def _fingerprint_check(lock: Lock, posted: str) -> Check:
    pairs = zip(lock.entries, lock.fingerprints, strict=True)
    entry = next((entry for entry, fingerprint in pairs if fingerprint.startswith(posted)), None)
    if entry is None:
        message = f"No entry has the fingerprint {posted}: it was removed or rewritten, or is another plan's."
        return Check("fingerprint", False, message)
    if len(posted) < FEWEST_DIGITS:
        raise PapkitError(None, f"`{posted}` is too short to prove a match.", _GIVE_DIGITS)
    named = (
        f"The fingerprint is that of entry {entry.number}, declared {entry.declaration} on {entry.time[:10]}"
    )
    later = [other for other in lock.entries[entry.number :] if other.kind == "amendment"]
    if not later:
        return Check("fingerprint", True, f"{named}. No amendment follows it.")
    details = (f"Entry {other.number}, declared {other.declaration}: {other.reason}" for other in later)
    return Check(
        "fingerprint", False, f"{named}, and {counted(len(later), 'amendment')} came after.", (*details,)
    )


def _newest_results(directory: Path) -> Path:
    newest = versions.newest_version(directory)
    if newest is None:
        fix = "Write one with `papkit run`, or name one with `--out` or `--results`."
        raise PapkitError(Location(str(directory)), "There is no report here to verify.", fix)
    return versions.version_folder(directory, newest) / versions.RESULTS


def _read_results(path: Path) -> dict[str, Any]:
    at = Location(str(path))
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise PapkitError(at, f"Cannot read the results: {error.strerror}.") from error
    except (ValueError, RecursionError):
        stored = None
    if not _is_results(stored):
        raise PapkitError(at, "This is not a results.json of papkit's.")
    if stored.get("mock"):
        raise PapkitError(at, "These are the results of a mock run.", "Name those of a report version.")
    return stored


def _is_results(stored: Any) -> bool:
    if not isinstance(stored, dict) or not isinstance(stored.get("estimates"), list):
        return False
    try:
        Provenance.model_validate(stored.get("provenance"))
    except ValueError:
        return False
    tables = (stored.get(table, []) for table in TABLES)
    return all(isinstance(rows, list) and all(isinstance(row, dict) for row in rows) for rows in tables)


def _report_checks(
    loaded: LoadedPlan,
    lock: Lock,
    snapshot: Snapshot,
    data_path: Path,
    results_path: Path,
    execution: Execution,
) -> list[Check]:
    from papkit.workflow.run import results_of
    from papkit.workflow.sources import Job

    stored = _read_results(results_path)
    job = Job(loaded, data_path, mock=False, execution=execution)
    fresh = json.loads(results_of(job, lock, snapshot).to_json())
    data = data_differences(stored, fresh)
    message = f"The data are {'not ' if data else ''}those of {results_path}."
    checks = [Check("data", not data, message, tuple(data)), _numbers_check(stored, fresh)]
    claims = _lost_entry(stored, lock)
    # Otherwise the report is of another plan or other data, and its claims are not about these.
    if all(check.passed for check in checks):
        claims += overstated_standing(stored, fresh)
    if claims:
        checks.append(Check("report", False, "The lock does not bear out the report.", tuple(claims)))
    return checks


def _entry_checks(directory: Path, lock: Lock) -> list[Check]:
    """All that can be asked of the newest report without its data."""
    if versions.newest_version(directory) is None:
        return []
    if claims := _lost_entry(_read_results(_newest_results(directory)), lock):
        return [Check("report", False, "The lock does not bear out the report.", tuple(claims))]
    message = "The newest report names no entry that the lock lacks. Its numbers are checked only with data."
    return [Check("report", True, message)]


def _lost_entry(stored: dict[str, Any], lock: Lock) -> list[str]:
    _, fingerprint = made_under(stored)
    if fingerprint is None or fingerprint in lock.fingerprints:
        return []
    return [f"It was made under an entry with the fingerprint {fingerprint}, which the lock does not hold."]


def _numbers_check(stored: dict[str, Any], fresh: dict[str, Any]) -> Check:
    found = number_differences(stored, fresh)
    if not found:
        return Check(
            "numbers",
            True,
            f"The report's numbers come back ({counted(len(stored['estimates']), 'estimate')}).",
        )
    before, after = (listed(side) for side in software_differences(stored, fresh))
    causes = [
        f"Both runs used {after}."
        if before == after
        else f"It was made with {before}; this run, with {after}."
    ]
    if made_under(stored) != made_under(fresh):
        causes.insert(0, "The plan or its lock has changed since it was written.")
    message = f"The report's numbers differ in {counted(len(found), 'row')}. {' '.join(causes)}"
    return Check("numbers", False, message, tuple(found))
