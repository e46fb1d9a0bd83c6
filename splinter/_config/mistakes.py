"""What the schema finds wrong with some settings, in the user's own terms."""

import difflib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from splinter._config.plainly_right import is_plainly_right
from splinter._config.schema import Schema, types_of

if TYPE_CHECKING:
    from jsonschema import ValidationError

ValuePath = tuple[str | int, ...]  # the keys and list indices that lead to a value
_KINDS = {
    "number": "a number",
    "integer": "a whole number",
    "string": "text",
    "boolean": "true or false",
    "array": "a list, such as [a, b]",
    "object": "keys with values",
    "null": "null",
}
_FORMS = {
    "time": "Give a GPS time, or a date in UTC such as 2019-04-01 or 2019-04-01 15:00:00",
    "angle": "It is in radians. For degrees, add the unit, as in 63.6 deg",
}
_BOUNDS = {"minimum": "at least", "exclusiveMinimum": "more than", "maximum": "at most"}


def mistakes(values: object, schema: Schema) -> Iterator[tuple[ValuePath, str]]:
    if is_plainly_right(values, schema):
        return
    from jsonschema import Draft202012Validator  # slow to import, and no job needs it

    for error in Draft202012Validator(schema).iter_errors(values):
        place = tuple(error.absolute_path)
        if error.validator == "additionalProperties":
            known = list(error.schema["properties"])
            for key in (key for key in error.instance if key not in known):
                yield (*place, key), _unknown_key(str(key), known, schema)
        elif error.validator == "required":
            for key in (key for key in error.validator_value if key not in error.instance):
                yield place, f"'{key}' is required, and is missing"
        else:
            hint = _FORMS.get(error.schema.get("x-form"))
            yield place, _cause(error) + (f". {hint}" if hint else "")


def _cause(error: "ValidationError") -> str:
    rule, wanted, given = error.validator, error.validator_value, _as_typed(error.instance)
    if rule == "type":
        kinds = [_KINDS[kind] for kind in types_of(error.schema) if kind != "null"]
        return f"must be {', or '.join(kinds)}, but is {given}"
    if rule == "enum":
        return f"must be one of {', '.join(map(_as_typed, wanted))}, but is {given}"
    if rule in _BOUNDS:
        return f"must be {_BOUNDS[rule]} {wanted:g}, but is {given}"
    if rule in ("minLength", "minItems", "minProperties") and not error.instance:
        return "must not be empty"
    if rule in ("minItems", "maxItems"):
        bound = "at least" if rule == "minItems" else "at most"
        return f"must have {bound} {wanted} values, but has {len(error.instance)}"
    if rule == "uniqueItems":
        return "lists a value twice"
    if rule == "pattern":
        return f"{given} holds a character that cannot be passed on, such as a space or a quote"
    return error.message[:300]


def _as_typed(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, dict):
        keys = ", ".join(map(str, value))[:80]
        return f"keys with values ({keys}). A colon followed by a space starts a value"
    return "a list" if isinstance(value, list) else repr(value)[:80]


def _unknown_key(key: str, known: list[str], whole: Schema) -> str:
    if homes := list(dict.fromkeys(_homes(key, whole, ""))):
        return f"this key belongs {homes[0]}"
    near = difflib.get_close_matches(key, known, 1)
    cure = f"Did you mean '{near[0]}'?" if near else f"Known keys: {', '.join(known)}"
    return f"unknown key. {cure}"


def _homes(key: str, schema: Schema, path: str) -> Iterator[str]:
    """The places where the schema has a key of this name."""
    parts = dict(schema.get("properties", {}))
    if key in parts:
        yield f"under `{path.lstrip('.')}`" if path else "at the top level, with no indent"
    if isinstance(other := schema.get("additionalProperties"), dict):
        parts["NAME"] = other
    for name, part in parts.items():
        yield from _homes(key, part, f"{path}.{'NAME' if path == '.detectors' else name}")
