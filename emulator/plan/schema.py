"""The JSON Schema of a scenario file, for editors. The models have the last word."""

import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from emulator.plan.registry import Schemes, option_dimensions, summary_of
from emulator.scenario.model import Scenario
from emulator.scenario.quantities import form_of
from emulator.scenario.updates import PRESETS
from protocols.scheme import Scheme

Json = dict[str, Any]


class _AsWritten(GenerateJsonSchema):
    """Defaults are held in ns and bit/s, which nobody may write."""

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def scenario_schema(schemes: Schemes) -> Json:
    schema = Scenario.model_json_schema(schema_generator=_AsWritten)
    parts, keys = schema["$defs"], schema["properties"]
    policy = parts["Updates"]["properties"]["policy"]
    policy["enum"] += PRESETS
    parts["Updates"] = _either({"enum": policy["enum"]}, parts["Updates"])
    parts["SchemeChoice"] = _scheme_choice(parts["SchemeChoice"], schemes)
    _widen(keys, "schemes", {"$ref": "#/$defs/SchemeChoice"})
    _widen(parts["Event"]["properties"], "link", {"const": "all"})
    classes = {"type": "array", "items": {"$ref": "#/$defs/WorkloadClass"}}
    _widen(parts["Workload"]["properties"], "classes", classes)
    keys["topology"]["type"] = "string"
    del schema["required"]  # a sweep may give the topology
    schema = {"$schema": _AsWritten.schema_dialect, **schema, "title": "A qosemu scenario"}
    cleaned: Json = _without_links(schema)
    return cleaned


def _either(*forms: Json) -> Json:
    return {"anyOf": list(forms)}


def _widen(keys: Json, key: str, form: Json) -> None:
    described = {"description": keys[key].pop("description", "")}
    keys[key] = _either(keys[key], form) | described


def _scheme_choice(choice: Json, schemes: Schemes) -> Json:
    """Any name will do, since a plug-in may define it."""
    known = [{"const": name, "description": summary_of(each)} for name, each in schemes.items()]
    name = _either(*known, {"type": "string"})
    common = choice["properties"] | {"name": name, "updates": {"$ref": "#/$defs/Updates"}}
    with_options = [
        {
            "if": {"properties": {"name": {"const": each}}},
            "then": {
                "properties": dict.fromkeys(common, True) | _options(scheme),
                "additionalProperties": False,
            },
        }
        for each, scheme in schemes.items()
    ]
    return _either(name, choice | {"properties": common, "allOf": with_options})


def _options(scheme: type[Scheme]) -> Json:
    own = scheme.Options.model_json_schema(schema_generator=_AsWritten)
    options: Json = own.get("properties", {})
    for key, option in options.items():
        described = {"description": option.get("description", "")}
        if dimension := option_dimensions(scheme.Options).get(key):
            options[key] = _either(form_of(dimension), {"type": "null"}) | described
        elif "$ref" in str(option):  # to a model that this document lacks
            options[key] = described
    return options


def _without_links(value: Any) -> Any:
    """Descriptions also go into the manual, whose links lead nowhere from here."""
    if isinstance(value, dict):
        return {key: _without_links(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_links(item) for item in value]
    return re.sub(r"\[([^]]+)]\([\w./#-]+\)", r"\1", value) if isinstance(value, str) else value
