"""`papkit assign`: the roster, written anew with the arm that each unit draws."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from papkit.analysis.assign import assign_rows
from papkit.data.categories import combine
from papkit.data.dataset import Dataset, load_dataset
from papkit.data.roster import with_column
from papkit.design.assignment import planned_arms
from papkit.errors import DataError, Location, PlanError
from papkit.plan.load import load_plan
from papkit.plan.loaded import LoadedPlan
from papkit.results.notes import Notice
from papkit.workflow.new_file import create, require_new


@dataclass(frozen=True)
class Assigned:
    column: str
    units: Mapping[str, int]
    """By arm, control last."""
    rows: Mapping[str, int]
    unassigned: int
    """The rows outside `sample`."""
    warnings: tuple[str, ...]


def assign_roster(plan_path: Path, roster_path: Path, out: Path) -> Assigned:
    require_new(out)
    loaded = load_plan(plan_path)
    roster = load_dataset(loaded, roster_path, outcomes=False)
    column = _new_column(loaded, roster)
    arms = assign_rows(loaded, roster)
    rows, units = Counter(arms), _units_by_arm(loaded, roster, arms)
    labels = planned_arms(loaded)
    warnings = [note.message for note in roster.notes() if isinstance(note, Notice)]
    warnings += [f"No unit has drawn the arm `{label}`." for label in labels if not rows[label]]
    create(out, with_column(loaded, roster_path, column, arms, out))
    return Assigned(
        column=column,
        units={label: units[label] for label in labels},
        rows={label: rows[label] for label in labels},
        unassigned=rows[None],
        warnings=tuple(warnings),
    )


def _new_column(loaded: LoadedPlan, roster: Dataset) -> str:
    """The treatment column's name in the file."""
    plan, name = loaded.stated, loaded.stated.design.treatment
    if name in plan.variables:
        message = f"The treatment `{name}` is derived under `variables`, so it cannot be drawn."
        raise PlanError(loaded.at("design", "treatment"), message, "Name a new column.")
    if roster.has(name):
        message = f"The roster has the column `{name}` already, and an assignment is never overwritten."
        raise DataError(Location(roster.file), message, "If it holds none yet, delete the column.")
    return plan.data.rename.get(name, name)


def _units_by_arm(loaded: LoadedPlan, roster: Dataset, arms: Sequence[str | None]) -> Counter[str]:
    at = loaded.at("design", "unit")
    ids = [roster.column(name, at).take(roster.sampled).identifiers(at) for name in loaded.stated.design.unit]
    drawn = (arm for arm in arms if arm is not None)
    return Counter(dict(zip(combine(ids).codes.tolist(), drawn, strict=True)).values())
