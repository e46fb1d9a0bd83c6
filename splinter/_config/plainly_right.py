"""Accept ordinary settings without jsonschema, whose import is a tenth of a short run.

This never refuses anything. Settings that it does not accept go to jsonschema, which decides.
"""

from splinter._config.schema import Schema, types_of

_TYPES = {
    bool: {"boolean"},
    int: {"integer", "number"},
    float: {"number"},
    str: {"string"},
    list: {"array"},
    dict: {"object"},
    type(None): {"null"},
}
_NOT_RULES = ("$schema", "$defs", "title", "description", "default", "examples")


def is_plainly_right(value: object, schema: Schema | bool) -> bool:
    if isinstance(schema, bool):
        return schema
    rules = (rule for rule in schema if rule not in _NOT_RULES and not rule.startswith("x-"))
    return type(value) in _TYPES and all(_obeys(value, rule, schema) for rule in rules)


def _obeys(value: object, rule: str, schema: Schema) -> bool:
    """False for any rule that is not listed here. A rule for another type of value is obeyed."""
    wanted = schema[rule]
    match rule:
        case "type":
            return not _TYPES[type(value)].isdisjoint(types_of(schema))
        case "enum":
            return (value is None or isinstance(value, str)) and value in wanted
        case "minimum":
            return not isinstance(value, int | float) or value >= wanted
        case "exclusiveMinimum":
            return not isinstance(value, int | float) or value > wanted
        case "maximum":
            return not isinstance(value, int | float) or value <= wanted
        case "minLength":
            return not isinstance(value, str) or len(value) >= wanted
        case "minItems":
            return not isinstance(value, list) or len(value) >= wanted
        case "maxItems":
            return not isinstance(value, list) or len(value) <= wanted
        case "uniqueItems":
            return not isinstance(value, list) or all(value.count(item) == 1 for item in value)
        case "items":
            return not isinstance(value, list) or all(is_plainly_right(v, wanted) for v in value)
        case "minProperties":
            return not isinstance(value, dict) or len(value) >= wanted
        case "required":
            return not isinstance(value, dict) or all(key in value for key in wanted)
        case "properties":
            return not isinstance(value, dict) or all(
                is_plainly_right(item, wanted[key]) for key, item in value.items() if key in wanted
            )
        case "additionalProperties":
            known = schema.get("properties", {})
            return not isinstance(value, dict) or all(
                is_plainly_right(item, wanted) for key, item in value.items() if key not in known
            )
    return False
