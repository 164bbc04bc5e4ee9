"""The lock's data entries: which units and pre-treatment columns a run is held to."""

from papkit.registry.differences import Difference, short_hash
from papkit.registry.lock import Baseline, Entry, Lock


def recorded_baseline(lock: Lock) -> tuple[Entry, Baseline] | None:
    """The last data entry made blind, else the first, with the columns that others add for the same units."""
    blind = lock.blind_entries
    by_rank = [*reversed(blind), *lock.entries[len(blind) :]]
    recorded = [(entry, entry.data) for entry in by_rank if entry.data]
    if not recorded:
        return None
    entry, baseline = recorded[0]
    columns: dict[str, str] = {}
    for _, other in reversed(recorded):
        if other.units == baseline.units:
            columns.update(other.columns)
    return entry, Baseline(units=baseline.units, columns=columns)


def baseline_changes(before: Baseline, after: Baseline) -> list[Difference]:
    """A changed list of units, or else the changed columns among those that both have."""
    if before.units != after.units:
        return [Difference(None, ("units",), short_hash(before.units), short_hash(after.units))]
    return [
        Difference(None, ("column", name), short_hash(digest), short_hash(after.columns[name]))
        for name, digest in sorted(before.columns.items())
        if after.columns.get(name, digest) != digest
    ]


def adds_to(lock: Lock, baseline: Baseline) -> bool:
    """Whether these hashes say anything that the last data entry does not."""
    recorded = [entry.data for entry in lock.entries if entry.data]
    if not recorded or recorded[-1].units != baseline.units:
        return True
    return not baseline.columns.items() <= recorded[-1].columns.items()
