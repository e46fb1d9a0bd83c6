"""The quick check of settings, judged by jsonschema."""

import pytest
from jsonschema import Draft202012Validator

from splinter._config.plainly_right import is_plainly_right
from splinter._config.schema import load_schema

VALUES = [None, True, False, -1, 0, 1, 2, 3, 4, 100, 10**11, 0.5, 4.0, float("inf"), "", "auto"]
VALUES += [[], [2], [2, 2.0], [1, 2], [1, 2, 3], [True], ["text"], ["text", "text"], [""], (1, 2)]
VALUES += [{}, {"odd": 1}, {"H1": {}}, {"earth": "e"}, {"earth": "e", "sun": "s"}, {"DE1": []}]


def parts_of(schema):
    yield schema
    inner = [schema.get("items"), schema.get("additionalProperties")]
    for part in [*inner, *schema.get("properties", {}).values()]:
        if isinstance(part, dict):
            yield from parts_of(part)


@pytest.mark.parametrize("name", ["config", "site"])
def test_nothing_is_accepted_that_jsonschema_refuses(name):
    accepted = [
        (value, part)
        for part in parts_of(load_schema(name))
        for value in VALUES
        if is_plainly_right(value, part)
    ]
    assert accepted
    for value, part in accepted:
        assert Draft202012Validator(part).is_valid(value), (value, part)


def test_an_unknown_rule_is_left_to_jsonschema():
    assert is_plainly_right(4, {"type": "integer"})
    assert not is_plainly_right(4, {"type": "integer", "multipleOf": 2})
