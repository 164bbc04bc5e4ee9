"""The base of every model in results.json."""

import math
from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator


class Row(BaseModel):
    """Frozen, and never holding NaN or infinity: what does not apply is `None`."""

    # A later release may add fields, so unknown ones are passed over.
    model_config = ConfigDict(frozen=True, extra="ignore", use_attribute_docstrings=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _plain_and_finite(cls, value: Any) -> Any:
        if type(value).__module__ == "numpy":
            value = value.tolist()
        return None if isinstance(value, float) and not math.isfinite(value) else value
