"""The JSON Schemas of a plan, a lab's SOP file and results.json, generated from the models."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from papkit.plan.load import default_sop
from papkit.plan.models import Plan
from papkit.plan.sop import Sop
from papkit.results.results import Results

SUBJECTS = ("plan", "sop", "results")


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        # A key that is left out has no value of its own: the descriptions say what then applies.
        return self.generate_inner(schema["schema"])


def schema_text(subject: str) -> str:
    schema = _tidied(_schema(subject))
    head = {"$schema": _Generator.schema_dialect, "title": f"papkit {subject}"}
    return json.dumps({**head, **schema, **head}, indent=1, ensure_ascii=False) + "\n"


def _schema(subject: str) -> dict[str, Any]:
    if subject == "results":
        return Results.model_json_schema(schema_generator=_Generator, mode="serialization")
    if subject == "sop":
        schema = Sop.model_json_schema(schema_generator=_Generator)
        del schema["required"]
        for key, value in default_sop().model_dump(exclude={"name", "version"}).items():
            schema["properties"][key]["default"] = value
        return schema
    schema = Plan.model_json_schema(schema_generator=_Generator)
    schema["$defs"]["Analysis"]["anyOf"] = [{"required": ["outcome"]}, {"required": ["outcomes"]}]
    return schema


def _tidied(schema: Any) -> Any:
    """Descriptions on one line, and none of what varies between releases of pydantic."""
    if isinstance(schema, list):
        return [_tidied(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    tidy = {key: _tidied(value) for key, value in schema.items()}
    if isinstance(tidy.get("description"), str):
        tidy["description"] = " ".join(tidy["description"].split())
    if "const" in tidy:
        tidy["enum"] = [tidy.pop("const")]
    return tidy if _is_properties(tidy) else dict(sorted(tidy.items()))


def _is_properties(mapping: dict[str, Any]) -> bool:
    return all(isinstance(value, dict) for value in mapping.values())
