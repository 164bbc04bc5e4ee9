"""Results held to the lock: each estimate's standing, the deviations, and the reruns."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from papkit.data.hashing import baseline_hashes
from papkit.data.spelling import name_key
from papkit.errors import PapkitError
from papkit.plan.columns import file_columns
from papkit.plan.loaded import LoadedPlan
from papkit.registry.baseline import baseline_changes, promised_baselines
from papkit.registry.dependence import Dependence, dependences, differing_keys
from papkit.registry.differences import Difference, short_hash
from papkit.registry.lock import Baseline, Entry, Lock
from papkit.registry.snapshot import Snapshot
from papkit.registry.standing import plan_deviations, registration_of
from papkit.results.notes import Decision, Deviation, Notice
from papkit.results.results import Results
from papkit.words import counted, quoted
from papkit.workflow.reruns import with_reruns
from papkit.workflow.sources import Imagined, Job

_ByAnalysis = Mapping[str, Dependence]


def hold_to_promise(results: Results, lock: Lock, snapshot: Snapshot, job: Job) -> Results:
    current = _dependences(job.loaded, snapshot, job)
    entries = lock.entries[lock.reference.number - 1 :]
    recorded = [(entry, _dependences(entry.restore(job.loaded), entry, job)) for entry in entries]
    decisions = [_standing(name, needs, recorded, lock) for name, needs in current.items()]
    standings = {decision.analysis: decision.choice for decision in decisions}
    registration = registration_of(lock, snapshot, job.loaded)
    deviations = [_with_cells(found, job) for found in plan_deviations(lock, snapshot, job.loaded)]
    update = {
        "estimates": tuple(
            row.model_copy(update={"registration": standings[row.analysis]}) for row in results.estimates
        ),
        "decisions": (*results.decisions, *(found for found in decisions if found.choice != "registered")),
        "warnings": (*results.warnings, *_switched_columns(lock.reference, job)),
        "deviations": (*deviations, *_data_deviations(lock, job)),
        "provenance": results.provenance.model_copy(update={"registration": registration}),
    }
    changed = [name for name, needs in recorded[0][1].items() if current.get(name) != needs]
    standing = "registered" if lock.promise else "amended"
    return with_reruns(results.model_copy(update=update), changed, lock.reference, standing, job)


def _dependences(loaded: LoadedPlan, snapshot: Snapshot, job: Job) -> _ByAnalysis:
    joins = job.loaded.stated.data.join
    joined = {name: joins[position] for name, position in job.dataset.joined.items()}
    found = dependences(loaded, joined)
    return {name: {**needs, "assignments": snapshot.assignments} for name, needs in found.items()}


def _standing(
    name: str, needs: Dependence, recorded: Sequence[tuple[Entry, _ByAnalysis]], lock: Lock
) -> Decision:
    """`recorded` starts with the entry that deviations are measured from."""
    entry = next((entry for entry, found in recorded if found.get(name) == needs), None)
    first, promised = recorded[0]
    if name not in promised:
        reason = f"It is not in entry {first.number} of the registration"
    elif promised[name] != needs:
        keys = quoted(differing_keys(promised[name], needs), most=5)
        reason = f"It differs from entry {first.number} of the registration in {keys}"
    else:
        reason = (
            f"It is as in entry {first.number} of the registration, which was declared {first.declaration}"
        )
    if entry is not None and entry is not first:
        reason += f", and is as in entry {entry.number}, made after unblinding"
    choice = "unregistered" if entry is None else "registered" if entry is lock.promise else "amended"
    return Decision(analysis=name, topic="registration", choice=choice, source="papkit", reason=f"{reason}.")


def _with_cells(deviation: Deviation, job: Job) -> Deviation:
    """Renames and missing codes leave estimates registered, so the reader is told how much they touch."""
    section, key, column, *_ = (*deviation.key.split(".", 2), "", "")
    if deviation.analysis or section != "data" or key not in ("rename", "missing_values"):
        return deviation
    touched = job.dataset.touched()[key]
    cells = touched.get(column, 0) if column else sum(touched.values())
    current = f"{deviation.current or 'none'} (touches {counted(cells, 'cell')})"
    return deviation.model_copy(update={"current": current})


def _switched_columns(reference: Entry, job: Job) -> Iterator[Notice]:
    """A new rename is trusted as a need. It is a choice where the file has the registered column too."""
    before, now = reference.restore(job.loaded), job.loaded.stated.data.rename
    headers = {name_key(header) for header in job.dataset.names}
    for name in file_columns(before) if not isinstance(job.source, Imagined) else ():
        was, header = before.stated.data.rename.get(name, name), now.get(name)
        if header is not None and name_key(header) != name_key(was) and name_key(was) in headers:
            message = (
                f"`{name}` is now read from the column `{header}`, in the analyses marked as registered too, "
                f"although the data have the column `{was}` that was registered."
            )
            yield Notice(topic="registration", message=message, flagged=True)


def _data_deviations(lock: Lock, job: Job) -> list[Deviation]:
    """A changed list of units, or else the changed baseline columns."""
    found: list[Deviation] = []
    for entry, baseline in promised_baselines(lock) if not isinstance(job.source, Imagined) else ():
        if not any(deviation.key == "units" for deviation in found):
            found += _against(baseline, entry, lock, job)
    return found


def _against(baseline: Baseline, entry: Entry, lock: Lock, job: Job) -> list[Deviation]:
    try:
        now = _hashes(job.as_registered(entry), job)
    except PapkitError as error:
        current = f"cannot be compared: {error.faults[0].message}"
        return [Deviation(key="units", registered=short_hash(baseline.units), current=current, reason=None)]
    found = baseline_changes(baseline, now)
    codes = entry.restore(job.loaded).stated.data.missing_values
    if found and codes != job.loaded.stated.data.missing_values:
        # A code that was declared missing since changes a column's hash, though not its cells.
        with suppress(PapkitError):
            still = baseline_changes(baseline, _hashes(job.as_registered(entry, own_codes=True), job))
            found = [change for change in found if change.key in {other.key for other in still}]
    return [change.deviation(_reason(change, baseline, lock.entries[entry.number :])) for change in found]


def _reason(change: Difference, baseline: Baseline, later: Sequence[Entry]) -> str | None:
    recorded = (entry for entry in later if entry.data and change in baseline_changes(baseline, entry.data))
    return next((entry.reason for entry in recorded), None)


def _hashes(registered: LoadedPlan, job: Job) -> Baseline:
    """Under the plan of the data entry, since `sample` and `design.unit` decide what is hashed."""
    same = registered.stated == job.loaded.stated
    units, columns = baseline_hashes(
        registered, job.dataset if same else job.read(registered, outcomes=False)
    )
    return Baseline(units=units, columns=columns)
