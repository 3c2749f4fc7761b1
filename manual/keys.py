"""The reference of the configuration's keys, from its models."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import orjson
from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from monitor.config.accounts import Accounts
from monitor.config.chambers import Chamber, Sensor
from monitor.config.controls import Band, Control, Rule
from monitor.config.paging import Contact, Paging
from monitor.config.schema import annotations_within, json_schema, meanings, sections_of
from monitor.config.site import AlarmTests, Broker, Config
from monitor.config.states import State
from rules.instants import duration_text

_HEAD = """\
# Keys

Every key of the [configuration](configuration.md), with its default after `=`. Those in bold are required, and
braces show what a key holds.
"""
_MOST_CHOICES = 5
# Each has a table. Any other section is set out in the table of the key that holds it.
_CHAPTERS: dict[type[BaseModel], str] = {
    Config: "The site",
    Broker: "Brokers",
    Contact: "Contacts",
    Paging: "Paging",
    AlarmTests: "Alarm tests",
    Accounts: "Accounts",
    Chamber: "Chambers",
    Control: "Temperature and humidity",
    Band: "Survey and alert",
    State: "States",
    Sensor: "Sensors",
}
_INHERITED_FROM = (Control, Rule)  # whose keys are given once


def generated() -> dict[str, str]:
    page = _HEAD + "".join(
        f"\n## {title}\n\n| Key | Meaning |\n|---|---|\n"
        + "".join(f"| {keys} | {meaning} |\n" for keys, meaning in _rows(model))
        for model, title in _CHAPTERS.items()
    )
    return {"keys.md": page, "chamberwatch.schema.json": orjson.dumps(json_schema()).decode() + "\n"}


def _own(model: type[BaseModel]) -> dict[str, FieldInfo]:
    base = next((each for each in _INHERITED_FROM if each is not model and issubclass(model, each)), BaseModel)
    return {
        name: field
        for name, field in model.model_fields.items()
        if name not in getattr(base, "__pydantic_fields__", ())
    }


def _inner(field: FieldInfo) -> type[BaseModel] | None:
    return next((each for each in sections_of(field.annotation) if each not in _CHAPTERS), None)


def _listed(fields: dict[str, FieldInfo]) -> str:
    """What neighbours both hold is said once."""
    parts = []
    for inner, same in groupby(fields.items(), lambda each: _inner(each[1])):
        parts.append(", ".join(_key(*each) for each in same) + (f" {{{_listed(_own(inner))}}}" if inner else ""))
    return "; ".join(parts)


def _rows(model: type[BaseModel], under: str = "") -> Iterator[tuple[str, str]]:
    """A section whose keys each need their own words has rows of its own. Any other is shown in braces."""
    fields = _own(model)
    for meaning, same in groupby(fields, meanings(model).__getitem__):
        group = {name: fields[name] for name in same}
        name, field = next(iter(group.items()))
        if (
            (inner := _inner(field))
            and len(group) == 1
            and not issubclass(inner, Rule)
            and len(set(meanings(inner).values())) > 1
        ):
            yield from _rows(inner, f"{under}{name}.")
        else:
            yield f"`{under[:-1]}`: " * bool(under) + _listed(group), meaning.removesuffix(".")


def _key(name: str, field: FieldInfo) -> str:
    key = f"`{field.alias or name}`"
    if field.is_required() and name != "topic":  # which the loader fills in
        key = f"**{key}**"
    elif default := _default(field):
        key = f"`{field.alias or name}={default}`"
    words = [
        word for each in annotations_within(field.annotation) if get_origin(each) is Literal for word in get_args(each)
    ]
    others = [word for word in words if word and word != field.default and word not in ("survey", "alert")]
    if 0 < len(others) <= _MOST_CHOICES and not isinstance(field.default, tuple):
        key += f" ({'or ' * bool(_default(field))}{', '.join(others)})"
    return key


def _default(field: FieldInfo) -> str:
    value: Any = field.default
    readers = {each.func.__name__ for each in field.metadata if isinstance(each, BeforeValidator)}
    if "_duration" in readers:
        return duration_text(value)
    if "_minute_of_day" in readers:
        return f"{value // 60:02}:{value % 60:02}" * bool(value)
    if isinstance(value, tuple) and 0 < len(value) <= 2:
        return f"[{', '.join(value)}]"
    return (
        f"{value:g}"
        if type(value) is float
        else str(value).lower()
        if type(value) is bool
        else str(value) * isinstance(value, str | int | Path)
    )
