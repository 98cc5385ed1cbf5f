"""The JSON Schema of results.json, which describes the file's keys where the model has an `Estimate`."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import JsonSchemaValue, models_json_schema

from longevity.study.results.outputs import HedgeOutput, PriceOutput, Results, RunOutput, ValueOutput
from longevity.study.results.over_time import ProjectOutput, RollOutput
from longevity.study.results.part import APART_KEYWORD

_NUMBER: JsonSchemaValue = {"type": "number"}
_INTERVAL: JsonSchemaValue = {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2}
_ESTIMATE = {
    "value": "The figure.",
    "standard_error": "The simulation's standard error; 0 if the figure is exact.",
    "low": "The lower end of the 95% confidence interval.",
    "high": "The upper end of the 95% confidence interval.",
}


def json_schema() -> JsonSchemaValue:
    """Return the schema of results.json; its `$defs` also describe what each other job gives."""
    outputs = (Results, RunOutput, ValueOutput, PriceOutput, HedgeOutput, RollOutput, ProjectOutput)
    parts = models_json_schema([(each, "validation") for each in outputs])[1]["$defs"]
    parts["Estimate"] = _object({name: _NUMBER | {"description": words} for name, words in _ESTIMATE.items()})
    for part in parts.values():
        for name, field in list(part["properties"].items()):
            field.pop("title", None)
            if keys := field.pop(APART_KEYWORD, None):
                _spell(name, keys, part, parts)
    del parts["EconomicsPart_Estimate_"]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$ref": "#/$defs/Results",
        "$defs": parts,
    }


def _spell(name: str, keys: list[str], part: JsonSchemaValue, parts: JsonSchemaValue) -> None:
    """Replace a part's field of estimates by the keys that hold their values, errors and any intervals."""
    field = part["properties"][name]
    part["properties"][name] = _plain(field, _NUMBER, parts, others=True) | {
        "description": field["description"]
    }
    for key, words, leaf in zip(keys, ("standard error", "95% interval"), (_NUMBER, _INTERVAL), strict=False):
        holder, (outer, _, inner) = part, key.format(name).rpartition(".")
        if outer:
            errors = _object({}) | {"description": "The standard error of each simulated figure."}
            holder = part["properties"].setdefault(outer, errors)
            holder = _resolved(holder, parts)
        described = {"description": f"The {words} of `{name}`."}
        holder["properties"][inner] = _plain(field, leaf, parts, others=False) | described
        if name in part["required"]:
            holder["required"].append(inner)
            if outer and outer not in part["required"]:
                part["required"].append(outer)


def _plain(
    field: JsonSchemaValue, leaf: JsonSchemaValue, parts: JsonSchemaValue, *, others: bool
) -> JsonSchemaValue:
    """Return a field's schema with `leaf` for each estimate; `others` keeps the keys that hold none."""
    held = _resolved(field.get("anyOf", [field])[0], parts)
    if held is parts["Estimate"]:
        return {"anyOf": [leaf, {"type": "null"}]} if others and "anyOf" in field else leaf
    if "properties" not in held:
        return {"type": "object", "additionalProperties": leaf}
    keys = {}
    for name, each in held["properties"].items():
        if _resolved(each, parts) is parts["Estimate"]:
            keys[name] = leaf | {"description": each["description"]}
        elif others:
            keys[name] = each
    return _object(keys)


def _resolved(field: JsonSchemaValue, parts: dict[str, JsonSchemaValue]) -> JsonSchemaValue:
    return parts[field["$ref"].rpartition("/")[2]] if "$ref" in field else field


def _object(properties: dict[str, Any]) -> JsonSchemaValue:
    return {"type": "object", "properties": properties, "required": list(properties)}
