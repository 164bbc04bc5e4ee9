"""The lock's data entries: which units and pre-treatment columns a run is held to."""

from papkit.registry.differences import Difference, short_hash
from papkit.registry.lock import Baseline, Entry, Lock


def promised_baselines(lock: Lock) -> list[tuple[Entry, Baseline]]:
    """The last data entry made blind, else the first; then others of the same units, for columns it lacks."""
    blind = lock.blind_entries
    promised: list[tuple[Entry, Baseline]] = []
    held: set[str] = set()
    for entry in (*reversed(blind), *lock.entries[len(blind) :]):
        if entry.data is None:
            continue
        columns = {name: digest for name, digest in entry.data.columns.items() if name not in held}
        if not promised or (columns and entry.data.units == promised[0][1].units):
            promised.append((entry, Baseline(units=entry.data.units, columns=columns)))
            held.update(columns)
    return promised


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
