"""Writes out what presets, templates and defaults stand for, so that the models see plain chambers."""

import re
from functools import cache
from importlib import resources
from typing import Any

from monitor.config.document import BadLine, Block, parse
from rules.instants import MINUTE, SECOND, duration_text, parse_duration

MAX_SENSORS = 500_000
SHORTHANDS = ("templates", "sensor_defaults", "preset", "template", "ids", "vars")
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_TOO_MANY = f"must count upwards, to at most {MAX_SENSORS:,} chambers"
_NUMBERED = re.compile(r"(.*)\{(\d{1,6})\.\.(\d{1,6})\}(.*)")


@cache
def presets() -> dict[str, Block]:
    files = sorted((resources.files("rules") / "presets").iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".yaml"): parse(file.read_text("utf-8")) for file in files}


def expand(document: Block) -> None:
    templates = _take_block(document, "templates")
    defaults = _take_block(document, "sensor_defaults")
    if not isinstance(document.get("chambers"), list):
        return
    chambers: list[Any] = []
    sensors = 0
    for entry in document["chambers"]:
        if not isinstance(entry, Block):
            chambers.append(entry)
            continue
        whole = _with_preset(_with_template(entry, templates))
        for chamber_id in _take_ids(whole):
            chambers.append(_chamber(whole, chamber_id, defaults))
            sensors += len(listed) if isinstance(listed := whole.get("sensors"), list) else 1
            if sensors > MAX_SENSORS:
                raise BadLine(entry.line, f"over {MAX_SENSORS:,} sensors; split them among several daemons")
    document["chambers"] = chambers


def _take_block(parent: Block, key: str) -> Block:
    found = parent.pop(key, None) or Block()
    if not isinstance(found, Block):
        raise BadLine(parent.line_of(key), f"{key}: must be a mapping of keys to values")
    return found


def _merged(base: Block, over: Block, base_line: int | None = None) -> Block:
    """`over` wins. `base_line` stands for the lines of a base that is in another file."""
    merged = Block(over.line)
    for key, value in base.items():
        if base_line and isinstance(value, Block):
            value = _merged(value, Block(base_line), base_line)
        merged.put(key, value, base_line or base.line_of(key))
    for key, value in over.items():
        if isinstance(value, Block) and isinstance(merged.get(key), Block):
            value = _merged(merged[key], value)
        merged.put(key, value, over.line_of(key))
    return merged


def _named(chamber: Block, key: str, known: dict[str, Any]) -> Block:
    name = chamber.pop(key, None)
    if name is None:
        return Block()
    found = known.get(str(name))
    if not isinstance(found, Block):
        choices = ", ".join(known) or "(none is defined)"
        raise BadLine(chamber.line_of(key), f"{key}: unknown {key} {name!r}; use one of {choices}")
    return found


def _with_template(entry: Block, templates: Block) -> Block:
    chamber = _merged(Block(), entry)
    return _merged(_named(chamber, "template", templates), chamber)


def _with_preset(chamber: Block) -> Block:
    return _merged(_named(chamber, "preset", presets()), chamber, chamber.line_of("preset"))


def _take_ids(chamber: Block) -> list[Any]:
    """`ids` makes one chamber of each, and fridge-{01..20} counts."""
    if "ids" not in chamber:
        return [chamber.get("id")]
    line, given = chamber.line_of("ids"), chamber.pop("ids")
    if "id" in chamber or not given:
        raise BadLine(line, "ids: give either id, or ids with at least one")
    chamber.lines["id"] = line
    ids: list[Any] = []
    for each in given if isinstance(given, list) else [given]:
        ids += _counted(each, line)
        if len(ids) > MAX_SENSORS:
            raise BadLine(line, f"ids: {each} {_TOO_MANY}")
    return ids


def _counted(given: Any, line: int) -> list[Any]:
    if not (found := _NUMBERED.fullmatch(str(given))):
        return [given]
    head, first, last, tail = found.groups()
    if int(first) > int(last):
        raise BadLine(line, f"ids: {given} {_TOO_MANY}")
    return [f"{head}{number:0{len(first)}}{tail}" for number in range(int(first), int(last) + 1)]


def entry_of(document: Block, chamber_id: str) -> int:
    """The place, in a valid document that is not yet expanded, of the entry that makes this chamber."""
    templates = document.get("templates") or Block()
    made = (_take_ids(_with_template(entry, templates)) for entry in document["chambers"])
    return next(place for place, ids in enumerate(made) if chamber_id in map(str, ids))


def ids_without(given: Any, chamber_id: str) -> list[Any]:
    """`ids` less one of them. A count that held it is cut in two."""
    left: list[Any] = []
    for each in given if isinstance(given, list) else [given]:
        ids = list(map(str, _counted(each, 0)))
        if chamber_id not in ids:
            left.append(each)
        elif found := _NUMBERED.fullmatch(str(each)):
            head, first, last, tail = found.groups()
            own = int(first) + ids.index(chamber_id)
            parts = (int(first), own - 1), (own + 1, int(last))
            ends = ([f"{number:0{len(first)}}" for number in part] for part in parts if part[0] <= part[1])
            left += [f"{head}{a if a == b else f'{{{a}..{b}}}'}{tail}" for a, b in ends]
    return left


def _filled(value: Any, names: dict[str, Any]) -> Any:
    if isinstance(value, str) and "{" in value:
        return _PLACEHOLDER.sub(lambda found: str(names.get(found[1], found[0])), value)
    if isinstance(value, list):
        return [_filled(item, names) for item in value]
    if isinstance(value, Block):
        copy = Block(value.line)
        copy.lines = dict(value.lines)
        copy.update({key: _filled(item, names) for key, item in value.items()})
        return copy
    return value


def _chamber(whole: Block, chamber_id: Any, site_defaults: Block) -> Block:
    chamber = _merged(Block(), whole)
    if chamber_id is not None:
        chamber["id"] = chamber_id
    names = {**_take_block(chamber, "vars"), "chamber": chamber_id}
    defaults = _merged(site_defaults, _take_block(chamber, "sensor_defaults"))
    if "name" in chamber:
        chamber["name"] = _filled(chamber["name"], names)
    if isinstance(chamber.get("sensors"), list):
        chamber["sensors"] = [
            _sensor(_merged(defaults, sensor), names, chamber) if isinstance(sensor, Block) else sensor
            for sensor in chamber["sensors"]
        ]
    return chamber


def _sensor(sensor: Block, names: dict[str, Any], chamber: Block) -> Block:
    sensor.setdefault("topic", "chambers/{chamber}/{sensor}")
    filled: Block = _filled(sensor, {**names, "sensor": sensor.get("id")})
    if isinstance(filled["topic"], str) and (found := _PLACEHOLDER.search(filled["topic"])):
        raise BadLine(filled.line_of("topic"), f"topic: {found[0]} has no value; add it to the chamber's vars")
    contacts = ["door", "state", *(signals if isinstance(signals := chamber.get("signals"), Block) else ())]
    if "sparkplug" in str(filled.get("format")) or (
        filled.get("availability_topic") and filled.get("quantity") in contacts
    ):
        filled.setdefault("hold_every", _hold_every(filled.get("stale_after") or chamber.get("stale_after")))
    return filled


def _hold_every(stale_after: Any) -> str:
    """A standing value is renewed well before its sensor would count as silent."""
    try:
        return duration_text(max(SECOND // 10, min(MINUTE, parse_duration(str(stale_after)) // 3)))
    except ValueError:
        return "1m"
