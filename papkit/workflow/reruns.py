"""Registered analyses that were changed or removed, run as they were registered."""

from collections.abc import Collection, Sequence
from typing import Any

from papkit.analysis.run import analyse
from papkit.data.dataset import Dataset
from papkit.errors import PapkitError
from papkit.plan.checks.analyses import RERUN_SUFFIX
from papkit.plan.loaded import LoadedPlan
from papkit.registry.dependence import family_of
from papkit.registry.lock import Entry
from papkit.registry.snapshot import take_snapshot
from papkit.results.base import Row
from papkit.results.notes import Notice
from papkit.results.results import TABLES, Results
from papkit.words import counted, listed, quoted
from papkit.workflow.sources import Job


def with_reruns(results: Results, names: Sequence[str], entry: Entry, standing: str, job: Job) -> Results:
    """Add these analyses as `entry` has them, or a flagged notice of why that cannot be done."""
    if not names:
        return results
    try:
        registered = job.as_registered(entry)
        if take_snapshot(registered).assignments != entry.assignments:
            raise PapkitError(None, "The table of assignments is no longer the one that was registered.")
        dataset = job.read(registered)
    except PapkitError as error:
        return _with_notices(results, [_failure(names, error)])
    families = dict.fromkeys(family_of(registered, s) for s in registered.analyses if s.name in names)
    reruns, notices = _rerun(list(families), names, registered, dataset, job)
    if reruns and (reruns[0].design, reruns[0].arms) != (results.design, results.arms):
        notices.append(_other_design(reruns[0]))
    for rerun in reruns:
        results = _merged(results, rerun, names, standing)
    return _with_notices(results, notices)


def _rerun(
    families: Sequence[tuple[str, ...]],
    wanted: Collection[str],
    registered: LoadedPlan,
    dataset: Dataset,
    job: Job,
) -> tuple[list[Results], list[Notice]]:
    """Whole families, so that adjusted p-values are as promised. What fails is split, and tried again."""
    names = [name for family in families for name in family]
    try:
        return [analyse(registered, dataset, job.execution, mock=job.mock, only=names)], []
    except PapkitError as error:
        if len(names) == 1:
            return [], [_failure(names, error)]
    parts = [[family] for family in families] if len(families) > 1 else [[(n,)] for n in names if n in wanted]
    outcomes = [_rerun(part, wanted, registered, dataset, job) for part in parts]
    reruns = [rerun for found, _ in outcomes for rerun in found]
    notices = [notice for _, found in outcomes for notice in found]
    if len(families) == 1 and reruns:
        message = (
            f"The registered family of {quoted(names, most=5)} cannot be run whole, "
            "so its analyses as registered have no adjusted p-values."
        )
        reruns = [_unadjusted(rerun) for rerun in reruns]
        notices.append(Notice(topic="registration", message=message, flagged=True))
    return reruns, notices


def _unadjusted(rerun: Results) -> Results:
    estimates = tuple(row.model_copy(update={"p_adjusted": None}) for row in rerun.estimates)
    analyses = tuple(
        row.model_copy(update={"family": None, "multiple_testing": None}) for row in rerun.analyses
    )
    return rerun.model_copy(update={"estimates": estimates, "analyses": analyses})


def _failure(names: Sequence[str], error: PapkitError) -> Notice:
    # Without its location, which may be an absolute path.
    message = f"{quoted(names, most=5)} cannot be run as registered. {error.faults[0].message}"
    return Notice(topic="registration", message=message, flagged=True)


def _other_design(rerun: Results) -> Notice:
    """Results describe one design, so a reader would otherwise take the reruns to share it."""
    design = rerun.design
    arms = (f"{arm.units:,} in `{arm.label}`" + " (control)" * arm.control for arm in rerun.arms)
    blocks = f", within {counted(design.block_count, 'block')}" if design.blocks else ""
    message = (
        "The analyses marked “as registered” rest on the registered design and sample, which are not those "
        f"described in this report. Theirs is the {design.type} design of {counted(design.units, 'unit')}{blocks}, "
        f"whose arms by `{design.treatment}` have {listed(arms, most=8)}."
    )
    return Notice(topic="registration", message=message, flagged=True)


def _with_notices(results: Results, notices: Sequence[Notice]) -> Results:
    return results.model_copy(update={"warnings": (*results.warnings, *notices)})


def _merged(results: Results, rerun: Results, names: Collection[str], standing: str) -> Results:
    update: dict[str, Any] = {
        "labels": {**rerun.labels, **results.labels},
        "value_labels": {**rerun.value_labels, **results.value_labels},
    }
    for table in TABLES:
        rows = [row for row in getattr(rerun, table) if getattr(row, "analysis", None) in names]
        update[table] = (*getattr(results, table), *(_renamed(row, standing) for row in rows))
    return results.model_copy(update=update)


def _renamed(row: Row, standing: str) -> Row:
    values = dict(row)
    update = {key: values[key] + RERUN_SUFFIX for key in ("analysis", "family") if values.get(key)}
    if "registration" in values:
        update["registration"] = standing
    return row.model_copy(update=update)
