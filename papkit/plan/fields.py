"""The kinds of value that a plan holds, and the base of its models."""

from copy import deepcopy
from decimal import Decimal, InvalidOperation
from enum import Enum
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

KeyPath = tuple[str | int, ...]

_SCALAR = {"type": ["string", "number", "boolean"]}


class Kind(Enum):
    """What a text stands for, which decides how it is read and checked."""

    NAME = "name"
    EXPRESSION = "expression"
    LABEL = "label"
    CODE = "code"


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


class _InSchema:
    """A type's JSON Schema. Each use gets a copy, since older pydantic writes into what it is given."""

    def __init__(self, schema: dict[str, Any]) -> None:
        self._schema = schema

    def __get_pydantic_json_schema__(self, core_schema: Any, handler: Any) -> dict[str, Any]:
        return deepcopy(self._schema)


def _one_or_more(item: dict[str, Any]) -> _InSchema:
    return _InSchema({"anyOf": [item, {"type": "array", "items": item}]})


_LISTED = BeforeValidator(_as_list)
_NUMBER = {"anyOf": [{"type": "number"}, {"type": "string", "pattern": "^-?[0-9.]+ */ *[0-9.]+$"}]}

Text = Annotated[str, _InSchema(_SCALAR)]
Name = Annotated[Text, Kind.NAME]
ExpressionText = Annotated[Text, Kind.EXPRESSION]
Label = Annotated[Text, BeforeValidator(canonical_label), Kind.LABEL]
Weight = Annotated[float, _InSchema(_NUMBER)]
Fraction = Annotated[float, Field(gt=0, lt=1), _InSchema(_NUMBER)]

Texts = Annotated[tuple[Text, ...], _LISTED, _one_or_more(_SCALAR)]
Names = Annotated[tuple[Name, ...], _LISTED, _one_or_more(_SCALAR)]
ExpressionTexts = Annotated[tuple[ExpressionText, ...], _LISTED, _one_or_more(_SCALAR)]
MissingCodes = Annotated[tuple[Annotated[Text, Kind.CODE], ...], _LISTED, _one_or_more(_SCALAR)]
