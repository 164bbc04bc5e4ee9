"""A plan by its meaning, apart from its comments, layout and encoding."""

import hashlib
from typing import Any

import rfc8785

from papkit.plan.loaded import LoadedPlan
from papkit.plan.models import Plan


def stated_values(plan: Plan) -> dict[str, Any]:
    """The JSON values of just what the plan states. `variables` keep their order."""
    return plan.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def plan_hash(loaded: LoadedPlan) -> str:
    """The SHA-256 of what the plan states and of the SOP's settings, as canonical JSON (RFC 8785)."""
    values = stated_values(loaded.stated)
    # Canonical JSON sorts keys, and the order of variables counts.
    values["variables"] = [list(pair) for pair in loaded.stated.variables.items()]
    return hashlib.sha256(
        rfc8785.dumps({"plan": values, "sop": loaded.sop.model_dump(mode="json")})
    ).hexdigest()
