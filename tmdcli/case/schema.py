"""The JSON Schema of a case, for editors."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from tmdcli.case.contents import CaseContents


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        return {
            "oneOf": super().tagged_union_schema(schema)["oneOf"]
        }  # `discriminator` is OpenAPI's, not JSON Schema's

    def default_schema(self, schema: Any) -> dict[str, Any]:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if key != "default" or value is not None}


def schema_text() -> str:
    schema = CaseContents.model_json_schema(schema_generator=_Generator) | {"title": "tmd case"}
    schema["allOf"] = [{"anyOf": [{"required": [key]} for key in (*schema.pop("required"), "measurements")]}]
    return json.dumps({"$schema": _Generator.schema_dialect} | schema, indent=1, sort_keys=True) + "\n"
