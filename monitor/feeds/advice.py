"""Says why nothing could be read from a message for a sensor, and which setting would most likely mend that."""

import re
from itertools import islice
from typing import Any

import orjson

from monitor.base.json_paths import join_path
from monitor.base.vocabulary import meaning_of
from monitor.config.source import BUILT_IN, Source
from monitor.feeds.formats import recognise
from monitor.feeds.formats.guess import DOUBT, UNNAMED, leaves
from monitor.feeds.formats.tasmota import probe_ids
from monitor.feeds.payloads import excerpt, printable

_LONGEST = 4096  # bytes of a payload in which to look
_MOST_NAMED = 3
_HEX = re.compile(r"(?:0x)?(?:[0-9a-f]{2}){1,4}", re.IGNORECASE)
_DELIMITED = re.compile(r"[^;|,\t ]+([;|,\t ])[^;|\t]*\d.*")


def advice(source: Source, topic: str, payload: bytes, document: Any) -> str:
    if source.format == "tasmota" and type(document) is dict and (ids := probe_ids(document)):
        there = ", ".join(f"{key} (Id {probe_id})" for key, probe_id in islice(ids.items(), 8))
        return printable(f"the probes that the device finds are {there[:300]}; check its wiring, path and probe_id")
    hint = _likely(source, topic, document) if len(payload) <= _LONGEST else None
    if source.select:  # the message may well be another device's
        hint = f"if that is its own message, {hint}" if hint else "check its select"
    return printable(
        f"nothing for it could be read from {excerpt(payload, 120)}; {hint or 'check its format and path'}"
    )


def _likely(source: Source, topic: str, document: Any) -> str | None:
    found = (each for each in recognise(topic, document) if each["quantity"] == source.quantity and DOUBT not in each)
    changes = [change for each in islice(found, 20) if (change := _to_change(source, each))]
    if changes:
        return "try " + ", or ".join(changes[:_MOST_NAMED])
    values = [((), document)] if type(document) is str else list(islice(leaves(document), 100))
    for keys, value in values:
        path = join_path(keys)
        if type(value) is not str or (source.path and keys and not source.path.endswith(keys[-1])):
            continue
        if _HEX.fullmatch(value) and not source.encoding:
            return "try encoding: hex_int16, with a scale"
        if (parts := _DELIMITED.fullmatch(value)) and not source.separator:
            return f'try separator: {_quoted(parts[1])}, path: "{path}[0]"'
    if type(document) in (int, float) and source.path:
        return "it is a bare number, so remove path"
    likely = (keys for keys, value in values if type(value) in (int, float) and _may_be(source.quantity, keys[-1]))
    numbers = list(map(join_path, likely))
    if numbers and not source.select:
        return "try " + ", or ".join(f"path: {_quoted(each)}" for each in numbers[:_MOST_NAMED])
    return None


def _may_be(quantity: str, key: str) -> bool:
    meaning = meaning_of(key)
    return quantity not in BUILT_IN or (not meaning.against and meaning.quantity in (None, quantity))


def _to_change(source: Source, found: dict[str, Any]) -> str:
    differing = {key: value for key, value in found.items() if key != UNNAMED and getattr(source, key) != value}
    if not differing.keys() - {"time_path", "unit", "unit_path"}:  # none of which finds a value
        return ""
    return ", ".join(f"{key}: {_quoted(value)}" if value else f"no {key}" for key, value in differing.items())


def _quoted(value: object) -> str:
    return value if isinstance(value, str) and re.fullmatch(r"[a-zA-Z][\w.-]*", value) else orjson.dumps(value).decode()
