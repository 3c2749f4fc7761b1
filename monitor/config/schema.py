"""Describes the configuration's keys from its models: for the manual, and as a JSON Schema for editors."""

import ast
import inspect
from collections.abc import Iterator, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, TypeAdapter

from monitor.config.expand import presets
from monitor.config.site import Config

Schema = dict[str, Any]
_VARIABLE = {"type": "string", "pattern": r"\$\{\w+\}"}
_DURATION = {"anyOf": [{"type": "string", "examples": ["30s", "15m", "24h"]}, {"const": 0}]}
# What people write, where a validator turns that into something else. By the validator's name.
_WRITTEN_AS: dict[str, Schema] = {"_duration": _DURATION, "_minute_of_day": {"type": "string", "examples": ["08:00"]}}
_ALSO_AS: dict[str, Schema] = {
    "_topic_alone": {"type": "string"},
    "_for_both_levels": _DURATION,
    "_off_as_a_whole": {"const": False},
    "_on_or_off": {"type": "boolean"},
    "str": {"type": "number"},
}
_NUMBERS = {bool: "boolean", int: "integer", float: "number"}


@cache
def meanings(model: type[BaseModel]) -> dict[str, str]:
    """Of its keys, inherited ones too. The text under a key also serves for those just above it that have none."""
    found: dict[str, str] = {}
    for each in (each for each in reversed(model.__mro__) if each.__module__.startswith("monitor.config")):
        waiting = []
        for node in ast.parse(inspect.getsource(each)).body[0].body:  # type: ignore[attr-defined]
            match node:
                case ast.AnnAssign(target=ast.Name(name)):
                    waiting.append(name)
                case ast.Expr(ast.Constant(str(text))):
                    found, waiting = found | dict.fromkeys(waiting, " ".join(text.split())), []
    return found


def annotations_within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for each in get_args(annotation):
        yield from annotations_within(each)


def sections_of(annotation: Any) -> list[type[BaseModel]]:
    return [each for each in annotations_within(annotation) if isinstance(each, type) and issubclass(each, BaseModel)]


def default_at(model: type[BaseModel], path: Sequence[str]) -> Any:
    """Of a plain key, as it would be written. The path names an item of a list or a mapping by its id."""
    if not path or (field := model.model_fields.get(path[0])) is None:
        return None
    if inner := sections_of(field.annotation):
        return default_at(inner[0], path[2 if get_origin(field.annotation) in (tuple, dict) else 1 :])
    if field.is_required() or field.default_factory:
        return None
    return (
        TypeAdapter(field.rebuild_annotation()).dump_python(field.default, mode="json") if field.default != () else None
    )


def json_schema() -> Schema:
    """It knows the keys and their kinds. No key is required, since a template may give it; `check` does the rest."""
    sections: dict[str, Schema] = {}
    _schema_of(Config, sections)
    chamber, sensor = ({"$ref": f"#/$defs/{name}"} for name in ("Chamber", "Sensor"))
    defaults = {"sensor_defaults": sensor | {"description": "Merged into each sensor."}}
    sections["Config"]["properties"] |= defaults | {
        "templates": {"type": "object", "additionalProperties": chamber, "description": "Parts of chambers, by name."}
    }
    sections["Chamber"]["properties"] |= defaults | {
        "preset": {"enum": list(presets()), "description": "Gives limits. The chamber's own keys win."},
        "template": {"type": "string", "description": "One of the site's `templates`."},
        "ids": {"type": ["string", "array"], "description": "Makes a chamber of each. `a-{01..20}` counts."},
        "vars": {"type": "object", "description": "Each replaces its `{name}` in the sensors' settings."},
    }
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Chamberwatch's configuration"}
    return head | sections.pop("Config") | {"required": ["chambers"], "$defs": sections}


def _schema_of(annotation: Any, sections: dict[str, Schema]) -> Schema:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _as_written(_schema_of(inner[0], sections), inner[1:])
    if origin in (Union, UnionType):
        return {"anyOf": [_schema_of(each, sections) for each in inner]}
    if origin is Literal:
        return {"enum": list(inner)}
    if origin is tuple:
        return {"type": "array", "items": _schema_of(inner[0], sections)}
    if origin is dict:
        return {"type": "object", "additionalProperties": _schema_of(inner[1], sections)}
    if sections_of(annotation):
        return _section(annotation, sections)
    if annotation in _NUMBERS:
        return {"anyOf": [{"type": _NUMBERS[annotation]}, _VARIABLE]}
    return {"type": "null" if annotation is NoneType else ["string", "number"]}


def _as_written(schema: Schema, metadata: Any) -> Schema:
    for name in (each.func.__name__ for each in metadata if isinstance(each, BeforeValidator)):
        also = schema.get("items") if name == "listed" else _ALSO_AS.get(name)
        schema = {"anyOf": [schema, also]} if also else _WRITTEN_AS.get(name, schema)
    return schema


def _section(model: type[BaseModel], sections: dict[str, Schema]) -> Schema:
    if model.__name__ not in sections:
        keys: Schema = {}
        sections[model.__name__] = {"type": "object", "additionalProperties": False, "properties": keys}
        for name, field in model.model_fields.items():
            shape = _as_written(_schema_of(field.annotation, sections), field.metadata)
            keys[field.alias or name] = {"description": meanings(model)[name], **shape}
    return {"$ref": f"#/$defs/{model.__name__}"}
