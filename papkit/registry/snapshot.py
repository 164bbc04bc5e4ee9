"""A plan by its meaning, as the lock and each report version store it."""

from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator

from papkit.plan.canonical import stated_values
from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan
from papkit.plan.sop import Sop


class Stored(BaseModel):
    """Part of a file that a later release may give more fields."""

    model_config = ConfigDict(frozen=True, extra="ignore")


class Snapshot(Stored):
    plan: dict[str, Any]
    """What the plan states. Canonical JSON sorts keys, so `variables` is a list."""
    sop: dict[str, Any]
    assignments: str | None
    """The hash of the table that `design.assignments` names."""

    @field_validator("plan")
    @classmethod
    def _is_a_plan(cls, plan: dict[str, Any]) -> dict[str, Any]:
        try:
            Plan.model_validate(_as_mapping(plan))
        except (KeyError, TypeError) as error:
            raise ValueError("`variables` must list names and expressions") from error
        return plan

    def restore(self, beside: LoadedPlan) -> LoadedPlan:
        """The plan as it was. SOP settings that papkit has gained since are those of `beside`."""
        settings = {key: self.sop.get(key, value) for key, value in beside.sop.model_dump().items()}
        return LoadedPlan(
            stated=Plan.model_validate(_as_mapping(self.plan)),
            sop=Sop.model_construct(**settings),
            file=beside.file,
            folder=beside.folder,
            text="",
            positions={},
        )


def take_snapshot(loaded: LoadedPlan) -> Snapshot:
    values = stated_values(loaded.stated)
    if "variables" in values:
        variables = loaded.stated.variables.items()
        values["variables"] = [{"name": name, "expression": text} for name, text in variables]
    return Snapshot(plan=values, sop=loaded.sop.model_dump(), assignments=_assignments_hash(loaded))


def _assignments_hash(loaded: LoadedPlan) -> str | None:
    if loaded.stated.design.assignments is None:
        return None
    from papkit.data.hashing import assignments_hash

    return assignments_hash(loaded)


def _as_mapping(plan: dict[str, Any]) -> dict[str, Any]:
    if "variables" not in plan:
        return plan
    return {**plan, "variables": {item["name"]: item["expression"] for item in plan["variables"]}}
