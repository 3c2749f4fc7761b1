"""How facts are worded and compared."""

from pathlib import Path

RELEASED = Path(__file__).parent / "released"
REQUIRES = " requires "
# Fields whose keys are data: the ids of sensors, the names of contacts and so on.
BY_NAME = {"sensors", "other_sensors", "hygrometers", "changes", "mkt", "brokers", "contacts", "on_call"}
# Fields whose keys depend on what happened.
OPAQUE = {"reasons", "old", "new", "settings", "refused", "unusual_readings"}


def broken(released, present):
    """What is gone, and what is newly required by something that was released. A requirement may go."""
    gone = {fact for fact in released - present if REQUIRES not in fact}
    demanded = {fact for fact in present - released if REQUIRES in fact and fact.partition(REQUIRES)[0] in released}
    return [f"gone: {fact}" for fact in sorted(gone)] + [f"new: {fact}" for fact in sorted(demanded)]


def given(owner, name, fact, required):
    """Of an argument, flag, key or field that a user gives to `owner`."""
    return {owner, fact, f"{owner}{REQUIRES}{name}" if required else f"{fact} optional"}


def words(fact, allowed):
    return {f"{fact} word {word}" for word in allowed}


def fields(start, value):
    return {f"{start} {path.lstrip('.')}" for path in _paths(value)}


def _paths(value, path="", name=None):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")
    elif isinstance(value, dict) and name not in OPAQUE:
        for key, item in value.items():
            key = "*" if name in BY_NAME else key
            yield f"{path}.{key}"
            yield from _paths(item, f"{path}.{key}", key)


def accepted(fact, schema, document, joint=" "):
    """What a JSON schema lets a user give. `document` holds what it refers to, whose names are no promise."""
    if "$ref" in schema:
        target = document
        for key in schema["$ref"].split("/")[1:]:
            target = target[key]
        return accepted(fact, target, document, joint)
    found = words(fact, [schema["const"]] if "const" in schema else schema.get("enum", ()))
    if choice := schema.get("discriminator"):
        for word, target in choice["mapping"].items():
            found |= accepted(f"{fact}({choice['propertyName']}={word})", {"$ref": target}, document, joint)
        return found
    for each in [*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())]:
        found |= accepted(fact, each, document, joint)
    for name, each in schema.get("properties", {}).items():
        found |= given(fact, name, fact + joint + name, name in schema.get("required", ()))
        found |= accepted(fact + joint + name, each, document, ".")
    for key, ending in {"items": "[]", "additionalProperties": ".*", "propertyNames": " key"}.items():
        if isinstance(schema.get(key), dict):
            found |= accepted(fact + ending, schema[key], document, ".")
    return found
