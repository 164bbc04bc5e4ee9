"""The kinds of value that a plan holds, and the base of its models."""

from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema

_SCALAR = {"type": ["string", "number", "boolean"]}


class Section(BaseModel):
    """A mapping in a plan. A key left at `None` is not stated, and the SOP decides it."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
    )


def canonical_label(value: Any) -> Any:
    """One spelling for an arm: `1`, `1.0`, `"1"` and true are all `1`."""
    if not isinstance(value, str | int | float):
        return value
    text = str(value).strip()
    if text.lower() in ("true", "false"):
        return "1" if text.lower() == "true" else "0"
    try:
        number = Decimal(text)
    except InvalidOperation:
        return text
    if "_" in text or not number.is_finite() or abs(number.adjusted()) > 30:
        return text
    return str(int(number)) if number == number.to_integral_value() else repr(float(number))


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


Text = Annotated[str, WithJsonSchema(_SCALAR)]
Label = Annotated[str, BeforeValidator(canonical_label), WithJsonSchema(_SCALAR)]
Texts = Annotated[
    tuple[str, ...],
    BeforeValidator(_as_list),
    WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}),
]
