"""What a report version changed since the one before."""

from collections.abc import Mapping

from papkit.plan.loaded import LoadedPlan
from papkit.registry.differences import all_differences, short_hash
from papkit.registry.reproduction import agrees
from papkit.registry.snapshot import Snapshot
from papkit.results.changes import Change, MovedEstimate
from papkit.results.findings import Estimate
from papkit.results.provenance import Provenance, Registration, SourceTable
from papkit.results.results import Results

_IDENTITY = ("analysis", "model", "arm", "subgroup", "term")
_WATCHED = ("estimate", "std_error", "p_value", "p_permutation", "p_adjusted")


def plan_changes(before: Snapshot, after: Snapshot, loaded: LoadedPlan) -> tuple[Change, ...]:
    deviations = [found.deviation() for found in all_differences(before, after, loaded)]
    return tuple(
        Change(
            what=f"{found.analysis}: {found.key}" if found.analysis else found.key,
            before=found.registered,
            after=found.current,
        )
        for found in deviations
    )


def data_changes(before: Provenance, after: Provenance) -> tuple[Change, ...]:
    changes = _changes(_tables(before.tables), _tables(after.tables))
    was, now = ({table.sha256 for table in side.tables if table.role == "data"} for side in (before, after))
    return tuple(
        change.model_copy(update={"what": "file"}) if change.what == "data" and was == now else change
        for change in changes
    )


def unchanged(before: Results, after: Results) -> bool:
    """Whether they are the same, but for the name of the data's file."""

    def unnamed(results: Results) -> str:
        tables = tuple(
            table.model_copy(update={"file": ""}) if table.role == "data" else table
            for table in results.provenance.tables
        )
        provenance = results.provenance.model_copy(update={"tables": tables})
        return results.model_copy(update={"provenance": provenance}).to_json()

    return unnamed(before) == unnamed(after)


def software_changes(before: Provenance, after: Provenance) -> tuple[Change, ...]:
    return _changes(*({"papkit": side.papkit, **side.libraries} for side in (before, after)))


def registration_changes(before: Registration, after: Registration) -> tuple[Change, ...]:
    return _changes(*({"state": side.state, "fingerprint": side.fingerprint} for side in (before, after)))


def moved_estimates(before: Results, after: Results) -> tuple[MovedEstimate, ...]:
    old, new = _by_identity(before.estimates), _by_identity(after.estimates)
    moved = []
    for identity in {**new, **old}:
        was, now = old.get(identity, {}), new.get(identity, {})
        field = next((name for name in _WATCHED if not agrees(name, was, now)), None)
        if field:
            names = dict(zip(_IDENTITY, identity, strict=True))
            values = {"field": field, "before": was.get(field), "after": now.get(field)}
            moved.append(MovedEstimate.model_validate(names | values))
    return tuple(moved)


def _by_identity(estimates: tuple[Estimate, ...]) -> dict[tuple[object, ...], dict[str, object]]:
    rows = [estimate.model_dump() for estimate in estimates]
    return {tuple(row[name] for name in _IDENTITY): row for row in rows}


def _tables(tables: tuple[SourceTable, ...]) -> dict[str, str]:
    """The main table is the same table under any file name; the others are known by theirs."""
    return {
        "data" if table.role == "data" else f"{table.role} {table.file}": (
            f"{table.file}, {table.rows:,} rows, {short_hash(table.sha256)}"
        )
        for table in tables
    }


def _changes(before: Mapping[str, str | None], after: Mapping[str, str | None]) -> tuple[Change, ...]:
    return tuple(
        Change(what=what, before=before.get(what), after=after.get(what))
        for what in {**before, **after}
        if before.get(what) != after.get(what)
    )
