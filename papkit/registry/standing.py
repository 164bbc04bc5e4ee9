"""A plan's standing against its lock: the state, the history, and the deviations with their reasons."""

from collections.abc import Iterable, Sequence
from typing import Literal

from papkit.plan.loaded import LoadedPlan
from papkit.registry.baseline import baseline_changes
from papkit.registry.differences import Difference, differences
from papkit.registry.lock import Entry, Lock
from papkit.registry.snapshot import Snapshot
from papkit.results.notes import Deviation
from papkit.results.provenance import Registration, RegistrationEntry


def registration_of(lock: Lock, snapshot: Snapshot, loaded: LoadedPlan) -> Registration:
    if not lock.entries:
        return Registration()
    state: Literal["matches", "amended", "differs"]
    if unregistered_changes(lock, snapshot, loaded):
        state = "differs"
    else:
        state = "matches" if lock.blind_entries == lock.entries else "amended"
    entries = tuple(_summary(lock, entry, loaded) for entry in lock.entries)
    return Registration(state=state, fingerprint=lock.fingerprint, entries=entries)


def unregistered_changes(lock: Lock, snapshot: Snapshot, loaded: LoadedPlan) -> list[Deviation]:
    """How the plan differs from the last entry."""
    if not lock.entries:
        return []
    return [found.deviation() for found in differences(lock.entries[-1], snapshot, loaded)]


def plan_deviations(lock: Lock, snapshot: Snapshot, loaded: LoadedPlan) -> list[Deviation]:
    """How the plan differs from the promise, each with the reason of the amendment that made it so."""
    reference = lock.reference
    later = [(entry, differences(reference, entry, loaded)) for entry in lock.entries[reference.number :]]
    return [found.deviation(_reason(found, later)) for found in differences(reference, snapshot, loaded)]


def _reason(found: Difference, later: Sequence[tuple[Entry, list[Difference]]]) -> str | None:
    """That of the entry since which the difference has stood unbroken."""
    reason = None
    for entry, recorded in reversed(later):
        if found not in recorded:
            break
        reason = entry.reason
    return reason


def _summary(lock: Lock, entry: Entry, loaded: LoadedPlan) -> RegistrationEntry:
    return RegistrationEntry(
        number=entry.number,
        kind=entry.kind,
        time=entry.time,
        declaration=entry.declaration,
        evidence=entry.evidence,
        reason=entry.reason,
        commit=entry.commit,
        fingerprint=lock.fingerprints[entry.number - 1],
        promise=entry is lock.promise,
        changes=tuple(found.deviation(entry.reason) for found in _changes(lock, entry, loaded)),
    )


def _changes(lock: Lock, entry: Entry, loaded: LoadedPlan) -> Iterable[Difference]:
    earlier = lock.entries[: entry.number - 1]
    if entry.data is None:
        return differences(earlier[-1], entry, loaded) if earlier else ()
    recorded = [other.data for other in earlier if other.data]
    return baseline_changes(recorded[-1], entry.data) if recorded else ()
