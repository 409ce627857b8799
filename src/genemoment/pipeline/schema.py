"""The config's schema, and the checking of values against it."""

import math
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import MISSING, Field, fields
from difflib import get_close_matches
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from genemoment.errors import InputError
from genemoment.inputs.record import shown
from genemoment.inputs.settings import CohortSettings, GroupSource
from genemoment.pipeline import WORKFLOW
from genemoment.prepare.question import AnalysisSettings

Schema = dict[str, Any]

OVERRIDABLE = ("method", "standardize", "min_size", "max_size", "seed", "fdr", "correction", "only")
"""Top-level settings that an analysis may set for itself."""

_TEXT = {"type": "string", "minLength": 1}
_TEXTS = {"type": "array", "items": _TEXT}
_PATH = {**_TEXT, "format": "path"}
_FILE_OR_FOLDER = {**_PATH, "folders": True}
_KINDS: dict[str, Schema] = {
    "path": _PATH,
    "paths": {
        **_FILE_OR_FOLDER,
        "type": ["string", "array"],
        "items": _FILE_OR_FOLDER,
        "minItems": 1,
    },
    "text": _TEXT,
    "texts": _TEXTS,
    "each": {**_TEXTS, "minItems": 1},
    "pair": {**_TEXTS, "minItems": 2, "maxItems": 2, "uniqueItems": True},
    "distinct": {**_TEXTS, "uniqueItems": True},
    "integer": {"type": "integer", "minimum": 0},
    "number": {"type": "number", "minimum": 0},
    "boolean": {"type": "boolean"},
    "sets": {"type": "object", "additionalProperties": _TEXTS},
}
_TYPES = {
    "string": 'text (write it in quotes, as "yes")',
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "array": "a list",
    "object": "a set of keys with values",
}
_DEMANDS = {
    "minimum": "must be at least {}",
    "maximum": "must be at most {}",
    "exclusiveMinimum": "must be above {}",
    "exclusiveMaximum": "must be below {}",
    "minItems": "needs {} or more values",
    "maxItems": "takes {} values at most",
    "minLength": "cannot be empty",
    "minProperties": "cannot be empty",
    "uniqueItems": "cannot hold a value twice",
}
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


@cache
def config_schema() -> Schema:
    schema = yaml.safe_load((WORKFLOW / "config" / "schema.yaml").read_bytes())
    top = schema["properties"]
    analysis = top["analyses"]["additionalProperties"]
    _add_settings(top["cohorts"]["additionalProperties"], CohortSettings)
    _add_settings(top["groups"]["items"], GroupSource)
    _add_settings(analysis, AnalysisSettings)
    for key in OVERRIDABLE:
        analysis["properties"][key] = {k: v for k, v in top[key].items() if k != "default"}
    return dict(schema)


def settings_schema(settings: type) -> dict[str, Schema]:
    return {item.name: _field_schema(item) for item in fields(settings)}


def checked(value: Any, schema: Schema, source: str) -> Any:
    """`value` in the schema's types and with its defaults. `source` is how messages name it."""
    value = _converted(value, schema)
    errors = Draft202012Validator(schema).iter_errors(value)
    # A misspelt key is the cause, and the missing key only the symptom.
    error = min(errors, key=lambda fault: fault.validator != "additionalProperties", default=None)
    if error is not None:
        raise InputError(_explained(error, source))
    return value


def suggestion(name: str, known: Iterable[str]) -> str:
    known = list(known)
    close = get_close_matches(name, known, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."


def _add_settings(schema: Schema, settings: type) -> None:
    schema["properties"] |= settings_schema(settings)
    schema["required"] = [item.name for item in fields(settings) if item.default is MISSING]


def _field_schema(item: Field[Any]) -> Schema:
    schema = {**_KINDS[item.metadata["kind"]], "description": item.metadata["help"]}
    if item.metadata["choices"]:
        schema["enum"] = list(item.metadata["choices"])
    if item.default not in (MISSING, None, ()):
        schema["default"] = item.default
    return schema


def _converted(value: Any, schema: Schema) -> Any:
    """Read a value as the type that its place calls for, where that is unambiguous."""
    kind = schema.get("type")
    if kind == "object":
        if isinstance(value, str) and "file" in schema.get("properties", ()):
            value = {"file": value}
        return _converted_mapping(value, schema) if isinstance(value, Mapping) else value
    if "items" in schema:
        values = value if isinstance(value, list | tuple) else [value]
        values = [_converted(inner, schema["items"]) for inner in values]
        return values[0] if kind != "array" and len(values) == 1 else values
    if kind == "string":
        return str(value) if type(value) in (int, float) else value
    if kind == "boolean" and isinstance(value, str):
        return _TRUTHS.get(value.lower(), value)
    return _number(value) if kind in ("integer", "number") else value


def _converted_mapping(mapping: Mapping[Any, Any], schema: Schema) -> dict[str, Any]:
    known, others = schema.get("properties", {}), schema["additionalProperties"] or {}
    # YAML reads the key `null` as None.
    given = {"null" if key is None else str(key): value for key, value in mapping.items()}
    given = {key: value for key, value in given.items() if key not in known or value is not None}
    for key, about in known.items():
        if "default" in about:
            given.setdefault(key, deepcopy(about["default"]))
    return {key: _converted(value, known.get(key, others)) for key, value in given.items()}


def _number(value: Any) -> Any:
    if type(value) not in (str, float):
        return value
    try:
        return int(str(value))
    except ValueError:
        pass
    try:
        number = float(value)
    except ValueError:
        return value
    if not math.isfinite(number):
        return str(value)
    return int(number) if number.is_integer() else number


def _explained(error: ValidationError, source: str) -> str:
    path = ".".join(str(step + 1 if isinstance(step, int) else step) for step in error.path)
    place = f"{source}: `{path}`" if path and not source.startswith("--") else source
    value: Any = error.instance
    rule: Any = error.validator_value
    schema: Any = error.schema
    if error.validator == "additionalProperties":
        key = next(key for key in value if key not in schema["properties"])
        return f"{place} has the unknown key {shown(key)}. {suggestion(key, schema['properties'])}"
    if error.validator == "required":
        return f"{place} needs the key `{next(key for key in rule if key not in value)}`."
    if error.validator == "enum":
        return f"{place} is {shown(value)}. Choose from {', '.join(rule)}."
    if error.validator == "type":
        kinds = [rule] if isinstance(rule, str) else rule
        demand = f"must be {' or '.join(_TYPES[kind] for kind in kinds)}"
    else:
        demand = _DEMANDS[str(error.validator)].format(rule)
    return f"{place} {demand}; it is {'empty' if value in (None, '', {}) else shown(value)}."
