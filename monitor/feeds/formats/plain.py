"""The default payload, and any JSON that the general settings describe."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import Any

from monitor.base.json_paths import Keys, join_path, label, split_path
from monitor.base.units import PERCENT, RH, TEMPERATURE_UNITS, unit_alone
from monitor.base.vocabulary import POWER_SUPPLIES, says
from monitor.config.source import Source
from monitor.feeds.formats.base import Format, Place, Record, objects
from monitor.feeds.formats.guess import DOUBT, UNNAMED, guess_from, leaves, telling_values
from monitor.feeds.times import read_time
from rules.device_clock import EARLIEST
from rules.instants import Instant

_TIME_KEY = re.compile(r"t|ts|.*time(?:stamp)?(?:_?(?:utc|ms))?|date(?:utc)?|epoch|(?:measured|sampled|created)_?at")
_NOT_ITS_TIME = re.compile(r"up|boot|start|next|run|on_?time")
_UNIT_KEY = re.compile(r"(?:temp\w*?)?_?units?(?:_?of_?measure\w*)?|uom|u")
_IDENTITY_KEY = re.compile(r"(?:sensor|probe|device|dev|channel|ch|tag)?_?(?:id|name|key|address)?|type|mac")


class Plain(Format):
    def place(self, source: Source) -> Place:
        return Place(("value",)) if source.path is None else super().place(source)

    def records(self, document: Any, now: Instant | None) -> Sequence[Any]:
        if type(document) is dict:
            return (document,)
        return super().records(document, now) if type(document) is list else ({"value": document},)

    def recognise(self, topic: str, document: Any) -> Iterator[Record]:
        if type(document) not in (dict, list):
            yield from _by_topic(topic, document)
        elif type(document) is list:
            yield from _in_records(topic, objects(document), {})
        else:
            arrays = {key: items for key, each in document.items() if (items := objects(each)) and key != "history"}
            yield from _in_record(topic, {key: each for key, each in document.items() if key not in arrays})
            for key, items in arrays.items():
                common = {name: each for name, each in document.items() if type(each) not in (dict, list)}
                yield from _in_records(topic, items, {"items_path": join_path((key,)), **_time_in(common)})


def _by_topic(topic: str, value: Any) -> Iterator[Record]:
    levels = topic.split("/")
    # The first is the device's name, which may be anything.
    found = guess_from(levels[1:] or levels, [each for each in levels[1:-1] if says(POWER_SUPPLIES, each)])
    if found is not None:
        yield found or (
            {"quantity": "door"} if value in ("open", "closed") else {"quantity": "temperature", UNNAMED: True}
        )


def _in_records(topic: str, records: list[Record], common: Record) -> Iterator[Record]:
    """Records that have a name are sensors, and those that have none are one sensor's readings."""
    for record in records:
        names = [
            key for key, each in record.items() if _IDENTITY_KEY.fullmatch(key.lower()) and type(each) in (str, int)
        ]
        select = {join_path((key,)): record[key] for key in names if key}
        for found in _in_record("/".join([topic, *map(label, select.values())]), record):
            unsure = len(records) > 1 and not select and "time_path" not in found and "time" not in record
            doubt = {DOUBT: "nothing tells the records of its message apart"} if unsure else {}
            yield common | found | ({"select": select} if select else {}) | doubt


def _in_record(topic: str, record: Record) -> Iterator[Record]:
    found = list(telling_values(record))
    if "value" in record:
        found += list(_by_topic(topic, record["value"]))
    time = _time_in(record)
    for each in found:
        if settings := _with_unit(each, record):
            yield settings | time


def _time_in(record: Record) -> Record:
    """The setting, where the time is not in the usual place."""
    for keys, value in sorted(leaves(record), key=lambda leaf: (len(leaf[0]), leaf[0] != ("time",))):
        name = keys[-1].lower()
        if _TIME_KEY.fullmatch(name) and not _NOT_ITS_TIME.match(name) and (read_time(value, UTC) or 0) > EARLIEST:
            return {} if keys == ("time",) else {"time_path": join_path(keys)}
    return {}


def _with_unit(found: Record, record: Record) -> Record | None:
    """From a key beside the value, or further up. None when it shows another quantity."""
    own = split_path(found.get("path", "value"))
    near = [(keys, value) for keys, value in leaves(record) if _states_unit(keys, own) and type(value) is str]
    if not near or "unit" in found:
        return found
    keys, stated = max(near, key=lambda leaf: len(leaf[0]))
    unit, unnamed = unit_alone(stated), found.get(UNNAMED)
    rest = {key: each for key, each in found.items() if key != UNNAMED}
    if unit in TEMPERATURE_UNITS:
        return rest | {"unit_path": join_path(keys)} if found["quantity"] in ("temperature", "dew_point") else found
    if unit == RH and unnamed:
        return rest | {"quantity": "humidity"}
    if unnamed:
        return None
    fits = found["quantity"] != "temperature" or unit in (RH, PERCENT)  # the unit of the humidity beside it
    return found if fits else found | {DOUBT: f"its unit, {stated[:20]!a}, is no temperature's"}


def _states_unit(keys: Keys, value: Keys) -> bool:
    return bool(_UNIT_KEY.fullmatch(keys[-1].lower())) and keys != value and keys[:-1] == value[: len(keys) - 1]
